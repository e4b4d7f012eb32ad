"""Chapter 6: the rule that keeps a year's stands near one another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from ..core.forest import Forest
from ..core.harvest import Harvest
from .algebra import ZERO, Row
from .base import SpatialRule
from .hints import Patches, PatchLimit
from .model import Model, levels

MOST_MEASURED = 2000  # stands
NEARLY_FAR = 3  # steps under the number of stands cut


@dataclass(frozen=True)
class DistanceRule(SpatialRule):
    """Two stands cut in one year are fewer steps apart than there are stands cut in that year [6.16]:

    ``d[i,k] (x[i,t] + x[k,t] - 1) <= sum(x[n,t] for all n) - 1``, with ``d`` counted in edges. Stands with no path
    between them are never cut together. ``"cuts"`` adds the rows as needed, ``"published"`` all up front.
    """

    formulations = ("cuts", "published")

    def add_rows(self, model: Model) -> None:
        if self.formulation == "published":  # two coefficients or more for each pair of stands
            model.rows.expect(sum(2 * math.comb(len(model.cut_in(year)), 2) for year in self.held_in(model.yields)))
        for year in self.held_in(model.yields):
            x = model.cut_in(year)
            count = model.memo[id(self), year] = model.add_variable(len(x))
            model += sum(x.values(), ZERO) == count
            if self.formulation == "published":
                for first, second in combinations(x, 2):
                    model += self._row(model, year, first, second)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation != "cuts":
            return
        for year in self.held_in(model.yields):
            x = model.cut_in(year)
            level = levels(x, point)
            count = sum(level.values())
            for first in level:
                if level[first] > 0.5 and _breaks_a_row(model.forest, level, first, count, endless=len(x) + 1):
                    # Rows to all its far stands, and the nearly far: the solver would otherwise try them one by one.
                    steps = _steps_from(model.forest, first)
                    for second in x:
                        if second != first and steps.get(second, math.inf) > count - NEARLY_FAR:
                            key = id(self), year, frozenset((first, second))
                            model.add_cut(key, self._row(model, year, first, second))

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        # A large forest's distances would fill the memory. There we ask for one block, which is never too spread out.
        kind = Patches.NEAR if len(model.forest.areas) <= MOST_MEASURED else Patches.FEW
        return [PatchLimit(model.cut_in(year), kind, total=1) for year in self.held_in(model.yields)]

    def _row(self, model: Model, year: int, first: str, second: str) -> Row:
        """In terms, since there is one for each pair of stands, and operators take over twice as long."""
        x = model.cut_in(year)
        steps = _steps_from(model.forest, first).get(second)
        if steps is None:
            return x[first] + x[second] <= 1
        return Row([(steps, x[first]), (steps, x[second]), (-1, model.memo[id(self), year])], "<=", steps - 1)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        import networkx as nx

        for year in self.held_in(harvest.yields):
            cut = harvest.cut(year)
            for stand in sorted(cut):
                near = nx.single_source_shortest_path_length(harvest.forest.graph, stand, cutoff=len(cut) - 1)
                if far := cut.difference(near):
                    yield f"year {year}: stands {stand} and {min(far)} are too far apart for {len(cut)} stands to join"
                    break


def _breaks_a_row(forest: Forest, level: dict[str, float], first: str, count: float, endless: int) -> bool:
    """``count`` is the sum of the levels, and ``endless`` the distance where there is no path."""
    steps = _steps_from(forest, first)
    sides = (steps.get(other, endless) * (level[first] + level[other] - 1) for other in level if other != first)
    return any(side > count - 0.99 for side in sides)


@lru_cache(maxsize=1000)
def _steps_from(forest: Forest, stand: str) -> dict[str, int]:
    import networkx as nx

    return nx.single_source_dijkstra_path_length(forest.graph, stand)
