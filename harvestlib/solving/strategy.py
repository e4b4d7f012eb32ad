"""The order of work in one solver process."""

import math

import numpy as np

from ..rules.model import Kind, Role
from .construction import dive, round_off
from .improvement import Improver
from .proof import Prover
from .relaxation import Relaxation
from .state import State


def run(state: State, *, plans: bool = True, bounds: bool = True) -> None:
    """Work on plans, on bounds or on both in turn, until ``state`` is done."""
    task = state.task
    state.tell("rows", int((state.table.kinds != Kind.CUT).sum()) - len(task.yields.options))
    if task.start is not None:
        state.offer(state.point_of(task.start))
    relaxation = Relaxation(state)
    if not task.settings.search:
        Prover(state, relaxation, loose=False).run(math.inf)
        return
    span = min(state.left(), 120 + len(state.stands) / 20)
    heavy = np.isin(state.roles, (Role.SCORE, Role.PROOF)).any()
    guide = Relaxation(state, guide=True) if heavy else relaxation
    guide.tighten(0.1 * span)
    improver, prover = Improver(state, [guide, relaxation], span), Prover(state, relaxation, loose=True)
    patience = 1 + min(24, len(state.stands) // 10)
    turn = 0.1 * span
    stamina = math.inf if len(state.stands) > 50 else patience
    if plans or not heavy:
        if not improver.rooted:
            improver.start()
        else:
            relaxation.tighten(max(0.35 * turn, min(4, span / 5)))
        if task.objective.spatial:
            improver.run(0.02 * span, 1)  # a given start knows nothing of this objective, and its relaxation is slow
        improver.run(turn, stamina, until_plan=True)
    keenness = 0.1 if task.objective.spatial else 1.0
    while not state.done():
        relaxation.tighten(math.inf if not plans else turn if bounds else 0.3 * turn)
        improver.run(2 * turn, stamina if heavy or not state.has_plan else patience)
        if not state.has_plan:
            _construct(state, guide)
        if (bounds and relaxation.settled) or not state.has_plan:
            before = state.bound
            prover.run(turn * keenness)
            fruitful = state.best is None or state.bound - before > 0.05 * (state.best.cost - before)
            keenness = 1 if fruitful or not state.has_plan or not (plans or task.objective.spatial) else 0.15
        turn *= 1.5
        patience *= 2


def _construct(state: State, guide: Relaxation) -> None:
    if guide.point is not None and not state.done():
        found = dive(state, guide.point, guide.binding())
        if found is not None and found.point is not None:
            round_off(state, found.point, guide.prices)
