"""The least and the most that each year can give. Cuts that know these are far tighter.

Each limit is the optimum of a linear programme with the year's volume as its objective. Under even flow alone those
would be useless, since cutting nothing is even. So year 1's programmes also ask for a cost under the proof's target,
and the other years' take year 1's limit as a row. The limits, and every cut that uses them, then hold only for plans
that are that good.

That is enough. A plan that is not that good cannot cost less than the target, so it cannot undercut any bound up to the
target. We therefore record the target as the proof's ``ceiling``, which no later bound may pass.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...rules.model import Kind, Vector, YearlyVolumes
from ..model.programme import Programme
from ..model.table import Table
from . import tuning
from .proof import Proof

LEAST, MOST = 1, -1  # the sign of the volume in the programme's cost
LARGEST_COEFFICIENT = 1e5  # a row with a larger one would be beyond the solver's precision
SLACK = 1e-6  # on a row that we add, so that rounding excludes no plan


class VolumeLimits(YearlyVolumes):
    """Year 1's come from the relaxation's ``tightest_rows``, and the others from the rules' rows and year 1's."""

    def __init__(self, proof: Proof, tightest_rows: Callable[[], Table]) -> None:
        self.proof = proof
        self.formulation = proof.state.formulation
        self._tightest_rows = tightest_rows
        self._known: dict[tuple[int, int], float] = {}
        self._way_left = math.inf  # from the bound to the target, when the known limits were worked out
        self._work = 0.0

    def least(self, year: int) -> float:
        return self._limit(year, LEAST)

    def most(self, year: int) -> float:
        return self._limit(year, MOST)

    def are_stale(self) -> bool:
        """A better plan or bound leaves less room, and so would give tighter limits."""
        way_left = self.proof.target() - self.proof.bound
        return bool(self._known) and way_left < tuning.VOLUME_LIMITS_STALE * self._way_left

    def forget(self) -> None:
        self._known = {}

    def take_work(self) -> float:
        """That done since the last call."""
        work = self._work
        self._work = 0
        return work

    def _limit(self, year: int, sign: int) -> float:
        if not self._known:
            self._way_left = self.proof.target() - self.proof.bound
        if (year, sign) not in self._known:
            self._known[year, sign] = self._solve(year, sign)
        return self._known[year, sign]

    def _solve(self, year: int, sign: int) -> float:
        formulation = self.formulation
        if year == 1:
            target = self.proof.target()
            self.proof.ceiling = min(self.proof.ceiling, target)
            table = _with_row(self._tightest_rows(), formulation.cost, at_most=target - formulation.offset)
        else:
            table = self._rows_with_first_year(sign)
        is_used = formulation.is_option | (abs(table.matrix).sum(axis=0) > 0)
        upper = np.where(is_used, formulation.upper, 0)
        programme = Programme(formulation, table, upper=upper, cost=sign * self._volume(year))
        answer = programme.solve(self.proof.state.deadline)
        self._work += answer.work
        if answer.bound == math.inf:  # no plan is that good, so the bound rises to the ceiling
            self.proof.raise_to(math.inf)
        if not math.isfinite(answer.bound):
            return math.inf if sign == MOST else 0
        volume = sign * answer.bound * formulation.model.volume_unit
        return volume if sign == MOST else max(volume, 0)

    def _rows_with_first_year(self, sign: int) -> Table:
        """Every good plan obeys year 1's limit. Flow passes on the one of the same sign, so we add that."""
        formulation = self.formulation
        table = formulation.table.take(formulation.rows() & formulation.table.within(formulation.is_option))
        limit = self._limit(1, sign) / formulation.model.volume_unit
        return _with_row(table, -sign * self._volume(1), at_most=-sign * limit)

    def _volume(self, year: int) -> Vector:
        return self.formulation.vector(self.formulation.model.volume(year)) / self.formulation.model.volume_unit


def _with_row(table: Table, row: Vector, at_most: float) -> Table:
    """Leaving the row out is always safe: it only loosens the limits."""
    if not math.isfinite(at_most) or np.abs(row).max() > LARGEST_COEFFICIENT:
        return table
    upper = np.array([at_most + SLACK * (abs(at_most) + 1)])
    return table.join(Table(sparse.csr_array(row[None]), np.array([-math.inf]), upper, np.array([Kind.HARD])))
