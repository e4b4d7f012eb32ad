"""Branching on the few stands that hold much of a year's volume, while all others may stay fractional.

The relaxation spreads such a stand over several years, and so promises too much and points the wrong way. Branching on
it splits the range of year 1's volume just where it matters: under even flow, it fits only if that is high.

Why it is a bound: a valid plan has *all* its options whole, so it is also a point of the model that asks this of only
some. That model lies between the relaxation and the real problem. Its cuts may hold only up to the proof's ceiling,
which ``Proof.raise_to`` allows for.
"""

from functools import cached_property

import numpy as np

from ...rules.model import Kind, Vector
from ..model.backend import Effort, Help
from ..model.programme import Programme
from ..model.table import Mask, Table
from . import tuning
from .relaxation import Relaxation, guide_from


class LargeStands:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.state = relaxation.state
        self.formulation = relaxation.formulation
        has_totals = (self.formulation.table.kinds == Kind.TOTAL).any()
        can_help = has_totals and not self.state.task.objective.spatial
        self._rounds_left = tuning.LARGE_ROUNDS if can_help else 0

    def is_ready(self) -> bool:
        if not self._rounds_left or not self.relaxation.has_slowed or self.relaxation.answer.point is None:
            return False
        return bool(self._large.any())

    @cached_property
    def _large(self) -> Mask:
        """The options that give a large share of some year's volume; none, if the relaxation has them all whole."""
        formulation = self.formulation
        point = self.relaxation.answer.point
        assert point is not None
        large = np.zeros(formulation.width, bool)
        for year in formulation.model.years:
            volumes = formulation.vector(formulation.model.volume(year))
            total = (volumes * point).sum(axis=-1)
            if total > 0:
                large |= volumes > tuning.LARGE_SHARE * total
        if np.allclose(point[large], point[large].round()):
            large[:] = False
        return large

    def step(self) -> float:
        """Solve with the large options whole, and cut. Gives the work done."""
        formulation, state = self.formulation, self.state
        self._rounds_left -= 1
        table = formulation.table.take(formulation.rows(self.relaxation.binding() | state.learnt))
        gap = min(state.task.settings.gap / tuning.LARGE_GAP_DIVISOR, tuning.LARGE_LOOSEST_GAP)
        effort = Effort(work=tuning.LARGE_ROUND_WORK, gap=gap, seed=state.seed(), help=Help.NO_HEURISTICS)
        answer = Programme(formulation, table, whole=self._large).solve(state.deadline, effort)
        self.relaxation.proof.raise_to(answer.bound)
        if answer.point is None:
            self._rounds_left = 0
            return answer.work
        return answer.work + self._guide_around(np.where(self._large, answer.point.round(), 0), table)

    def _guide_around(self, placed: Vector, table: Table) -> float:
        """Relax the rest around the options as ``placed``. That restricts the model, so it gives no bound.

        Once the large options break no rule among themselves, the search holds them there. Gives the work done.
        """
        formulation, state = self.formulation, self.state
        upper = np.where(self._large, placed, formulation.upper)
        rest = Programme(formulation, table, lower=placed, upper=upper).solve(state.deadline)
        if rest.point is None:
            return rest.work
        broken = state.learn(rest.point)
        clash = formulation.table.take(broken).within(self._large).any()
        if not clash or not self._rounds_left:
            self._rounds_left = 0
            guide = guide_from(formulation, table, rest)
            reduced_costs = np.where(upper > 0, guide.reduced_costs, guide.reduced_costs.max())
            held = formulation.of_stands(placed > 0)
            state.follow("large stands", guide._replace(reduced_costs=reduced_costs, held=held))
        return rest.work
