"""Comparing results that have gaps.

A scenario's best NPV lies between its plan and its bound, so the difference between two scenarios is a range.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from harvestlib import Harvest

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
FITTED, DEPENDS = "fitted, so no test", "depends on the yields"
BY_CONSTRUCTION = "by construction"
SMALLER, LARGER, SPANS = "smaller than in print", "larger than in print", "spans the printed size"
ROUNDING = 1e-6  # in percent of the NPV: a solver's bound lies a hair above a plan that it has proven best


class Range(NamedTuple):
    """``high`` is NaN where nothing bounds it."""

    low: float
    high: float

    def above(self, other: "Range") -> str:
        if self.low > other.high:
            return HOLDS
        return FAILS if self.high <= other.low else UNDECIDED

    def above_zero(self) -> str:
        return self.above(Range(ROUNDING, ROUNDING))

    def beside(self, printed: float) -> str:
        """The verdict on a size."""
        if self.high < printed:
            return SMALLER
        return LARGER if self.low > printed else SPANS

    def __str__(self) -> str:
        low, high = f"{self.low:z.2f}", f"{self.high:z.2f}"
        if math.isnan(self.high):
            return f"{low}% or more"
        return f"{low}%" if low == high else f"{low} to {high}%"


def mean(ranges: Sequence[Range]) -> Range:
    return Range(*(sum(ends) / len(ranges) for ends in zip(*ranges, strict=True)))


class Finding(NamedTuple):
    """What a test makes of a claim. One on costs has the ``cost`` that we prove, and the ``printed`` one."""

    verdict: str
    evidence: str
    cost: Range | None = None
    printed: float = math.nan


class NotRun(Exception):
    pass


class Evidence:
    """The scenarios that have a plan and a bound, by name: plans, or rows with their ``npv`` and ``bound``."""

    def __init__(self, plans: Mapping[str, Any]) -> None:
        self.plans = {name: plan for name, plan in plans.items() if pd.notna(plan.bound) and (plan.npv or 0) > 0}

    def plan(self, name: str) -> Any:
        if name not in self.plans:
            raise NotRun(name)
        return self.plans[name]

    def harvest(self, name: str) -> Harvest:
        return self.plan(name).harvest

    def loss(self, name: str, against: str = "free") -> Range:
        """The best NPV of ``against`` less that of ``name``, in percent. The rules of ``name`` must be the tighter.

        So it cannot gain. If the results say that it does, the range's high end is below zero.
        """
        own, other = self.plan(name), self.plan(against)
        least, most = 100 * (other.npv - own.bound) / other.npv, 100 * (other.bound - own.npv) / other.npv
        return Range(min(max(least, 0), most), most)

    def seeds(self, name: str, least: int = 3) -> list[Any]:
        """The plans of one scenario from different seeds, each solved apart."""
        found = [plan for other, plan in self.plans.items() if other.startswith(f"{name}, seed ")]
        if len(found) < least:
            raise NotRun(f"{name}, from {least} seeds")
        return found
