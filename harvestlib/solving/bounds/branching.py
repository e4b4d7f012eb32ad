"""Branch and bound: solve, check, add cuts, and solve again.

Why it is a bound: the solver gets only rows that every valid plan obeys. It is spared the options of ``fixing``, and
the points past a cutoff, but no plan with those costs less than the target. So its bound holds up to the target.
"""

import math

import numpy as np

from ...errors import RuleError, StepError
from ...loop.task import FINEST_GAP
from ...rules.base import describe, is_built_in
from ...rules.model import USUAL_SIZE, Vector
from ..model.backend import Effort, Help
from ..model.programme import USUAL_TOTAL, Programme
from ..model.table import Mask, Table
from . import fixing, tuning
from .relaxation import Relaxation


class BranchAndBound:
    """It ``is_exhausted`` when another round would be the same as the last."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.proof = relaxation.proof
        self.state = relaxation.state
        self.formulation = relaxation.formulation
        self.is_exhausted = False
        self._work = tuning.FIRST_BRANCHING_WORK
        self._unexplained = 0

    def step(self) -> float:
        work = self.solve(self._work, Help.ALL if self.state.best is None else Help.NO_HEURISTICS)
        if work >= self._work:
            self._work *= tuning.BRANCHING_GROWTH
        return work

    def solve(self, work: float, help: Help) -> float:
        """One round. Gives the work done."""
        state, formulation, proof = self.state, self.formulation, self.proof
        cost_before = state.cost
        bound_before = proof.bound
        rows_before = len(formulation.model.rows), state.learnt.sum()
        target = proof.target()
        magnitude = self._magnitude()
        rejected: list[Vector] = []

        def on_point(point: Vector) -> None:
            if not state.offer(point):
                rejected.append(formulation.rounded(point))
            elif formulation.understates:
                state.learn(formulation.rounded(point))

        def on_bound(bound: float) -> bool:
            proof.raise_to(min(bound, target))
            return state.should_stop()

        rows = formulation.rows(state.learnt | self.relaxation.binding())
        state.report_rows(rows)
        table = formulation.table.take(rows)
        upper = fixing.upper_limits(formulation, self.relaxation.answer, proof.bound, target)
        start = self._start()
        if start is not None:
            upper = np.maximum(upper, start)
        if not _obeys(start, table):
            start = None
        effort = Effort(
            work=min(work, state.work_left),
            # With a plan in hand, the target says when to stop. Without, the solver's own gap does.
            gap=0.99 * state.task.settings.gap if state.best is None else 0,
            cutoff=target if start is None else math.inf,
            start=start,
            seed=state.seed(),
            help=help,
            on_point=on_point,
            on_bound=on_bound,
        )
        programme = Programme(formulation, table, upper=upper, whole=formulation.whole, magnitude=magnitude)
        answer = programme.solve(state.deadline, effort)

        if answer.point is not None:
            was_just_rejected = bool(rejected) and np.allclose(answer.point, rejected[-1], atol=1e-5)
            if not was_just_rejected:
                on_point(answer.point)
        on_bound(answer.bound)
        for point in rejected[-tuning.MOST_REJECTED :]:
            self._cut_off(point)
            state.near_miss = point

        rows_after = len(formulation.model.rows), state.learnt.sum()
        learnt_nothing = not rejected and rows_after == rows_before and state.cost == cost_before
        if answer.finished and learnt_nothing:
            if state.best is not None and state.cost - proof.bound <= FINEST_GAP * magnitude:
                proof.raise_to(state.cost)  # what is left is the solver's tolerance
            self.is_exhausted = proof.bound == bound_before
        return answer.work

    def _start(self) -> Vector | None:
        """A plan gives no values to a rule's own columns. HiGHS would complete it by a restricted model, and report
        that model's bound. So where there are such columns, the solver gets a cutoff and no start.
        """
        return self.state.best if self.formulation.width == self.formulation.count else None

    def _magnitude(self) -> float:
        """The size of the costs that must be told apart. For a plan that costs zero, the least that a column adds."""
        if self.state.best is None:
            return USUAL_TOTAL
        sizes = np.abs(self.formulation.cost)
        return abs(self.state.cost) or float(sizes[sizes > 0].min(initial=USUAL_SIZE))

    def _cut_off(self, point: Vector) -> None:
        """A plan that fails its check must not come back, even if the solver's tolerance lets it through.

        Mostly a rule has a cut against it. If not, we ask that one of the columns that are ``to_blame`` change.
        """
        if self.state.learn(point).any():
            return
        to_blame = self._to_blame(point)
        taken = tuple(np.flatnonzero(to_blame & (point > 0)).tolist())
        left_out = tuple(np.flatnonzero(to_blame & (point == 0)).tolist())
        self.formulation.model.add_cut(("plan", taken, left_out), [(1, taken), (-1, left_out)], "<=", len(taken) - 1)
        self.state.learn(point)

    def _to_blame(self, point: Vector) -> Mask:
        """Columns such that no valid plan agrees with the rejected ``point`` in all of them."""
        formulation = self.formulation
        is_binary = formulation.whole & (formulation.upper <= 1)
        matrix, ceilings = formulation.table.take(formulation.table.within(is_binary)).as_ceilings()
        excess = matrix @ point - ceilings
        if excess.max(initial=0) > 0:
            # The point barely breaks this row. So does any point that takes the same columns that raise the row, and
            # leaves out the same ones that would lower it.
            row = matrix[[int(excess.argmax())]].toarray()[0]
            return ((row > 0) & (point > 0)) | ((row < 0) & (point == 0))
        if self._unexplained < tuning.MOST_UNEXPLAINED:
            self._unexplained += 1
            return formulation.is_option  # this very plan, and no other
        harvest = formulation.harvest(point)
        rule, case = next((rule, case) for rule in self.state.task.rules for case in rule.violations(harvest))
        error = StepError if is_built_in(rule) else RuleError
        raise error(
            f"the rows of {describe(rule)} and its check disagree. The rows allow a plan that its check rejects: {case}"
        )


def _obeys(point: Vector | None, table: Table) -> bool:
    return point is not None and not (table.excess(point) > 1e-9).any()
