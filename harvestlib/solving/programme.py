"""A part of the model, handed to the solver: some columns fixed, some rows left out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..rules.model import Kind, Role, Rows, Vector
from .backend import Answer, Backend, Mask
from .state import BROKEN, State, Table

TOLERANCE = 1e-6


class Programme:
    """Points, costs and bounds go in and come out in terms of the whole model.

    ``without`` names the columns to leave out, with every row that has one. ``cuts`` picks the cuts to start with
    (default: none). ``extra`` rows restrict the programme. ``elastic`` lets totals be missed, at a price;
    ``margin`` narrows them.
    """

    def __init__(
        self,
        state: State,
        *,
        lower: Vector | None = None,
        upper: Vector | None = None,
        whole: Mask | None = None,
        cost: Vector | None = None,
        without: tuple[Role, ...] = (),
        cuts: Mask | None = None,
        extra: Rows | None = None,
        elastic: bool = False,
        margin: float = 0,
    ) -> None:
        self.state = state
        self._absent = np.isin(state.roles, without)
        self.lower = np.zeros(state.width) if lower is None else lower.copy()
        self.upper = np.where(self._absent, 0, state.upper if upper is None else upper)
        cost = state.cost if cost is None else cost
        table = state.table
        self.given = table.kinds != Kind.CUT
        if cuts is not None:
            self.given[: len(cuts)] |= cuts
        table = table.take(self.given & self._usable(table))
        clear = np.where(table.kinds == Kind.SOFT, margin, 0)
        table = table._replace(lower=table.lower + clear, upper=table.upper - clear)
        if extra:
            more = Table.of(extra, state.width)
            matrix = sparse.vstack([table.matrix, more.matrix], format="csr")
            table = Table(matrix, *(np.concatenate(pair) for pair in zip(table[1:], more[1:], strict=True)))
        self.impossible = False
        table = self._tighten(table, elastic)

        self.free = np.flatnonzero(self.upper - self.lower > TOLERANCE)
        self._fixed = self.lower.copy()
        self._fixed[self.free] = 0
        self._offset = float(cost @ self._fixed)
        soft = np.flatnonzero(table.kinds == Kind.SOFT) if elastic else np.zeros(0, np.intp)
        # One spare column at the least: a solver cannot take an empty model.
        self._spare = spare = len(soft) + 1
        self.backend = Backend(
            state.task.settings.solver,
            np.append(cost[self.free], np.full(spare, state.penalty)),
            np.append(self.lower[self.free], np.zeros(spare)),
            np.append(self.upper[self.free], np.full(spare, math.inf)),
            np.append(np.zeros(len(self.free), bool) if whole is None else whole[self.free], np.zeros(spare, bool)),
        )
        signs = np.where(np.isfinite(table.lower[soft]), 1.0, -1.0)
        self._give(table, sparse.csr_array((signs, (soft, np.arange(len(soft)))), shape=(len(table.lower), spare)))

    def _usable(self, table: Table) -> Mask:
        if not self._absent.any():
            return np.ones(len(table.lower), bool)
        return abs(table.matrix) @ self._absent == 0

    def _tighten(self, table: Table, elastic: bool) -> Table:
        """Turn rows with one free column into bounds, and drop the rows that can no longer be broken."""
        for _ in range(3):
            matrix, free = table.matrix, self.upper - self.lower > TOLERANCE
            rows = np.repeat(np.arange(len(table.lower)), np.diff(matrix.indptr))
            live = free[matrix.indices] & (matrix.data != 0)
            single = np.bincount(rows[live], minlength=len(table.lower)) == 1
            if elastic:
                single &= table.kinds != Kind.SOFT
            at = live & single[rows]
            row, column, weight = rows[at], matrix.indices[at], matrix.data[at]
            settled = (matrix @ np.where(free, 0, self.lower))[row]
            ends = (table.lower[row] - settled) / weight, (table.upper[row] - settled) / weight
            np.maximum.at(self.lower, column, np.minimum(*ends))
            np.minimum.at(self.upper, column, np.maximum(*ends))
            whole = self.state.whole
            self.lower[whole] = np.ceil(self.lower[whole] - TOLERANCE)
            self.upper[whole] = np.floor(self.upper[whole] + TOLERANCE)
            self.impossible |= bool((self.lower > self.upper + TOLERANCE).any())
            self.upper = np.maximum(self.lower, self.upper)
            span = np.minimum(self.upper - self.lower, 1e12)
            base = matrix @ self.lower
            swing = matrix.data * span[matrix.indices]
            least = base + np.bincount(rows, np.minimum(swing, 0), len(base))
            most = base + np.bincount(rows, np.maximum(swing, 0), len(base))
            table = table.take(~single & ((least < table.lower - 1e-9) | (most > table.upper + 1e-9)))
            if not single.any():
                break
        return table

    def _give(self, table: Table, slack: sparse.csr_array | None = None) -> None:
        settled = table.matrix @ self._fixed
        matrix = table.matrix[:, self.free]
        if slack is not None:
            matrix = sparse.hstack([matrix, slack], format="csr")
        matrix.eliminate_zeros()
        lower, upper, empty = table.lower - settled, table.upper - settled, np.diff(matrix.indptr) == 0
        self.impossible |= bool((empty & ((lower > TOLERANCE) | (upper < -TOLERANCE))).any())
        self.backend.add_rows(matrix[~empty], lower[~empty], upper[~empty])

    def add_broken_cuts(self, point: Vector, most: int = 100_000) -> int:
        """Give the solver the known cuts that ``point`` breaks most, and count them."""
        table = self.state.table
        self.given = np.append(self.given, np.zeros(len(table.lower) - len(self.given), bool))
        excess = table.excess(point)
        broken = np.flatnonzero(~self.given & (excess > BROKEN))
        broken = broken[self._usable(table.take(broken))]
        broken = broken[np.argsort(-excess[broken], kind="stable")[:most]]
        if len(broken):
            self.given[broken] = True
            self._give(table.take(broken))
        return len(broken)

    @property
    def rows_added(self) -> int:
        """Beyond the one that each stand has in any case."""
        return int(self.given.sum()) - len(self.state.task.yields.options)

    def set_range(self, column: int, lower: float, upper: float) -> None:
        self.backend.set_range(int(np.searchsorted(self.free, column)), lower, upper)

    def reduced_costs(self) -> Vector:
        costs = np.zeros(self.state.width)
        costs[self.free] = self.backend.reduced_costs()[: len(self.free)]
        return costs

    def solve(
        self,
        seconds: float,
        *,
        start: Vector | None = None,
        ceiling: float = math.inf,
        watch: tuple[Callable[[Vector], None], Callable[[float], None]] | None = None,
        **how: Any,
    ) -> Answer:
        if self.impossible:
            return Answer(bound=math.inf, finished=True)
        if start is not None:
            how["start"] = np.append(np.clip(start, self.lower, self.upper)[self.free], np.zeros(self._spare))
        if ceiling < math.inf:
            how["options"] = how.get("options", {}) | {"objective_bound": float(ceiling - self._offset)}
        if watch is not None:
            how["watch"] = lambda point: watch[0](self._expand(point)), lambda bound: watch[1](bound + self._offset)
        answer = self.backend.solve(min(seconds, self.state.left()), seed=self.state.random.randrange(2**30), **how)
        point = None if answer.point is None else self._expand(answer.point)
        return Answer(point, answer.cost + self._offset, answer.bound + self._offset, answer.finished)

    def _expand(self, values: Vector) -> Vector:
        point = self._fixed.copy()
        point[self.free] = values[: len(self.free)]
        return point


def completed(state: State, point: Vector) -> Vector:
    """``point`` with the best values for the objective's own columns. Left at zero, they would hide its worth."""
    if not state.task.objective.spatial:
        return point
    is_option = state.roles == Role.OPTION
    lower, upper = np.where(is_option, point, 0), np.where(is_option, point, state.upper)
    answer = Programme(state, lower=lower, upper=upper, without=(Role.PROOF,), elastic=True).solve(1)
    return point if answer.point is None else answer.point
