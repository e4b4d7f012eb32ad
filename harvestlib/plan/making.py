"""The course of one solve in the caller: screen the task, try the core, call on the engine, and make the plan."""

import contextlib
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from ..core.harvest import Harvest
from ..errors import SolverError, listing, warn
from ..loop import blame, mip_model, screening
from ..loop.record import Record
from ..loop.statement import Statement
from ..loop.task import Progress, Task
from ..outputs.progress import ProgressLine
from ..rules.base import describe, is_built_in
from ..rules.on_accounts import OnAccount
from .plan import Plan

# Where a sweep keeps the engine's workers between its solves.
IDLE_WORKERS: ContextVar[list[Any] | None] = ContextVar("idle workers", default=None)


def solve(problem: Statement, task: Task, progress: bool | Callable[[Progress], None]) -> Plan:
    began = time.monotonic()
    cautions: list[str] = []
    clashes: list[str] = []
    if screening.is_quick(task):  # or else the solver process screens it
        screened = screening.Screening(task)
        if causes := screened.causes():
            return _refused(problem, task, causes, began)
        cautions = screened.cautions()
        clashes = screened.clashes()
        for caution in cautions:
            warn(caution)

    with contextlib.closing(ProgressLine()) as line:
        show = line if progress else None
        record, began = _find(task, began, progress if callable(progress) else show)
    if record.witness is not None:
        record.mishaps += blame.rows_too_strict(task, record.witness)
    if record.chosen is None and not record.infeasible:
        _fall_back(record, seconds=time.monotonic() - began)

    harvest = _checked(problem, record)
    shortfalls = []
    if record.infeasible:
        from ..solving import diagnosis

        found = diagnosis.diagnose(task, record.causes, deadline=began + task.settings.time_limit)
        reasons = found.reasons + record.reasons + clashes
        shortfalls = found.shortfalls
    elif harvest is None:
        said = f"{_ending(record)} before a plan was found. There may be one: allow more time, or loosen a rule."
        reasons = [said, *record.mishaps, *clashes]
    else:
        reasons = record.mishaps
        for mishap in reasons:
            warn(mishap)
        if not harvest.chosen and not (cautions or record.cautions or reasons):
            warn(f"The best plan found under {listing(map(describe, task.rules)) or 'these yields'} cuts nothing.")
    return Plan(
        problem,
        harvest,
        task.settings,
        bound=record.bound,
        infeasible=record.infeasible,
        seconds=time.monotonic() - began,
        rows=record.rows,
        reasons=tuple(reasons),
        history=tuple(record.history),
        interrupted=record.interrupted,
        shortfalls=shortfalls,
        cells_read=problem.cells_read,
    )


def _find(task: Task, began: float, show: Callable[[Progress], None] | None) -> tuple[Record, float]:
    """The core first, if the task is small. Also gives ``began``, moved on by any time that compiling took."""
    if mip_model.suits(task):
        record = mip_model.solve(task, began)
        # Where spatial rules leave no plan together, the engine can often name the stands at fault.
        wants_names = record.infeasible and sum(rule.needs_adjacency for rule in task.rules) > 1
        if record.interrupted or (record.is_settled and not wants_names):
            if show:
                show(Progress(time.monotonic() - began, record.objective, record.bound))
            return record, began
        task = replace(task, start=record.chosen)

    from ..solving.processes import launching, supervisor

    if task.settings.search:
        began += launching.compile_search()
    return supervisor.solve(task, began, show, warn, IDLE_WORKERS.get()), began


def _refused(problem: Statement, task: Task, causes: list[str], began: float) -> Plan:
    """Screening has proven that there is no plan, so only the search for shortfalls needs a solver."""
    from ..solving import diagnosis
    from ..solving.processes import launching

    if task.settings.search and not mip_model.suits(task) and any(isinstance(rule, OnAccount) for rule in task.rules):
        began += launching.compile_search()
    found = diagnosis.diagnose(task, causes, deadline=began + task.settings.time_limit)
    return Plan(
        problem,
        None,
        task.settings,
        infeasible=True,
        seconds=time.monotonic() - began,
        reasons=tuple(found.reasons),
        shortfalls=found.shortfalls,
        cells_read=problem.cells_read,
    )


def _ending(record: Record) -> str:
    return "The solve was interrupted" if record.interrupted else "Time ran out"


def _fall_back(record: Record, seconds: float) -> None:
    """The answer is never "no plan" where a valid one is at hand: the start, or cutting nothing."""
    task = record.task
    at_hand = [] if task.start is None else [task.start]
    if all(map(is_built_in, task.rules)):  # a user's rows may forbid an empty plan that their check passes
        at_hand.append({})
    for chosen in at_hand:
        if not task.violations(chosen):
            record.take("plan", chosen, seconds)
    if record.chosen is not None:
        kept = "the plan that it started from" if record.chosen else "the plan that cuts nothing"
        record.add_mishap(f"{_ending(record)} before the solver had a plan, so this is {kept}.")


def _checked(problem: Statement, record: Record) -> Harvest | None:
    """The solver process has checked its plan. This process checks it again."""
    if record.chosen is None:
        return None
    harvest = Harvest(problem.forest, problem.yields, record.chosen)
    if violations := problem.violations(harvest):
        raise SolverError(f"the solver's plan failed its check: {violations[0]}")
    return harvest
