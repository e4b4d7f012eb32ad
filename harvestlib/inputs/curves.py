"""Yields worked out from curves of volume per hectare by age."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import limits
from ..core import columns, values
from ..core.accounts import Growth, Product, Stock
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..core.yields import NOTHING, Account, Cut, Option, Yields
from ..errors import InputError, listing, require_number, require_positive, require_whole, warn
from ..growth.crops import Crop, discounted
from ..growth.rotations import Rotations, ending_row
from . import attributes, conditions, curve_advice, names, units, unused
from .curve_layouts import find_curves
from .curve_tables import CurveTable

# Regimes are listed while they are this few, in all or for each stand: a solve generates about as many.
FEW_REGIMES = 100_000
FEW_REGIMES_A_STAND = 60


def yields_from_curves(
    forest: Forest,
    curves: Any,
    *,
    horizon: int,
    price: float | Mapping[str, float] | None = None,
    cost: float | str = 0,
    cost_per_ha: float | str = 0,
    discount_rate: float = 0.08,
    period: float = 1,
    min_age: float | str = 0,
    max_age: float | None = None,
    rotations: int | None = None,
    age: str | None = None,
    curve: str | Sequence[str] | None = None,
    base_year: int | None = None,
    only: Mapping[str, object] | None = None,
    note: str = "",
    regrow: str | None = None,
    net_area: str | None = None,
    ending_price: float = 0,
    volume: str | None = None,
    age_unit: str | None = None,
    encoding: str | None = None,
    land_value: bool = False,
    curve_age: str | None = None,
    curve_per: str | None = None,
    age_year: int | str | None = None,
    nearest_curve: bool = False,
    class_width: float | None = None,
) -> Yields:
    """Each stand's options over ``horizon`` periods of ``period`` years; a plan's "years" are these periods.

    ``curves`` is a table of ``curve, age, volume_m3_ha`` and perhaps ``product`` and ``price``, or of ``age`` and a
    column for each curve or product, or of ``curve`` and a column for each age.
    ``age``, ``curve``, ``regrow`` and ``net_area`` name the forest's columns, and
    ``min_age``, ``cost`` and ``cost_per_ha`` may. ``price`` may give one for each product. ``base_year`` is the
    calendar year in which the plan begins: it labels the years, and planting dates need it. ``volume`` and
    ``curve_age`` name columns of the curves. If their ages count classes, ``class_width`` gives the years in each.

    A cut at the start of period ``t`` earns ``volume * (price - cost) - area * cost_per_ha``, discounted over
    ``(t - 1) * period`` years. It needs an age from ``min_age`` to ``max_age``, and no less than the curve's first.
    A stand may be cut up to ``rotations`` times (default: once).

    What stands at the end is worth ``ending_price`` a cubic metre. Or, with ``land_value``, each stand that may be cut
    is then worth its best next cut and endless best rotations after that (Faustmann).
    ``only={"species": "pine", "slope <": 35}`` leaves all other stands without an option.
    ``note`` is printed on maps and charts.
    """
    most_cuts = 1 if rotations is None else rotations
    _check_times(horizon, period, most_cuts, min_age, max_age, class_width)
    _check_money(discount_rate, cost, cost_per_ha, ending_price, land_value)

    sheet, age_column = find_curves(curves, volume, curve_age, age, encoding)
    keys = names.several(curve, forest.attributes)
    table = CurveTable(sheet, age_column, forest, keys, volume, curve_per, nearest_curve, class_width)
    stands = conditions.harvestable(forest, only or {})
    ages, bare = attributes.ages_of_all(forest, stands, age, base_year, age_unit)
    ages = attributes.at_the_start(forest, ages, base_year, age_year)
    stands = [stand for stand in stands if stand not in bare]
    stock = Stock(_growth(forest, table, stands, ages.years, regrow, net_area), period)
    least_ages = _by_stand(forest, stands, min_age, "--min-age")
    costs = _by_stand(forest, stands, cost, "--cost")
    costs_per_ha = _by_stand(forest, stands, cost_per_ha, "--cost-per-ha")
    growing = {stand: stock.stands[stand] for stand in stands}
    products = {name: None for own in growing.values() for each in (own.curve, own.regrown) for name in each.products}
    prices = _prices(price, products, growing)
    table.question({stand: ages.years[stand] for stand in stands}, price if isinstance(price, Mapping) else ())
    named = [regrow, net_area, min_age, cost, cost_per_ha, *(conditions.split(forest, key)[0] for key in only or ())]
    ledger = _account_for(forest, table, ages, growing, named, is_age_named=bool(age))
    greatest_age = np.inf if max_age is None else max_age
    crops = {
        stand: Crop(growth, least_ages[stand], greatest_age, prices, costs[stand], costs_per_ha[stand])
        for stand, growth in growing.items()
    }

    endings = _endings(crops, stock, horizon, discount_rate, ending_price, land_value)
    regimes = Rotations(crops, horizon, period, most_cuts, discount_rate, endings)
    if not regimes and not land_value:
        raise InputError(
            "no stand reaches a harvest age within the horizon: lengthen --horizon, or widen --min-age and --max-age"
        )
    for advice in curve_advice.advice(regimes, ending_price, named_rotations=rotations is not None):
        warn(advice)

    are_few = most_cuts == 1 or regimes.count() <= max(FEW_REGIMES, FEW_REGIMES_A_STAND * len(regimes))
    accounts: dict[str, Account] = {f"{name}_{table.unit}": Product(name, stock) for name in products if name}
    read_as = {"age": ages.read_as, **table.read_as}
    if bare:
        read_as["no trees"] = listing(sorted(bare))
    return Yields(
        dict(regimes) if are_few and regimes.can_be_listed() else regimes,
        horizon,
        note,
        table.sheet.files,
        idle={stand: Option((), growth=ending_row(horizon, own[0])) for stand, own in endings.items() if own[0]},
        accounts=accounts | {f"stock_{table.unit}": stock},
        ages=ages.years,
        period=period,
        bare=bare,
        unit=table.unit,
        has_ending_value=bool(endings),
        read_as=read_as,
        discount_rate=discount_rate,
        has_curves=True,
        uncuttable=curve_advice.why_uncuttable(forest, regimes, bare),
        base_year=base_year,
        ledger=ledger,
    )


def _check_times(
    horizon: int, period: float, most_cuts: int, min_age: float | str, max_age: float | None, class_width: float | None
) -> None:
    require_whole("the horizon", horizon)
    if horizon > limits.HORIZON:
        raise InputError(f"a horizon of {horizon} passes the limit of {limits.HORIZON}: use longer periods")
    require_whole("rotations", most_cuts)
    require_positive("the period", period)
    least_age = 0 if isinstance(min_age, str) else min_age
    require_number("the least age", least_age, least=0)
    if max_age is not None:
        require_number("the greatest age", max_age, least=least_age)
    if class_width is not None:
        require_positive("the width of an age class", class_width)


def _check_money(rate: float, cost: float | str, per_ha: float | str, ending_price: float, land_value: bool) -> None:
    require_number("the discount rate (0.08 means 8%)", rate, 0, 1)
    require_number("the ending price", ending_price, least=0)
    for name, value in {"the cost": cost, "the cost per hectare": per_ha}.items():
        if not isinstance(value, str):
            require_number(name, value, least=0)
    if land_value and ending_price:
        raise InputError("--land-value counts the trees that stand at the end too, so give it or --ending-price")
    if land_value and not rate:
        raise InputError("--land-value needs a --discount-rate above zero: endless rotations are otherwise priceless")


def _account_for(
    forest: Forest,
    table: CurveTable,
    ages: attributes.Ages,
    growing: Mapping[str, Growth],
    arguments: Sequence[object],
    is_age_named: bool,
) -> Ledger:
    """What is unused, with a warning if it may matter. Those of the ``arguments`` that are text name used columns."""
    named = {columns.column_named(forest, name) for name in arguments if name and isinstance(name, str)}
    ledger = table.account({*ages.columns, *named})
    if not is_age_named:
        unused.warn_of_stand_columns(forest, [], unused.rivals("age", ages.column, "--age"))
    if any(aged_zero := [stand in growing and growing[stand].age == 0 for stand in forest.areas]):
        unused.warn_of_stand_columns(forest, table.keys.values(), unused.holds_other_land(aged_zero))
    return ledger


def _endings(
    crops: Mapping[str, Crop], stock: Stock, horizon: int, rate: float, price: float, land_value: bool
) -> dict[str, list[float]]:
    if land_value:
        return {stand: _land_values(crop, horizon, stock.period, rate) for stand, crop in crops.items()}
    return {stand: _stock_values(stock, stand, horizon, price, rate) for stand in stock.stands} if price else {}


def _stock_values(stock: Stock, stand: str, horizon: int, price: float, rate: float) -> list[float]:
    """Of the timber that stands at the end: after no cut, and after a last cut in each year."""
    options = [NOTHING, *(Option((Cut(year, 0, 0),)) for year in range(1, horizon + 1))]
    return [discounted(price * stock(stand, option, horizon + 1), rate, horizon * stock.period) for option in options]


def _land_values(crop: Crop, horizon: int, period: float, rate: float) -> list[float]:
    """Of the trees and the land at the end: after no cut, and after a last cut in each year."""
    growth = crop.growth
    bare_land = crop.bare_land_value(period, rate)
    trees = [(growth.curve, growth.age + horizon * period)]
    trees += [(growth.regrown, (horizon + 1 - year) * period) for year in range(1, horizon + 1)]
    worths = [crop.value_with_land(curve, age, bare_land, period, rate) for curve, age in trees]
    return [discounted(worth, rate, horizon * period) for worth in worths]


def _growth(
    forest: Forest, table: CurveTable, stands: list[str], ages: Mapping[str, float], regrow: str | None, net: str | None
) -> dict[str, Growth]:
    """The ``stands`` that may be cut must have a curve. The others count in the stock if they have one."""
    regrow = regrow and attributes.column_of(forest, regrow, regrow, "--regrow")
    if regrow and not table.keys:
        raise InputError(f"{table.sheet.label}: has one curve only, so --regrow has no other to name")
    hectares = dict(forest.areas)
    if net:
        net = attributes.column_of(forest, net, net, "--net-area")
        for stand, area in attributes.hectares(forest, net).items():
            if not 0 <= area <= 1.05 * forest.areas[stand] + 0.01:
                where = columns.place(forest, stand, net)
                raise InputError(f"{where}: {net} gives {area:g} ha, but the stand has {forest.areas[stand]:g}")
            hectares[stand] = area

    def growth(stand: str) -> Growth:
        return Growth(ages[stand], hectares[stand], table.curve_of(stand), table.curve_of(stand, regrow))

    found = {stand: growth(stand) for stand in stands}
    for stand in [stand for stand in ages if stand not in found]:
        with contextlib.suppress(InputError):
            found[stand] = Growth(ages[stand], hectares[stand], table.curve_of(stand), table.curve_of(stand))
    return found


def _by_stand(forest: Forest, stands: list[str], given: float | str, flag: str) -> dict[str, float]:
    """One number for all, or the name of a column that has each stand's."""
    if not isinstance(given, str):
        return dict.fromkeys(stands, given)
    column = attributes.column_of(forest, given, given, flag)
    found = columns.numbers(forest, column, stands)
    for stand in stands:
        if found.get(stand, -1) < 0:
            raise InputError(
                f"{columns.place(forest, stand, column)}: {column} is missing or negative; write 0 for none"
            )
    divisor = _divisor(columns.label(forest, column), column, flag)
    return {stand: number / divisor for stand, number in found.items()}


def _divisor(label: str, column: str, flag: str) -> float:
    """What turns the unit in a header into that of the flag."""
    if flag == "--min-age":
        return units.ages_in_a_year(label, column)
    if flag == "--cost-per-ha":
        return units.hectares_behind(label, column) or 1
    if basis := units.area_basis(column):
        raise InputError(
            f"{label}: {column} is per {basis}, and {flag} is per unit of volume; give it to --cost-per-ha"
        )
    return 1


def _prices(
    price: float | Mapping[str, float] | None, products: Mapping[str, None], stands: Mapping[str, Growth]
) -> dict[str, float]:
    """Those that the user gave, by product. The curves must have the others."""
    stated: Mapping[str, float] = {}
    if isinstance(price, Mapping):
        stated = price
    elif price is not None:
        stated = dict.fromkeys(products, price)
    if signed := [name for name in stated if values.drops_a_sign(name, "")]:
        raise InputError(f"--price names {signed[0]}, which is not among the curves' products ({listing(products)})")
    prices = {values.plain(name): value for name, value in stated.items()}
    for name, value in prices.items():
        require_number("the price", value, least=0)
        if name not in products:
            raise InputError(f"--price names {name}, which is not among the curves' products ({listing(products)})")
    curves = {curve for stand in stands.values() for curve in (stand.curve, stand.regrown)}
    series = [(name, own) for curve in curves for name, own in curve.products.items()]
    if unpriced := sorted({name for name, own in series if name not in prices and not own.prices}):
        whose = f" for {listing(unpriced)}" if any(unpriced) else ""
        raise InputError(f"give a price{whose} with --price, or a price column beside the curves")
    if replaced := sorted({prices[name] for name, own in series if name in prices and own.prices}):
        warn(f"the price of {replaced[0]:g} is used in place of the curves' price column")
    return prices
