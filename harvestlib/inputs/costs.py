"""Adding fixed costs to yields, and the table of shared costs."""

from dataclasses import replace
from typing import Any

from ..core.fixed_costs import FixedCosts, Item
from ..core.forest import Forest
from ..core.yields import Yields
from ..errors import InputError, require_number, warn
from . import unused
from .names import Wanted
from .sheets import Sheet, one_or_more
from .stands import known_stands, read_by_stand, stand_columns


def with_fixed_costs(
    forest: Forest,
    yields: Yields,
    *,
    block_cost: float = 0,
    shared_costs: Any = None,
    discount_rate: float | None = None,
    encoding: str | None = None,
) -> Yields:
    """The same yields, under which a plan's NPV is net of these costs. They replace any that the yields had.

    ``block_cost`` is paid for each block, in every year. ``shared_costs`` is a file or DataFrame of ``item, cost,
    stand``: an item is paid once in each year in which any of its stands is cut or thinned. A list of such tables adds
    up. Yields from curves know their ``discount_rate``. For a table, give the rate of its NPVs.
    """
    require_number("the block cost", block_cost, least=0)
    if discount_rate is None:
        discount_rate = yields.discount_rate
    if discount_rate is None:
        where = f"{yields.files[0]}: a" if yields.files else "a"
        raise InputError(
            f"{where} table of yields does not say how its NPVs were discounted, and fixed costs must be discounted "
            "alike. Give the rate with --discount-rate, or 0 for none"
        )
    require_number("the discount rate (0.08 means 8%)", discount_rate, 0, 1)
    if yields.has_ending_value and (block_cost or shared_costs is not None):
        warn(
            "The land value, or the ending price, leaves out the fixed costs of cuts after the horizon. That favours "
            "leaving stands uncut, above all on a short horizon: lengthen it, or lower the prices to allow for them."
        )
    items: dict[str, Item] = {}
    for source in one_or_more(shared_costs):
        sheet = read_by_stand(source, forest, Wanted("item"), Wanted("cost"), encoding=encoding)
        for name, item in _items(sheet, forest).items():
            earlier = items.get(name, item)
            if earlier.cost != item.cost:
                raise InputError(
                    f"{sheet.label}: item {name} costs {item.cost:g}, and {earlier.cost:g} in an earlier file"
                )
            items[name] = Item(item.cost, earlier.stands | item.stands)
        read_as = {**yields.read_as, "shared costs": f"{len(items):,} items"}
        ids = stand_columns(sheet, forest)
        used = [*ids, sheet.need("item"), sheet.need("cost")]
        ledger = yields.ledger + unused.account_for(
            "shared costs", sheet, used, unused.holds_stands(forest.areas, ids[0])
        )
        yields = replace(yields, files=yields.files + sheet.files, read_as=read_as, ledger=ledger)
    return replace(yields, fixed_costs=FixedCosts(float(block_cost), items, float(discount_rate)))


def _items(sheet: Sheet, forest: Forest) -> dict[str, Item]:
    if not sheet.lines:
        raise InputError(f"{sheet.label}: there are no rows, so no cost is shared")
    sheet.texts(sheet.need("item"))  # refuses an empty cell
    names = sheet.group_names(sheet.need("item"))
    costs = _cost_of_each(sheet, names)
    users: dict[str, set[str]] = {name: set() for name in names}
    for name, stand in zip(names, known_stands(sheet, stand_columns(sheet, forest), forest), strict=True):
        if stand in forest.areas:
            users[name].add(stand)
    return {name: Item(costs[name], frozenset(stands)) for name, stands in users.items()}


def _cost_of_each(sheet: Sheet, names: list[str]) -> dict[str, float]:
    """An item's cost may stand in all its rows, or only in some."""
    column = sheet.need("cost")
    sheet.refuse_errors(column)
    costs: dict[str, float] = {}
    first_row: dict[str, int] = {}
    for row, (name, cost) in enumerate(zip(names, sheet.optional_numbers(column), strict=True)):
        if cost is None:
            continue
        if cost < 0:
            raise InputError(f"{sheet.place(row)}: the {column} of item {name} is negative, {cost:g}")
        first_row.setdefault(name, sheet.lines[row])
        if costs.setdefault(name, cost) != cost:
            raise InputError(
                f"{sheet.place(row)}: item {name} costs {cost:g} here, and {costs[name]:g} in row {first_row[name]}. "
                "An item has one cost, whichever of its stands are cut"
            )
    for row, name in enumerate(names):
        if name not in costs:
            raise InputError(f"{sheet.place(row)}: the {column} of item {name} is missing")
    return costs
