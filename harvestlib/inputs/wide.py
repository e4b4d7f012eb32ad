"""Tables with a column for each age or each period, reshaped into long ones. No other reader knows of this layout."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..core import values
from ..errors import InputError, listing, warn
from . import names, sizes, units
from .sheets import Sheet
from .unused import ROUNDING

Family = dict[float, str]  # the columns whose headers differ only in a number, by that number

NUMBER = re.compile(r"(?<![\d.,])(?<!m)(?<!ft)\d+(?:[.,]\d+)?")  # but not that of m3 or ft3
NOT_ZERO = re.compile("[1-9]")
TIME_WORDS = re.compile(r"(?:^|_)(?:age|idade|edad|alter|at|years?|anos?|yrs?|periodo?|per|[pyt])(?=_|$)")


def long_curves(sheet: Sheet) -> Sheet | None:
    """From a row for each curve and a column for each age. ``None`` if the table is not of that kind."""
    found = {stem: own for stem, own in _families(sheet).items() if _is_volume(stem) or units.per_area(stem)}
    if not found or any(names.means(word, "curve") for stem in found for word in stem.split("_")):
        return None
    # Two bare numbers may be the first row of a table that has no header.
    if len(found.get("", "any")) < 3 and not names.find(sheet.columns, "curve"):
        return None
    long = _lengthened(sheet, {_volume_name(stem): own for stem, own in found.items()}, "age")
    filled = [row for row in range(len(long.lines)) if any(_is_filled(long, _volume_name(s), row) for s in found)]
    return long.take(filled)


def long_yields(sheet: Sheet, ids: Sequence[str], named_volume: str | None) -> Sheet | None:
    """From a column for each period: the long table that says the same, for its reader to check like any other.

    An empty volume or a zero is no cut. A regime's other numbers, such as its NPV, stand in its first long row alone.
    """
    families = _families(sheet)
    stems = [stem for stem in families if (stem == values.plain(named_volume) if named_volume else _is_volume(stem))]
    if not stems:
        return None
    if len(stems) > 1:
        firsts = listing(next(iter(families[stem].values())) for stem in stems)
        raise InputError(f"{sheet.label}: {firsts} each begin a row of volumes; name one with --volume {stems[-1]}")
    volume = named_volume or _volume_name(stems[0])
    periods = sorted(families[stems[0]])
    by_period = {stem: own for stem, own in families.items() if sorted(own) == periods and stem not in ("", *stems)}
    by_period[volume] = families[stems[0]]
    sheet, regime = _with_regimes(sheet, ids)
    _refuse_too_many(sheet, ids, regime, by_period[volume])
    sheet = _without_totals(sheet, by_period)
    long = _lengthened(sheet, by_period, "year")

    for name in by_period:
        long.refuse_errors(name)
    volumes = long.optional_numbers(volume)
    others = [long.optional_numbers(name) for name in by_period if name != volume]
    columns = {name: list(cells) for name, cells in long.columns.items()}
    for name in by_period:
        if names.means(name, "npv"):
            _warn_of_half_cuts(long, by_period, volume, name)
        columns[name] = [cell if _is_filled(long, name, row) else 0 for row, cell in enumerate(columns[name])]
    action = names.find(columns, "action") or "action"
    stated = columns.get(action, ["clearcut"] * len(volumes))
    columns[action] = [own if amount else "grow" for own, amount in zip(stated, volumes, strict=True)]

    kept = []
    once = [name for name in sheet.columns if name in columns and name not in (*ids, regime, action)]
    for first in range(0, len(volumes), len(periods)):
        own = range(first, first + len(periods))
        rows = [row for row in own if volumes[row] or (regime and any(other[row] for other in others))]
        if regime:
            rows = rows or [first]  # a regime that cuts nothing still has its NPV
            for name in once:
                for row in rows[1:]:
                    columns[name][row] = 0 if names.means(name, "npv") else None
        kept += rows
    return replace(long, columns=columns, last_period=periods[-1]).take(kept)


def _warn_of_half_cuts(long: Sheet, families: dict[str, Family], volume: str, npv: str) -> None:
    """An empty cell says that nothing is cut, so it is at odds with a volume or an income beside it."""
    for empty, filled in ((npv, volume), (volume, npv)):
        for row, amount in enumerate(long.optional_numbers(filled)):
            if (amount or 0) > 0 and not _is_filled(long, empty, row):
                year = long.columns["year"][row]
                warn(
                    f"{long.place(row)}: {families[empty][year]} is empty beside {families[filled][year]}. Every such "
                    "cell is taken as 0; fill it in, or write 0"
                )
                break


def _with_regimes(sheet: Sheet, ids: Sequence[str]) -> tuple[Sheet, str | None]:
    """Each row is a regime, and gets a name. With no names, no single NPV and a row a stand, none is."""
    regime = names.find(sheet.columns, "regime") or "regime"
    given = sheet.columns.get(regime, [None] * len(sheet.lines))
    are_repeated = len(set(zip(*map(sheet.texts, ids), strict=True))) < len(sheet.lines)
    if not (any(map(values.text, given)) or are_repeated or names.find(sheet.columns, "npv")):
        return sheet, None
    named = [cell if values.text(cell) else f"row {line}" for cell, line in zip(given, sheet.lines, strict=True)]
    return replace(sheet, columns={**sheet.columns, regime: named}), regime


def _refuse_too_many(sheet: Sheet, ids: Sequence[str], regime: str | None, volumes: Family) -> None:
    """The long table's rows are counted before they are made."""
    rows = (
        (line, (stand, regime and sheet.columns[regime][row], year))
        for row, (line, stand) in enumerate(zip(sheet.lines, zip(*map(sheet.texts, ids), strict=True), strict=True))
        for year, column in volumes.items()
        if NOT_ZERO.search(str(sheet.columns[column][row]))
    )
    sizes.refuse_past(sheet.label, ["stand", "regime", "year"], rows, sizes.OPTIONS)


def _without_totals(sheet: Sheet, families: dict[str, Family]) -> Sheet:
    """Beside ``npv_1`` and ``npv_2``, a column ``npv`` is their total. It serves only as a check."""
    totals = {column: family for name, family in families.items() if (column := names.find(sheet.columns, "", name))}
    for name, family in totals.items():
        by_row = zip(*map(sheet.optional_numbers, (name, *family.values())), strict=True)
        for line, (total, *parts) in zip(sheet.lines, by_row, strict=True):
            if total is not None and not math.isclose(total, sum(filter(None, parts)), rel_tol=ROUNDING):
                sheet.warn(
                    f"in row {line}, {name} is not the sum of {listing(family.values(), 3)}, which are used. "
                    f"To use {name}, delete those"
                )
                break
    columns = {name: cells for name, cells in sheet.columns.items() if name not in totals}
    return replace(sheet, columns=columns, passed_over=(*sheet.passed_over, *(f"column {name}" for name in totals)))


def _numbered(sheet: Sheet) -> Iterator[tuple[str, str, float]]:
    """Each column that has one number in its header, with the rest of that header and the number."""
    for column in sheet.columns:
        if len(numbers := NUMBER.findall(column.lower())) == 1:
            rest = values.plain("_" + NUMBER.sub("_", column.lower()) + "_x").removesuffix("x")
            stem = rest if units.per_area(rest) else TIME_WORDS.sub("", rest)
            yield column, stem.strip("_"), float(numbers[0].replace(",", "."))


def _families(sheet: Sheet) -> dict[str, Family]:
    """By the rest of their headers: ``vol_20`` and ``vol_40`` are of ``vol``, and ``P1`` and ``P2`` of ``""``."""
    found: dict[str, Family] = {}
    for column, stem, number in _numbered(sheet):
        if (other := found.setdefault(stem, {}).setdefault(number, column)) != column:
            raise InputError(f"{sheet.label}: the columns {other} and {column} have the same number")
    return {stem: family for stem, family in found.items() if len(family) > 1}


def _warn_of_strays(rest: Sheet, numbers: Sequence[float], example: str, number_name: str) -> None:
    """A column whose number goes on with the series, or fills a gap in it, may only be spelled another way."""
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    expected = {number + sign * step for number in numbers for step in steps for sign in (-1, 1)} - set(numbers)
    numbered = list(_numbered(rest))
    other_series = {stem for _, stem, number in numbered if number in numbers}
    for column, stem, number in numbered:
        if number in expected and stem not in other_series:
            rest.warn(
                f"the column {column} is headed unlike {example}, so it is not read as {number_name} {number:g}. "
                "If it is that, head it in the same way"
            )


def _is_volume(stem: str) -> bool:
    first = stem.partition("_")[0]
    return first in ("", "v") or names.means(first, "any_volume") or not units.without_unit(stem)


def _volume_name(stem: str) -> str:
    """A header that the long readers know, with the stem's unit."""
    if not _is_volume(stem):
        return stem
    first, _, unit = stem.partition("_")
    return f"volume_{unit if first == 'v' or names.means(first, 'any_volume') else stem}".strip("_")


def _is_filled(sheet: Sheet, column: str, row: int) -> bool:
    cell = sheet.columns[column][row]
    return bool(values.fault(cell)) or values.text(cell).lower() not in values.BLANKS


def _lengthened(sheet: Sheet, families: dict[str, Family], number_name: str) -> Sheet:
    """Each row becomes one for each number. They keep its line, so that an error names the row in the file."""
    numbers = sorted({number for family in families.values() for number in family})
    melted = {column for family in families.values() for column in family.values()}
    rows = range(len(sheet.lines))
    rest = replace(sheet, columns={name: cells for name, cells in sheet.columns.items() if name not in melted})
    _warn_of_strays(rest, numbers, next(iter([*families.values()][-1].values())), number_name)
    long = rest.take([row for row in rows for _ in numbers])
    columns: dict[str, Sequence[Any]] = {**long.columns, number_name: numbers * len(rows)}
    for name, family in families.items():
        columns[name] = [sheet.columns[family[n]][row] if n in family else None for row in rows for n in numbers]
    layout = f"a column for each {number_name}, from {numbers[0]:g} to {numbers[-1]:g}"
    return replace(long, columns=columns, read_as=sheet.read_as | {"layout": layout})
