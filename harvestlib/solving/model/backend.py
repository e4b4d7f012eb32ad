"""A minimisation in python-mip, built from arrays, and what may be believed of each solver's answer.

*Work* is counted in iterations, moves and nodes, and then priced in rough seconds. It never reads the clock, so a
solve takes the same steps on a busy machine.
"""

import contextlib
import gc
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import pairwise
from typing import Any

import mip
import numpy as np
from scipy import sparse

from ...loop.mip_model import empty_model
from ...rules.model import Kind, Vector
from ...rules.scaling import FAINT, faint_part
from . import cbc, highs
from .table import Mask, Table, dot

Status = mip.OptimizationStatus

RESOLUTION = 1e-6  # branch and bound tells no finer differences in cost apart
ROUNDING = 1e-14  # of a long sum, as a share of its terms
SLIGHT = 1e-3  # the most that faint terms may move a row, if they are to be taken out. A usual coefficient is 10
ITERATIONS_A_NODE = 50  # for the solvers that count only nodes

# What counts as work, beside iterations: to set up a programme, and to solve it again.
WORK_OF_A_PROGRAMME = 0.004
WORK_OF_BRANCHING = 0.03
WORK_OF_A_COLUMN = 6e-6
WORK_OF_A_LATER_COLUMN = 2e-5
WORK_OF_A_ROW = 8e-6
WORK_OF_A_COEFFICIENT = 5e-7
WORK_OF_RESOLVING = 0.002
WORK_OF_RESOLVING_A_COEFFICIENT = 2e-7


class Help(Enum):
    """How much HiGHS does beside branching. Its heuristics' work cannot be counted, and our search does their job."""

    ALL = {"mip_allow_restart": True}
    NO_HEURISTICS = {f"mip_heuristic_run_{x}": False for x in ("root_reduced_cost", "rins", "rens", "feasibility_jump")}
    # A small part of a plan does not repay restarts and strong branching either.
    LEAST = NO_HEURISTICS | {
        "mip_allow_restart": False,
        "mip_detect_symmetry": False,
        "mip_pscost_minreliable": 0,
        "mip_allow_cut_separation_at_nodes": False,
    }


@dataclass
class Answer:
    """``bound`` is proven for the programme that was solved; it is infinite if that has no solution.

    Only a linear programme has ``reduced_costs``, by column, and ``duals``, by row.
    """

    point: Vector | None = None
    cost: float = math.inf
    bound: float = -math.inf
    finished: bool = False
    work: float = 0
    reduced_costs: Vector = field(default_factory=lambda: np.zeros(0))
    duals: Vector = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Effort:
    """Branch and bound stops within a ``gap`` of its bound, after so much ``work``, or when ``on_bound`` says so.

    It looks only for points cheaper than ``cutoff``. ``start`` must obey every row.
    """

    work: float = math.inf
    gap: float = 0
    cutoff: float = math.inf
    start: Vector | None = None
    seed: int = 0
    help: Help = Help.ALL
    on_point: Callable[[Vector], None] = lambda point: None
    on_bound: Callable[[float], bool] = lambda bound: False


@contextlib.contextmanager
def collecting_by_hand() -> Iterator[None]:
    """Old models are then freed only when a new one is made.

    A model's finaliser calls the solver, and amid another solve that stops HiGHS's threads.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    gc.freeze()
    try:
        yield
    finally:
        gc.collect()
        gc.unfreeze()
        if was_enabled:
            gc.enable()


def certified(table: Table, cost: Vector, lower: Vector, upper: Vector, duals: Vector) -> tuple[float, Vector, Vector]:
    """The bound that these duals prove by our own arithmetic, with the reduced costs and the duals used.

    For *any* duals ``y``, the cost ``c x`` is ``y A x + (c - y A) x``. A point that obeys the rows has ``y A x`` at
    least ``y`` times the sides, and no column does better than at the cheaper end of its range. So the sum is a
    bound whatever tolerances the solver used, and even if it erred.
    """
    sides = np.where(duals > 0, table.lower, table.upper)
    duals = np.where(np.isfinite(sides), duals, 0)
    reduced_costs = cost - table.matrix.T @ duals
    cheaper_ends = np.where(reduced_costs < 0, upper, lower)
    # A column without an end would make the bound infinite, even if its reduced cost is only a rounding error.
    is_nearly_free = reduced_costs > -1e-12 * (1 + np.abs(cost))
    cheaper_ends[np.isinf(cheaper_ends) & is_nearly_free] = 0
    is_priced = duals != 0
    terms = np.append(duals[is_priced] * sides[is_priced], reduced_costs * cheaper_ends)
    return float(terms.sum() - ROUNDING * np.abs(terms).sum()), reduced_costs, duals


def without_faint(table: Table, upper: Vector, whole: Mask, solver: str) -> tuple[Table, bool]:
    """The rows with their faint coefficients taken out, and whether that could be done for all.

    A row's sides are moved by the most that its faint terms can come to, so every point that obeyed it still does. But
    if that is more than slight, the row needs those terms, and stays as it is.
    """
    faint = faint_part(table.matrix, whole, solver)
    # Cuts stay as they are: a tangent at a target that is met has a slope of all but zero, and must cost no proof.
    reach = np.where(table.kinds == Kind.CUT, 0, abs(faint) @ upper)
    if not reach.any():
        return table, True
    is_mended = (reach > 0) & (reach <= SLIGHT)
    reach_if_mended = np.where(is_mended, reach, 0)
    loose = Table(table.matrix - faint, table.lower - reach_if_mended, table.upper + reach_if_mended, table.kinds)
    matrix, ceilings = loose.take(is_mended).as_ceilings()  # an equation now has two sides
    return table.take(~is_mended).join(Table.between(matrix, -math.inf, ceilings)), bool((reach <= SLIGHT).all())


class Backend:
    def __init__(self, solver: str, cost: Vector, lower: Vector, upper: Vector, whole: Mask) -> None:
        highs.free_old_models()
        self.model = empty_model(solver)
        self._solver = solver
        self._is_mip = bool(whole.any())
        self._cost = cost
        self._lower = lower
        self._upper = upper
        self._whole = whole
        # By how much branch and bound may overstate its bound: what the faint costs can come to, or without end.
        is_faint = (np.abs(cost) < FAINT) & (upper > 1) & np.isfinite(upper)
        self._doubt = dot(np.abs(cost[is_faint]), upper[is_faint])
        kinds = [mip.INTEGER if is_whole else mip.CONTINUOUS for is_whole in whole.tolist()]
        columns = zip(lower.tolist(), upper.tolist(), cost.tolist(), kinds, strict=True)
        self.columns = [self.model.add_var("", low, high, price, kind) for low, high, price, kind in columns]
        self._table = Table.between(sparse.csr_array((0, len(cost))), lower=0, upper=0)
        self._uncounted_work = WORK_OF_A_PROGRAMME + WORK_OF_BRANCHING if self._is_mip else WORK_OF_A_PROGRAMME
        self._uncounted_work += WORK_OF_A_COLUMN * len(cost)

    @classmethod
    def linear(cls, solver: str, cost: Vector, upper: Vector) -> "Backend":
        """With continuous columns, from zero up."""
        return cls(solver, cost, np.zeros(len(cost)), upper, np.zeros(len(cost), bool))

    def add_rows(self, table: Table) -> None:
        if self._is_mip:  # a linear programme's bound is certified, and needs no such care
            table, is_sound = without_faint(table, self._upper, self._whole, self._solver)
            if not is_sound:
                self._doubt = math.inf
            if self._solver == "cbc":
                table = cbc.on_a_grid(table, self._whole, RESOLUTION)
        self._write_rows(table)
        self._table = self._table.join(table)
        self._uncounted_work += WORK_OF_A_ROW * len(table) + WORK_OF_A_COEFFICIENT * table.matrix.nnz

    def _write_rows(self, table: Table) -> None:
        """Just as they are. Each row has one side, or is an equation."""
        columns = [self.columns[column] for column in table.matrix.indices.tolist()]
        weights = table.matrix.data.tolist()
        spans = pairwise(table.matrix.indptr.tolist())
        for (start, end), low, high in zip(spans, table.lower.tolist(), table.upper.tolist(), strict=True):
            terms = dict(zip(columns[start:end], weights[start:end], strict=True))
            if low == -math.inf:
                row = mip.LinExpr(expr=terms, const=-high, sense="<")
            else:
                row = mip.LinExpr(expr=terms, const=-low, sense="=" if low == high else ">")
            self.model.add_constr(row)

    def add_columns(self, cost: Vector, matrix: sparse.csc_array) -> None:
        """Continuous columns from 0 to 1, with these entries in the rows so far."""
        constraints = list(self.model.constrs)
        rows = [constraints[row] for row in matrix.indices.tolist()]
        weights = matrix.data.tolist()
        for price, (start, end) in zip(cost.tolist(), pairwise(matrix.indptr.tolist()), strict=True):
            entries = mip.Column(rows[start:end], weights[start:end])
            self.columns.append(self.model.add_var(ub=1, obj=price, column=entries))
        self._cost = np.append(self._cost, cost)
        self._lower = np.append(self._lower, np.zeros(len(cost)))
        self._upper = np.append(self._upper, np.ones(len(cost)))
        self._table = replace(self._table, matrix=sparse.hstack([self._table.matrix, matrix], format="csr"))
        self._uncounted_work += WORK_OF_A_LATER_COLUMN * len(cost)

    def solve(self, seconds: float, effort: Effort) -> Answer:
        if effort.start is not None and self._is_mip:
            self.model.start = list(zip(self.columns, effort.start.tolist(), strict=True))
        run = self._run_highs if self._solver == "highs" else self._run_other
        result = run(max(seconds, 0.01), effort)
        work = self._uncounted_work + self._work_of_an_iteration * result.iterations
        self._uncounted_work = WORK_OF_RESOLVING + WORK_OF_RESOLVING_A_COEFFICIENT * self._table.matrix.nnz

        answer = Answer(finished=result.optimal or result.infeasible, work=work)
        if result.infeasible:
            answer.bound = self._believed(math.inf, effort)
            return answer
        if result.point is not None and (self._is_mip or result.optimal):
            answer.point = result.point
            answer.cost = dot(self._cost, result.point)
        if self._is_mip:
            answer.bound = self._believed(min(result.bound, answer.cost), effort)
        elif result.optimal:
            proven = certified(self._table, self._cost, self._lower, self._upper, result.duals)
            answer.bound, answer.reduced_costs, answer.duals = proven
        return answer

    @property
    def _work_of_an_iteration(self) -> float:
        """More in a larger programme, and twice as much amid branch and bound's other work."""
        work = 2e-5 + 2e-8 * self._table.matrix.nnz**0.8
        return 2 * work if self._is_mip else work

    def _believed(self, bound: float, effort: Effort) -> float:
        """Nothing is proven of the points past the cutoff, nor of differences under the solver's tolerance."""
        if self._doubt == math.inf:
            return -math.inf
        return min(bound, effort.cutoff) - RESOLUTION - self._doubt - ROUNDING * float(np.abs(self._cost).sum())

    def _run_highs(self, seconds: float, effort: Effort) -> highs.Result:
        options: dict[str, Any] = {"time_limit": float(seconds), "threads": 1, "random_seed": effort.seed}
        if self._is_mip:
            options |= {"mip_rel_gap": float(effort.gap), "mip_abs_gap": 0.0, "objective_bound": float(effort.cutoff)}
            options |= effort.help.value
        work_of_an_iteration = self._work_of_an_iteration
        looks = 0  # each counts as an iteration, since much of HiGHS's work has none

        def should_stop(bound: float, iterations: int) -> bool:
            nonlocal looks
            looks += 1
            if bound < math.inf and effort.on_bound(self._believed(bound, effort)):
                return True
            return work_of_an_iteration * (iterations + looks) > effort.work

        result = highs.run(self.model, options, effort.on_point, should_stop)
        # Presolve has been wrong that there is no point. Given a start, it then calls that optimal, with no bound.
        saw_no_point = result.infeasible or (self._is_mip and result.optimal and result.bound == -math.inf)
        if saw_no_point and effort.cutoff == math.inf:
            result = highs.run(self.model, options | {"presolve": "off"}, effort.on_point, should_stop)
        return result._replace(iterations=result.iterations + looks)

    def _run_other(self, seconds: float, effort: Effort) -> highs.Result:
        """CBC or Gurobi. They cannot be watched, so their work is limited by nodes."""
        model = self.model
        model.threads = 1
        model.seed = effort.seed
        model.max_mip_gap = effort.gap
        model.max_mip_gap_abs = 0
        if self._is_mip and effort.cutoff < math.inf:
            model.cutoff = effort.cutoff
        nodes = int(min(effort.work / self._work_of_an_iteration / ITERATIONS_A_NODE + 1, mip.INT_MAX))
        began = time.monotonic()
        status = model.optimize(max_seconds=seconds + 0.1, max_nodes=nodes)

        # CBC, when stopped by the clock, gives its incumbent as its bound, and may even claim a proof.
        was_in_time = time.monotonic() - began < seconds
        optimal = was_in_time and status == Status.OPTIMAL
        # Every objective here is bounded, so a solver that says "unbounded" has no solution.
        infeasible = was_in_time and status.name in (
            "INFEASIBLE",
            "INT_INFEASIBLE",
            "INF_OR_UNBD",
            "UNBOUNDED",
            "CUTOFF",
        )
        iterations = model.num_rows if optimal or infeasible else ITERATIONS_A_NODE * nodes
        result = highs.Result(
            optimal, infeasible, point=None, duals=np.zeros(0), bound=-math.inf, iterations=iterations
        )
        if status not in (Status.OPTIMAL, Status.FEASIBLE):
            return result
        point = np.array([column.x for column in self.columns], dtype=float)
        if not self._is_mip:
            return result._replace(point=point, duals=np.array([row.pi or 0.0 for row in model.constrs]))
        if not optimal and self._solver == "cbc":
            return result._replace(point=point)
        # CBC leaves out of its bound the branches that it dropped as within the gap.
        cost = dot(self._cost, point)
        return result._replace(point=point, bound=min(model.objective_bound, cost - effort.gap * abs(cost)))
