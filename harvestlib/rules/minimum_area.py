"""Chapter 5: blocks large enough to be worth moving the machines for."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .. import generators
from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, listing, require_number, require_positive
from ..generators import Stands
from ..separation.boundaries import cut_off_sets, widen
from ..separation.hitting_sets import BlocksOfStand
from ..separation.levels import Levels
from .algebra import ZERO
from .base import AREA_TOLERANCE, Rule, SpatialRule
from .hints import Patches, PatchLimit
from .maximum_area import MaxOpening
from .model import Model, levels


@dataclass(frozen=True)
class MinBlock(SpatialRule):
    """No block is smaller than ``hectares``. For each connected set ``S`` under that area:

    - ``"cuts"``, added as needed: ``sum(x[u,t] for u in N(S)) >= x[i,t]`` for each ``i`` in ``S``. The block of
      ``i`` cannot lie within ``S``, so it goes on through the boundary ``N(S)``.
    - ``"rings"``, the dissertation's [5.3], all up front:
      ``sum(x[u,t] for u in N(S)) >= sum(x[i,t] for i in S) - (|S| - 1)``.
    """

    hectares: float

    formulations = ("cuts", "rings")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("the minimum block", self.hectares)

    def add_rows(self, model: Model) -> None:
        forest = model.forest
        if self.formulation == "cuts":
            for stand, area in forest.areas.items():
                if area < self.hectares - generators.AREA_SLACK:
                    inside = widen(forest.neighbours, forest.areas, {}, {stand}, self.hectares, most_new=0)
                    self._add_boundary_cuts(model, inside)
            return
        sets = generators.sets_under(forest.graph, self.hectares)
        model.expect_rows_on(sets, map(model.cut_in, self.held_in(model.yields)))
        for stands in sets:  # in terms, since operators take twice as long, and the sets may be millions
            ring = generators.boundary(forest.graph, stands)
            for x in map(model.cut_in, self.held_in(model.yields)):
                if all(stand in x for stand in stands):
                    terms = [(1, x[stand]) for stand in stands] + [(-1, x.get(other, ())) for other in ring]
                    model.add_row(terms, "<=", len(stands) - 1)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation != "cuts":
            return
        around, areas = model.forest.neighbours, model.forest.areas
        for year in self.held_in(model.yields):
            for inside in cut_off_sets(around, areas, levels(model.cut_in(year), point), self.hectares):
                self._add_boundary_cuts(model, inside)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        return [PatchLimit(model.cut_in(year), Patches.AT_LEAST, self.hectares) for year in self.held_in(model.yields)]

    def _add_boundary_cuts(self, model: Model, inside: set[str]) -> None:
        boundary = model.boundary(inside)
        for stand in sorted(inside):
            _needs_one_of(model, self, stand, boundary)

    def clashes_with(self, other: Rule, yields: Yields) -> Iterator[str]:
        return _too_large_for(other, self, self.hectares, yields)

    def bans(self, forest: Forest, yields: Yields) -> Iterator[tuple[str, Collection[int], str]]:
        for piece in forest.blocks(forest.areas):
            if (area := forest.area(piece)) < self.hectares - generators.AREA_SLACK:
                reason = f"with all the stands that it can reach it has {area:,.1f} ha, under the minimum block"
                yield from ((stand, self.held_in(yields), reason) for stand in piece)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year in self.held_in(harvest.yields):
            for block in harvest.blocks(year):
                area = harvest.forest.area(block)
                if area < self.hectares - AREA_TOLERANCE:
                    yield f"year {year}: the block at {listing(block)} has {area:,.2f} ha, under {self.hectares:g}"


@dataclass(frozen=True)
class ListedBlocks(SpatialRule):
    """Each stand cut belongs to a listed set that is cut whole in the same year.

    A set is listed if it first reaches ``least`` hectares as it grows, and is within ``most``. Chosen sets may
    overlap or touch, so ``most`` is no maximum opening.

    - ``"cuts"``, added as needed: ``sum(x[u,t] for u in H) >= x[i,t]``, where ``H`` meets every listed set
      that holds ``i``. It allows the same plans with no column for any set.
    - ``"columns"``, the dissertation's [5.10, 5.11]: ``sum(x[i,t] for i in k) >= |k| B[k,t]`` and
      ``sum(B[k,t] for k holding i) >= x[i,t]``.
    """

    least: float
    most: float

    formulations = ("cuts", "columns")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("the bottom of the area window", self.least)
        require_number("the top of the area window", self.most)
        if self.most < self.least:
            raise InputError(f"the area window runs backwards, from {self.least:g} to {self.most:g} ha")

    def add_rows(self, model: Model) -> None:
        blocks = _listed(model.forest, self.least, self.most)
        if self.formulation == "cuts":
            holding: dict[str, list[Stands]] = {stand: [] for stand in model.forest.areas}
            for block in blocks:
                for stand in block:
                    holding[stand].append(block)
            model.memo[id(self)] = {stand: BlocksOfStand(stand, held) for stand, held in holding.items()}
            for stand in holding:
                self._add_hitting_cut(model, stand, {stand: 1.0})
            return
        model.expect_rows_on(blocks, map(model.cut_in, self.held_in(model.yields)))
        for x in map(model.cut_in, self.held_in(model.yields)):
            cover = dict.fromkeys(x, ZERO)
            for block in blocks:
                if all(stand in x for stand in block):
                    chosen = model.add_variable(whole=True)
                    model += sum(x[stand] for stand in block) >= len(block) * chosen
                    for stand in block:
                        cover[stand] += chosen
            for stand in x:
                model += cover[stand] >= x[stand]

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation == "cuts":
            for year in self.held_in(model.yields):
                level = levels(model.cut_in(year), point)
                for stand in level:
                    self._add_hitting_cut(model, stand, level)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        # The search learns the rest from the cuts that its candidates break.
        return [PatchLimit(model.cut_in(year), Patches.AT_LEAST, self.least) for year in self.held_in(model.yields)]

    def _add_hitting_cut(self, model: Model, stand: str, level: Levels) -> None:
        hitting_set = model.memo[id(self)][stand].cheap_hitting_set(level)
        if hitting_set is not None:
            _needs_one_of(model, self, stand, tuple(sorted(hitting_set)))

    def clashes_with(self, other: Rule, yields: Yields) -> Iterator[str]:
        return _too_large_for(other, self, self.least, yields)

    def bans(self, forest: Forest, yields: Yields) -> Iterator[tuple[str, Collection[int], str]]:
        listed = {stand for block in _listed(forest, self.least, self.most) for stand in block}
        for stand in forest.areas:
            if stand not in listed:
                yield stand, self.held_in(yields), f"it is in no block of {self.least:g} to {self.most:g} ha"

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year in self.held_in(harvest.yields):
            cut = harvest.cut(year)
            if lost := sorted(cut - self._covered(harvest.forest, cut)):
                yield f"year {year}: stands {listing(lost)} are in no block of {self.least:g} to {self.most:g} ha"

    def _covered(self, forest: Forest, cut: set[str]) -> set[str]:
        """Grow sets within the year's harvest, just as the definition says."""
        covered: set[str] = set()
        growing = [frozenset([stand]) for stand in cut]
        seen = set(growing)
        while growing and covered != cut:
            stands = growing.pop()
            area = forest.area(stands)
            if area < self.least - AREA_TOLERANCE:
                beside = {other for stand in stands for other in forest.neighbours[stand] if other in cut}
                larger = {stands | {other} for other in beside} - seen
                seen |= larger
                growing += larger
            elif area <= self.most + AREA_TOLERANCE:
                covered |= stands
        return covered


@lru_cache(maxsize=1)
def _listed(forest: Forest, least: float, most: float) -> list[Stands]:
    return generators.listed_blocks(forest.graph, least, most)


def _needs_one_of(model: Model, rule: SpatialRule, stand: str, others: Stands) -> None:
    """In all the rule's years, since the solver would otherwise move the same small block to another."""
    for year in rule.held_in(model.yields):
        model.add_need_cut((id(rule), year), model.cut_in(year), stand, others)


def _too_large_for(maximum: Rule, minimum: SpatialRule, least: float, yields: Yields) -> Iterator[str]:
    if isinstance(maximum, MaxOpening) and least > maximum.hectares + 2 * AREA_TOLERANCE:
        years = [year for year in minimum.held_in(yields) if year in maximum.held_in(yields)]
        if years:
            yield (
                f"No block can have at least {least:g} ha and at most {maximum.hectares:g} ha, so nothing can be "
                f"clear-cut in year {listing(years)}. Lower the minimum block, or raise the maximum opening."
            )
