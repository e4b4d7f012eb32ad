"""A schedule as plain data: what the independent checks read."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from . import accounts
from .forest import Forest
from .yields import Option, Yields


@dataclass(frozen=True, eq=False)
class Harvest:
    """The option ``chosen`` for each stand that is cut or thinned."""

    forest: Forest
    yields: Yields
    chosen: Mapping[str, Option]

    @cached_property
    def _by_year(self) -> dict[int, set[str]]:
        stands: dict[int, set[str]] = defaultdict(set)
        for stand, option in self.chosen.items():
            for cut in option.cuts:
                stands[cut.year].add(stand)
        return dict(stands)

    @cached_property
    def _volumes(self) -> dict[int, float]:
        volumes: dict[int, float] = defaultdict(float)
        for option in self.chosen.values():
            for cut in option.cuts + option.thinnings:
                volumes[cut.year] += cut.volume_m3
        return dict(volumes)

    def option(self, stand: str) -> Option:
        """What the stand does, even if it is left alone."""
        return self.chosen.get(stand) or self.yields.left_alone(stand)

    def cut(self, year: int) -> set[str]:
        """The stands that are clear-cut in that year."""
        return set(self._by_year.get(year, ()))

    def volume(self, year: int) -> float:
        """From clear-cuts and thinnings."""
        return self._volumes.get(year, 0)

    def account(self, name: str, year: int, stands: Iterable[str] | None = None) -> float:
        """An account's total in that year, over these stands (default: all)."""
        amount = accounts.named(self.forest, self.yields, name)
        if amount is accounts.volume and stands is None:
            return self.volume(year)
        return sum(amount(s, self.option(s), year) for s in (self.forest.areas if stands is None else stands))

    def blocks(self, year: int) -> list[list[str]]:
        """The connected groups of stands cut in that year."""
        return self.forest.blocks(self.cut(year))

    def all_blocks(self) -> list[list[str]]:
        """The blocks of every year."""
        return [block for year in self.yields.years for block in self.blocks(year)]

    def items(self, year: int) -> list[str]:
        """Those of the shared costs that are paid in that year."""
        costs = self.yields.fixed_costs
        if costs is None or not costs.items:
            return []
        thinned = {stand for stand, option in self.chosen.items() if option.thinnings and year in option.thinning_years}
        return costs.items_needed(self.cut(year) | thinned)

    def fixed_costs_in(self, year: int) -> float:
        """For that year's blocks and items, discounted."""
        costs = self.yields.fixed_costs
        if costs is None:
            return 0.0
        for_blocks = costs.block_cost * len(self.blocks(year))
        for_items = sum(costs.items[name].cost for name in self.items(year))
        return (for_blocks + for_items) * costs.discount_factor(year, self.yields.period)

    @cached_property
    def fixed_costs(self) -> float:
        return sum(map(self.fixed_costs_in, self.yields.years))

    @property
    def npv(self) -> float:
        """Net of the fixed costs."""
        idle = (option for stand, option in self.yields.idle.items() if stand not in self.chosen)
        return sum(option.npv for option in (*self.chosen.values(), *idle)) - self.fixed_costs

    @property
    def ending_value(self) -> float:
        """The part of the NPV that the plan assumes and does not earn: the worth of what is left at the end."""
        stands = self.forest.areas if self.yields.has_ending_value else ()
        return sum((row.npv for stand in stands for row in self.option(stand).growth), 0.0)

    @property
    def same_year_pairs(self) -> int:
        """Pairs of neighbours cut in the same year, counted once for each such year."""
        around = self.forest.neighbours
        return sum(other in cut for cut in self._by_year.values() for stand in cut for other in around[stand]) // 2
