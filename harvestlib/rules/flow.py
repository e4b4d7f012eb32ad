"""Rules on how an account may change from year to year."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import chain, pairwise

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Option, Yields
from ..errors import InputError, listing, require_choice, require_number
from .algebra import Sum
from .base import TOTAL_TOLERANCE, describe, tidy_years, years_within
from .model import Model, Role
from .on_accounts import VOLUME, Demand, OnAccount, Total

REFERENCES = ("first", "previous", "mean")
ROUNDING = 1e-11  # as a share: equal sums may differ by this much


@dataclass(frozen=True)
class EvenFlow(OnAccount):
    """Each year's total of an ``account`` is within ``share`` of a reference: ``|V[t] - R| <= f |R|``.

    For a volume that is ``(1-f) R <= V[t] <= (1+f) R``. ``against`` makes ``R`` the ``"first"`` year's total
    [4.5, 4.6], the ``"previous"`` year's, or the ``"mean"``. With ``years``, the others play no part in the rule.
    """

    share: float
    _: KW_ONLY
    against: str = "first"
    account: str = VOLUME
    years: Iterable[int] | None = None

    def __post_init__(self) -> None:
        require_number("the flow share (0.10 means 10%)", self.share, 0, 1)
        require_choice("what flow is held against", self.against, REFERENCES)
        object.__setattr__(self, "years", tidy_years(self.years))

    def _references(self, yields: Yields) -> dict[int, int | None]:
        """For each year that is bound: the year that it is held against, or ``None`` for the mean."""
        years = years_within(self.years, yields)
        if self.against == "mean":
            return dict.fromkeys(years)
        return {year: years[0] if self.against == "first" else before for before, year in pairwise(years)}

    def add_rows(self, model: Model) -> None:
        totals = {year: model.account(self.account, year) for year in years_within(self.years, model.yields)}
        share = self.share + model.allowance
        unit = model.account_unit(self.account)
        bands: dict[int | None, tuple[Sum, Sum]] = {}
        for year, other in self._references(model.yields).items():
            if other not in bands:
                reference = sum(totals.values(), Sum()) / len(totals) if other is None else totals[other]
                bands[other] = _band(model, reference, share, unit)
            floor, ceiling = bands[other]
            model.add_total(totals[year] <= ceiling, unit=unit)
            model.add_total(totals[year] >= floor, unit=unit)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        totals = {year: harvest.account(self.account, year) for year in years_within(self.years, harvest.yields)}
        for year, other in self._references(harvest.yields).items():
            reference = sum(totals.values()) / len(totals) if other is None else totals[other]
            if abs(totals[year] - reference) > (self.share + TOTAL_TOLERANCE) * abs(reference):
                whose = "the mean," if other is None else f"year {other}'s"
                own = self._in_words(totals[year], harvest.yields)
                theirs = self._in_words(reference, harvest.yields)
                yield f"year {year}: {own} is not within {100 * self.share:g}% of {whose} {theirs}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        """They must be linear, so they take the reference to have the sign that the account usually has."""
        totals = {year: total(year, None) for year in years_within(self.years, yields)}
        share = -self.share if sum(self.amounts(forest, yields, first_only=True)) < 0 else self.share
        for year, other in self._references(yields).items():
            reference = sum(totals.values()) / len(totals) if other is None else totals[other]
            yield Demand(year, totals[year] - (1 + share) * reference)
            yield Demand(year, (1 - share) * reference - totals[year])

    def _barren_years(self, usable: Yields) -> list[int]:
        """Years without timber, if they hold every other year to nothing."""
        if self.account != VOLUME or VOLUME in usable.accounts:
            return []
        years = years_within(self.years, usable)
        empty = years
        for option in chain.from_iterable(usable.options.values()):
            volumes = option.volumes
            empty = [year for year in empty if not volumes.get(year)]
            if not empty:
                break
        if self.share < 1:
            return empty
        # A band of 100% reaches down to zero, so only an empty reference year binds.
        return years[:1] if years[0] in empty and self.against != "mean" else []

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        barren = self._barren_years(usable)
        choices = (usable.options[stand] for stand in required if stand in usable.options)
        if barren and self.years is None and any(all(map(_gives_timber, options)) for options in choices):
            yield (
                f"No stand is mature and free to cut in year {listing(barren)}, so even flow allows no harvest in "
                "any year, yet some stands must be cut. Lower the harvest age, use longer periods, or drop even flow."
            )

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        yield from super().cautions(forest, usable)
        if not years_within(self.years, usable):
            raise InputError(f"{describe(self)} holds in no year of the plan, which runs from 1 to {usable.horizon}")
        if barren := self._barren_years(usable):
            effect = "forces an empty plan" if self.years is None else "allows no harvest in its years"
            yield f"No stand is mature and free to cut in year {listing(barren)}, so even flow {effect}."


def _band(model: Model, reference: Sum, share: float, unit: float) -> tuple[Sum, Sum]:
    """``R - f |R|`` and ``R + f |R|``.

    Where ``R`` may have either sign, ``|R|`` is ``R + 2 N``, with ``N = max(-R, 0)``. A larger ``N`` only widens the
    band, so it needs holding down alone: to ``-R`` if a binary variable says that ``R`` is negative, and else to 0.
    """
    least, most = model.span(reference)
    if least >= -ROUNDING * most:
        return reference * (1 - share), reference * (1 + share)
    if most <= -ROUNDING * least:
        return reference * (1 + share), reference * (1 - share)
    below_zero = model.add_variable(-least / unit, role=Role.SPARE)
    is_negative = model.add_variable(whole=True, role=Role.SPARE)
    model += below_zero <= -least / unit * is_negative
    model += below_zero <= (most * (1 - is_negative) - reference) / unit
    widening = 2 * share * unit * below_zero
    return reference * (1 - share) - widening, reference * (1 + share) + widening


def _gives_timber(option: Option) -> bool:
    return any(option.volumes.values())


@dataclass(frozen=True)
class NonDeclining(OnAccount):
    """An ``account`` never falls from one year to the next: ``V[t] >= V[t-1]``."""

    account: str = VOLUME

    def add_rows(self, model: Model) -> None:
        for year in model.years[1:]:
            total, before = model.account(self.account, year), model.account(self.account, year - 1)
            model.add_total(total >= before, unit=model.account_unit(self.account))

    def violations(self, harvest: Harvest) -> Iterator[str]:
        totals = [harvest.account(self.account, year) for year in harvest.yields.years]
        for year, (before, total) in enumerate(pairwise(totals), 2):
            if total < before - ROUNDING * abs(before):
                said = self._in_words(total, harvest.yields)
                yield f"year {year}: {said} is less than the year before, {before:,.1f}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        for before, year in pairwise(yields.years):
            yield Demand(year, total(before, None) - total(year, None))
