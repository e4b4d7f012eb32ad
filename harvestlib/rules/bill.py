"""The fixed costs in the model: one variable, the *bill*, which ``Model.npv`` takes off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core.fixed_costs import FixedCosts, Item
from .algebra import Columns, Sum
from .hints import Patches, PatchLimit
from .model import USUAL_SIZE, Model, Role
from .trees import BlockCount, blocks_of_year

DEAREST_IN_THE_BILL = 1000 * USUAL_SIZE


class Charge(NamedTuple):
    """An item in one year. Its ``price`` is paid if any of these ``options`` is taken."""

    price: float
    options: list[int]


class Bill:
    """``bill >= sum(p[t] (c B[t] + sum(c_k u[k,t] for k)))``, where ``p[t]`` discounts year ``t``.

    ``B[t]`` is a ``BlockCount``. ``u[k,t]`` says that item ``k`` is needed: it is at least "cut or thinned in ``t``"
    for each of its stands. Where one item's stands lie within another's, as on a tree of roads, ``u[outer,t] >=
    u[inner,t]`` says the same in fewer rows. A plan's true costs obey all these rows, so none is excluded.

    Prices count in the ``unit`` of the options' NPVs. In the bill's row, a price far above those, such as one that
    closes a road, would drown the others in the solver's tolerance. So it is paid through a variable of its own, which
    the objective weighs directly. ``apart`` has their columns.
    """

    def __init__(self, model: Model, costs: FixedCosts) -> None:
        self.model = model
        self._items = [item for item in costs.items.values() if item.cost]
        self._items.sort(key=lambda item: len(item.stands))
        self.unit = 1 if model.is_for_export else model.npv_unit
        self._factors = {year: costs.discount_factor(year, model.yields.period) / self.unit for year in model.years}
        self._block_cost = costs.block_cost
        self._counts: list[BlockCount] = []

        usual = Sum()
        dear = Sum()
        most = 0.0
        for price, paid, most_paid in (*self._add_blocks(), *self._add_items()):
            if price <= DEAREST_IN_THE_BILL or model.is_for_export:
                usual += price * paid
                most += price * most_paid
            else:
                dear += price * self._at_least(paid, most_paid)
        bill = self._at_least(usual, most)
        model.bill = self.unit * (bill + dear)
        (self.column,) = bill
        self.apart = [column for _, (column,) in dear]

    def _at_least(self, paid: Sum | Columns, most: float) -> Columns:
        variable = self.model.add_variable(most, role=Role.SCORE)
        self.model += variable >= paid
        return variable

    @property
    def needs_cuts(self) -> bool:
        """Whether the rows understate a plan's bill, until ``add_cuts`` has seen that plan."""
        return bool(self._counts)

    def add_cuts(self, point: Sequence[float]) -> None:
        for count in self._counts:
            count.add_cuts(point)

    def patch_limits(self) -> list[PatchLimit]:
        """The search's view of the cost of blocks."""
        if not self._block_cost:
            return []
        return [
            PatchLimit(self.model.cut_in(year), Patches.PRICED, price=factor * self._block_cost)
            for year, factor in self._factors.items()
        ]

    def charges(self) -> Iterator[Charge]:
        """The search's view of the shared costs."""
        for year, factor in self._factors.items():
            worked = self._worked_in(year)
            for item in self._items:
                if options := [column for stand in sorted(item.stands) for column in worked.get(stand, ())]:
                    yield Charge(factor * item.cost, options)

    def _worked_in(self, year: int) -> dict[str, Columns]:
        return self.model.worked_in(year) if self._items else {}

    def _add_blocks(self) -> Iterator[tuple[float, Sum | Columns, float]]:
        """For each year: the price, ``B``, and the most that it can be."""
        model = self.model
        if self._block_cost:
            for year, factor in self._factors.items():
                count = blocks_of_year(model, year, "flow" if model.is_for_export else "cuts", Role.SCORE)
                self._counts.append(count)
                yield factor * self._block_cost, count.terms, len(model.cut_in(year))

    def _add_items(self) -> Iterator[tuple[float, Sum | Columns, float]]:
        """The same for each ``u``."""
        model = self.model
        direct, nested = _nesting(self._items)
        for year, factor in self._factors.items():
            worked = self._worked_in(year)
            needed = {}
            for number, item in enumerate(self._items):
                if not item.stands.isdisjoint(worked):
                    needed[number] = model.add_variable(role=Role.SCORE)
                    yield factor * item.cost, needed[number], 1
            for stand, number in direct:
                if stand in worked:
                    model += needed[number] >= worked[stand]
            for inner, outer in nested:
                if inner in needed:
                    model += needed[outer] >= needed[inner]


def _nesting(items: list[Item]) -> tuple[list[tuple[str, int]], list[tuple[int, int]]]:
    """Which stands need which items directly, and which inner items need which outer ones. The items come small first.

    A stand needs an item directly, unless that item holds all the stands of the stand's previous item.
    """
    direct = []
    is_within: dict[tuple[int, int], bool] = {}
    previous_item: dict[str, int] = {}
    for outer, item in enumerate(items):
        for stand in sorted(item.stands):
            inner = previous_item.get(stand)
            if inner is not None and (inner, outer) not in is_within:
                is_within[inner, outer] = items[inner].stands <= item.stands
            if inner is None or not is_within[inner, outer]:
                direct.append((stand, outer))
            previous_item[stand] = outer
    return direct, [pair for pair, holds in is_within.items() if holds]
