"""Some of the model's rows, with some columns fixed, scaled for the solver."""

import math
import time
from dataclasses import replace

import numpy as np

from ...rules.model import USUAL_SIZE, Vector
from .backend import RESOLUTION, Answer, Backend, Effort
from .formulation import Formulation
from .table import Mask, Table, dot

LARGEST_COST = 1e7  # past this, a solver's tolerance on one column outweighs the others' costs
LARGEST_GAIN = 100 * LARGEST_COST  # a negative cost cannot be capped, so all are scaled to keep it under this
USUAL_TOTAL = 1e3
ROUNDING = 1e-9


class Programme:
    """Points, costs and bounds go in and come out in terms of the whole model. The solver sees only the free columns.

    ``whole`` marks the integer columns (default: none). ``magnitude`` is the size of the cost that is expected.
    """

    def __init__(
        self,
        formulation: Formulation,
        table: Table,
        *,
        lower: Vector | None = None,
        upper: Vector | None = None,
        whole: Mask | None = None,
        cost: Vector | None = None,
        magnitude: float = USUAL_TOTAL,
    ) -> None:
        offset = formulation.offset if cost is None else 0
        cost = formulation.cost if cost is None else cost
        lower = np.zeros(formulation.width) if lower is None else lower
        upper = formulation.upper if upper is None else upper
        whole = np.zeros(formulation.width, bool) if whole is None else whole

        self._free = np.flatnonzero(upper > lower)
        self._lower = lower[self._free]
        self._upper = upper[self._free]
        self._fixed = np.where(upper > lower, 0, lower)
        self._offset = offset + dot(cost, self._fixed)
        self._scale = _scale_for(cost[self._free], magnitude)
        self._is_impossible = False
        self._given = np.zeros(0, bool)  # of the rows so far, those that the solver has
        # To lower a cost raises no plan's cost, so a bound on the capped costs holds for the true ones.
        capped = np.minimum(cost[self._free] * self._scale, LARGEST_COST)
        # One spare column comes last, since no solver takes a model without any.
        self._backend = Backend(
            formulation.task.settings.solver,
            cost=np.append(capped, 0),
            lower=np.append(self._lower, 0),
            upper=np.append(self._upper, 1),
            whole=np.append(whole[self._free], False),
        )
        self.add_rows(table)

    def add_rows(self, table: Table) -> None:
        """Rows that the columns' ranges keep in any case are left out."""
        of_fixed = table.matrix @ self._fixed
        lower = table.lower - of_fixed
        upper = table.upper - of_fixed
        matrix = table.matrix[:, self._free]
        matrix.eliminate_zeros()
        # Not ``maximum(0)``: some versions of scipy then store zeros, which an endless range would turn into NaN.
        rising = matrix.multiply(matrix > 0)
        falling = matrix.multiply(matrix < 0)
        least = rising @ self._lower + falling @ self._upper
        most = rising @ self._upper + falling @ self._lower
        if (least > upper + RESOLUTION).any() or (most < lower - RESOLUTION).any():
            self._is_impossible = True
        can_break = (least < lower - ROUNDING) | (most > upper + ROUNDING)
        matrix.resize((len(table), len(self._free) + 1))
        self._backend.add_rows(Table(matrix, lower, upper, table.kinds).take(can_break))
        self._given = np.append(self._given, can_break)

    def solve(self, deadline: float, effort: Effort | None = None) -> Answer:
        if self._is_impossible:
            return Answer(bound=math.inf, finished=True, work=0.001)
        asked = effort or Effort()
        scaled = replace(
            asked,
            cutoff=(asked.cutoff - self._offset) * self._scale,
            start=None if asked.start is None else np.append(asked.start[self._free], 0),
            on_point=lambda values: asked.on_point(self._in_all_columns(values, self._fixed)),
            on_bound=lambda bound: asked.on_bound(self._unscaled(bound)),
        )
        answer = self._backend.solve(deadline - time.monotonic(), scaled)
        answer.cost = self._unscaled(answer.cost)
        answer.bound = self._unscaled(answer.bound)
        if answer.point is not None:
            answer.point = self._in_all_columns(answer.point, self._fixed)
        if len(answer.reduced_costs):
            zeros = np.zeros(len(self._fixed))
            answer.reduced_costs = self._in_all_columns(answer.reduced_costs / self._scale, zeros)
            duals = np.zeros(len(self._given))
            duals[self._given] = answer.duals / self._scale
            answer.duals = duals
        return answer

    def _unscaled(self, cost: float) -> float:
        return cost / self._scale + self._offset

    def _in_all_columns(self, of_solver: Vector, of_fixed: Vector) -> Vector:
        values = of_fixed.copy()
        values[self._free] = of_solver[:-1]
        return values


def _scale_for(cost: Vector, magnitude: float) -> float:
    """A factor for the costs that brings a total of this magnitude into the range where solvers are exact."""
    is_in_range = USUAL_SIZE <= magnitude <= LARGEST_COST / 10
    scale = 1.0 if is_in_range else USUAL_TOTAL / magnitude
    largest_gain = -cost.min(initial=0)
    return min(scale, LARGEST_GAIN / largest_gain) if largest_gain > 0 else scale
