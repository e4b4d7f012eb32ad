"""Long strides: plan whole years or regions anew, where small steps cannot move a block."""

from typing import Any

import numpy as np

from ..rules.model import Vector
from .backend import Answer
from .construction import dive, round_off
from .neighbourhoods import Neighbourhoods
from .resolving import resolve, restriction
from .state import Draft, State

STRIDE_SECONDS = 1.5
STRIDES_BEFORE_A_RESTART = 15
LARGE = 600  # stands: past this, a stride covers a region and not the whole forest
ROUNDING_MARGIN = 0.1  # a hundredth of an average stand, kept clear of each band's edge


class Roamer:
    """Walks among schedules whose spatial years are whole, and rounds off each one that could be the best.

    Rules that can restrict a plan into validity get a search over roots. For the others it searches
    the options that the relaxation prices near zero.
    """

    def __init__(self, state: State, picks: Neighbourhoods) -> None:
        self.state, self.picks = state, picks
        self.rooted = bool(len(restriction(state, np.zeros(state.width))))
        self._at, self._idle = Answer(), 0
        self._dive_chance, self._patience = 1.0, 1.0
        self._followed: Draft | None = None

    def step(self) -> None:
        state, best = self.state, self.state.best
        if best and (state.has_plan or len(state.stands) > LARGE) and best is not self._followed:
            self._followed, cost = best, float(state.npv_cost @ best.point) + state.penalty * best.shortfall
            if cost < self._at.cost:
                self._at = Answer(best.point, cost)
        if (self._idle > STRIDES_BEFORE_A_RESTART or not state.has_plan) and len(state.stands) <= LARGE:
            self._at, self._idle = Answer(), 0
        rooted = self.rooted and (state.lacks_rows or not state.has_plan or state.random.random() < 0.4)
        found = self._search_roots() if rooted else self._search_core()
        if found is not None and found.point is None and not found.finished:
            self._patience = min(1.2 * self._patience, 3)
        self._idle += 1
        if found is not None and found.point is not None:
            if found.cost < self._at.cost - 2e-4 * abs(found.cost):
                self._idle = 0
            self._at = found
            if not best or best.shortfall or found.cost < state.npv_cost @ best.point:
                round_off(state, found.point, self.picks.guide.prices)

    def _search_core(self) -> Answer | None:
        state, guide, at, count = self.state, self.picks.guide, self._at, self.state.count
        assert guide.point is not None
        large = len(state.stands) > LARGE
        if at.point is None and (large or state.random.random() < (0.2 if state.has_plan else self._dive_chance)):
            self._dive_chance = 0.5
            return dive(state, guide.point, guide.binding())
        lower, upper = np.zeros(state.width), state.upper.copy()
        core = (guide.prices < state.random.choice((0.01, 0.01, 0.2))) | (guide.point > 1e-5)
        if at.point is not None:
            core |= at.point > 0.5
        upper[:count][state.spatial & ~core[:count]] = 0
        if at.point is not None and (large or state.random.random() < 0.3):
            kept = np.flatnonzero(state.spatial & ~self.picks.unsettled(at.point))
            lower[kept] = upper[kept] = at.point[kept]
        brisk = state.random.random() < 0.5
        return self._solve(2 * STRIDE_SECONDS, lower=lower, upper=upper, cuts=guide.binding(0.3), brisk=brisk)

    def _solve(self, seconds: float, start: Vector | None = None, **part: Any) -> Answer:
        state = self.state
        slack = 0.2 * state.task.settings.gap * abs(self.picks.guide.cost) * (0.25 if self.rooted else 1)
        ceiling = self._at.cost + (0 if start is None else 1e-3)
        elastic = self._at.point is not None and not state.has_plan
        margin = ROUNDING_MARGIN if start is None else 0
        return resolve(
            state,
            seconds * self._patience,
            loose=True,
            slack=slack,
            start=start,
            ceiling=ceiling,
            margin=margin,
            elastic=elastic,
            **part,
        )

    def _search_roots(self) -> Answer:
        state, source, at = self.state, self.picks.guide.point, self._at
        assert source is not None
        guide, start = source, None
        lower, upper = np.zeros(state.width), state.upper.copy()
        if at.point is not None:
            guide, years = self._mix(at.point, source)
            start = at.point if guide is at.point else None
            if years:
                kept = np.flatnonzero(state.spatial & ~state.options_in(years))
                lower[kept] = upper[kept] = at.point[kept]
        return self._solve(STRIDE_SECONDS, start, lower=lower, upper=upper, extra=restriction(state, guide))

    def _mix(self, point: Vector, source: Vector) -> tuple[Vector, list[int]]:
        """A guide that follows ``point`` but for a year or two, and the years that may change (none: all may)."""
        state, random, model = self.state, self.state.random, self.state.model
        guide, kind = point.copy(), random.random()
        years = random.sample(state.spatial_years, len(state.spatial_years))
        free = years[: random.randint(2, 3)] if random.random() < 0.6 else []
        if kind < 0.3:
            return point, free
        if kind < 0.6 and len(years) > 1:
            guide[: state.count][state.options_in(years[:2])] = 0
            for year, other in (years[:2], years[1::-1]):
                for stand, variable in model.cut_in(year).items():
                    guide[variable[0]] = sum(point[column] for column in model.x(stand, other))
            return guide, free
        moved = np.ones(state.width, bool)
        moved[: state.count] = state.options_in(years[: random.randint(1, 2)])
        guide[moved] = source[moved] if kind < 0.9 else 0
        return guide, free
