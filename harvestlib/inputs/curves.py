"""Yields worked out from curves of volume per hectare by age."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import HarvestWarning, InputError, listing, require_number, require_positive, require_whole
from ..forest import Forest
from ..yields import Yields
from . import names, values
from .sheets import Sheet, read_sheet


class Curve(NamedTuple):
    ages: list[float]
    volumes: list[float]
    prices: list[float] | None


def yields_from_curves(
    forest: Forest,
    curves: Any,
    *,
    horizon: int,
    price: float | None = None,
    cost: float = 0,
    cost_per_ha: float = 0,
    discount_rate: float = 0.08,
    period: float = 1,
    min_age: float = 0,
    max_age: float | None = None,
    rotations: int = 1,
    age: str | None = None,
    curve: str | None = None,
    base_year: int | None = None,
    only: Mapping[str, object] | None = None,
    note: str = "",
) -> Yields:
    """Each stand's options over ``horizon`` periods of ``period`` years; a plan's "years" are these periods.

    ``curves`` is a table of ``curve, age, volume_m3_ha`` and perhaps ``price``, or of ``age`` and a column for
    each curve. ``age`` and ``curve`` name the forest's columns; with planting dates, give ``base_year``.
    A cut at the start of period ``t`` earns ``volume * (price - cost) - area * cost_per_ha``, discounted over
    ``(t - 1) * period`` years. It needs an age from ``min_age`` to ``max_age``, and no less than the curve's first.
    A stand regrows on its curve, and may be cut up to ``rotations`` times. ``only={"column": value}`` leaves
    all other stands without an option. ``note`` is printed on maps and charts.
    """
    require_whole("the horizon", horizon)
    if horizon > limits.HORIZON:
        raise InputError(f"a horizon of {horizon} passes the limit of {limits.HORIZON}: use longer periods")
    require_whole("rotations", rotations)
    require_positive("the period", period)
    require_number("the discount rate (0.08 means 8%)", discount_rate, 0, 1)
    for name, value in {
        "price": price or 0,
        "cost": cost,
        "cost per hectare": cost_per_ha,
        "least age": min_age,
    }.items():
        require_number(f"the {name}", value, least=0)
    if max_age is not None:
        require_number("the greatest age", max_age, least=min_age)
    table, files = _read_curves(curves)
    if price is None and any(each.prices is None for each in table.values()):
        raise InputError("give a price, or a price column beside the curves")
    if price is not None and any(each.prices for each in table.values()):
        _warn(f"the price of {price:g} is used in place of the curves' price column")
    stands = _harvestable(forest, only or {})
    ages, own_curves = _ages(forest, stands, age, base_year), _curves_of(forest, stands, table, curve)

    def regimes(first_age: float, youngest: float, after: int, left: int) -> Iterator[tuple[tuple[int, float], ...]]:
        for year in range(after + 1, horizon + 1):
            now = first_age + (year - 1) * period
            if youngest - 1e-9 <= now <= (max_age if max_age is not None else now) + 1e-9:
                yield ((year, now),)
                for later in regimes(first_age - now, youngest, year, left - 1) if left > 1 else ():
                    yield ((year, now), *later)

    rows: list[tuple[str, int, float, float, str]] = []
    outgrown: dict[str, None] = {}
    for stand in stands:
        own, area = own_curves[stand], forest.areas[stand]
        for cuts in regimes(ages[stand], max(min_age, own.ages[0]), 0, rotations):
            regime = "y" + "_".join(str(year) for year, _ in cuts) if rotations > 1 else ""
            for year, now in cuts:
                volume = area * float(np.interp(now, own.ages, own.volumes))
                paid = float(np.interp(now, own.ages, own.prices or [])) if price is None else price
                npv = (volume * (paid - cost) - area * cost_per_ha) / (1 + discount_rate) ** ((year - 1) * period)
                if all(np.interp(at, own.ages, own.volumes) > 0 for _, at in cuts):
                    rows.append((stand, year, volume, npv, regime))
                if now > own.ages[-1]:
                    outgrown[stand] = None
            if len(rows) > limits.OPTIONS:
                raise InputError(
                    f"more than {limits.OPTIONS:,} harvest options: narrow the ages, or use fewer rotations"
                )
    if not rows:
        raise InputError("no stand reaches a harvest age within the horizon: lengthen it, or widen the harvest ages")
    if outgrown:
        _warn(f"stands {listing(outgrown)} grow older than their curves, and keep the last volume")
    yields = Yields.from_rows(rows, horizon=horizon, note=note)
    if idle := [stand for stand in stands if stand not in yields.options]:
        _warn(f"stands {listing(idle)} are never of harvest age within the horizon, and stay uncut")
    return replace(yields, files=files)


def _warn(message: str) -> None:
    warnings.warn(message, HarvestWarning, stacklevel=3)


def _read_curves(source: Any) -> tuple[dict[str, Curve], tuple[Path, ...]]:
    layouts = [("curve", "age", "volume_m3_ha"), ("curve", "x", "y"), ("age",)]
    for layout in layouts:
        try:
            sheet = read_sheet(source, *((meaning,) for meaning in layout))
            age = sheet.need("x" if "x" in layout else "age")
            break
        except InputError:
            if layout == layouts[-1]:
                raise
    name, price = names.find(sheet.columns, "curve"), names.find(sheet.columns, "price")
    ages, prices = sheet.numbers(age), sheet.numbers(price) if price else None
    if name:
        volumes = sheet.numbers(sheet.need("y" if "y" in layout else "volume_m3_ha"))
        points = list(zip(sheet.texts(name), range(len(ages)), volumes, strict=True))
    else:
        points = [
            (column, index, volume)
            for column in sheet.columns
            if column not in (age, price)
            for index, volume in enumerate(sheet.optional_numbers(column))
            if volume is not None
        ]
    return _assemble(sheet, points, ages, prices), sheet.files


def _assemble(
    sheet: Sheet, points: list[tuple[str, int, float]], ages: list[float], prices: list[float] | None
) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    spellings: dict[str, str] = {}
    last: dict[str, int] = {}
    for name, index, volume in sorted(points, key=lambda point: ages[point[1]]):
        name = spellings.setdefault(name.casefold(), name)
        last[name] = index
        curve = curves.setdefault(name, Curve([], [], [] if prices else None))
        if min(volume, ages[index], prices[index] if prices else 0) < 0:
            raise InputError(f"{sheet.place(index)}: an age, a volume or a price is negative")
        if curve.ages[-1:] == [ages[index]]:
            raise InputError(f"{sheet.place(index)}: curve {name} has age {ages[index]:g} twice")
        curve.ages.append(ages[index])
        curve.volumes.append(volume)
        if prices and curve.prices is not None:
            curve.prices.append(prices[index])
    for name, curve in curves.items():
        if len(curve.ages) == 1 and any(len(other.ages) > 1 for other in curves.values()):
            raise InputError(f"{sheet.place(last[name])}: curve {name!r} has this one age only; is its name mistyped?")
    if not curves:
        raise InputError(f"{sheet.label}: there are no curves")
    return curves


def _place(forest: Forest, stand: str) -> str:
    return forest.origins.get(stand, f"stand {stand}")


def _label(forest: Forest) -> str:
    return str(forest.files[0]) if forest.files else "the forest"


def _harvestable(forest: Forest, only: Mapping[str, object]) -> list[str]:
    stands = list(forest.areas)
    if not isinstance(only, Mapping):
        raise InputError(f'only must look like {{"species": "pine"}} or {{"species": ["pine", "gum"]}}, not {only!r}')
    for name, wanted in only.items():
        column = forest.attributes[names.need(_label(forest), forest.attributes, name, name)]
        texts = [values.text(value) for value in (wanted if isinstance(wanted, list | tuple | set) else [wanted])]
        if absent := set(texts) - set(map(values.text, column.values())):
            raise InputError(f"{_label(forest)}: no stand has {name} = {listing(sorted(absent))}")
        stands = [stand for stand in stands if values.text(column[stand]) in texts]
    return stands


def _ages(forest: Forest, stands: list[str], named: str | None, base_year: int | None) -> dict[str, float]:
    def place(index: int) -> str:
        return _place(forest, stands[index])

    dated = base_year is not None or not (named or names.find(forest.attributes, "age"))
    column = names.find(forest.attributes, "planted", named) if dated else None
    if column and base_year is None:
        raise InputError(f"{_label(forest)}: ages must come from {column}, so give the base year (the plan's year 1)")
    ages: list[float | None]
    if column and base_year is not None:
        require_number("the base year", base_year, 1000, 9999)
        cells = [forest.attributes[column][stand] for stand in stands]
        cells = [date(cell, 7, 1) if isinstance(cell, int) and 1000 < cell < 9999 else cell for cell in cells]
        planted = values.dates(cells, column, place)
        ages = [day and (date(base_year, 7, 1) - day).days / 365.25 for day in planted]  # type: ignore[misc]
    else:
        column = names.need(_label(forest), forest.attributes, "age", named)
        if base_year is not None:
            raise InputError(f"{_label(forest)}: a base year needs planting dates; name their column, or leave it out")
        ages = values.numbers([forest.attributes[column][stand] for stand in stands], column, place, None, ".")
    for index, age in enumerate(ages):
        if age is None or (age < 0 and base_year is None):
            raise InputError(f"{place(index)}: {column} is " + ("missing" if age is None else f"negative ({age:g})"))
        if age > 1500:
            raise InputError(f"{place(index)}: {column} {age:g} is no age; for planting years, give the base year")
    return dict(zip(stands, ages, strict=True))  # type: ignore[arg-type]


def _curves_of(forest: Forest, stands: list[str], curves: dict[str, Curve], named: str | None) -> dict[str, Curve]:
    if len(curves) == 1 and not named and names.find(curves, "volume_m3_ha"):
        return dict.fromkeys(stands, next(iter(curves.values())))
    column = names.need(_label(forest), forest.attributes, "curve", named)
    # A column headed "site1_m3_ha" or "Sítio 1" is the curve of the stands whose class is 1.
    short: dict[str, list[str]] = {}
    for name in curves:
        short.setdefault(re.sub(r"^(site|sitio|curve|curva)_?|_m3_ha$", "", names.plain(name)), []).append(name)
    found = {}
    for stand in stands:
        wanted = values.text(forest.attributes[column][stand])
        matches = (
            [wanted]
            if wanted in curves
            else short.get(re.sub(r"^(site|sitio|curve|curva)_?", "", names.plain(wanted)), [])
        )
        if len(matches) != 1 or not wanted:
            cause = f"{wanted!r} is not among the curves ({listing(curves)})" if wanted else "is missing"
            raise InputError(f"{_place(forest, stand)}: {column} {cause}")
        found[stand] = curves[matches[0]]
    return found
