"""Plans that were saved with the first kind of fingerprint, and which of their bounds can still be trusted."""

import hashlib
from dataclasses import replace

from ..loop.statement import Statement
from ..rules.base import describe
from ..rules.bill import DEAREST_IN_THE_BILL
from ..rules.flow import EvenFlow
from ..rules.model import PRICED_OUT, unit_of
from ..rules.on_accounts import VOLUME, OnAccount


def fingerprint(problem: Statement, all_listed: bool = False) -> str:
    """It must never change. The first two releases had ``all_listed``: they generated no regimes."""
    if all_listed and problem.yields.unlisted and problem.yields.unlisted.can_be_listed():
        problem = replace(problem, yields=problem.yields.listed())
    yields = problem.yields.sampled()
    content = (
        sorted(problem.forest.areas.items()),
        sorted(map(sorted, problem.forest.pairs)),
        sorted(yields.rows()),
        yields.horizon,
        sorted(map(describe, problem.rules)),
        describe(problem.objective),
    )
    reads = [(describe(rule), rule.depends_on(problem.forest, yields)) for rule in problem.rules]
    more = sorted((name, repr(read)) for name, read in reads if read is not None)
    if yields.fixed_costs is not None:
        more.append(("fixed costs", repr((yields.fixed_costs.in_order(), float(yields.period)))))
    if problem.yields.unlisted:
        more.append(("regimes", repr(problem.yields.unlisted.in_order())))
    return hashlib.sha256(repr((*content, *more)).encode()).hexdigest()


def doubt(problem: Statement) -> str | None:
    """What the releases that wrote such a fingerprint could get wrong in this problem, if anything."""
    yields = problem.yields
    for rule in problem.rules:
        if not isinstance(rule, OnAccount):
            continue
        name = rule.account.casefold()
        if name in (VOLUME, "npv", "area_ha") and name in map(str.casefold, yields.accounts):
            return f"an own account named {rule.account}"
        if isinstance(rule, EvenFlow) and name != VOLUME and min(rule.amounts(problem.forest, yields)) < 0:
            return "even flow of an account that can be negative"
    if (costs := yields.fixed_costs) is not None:
        prices = [price for price in (costs.block_cost, *(item.cost for item in costs.items.values())) if price]
        npv_unit = unit_of([option.npv for own in yields.sampled().options.values() for option in own])
        if prices and max(prices) > min(PRICED_OUT * min(prices), DEAREST_IN_THE_BILL * npv_unit):
            return "fixed costs of very different sizes"
    return None
