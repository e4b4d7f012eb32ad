"""The stands' own columns, read as ages or areas."""

import contextlib
import re
from datetime import date
from typing import NamedTuple

from ..core import values
from ..core.columns import cell, label, numbers, place
from ..core.forest import Forest
from ..errors import InputError, listing, require_number, warn
from . import dates, names, units, unused

OLDEST = 1500  # years; a larger number is a planting year


class Ages(NamedTuple):
    """In years, for the stands that have one."""

    years: dict[str, float]
    column: str
    read_as: str
    year_column: str = ""
    is_from_dates: bool = False

    @property
    def columns(self) -> frozenset[str]:
        return frozenset({self.column, self.year_column} - {""})


def column_of(forest: Forest, meaning: str, named: str | None = None, flag: str = "") -> str:
    """The id column counts as one, since curves may be given stand by stand."""
    return names.need(label(forest), [*forest.attributes, *forest.id_columns[:1]], meaning, named, flag)


def hectares(forest: Forest, column: str) -> dict[str, float]:
    factor = units.HECTARES[units.area_unit(label(forest, column), column)]
    return {stand: factor * area for stand, area in numbers(forest, column, list(forest.areas)).items()}


def read_ages(forest: Forest, stands: list[str], named: str | None, base_year: int | None, unit: str | None) -> Ages:
    """An empty cell, a negative age and a planting year of 0 all say that a stand has no trees."""
    if base_year is not None:
        require_number("the base year", base_year, 1000, 9999)
    has_ages = named or names.find(forest.attributes, "age")
    needs_dates = base_year is not None or not has_ages
    column = names.find(forest.attributes, "planted", named) if needs_dates else None
    if column and base_year is None:
        raise InputError(
            f"{label(forest, column)}: ages must come from {column}, so give the base year with --base-year"
        )
    if column and base_year is not None and not (named and _holds_ages(forest, stands, column)):
        years = _since_planting(forest, stands, column, base_year)
        return Ages(years, column, f"{column}, as of 1 July {base_year}", is_from_dates=True)
    column = column_of(forest, "age", named, "--age, or join a table that has it with --join")
    unit = units.age_unit(label(forest, column), column, unit)
    found = numbers(forest, column, stands)
    ages = {stand: age / units.AGES_IN_A_YEAR[unit] for stand, age in found.items() if age >= 0}
    for stand, age in ages.items():
        if age > OLDEST:
            raise InputError(
                f"{place(forest, stand, column)}: {column} {age:g} is no age; for planting years, "
                "give --age and --base-year"
            )
    return Ages(ages, column, f"{column}, in {unit}")


def at_the_start(forest: Forest, ages: Ages, base_year: int | None, age_year: int | str | None) -> Ages:
    """The ages in the plan's first year, from those of ``age_year``: one calendar year, or a column of them."""
    if age_year is None:
        if not ages.is_from_dates:
            unused.warn_of_stand_columns(forest, [ages.column], unused.holds_survey_years(base_year))
        return ages
    if base_year is None:
        raise InputError("--age-year needs --base-year, the calendar year in which the plan begins")
    if ages.is_from_dates:
        raise InputError(f"the ages come from the plantings in {ages.column}, so --age-year has nothing to correct")
    column = column_of(forest, age_year, age_year, "--age-year") if isinstance(age_year, str) else ""
    years = {}
    for stand, age in ages.years.items():
        typed = cell(forest, column, stand) if column else age_year
        year = values.without_zero_decimals(values.text(getattr(typed, "year", typed)))
        if not re.fullmatch(r"\d{4}", year) or age + base_year - int(year) < 0:
            where = f"{place(forest, stand, column)}: {column}" if column else "--age-year"
            raise InputError(f"{where} {year!r} is no year that gives stand {stand} an age in {base_year}")
        years[stand] = age + base_year - int(year)
    return Ages(years, ages.column, f"{ages.read_as}, brought from {age_year} to {base_year}", column)


def _holds_ages(forest: Forest, stands: list[str], column: str) -> bool:
    """And not dates or years of planting. A column that is named for planting never does."""
    cells = [values.text(cell(forest, column, stand)) for stand in stands]
    filled = [typed for typed in cells if typed.lower() not in values.BLANKS]
    are_small = all(re.fullmatch(r"-?\d{1,3}([.,]\d*)?|-\d+", typed) for typed in filled)
    return are_small and not names.means(column, "planted")


def _since_planting(forest: Forest, stands: list[str], column: str, base_year: int) -> dict[str, float]:
    def day(stand: str) -> object:
        planted = cell(forest, column, stand)
        if isinstance(planted, values.Mixed):
            raise InputError(f"{place(forest, stand, column)}: {column} {values.fault(planted)}")
        text = values.text(planted)
        if re.fullmatch(r"0|-\d+", text):
            return None
        is_year = re.fullmatch(r"[1-8]\d{3}", text)
        return date(int(text), 7, 1) if is_year else planted

    days = dates.read_dates(list(map(day, stands)), column, lambda index: place(forest, stands[index], column))
    start = date(base_year, 7, 1)
    return {stand: (start - planted).days / 365.25 for stand, planted in zip(stands, days, strict=True) if planted}


def ages_of_all(
    forest: Forest, stands: list[str], named: str | None, base_year: int | None, unit: str | None
) -> tuple[Ages, frozenset[str]]:
    """Ages for the whole forest, though only these ``stands`` must be readable; and those of them with no trees."""
    ages = read_ages(forest, stands, named, base_year, unit)
    if stands and not ages.years:
        raise InputError(
            f"{label(forest, ages.column)}: no stand has an age in {ages.column}; name another column with --age"
        )
    if bare := [stand for stand in stands if stand not in ages.years]:
        warn(
            f"{label(forest, ages.column)}: stands {listing(bare)} have no age in {ages.column}, so they are "
            "taken as land with no trees and stay uncut"
        )
    planned = set(stands)
    others = [stand for stand in forest.areas if stand not in planned]
    try:
        ages.years.update(read_ages(forest, others, named, base_year, unit).years)
    except InputError:  # stands that are never cut may hold anything, so take what can be read
        for stand in others:
            with contextlib.suppress(InputError):
                ages.years.update(read_ages(forest, [stand], named, base_year, unit).years)
    return ages, frozenset(bare)
