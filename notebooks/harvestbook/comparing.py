"""Comparing two plans. Every row under a page's "What we found" is made here."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import harvestlib as hl

BETTER, WORSE, TOO_CLOSE = "better", "worse", "too close to tell"
NO_PLAN, OUT_OF_TIME, CUTS_NOTHING = "no plan", "out of time", "cuts nothing"
ROUNDING = 1e-9  # of the larger value: no smaller difference is real


class Measure(NamedTuple):
    """What two plans are compared by. ``of`` gives a plan's value, or its value in each of some sampled futures.

    ``gap`` gives the most that solving a plan's problem to the end could improve that value. Where it gives ``None``,
    as by default, a row speaks of the plan in hand, and not of the best plan under its rules.
    """

    name: str
    of: Callable[[Any], Any]
    more_is_better: bool = True
    gap: Callable[[Any], float | None] = lambda plan: None


def gap_of(plan: hl.Plan) -> float:
    """In the unit of the plan's objective. It is infinite if nothing is proven."""
    return math.inf if plan.bound is None or plan.objective is None else abs(plan.bound - plan.objective)


def _gap_in_npv(plan: hl.Plan) -> float | None:
    return gap_of(plan) if isinstance(plan.problem.objective, hl.MaxNPV) else None


NPV = Measure("NPV", lambda plan: plan.npv, gap=_gap_in_npv)
BLOCKS = Measure("blocks", lambda plan: len(plan.harvest.all_blocks()), more_is_better=False)


class Comparison(NamedTuple):
    """``difference`` is the plan's value less the other's, and ``least`` to ``most`` the range that doubt leaves."""

    question: str
    plan: str
    against: str
    measure: str
    verdict: str
    plans: tuple[hl.Plan, hl.Plan]
    difference: float = math.nan
    difference_pct: float = math.nan
    least: float = math.nan
    most: float = math.nan
    allows_for: str = ""


def lack(plan: hl.Plan) -> str:
    """Why a plan can give no number, bar or threshold. It is empty if the plan can."""
    if plan.harvest is None:
        return NO_PLAN if plan.status == "infeasible" else OUT_OF_TIME
    if plan.harvest.chosen:
        return ""
    return CUTS_NOTHING if plan.status == "optimal" else OUT_OF_TIME  # the empty plan is where a search begins


def compare(question: str, plans: Mapping[Any, hl.Plan], name: Any, against: Any, by: Measure = NPV) -> Comparison:
    """Is the plan ``name`` better or worse than the plan ``against``? A verdict needs the whole range on one side."""
    pair = own, other = plans[name], plans[against]
    if lack(own) or lack(other):
        names = [f"{label} ({lack(plans[label])})" if lack(plans[label]) else str(label) for label in (name, against)]
        return Comparison(question, names[0], names[1], by.name, lack(own) or lack(other), pair)

    values, base = (np.atleast_1d(by.of(plan)).astype(float) for plan in pair)
    differences = values - base  # future by future, so that what the two plans share cancels
    difference = float(differences.mean())
    is_sampled = len(differences) > 1
    noise = 2 * float(differences.std(ddof=1)) / math.sqrt(len(differences)) if is_sampled else 0
    # A better plan of the first problem would move the difference one way, and one of the second the other way.
    gaps = by.gap(own), by.gap(other)
    up, down = (gap or 0 for gap in (gaps if by.more_is_better else reversed(gaps)))
    least = difference - noise - down
    most = difference + noise + up

    rounding = ROUNDING * max(abs(values.mean()), abs(base.mean()))
    verdict = TOO_CLOSE
    if least > rounding or most < -rounding:
        verdict = BETTER if (difference > 0) == by.more_is_better else WORSE
    share = 100 * difference / base.mean() if base.mean() > 0 else math.nan
    doubts = {"gaps": gaps != (None, None), "sampling error": is_sampled}
    allows_for = " and ".join(doubt for doubt, applies in doubts.items() if applies)
    return Comparison(
        question, str(name), str(against), by.name, verdict, pair, difference, share, least, most, allows_for
    )


def side_by_side(plans: Mapping[Any, hl.Plan], **columns: Callable[[Any], Any]) -> pd.DataFrame:
    """A row for each plan, with the mean of what each function gives, and the gap; or with only what it lacks."""
    rows = [
        {"lack": lack(plan)}
        if lack(plan)
        else {column: np.mean(of(plan)) for column, of in columns.items()} | {"gap": plan.gap, "lack": ""}
        for plan in plans.values()
    ]
    table = pd.DataFrame(rows, pd.Index(list(plans), name="plan"), [*columns, "gap", "lack"])
    return table.astype(dict.fromkeys([*columns, "gap"], float))


def as_table(rows: Iterable[Comparison]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(Comparison._fields)).drop(columns="plans")


def in_words(rows: Iterable[Comparison]) -> pd.DataFrame:
    """The table as a page shows it."""
    columns = ["question", "plan", "against", "measure", "change", "range", "verdict"]
    cells = [(row.question, row.plan, row.against, row.measure, _change(row), _range(row), row.verdict) for row in rows]
    return pd.DataFrame(cells, columns=columns)


def _change(row: Comparison) -> str:
    if math.isnan(row.difference):
        return ""
    share = "" if math.isnan(row.difference_pct) else f" ({row.difference_pct:+z,.2f}%)"
    return _signed(row.difference) + share


def _range(row: Comparison) -> str:
    if math.isnan(row.difference):
        return ""
    if not row.allows_for:
        return "these two plans only"
    if math.isinf(row.least) or math.isinf(row.most):
        ends = {"or more": row.least, "or less": row.most}
        return next((f"{_signed(end)} {side}" for side, end in ends.items() if math.isfinite(end)), "not proven")
    return f"{_signed(row.least)} to {_signed(row.most)}"


def _signed(amount: float) -> str:
    if abs(amount) >= 100:
        return f"{amount:+,.0f}"
    return f"{round(amount, 4):+.3g}" if round(amount, 4) else "0"
