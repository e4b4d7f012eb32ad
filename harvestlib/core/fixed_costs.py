"""Costs that do not grow with what is cut: moving the machines to a block, and keeping up a road or a camp."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import NamedTuple


class Item(NamedTuple):
    """Something that some ``stands`` share, such as a segment of road."""

    cost: float
    stands: frozenset[str]


@dataclass(frozen=True)
class FixedCosts:
    """In each year, ``block_cost`` is paid for each block, and an item once if any of its stands is cut or thinned."""

    block_cost: float
    items: Mapping[str, Item]
    discount_rate: float

    def discount_factor(self, year: int, period: float) -> float:
        """A cost falls at the start of its period."""
        return 1 / (1 + self.discount_rate) ** ((year - 1) * period)

    def items_needed(self, worked: Set[str]) -> list[str]:
        return [name for name, item in self.items.items() if not item.stands.isdisjoint(worked)]

    def in_order(self) -> tuple[object, ...]:
        """The same for equal costs, however their file was sorted."""
        items = sorted((item.cost, sorted(item.stands)) for item in self.items.values())
        return self.block_cost, items, self.discount_rate
