"""A tabu search that moves one stand at a time to bring the forest-wide totals into their bands.

Filling sixteen yearly bands with whole stands is a knapsack puzzle. Branch and bound is slow at it, and this is quick.
"""

import time

import numpy as np
from scipy import sparse

from ..rules.model import Kind, Role, Vector
from .backend import Indices, Mask
from .state import Draft, State


def balance(state: State, point: Vector, allowed: Mask, seconds: float, patience: int = 1500) -> Draft | None:
    """Start from a whole ``point``. Stands move among their ``allowed`` options, within all known rows."""
    count, random, stands = state.count, state.random, len(state.stands)
    point = np.where(state.roles == Role.OPTION, point > 0.5, 0.0)
    chosen = point[:count] > 0.5
    cut = state.of_stands(chosen)
    movable = state.of_stands(allowed) & (cut | (not state.has_whole_helpers))
    # Column width + i stands for leaving stand i uncut: it has no cost and is in no row.
    idle = np.flatnonzero(movable & ~(state.required & cut))
    columns = np.flatnonzero((allowed | chosen) & movable[state.stand_of])
    if not len(columns):
        return state.offer(point)
    owner = np.append(state.stand_of[columns], idle)
    order = np.argsort(owner, kind="stable")
    present = np.flatnonzero(np.append(chosen[columns], ~cut[idle])[order])
    columns, owner = np.append(columns, state.width + idle)[order], np.unique(owner[order], return_inverse=True)[1]
    first = np.searchsorted(owner, np.arange(owner[-1] + 2))

    totals = state.totals
    loads = _columns(totals.matrix, columns, stands).toarray().T * np.where(np.isfinite(totals.upper), 1.0, -1.0)
    excess = totals.excess(point)
    cost = np.append(state.npv_cost, np.zeros(stands))[columns]
    shifts, changes = loads - loads[present[owner]], cost - cost[present[owner]]
    guard = _Guard(state, point, columns)

    weights = np.full(len(excess), 0.3)
    barred = np.zeros(len(columns))
    barred[present] = np.inf
    spent, best, improved = 0.0, (np.maximum(excess, 0).sum(), 0.0), 0
    trail = [present.copy()]
    patience = min(patience, 3 * len(columns))
    end, step = time.monotonic() + min(seconds, state.left()), 0
    while step - improved < patience and time.monotonic() < end:
        step += 1
        scores = np.maximum(shifts + excess, 0) @ weights + changes
        scores[barred > step] = np.inf
        new = int(scores.argmin())
        if scores[new] == np.inf:
            continue
        stand = owner[new]
        if not guard.move(present[stand], new):
            barred[new] = step + random.randint(50, 200)
            continue
        excess, spent = excess + shifts[new], spent + changes[new]
        own = slice(first[stand], first[stand + 1])
        shifts[own], changes[own] = loads[own] - loads[new], cost[own] - cost[new]
        barred[own] = step + 2
        barred[present[stand]], barred[new], present[stand] = step + random.randint(5, 15), np.inf, new
        over = excess > 0
        weights = np.clip(weights * np.where(over, 1.04, 0.99), 0.01, 100)
        if (score := (excess[over].sum(), spent + 1e-9)) < best:
            best, improved = score, step
            trail.append(present.copy())

    # The rows known so far may have let a violation through, so fall back towards the start.
    point = np.append(point, np.zeros(stands))
    point[columns] = 0
    for back in sorted({min(2**power, len(trail)) for power in range(len(trail).bit_length() + 1)}):
        candidate = point.copy()
        candidate[columns[trail[-back]]] = 1
        if draft := state.offer(candidate[: state.width]):
            return draft
        if back == 1 and state.width == count:
            state.separate(candidate[:count])
    return None


def _columns(matrix: sparse.csr_array, columns: Indices, blank: int) -> sparse.csc_array:
    wider = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], matrix.shape[1] + blank))
    return sparse.csc_array(wider[:, columns])


class _Guard:
    """Keeps the activity of the rows that have options alone, and refuses a move that breaks one."""

    def __init__(self, state: State, point: Vector, columns: Indices) -> None:
        table = state.table
        table = table.take((table.kinds != Kind.SOFT) & (abs(table.matrix) @ (state.roles != Role.OPTION) == 0))
        self._matrix = _columns(table.matrix, columns, len(state.stands))
        self._activity = table.matrix @ point
        self._lower, self._upper = table.lower - 1e-9, table.upper + 1e-9

    def move(self, old: int, new: int) -> bool:
        matrix, activity = self._matrix, self._activity
        leaving, entering = (slice(matrix.indptr[column], matrix.indptr[column + 1]) for column in (old, new))
        rows = np.concatenate([matrix.indices[leaving], matrix.indices[entering]])
        before = activity[rows]
        activity[matrix.indices[leaving]] -= matrix.data[leaving]
        activity[matrix.indices[entering]] += matrix.data[entering]
        after = activity[rows]
        if (after < self._lower[rows]).any() or (after > self._upper[rows]).any():
            activity[rows] = before
            return False
        return True
