"""The tables of yields and schedules."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..core import values
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..core.yields import ACTIONS, CLEARCUT, GROW, THIN, OptionCollector, Yields
from ..errors import InputError, listing, require_choice, require_number, require_positive, require_whole
from . import attributes, names, sizes, units, unused, wide
from .names import Wanted
from .sheets import Sheet
from .stands import known_stands, read_by_stand, stand_columns

CutRow = tuple[str, int | None, str, str]

FIRST_CALENDAR_YEAR = 1000

_SPELLINGS = {
    CLEARCUT: "clearcut clear_cut clearfell clear_fell cut harvest final_harvest cc corte corte_raso tala_rasa",
    THIN: "thin thinning desbaste raleo",
    GROW: "grow growth",
}


def read_yields(
    table: Any,
    forest: Forest | None = None,
    *,
    age: str | None = None,
    period: float = 1,
    base_year: int | None = None,
    age_unit: str | None = None,
    volume: str | None = None,
    encoding: str | None = None,
    age_year: int | str | None = None,
    npv_per: str | None = None,
) -> Yields:
    """Read ``stand, year, volume_m3, npv`` and optionally ``regime`` and ``action``; other numbers are accounts.

    The table may have a column for each period in place of ``year``, and calendar years beside ``base_year``. Without
    ``npv``, it serves only an objective such as ``MaxTotal``.

    With ``forest``, an unknown stand is reported with its row, and the stands' ages are kept for the rules that need
    them: ``age`` names their column, and ``period`` is the real years in one of the plan's.
    """
    sheet = _long_sheet(table, forest, volume, encoding)
    if not sheet.lines:
        raise InputError(f"{sheet.label}: there are no rows, so no stand can be cut")
    volume_column = sheet.need("volume_m3", volume)
    ages = _ages(forest, age, base_year, age_unit, age_year)
    *years, last = _plan_years(sheet, base_year, period)
    collector, account_names, ledger = _collect_rows(sheet, forest, volume_column, years, npv_per)
    horizon = int(max(*years, last))
    unit = units.one_volume_unit(sheet.label, [volume_column])
    unused.warn_of_volume_units(sheet, volume_column, unit, units.area_basis(volume_column))
    read_as = {"volume": f"{volume_column}, in {unit}"}
    if basis := units.area_basis(volume_column):
        read_as["volume"] += f" per {basis}, times the stand's area"
    if ages.years:
        ledger += Ledger(stand_columns=ages.columns)
        read_as["age"] = ages.read_as
    if account_names:
        read_as["accounts"] = listing(account_names)
    if "layout" in sheet.read_as:
        read_as["yields"] = sheet.read_as["layout"]
    has_npv = names.find(sheet.columns, "npv") is not None
    records = {"files": sheet.files, "read_as": read_as, "ledger": ledger, "has_npv": has_npv}
    try:
        yields = collector.yields(horizon, ages=ages.years, period=period, unit=unit, base_year=base_year, **records)
    except InputError as error:
        raise InputError(f"{sheet.label}: {error}") from None
    if forest and age and (bare := forest.areas.keys() - ages.years.keys() - yields.options.keys()):
        sheet.warn(f"stands {listing(sorted(bare))} have no age and no yields, and are taken as land with no trees")
        yields = replace(yields, bare=frozenset(bare))
    _warn_of_yearly_cuts(sheet, yields)
    return yields


def _long_sheet(table: Any, forest: Forest | None, volume: str | None, encoding: str | None) -> Sheet:
    """With a row for each stand and year. In a workbook, a sheet with NPVs comes before one without."""
    year, volumes, npv = Wanted("year"), Wanted("volume_m3", volume, "--volume"), Wanted("npv")
    try:
        return read_by_stand(table, forest, year, volumes, npv, encoding=encoding, most=sizes.OPTIONS)
    except names.MissingColumn as missing:
        with contextlib.suppress(names.MissingColumn):
            return read_by_stand(table, forest, year, volumes, encoding=encoding, most=sizes.OPTIONS)
        for wanted in ([npv], [Wanted("regime")], []):
            with contextlib.suppress(names.MissingColumn):
                sheet = read_by_stand(table, forest, *wanted, encoding=encoding)
                is_wide = not names.find(sheet.columns, "year")
                if is_wide and (long := wide.long_yields(sheet, stand_columns(sheet, forest), volume)):
                    return long
        raise missing from None


def _plan_years(sheet: Sheet, base_year: int | None, period: float) -> list[float]:
    """Each row's year, counted from 1; and last, that of a wide table's last column, or else zero."""
    require_positive("the period", period)
    years = sheet.numbers(sheet.need("year"))
    if min(years) < FIRST_CALENDAR_YEAR:
        return [*years, sheet.last_period]
    if base_year is None:
        raise InputError(f"{sheet.place(0)}: year {years[0]:g} is one of the calendar; give the first with --base-year")
    counted = [round(1 + (year - base_year) / period, 9) for year in (*years, sheet.last_period or base_year)]
    for row, year in enumerate(counted[:-1]):
        if year < 1 or not year.is_integer():
            raise InputError(
                f"{sheet.place(row)}: no period begins in {years[row]:g}, if the plan begins in {base_year} "
                f"(--base-year) and each lasts {period:g} (--period)"
            )
    return counted


def _counted_once(
    sheet: Sheet, npvs: list[float], regimes: list[tuple[str, str]], volumes: list[float], npv_per: str | None
) -> list[float]:
    """Each row's own NPV. Where every row of a regime repeats its whole NPV, the first row keeps it."""
    rows: dict[tuple[str, str], list[int]] = {}
    for row, (stand, regime) in enumerate(regimes):
        if regime:
            rows.setdefault((stand, regime), []).append(row)
    several = [own for own in rows.values() if len(own) > 1]
    differing = [row for first, *others in several for row in others if npvs[row] != npvs[first]]
    if npv_per is None:
        # Equal cuts may well be worth the same, if nothing is discounted.
        is_odd = any(npvs[own[0]] and len({volumes[row] for row in own}) > 1 for own in several)
        if is_odd and not differing:
            sheet.warn(
                f"{sheet.need('npv')} is the same on every row of each regime, and the rows are added up. If it is "
                "the regime's whole NPV, give --npv-per regime; if not, --npv-per row"
            )
        return npvs
    require_choice("--npv-per", npv_per, ("row", "regime"))
    if npv_per == "row":
        return npvs
    differing = [row for row in differing if npvs[row]]  # a later row may leave the NPV out
    if not rows or differing:
        cause = (
            f"{sheet.place(differing[0])}: the NPV differs within its regime"
            if rows
            else f"{sheet.label}: has no regimes"
        )
        raise InputError(f"{cause}, so --npv-per regime does not fit")
    later = {row for _, *others in several for row in others}
    return [0.0 if row in later else npv for row, npv in enumerate(npvs)]


def _collect_rows(
    sheet: Sheet, forest: Forest | None, volume_column: str, years: list[float], npv_per: str | None
) -> tuple[OptionCollector, list[str], Ledger]:
    """Also gives the names of the accounts, and what was not used."""
    ids = stand_columns(sheet, forest)
    npv_column = names.find(sheet.columns, "npv")
    main = [sheet.need("year"), volume_column, npv_column]
    words = [names.find(sheet.columns, meaning) for meaning in ("regime", "action")]
    accounts = _accounts(sheet, used={*ids, *main, *words})
    actions = _actions(sheet)
    stands = known_stands(sheet, ids, forest)
    regimes = _regimes(sheet)
    volumes = _for_whole_stands(sheet, volume_column, stands, forest)
    npvs = _for_whole_stands(sheet, npv_column, stands, forest) if npv_column else [0.0] * len(stands)
    npvs = _counted_once(sheet, npvs, list(zip(stands, regimes, strict=True)), volumes, npv_per)
    left_out = set(forest.left_out) if forest else set()
    collector = OptionCollector()
    for row, stand in enumerate(stands):
        if stand in left_out:
            continue
        # Zeros are not kept, but for the first row's, so that an account of nothing but zeros still exists.
        amounts = {name: column[row] for name, column in accounts.items() if column[row] or row == 0}
        action = actions[row] or CLEARCUT
        try:
            collector.add(stand, _whole(years[row]), volumes[row], npvs[row], regimes[row], action, amounts)
        except InputError as error:
            raise InputError(f"{sheet.place(row)}: {error}") from None

    signs: list[unused.Sign] = [] if any(actions) else [unused.holds_actions]
    if not any(regimes):
        signs.append(unused.holds_regimes(stands, years))
    if forest:
        signs.append(unused.holds_stands(forest.areas, ids[0]))
    unused.warn_of(sheet, accounts, *signs)  # any column of numbers is an account, even one that is something else
    _warn_of_bases(sheet, volume_column, npv_column, accounts)
    unstated = [row for row, stand in enumerate(stands) if not actions[row] and stand not in left_out]
    _warn_of_empty_cuts(sheet, [row for row in unstated if not volumes[row]])
    rows = unused.rows_in_words(
        sheet, [row for row, stand in enumerate(stands) if stand in left_out], "a stand that is left out"
    )
    ledger = unused.account_for("yields", sheet, {*ids, *main, *words, *accounts}, *signs, rows=rows)
    return collector, list(accounts), ledger


def _for_whole_stands(sheet: Sheet, column: str, stands: list[str], forest: Forest | None) -> list[float]:
    amounts = sheet.numbers(column)
    hectares = units.hectares_behind(sheet.label, column, is_for_a_stand=True)
    if hectares is None:
        return amounts
    if forest is None:
        raise InputError(f"{sheet.label}: {column} is per area, and yields are for whole stands: give the forest too")
    return [amount * forest.areas.get(stand, 0) / hectares for stand, amount in zip(stands, amounts, strict=True)]


def _warn_of_bases(sheet: Sheet, volume: str, npv: str | None, accounts: Iterable[str]) -> None:
    if npv and units.area_basis(volume) and not units.area_basis(npv):
        sheet.warn(
            f"{volume} is multiplied by each stand's area, but {npv} is taken as that of the whole stand. If it is per "
            "area too, head it npv_ha or npv_acre"
        )
    if per_area := [name for name in accounts if units.says_per(name) and units.area_basis(name)]:
        sheet.warn(
            f"{listing(per_area)} is per area, but an account is added up over stands as it is written. Before a rule "
            "bounds it, multiply it by each stand's area"
        )


def _warn_of_empty_cuts(sheet: Sheet, rows: list[int]) -> None:
    if rows:
        sheet.warn(
            f"row {listing(sheet.lines[row] for row in rows)} has no volume, and is taken as a clear-cut all the same. "
            "If nothing is cut then, delete such rows, or add a column action that says grow for them"
        )


def _warn_of_yearly_cuts(sheet: Sheet, yields: Yields) -> None:
    """A stand whose only regime cuts it year after year has a column that only looks like one of regimes."""
    for stand, (option, *others) in yields.options.items():
        years = option.years
        if not others and len(years) > 2 and years[-1] - years[0] < len(years):
            sheet.warn(
                f"regime {option.regime} clear-cuts stand {stand} in each of years {years[0]} to {years[-1]}. If those "
                "rows are alternatives, rename the regime column"
            )
            return


def _ages(
    forest: Forest | None, age: str | None, base_year: int | None, unit: str | None, age_year: int | str | None
) -> attributes.Ages:
    """A table of yields needs none, so a column that the user did not name may fail."""
    if base_year is not None:
        require_number("the base year", base_year, 1000, 9999)
    has_dates = forest is not None and names.find(forest.attributes, "planted")
    is_asked = bool(age or unit or age_year or (base_year and has_dates))
    unknown = attributes.Ages({}, "", "")
    if forest is None:
        if is_asked:
            raise InputError("ages are a column of the forest: give read_yields the forest too")
        return unknown
    try:
        ages = attributes.read_ages(forest, list(forest.areas), age, base_year, unit)
        return attributes.at_the_start(forest, ages, base_year, age_year) if is_asked or base_year else ages
    except InputError:
        if is_asked:
            raise
        return unknown


def _accounts(sheet: Sheet, used: set[str | None]) -> dict[str, list[float]]:
    """An empty cell is zero. Hectares cut are an account already, and come from the forest."""
    accounts = {}
    for column in sheet.columns:
        if column not in used and column.casefold() not in ("area_ha", "npv", "volume_m3"):
            with contextlib.suppress(InputError):
                sheet.refuse_errors(column)
                found = sheet.optional_numbers(column)
                if any(number is not None for number in found):
                    accounts[column] = [number or 0.0 for number in found]
    return accounts


def read_cuts(source: Any, forest: Forest, encoding: str | None = None) -> list[CutRow]:
    """``(stand, year, regime, action)`` from a schedule or a table of locks. An empty year means never."""
    return read_cuts_and_ledger(source, forest, encoding)[0]


def read_cuts_and_ledger(source: Any, forest: Forest, encoding: str | None) -> tuple[list[CutRow], Ledger]:
    sheet = read_by_stand(source, forest, Wanted("year"), encoding=encoding)
    sheet.refuse_errors(sheet.need("year"))
    years = sheet.optional_numbers(sheet.need("year"))
    ids = stand_columns(sheet, forest)
    stands = known_stands(sheet, ids, forest)
    actions = _actions(sheet)
    cuts: list[CutRow] = []
    for index, (stand, year, regime, action) in enumerate(zip(stands, years, _regimes(sheet), actions, strict=True)):
        if year is not None:
            require_whole(f"{sheet.place(index)}: year", _whole(year))
            cuts.append((stand, int(year), regime, action))
        elif stand in forest.areas:
            cuts.append((stand, None, regime, action))
    used = [*ids, *(names.find(sheet.columns, meaning) for meaning in ("year", "regime", "action"))]
    signs = [unused.holds_stands(forest.areas, ids[0])]
    if not names.find(sheet.columns, "action"):
        signs.append(unused.holds_actions)
    return cuts, unused.account_for("locks", sheet, used, *signs)


def _regimes(sheet: Sheet) -> list[str]:
    column = names.find(sheet.columns, "regime")
    if column is None:
        return [""] * len(sheet.lines)
    return sheet.group_names(column)


def _actions(sheet: Sheet) -> list[str]:
    column = names.find(sheet.columns, "action")
    cells = [values.text(cell) for cell in sheet.columns[column]] if column else []
    known = {spelling: action for action, spellings in _SPELLINGS.items() for spelling in spellings.split()}
    actions = {cell: known.get(values.plain(cell), "") for cell in set(cells)}
    if not any(actions.values()):
        if any(cells):
            sheet.warn(f"{column} holds none of {listing(ACTIONS)}, so every row is taken as a clear-cut")
        return [""] * len(sheet.lines)
    for index, cell in enumerate(cells):
        if cell and not actions[cell]:
            raise InputError(f"{sheet.place(index)}: {column} must be one of {listing(ACTIONS)}, not {cell!r}")
    return [actions[cell] for cell in cells]


def _whole(number: float) -> Any:
    return int(number) if number.is_integer() else number
