"""Mend a whole schedule greedily: in each broken row, one stand moves to its cheapest option that fits."""

import numpy as np
from scipy import sparse

from ..rules.model import Kind, Role, Vector
from .state import BROKEN, Draft, State

MOST_ROUNDS = 30


class Guard:
    """Tracks the known rows that have options alone, other than totals, while columns are switched on and off."""

    def __init__(self, state: State, point: Vector) -> None:
        table = state.table
        self.table = table.take((table.kinds != Kind.SOFT) & (abs(table.matrix) @ (state.roles != Role.OPTION) == 0))
        self._matrix = sparse.csc_array(self.table.matrix)
        self.activity = self.table.matrix @ point

    def switch(self, column: int, sign: int) -> np.ndarray:
        """Returns the rows that changed. A column past the model's stands for "uncut", and is in none."""
        matrix = self._matrix
        span = slice(*matrix.indptr[column : column + 2]) if column < matrix.shape[1] else slice(0)
        self.activity[matrix.indices[span]] += sign * matrix.data[span]
        return matrix.indices[span]

    def broken(self, rows: np.ndarray | int) -> bool:
        activity = self.activity[rows]
        return bool(((activity < self.table.lower[rows] - BROKEN) | (activity > self.table.upper[rows] + BROKEN)).any())

    def move(self, old: int, new: int) -> bool:
        """Swap two columns, unless that breaks a row."""
        if not self.broken(np.concatenate([self.switch(old, -1), self.switch(new, 1)])):
            return True
        self.switch(new, -1)
        self.switch(old, 1)
        return False


def mend(state: State, point: Vector, prices: Vector) -> Draft | None:
    """The totals are left to balancing."""
    point, barred = point.copy(), state.upper == 0
    for _ in range(MOST_ROUNDS):
        if (draft := state.offer(point)) or state.width > state.count or state.left() <= 0:
            return draft
        state.separate(point)
        guard = Guard(state, point)
        for row in np.flatnonzero(guard.table.excess(point) > BROKEN).tolist():
            if guard.broken(row) and not _mend_row(state, guard, row, point, prices, barred):
                return None
    return None


def _mend_row(state: State, guard: Guard, row: int, point: Vector, prices: Vector, barred: np.ndarray) -> bool:
    matrix = guard.table.matrix
    span = slice(*matrix.indptr[row : row + 2])
    direction = 1 if guard.activity[row] > guard.table.upper[row] else -1
    columns = matrix.indices[span]
    culprits = columns[(direction * matrix.data[span] > 0) & (point[columns] > 0.5)].tolist()
    for old in sorted(culprits, key=lambda column: _next_best(state, column, prices, barred)[0]):
        if _reassign(state, guard, point, old, _next_best(state, old, prices, barred)[1]):
            barred[old] = True
            return True
    return False


def _next_best(state: State, column: int, prices: Vector, barred: np.ndarray) -> tuple[float, list[int]]:
    stand = state.model.options[column][0]
    others = sorted((c for c in state.model.ever_cut(stand) if c != column and not barred[c]), key=prices.__getitem__)
    return (prices[others[0]] if others else np.inf), others


def _reassign(state: State, guard: Guard, point: Vector, old: int, others: list[int]) -> bool:
    guard.switch(old, -1)
    for new in others:
        if not guard.broken(guard.switch(new, 1)):
            point[old], point[new] = 0, 1
            return True
        guard.switch(new, -1)
    if state.required[state.stand_of[old]]:
        guard.switch(old, 1)
        return False
    point[old] = 0
    return True
