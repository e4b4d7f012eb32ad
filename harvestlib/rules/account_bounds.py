"""Rules that bound an account in each year, over the whole forest or by zone."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass

from ..core.columns import groups, two_spellings
from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, require_number
from .base import TOTAL_TOLERANCE, describe, tidy_years, years_within
from .model import Model
from .on_accounts import VOLUME, Demand, OnAccount, Total, require_account

Zones = dict[str, Collection[str] | None]  # each one's stands, by the words that name it in a message. None is all


class _Bounds(OnAccount):
    least: float | None
    most: float | None
    years: Iterable[int] | None

    has_fixed_bounds = True

    def _check_arguments(self, lowest: float) -> None:
        if self.least is None and self.most is None:
            raise InputError(f"{type(self).__name__} needs a least amount, a most amount, or both")
        name = "volume" if self.account == VOLUME else self.account
        if self.least is not None:
            require_number(f"the least yearly {name}", self.least, lowest)
        if self.most is not None:
            require_number(f"the most yearly {name}", self.most, lowest if self.least is None else self.least)
        object.__setattr__(self, "years", tidy_years(self.years))

    def _zones(self, forest: Forest) -> Zones:
        return {"": None}

    def add_rows(self, model: Model) -> None:
        unit = model.account_unit(self.account)
        for stands in self._zones(model.forest).values():
            for year in years_within(self.years, model.yields):
                total = model.account(self.account, year, stands)
                if self.least is not None:
                    model.add_total(total >= self.least - model.allowance * abs(self.least), unit=unit)
                if self.most is not None:
                    model.add_total(total <= self.most + model.allowance * abs(self.most), unit=unit)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        name = "volume" if self.account == VOLUME else "amount"
        yields = harvest.yields
        for zone, stands in self._zones(harvest.forest).items():
            for year in years_within(self.years, yields):
                total = harvest.account(self.account, year, stands)
                said = f"year {year}{zone}: {self._in_words(total, yields)}"
                if self.least is not None and self.least - total > TOTAL_TOLERANCE * abs(self.least):
                    yield f"{said} is under the least {name}, {self._in_words(self.least, yields)}"
                if self.most is not None and total - self.most > TOTAL_TOLERANCE * abs(self.most):
                    yield f"{said} is over the most {name}, {self._in_words(self.most, yields)}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        for zone, stands in self._zones(forest).items():
            for year in years_within(self.years, yields):
                if self.least is not None:
                    yield Demand(year, self.least - total(year, stands), self.least, zone)
                if self.most is not None:
                    yield Demand(year, total(year, stands) - self.most, self.most, zone)

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        if not self.least or self.account != VOLUME or usable.is_sample:
            return
        most = _most_volumes(usable)
        for year in years_within(self.years, usable):
            if most[year] < self.least * (1 - TOTAL_TOLERANCE):
                yield (
                    f"Year {year} must give {self.least:,.0f} {usable.unit}, "
                    f"but its mature stands hold {most[year]:,.0f} {usable.unit}."
                )


@dataclass(frozen=True)
class VolumeBounds(_Bounds):
    """``least <= V[t] <= most``, in cubic metres, in the given ``years`` (default: all)."""

    least: float | None = None
    most: float | None = None
    _: KW_ONLY
    years: Iterable[int] | None = None

    account = VOLUME

    def __post_init__(self) -> None:
        self._check_arguments(lowest=0)


@dataclass(frozen=True)
class AccountBounds(_Bounds):
    """``least <= A[t] <= most`` for any ``account``, in the given ``years`` (default: all).

    With ``zone=("farm", "A")`` it counts the stands whose farm is A; with ``zone="farm"``, each farm apart.
    """

    account: str
    least: float | None = None
    most: float | None = None
    _: KW_ONLY
    years: Iterable[int] | None = None
    zone: str | tuple[str, object] | None = None

    def __post_init__(self) -> None:
        require_account(self.account)
        if not isinstance(self.zone, str | None) and not (isinstance(self.zone, tuple) and len(self.zone) == 2):
            raise InputError(f"zone must be a column, or a column and a value such as ('farm', 'A'), not {self.zone!r}")
        self._check_arguments(lowest=-math.inf)

    def _zones(self, forest: Forest) -> Zones:
        if self.zone is None:
            return {"": None}
        if isinstance(self.zone, str):
            column = self.zone
            by_value = groups(forest, column, None)
        else:
            column, value = self.zone
            by_value = groups(forest, str(column), [value])
        return {f", {column} {name}": stands for name, stands in by_value.items()}

    def columns_read(self) -> Collection[str]:
        if self.zone is None:
            return ()
        return [self.zone] if isinstance(self.zone, str) else [str(self.zone[0])]

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        return super().depends_on(forest, yields), self._zones(forest)

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        self._zones(forest)  # refuses an unknown column or value
        if not years_within(self.years, usable):
            raise InputError(f"{describe(self)} holds in no year of the plan, which runs from 1 to {usable.horizon}")
        for column in self.columns_read():
            yield from two_spellings(forest, column)
        yield from super().cautions(forest, usable)


def _most_volumes(yields: Yields) -> dict[int, float]:
    totals = dict.fromkeys(yields.years, 0.0)
    for options in yields.options.values():
        most: dict[int, float] = {}
        for option in options:
            for year, volume in option.volumes.items():
                most[year] = max(volume, most.get(year, 0))
        for year, volume in most.items():
            totals[year] += volume
    return totals
