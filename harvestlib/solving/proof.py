"""Branch and bound on a model that excludes no valid plan: solve, check, add cuts, solve again."""

import math
import time

import numpy as np

from ..errors import SolverError
from ..rules.model import Vector
from .construction import is_fractional, round_off
from .programme import Programme, completed
from .relaxation import Relaxation
from .state import State


class Prover:
    """With ``loose``, the years without spatial rules stay fractional for as long as that helps."""

    def __init__(self, state: State, relaxation: Relaxation, *, loose: bool) -> None:
        self.state, self.relaxation = state, relaxation
        self.loose = (
            loose and bool(state.spatial.any()) and not state.spatial.all() and not state.task.objective.spatial
        )

    def run(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self.state.done() and time.monotonic() < end and self._round(end - time.monotonic()):
            pass

    def _round(self, seconds: float) -> bool:
        """One solve. Says whether it ran to its end."""
        state, relaxation, best = self.state, self.relaxation, self.state.best
        target, start = state.target(), completed(state, best.point) if best and state.has_plan else None
        upper, ceiling = state.upper.copy(), math.inf
        if start is not None and relaxation.point is not None:
            # A plan with an option this dear cannot pass the target, so the target caps the bound instead.
            dear = state.whole & (relaxation.prices > 1e-6 + max(target - relaxation.cost, 0)) & (start < 0.5)
            dear &= relaxation.point < 1e-9
            dear[state.count :] = False
            if dear.any():
                upper[dear], ceiling = 0, target
        whole = state.whole.copy()
        if self.loose:
            whole[: state.count] = state.spatial
        programme = Programme(state, upper=upper, whole=whole, cuts=state.with_learnt(relaxation.binding()))
        state.tell("rows", programme.rows_added)
        candidates: list[Vector] = []

        def on_point(point: Vector) -> None:
            candidates.append(point)
            if not is_fractional(point[: state.count]).any():
                state.offer(point)

        def on_bound(bound: float) -> None:
            state.raise_bound(min(bound, ceiling))

        gap = 0.99 * state.task.settings.gap * (0.7 if self.loose else 1)
        stop = {"slack": max(best.cost - target, 1e-7)} if best and start is not None else {"gap": gap, "slack": 1e-7}
        answer = programme.solve(seconds, start=start, watch=(on_point, on_bound), **stop)
        on_bound(answer.bound)
        if answer.point is None:
            return answer.finished
        on_point(answer.point)
        broken = [state.learn(np.where(whole, np.round(point), point)) for point in candidates[-5:]]
        if not broken[-1]:
            if self.loose:
                round_off(state, answer.point, relaxation.prices)
                self.loose = not answer.finished
            elif violations := state.task.violations(state.chosen(answer.point)):
                raise SolverError(f"the rows of a rule allow a plan that its check rejects: {violations[0]}")
        return answer.finished
