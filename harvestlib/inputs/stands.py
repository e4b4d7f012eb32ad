"""A stand register, from a table or a layer: its ids, its areas, and a second table joined to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from .. import limits
from ..core import values
from ..core.columns import place
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..errors import InputError, listing, warn
from . import dates, names, parts, sizes, units, unused
from .names import Wanted
from .sheets import Sheet, read_sheet

TOTALS = ("total", "totals", "total_geral", "grand_total", "sum", "soma", "suma", "summe", "yhteensa")
IMPLAUSIBLE_HECTARES = 2000  # for a usual stand
NO_AREA = 1e-300  # marks an area of zero, which a forest cannot have, until all its tables are read
ROW_NUMBERS = "row"  # as an id, in place of a column


def id_columns(sheet: Sheet, named: Sequence[str]) -> list[str]:
    """Where stand numbers start again on each farm, the farm is a part of the id."""
    if named:
        return [sheet.need("stand", name, "--id") for name in named]
    column = sheet.need("stand", flag="--id")
    farm = names.find(sheet.columns, "farm")
    if farm and len(set(sheet.texts(column))) < len(sheet.lines):
        return [farm, column]
    return [column]


def joined_ids(sheet: Sheet, columns: Sequence[str]) -> list[str]:
    if len(columns) == 1:
        return sheet.texts(columns[0])
    return ["-".join(map(values.without_zero_decimals, row)) for row in zip(*map(sheet.texts, columns), strict=True)]


def stand_ids(sheet: Sheet, columns: Sequence[str], if_repeated: str) -> list[str]:
    if not sheet.lines:
        raise InputError(f"{sheet.label}: there are no stands")
    if len(sheet.lines) > limits.STANDS:
        raise InputError(
            f"{sheet.label}: {len(sheet.lines):,} stands pass the limit of {limits.STANDS:,}; plan by district"
        )
    first: dict[str, int] = {}
    for index, stand in enumerate(joined_ids(sheet, columns)):
        if values.plain(stand) in TOTALS:
            raise InputError(f"{sheet.place(index)}: {stand!r} looks like a row of totals, not a stand; delete it")
        if first.setdefault(stand, index) != index:
            raise InputError(
                f"{sheet.place(index)}: {', '.join(columns)} {stand} is repeated from row {sheet.lines[first[stand]]}. "
                f"{if_repeated}"
            )
    dated = [index for column in columns for index, cell in enumerate(sheet.columns[column]) if dates.is_date(cell)]
    if dated:
        sheet.warn(f"the id in row {sheet.lines[dated[0]]} is stored as a date; a spreadsheet does that to 3-12")
    return list(first)


def identify(sheet: Sheet, id: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The id columns, and the ids."""
    if id == ROW_NUMBERS and not names.find(sheet.columns, "", ROW_NUMBERS):
        return [], [str(number) for number in range(1, len(sheet.lines) + 1)]
    columns = id_columns(sheet, names.several(id, sheet.columns))
    advice = (
        "If the rows are parts of one stand, give --dissolve. If they are different stands, name columns that make "
        f"the id unique, as in --id farm,{columns[-1]}; or number them with --id row"
    )
    return columns, stand_ids(sheet, columns, advice)


def parts_of_stands(sheet: Sheet, id: str | Sequence[str] | None) -> list[list[int]]:
    """The rows of each stand."""
    if id == ROW_NUMBERS and not names.find(sheet.columns, "", ROW_NUMBERS):
        raise InputError(f"{sheet.label}: --dissolve joins the rows that have one id, so name its column with --id")
    return parts.rows_by_stand(joined_ids(sheet, id_columns(sheet, names.several(id, sheet.columns))))


def stand_areas(sheet: Sheet, column: str, unit: str) -> list[float]:
    areas = [area * units.HECTARES[unit] for area in sheet.numbers(column)]
    any_area = any(areas)
    for index, area in enumerate(areas):
        if area < 0 or not (area or any_area):
            raise InputError(f"{sheet.place(index)}: {column} must be above zero, not {area:g}")
    if (usual := median(areas)) > IMPLAUSIBLE_HECTARES:
        sheet.warn(f"a usual stand has {usual:,.0f} ha by {column}. If that is square metres, give --area-unit m2")
    return [area or NO_AREA for area in areas]


def without_slivers(forest: Forest) -> Forest:
    """A stand whose area is rounded to zero is left out, with its neighbours and its rows in other tables."""
    slivers = [stand for stand, area in forest.areas.items() if area == NO_AREA]
    if not slivers:
        return forest
    warn(f"{place(forest, slivers[0])}: stands {listing(slivers)} have an area of 0, and are left out")
    areas = {stand: area for stand, area in forest.areas.items() if area != NO_AREA}
    return replace(
        forest,
        areas=areas,
        pairs=[(first, second) for first, second in forest.pairs if first in areas and second in areas],
        attributes={name: {stand: cells[stand] for stand in areas} for name, cells in forest.attributes.items()},
        geometry=None if forest.geometry is None else forest.geometry.drop(slivers),
        left_out=(*forest.left_out, *slivers),
        ledger=forest.ledger + Ledger({"stands": (f"stand {listing(slivers)} (no area)",)}),
    )


def forest_of(sheet: Sheet, areas: Mapping[str, float], ids: list[str], used: set[str], **rest: Any) -> Forest:
    """A forest whose attributes are the sheet's columns, but for the ``used`` ones and a single id."""
    used = used | {"area_ha"}  # a forest's own table has this name
    if len(ids) < 2:
        used |= {"stand", *ids}
    attributes = {name: dict(zip(areas, sheet.typed(name), strict=True)) for name in sheet.columns if name not in used}
    origins = {stand: sheet.place(index) for index, stand in enumerate(areas)}
    rest["read_as"] = {"id": " and ".join(ids) or "row numbers"} | rest["read_as"] | sheet.read_as
    rest["ledger"] += Ledger(stand_columns=frozenset(ids)) + unused.account_for("stands", sheet, sheet.columns)
    id_columns = tuple(ids) or ("stand",)
    return Forest(areas, attributes=attributes, origins=origins, files=sheet.files, id_columns=id_columns, **rest)


def read_stands(
    source: Any, id: Any, area: str | None, area_unit: str | None, encoding: str | None, dissolve: bool
) -> Forest:
    wanted = [Wanted("stand", name, "--id") for name in names.several(id)] or [Wanted("stand", flag="--id")]
    if id == ROW_NUMBERS:
        wanted = []
    sheet = read_sheet(
        source, *wanted, Wanted("area_ha", area, "--area"), encoding=encoding, most=None if dissolve else sizes.STANDS
    )
    column = sheet.need("area_ha", area, "--area") if area or area_unit else _column_of_areas(sheet)
    unit = units.area_unit(sheet.label, column, area_unit)
    if dissolve and sheet.lines:
        stand_areas(sheet, column, unit)  # refuses a part with a negative area
        sheet = parts.dissolved(sheet, parts_of_stands(sheet, id), column)
    ids, stands = identify(sheet, id)
    areas = stand_areas(sheet, column, unit)
    unused.check_for_totals(sheet, stands, areas)
    if not area_unit:
        unused.warn_of_area_units(sheet, column, unit)
    if not area:
        unused.warn_of(
            sheet, sheet.columns, unused.rivals("area_ha", column, "--area"), unused.other_area(column, sum(areas))
        )
    read_as = {"area": f"{column}, in {unit}"}
    return forest_of(sheet, dict(zip(stands, areas, strict=True)), ids, {column}, read_as=read_as, ledger=Ledger())


def _column_of_areas(sheet: Sheet) -> str:
    """A bare ``AREA`` that cannot be hectares is in a map's units. It gives way to a column that states its unit."""
    column = sheet.need("area_ha", flag="--area")
    stating = [other for other in names.find_all(sheet.columns, "area_ha") if units.stated_area_unit(other)]
    if stating and column not in stating and sheet.lines and median(sheet.numbers(column)) > IMPLAUSIBLE_HECTARES:
        return stating[0]
    return column


def known_stands(sheet: Sheet, columns: Sequence[str], forest: Forest | None, strict: bool = True) -> list[str]:
    """Ids, each of which the forest must have, or have left out."""
    stands = joined_ids(sheet, columns)
    if forest is None:
        return stands
    known = {*forest.areas, *forest.left_out}
    # Our own CSV files put an apostrophe before an id that a spreadsheet would run as a formula.
    spellings = {values.without_zero_decimals(stand): stand for stand in known}
    spellings |= {f"'{stand}": stand for stand in known}
    for index, stand in enumerate(stands):
        if stand in known:
            continue
        if match := spellings.get(values.without_zero_decimals(stand)):
            stands[index] = match
        elif strict:
            alike = [other for other in forest.areas if other.lstrip("0").lower() == stand.lstrip("0").lower()]
            hint = f" (ids are text: did you mean {alike[0]}?)" if alike else ""
            raise InputError(
                f"{sheet.place(index)}: stand {stand} is not among the forest's stands{hint}. Their ids are "
                f"{listing(forest.areas, 3)}; --id names another column"
            )
    return stands


def stand_columns(sheet: Sheet, forest: Forest | None) -> list[str]:
    """Where another table has its ids: under the forest's own headers, or any that means a stand."""
    if forest is None:
        return [sheet.need("stand")]
    own = [found for column in forest.id_columns if (found := names.find(sheet.columns, "", column))]
    if len(own) < len(forest.id_columns):
        return [sheet.need("stand")]
    usual = names.find(sheet.columns, "stand")
    if len(own) == 1 and usual and set(sheet.texts(usual)) <= forest.areas.keys():
        return [usual]
    return own


def read_by_stand(
    source: Any, forest: Forest | None, *wanted: Wanted, encoding: str | None, most: sizes.Most | None = None
) -> Sheet:
    """A table with a column that means a stand, or else with the forest's own id columns."""
    try:
        return read_sheet(source, Wanted("stand"), *wanted, encoding=encoding, strict=True, most=most)
    except names.MissingColumn as missing:
        own = [Wanted("stand", column) for column in (forest.id_columns if forest else ["stand"])]
        try:
            return read_sheet(source, *own, *wanted, encoding=encoding, strict=True, most=most)
        except names.MissingColumn:
            raise missing from None


def join(forest: Forest, source: Any, encoding: str | None, area: str | None, area_unit: str | None) -> Forest:
    """The forest with the columns of another table. Those replace its own of the same name; ``area`` its areas."""
    sheet = read_by_stand(source, forest, encoding=encoding)
    columns = stand_columns(sheet, forest)
    stand_ids(sheet, columns, "A joined table needs one row for each stand; keep the row to plan with")
    stands = known_stands(sheet, columns, forest, strict=False)
    if not set(stands) & forest.areas.keys():
        known_stands(sheet, columns, forest)  # none fits, so this refuses the first
    if strays := [stand for stand in stands if stand not in forest.areas and stand not in forest.left_out]:
        sheet.warn(f"stands {listing(strays)} are not in the forest, and are passed over")
    if lacking := sorted(forest.areas.keys() - set(stands)):
        sheet.warn(f"has no row for stands {listing(lacking)}")
    others = [column for column in sheet.columns if column not in columns]
    unused.warn_of(sheet, others, unused.holds_stands(forest.areas, columns[0]))
    rows = [index for index, stand in enumerate(stands) if stand not in forest.areas]
    used = [column for column in sheet.columns if column in (*columns, area) or column not in ("area_ha", "stand")]
    ledger = unused.account_for(
        "joined table", sheet, used, rows=unused.rows_in_words(sheet, rows, "not in the forest")
    )
    attributes = dict(forest.attributes)
    joined = dict(forest.joined)
    origins = {stand: sheet.place(index) for index, stand in enumerate(stands)}
    for column in sheet.columns:
        if column in (*columns, "area_ha", "stand"):
            continue
        if own := names.find(attributes, "", column):
            sheet.warn(f"its column {column} is used in place of the stands' own")
            del attributes[own]
        cells = dict(zip(stands, sheet.typed(column), strict=True))
        attributes[column] = {stand: cells.get(stand) for stand in forest.areas}
        joined[column] = sheet.label, origins
    how = [forest.read_as.get("joined"), f"{sheet.label}, on {' and '.join(columns)}"]
    read_as = {**forest.read_as, "joined": "; ".join(filter(None, how))}
    areas = forest.areas
    if area:
        area = sheet.need("area_ha", area, "--area")
        if lacking:
            raise InputError(f"{sheet.label}: has no {area} for stands {listing(lacking)}; add them, or drop --area")
        unit = units.area_unit(sheet.label, area, area_unit)
        ledger += Ledger(stand_columns=frozenset({area}))
        row_of = {stand: index for index, stand in enumerate(stands)}
        in_forest_order = sheet.take([row_of[stand] for stand in areas])
        areas = dict(zip(areas, stand_areas(in_forest_order, area, unit), strict=True))
        read_as["area"] = f"{area} of the joined table, in {unit}"
    files = forest.files + sheet.files
    ledger = forest.ledger + ledger
    return replace(
        forest, areas=areas, attributes=attributes, joined=joined, files=files, read_as=read_as, ledger=ledger
    )
