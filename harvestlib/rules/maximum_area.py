"""Chapter 4: limits on the size of an opening."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from .. import generators
from ..core import columns
from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, listing, require_positive, require_whole
from ..separation.openings import clashing_cliques, odd_wheels, oversized_sets
from .algebra import ONE, ZERO, Columns
from .base import AREA_TOLERANCE, SpatialRule
from .hints import Patches, PatchLimit
from .model import Model, levels

NEARBY_YEARS = 2  # a cut on an opening is also added for so many years before and after


@dataclass(frozen=True)
class _OpeningRule(SpatialRule):
    """A stand cut in year ``t`` is open in ``t ... t + green_up - 1``.

    ``last_cut`` names a column with the year of each stand's last clear-cut before the plan (0, -1, ...), or is
    ``True`` to take that from the ages. An opening with no planned cut in it breaks no rule.
    """

    green_up: int = field(default=1, kw_only=True)
    last_cut: str | bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("green_up", self.green_up)
        if not isinstance(self.last_cut, str | bool | None):
            raise InputError(f"last_cut must name a column, or be True to use the ages, not {self.last_cut!r}")

    def _is_full(self, forest: Forest, opening: list[str]) -> bool:
        """Whether this opening, left by earlier cuts, is too large for any planned cut to join."""
        raise NotImplementedError

    def _earlier_cuts(self, forest: Forest, yields: Yields) -> dict[str, float]:
        if self.last_cut is True:
            if not yields.ages:
                raise InputError("earlier cuts cannot be taken from the ages, which are unknown: name them with --age")
            return _cuts_by_age(yields)
        if not self.last_cut:
            return {}
        column = columns.column_named(forest, self.last_cut, "--last-cut")
        years = columns.numbers(forest, column, list(forest.areas))
        for stand, year in years.items():
            if year > 0 or year % 1:
                raise InputError(
                    f"{columns.place(forest, stand, column)}: {column} {year:g} is no year before the plan. "
                    "Write 0 for the one just before it, -1 for the one before that, and nothing for long ago"
                )
        return years

    def columns_read(self) -> Collection[str]:
        return [self.last_cut] if self.last_cut and isinstance(self.last_cut, str) else []

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        return sorted(self._earlier_cuts(forest, yields).items()) or None

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        yield from super().cautions(forest, usable)
        self._earlier_cuts(forest, usable)  # refuses a bad column
        ageless = [stand for stand in forest.areas if stand not in usable.ages]
        if ageless and self.last_cut is True:
            yield (
                f"Stands {listing(ageless)} have no age, so they never count as open. If one has just been felled, "
                "give it the age 0, or name a column of last cuts with --last-cut."
            )
        young = self._still_open(_cuts_by_age(usable), self.held_in(usable)[0]) + sorted(usable.bare)
        if young and self.green_up > 1 and not self.last_cut:
            yield (
                f"Stands {listing(young)} are young enough to be open still, and green-up ignores that. Give "
                "--last-cut COLUMN or --last-cut-from-ages."
            )

    def _still_open(self, earlier: dict[str, float], year: int) -> list[str]:
        return [stand for stand, cut in earlier.items() if year - cut < self.green_up - 1e-9]

    def _windows(self, forest: Forest, yields: Yields) -> Iterator[tuple[range, list[list[str]]]]:
        """For each of the rule's years: the years whose cuts are open, and the openings left by earlier cuts."""
        earlier = self._earlier_cuts(forest, yields)
        for year in self.held_in(yields):
            yield range(max(1, year - self.green_up + 1), year + 1), forest.blocks(self._still_open(earlier, year))

    def _open_variables(self, model: Model) -> list[dict[str, Columns]]:
        """For each of the rule's years, each stand's variable "is open".

        A full opening from earlier cuts would break its rows by itself. So it is left out, and ``bans`` keeps it apart.
        """
        if (id(self), "open") not in model.memo:
            by_year = model.memo[id(self), "open"] = []
            for window, openings in self._windows(model.forest, model.yields):
                joinable = [opening for opening in openings if not self._is_full(model.forest, opening)]
                by_year.append(model.cut_in(*window) | {stand: ONE for opening in joinable for stand in opening})
        return model.memo[id(self), "open"]

    def bans(self, forest: Forest, yields: Yields) -> Iterator[tuple[str, Collection[int], str]]:
        for window, openings in self._windows(forest, yields):
            for opening in openings:
                if self._is_full(forest, opening):
                    touching = {other for member in opening for other in forest.neighbours[member]}
                    for stand in sorted(touching):
                        yield stand, window, f"it touches the opening that an earlier cut left at stand {opening[0]}"

    def _openings(self, harvest: Harvest) -> Iterator[tuple[int, list[str]]]:
        earlier = self._earlier_cuts(harvest.forest, harvest.yields)
        for year in self.held_in(harvest.yields):
            recent = [cut for cut in range(1, year + 1) if year - cut < self.green_up]
            planned = set().union(*map(harvest.cut, recent))
            for opening in harvest.forest.blocks(planned.union(self._still_open(earlier, year))):
                if not planned.isdisjoint(opening):
                    yield year, opening


def _cuts_by_age(yields: Yields) -> dict[str, float]:
    """A stand of age 0 was cut at the very start of year 1."""
    return {stand: 1 - age / yields.period for stand, age in yields.ages.items()}


@dataclass(frozen=True)
class NoAdjacent(_OpeningRule):
    """The unit restriction model (URM): no two neighbours are open in the same year.

    From the tightest relaxation to the loosest, with ``x`` read as "open":

    - ``"cliques"``: ``sum(x[i,t] for i in C) <= 1`` for each maximal clique ``C``. Where the neighbours of ``h``
      form a ring ``R`` of ``2k + 1``, ``k x[h,t] + sum(x[i,t] for i in R) <= k`` is added as needed:
      at most every other stand of the ring can be open, and none if ``h`` is.
    - ``"pairs"``: ``x[i,t] + x[k,t] <= 1`` for each pair of neighbours.
    - ``"degree"``, the dissertation's [4.1]: ``sum(x[k,t] for k in N(i)) <= n_i (1 - x[i,t])``.
    """

    formulation: str = field(default="cliques", kw_only=True)

    formulations = ("cliques", "pairs", "degree")

    def _is_full(self, forest: Forest, opening: list[str]) -> bool:
        return True

    def add_rows(self, model: Model) -> None:
        forest = model.forest
        groups = generators.cliques(forest.graph) if self.formulation == "cliques" else forest.pairs
        for x in self._open_variables(model):
            if self.formulation == "degree":
                for stand in x:
                    if around := forest.neighbours[stand]:
                        model += sum(x.get(other, ZERO) for other in around) <= len(around) * (1 - x[stand])
            else:
                for group in groups:  # in terms, since operators take half as long again over these many rows
                    if len(terms := [(1, x[stand]) for stand in group if stand in x]) > 1:
                        model.add_row(terms, "<=", 1)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation != "cliques":
            return
        for position, x in enumerate(self._open_variables(model)):
            for hub, rim in odd_wheels(model.forest.neighbours, levels(x, point)):
                half = len(rim) // 2
                model.add_cut((id(self), position, hub, rim), half * x[hub] + sum(x[stand] for stand in rim) <= half)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        return [PatchLimit(opened, Patches.AT_MOST, 1, counted=True) for opened in self._open_variables(model)]

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year, opening in self._openings(harvest):
            if len(opening) > 1:
                yield f"year {year}: the neighbouring stands {listing(opening)} are open together"


@dataclass(frozen=True)
class MaxOpening(_OpeningRule):
    """The area restriction model (ARM): no connected opening is larger than ``hectares``.

    ``sum(x[i,t] for i in S) <= |S| - 1`` for each minimal connected set ``S`` over the limit [4.2]: if
    all of ``S`` were open, it would lie within one opening.
    ``"cuts"`` adds these rows as candidates break them. ``"path"``, the dissertation's, lists all up front.

    Where any two stands of a clique ``C`` are too large together, at most one can be open. So ``"cuts"`` also offers
    ``sum(x[i,t] for i in C) <= 1``, which the rows of its pairs do not imply for fractions.
    """

    hectares: float

    formulations = ("cuts", "path")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("the maximum opening", self.hectares)

    def _is_full(self, forest: Forest, opening: list[str]) -> bool:
        return forest.area(opening) > self.hectares + generators.AREA_SLACK

    def add_rows(self, model: Model) -> None:
        if self.formulation == "path":
            sets = generators.minimal_sets_over(model.forest.graph, self.hectares)
            model.expect_rows_on(sets, self._open_variables(model))
            for x in self._open_variables(model):
                for stands in sets:  # in terms, since operators take twice as long, and the sets may be millions
                    if all(stand in x for stand in stands):
                        model.add_row([(1, x[stand]) for stand in stands], "<=", len(stands) - 1)
            return
        cliques = clashing_cliques(model.forest.neighbours, model.forest.areas, self.hectares)
        for position, x in enumerate(self._open_variables(model)):
            for clique in cliques:
                model.add_cut((id(self), position, "clique", clique), sum(x.get(stand, ZERO) for stand in clique) <= 1)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation != "cuts":
            return
        forest = model.forest
        windows = self._open_variables(model)
        for position, opened in enumerate(windows):
            level = levels(opened, point)
            for stands in sorted(oversized_sets(forest.neighbours, forest.areas, level, self.hectares)):
                # Left to itself, the solver would move the same opening to a year nearby.
                for near in range(max(0, position - NEARBY_YEARS), min(len(windows), position + NEARBY_YEARS + 1)):
                    x = windows[near]
                    if all(stand in x for stand in stands):
                        model.add_cut((id(self), near, stands), sum(x[stand] for stand in stands) <= len(stands) - 1)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        return [PatchLimit(opened, Patches.AT_MOST, self.hectares) for opened in self._open_variables(model)]

    def bans(self, forest: Forest, yields: Yields) -> Iterator[tuple[str, Collection[int], str]]:
        yield from super().bans(forest, yields)
        years = {year for window, _ in self._windows(forest, yields) for year in window}
        for stand, area in forest.areas.items():
            if area > self.hectares + generators.AREA_SLACK:
                digits = next(digits for digits in range(1, 20) if round(area, digits) > self.hectares)
                yield stand, years, f"its {area:,.{digits}f} ha exceed the opening limit of {self.hectares:g} ha"

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year, opening in self._openings(harvest):
            area = harvest.forest.area(opening)
            if area > self.hectares + AREA_TOLERANCE:
                yield f"year {year}: the opening at {listing(opening)} has {area:,.2f} ha, over {self.hectares:g}"
