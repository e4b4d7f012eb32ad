"""The linear relaxation, tightened by cuts. It gives the first bound, and tells the search where to look."""

import math
import time
from functools import cache

import numpy as np

from ..rules.model import Role, Vector
from .backend import Mask
from .programme import Programme
from .state import State, vector


class Relaxation:
    """``point`` and ``prices`` (reduced costs) are those of the last solve, whose value was ``cost``.

    A ``guide`` leaves out all that a first plan can do without, maximises NPV, and gives no bound.
    """

    def __init__(self, state: State, *, guide: bool = False) -> None:
        self.state, self._guide = state, guide
        self.point: Vector | None = None
        self.prices, self.cost, self.settled = np.zeros(state.width), -math.inf, False
        self._costs: list[float] = []
        self._programme: Programme | None = None
        state.model.volume_range = cache(self._volume_range)

    def tighten(self, seconds: float) -> None:
        """Solve and cut, round after round, until the time is up or the cuts stop paying."""
        state, end = self.state, time.monotonic() + seconds
        while not self.settled and not state.done() and (self.point is None or time.monotonic() < end):
            if self._programme is None:
                self._programme = self._fresh()
            answer = self._programme.solve(math.inf)
            if not self._guide or answer.bound == math.inf:
                state.raise_bound(answer.bound)
            if answer.point is None:
                self.settled = True
                return
            self.point, self.cost, self.prices = answer.point, answer.cost, self._programme.reduced_costs()
            self._costs.append(answer.cost)
            state.separate(answer.point, for_objective=not self._guide)
            added = self._programme.add_broken_cuts(answer.point, most=3 * len(state.stands) + 100)
            state.tell("rows", self._programme.rows_added)
            self.settled = not added or self._stalled()

    def _stalled(self) -> bool:
        costs = self._costs
        worth = max(0.002 * self.state.task.settings.gap, 1e-6) * abs(costs[-1])
        return len(costs) > 6 and costs[-1] - costs[-7] < worth

    def _fresh(self) -> Programme:
        if self._guide:
            return Programme(self.state, cost=self.state.npv_cost, without=(Role.SCORE, Role.PROOF))
        return Programme(self.state)

    def binding(self, room: float = 1e-4) -> Mask:
        """The rows that have no more than this room at the last point."""
        table = self.state.table
        return np.zeros(0, bool) if self.point is None else table.excess(self.point) > -room

    def _volume_range(self, year: int) -> tuple[float, float]:
        state, unit = self.state, self.state.model.volume_unit
        volume = vector(state.model.volume(year), state.width) / unit
        least, most = (
            sign * unit * Programme(state, cost=sign * volume, without=(Role.SCORE, Role.PROOF)).solve(math.inf).bound
            for sign in (1, -1)
        )
        return max(least * (1 - 1e-6), 0), most * (1 + 1e-6)
