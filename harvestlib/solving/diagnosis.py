"""Why there is no plan, once that is proven: which rules conflict, and by how much the accounts miss their bounds."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..core.harvest import Harvest
from ..errors import SolverError, listing
from ..loop import mip_model, screening
from ..loop.record import Record
from ..loop.task import Task
from ..rules.base import MaxNPV, Rule, describe
from ..rules.duties import Lock
from ..rules.on_accounts import OnAccount
from ..rules.shortfall import LeastShortfall, Shortfall
from .processes import supervisor

FEW_RULES = 6  # up to here they are dropped one by one from the start
LEAST_SECONDS = 0.5  # for a solve to be worth starting
SECONDS_FOR_PLAIN_CAUSES = 0.5  # past the time limit, for what needs no solve
WORK_FOR_SHORTFALLS = 4  # someone who is told "no plan" should not wait long for the details
MISSES_NAMED = 8


@dataclass
class Diagnosis:
    reasons: list[str]
    shortfalls: list[Shortfall] = field(default_factory=list)


def diagnose(task: Task, causes: Sequence[str], deadline: float) -> Diagnosis:
    """``causes`` are the plain proofs that screening has found, if any. An interrupt keeps what is known by then."""
    diagnosis = Diagnosis(list(causes) or ["No plan can obey all the rules."])
    try:
        for relaxed in _rules_to_relax(task.rules):
            others = _without(task.rules, relaxed)
            is_impossible = _is_impossible(task, others, deadline)
            if is_impossible:
                task = replace(task, rules=tuple(others))
                continue
            if is_impossible is not None:
                _add_shortfalls(diagnosis, task, relaxed, deadline)
            break
        if not causes:
            diagnosis.reasons[0] = _conflict(task, deadline, locks_as_one=bool(diagnosis.shortfalls))
    except KeyboardInterrupt:
        pass
    return diagnosis


def _rules_to_relax(rules: Sequence[Rule]) -> list[list[OnAccount]]:
    """First the fixed bounds alone. If the rest still has no plan, the rules on flow as well."""
    on_accounts = [rule for rule in rules if isinstance(rule, OnAccount)]
    fixed = [rule for rule in on_accounts if rule.has_fixed_bounds]
    tries = [fixed] if fixed else []
    if len(on_accounts) > len(fixed):
        tries.append(on_accounts)
    return tries


def _add_shortfalls(diagnosis: Diagnosis, task: Task, relaxed: Sequence[OnAccount], deadline: float) -> None:
    if deadline - time.monotonic() < 2 * LEAST_SECONDS:
        return
    objective = LeastShortfall.of(relaxed, task.forest, task.yields)
    trial = replace(task, rules=tuple(_without(task.rules, relaxed)), objective=objective, start=None)
    record = _solve(replace(trial, settings=replace(task.settings, work_limit=WORK_FOR_SHORTFALLS)), deadline)
    if record is None or record.chosen is None or trial.violations(record.chosen):
        return
    nearest = Harvest(task.forest, task.yields, record.chosen)
    diagnosis.shortfalls = objective.shortfalls(nearest)
    misses = [violation for rule in relaxed for violation in rule.violations(nearest)]
    if len(misses) > MISSES_NAMED:
        misses[MISSES_NAMED:] = [f"and {len(misses) - MISSES_NAMED} more"]
    which = "The nearest plan" if record.is_settled else "The nearest plan that was found, though a nearer may exist,"
    diagnosis.reasons.append(
        f"{which} obeys all but {listing(map(describe, relaxed))}. It misses in {'; '.join(misses)}."
    )


def _conflict(task: Task, deadline: float, locks_as_one: bool) -> str:
    """Drop rules for as long as there is still no plan. Halves go first, since locks can be many.

    Where the broken years are known, many locks are kept or dropped as one, which saves a solve for each.
    """
    locks = [rule for rule in task.rules if isinstance(rule, Lock)]
    parts: list[Sequence[Rule]] = [[rule] for rule in task.rules]
    if locks_as_one and len(locks) > FEW_RULES:
        parts = [*([rule] for rule in _without(task.rules, locks)), locks]

    is_each_needed = True
    group_size = len(parts) // 2 if len(parts) > FEW_RULES else 1
    while group_size:
        groups = [parts[first : first + group_size] for first in range(0, len(parts), group_size)]
        for group in groups:
            rest = [part for part in parts if not any(part is other for other in group)]
            is_impossible = _is_impossible(task, [rule for part in rest for rule in part], deadline)
            if is_impossible:
                parts = rest
            elif is_impossible is None and group_size == 1:
                is_each_needed = False
        group_size //= 2

    named = listing((describe(part[0]) if len(part) == 1 else f"the {len(part)} locks" for part in parts), 20)
    if len(parts) == 1:
        return f"No plan can obey {named}, even as the only rule."
    said = f"No plan can obey these rules together: {named}."
    if is_each_needed:
        return f"{said} Without any one of them, the others can be met."
    return f"{said} That may also be true of fewer of them."


def _without(rules: Sequence[Rule], dropped: Sequence[Rule]) -> list[Rule]:
    identities = set(map(id, dropped))
    return [rule for rule in rules if id(rule) not in identities]


def _is_impossible(task: Task, rules: list[Rule], deadline: float) -> bool | None:
    """``None`` if that is not known in time."""
    if time.monotonic() > deadline + SECONDS_FOR_PLAIN_CAUSES:
        return None
    trial = replace(task, rules=tuple(rules), objective=MaxNPV(), start=None, any_plan=True)
    if not trial.violations({}):  # cutting nothing is a plan
        return False
    if screening.is_quick(trial) and screening.Screening(trial).causes():
        return True
    record = _solve(trial, deadline)
    if record is None:
        return None
    if record.infeasible:
        return True
    return None if record.chosen is None else False


def _solve(trial: Task, deadline: float) -> Record | None:
    """On one core, in half the time that is left."""
    seconds = (deadline - time.monotonic()) / 2
    if seconds < LEAST_SECONDS:
        return None
    trial = replace(trial, settings=replace(trial.settings, time_limit=seconds, cores=1))
    began = time.monotonic()
    try:
        record = mip_model.solve(trial, began) if mip_model.suits(trial) else Record(trial)
        if not record.is_settled and not record.interrupted:
            record = supervisor.solve(trial, began)
    except SolverError:  # the proof in hand still stands
        return None
    if record.interrupted:
        raise KeyboardInterrupt
    return record
