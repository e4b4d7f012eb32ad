"""Chapter 6: objectives that gather each year's harvest."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..core.harvest import Harvest
from ..errors import require_choice
from .algebra import Sum
from .base import Objective
from .hints import Score
from .model import Model, Role
from .spread import add_spread_cuts


@dataclass(frozen=True)
class Clustering(Objective):
    _: KW_ONLY
    formulation: str = "cuts"

    whole = True
    spatial = True

    def __post_init__(self) -> None:
        require_choice(f"the formulation of {type(self).__name__}", self.formulation, ("cuts", "published"))

    def _add_pairs(self, model: Model) -> Sum:
        together = model.memo["together"] = {year: {} for year in model.years}
        for year in model.years:
            x = model.cut_in(year)
            for pair in model.forest.pairs:
                if pair[0] in x and pair[1] in x:
                    y = together[year][pair] = model.add_variable(role=Role.SCORE)
                    for stand in pair:  # y <= x, in terms, since operators take half as long again over all edges
                        model.add_row([(1, y), (-1, x[stand])], "<=", 0)
        return Sum((1, y) for pairs in together.values() for y in pairs.values())

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation == "cuts":
            for year in model.years:
                add_spread_cuts(model, year, model.memo["together"][year], point)


@dataclass(frozen=True)
class MostNeighbours(Clustering):
    """Maximise ``sum y[e,t]``, with ``y[e,t]`` at most the ``x`` of either end of edge ``e`` [6.9, 6.10].

    ``"published"`` is just that. ``"cuts"`` adds that a block cannot hold more than its year's volume.
    """

    def add_rows(self, model: Model) -> None:
        model.objective = self._add_pairs(model)

    def value(self, harvest: Harvest) -> float:
        return harvest.same_year_pairs

    def scores(self, model: Model) -> list[Score]:
        # A score is kept low, so it counts the pairs that are *not* cut together, of all that could be.
        most = sum(map(len, model.memo["together"].values()))
        return [Score([], pairs=-1, side=-most)]


@dataclass(frozen=True)
class LeastResidualDegree(Clustering):
    """Minimise the neighbours of each cut that are not cut in its year.

    - ``"published"`` [6.1, 6.2]: ``sum D``, with ``D[i,t] >= n_i x[i,t] - sum(x[k,t] for k in N(i))``, ``D >= 0``.
    - ``"cuts"``: the same number as ``sum n_i x[i,t] - 2 sum y[e,t]``, on the rows of ``MostNeighbours``.
    """

    maximise = False

    def add_rows(self, model: Model) -> None:
        if self.formulation == "cuts":
            model.objective = -2 * self._add_pairs(model) + self._degrees(model)
            return
        residuals = []
        for year in model.years:
            for stand, cut in model.cut_in(year).items():
                around = model.forest.neighbours[stand]
                residual = model.add_variable(len(around), role=Role.SCORE)
                model += residual >= len(around) * cut - sum(model.x[other, year] for other in around)
                residuals.append(residual)
        model.objective = sum(residuals)

    def value(self, harvest: Harvest) -> float:
        around = harvest.forest.neighbours
        cuts = map(harvest.cut, harvest.yields.years)
        return len([other for cut in cuts for stand in cut for other in around[stand] if other not in cut])

    def scores(self, model: Model) -> list[Score]:
        return [Score(self._degrees(model), pairs=-2)]

    def _degrees(self, model: Model) -> Sum:
        """``sum n_i x[i,t]``: all the neighbours of every cut."""
        around = model.forest.neighbours
        return Sum((len(around[stand]), x[stand]) for x in map(model.cut_in, model.years) for stand in x)
