"""A quick first pass over a large table, so that one past a limit is refused before it has filled the memory."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from .. import limits
from ..errors import LimitError
from . import names

Key = Callable[[Sequence[Any]], Hashable]  # what a row adds to the count; ``None`` for nothing


class Most(NamedTuple):
    """A limit on the different things that a table names. ``key_for`` is given the header, and may count too few."""

    limit: str  # its name in ``limits``
    words: str
    key_for: Callable[[list[str]], Key]


def refuse_past(label: str, header: list[str], rows: Iterable[tuple[int, Sequence[Any]]], most: Most | None) -> None:
    key = most.key_for(header) if most else None
    limit = getattr(limits, most.limit) if most else 0
    seen: set[int] = set()
    cells = 0
    for line, row in rows:
        cells += len(row)
        refuse_cells(label, cells)
        if most and key and len(row) >= len(header) and (thing := key(row)) is not None:
            seen.add(hash(thing))
            if len(seen) > limit:
                raise LimitError(f"{label}, row {line}: passes the limit of {limit:,} {most.words}")


def refuse_cells(label: str, cells: int) -> None:
    if cells > limits.TABLE_CELLS:
        raise LimitError(f"{label}: more than {limits.TABLE_CELLS:,} cells; keep only the rows and columns you need")


def _position(header: list[str], meaning: str) -> int | None:
    column = names.find(header, meaning)
    return None if column is None else header.index(column)


def _option(header: list[str]) -> Key:
    stand, year, regime, action = (_position(header, meaning) for meaning in ("stand", "year", "regime", "action"))

    def key(row: Sequence[Any]) -> Hashable:
        if stand is None or year is None or (action is not None and str(row[action]).strip().lower().startswith("g")):
            return None  # a row of growth makes no option
        return row[stand], (regime is not None and row[regime]) or row[year]

    return key


def _pair(header: list[str]) -> Key:
    first, second = _position(header, "stand_a"), _position(header, "stand_b")
    if first is None or second is None:
        return lambda row: frozenset(row) if len(row) == 2 else None
    both = itemgetter(first, second)
    return lambda row: frozenset(both(row))


STANDS = Most("STANDS", "stands; plan by district", lambda header: tuple)
OPTIONS = Most("OPTIONS", "harvest options; use longer periods or fewer regimes", _option)
PAIRS = Most("PAIRS", "pairs of neighbours; plan by district", _pair)
