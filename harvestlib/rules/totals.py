"""An account's sum over the whole plan: as the objective, or between bounds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, require_number
from .algebra import Sum
from .base import TOTAL_TOLERANCE, Objective, describe, tidy_years, years_within
from .model import Model
from .on_accounts import Demand, OnAccount, ReadsAccount, Total, require_account


def _total(model: Model, account: str, years: Iterable[int]) -> Sum:
    return sum((model.account(account, year, model.forest.areas) for year in years), Sum())


@dataclass(frozen=True)
class MaxTotal(ReadsAccount, Objective):
    """Maximise ``sum(A[t] for all t)``, an ``account`` over all years. The bound and the gap are in its unit.

    Fixed costs and an ending value are part of no account, so they play no part.
    """

    account: str

    def __post_init__(self) -> None:
        require_account(self.account)

    def add_rows(self, model: Model) -> None:
        model.objective = _total(model, self.account, model.years)

    def value(self, harvest: Harvest) -> float:
        return sum(harvest.account(self.account, year) for year in harvest.yields.years)


@dataclass(frozen=True)
class TotalBounds(OnAccount):
    """``least <= sum(A[t] for t in years) <= most`` for any ``account``. The default is all years."""

    account: str
    least: float | None = None
    most: float | None = None
    years: Iterable[int] | None = None

    has_fixed_bounds = True

    def __post_init__(self) -> None:
        require_account(self.account)
        if self.least is None and self.most is None:
            raise InputError("TotalBounds needs a least amount, a most amount, or both")
        if self.least is not None:
            require_number(f"the least total of {self.account}", self.least)
        if self.most is not None:
            lowest = -math.inf if self.least is None else self.least
            require_number(f"the most total of {self.account}", self.most, lowest)
        object.__setattr__(self, "years", tidy_years(self.years))

    def add_rows(self, model: Model) -> None:
        total = _total(model, self.account, years_within(self.years, model.yields))
        unit = model.account_unit(self.account)
        if self.least is not None:
            model.add_total(total >= self.least - model.allowance * abs(self.least), unit=unit)
        if self.most is not None:
            model.add_total(total <= self.most + model.allowance * abs(self.most), unit=unit)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        yields = harvest.yields
        total = sum(harvest.account(self.account, year) for year in years_within(self.years, yields))
        said = f"the total, {self._in_words(total, yields)},"
        if self.least is not None and self.least - total > TOTAL_TOLERANCE * abs(self.least):
            yield f"{said} is under the least, {self._in_words(self.least, yields)}"
        if self.most is not None and total - self.most > TOTAL_TOLERANCE * abs(self.most):
            yield f"{said} is over the most, {self._in_words(self.most, yields)}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        """A miss is listed under the last of the years."""
        years = years_within(self.years, yields)
        whole = sum(total(year, None) for year in years)
        if self.least is not None:
            yield Demand(years[-1], self.least - whole, self.least, ", in total")
        if self.most is not None:
            yield Demand(years[-1], whole - self.most, self.most, ", in total")

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        if not years_within(self.years, usable):
            raise InputError(f"{describe(self)} holds in no year of the plan, which runs from 1 to {usable.horizon}")
        yield from super().cautions(forest, usable)
