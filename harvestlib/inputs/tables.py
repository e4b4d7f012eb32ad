"""The tables of stands, adjacency, yields and schedules."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from .. import limits
from ..errors import HarvestWarning, InputError, require_whole
from ..forest import Forest
from ..yields import OptionCollector, Yields
from . import names, values
from .sheets import Sheet, read_sheet


def stand_ids(sheet: Sheet, column: str) -> list[str]:
    if not sheet.lines:
        raise InputError(f"{sheet.label}: there are no stands")
    if len(sheet.lines) > limits.STANDS:
        raise InputError(
            f"{sheet.label}: {len(sheet.lines):,} stands pass the limit of {limits.STANDS:,}; plan by district"
        )
    first: dict[str, int] = {}
    for index, stand in enumerate(sheet.texts(column)):
        if names.plain(stand) in ("total", "totals", "total_geral", "grand_total", "sum", "soma", "suma"):
            raise InputError(f"{sheet.place(index)}: {stand!r} looks like a row of totals, not a stand; delete it")
        if first.setdefault(stand, index) != index:
            raise InputError(f"{sheet.place(index)}: {column} {stand} is repeated from row {sheet.lines[first[stand]]}")
    return list(first)


def stand_areas(sheet: Sheet, column: str) -> list[float]:
    areas = sheet.numbers(column)
    for index, area in enumerate(areas):
        if area <= 0:
            raise InputError(f"{sheet.place(index)}: {column} must be above zero, not {area:g}")
    return areas


def forest_of(sheet: Sheet, areas: Mapping[str, float], used: set[str | None], **rest: Any) -> Forest:
    """A forest whose attributes are the sheet's columns, but for the ``used`` ones."""
    used = used | {"area_ha", "stand"}  # a forest's own table has these names
    attributes = {name: dict(zip(areas, sheet.typed(name), strict=True)) for name in sheet.columns if name not in used}
    origins = {stand: sheet.place(index) for index, stand in enumerate(areas)}
    return Forest(areas, attributes=attributes, origins=origins, files=sheet.files, **rest)


def read_stands(source: Any, id: str | None, area: str | None) -> Forest:
    sheet = read_sheet(source, ("stand", id), ("area_ha", area))
    id, area = sheet.need("stand", id), sheet.need("area_ha", area)
    return forest_of(sheet, dict(zip(stand_ids(sheet, id), stand_areas(sheet, area), strict=True)), {id, area})


def known_stands(sheet: Sheet, meaning: str, forest: Forest | None) -> list[str]:
    """A column of ids, each of which the forest must have."""
    stands = sheet.texts(sheet.need(meaning))
    for index, stand in enumerate(stands):
        if forest is None or stand in forest.areas:
            continue
        # Our own CSV files put an apostrophe before an id that a spreadsheet would run as a formula.
        if stand[0] == "'" and stand[1:] in forest.areas:
            stands[index] = stand[1:]
            continue
        alike = [other for other in forest.areas if other.lstrip("0").lower() == stand.lstrip("0").lower()]
        hint = f" (ids are text: did you mean {alike[0]}?)" if alike else ""
        raise InputError(f"{sheet.place(index)}: stand {stand} is not among the forest's stands{hint}")
    return stands


def read_pairs(source: Any, forest: Forest) -> tuple[Sheet, list[tuple[str, str]]]:
    sheet = read_sheet(source, ("stand_a",), ("stand_b",))
    pairs = list(zip(known_stands(sheet, "stand_a", forest), known_stands(sheet, "stand_b", forest), strict=True))
    for index, (first, second) in enumerate(pairs):
        if first == second:
            raise InputError(f"{sheet.place(index)}: stand {first} is paired with itself")
    return sheet, pairs


def read_yields(table: Any, forest: Forest | None = None) -> Yields:
    """Read ``stand, year, volume_m3, npv`` and an optional ``regime``, from CSV, xlsx or a DataFrame.

    With ``forest``, an unknown stand is reported with its row.
    """
    sheet = read_sheet(table, ("stand",), ("year",), ("volume_m3",), ("npv",))
    if not sheet.lines:
        raise InputError(f"{sheet.label}: there are no rows, so no stand can be cut")
    years, volumes, npvs = (sheet.numbers(sheet.need(meaning)) for meaning in ("year", "volume_m3", "npv"))
    collector = OptionCollector()
    rows = zip(known_stands(sheet, "stand", forest), map(_whole, years), volumes, npvs, _regimes(sheet), strict=True)
    for index, row in enumerate(rows):
        try:
            collector.add(*row)
        except InputError as error:
            raise InputError(f"{sheet.place(index)}: {error}") from None
    options = collector.options()
    for stand, own in options.items():
        if len(own) == 1 and len(years_cut := own[0].years) > 2 and years_cut[-1] - years_cut[0] < len(years_cut):
            warnings.warn(
                f"{sheet.label}: regime {own[0].regime} clear-cuts stand {stand} in each of years {years_cut[0]} to "
                f"{years_cut[-1]}. If those rows are alternatives, rename the regime column",
                HarvestWarning,
                stacklevel=2,
            )
            break
    return Yields(options, int(max(years)), files=sheet.files)


def read_cuts(source: Any, forest: Forest) -> Iterator[tuple[str, int | None, str]]:
    """``(stand, year, regime)`` from a schedule or a table of locks. An empty year means never."""
    sheet = read_sheet(source, ("stand",), ("year",))
    years = sheet.optional_numbers(sheet.need("year"))
    for index, (stand, year, regime) in enumerate(
        zip(known_stands(sheet, "stand", forest), years, _regimes(sheet), strict=True)
    ):
        if year is not None:
            require_whole(f"{sheet.place(index)}: year", _whole(year))
        yield stand, None if year is None else int(year), regime


def _regimes(sheet: Sheet) -> list[str]:
    column = names.find(sheet.columns, "regime")
    return [values.text(cell) for cell in sheet.columns[column]] if column else [""] * len(sheet.lines)


def _whole(number: float) -> Any:
    return int(number) if number.is_integer() else number
