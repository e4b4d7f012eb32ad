"""A schedule as plain data: what the independent checks read."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from .forest import Forest
from .yields import Option, Yields


@dataclass(frozen=True, eq=False)
class Harvest:
    """The option ``chosen`` for each stand that is cut."""

    forest: Forest
    yields: Yields
    chosen: Mapping[str, Option]

    @cached_property
    def _by_year(self) -> dict[int, dict[str, float]]:
        volumes: dict[int, dict[str, float]] = defaultdict(dict)
        for stand, option in self.chosen.items():
            for cut in option.cuts:
                volumes[cut.year][stand] = cut.volume_m3
        return dict(volumes)

    def cut(self, year: int) -> set[str]:
        """The stands cut in that year."""
        return set(self._by_year.get(year, ()))

    def volume(self, year: int) -> float:
        return sum(self._by_year.get(year, {}).values())

    def blocks(self, year: int) -> list[list[str]]:
        """The connected groups of stands cut in that year."""
        return self.forest.blocks(self.cut(year))

    @property
    def npv(self) -> float:
        return sum(option.npv for option in self.chosen.values())

    @property
    def same_year_pairs(self) -> int:
        """Pairs of neighbours cut in the same year, counted once for each such year."""
        around = self.forest.neighbours
        return sum(other in cut for cut in self._by_year.values() for stand in cut for other in around[stand]) // 2
