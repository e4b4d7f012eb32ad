"""The objective that stands in for rules on accounts when no plan can obey them."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from .base import TOTAL_TOLERANCE, Objective, describe
from .hints import Score
from .model import Model, Role
from .on_accounts import Demand, OnAccount


class Shortfall(TypedDict):
    """By how much a year misses a rule, in the unit of the rule's account."""

    rule: str
    year: int
    amount: float


@dataclass(frozen=True)
class LeastShortfall(Objective):
    """Minimise ``sum(s[d] / size[d])`` over the rules' demands, with ``s[d] >= excess[d]`` and ``s[d] >= 0``.

    A demand's size is its bound. Where it has none, or that is zero, it is the rule's ``usual`` yearly total.
    """

    rules: Sequence[OnAccount]
    usual: Sequence[float]

    maximise = False

    @classmethod
    def of(cls, rules: Sequence[OnAccount], forest: Forest, yields: Yields) -> "LeastShortfall":
        return cls(rules, [_usual_total(rule, forest, yields) for rule in rules])

    def _demands(self, source: Model | Harvest) -> Iterator[tuple[OnAccount, Demand, float]]:
        """Each with its rule and its size. Their excesses are terms for a model, and numbers for a schedule."""
        for rule, usual in zip(self.rules, self.usual, strict=True):

            def total(year: int, stands: Collection[str] | None, account: str = rule.account) -> Any:
                return source.account(account, year, stands)

            for demand in rule.demands(total, source.forest, source.yields):
                yield rule, demand, abs(demand.bound) or usual

    def add_rows(self, model: Model) -> None:
        for rule, demand, size in self._demands(model):
            unit = model.account_unit(rule.account)
            miss = model.add_variable(math.inf, role=Role.SCORE)
            model += demand.excess / unit <= miss
            model.objective += unit / size * miss

    def scores(self, model: Model) -> list[Score]:
        return [Score(demand.excess, price=1 / size) for _, demand, size in self._demands(model)]

    def value(self, harvest: Harvest) -> float:
        return sum(max(demand.excess, 0) / size for _, demand, size in self._demands(harvest))

    def shortfalls(self, harvest: Harvest) -> list[Shortfall]:
        return [
            Shortfall(rule=describe(rule) + demand.zone, year=demand.year, amount=float(demand.excess))
            for rule, demand, size in self._demands(harvest)
            if demand.excess > TOTAL_TOLERANCE * size
        ]


def _usual_total(rule: OnAccount, forest: Forest, yields: Yields) -> float:
    """The yearly mean if each stand took its first option. Only its rough size matters."""
    return sum(map(abs, rule.amounts(forest, yields, first_only=True))) / yields.horizon or 1.0
