"""The rule that keeps patches of old forest all through the plan."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import NOTHING, Option, Yields
from ..errors import require_number, require_positive
from ..generators import AREA_SLACK
from ..separation.boundaries import cut_off_sets
from ..separation.levels import WORTH_A_CUT
from .algebra import ZERO, Columns, Sum
from .base import AREA_TOLERANCE, SpatialRule, describe
from .hints import Patches, PatchLimit
from .model import Model, levels, unit_of
from .on_ages import OnAges

AGE_SLACK = 1e-9


@dataclass(frozen=True)
class MaturePatches(OnAges, SpatialRule):
    """In each of the ``years``, ``hectares`` lie in connected patches of ``patch`` hectares or more, of stands that are
    ``age`` years old or more (Rebain and McDill 2003). Thinning does not change an age.

    ``w[i,t]`` says that stand ``i`` counts: it is at most "mature in ``t``", and ``sum(a_i w[i,t]) >= hectares``.

    - ``"cuts"``, added as needed: ``sum(w[u,t] for u in N(S)) >= w[i,t]`` for ``i`` in each connected ``S`` under
      ``patch``; and ``sum(w[u,t] for u outside S) >= 1`` for any ``S`` under ``hectares``. A patch that counts
      cannot lie within the first kind of set, and all those together cannot lie within the second.
    - ``"flow"``, all up front: each stand that counts sends its area through mature stands to a root, and each root
      takes in ``patch`` or more.
    """

    age: float
    patch: float
    hectares: float

    formulations = ("cuts", "flow")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("the mature age", self.age)
        require_number("the mature patch", self.patch, 0)
        require_positive("the mature area", self.hectares)

    def patches(self, harvest: Harvest, year: int) -> list[list[str]]:
        """Those that are large enough."""
        mature = (s for s in harvest.yields.ages if self._is_mature(harvest.yields, s, harvest.option(s), year))
        patches = harvest.forest.blocks(mature)
        return [patch for patch in patches if harvest.forest.area(patch) >= self.patch - AREA_TOLERANCE]

    def _is_mature(self, yields: Yields, stand: str, option: Option, year: int) -> bool:
        return yields.age(stand, option, year) >= self.age - AGE_SLACK

    def _mature_stands(self, model: Model, year: int) -> PatchLimit:
        """A stand is mature under some of its options, and perhaps if it takes none."""
        yields = model.yields
        members = {}
        if_idle = set()
        for stand in yields.ages:
            options = zip(model.ever_cut(stand), yields.options.get(stand, ()), strict=True)
            columns = tuple(column for column, option in options if self._is_mature(yields, stand, option, year))
            if self._is_mature(yields, stand, NOTHING, year):
                if_idle.add(stand)
            if columns or stand in if_idle:
                members[stand] = columns
        return PatchLimit(members, Patches.COVER, size=self.patch, total=self.hectares, idle=if_idle)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        return [self._mature_stands(model, year) for year in self.held_in(model.yields)]

    def add_rows(self, model: Model) -> None:
        forest = model.forest
        for year in self.held_in(model.yields):
            mature = self._mature_terms(model, year)
            counts: dict[str, Columns] = {}
            for piece in forest.blocks(mature):
                if forest.area(piece) >= self.patch - AREA_SLACK:  # no stand of a smaller piece can ever count
                    counts |= {stand: model.add_variable(whole=self.formulation == "flow") for stand in piece}
            for stand, counted in counts.items():
                model += counted <= mature[stand]
            counted_area = sum((forest.areas[stand] * counted for stand, counted in counts.items()), Sum())
            model.add_total(counted_area >= model.eased(self.hectares), unit=unit_of(list(forest.areas.values())))
            model.memo[id(self), year] = counts
            if self.formulation == "flow":
                self._add_flow(model, counts)

    def _mature_terms(self, model: Model, year: int) -> dict[str, Sum]:
        """For each stand that can be: terms that add up to 1 if it is mature in that year, and otherwise to 0."""

        def one_if_mature(stand: str, option: Option) -> float:
            return 1 if self._is_mature(model.yields, stand, option, year) else 0

        terms = {stand: model.standing(one_if_mature, year, [stand]) for stand in model.yields.ages}
        return {stand: own for stand, own in terms.items() if any(weight > 0 for weight, _ in own)}

    def _add_flow(self, model: Model, counts: dict[str, Columns]) -> None:
        forest = model.forest
        most = model.forest.area(counts)
        intake = {stand: forest.areas[stand] * counted for stand, counted in counts.items()}
        for stand in counts:
            for other in forest.neighbours[stand]:
                if other in counts:
                    flow = model.add_variable(most)
                    model += flow <= most * counts[other]
                    intake[stand] -= flow
                    intake[other] += flow
        least = model.eased(self.patch)
        for taken_in in intake.values():
            root = model.add_variable(whole=True)
            model += taken_in >= least * root
            model += -taken_in + most * root >= 0

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        forest = model.forest
        for year in self.held_in(model.yields):
            counts = model.memo[id(self), year]
            level = levels(counts, point)
            areas = {stand: forest.areas[stand] for stand in counts}
            counted = {stand for stand in level if level[stand] > WORTH_A_CUT}
            if forest.area(counted) < self.hectares - AREA_SLACK:
                others = tuple(stand for stand in counts if stand not in counted)
                model.add_cut((id(self), year, others), sum((counts[stand] for stand in others), ZERO) >= 1)
            small = [set(piece) for piece in forest.blocks(level) if forest.area(piece) < self.patch - AREA_SLACK]
            for inside in (*small, *cut_off_sets(forest.neighbours, areas, level, self.patch)):
                model.add_boundary_cuts((id(self), year), counts, inside)

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        # No plan has more old forest than cutting nothing, unless a stand is planted only after the plan begins.
        if min(usable.ages.values()) < 0:
            return
        untouched = Harvest(forest, usable, {})
        for year in self.held_in(usable):
            if (most := sum(map(forest.area, self.patches(untouched, year)))) < self.hectares - AREA_TOLERANCE:
                yield (
                    f"No plan can obey {describe(self)}: even with no harvest, year {year} has only {most:,.1f} ha in "
                    "mature patches. Lower one of the three, or hold the rule in later years."
                )
                return

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year in self.held_in(harvest.yields):
            if (area := sum(map(harvest.forest.area, self.patches(harvest, year)))) < self.hectares - AREA_TOLERANCE:
                yield f"year {year}: mature patches have {area:,.2f} ha, under {self.hectares:g}"
