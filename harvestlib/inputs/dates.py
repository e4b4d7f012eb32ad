"""Dates as people type them. A column is read as a whole, since 01/02/2005 alone is ambiguous."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from ..core.values import BLANKS, Place, text, unaccented
from ..errors import InputError

_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[ T]\d.*)?")
# The starts of month names in English, Portuguese, Spanish, German and Finnish.
_MONTHS = (
    *("jan|ene|tammi", "feb|fev|helmi", "mar(?!ras)|mrz|maalis", "apr|abr|huhti", "may|mai|touko", "jun|kesa"),
    *("jul|heina", "aug|ago|elo", "sep|set|syys", "oct|out|okt|loka", "nov|marras", "dec|dez|dic|joulu"),
)


def is_date(cell: Any) -> bool:
    return isinstance(cell, date)


def read_dates(cells: Sequence[Any], name: str, place: Place) -> list[date | None]:
    """Year-first, day-first or month-first, whichever fits the whole column."""
    readings = []
    failures = []
    for day_first in (True, False):
        reading: list[date | None] = []
        with contextlib.suppress(ValueError):
            for cell in cells:
                reading.append(_date(cell, day_first))
            readings.append(reading)
        failures.append(len(reading))
    if not readings:
        index = max(failures)  # where the reading that got furthest failed
        typed = text(cells[index])
        advice = "; if it is a spreadsheet's day number, format the column as dates" if typed.isdecimal() else ""
        raise InputError(f"{place(index)}: {name} {typed!r} is not a date such as 2005-06-30 or 30/06/2005{advice}")
    for index, (one, other) in enumerate(zip(readings[0], readings[-1], strict=True)):
        if one != other:
            raise InputError(f"{place(index)}: {name} {cells[index]!r} could be {one} or {other}; write it year first")
    return readings[0]


def _date(cell: Any, day_first: bool) -> date | None:
    if text(cell).lower() in BLANKS:
        return None
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    if re.search("[a-z]{3}", words := unaccented(text(cell))):
        return _date_in_words(words)
    match = _DATE.fullmatch(text(cell))
    if not match or 4 not in (len(match[1]), len(match[3])):
        raise ValueError
    first, second, third = map(int, match.groups())
    if len(match[1]) == 4:
        return date(first, second, third)
    return date(third, second, first) if day_first else date(third, first, second)


def _date_in_words(words: str) -> date:
    """``15-Mar-2005``, ``15 de março de 2005`` or ``March 2005``, which is taken as the 15th."""
    months = [number for number, name in enumerate(_MONTHS, 1) if re.search(f"(?<![a-z])({name})", words)]
    *day, year = sorted(re.findall(r"\d+", words), key=len) or [""]
    if len(months) != 1 or len(year) != 4 or len(day) > 1:
        raise ValueError
    return date(int(year), months[0], int(day[0]) if day else 15)
