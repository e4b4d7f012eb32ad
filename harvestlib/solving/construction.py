"""A first plan: dive through the relaxation until the years with spatial rules are whole, then round the rest."""

import itertools
import math
import time

import numpy as np

from ..rules.model import Role, Vector
from .backend import Answer, Mask
from .balancing import balance
from .programme import Programme
from .resolving import restriction
from .state import Draft, State

DEAR_STEP = 5.0  # half an average stand's value: past it, the other branch is tried too


def is_fractional(point: Vector) -> Mask:
    return np.abs(point - np.round(point)) > 1e-5


def dive(state: State, guide: Vector, cuts: Mask) -> Answer | None:
    """Fix the most promising cuts, a few at a time, and let the relaxation and its cuts place the others."""
    extra = restriction(state, guide)
    programme = Programme(
        state, cost=state.npv_cost, without=(Role.SCORE, Role.PROOF), cuts=cuts, extra=extra, elastic=True
    )
    decisive = state.whole & (state.roles == Role.HELPER)
    decisive[: state.count] = state.spatial
    random = np.random.default_rng(state.random.randrange(2**30))

    def settle() -> Answer:
        answer = programme.solve(math.inf)
        for rounds in itertools.count():
            if answer.point is None or state.left() <= 0:
                break
            if (len(extra) or rounds >= 2) and is_fractional(answer.point)[decisive].any():
                break
            if not programme.add_broken_cuts(answer.point):
                state.separate(answer.point)
                if not programme.add_broken_cuts(answer.point):
                    break
            answer = programme.solve(math.inf)
        return answer

    def branch(columns: list[int], value: int) -> Answer:
        for column in columns:
            programme.set_range(column, value, value)
        return settle()

    end = time.monotonic() + 5 + len(state.stands) / 50
    answer = settle()
    while answer.point is not None and time.monotonic() < end and not state.done():
        point = answer.point
        undecided = np.flatnonzero(decisive & is_fractional(point))
        if not len(undecided):
            return answer
        order = undecided[np.argsort(-point[undecided] * random.uniform(0.8, 1, len(undecided)))]
        columns = _far_apart(state, order.tolist(), 1 + len(undecided) // (40 if len(undecided) < 200 else 8))
        dear = answer.cost + DEAR_STEP * len(columns)
        answer = branch(columns, 1)
        if answer.cost > dear and len(columns) > 1:
            for column in columns[1:]:
                programme.set_range(column, 0, 1)
            answer = settle()
        if answer.cost > dear:
            other = branch(columns[:1], 0)
            answer = other if other.cost <= answer.cost else branch(columns[:1], 1)
    return None


def _far_apart(state: State, columns: list[int], most: int) -> list[int]:
    """The first few columns whose stands are three steps apart or more, and so unlikely to clash."""
    taken: list[int] = []
    near: set[int] = set()
    for column in columns:
        if column >= state.count:
            return taken or [column]
        if (stand := int(state.stand_of[column])) not in near:
            taken.append(column)
            near.update([stand], *([other, *state.around[other]] for other in state.around[stand]))
            if len(taken) == most:
                break
    return taken


def nearest_whole(state: State, point: Vector) -> Vector:
    """Each stand takes its strongest option, unless it is more uncut than cut."""
    options = point[: state.count]
    order = np.lexsort((-options, state.stand_of))
    strongest = order[np.unique(state.stand_of[order], return_index=True)[1]]
    cut = np.bincount(state.stand_of, options, len(state.stands)) > 0.5
    whole = np.zeros(state.width)
    whole[strongest[cut[state.stand_of[strongest]]]] = 1
    return whole


def round_off(state: State, point: Vector, prices: Vector) -> Draft | None:
    """Make ``point`` whole and balance its totals, without touching its spatial years."""
    whole = nearest_whole(state, point)
    held = state.of_stands(state.spatial & (whole[: state.count] > 0.5))
    free = np.flatnonzero(~state.spatial & ~held[state.stand_of] & (state.upper[: state.count] > 0))
    free = free[whole[free] == 0]
    free = free[np.argsort((prices - point)[free], kind="stable")]
    # A second, wider try pays only if a fractional balance is known to exist.
    balanceable = (state.totals.excess(point) <= 1e-4).all() and not is_fractional(point)[: state.count][
        state.spatial
    ].any()
    draft = None
    for options_a_year, seconds in ((25, 0.15), (80, 0.5)):
        allowed = np.zeros(state.count, bool)
        allowed[free[: options_a_year * len(state.model.years)]] = True
        draft = balance(state, whole, allowed, prices, seconds)
        if not draft or not draft.shortfall or not balanceable:
            break
        whole = draft.point
    return draft
