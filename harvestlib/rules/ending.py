"""Rules on what is left standing at the end: the forest's age, and its stock."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial

from ..core.accounts import Stock
from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import NOTHING, Option, Yields
from ..errors import InputError, listing, require_number
from .algebra import ONE
from .base import TOTAL_TOLERANCE, Rule, describe
from .model import Model, unit_of
from .on_ages import OnAges


class _AtTheEnd(Rule):
    """``sum(amount[i, option] x[i, option]) >= least``, where a stand that takes no option has an amount too."""

    def _amount(self, forest: Forest, yields: Yields, stand: str, option: Option) -> float:
        raise NotImplementedError

    def _least(self, forest: Forest, yields: Yields) -> float:
        raise NotImplementedError

    def _in_words(self, total: float, forest: Forest, yields: Yields) -> str:
        raise NotImplementedError

    def add_rows(self, model: Model) -> None:
        total = model.standing(partial(self._amount, model.forest, model.yields), model.yields.horizon + 1)
        least = self._least(model.forest, model.yields) * (1 - model.allowance)
        model.add_total(total >= least, unit=unit_of([weight for weight, variable in total if variable is not ONE]))

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        most = 0.0
        for stand in forest.areas:
            options = usable.options.get(stand, ())
            if not options or stand not in required:
                options += (NOTHING,)
            most += max(self._amount(forest, usable, stand, option) for option in options)
        if most < self._least(forest, usable) * (1 - TOTAL_TOLERANCE):
            yield f"No plan can obey {describe(self)}: at the very most, {self._in_words(most, forest, usable)}."

    def violations(self, harvest: Harvest) -> Iterator[str]:
        forest, yields = harvest.forest, harvest.yields
        total = sum(self._amount(forest, yields, stand, harvest.option(stand)) for stand in forest.areas)
        if total < self._least(forest, yields) * (1 - TOTAL_TOLERANCE):
            yield f"{self._in_words(total, forest, yields)}, which breaks {describe(self)}"


@dataclass(frozen=True)
class EndingAge(OnAges, _AtTheEnd):
    """The mean age by area after the last period is ``age`` or more: ``sum(a_i age[i, T+1]) >= age * sum(a_i)``."""

    age: float

    def __post_init__(self) -> None:
        require_number("the ending age", self.age, 0)

    def _amount(self, forest: Forest, yields: Yields, stand: str, option: Option) -> float:
        return forest.areas[stand] * yields.age(stand, option, yields.horizon + 1) if stand in yields.ages else 0

    def _least(self, forest: Forest, yields: Yields) -> float:
        return self.age * forest.area(yields.ages)

    def _in_words(self, total: float, forest: Forest, yields: Yields) -> str:
        return f"the mean age at the end is {total / forest.area(yields.ages):,.2f} years"


@dataclass(frozen=True)
class EndingStock(_AtTheEnd):
    """The volume standing after the last period is ``share`` of that before the first, or more. It needs curves."""

    share: float

    def __post_init__(self) -> None:
        require_number("the ending stock, as a share of the start's (0.8 means 80%)", self.share, 0, 20)

    def _stock(self, yields: Yields) -> Stock:
        for account in yields.accounts.values():
            if isinstance(account, Stock):
                return account
        raise InputError(
            "an ending stock needs curves. With a table of yields, bound its column of stock in the last year, as in "
            f"--at-least stock_m3=50000@{yields.horizon}"
        )

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        amounts = []
        for stand in sorted(forest.areas):
            options = (NOTHING, *yields.options.get(stand, ()))
            amounts += [self._amount(forest, yields, stand, option) for option in options]
        return self._least(forest, yields), amounts

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        known = self._stock(usable).stands
        if unknown := [stand for stand in forest.areas if stand not in known and stand not in usable.bare]:
            yield f"Stands {listing(unknown)} have no age or no curve, so the stock leaves them out."

    def _amount(self, forest: Forest, yields: Yields, stand: str, option: Option) -> float:
        return self._stock(yields)(stand, option, yields.horizon + 1)

    def _least(self, forest: Forest, yields: Yields) -> float:
        return self.share * self._start(forest, yields)

    def _start(self, forest: Forest, yields: Yields) -> float:
        return sum(self._stock(yields)(stand, NOTHING, 1) for stand in forest.areas)

    def _in_words(self, total: float, forest: Forest, yields: Yields) -> str:
        return f"{total:,.1f} {yields.unit} stand at the end, against {self._start(forest, yields):,.1f} at the start"
