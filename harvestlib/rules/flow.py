"""Rules on how an account may change from year to year."""

from collections.abc import Collection, Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import chain, pairwise

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Option, Yields
from ..errors import listing, require_choice, require_number
from .algebra import Sum, times
from .base import TOTAL_TOLERANCE
from .model import Model
from .on_accounts import VOLUME, Demand, OnAccount, Total

REFERENCES = ("first", "previous", "mean")
ROUNDING = 1e-11  # as a share: equal sums may differ by this much


@dataclass(frozen=True)
class EvenFlow(OnAccount):
    """Each year's total of an ``account`` is within ``share`` of a reference: ``(1-f) R <= V[t] <= (1+f) R``.

    ``against`` makes ``R`` the ``"first"`` year's total [4.5, 4.6], the ``"previous"`` year's, or the ``"mean"``.
    """

    share: float
    _: KW_ONLY
    against: str = "first"
    account: str = VOLUME

    def __post_init__(self) -> None:
        require_number("the flow share (0.10 means 10%)", self.share, 0, 1)
        require_choice("what flow is held against", self.against, REFERENCES)

    def _reference_year(self, year: int) -> int | None:
        """``None`` for the mean. Year 1 is otherwise its own reference, and so is free."""
        return {"first": 1, "previous": max(year - 1, 1), "mean": None}[self.against]

    def add_rows(self, model: Model) -> None:
        totals = {year: model.account(self.account, year) for year in model.years}
        share = self.share + model.allowance
        unit = model.account_unit(self.account)
        mean = Sum()
        if self.against == "mean":
            mean = Sum(term for total in totals.values() for term in times(1 / len(totals), total))
        for year, total in totals.items():
            other = self._reference_year(year)
            if other != year:
                reference = mean if other is None else totals[other]
                model.add_total(total + times(-1 - share, reference), "<=", 0, unit)
                model.add_total(total + times(-1 + share, reference), ">=", 0, unit)

    def violations(self, harvest: Harvest) -> Iterator[str]:
        totals = {year: harvest.account(self.account, year) for year in harvest.yields.years}
        mean = sum(totals.values()) / len(totals)
        for year, total in totals.items():
            other = self._reference_year(year)
            reference = mean if other is None else totals[other]
            if other != year and abs(total - reference) > (self.share + TOTAL_TOLERANCE) * reference:
                whose = "the mean," if other is None else f"year {other}'s"
                own = self._in_words(total, harvest.yields)
                theirs = self._in_words(reference, harvest.yields)
                yield f"year {year}: {own} is not within {100 * self.share:g}% of {whose} {theirs}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        totals = {year: total(year, None) for year in yields.years}
        mean = sum(totals.values()) / len(totals)
        for year, own in totals.items():
            other = self._reference_year(year)
            if other != year:
                reference = mean if other is None else totals[other]
                yield Demand(year, own - (1 + self.share) * reference)
                yield Demand(year, (1 - self.share) * reference - own)

    def _barren_years(self, usable: Yields) -> list[int]:
        """Years without timber, if they hold every other year to nothing."""
        if self.account != VOLUME:
            return []
        empty = list(usable.years)
        for option in chain.from_iterable(usable.options.values()):
            volumes = option.volumes
            empty = [year for year in empty if not volumes.get(year)]
            if not empty:
                break
        if self.share < 1:
            return empty
        # A band of 100% reaches down to zero, so only an empty reference year binds.
        return [1] if 1 in empty and self.against != "mean" else []

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        barren = self._barren_years(usable)
        choices = (usable.options[stand] for stand in required if stand in usable.options)
        if barren and any(all(map(_gives_timber, options)) for options in choices):
            yield (
                f"No stand is mature and free to cut in year {listing(barren)}, so even flow allows no harvest in "
                "any year, yet some stands must be cut. Lower the harvest age, use longer periods, or drop even flow."
            )

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        yield from super().cautions(forest, usable)
        if barren := self._barren_years(usable):
            yield f"No stand is mature and free to cut in year {listing(barren)}, so even flow forces an empty plan."


def _gives_timber(option: Option) -> bool:
    return any(option.volumes.values())


@dataclass(frozen=True)
class NonDeclining(OnAccount):
    """An ``account`` never falls from one year to the next: ``V[t] >= V[t-1]``."""

    account: str = VOLUME

    def add_rows(self, model: Model) -> None:
        for year in model.years[1:]:
            rise = model.account(self.account, year) + times(-1, model.account(self.account, year - 1))
            model.add_total(rise, ">=", 0, model.account_unit(self.account))

    def violations(self, harvest: Harvest) -> Iterator[str]:
        totals = [harvest.account(self.account, year) for year in harvest.yields.years]
        for year, (before, total) in enumerate(pairwise(totals), 2):
            if total < before - ROUNDING * abs(before):
                said = self._in_words(total, harvest.yields)
                yield f"year {year}: {said} is less than the year before, {before:,.1f}"

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        for before, year in pairwise(yields.years):
            yield Demand(year, total(before, None) - total(year, None))
