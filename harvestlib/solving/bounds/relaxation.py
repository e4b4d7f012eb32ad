"""The linear relaxation, tightened by cuts. It gives the first bound, often the last, and guides the search.

Why it is a bound: every valid plan obeys all the rows and cuts, and is a whole point. The relaxation has only some of
those rows, and allows fractions too. So it has every valid plan among its points, and none costs less than its optimum.
"""

import math

import numpy as np

from ...rules.model import Kind, Role
from ..model.backend import Answer
from ..model.formulation import Formulation
from ..model.programme import Programme
from ..model.table import Mask, Table
from ..state import Guide
from . import tuning
from .proof import Proof
from .volumes import VolumeLimits


class Relaxation:
    """``answer`` is that of the last round.

    If there are columns that the search does not see, it starts *light*: without those columns, and without every row
    that has one. That is far quicker, and dropping rows only loosens a bound. The rest follows once that stalls.
    """

    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self.state = proof.state
        self.formulation = proof.state.formulation
        self.answer = Answer()
        self.has_slowed = False
        self._is_light = not self.formulation.is_seen.all()
        self._has_stalled = False
        self._bounds: list[float] = []  # of each round
        self._given = np.zeros(0, bool)  # the rows that the programme has
        self._programme: Programme | None = None
        self.volume_limits = VolumeLimits(proof, self._tightest_rows)

    @property
    def settled(self) -> bool:
        return self._has_stalled and not self._is_light and not self.volume_limits.are_stale()

    @property
    def is_tailing_off(self) -> bool:
        """Whether its last few rounds gained little of what the bound still lacks."""
        if self._is_light or self.state.best is None or len(self._bounds) <= tuning.STALLED_ROUNDS:
            return False
        gain = self._bounds[-1] - self._bounds[-1 - tuning.STALLED_ROUNDS]
        return gain < tuning.TAILING_GAIN * (self.proof.target() - self.proof.bound)

    def step(self) -> float:
        """One round: add the cuts that the last point breaks most, and solve again. Gives the work done."""
        if self._has_stalled:
            self._start_afresh()
        work = 0.0
        if self._programme is None:
            self._programme = self._first_programme()
        else:
            cuts_added, work = self._add_cuts(self._programme)
            if not cuts_added:
                self._has_stalled = True
                self.has_slowed = True
                return work
        self.state.report_rows(self._given)
        answer = self._programme.solve(self.state.deadline)
        self._take(answer)
        return work + answer.work

    def binding(self) -> Mask:
        """The rows that hold the last point back."""
        formulation = self.formulation
        if self.answer.point is None:
            return np.zeros(len(formulation.model.rows), bool)
        is_tight = formulation.table.excess(self.answer.point) > -tuning.BINDING_SLACK
        return formulation.padded(self._given) & is_tight

    @property
    def _columns(self) -> Mask:
        return self.formulation.is_seen if self._is_light else np.ones(self.formulation.width, bool)

    @property
    def _is_by_npv(self) -> bool:
        """The light columns say nothing of an objective that needs others. NPV then stands in, to give a guide."""
        return self._is_light and not self.formulation.has_seen_cost

    def _start_afresh(self) -> None:
        """After a stall: with tighter volume limits if they are due, and otherwise with all the columns."""
        self._bounds = []
        if self.volume_limits.are_stale():
            self.volume_limits.forget()
        else:
            self._is_light = False
            self._programme = None

    def _first_programme(self) -> Programme:
        formulation = self.formulation
        self._given = formulation.rows(self.binding()) & formulation.table.within(self._columns)
        self._first_rows = formulation.table.take(self._given)
        upper = np.where(self._columns, formulation.upper, 0)
        cost = formulation.npv_cost if self._is_by_npv else None
        return Programme(formulation, self._first_rows, upper=upper, cost=cost)

    def _add_cuts(self, programme: Programme) -> tuple[int, float]:
        """Gives the number added, and the work done."""
        formulation = self.formulation
        point = self.answer.point
        if point is None:
            return 0, 0
        known = len(formulation.model.rows)
        is_broken = formulation.separate(point, for_objective=True)
        self._given = formulation.padded(self._given)
        found = len(formulation.model.rows) - known
        work = self.volume_limits.take_work() + tuning.WORK_OF_SEPARATION * (np.count_nonzero(point) + found)

        cuts = np.flatnonzero(is_broken & ~self._given)
        cuts = cuts[formulation.table.take(cuts).within(self._columns)]
        worst_first = np.argsort(-formulation.table.take(cuts).excess(point), kind="stable")
        cuts = cuts[worst_first[: tuning.CUTS_A_STAND * len(formulation.stands) + tuning.SPARE_CUTS]]
        self._given[cuts] = True
        programme.add_rows(formulation.table.take(cuts))
        return len(cuts), work

    def _take(self, answer: Answer) -> None:
        is_by_npv = self._is_by_npv
        # A bound on NPV says nothing of another objective, unless it says that the rows have no solution at all.
        if not is_by_npv or answer.bound == math.inf:
            self.proof.raise_to(answer.bound)
            self._bounds.append(answer.bound)
        self._has_stalled = answer.point is None or is_by_npv or self._recent_gain() < tuning.STALLED_GAIN
        self.has_slowed |= self._recent_gain() < tuning.SLOWED_GAIN
        if answer.point is None:
            return
        if not is_by_npv:
            self.answer = answer
            options = answer.point[: self.formulation.count]
            if np.abs(options - options.round()).max(initial=0) < tuning.WHOLE:
                self.state.offer(answer.point)
        if is_by_npv or self.formulation.has_seen_cost:
            self.state.follow("relaxation", guide_from(self.formulation, self._first_rows, answer))

    def _recent_gain(self) -> float:
        """Of the last few rounds, as a share of the gap that was asked for."""
        if len(self._bounds) <= tuning.STALLED_ROUNDS:
            return math.inf
        latest = self._bounds[-1]
        earlier = self._bounds[-1 - tuning.STALLED_ROUNDS]
        room = max(self.state.task.settings.gap, tuning.LEAST_GAP) * abs(latest)
        return (latest - earlier) / (room + 1e-9)  # a bound of zero has no room

    def _tightest_rows(self) -> Table:
        formulation = self.formulation
        table = formulation.table.take(formulation.rows(self.binding()))
        return table.take(table.within(formulation.roles != Role.PROOF)) if self._is_light else table


def guide_from(formulation: Formulation, table: Table, answer: Answer) -> Guide:
    """``table`` has the first rows of the programme that gave this answer, and all its totals among them."""
    assert answer.point is not None
    duals_of_totals = np.where(table.kinds == Kind.TOTAL, answer.duals[: len(table)], 0)
    shadow_costs = -table.matrix.T @ duals_of_totals
    return Guide(answer.point[: formulation.width], answer.reduced_costs[: formulation.width], shadow_costs)
