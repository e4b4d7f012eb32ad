"""From a problem's rules to a python-mip model, and the plain loop that solves it: solve, check, cut.

Small problems are solved here, in the caller's process. Whatever this loop does not finish within its small allowance
of work goes on to the engine in ``solving``, which the tests compare with it.
"""

import contextlib
import gc
import math
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SolverError
from ..rules.base import TOTAL_TOLERANCE, is_built_in
from ..rules.bill import Bill
from ..rules.duties import Lock
from ..rules.model import Model, constant_of, unit_of
from ..rules.scaling import faint_part
from .record import Record
from .task import Task

# The allowance. It counts work and not seconds, so that a solve takes the same path on a busy machine.
MOST_OPTIONS = 120
MOST_COEFFICIENTS = 4000
MOST_ROUNDS = 12
MOST_NODES = 200  # in a round
GUARD_STANDS = 1000  # that ``refuting`` may read, which keeps it as quick as the solve
# Numbers outside this range need the engine's care before a solver's proof can be believed.
SMALLEST, LARGEST = 1e-3, 1e4


def suits(task: Task) -> bool:
    """A user's rule goes to the engine too, since only a process of its own can be stopped if the rule hangs."""
    is_ours = all(map(is_built_in, (*task.rules, task.objective)))
    return (
        is_ours
        and task.settings.solver == "highs"
        and not task.yields.unlisted
        and (task.yields.count_options() <= MOST_OPTIONS)
    )


def write_rules(task: Task, for_export: bool = False) -> tuple[Model, Bill | None]:
    """Step 1. The fixed costs, each rule and the objective write their variables and rows."""
    model = Model(task.forest, task.yields, 0 if for_export else TOTAL_TOLERANCE, for_export)
    model.locked = [(rule.stand, rule.year) for rule in task.rules if type(rule) is Lock and rule.year is not None]
    bill = None if task.yields.fixed_costs is None else Bill(model, task.yields.fixed_costs)
    model.credit(task.yields.fixed_costs)
    for rule in task.rules:
        rule.add_rows(model)
        model.credit(rule)
        for stand, years, _ in rule.bans(task.forest, task.yields):
            for year in years:
                model.forbid(model.x(stand, year))
    task.objective.add_rows(model)
    model.credit(task.objective)
    return model, bill


def to_mip(
    model: Model, task: Task, unit: float = 1, column_names: Sequence[str] = (), row_names: Sequence[str] = ()
) -> Any:
    """Step 2. The same variables and rows as a ``mip.Model``. Its objective counts in ``unit``, and has no constant."""
    import mip

    solver = empty_model(task.settings.solver)
    names = column_names or [""] * len(model.upper)
    weights = model.weights(model.objective) / unit
    for name, upper, whole, weight in zip(names, model.upper, model.whole, weights.tolist(), strict=True):
        solver.add_var(name, 0, upper, weight, mip.INTEGER if whole else mip.CONTINUOUS)
    solver.sense = mip.MAXIMIZE if task.objective.maximise else mip.MINIMIZE

    columns = list(solver.vars)
    for (terms, lower, upper), name in zip(model.rows, row_names or [""] * len(model.rows), strict=True):
        row = {columns[column]: weight for column, weight in terms}
        sense, side = ("<", upper) if lower == -math.inf else ("=" if lower == upper else ">", lower)
        solver.add_constr(mip.LinExpr(expr=row, const=-side, sense=sense), name)
    return solver


def solve(task: Task, began: float) -> Record:
    """Step 3. Solve, check the plan, add the cuts that it breaks, and solve again.

    Each round's model has only rows that every valid plan obeys, so its optimum is a bound. Once that optimum passes
    the check too, it is the best plan. The record ``is_settled`` unless the allowance or the time ran out first.
    """
    record = Record(task)
    deadline = began + task.settings.time_limit
    if task.start is not None and not task.violations(task.start):
        record.take("plan", task.start)
    model, bill = write_rules(task)
    try:
        for _ in range(MOST_ROUNDS):
            if record.is_settled or not _is_tame(model) or time.monotonic() > deadline:
                break
            record.take("rows", len(model.rows) - len(task.yields.options))
            with one_at_a_time():
                point, bound = _optimum(model, task, deadline)
            if point is not None:
                chosen = dict(option for option, value in zip(model.options, point, strict=False) if value > 0.5)
                if not task.violations(chosen):
                    record.take("plan", chosen, time.monotonic() - began)
            if bound is not None:
                record.take("bound", bound, time.monotonic() - began)
            if record.is_settled or point is None or not _add_cuts(model, bill, task, point):
                break
        if record.is_settled:
            record.challenge(time.monotonic() - began, stands_read=GUARD_STANDS)
    except KeyboardInterrupt:
        record.interrupted = True
    return record


def _optimum(model: Model, task: Task, deadline: float) -> tuple[list[float] | None, float | None]:
    """The value of each variable, and the bound: infinite if no plan obeys the rows, ``None`` if nothing is proven."""
    unit = unit_of(model.weights(model.objective))
    solver = to_mip(model, task, unit)
    solver.max_mip_gap = solver.max_mip_gap_abs = 0
    _keep_it_plain(solver)
    status = solver.optimize(max_seconds=max(deadline - time.monotonic(), 0.01), max_nodes=MOST_NODES).name
    if status == "INFEASIBLE":
        return None, -math.inf if task.objective.maximise else math.inf
    if status != "OPTIMAL":
        return None, None
    point = [round(column.x, 0 if whole else 9) for column, whole in zip(solver.vars, model.whole, strict=True)]
    return point, round(solver.objective_value, 9) * unit + constant_of(model.objective)


def _add_cuts(model: Model, bill: Bill | None, task: Task, point: list[float]) -> bool:
    """Says whether there were any."""
    rows_before = len(model.rows)
    point = [*point, 1.0]  # the last is the value of the constant ONE
    for rule in task.rules:
        rule.add_cuts(model, point)
    if bill is not None:
        bill.add_cuts(point)
    if task.objective.by_tangents:
        task.objective.add_cuts(model, point)
    return len(model.rows) > rows_before


def _is_tame(model: Model) -> bool:
    matrix = model.rows.matrix(len(model.upper))
    objective = model.weights(model.objective)
    sizes = np.abs(np.append(matrix.data, objective / unit_of(objective)))
    sizes = sizes[sizes > 0]
    is_in_range = 0 < matrix.nnz <= MOST_COEFFICIENTS and ((sizes >= SMALLEST) & (sizes <= LARGEST)).all()
    return bool(is_in_range) and not faint_part(matrix, np.array(model.whole), "highs").nnz


# --- What it takes to run a solver in the user's own process


def empty_model(solver: str) -> Any:
    """python-mip prefers highspy if it is installed, and highspy 1.16 hides the C interface. So we name highsbox."""
    import highsbox
    import mip

    library = {"win32": "bin/highs.dll", "darwin": "lib/libhighs.dylib"}.get(sys.platform, "lib/libhighs.so")
    os.environ.setdefault("PMIP_HIGHS_LIBRARY", str(Path(highsbox.highs_dist_dir(), library)))
    try:
        model = mip.Model(solver_name=solver.upper())
    except Exception as error:
        advice = f"Is it installed{' and licensed' * (solver == 'gurobi')}? ({error})"
        if (solver, sys.platform) == ("highs", "win32"):
            advice = "On Windows it needs Microsoft's Visual C++ Redistributable (x64). Install that, and start again"
        raise SolverError(f"the solver {solver} cannot start. {advice}") from None
    model.verbose = 0
    # cffi holds a lock while it first looks a function up. If Python frees an old model just then, its finaliser waits
    # for that lock for ever, unless the function that it calls is known already.
    if solver == "highs":
        _ = model.solver._lib.Highs_destroy
    elif solver == "cbc":
        _ = mip.cbc.cbclib.Cbc_deleteModel
    return model


def _keep_it_plain(solver: Any) -> None:
    """A small model needs no presolve, which has called feasible models infeasible, and no first heuristic."""
    solver.solver._set_string_option_value("presolve", "off")
    solver.solver._set_bool_option_value("mip_heuristic_run_feasibility_jump", False)


_SOLVING = threading.RLock()


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    """Freeing a model calls the solver, which must not happen amid another call. So it is done here, at the end."""
    with _SOLVING:
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            gc.collect(0)
            if was_collecting:
                gc.enable()
