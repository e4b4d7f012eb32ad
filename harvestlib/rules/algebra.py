"""Sums of variables, and rows, written as in python-mip: ``sum(area * x[stand, year] for ...) <= 30``."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError

# A variable is a sum of columns: "cut in year t" adds up the options that cut then, and may have none.
Variable = tuple[int, ...]
Terms = Iterable[tuple[float, Variable]]

LONG = 1000  # terms or columns
NUMBER = float | int | Real  # the first two only make the test quick
STRICT = "a solver has no <, > or !=. Write a row with <=, >= or ==, and a margin if it needs one"


class Row(NamedTuple):
    """``sum(terms) <sense> side``. ``truth`` is what the comparison would say of plain sequences, if that is safe."""

    terms: Terms
    sense: str
    side: float = 0
    truth: bool | None = None

    def __bool__(self) -> bool:
        if self.truth is None:  # Python would silently drop the first half of a <= b <= c
            raise InputError("a row is neither true nor false: write a <= b <= c as two rows, each with model += ...")
        return self.truth


def parts_of(row: Terms | Row | bool, sense: str, side: float) -> tuple[Terms, str, float]:
    """The terms, the sense and the side of a row that is given as a comparison, or as those three."""
    if isinstance(row, Row):
        if row.sense in ("<", ">", "!="):
            raise InputError(STRICT)
        return row.terms, row.sense, row.side
    if sense:
        return row, sense, side  # type: ignore[return-value]
    if isinstance(row, bool | np.bool_):  # a sum over no stands is a plain 0, so Python has compared it already
        return [], ">=", 0 if row else 1
    raise InputError("a row needs <=, >= or ==, as in model += x['A', 1] + x['B', 1] <= 1")


class _Linear:
    """The operators that variables and sums share. Comparing two gives a ``Row``."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy number leaves the product to us

    def __add__(self, other: Any) -> Any:
        return _sum_of([*terms_of(self), *terms_of(other)])

    def __radd__(self, other: Any) -> Any:
        return Sum([*terms_of(other), *terms_of(self)])

    def __sub__(self, other: Any) -> Any:
        return _sum_of([*terms_of(self), *_negated(other)])

    def __rsub__(self, other: Any) -> "Sum":
        return -(self - other)

    def __neg__(self) -> "Sum":
        return self * -1

    def __mul__(self, factor: Any) -> Any:
        if not isinstance(factor, NUMBER):
            raise InputError(f"a row must be linear: multiply variables by numbers, not by {factor!r:.60}")
        return times(float(factor), terms_of(self))

    def __truediv__(self, divisor: float) -> "Sum":
        return self * (1 / divisor)

    def _compared(self, sense: str, other: Any, truth: bool | None = None) -> Any:
        if not isinstance(other, _Linear) and isinstance(other, NUMBER):
            return Row(list(terms_of(self)), sense, float(other), truth)
        return Row([*terms_of(self), *_negated(other)], sense, 0, truth)

    def _ordered(self, sense: str, other: Any, truth: Any) -> Any:
        """No model takes this row, but variables can still be sorted as tuples."""
        if not isinstance(self, tuple) or truth is NotImplemented:
            raise InputError(STRICT)
        return Row([], sense, 0, truth)

    def __le__(self, other: Any) -> Any:
        return self._compared("<=", other)

    def __ge__(self, other: Any) -> Any:
        return self._compared(">=", other)

    def __lt__(self, other: Any) -> Any:
        return self._ordered("<", other, super().__lt__(other))  # type: ignore[misc]

    def __gt__(self, other: Any) -> Any:
        return self._ordered(">", other, super().__gt__(other))  # type: ignore[misc]

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, tuple | list | _Long | Real):
            return NotImplemented
        return self._compared("==", other, super().__eq__(other) is True)

    def __ne__(self, other: Any) -> Any:
        return Row([], "!=", 0, super().__ne__(other) is not False)

    __rmul__ = __mul__


class Columns(_Linear, tuple[int, ...]):
    """A variable. It is still the tuple of its columns, so it serves in ``(weight, variable)`` terms too."""

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, tuple):
            return super().__add__(other)
        return Columns((*self, *other)) if len(self) < LONG else _LongColumns([*self, *other])

    def __radd__(self, other: Any) -> Any:
        if isinstance(other, tuple):
            return Columns((*other, *self))
        return self if other == 0 else super().__radd__(other)


ZERO = Columns()
ONE = Columns([-1])  # always 1; a point that rules are given ends with it. ``is ONE`` is quicker than ``==``


class Sum(_Linear, list[tuple[float, Variable]]):
    """A list of ``(weight, variable)`` terms."""

    __iadd__ = _Linear.__add__
    __imul__ = _Linear.__mul__


class _Long(_Linear, Sequence[Any]):
    """``sum`` makes a new sum at each step, and copying them all would take quadratic time.

    So a long one is the first so many items of a list, which it shares with the longer sums that are made from it.
    """

    def __init__(self, items: list[Any]) -> None:
        self._items = items
        self._length = len(items)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        return islice(self._items, self._length)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def append(self, item: Any) -> None:
        self.extend([item])

    def extend(self, more: Iterable[Any]) -> None:
        if len(self._items) > self._length:  # another sum has gone on from here
            self._items = list(self)
        self._items.extend(list(more))
        self._length = len(self._items)

    def _followed_by(self, more: Iterable[Any]) -> "_Long":
        longer = type(self)(self._items)
        longer._length = self._length
        longer.extend(more)
        return longer


class _LongSum(_Long):
    def __add__(self, other: Any) -> Any:
        return self._followed_by(terms_of(other))


class _LongColumns(_Long):
    def __add__(self, other: Any) -> Any:
        return self._followed_by(other) if isinstance(other, tuple) else super().__add__(other)


def _sum_of(terms: list[tuple[float, Variable]]) -> Any:
    return Sum(terms) if len(terms) < LONG else _LongSum(terms)


def terms_of(value: Any) -> Terms:
    if isinstance(value, tuple) and type(value) is not Row:
        return [(1, value)]
    if isinstance(value, list):
        return value
    if isinstance(value, NUMBER):
        return [(float(value), ONE)] if value else []
    if isinstance(value, _Long):
        return value if isinstance(value, _LongSum) else [(1, Columns(value))]
    raise InputError(f"a row or an objective is made of the model's variables and of numbers, not of {value!r:.60}")


def _negated(value: Any) -> Terms:
    if type(value) is Columns:  # for speed
        return [(-1, value)]
    return [(-weight, variable) for weight, variable in terms_of(value)]


def times(factor: float, terms: Terms) -> Sum:
    return Sum([(factor * weight, variable) for weight, variable in terms])
