"""Accounts: any quantity that an option gives, or holds, in a year. Rules can bound one, or keep it even."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError, listing
from .forest import Forest
from .yields import Account, Option, Yields

AGE_SLACK = 1e-9  # an age is a sum of decimals, so one of 7 may come out as 6.999...


class Series(NamedTuple):
    """One product of a curve: its volume per hectare, and perhaps its price, at some ages."""

    ages: list[float]
    volumes: list[float]
    prices: list[float] | None

    def volume_at(self, age: float) -> float:
        """Nothing before the product's first age."""
        return 0.0 if age < self.ages[0] - AGE_SLACK else float(np.interp(age, self.ages, self.volumes))


@dataclass(frozen=True, eq=False)
class Curve:
    """Volume per hectare by age, for each product; the only one has the name ``""``."""

    products: Mapping[str, Series]
    _known: dict[float, dict[str, float]] = field(default_factory=dict)

    @cached_property
    def span(self) -> tuple[float, float]:
        return min(own.ages[0] for own in self.products.values()), max(own.ages[-1] for own in self.products.values())

    def volumes(self, age: float) -> dict[str, float]:
        """Past the last age they stay as they are. Before the first they rise evenly from nothing at age 0."""
        if age not in self._known:
            first = self.span[0]
            share = max(age, 0) / first if age < first - AGE_SLACK and first > 0 else 1.0
            self._known[age] = {name: share * own.volume_at(max(age, first)) for name, own in self.products.items()}
        return self._known[age]


class Growth(NamedTuple):
    """A stand on its curves: ``hectares`` of it yield, and after a clear-cut it follows ``regrown``."""

    age: float
    hectares: float
    curve: Curve
    regrown: Curve

    def standing(self, option: Option, year: int, period: float, before_cut: bool = False) -> dict[str, float]:
        """The volume of each product in that year: after its clear-cut, or ``before_cut``."""
        latest = year - 1 if before_cut else year
        last_cut = max((cut.year for cut in option.cuts if cut.year <= latest), default=None)
        curve = self.curve if last_cut is None else self.regrown
        age = self.age + (year - 1) * period if last_cut is None else (year - last_cut) * period
        hectares = self.hectares if age > 0 else 0
        return {name: hectares * volume for name, volume in curve.volumes(age).items()}


@dataclass(frozen=True)
class Stock:
    """The volume that stands in a year, after its clear-cuts."""

    stands: Mapping[str, Growth]
    period: float

    def __call__(self, stand: str, option: Option, year: int) -> float:
        return sum(self.stands[stand].standing(option, year, self.period).values()) if stand in self.stands else 0.0


@dataclass(frozen=True)
class Product:
    """The volume of one product that is cut in a year."""

    name: str
    stock: Stock

    def __call__(self, stand: str, option: Option, year: int) -> float:
        if year not in option.years:
            return 0.0
        return self.stock.stands[stand].standing(option, year, self.stock.period, before_cut=True).get(self.name, 0.0)


def volume(stand: str, option: Option, year: int) -> float:
    return option.volumes.get(year, 0.0)


def npv(stand: str, option: Option, year: int) -> float:
    return sum(cut.npv for cut, _ in option.rows if cut.year == year)


def npv_of_harvests(stand: str, option: Option, year: int) -> float:
    return sum(cut.npv for cut in option.cuts + option.thinnings if cut.year == year)


def named(forest: Forest, yields: Yields, name: str) -> Account:
    """The yields' own accounts, and the three that every problem has."""

    def area(stand: str, option: Option, year: int) -> float:
        return forest.areas[stand] if year in option.years else 0.0

    accounts: dict[str, Account] = {
        f"volume_{yields.unit}": volume,
        "npv": npv_of_harvests if yields.has_ending_value else npv,
        "area_ha": area,
        **yields.accounts,
    }
    alike = {known.casefold(): account for known, account in accounts.items()} | {"volume_m3": volume}
    if (account := accounts.get(name) or alike.get(name.casefold())) is None:
        raise InputError(
            f"there is no account {name!r}; the accounts are {listing(accounts, 20)}. A column of the yields is one "
            "if all its cells are numbers or empty"
        )
    return account
