"""A minimisation in python-mip, built from arrays."""

import gc
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import mip
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..errors import SolverError
from ..rules.model import Vector
from . import highs

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Status = mip.OptimizationStatus


@dataclass
class Answer:
    """``bound`` is proven for the programme that was solved; it is infinite if that has no solution."""

    point: Vector | None = None
    cost: float = math.inf
    bound: float = -math.inf
    finished: bool = False


class Backend:
    def __init__(
        self, solver: str, cost: Vector, lower: Vector, upper: Vector, whole: Mask, names: Sequence[str] = ()
    ) -> None:
        self._highs = solver == "highs"
        if self._highs:
            highs.use_highsbox()
        try:
            self.model = model = mip.Model(sense=mip.MINIMIZE, solver_name=solver.upper())
        except Exception as error:
            raise SolverError(f"the solver {solver} cannot start. Is it installed and licensed? ({error})") from None
        model.verbose = 0
        model.threads = 1
        self._cost, self._is_mip = cost, bool(whole.any())
        columns = zip(*(v.tolist() for v in (cost, lower, upper, whole)), names or [""] * len(cost), strict=True)
        self.columns = [
            model.add_var(name, low, high, weight, mip.INTEGER if integer else mip.CONTINUOUS)
            for weight, low, high, integer, name in columns
        ]

    def add_rows(self, matrix: sparse.csr_array, lower: Vector, upper: Vector) -> None:
        columns = [self.columns[column] for column in matrix.indices.tolist()]
        weights, starts = matrix.data.tolist(), matrix.indptr.tolist()
        for start, end, low, high in zip(starts, starts[1:], lower.tolist(), upper.tolist(), strict=False):
            terms = dict(zip(columns[start:end], weights[start:end], strict=True))
            for sense, side in [("=", low)] if low == high else [(">", low), ("<", high)]:
                if math.isfinite(side):
                    self.model.add_constr(mip.LinExpr(expr=terms, const=-side, sense=sense))

    def set_range(self, column: int, lower: float, upper: float) -> None:
        self.columns[column].lb = 0
        self.columns[column].ub = upper
        self.columns[column].lb = lower

    def reduced_costs(self) -> Vector:
        return np.array([column.rc or 0.0 for column in self.columns])

    def solve(
        self,
        seconds: float,
        *,
        gap: float = 0,
        slack: float = 1e-6,
        start: Vector | None = None,
        seed: int = 0,
        options: dict[str, Any] | None = None,
        watch: tuple[Callable[[Vector], None], Callable[[float], None]] | None = None,
    ) -> Answer:
        """Stop within a relative ``gap`` or an absolute ``slack`` of the bound. ``options`` are those of HiGHS."""
        model = self.model
        model.max_mip_gap, model.max_mip_gap_abs, model.seed = gap, slack, seed
        if start is not None and self._is_mip:
            model.start = list(zip(self.columns, start.tolist(), strict=True))
        watcher = None
        if self._highs:
            highs.set_options(model, random_seed=seed, **(options or {}))
            highs.reset_clock(model)
            if watch and self._is_mip:
                watcher = highs.watch(model, *watch)
        # Collecting an old model shuts down HiGHS's scheduler, which would crash a solve that is under way.
        gc.disable()
        try:
            status = model.optimize(max_seconds=max(seconds, 0.01))
        finally:
            gc.enable()
        del watcher
        return self._answer(status, gap, slack)

    def _answer(self, status: Any, gap: float, slack: float) -> Answer:
        # Every objective here is bounded, so "unbounded or infeasible" is infeasible.
        if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE, Status.UNBOUNDED):
            return Answer(bound=math.inf, finished=True)
        answer = Answer(finished=status == Status.OPTIMAL)
        if answer.finished or (self._is_mip and status == Status.FEASIBLE):
            answer.point = np.array([column.x for column in self.columns], dtype=float)
            answer.cost = float(self._cost @ answer.point)
        if not self._is_mip:
            answer.bound = answer.cost if answer.finished else -math.inf
        elif status in (Status.OPTIMAL, Status.FEASIBLE, Status.NO_SOLUTION_FOUND):
            bound = self.model.objective_bound
            answer.bound = (
                min(bound, answer.cost) if bound is not None and 0 < abs(bound) + answer.finished < 1e20 else -math.inf
            )
            if not self._highs and answer.point is not None:
                # CBC leaves out of its bound the branches that it dropped as within the gap.
                answer.bound = min(answer.bound, answer.cost - max(slack, gap * abs(answer.cost)))
            if answer.cost - answer.bound < 2e-6:  # the solvers' own tolerance
                answer.bound = answer.cost
        return answer
