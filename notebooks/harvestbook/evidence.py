"""Comparing results that have gaps.

A scenario's best NPV lies between its plan and its bound, so the difference between two scenarios is a range.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from harvestlib import Harvest

HOLDS, SMALL, FAILS, UNDECIDED = "holds", "too small to matter", "does not hold", "undecided"
FITTED, DEPENDS = "fitted, so no test", "depends on the yields"
VERDICTS = (HOLDS, DEPENDS, SMALL, FAILS, UNDECIDED, FITTED)
AS_VERB = {each: each for each in VERDICTS} | {
    SMALL: "is too small to matter",
    UNDECIDED: "is undecided",
    FITTED: "was an aim of our fit, so it is no test",
}


class Range(NamedTuple):
    low: float
    high: float

    def above(self, other: "Range") -> str:
        if self.low > other.high:
            return HOLDS
        return FAILS if self.high <= other.low else UNDECIDED

    def exceeds(self, margin: float) -> str:
        """The verdict on a claim that this difference is above zero, where only one past ``margin`` matters."""
        if self.low > margin:
            return HOLDS
        if self.high < -margin:
            return FAILS
        return SMALL if self.high <= margin else UNDECIDED

    def within(self, low: float, high: float) -> str:
        if low <= self.low and self.high <= high:
            return HOLDS
        return FAILS if self.high < low or self.low > high else UNDECIDED

    def __str__(self) -> str:
        low, high = f"{self.low:z.2f}", f"{self.high:z.2f}"
        return f"{low}%" if low == high else f"{low} to {high}%"


def mean(ranges: Sequence[Range]) -> Range:
    return Range(*(sum(ends) / len(ranges) for ends in zip(*ranges, strict=True)))


class NotRun(Exception):
    pass


class Evidence:
    """The scenarios that have a plan and a bound, by name: plans, or rows with their ``npv`` and ``bound``."""

    def __init__(self, plans: Mapping[str, Any]) -> None:
        self.plans = {name: plan for name, plan in plans.items() if pd.notna(plan.bound) and (plan.npv or 0) > 0}

    def has(self, name: str) -> bool:
        return name in self.plans

    def plan(self, name: str) -> Any:
        if not self.has(name):
            raise NotRun(name)
        return self.plans[name]

    def harvest(self, name: str) -> Harvest:
        return self.plan(name).harvest

    def loss(self, name: str, against: str = "free", is_tighter: bool = True) -> Range:
        """The best NPV of ``against`` less that of ``name``, in percent. Tighter rules can never gain."""
        own, other = self.plan(name), self.plan(against)
        least, most = 100 * (other.npv - own.bound) / other.npv, 100 * (other.bound - own.npv) / other.npv
        return Range(max(least, 0) if is_tighter else least, most)

    def seeds(self, name: str) -> list[Any]:
        """The plans of one scenario from different seeds, each solved apart. There must be three."""
        found = [plan for other, plan in self.plans.items() if other.startswith(f"{name}, seed ")]
        if len(found) < 3:
            raise NotRun(f"{name}, from three seeds")
        return found

    def among(self, names: Iterable[str], least: int = 1) -> list[str]:
        """Those of the names that were run. There must be ``least`` of them."""
        names = list(names)
        found = [name for name in names if self.has(name)]
        if len(found) < least:
            raise NotRun(next(name for name in names if name not in found))
        return found


def of_all(verdicts: Iterable[str]) -> str:
    """One statement about several scenarios: a single exception refutes it."""
    verdicts = set(verdicts)
    if FAILS in verdicts:
        return FAILS
    return UNDECIDED if UNDECIDED in verdicts else HOLDS
