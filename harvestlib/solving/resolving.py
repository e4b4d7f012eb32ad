"""Solve a restricted programme to a candidate that breaks no cut."""

import math
import time
from typing import Any

import numpy as np

from ..rules.model import Kind, Role, Rows, Vector
from .backend import Answer, Mask
from .programme import Programme
from .state import BROKEN, State

# HiGHS's own heuristics and restarts cost more than they give on programmes this small.
BRISK = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}


def restriction(state: State, guide: Vector) -> Rows:
    rows, values = Rows(), guide.tolist()
    for rule in state.task.rules:
        rule.restrict(state.model, values, rows, state.random)
    return rows


def resolve(
    state: State,
    seconds: float,
    *,
    lower: Vector,
    upper: Vector,
    loose: bool,
    slack: float,
    start: Vector | None = None,
    ceiling: float = math.inf,
    cuts: Mask | None = None,
    brisk: bool = True,
    **part: Any,
) -> Answer:
    """Solve, check, cut and solve again. ``part`` goes to ``Programme``. The answer has no bound.

    If ``loose``, the years without spatial rules stay fractional. A candidate above ``ceiling`` is of no interest.
    ``cuts`` narrows the known cuts that the first rounds start with.
    """
    end, whole = time.monotonic() + seconds, state.whole.copy()
    if loose:
        whole[: state.count] = state.spatial
    fallback, flawed, hold = Answer(), None, 0.9
    while not state.done() and time.monotonic() < end:
        given = abs(state.table.matrix) @ (state.roles == Role.SCORE) == 0
        low, high = (lower, upper) if flawed is None else _around_flaws(state, flawed, lower, upper, hold)
        if cuts is not None and flawed is None:
            given &= state.with_learnt(cuts)
        programme = Programme(state, lower=low, upper=high, whole=whole, without=(Role.PROOF,), cuts=given, **part)
        found: list[Vector] = []
        answer = programme.solve(
            end - time.monotonic(),
            start=start if flawed is None else None,
            slack=slack + 1e-6,
            ceiling=ceiling,
            options=BRISK if brisk or flawed is not None else {"mip_allow_restart": False},
            watch=(found.append, lambda _: None) if loose else None,
        )
        if answer.point is None or answer.cost > ceiling:
            if flawed is None or hold < 0.3:
                return Answer(fallback.point, fallback.cost, finished=answer.finished)
            hold -= 0.25
            continue
        point = np.where(whole, np.round(answer.point), answer.point)
        if not state.learn(point):
            return Answer(point, answer.cost, finished=answer.finished)
        for earlier in found[-6:-1]:
            earlier = np.where(whole, np.round(earlier), earlier)
            if not state.learn(earlier) and (cost := float(state.cost @ earlier)) < ceiling:
                fallback, ceiling = Answer(earlier, cost), cost
        if flawed is None and time.monotonic() > end - 0.6 * seconds:
            # Another whole round would not fit, so mend this candidate instead.
            end, flawed = time.monotonic() + 0.6 * seconds, point
    return fallback


def _around_flaws(state: State, point: Vector, lower: Vector, upper: Vector, hold: float) -> tuple[Vector, Vector]:
    """Ranges that start no new block, and hold a share of the spatial cuts away from the rows that ``point`` breaks."""
    table, count = state.table, state.count
    broken = table.matrix[(table.kinds == Kind.CUT) & (table.excess(point) > BROKEN)].indices
    near = set(state.stand_of[broken[broken < count]].tolist())
    low, high, chosen = lower.copy(), upper.copy(), point[:count] > 0.5
    for column in np.flatnonzero(state.spatial & chosen):
        if state.stand_of[column] not in near and state.random.random() < hold:
            low[column] = 1
    if not state.spatial.all():
        reach = chosen | state.beside(chosen | state.beside(chosen))
        high[:count] = np.where(state.spatial, reach * state.upper[:count], upper[:count])
    return low, np.maximum(low, high)
