"""A tabu search that moves one stand at a time to bring the forest-wide totals into their bands.

Filling sixteen yearly bands with whole stands is a knapsack puzzle. Branch and bound is slow at it, and this is quick.
"""

import time

import numpy as np
from scipy import sparse

from ..rules.model import Role, Vector
from .backend import Indices, Mask
from .mending import Guard, mend
from .state import Draft, State


def balance(
    state: State, point: Vector, allowed: Mask, prices: Vector, seconds: float, cost: Vector | None = None
) -> Draft | None:
    """Start from a whole ``point``. Stands move among their ``allowed`` options, within all known rows.

    ``cost`` is what to keep low meanwhile (default: the NPV given up).
    """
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
    loads = _columns(totals.matrix, columns, stands).toarray().T * state.signs
    excess = totals.excess(point)
    cost = np.append(state.npv_cost if cost is None else cost, np.zeros(stands))[columns]
    shifts, changes = loads - loads[present[owner]], cost - cost[present[owner]]
    guard = Guard(state, point)

    weights = np.full(len(excess), 0.3)
    barred = np.zeros(len(columns))
    barred[present] = np.inf
    spent, best, improved = 0.0, (np.maximum(excess, 0).sum(), 0.0), 0
    trail = [present.copy()]
    patience = min(1500, 3 * len(columns))
    end, step = time.monotonic() + min(seconds, state.left()), 0
    while step - improved < patience and time.monotonic() < end:
        step += 1
        scores = np.maximum(shifts + excess, 0) @ weights + changes
        scores[barred > step] = np.inf
        new = int(scores.argmin())
        if scores[new] == np.inf:
            continue
        stand = owner[new]
        if not guard.move(columns[present[stand]], columns[new]):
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

    # The rows known so far may have let a violation through, so mend the best, and also fall back towards the start.
    point = np.append(point, np.zeros(stands))
    point[columns], mended = 0, None
    for back in sorted({min(2**power, len(trail)) for power in range(len(trail).bit_length() + 1)}):
        candidate = point.copy()
        candidate[columns[trail[-back]]] = 1
        if draft := state.offer(candidate[: state.width]):
            return draft if mended is None or state.beats(draft, mended) else mended
        if back == 1:
            mended = mend(state, candidate[: state.width], prices)
    return mended


def _columns(matrix: sparse.csr_array, columns: Indices, blank: int) -> sparse.csc_array:
    wider = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], matrix.shape[1] + blank))
    return sparse.csc_array(wider[:, columns])
