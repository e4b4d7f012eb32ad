"""A proof that no plan exists, which names the stands at fault: they must be cut, and cannot all have a block.

It forgets the years, and lets blocks touch. What is left is a linear programme over the listed blocks. Each stand that
must be cut is covered by a block, or else *missed*, and no stand is in more blocks than it can be cut. Any valid plan
gives a solution that misses nothing. So if the least sum of misses is above zero, there is no valid plan.
"""

import time

import numpy as np
from scipy import sparse

from ...errors import listing
from ..model.backend import Backend, Effort
from ..model.table import Indices, Mask, Table
from ..state import State
from .windows import Window

CLEAR_MISS = 1e-3  # far above the solver's tolerance
PRICED = 1e-6  # a dual this large marks a row that takes part in the conflict


def dead_end(state: State, window: Window) -> str | None:
    """The reason in words, if there is one."""
    formulation, holds = state.formulation, window.holds
    blocks, stands = holds.shape
    # By option: in how many of the window's sets it puts its stand. That is more than one with several rotations.
    times = sum(member.sum(axis=0) for member in window.members)[: formulation.count]  # type: ignore[index]
    usable = formulation.upper[: formulation.count] > 0
    most_times = np.zeros(stands)
    np.maximum.at(most_times, formulation.stand_of[usable], times[usable])
    can_avoid_window = formulation.of_stands(usable & (times == 0))
    needy = np.flatnonzero(formulation.required & ~can_avoid_window)
    if not len(needy):
        return None

    cost = np.append(np.zeros(blocks), np.ones(len(needy)))  # the blocks, and then the misses
    backend = Backend.linear(state.task.settings.solver, cost, upper=np.full(len(cost), len(window.members)))
    covering = sparse.hstack([holds.T.tocsr()[needy], sparse.eye_array(len(needy))], format="csr")
    packing = sparse.hstack([holds.T, sparse.csr_array((stands, len(needy)))], format="csr")
    rows = Table.between(covering, lower=1, upper=np.inf).join(Table.between(packing, lower=-np.inf, upper=most_times))
    backend.add_rows(rows)
    answer = backend.solve(state.deadline - time.monotonic(), Effort())
    if answer.point is None or answer.bound < CLEAR_MISS:
        return None
    is_hard_to_cover = answer.duals[: len(needy)] > PRICED
    is_scarce = answer.duals[len(needy) :] < -PRICED
    return _in_words(state, window, needy, is_hard_to_cover, is_scarce)


def _in_words(state: State, window: Window, needy: Indices, is_hard_to_cover: Mask, is_scarce: Mask) -> str:
    """A *scarce* stand is one that several blocks need. The stuck ones have no block without a scarce stand."""
    names, holds = state.formulation.stands, window.holds
    without_scarce = holds[holds @ is_scarce == 0]
    needs_scarce = without_scarce.sum(axis=0)[needy] == 0
    is_stuck = (needs_scarce | is_hard_to_cover) & ~is_scarce[needy]
    stuck = listing(names[stand] for stand in needy[is_stuck])
    scarce = listing(names[stand] for stand in np.flatnonzero(is_scarce))
    said = f"Stands {stuck} must be cut, in blocks of {window.least:g} to {window.most:g} ha."
    if not scarce:
        return f"{said} They lie in none."
    return f"{said} They reach that area only through stand {scarce}, and one block cannot hold them all."
