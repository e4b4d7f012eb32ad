"""Sums of variables, and rows, written as in python-mip: ``sum(area * x[stand, year] for ...) <= 30``."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

from ..errors import InputError

# A variable is a sum of columns: "cut in year t" adds up the options that cut then, and may have none.
Variable = tuple[int, ...]
Terms = Iterable[tuple[float, Variable]]

ONE: Variable = (-1,)  # always 1; a point that rules are given ends with it
LONG = 1000  # terms or columns


class Row(NamedTuple):
    """``sum(terms) <sense> 0``. ``alike`` is what ``==`` or ``!=`` would say of the sides as plain sequences."""

    terms: Terms
    sense: str
    alike: bool = False

    def __bool__(self) -> bool:
        if self.sense not in ("==", "!="):  # Python would silently drop the first half of a <= b <= c
            raise InputError("a row is neither true nor false: write a <= b <= c as two rows, each with model += ...")
        return self.alike


class _Linear:
    """The operators that variables and sums share. Comparing two gives a ``Row``."""

    __array_ufunc__ = None  # so that a numpy number leaves the product to us

    def __add__(self, other: Any) -> Any:
        return _sum_of([*terms_of(self), *terms_of(other)])

    def __radd__(self, other: Any) -> Any:
        return Sum([*terms_of(other), *terms_of(self)])

    def __sub__(self, other: Any) -> Any:
        return self + times(-1, terms_of(other))

    def __rsub__(self, other: Any) -> "Sum":
        return -(self - other)

    def __neg__(self) -> "Sum":
        return self * -1

    def __mul__(self, factor: Any) -> Any:
        if not isinstance(factor, Real):
            raise InputError(f"a row must be linear: multiply variables by numbers, not by {factor!r:.60}")
        return Sum(times(float(factor), terms_of(self)))

    def __truediv__(self, divisor: float) -> "Sum":
        return self * (1 / divisor)

    def __le__(self, other: Any) -> Any:
        return Row(self - other, "<=")

    def __ge__(self, other: Any) -> Any:
        return Row(self - other, ">=")

    def __lt__(self, other: Any) -> Any:
        raise InputError("a solver has no <, > or !=. Write a row with <=, >= or ==, and a margin if it needs one")

    __gt__ = __lt__

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Real | tuple | list | _Long):
            return NotImplemented
        return Row(self - other, "==", super().__eq__(other) is True)

    def __ne__(self, other: Any) -> Any:
        return Row([], "!=", super().__ne__(other) is not False)

    __rmul__ = __mul__


class Columns(_Linear, tuple[int, ...]):
    """A variable. It is still the tuple of its columns, so it serves in ``(weight, variable)`` terms too."""

    __hash__ = tuple.__hash__

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, tuple):
            return super().__add__(other)
        return Columns((*self, *other)) if len(self) < LONG else _LongColumns([*self, *other])

    def __radd__(self, other: Any) -> Any:
        if isinstance(other, tuple):
            return Columns((*other, *self))
        return self if other == 0 else super().__radd__(other)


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
        longer = copy(self)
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
    if isinstance(value, _Long):
        return value if isinstance(value, _LongSum) else [(1, tuple(value))]
    if isinstance(value, Real):
        return [(float(value), ONE)] if value else []
    if isinstance(value, Row) or not isinstance(value, tuple | list):
        raise InputError(f"a row or an objective is made of the model's variables and of numbers, not of {value!r:.60}")
    return [(1, value)] if isinstance(value, tuple) else value


def times(factor: float, terms: Terms) -> list[tuple[float, Variable]]:
    return [(factor * weight, variable) for weight, variable in terms]
