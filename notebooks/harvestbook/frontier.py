"""The frontier of NPV against moves: what some solves at several prices on a block have found, and what they prove."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

import harvestlib as hl

from .comparing import Comparison, compare, lack

# Prices of a block, as shares of the mean stand's NPV, so that they suit any forest and currency.
SHARES = (0.003, 0.006, 0.012, 0.024, 0.031, 0.06, 0.07, 0.14, 0.28, 0.46)
FEW_SHARES = (0.03, 0.07)
COLUMNS = ["forest", "max_opening_ha", "blocks", "npv", "loss_pct", "most_loss_pct", "largest_block_ha", "schedule"]


def prices(yields: hl.Yields, shares: Sequence[float] = SHARES, digits: int = 2) -> list[float]:
    """Rounded to so many significant ``digits``."""
    best = [abs(max(option.npv for option in own)) for own in yields.options.values() if own]
    return [float(f"{share * sum(best) / len(best):.{digits}g}") for share in shares]


def rounded_up(percent: float) -> str:
    """For a figure that follows "at most"."""
    return f"{math.ceil(round(100 * percent, 9)) / 100:.2f}%"


def moves(plan: Any) -> int:
    return len(plan.harvest.all_blocks())


def runs_of(name: str, plans: Mapping[str, hl.Plan]) -> list[hl.Plan]:
    """Those with a label such as ``"<name>, seed 1"``."""
    return [plan for label, plan in plans.items() if label.rpartition(", ")[0] == name]


def as_answer_to(problem: hl.Problem, plan: Any, bound: float | None = None) -> hl.Plan:
    """The plan's schedule, for a problem that differs only in its fixed costs. Its old bound says nothing of that."""
    harvest = plan.harvest and hl.Harvest(problem.forest, problem.yields, plan.harvest.chosen)
    return plan if lack(plan) else replace(plan, problem=problem, harvest=harvest, bound=bound)


class Frontier:
    """From solves under one set of rules: some that are ``ignoring`` the moves, and some ``priced`` without discount.

    ``usual`` holds the moves of the former, fewest first. ``plans`` holds, by their moves, the plans that no other
    beats in both. Their NPVs are before any bill, and their bounds hold for all plans with no more moves.
    ``lacking`` says why there are none, if so.
    """

    def __init__(self, ignoring: Iterable[hl.Plan], priced: Iterable[hl.Plan]) -> None:
        self.ignoring: list[Any] = list(ignoring)
        self.problem = self.ignoring[0].problem
        solves: list[Any] = [*self.ignoring, *priced]
        self._lines = [(_price_of(plan), plan.bound) for plan in solves if plan.bound is not None]
        self.usual = sorted(moves(plan) for plan in self.ignoring if not lack(plan))
        self.lacking = "" if self.usual else lack(self.ignoring[0])

        found = [plan for plan in solves if self.usual and not lack(plan)]
        unbilled: list[Any] = [as_answer_to(self.problem, plan, self.ceiling(moves(plan))) for plan in found]
        self.plans: dict[int, Any] = {}
        for plan in sorted(unbilled, key=lambda plan: (moves(plan), -plan.npv)):
            if all(plan.npv > other.npv for other in self.plans.values()):
                self.plans[moves(plan)] = plan

    @property
    def best(self) -> Any:
        """The plan of the highest NPV, with the bound on all plans."""
        if self.lacking:
            return self.ignoring[0]
        return replace(self.plans[max(self.plans)], bound=self.ceiling(math.inf))

    @property
    def luckiest(self) -> Any:
        """Of the plans that ignore the moves, the one with the fewest."""
        return min((plan for plan in self.ignoring if not lack(plan)), key=moves)

    def cost_of(self, plan: Any, label: str) -> Comparison:
        """A row for "What we found": one of its plans against the best. A frontier that is lacking says so."""
        if self.lacking:
            return compare("What do fewer moves cost?", {label: self.best}, label, label)
        pair = {label: plan, "any number of moves": self.best}
        question = f"What does it cost to save {self.usual[0] - moves(plan)} of {self.usual[0]} moves?"
        return compare(question, pair, label, "any number of moves")

    def ceiling(self, blocks: float) -> float | None:
        """No plan with at most so many blocks has a higher NPV.

        At a price ``m``, the bound ``U`` says that ``NPV - m B <= U`` for every plan. So ``NPV <= U + m B``.
        """
        heights = [bound + price * blocks if price else bound for price, bound in self._lines]
        return min((height for height in heights if height < math.inf), default=None)

    def within(self, blocks: float) -> Any:
        """The best plan found with at most so many blocks, or ``None``."""
        counts = [count for count in self.plans if count <= blocks]
        return self.plans[max(counts)] if counts else None

    def saving(self, share: float) -> Any:
        """The best plan with that share fewer moves than *any* of the plans that ignore them, or ``None``."""
        return self.within((1 - share) * self.usual[0]) if self.usual else None

    def loss_pct(self, npv: float | None) -> float:
        """Against the best plan found."""
        return _shortfall_pct(npv, self.best.npv)

    def most_loss_pct(self, npv: float | None) -> float:
        """Against the bound, so no better plan can make it larger."""
        return _shortfall_pct(npv, self.best.bound)

    def least_loss_pct(self, blocks: float) -> float:
        """What every plan with so few blocks must lose."""
        return max(self.loss_pct(self.ceiling(blocks)), 0)

    def table(self, discount_rate: float) -> pd.DataFrame:
        """A row for each plan, with the most moves first."""
        return pd.DataFrame([self._row(plan, discount_rate) for plan in reversed(self.plans.values())])

    def _row(self, plan: Any, discount_rate: float) -> dict[str, Any]:
        forest, yields = self.problem.forest, self.problem.yields
        areas = [forest.area(block) for block in plan.harvest.all_blocks()]
        # The loss is a present value, so the wood that bears it is discounted too.
        wood = sum(plan.harvest.volume(t) / (1 + discount_rate) ** ((t - 1) * yields.period) for t in yields.years)
        limits = [rule.hectares for rule in self.problem.rules if isinstance(rule, hl.MaxOpening)]
        return {
            "max_opening_ha": min(limits, default=None),
            "blocks": len(areas),
            "saved_pct": 100 * (1 - len(areas) / self.usual[0]),
            "moves_a_year": len(areas) / (yields.horizon * yields.period),
            "mean_block_ha": sum(areas) / len(areas) if areas else math.nan,
            "largest_block_ha": max(areas, default=math.nan),
            "stands_cut": len(plan.harvest.chosen),
            "npv": plan.npv,
            "least_loss_pct": self.least_loss_pct(len(areas)),
            "loss_pct": self.loss_pct(plan.npv),
            "most_loss_pct": self.most_loss_pct(plan.npv),
            "loss_per_unit": (self.best.npv - plan.npv) / wood if wood else math.nan,
            "usual_blocks": self.usual[0],
        }


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Frontiers' tables as one, with ``COLUMNS`` first."""
    whole = pd.concat(tables, ignore_index=True)
    return whole.reindex(columns=[*COLUMNS, *whole.columns.difference(COLUMNS, sort=False)])


def _price_of(plan: Any) -> float:
    costs = plan.problem.yields.fixed_costs
    if costs is None:
        return 0
    if costs.discount_rate or costs.items:
        raise hl.InputError("a frontier counts plain blocks: price them with discount_rate=0, and with no shared costs")
    return costs.block_cost


def _shortfall_pct(npv: float | None, base: float | None) -> float:
    return math.nan if npv is None or base is None or base <= 0 else 100 * (1 - npv / base)
