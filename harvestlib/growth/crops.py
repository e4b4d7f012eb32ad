"""A stand that may be cut: at which ages, what a cut earns, and what its land is worth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.accounts import AGE_SLACK, Curve, Growth


class Felling(NamedTuple):
    """What a whole stand gives. ``income`` is net of costs, and not discounted."""

    volume: float
    income: float


def discounted(amount: float, rate: float, years: float) -> float:
    return amount / (1 + rate) ** years


@dataclass(frozen=True)
class Crop:
    """``prices`` go by product; any other product has its prices in the curve. ``cost`` is for a cubic metre."""

    growth: Growth
    least_age: float
    greatest_age: float
    prices: Mapping[str, float]
    cost: float
    cost_per_ha: float
    _fellings: dict[tuple[Curve, float], Felling] = field(default_factory=dict)

    def can_be_cut(self, curve: Curve, age: float) -> bool:
        youngest = max(self.least_age, curve.span[0])
        is_of_age = youngest - AGE_SLACK <= age <= self.greatest_age + AGE_SLACK
        return is_of_age and self.growth.hectares > 0 and any(curve.volumes(age).values())

    def felled(self, curve: Curve, age: float) -> Felling:
        if (curve, age) not in self._fellings:
            self._fellings[curve, age] = self._fell(curve, age)
        return self._fellings[curve, age]

    def _fell(self, curve: Curve, age: float) -> Felling:
        hectares = self.growth.hectares
        volume = 0.0
        earned = 0.0
        for product, per_hectare in curve.volumes(age).items():
            volume += hectares * per_hectare
            earned += hectares * per_hectare * (self._price(curve, product, age) - self.cost)
        return Felling(volume, earned - hectares * self.cost_per_ha)

    def bare_land_value(self, period: float, rate: float) -> float:
        """Faustmann's: the best of ``income(n) / ((1 + rate) ** n - 1)`` over the rotations of ``n`` years.

        That is the sum of a cut every ``n`` years for ever. Land on which no rotation pays is worth nothing.
        """
        values = [0.0]
        for years, income in self._next_cuts(self.growth.regrown, 0, period):
            if years > 0:
                factor = discounted(1, rate, years)
                values.append(income * factor / (1 - factor))
        return max(values)

    def value_with_land(self, curve: Curve, age: float, bare_land: float, period: float, rate: float) -> float:
        """Of trees of this age: their best next cut and the bare land that it leaves, or nothing if none pays."""
        values = [discounted(income + bare_land, rate, years) for years, income in self._next_cuts(curve, age, period)]
        return max([0.0, *values])

    def _next_cuts(self, curve: Curve, age: float, period: float) -> list[tuple[float, float]]:
        """The years from now to each start of a period at which trees of this age may be cut, with the income.

        Past the curve's last age the income stays the same, so it cannot pay to wait for more than the first such cut.
        """
        last_change = max(self.least_age, curve.span[1])
        most_periods = max(math.ceil((last_change - age) / period), 0) + 1
        waits = [periods * period for periods in range(most_periods + 1)]
        return [(wait, self.felled(curve, age + wait).income) for wait in waits if self.can_be_cut(curve, age + wait)]

    def _price(self, curve: Curve, product: str, age: float) -> float:
        if product in self.prices:
            return self.prices[product]
        series = curve.products[product]
        return float(np.interp(age, series.ages, series.prices or []))
