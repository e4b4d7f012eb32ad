"""The regimes of stands that grow on curves. They can be counted, checked and sampled without being listed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from .. import limits
from ..core.yields import Cut, Option, Unlisted
from ..errors import LimitError
from .crops import Crop, discounted

Years = tuple[int, ...]  # of a regime's cuts


class Rotations(Unlisted):
    """A regime has its first cut in one of the stand's ``first_years``, and each later one after one of its ``gaps``.

    It has at most ``most_cuts``. ``endings[stand][year]`` is the discounted worth of what is left at the end, after a
    last cut in that year; year 0 stands for no cut. Stands whose ending is worth nothing may be left out.
    """

    def __init__(
        self,
        crops: Mapping[str, Crop],
        horizon: int,
        period: float,
        most_cuts: int,
        discount_rate: float,
        endings: Mapping[str, Sequence[float]],
    ) -> None:
        self.crops = crops
        self.horizon = horizon
        self.period = period
        self.most_cuts = most_cuts
        self.discount_rate = discount_rate
        self.endings = endings
        self.first_years: dict[str, Years] = {}
        self.gaps: dict[str, Years] = {}
        for stand, crop in crops.items():
            growth = crop.growth
            years = range(1, horizon + 1)
            first = tuple(year for year in years if crop.can_be_cut(growth.curve, self.first_age(stand, year)))
            if first:
                self.first_years[stand] = first
                gaps = range(1, horizon - first[0] + 1)
                self.gaps[stand] = tuple(gap for gap in gaps if crop.can_be_cut(growth.regrown, gap * period))
        self._listed: dict[str, tuple[Option, ...]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.first_years)

    def __len__(self) -> int:
        return len(self.first_years)

    def __contains__(self, stand: object) -> bool:
        return stand in self.first_years

    def __getitem__(self, stand: str) -> tuple[Option, ...]:
        if stand not in self:
            raise KeyError(stand)
        if stand not in self._listed:
            if not self._listed and not self.can_be_listed():
                raise LimitError(
                    f"this needs a list of all {self.count():,.0f} regimes, and their {self._count_cuts():,.0f} cuts "
                    f"pass the limit of {limits.OPTIONS:,}. Narrow the ages, or allow fewer rotations. A usual solve "
                    "needs no such list"
                )
            regimes = (years for first in self.first_years[stand] for years in self._beginning_with(stand, (first,)))
            self._listed[stand] = tuple(self.option(stand, years) for years in regimes)
        return self._listed[stand]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_listed": {}}

    def _beginning_with(self, stand: str, years: Years) -> Iterator[Years]:
        yield years
        if len(years) < self.most_cuts:
            for gap in self.gaps[stand]:
                if years[-1] + gap <= self.horizon:
                    yield from self._beginning_with(stand, (*years, years[-1] + gap))

    def first_age(self, stand: str, year: int) -> float:
        """Of the trees that the stand begins with."""
        return self.crops[stand].growth.age + (year - 1) * self.period

    def allows(self, stand: str, years: Sequence[int]) -> bool:
        if stand not in self or not 1 <= len(years) <= self.most_cuts or years[-1] > self.horizon:
            return False
        gaps = [later - earlier for earlier, later in pairwise(years)]
        return years[0] in self.first_years[stand] and all(gap in self.gaps[stand] for gap in gaps)

    def option(self, stand: str, years: Sequence[int]) -> Option:
        """What the stand gives if it is cut in these years, whether that is allowed or not."""
        crop = self.crops[stand]
        curve = crop.growth.curve
        age_in_year_1 = crop.growth.age  # of the trees that stand now; a later rotation's is negative
        cuts = []
        for year in years:
            elapsed = (year - 1) * self.period
            age = age_in_year_1 + elapsed
            volume, income = crop.felled(curve, age)
            cuts.append(Cut(year, volume, discounted(income, self.discount_rate, elapsed)))
            curve = crop.growth.regrown
            age_in_year_1 -= age
        name = "y" + "_".join(map(str, years)) if self.most_cuts > 1 else ""
        worth = self.endings[stand][years[-1]] if stand in self.endings else 0
        return Option(tuple(cuts), name, growth=ending_row(self.horizon, worth))

    def count(self) -> float:
        return sum(self._of_stand(stand)[0] for stand in self)

    def can_be_listed(self) -> bool:
        return self._count_cuts() <= limits.OPTIONS

    def _count_cuts(self) -> float:
        return sum(self._of_stand(stand)[1] for stand in self)

    def _of_stand(self, stand: str) -> tuple[float, float]:
        """The number of its regimes, and of the cuts in them."""
        first_years = list(self.first_years[stand])
        if self.most_cuts == 1:
            return len(first_years), len(first_years)
        regimes, cuts = _counts_by_first_year(self.gaps[stand], self.horizon, self.most_cuts)
        return float(regimes[first_years].sum()), float(cuts[first_years].sum())

    def sample(self, stand: str, banned_years: Collection[int] = ()) -> tuple[Option, ...]:
        """Breadth first, so each year is reached by the fewest cuts, and none is missed for want of a rotation."""
        latest = [year for year in self.first_years[stand] if year not in banned_years]
        ending_in: dict[int, Years] = {year: (year,) for year in latest}
        for _ in range(min(self.most_cuts, self.horizon) - 1):
            known = set(ending_in)
            for last in latest:
                for year in (last + gap for gap in self.gaps[stand]):
                    if year <= self.horizon and year not in ending_in and year not in banned_years:
                        ending_in[year] = (*ending_in[last], year)
            latest = sorted(ending_in.keys() - known)
        return tuple(self.option(stand, years) for years in sorted(ending_in.values()))

    def in_order(self) -> object:
        stands = []
        for stand in sorted(self):
            crop = self.crops[stand]
            curves = [sorted(curve.products.items()) for curve in (crop.growth.curve, crop.growth.regrown)]
            prices = sorted((product, float(price)) for product, price in crop.prices.items())
            numbers = [float(each) for each in (crop.growth.age, crop.growth.hectares, crop.cost, crop.cost_per_ha)]
            calendar = self.first_years[stand], self.gaps[stand]
            stands.append((stand, curves, prices, numbers, calendar, self.endings.get(stand)))
        return stands, float(self.period), int(self.most_cuts), float(self.discount_rate)


def ending_row(horizon: int, worth: float) -> tuple[Cut, ...]:
    """What is left at the end counts as a row of growth in the last year."""
    return (Cut(horizon, 0.0, worth),) if worth else ()


@cache
def _counts_by_first_year(gaps: Years, horizon: int, most_cuts: int) -> tuple[np.ndarray, np.ndarray]:
    """For each year: the regimes that begin with a cut then, and the cuts in them.

    With one more rotation, a regime is that cut alone, or that cut and then any regime that can follow it.
    """
    years = np.arange(horizon + 1)
    can_follow = np.isin(years - years[:, None], gaps)
    regimes = np.ones(horizon + 1)
    cuts = np.ones(horizon + 1)
    for _ in range(min(most_cuts, horizon) - 1):
        regimes = 1 + can_follow @ regimes
        cuts = regimes + can_follow @ cuts
    return regimes, cuts
