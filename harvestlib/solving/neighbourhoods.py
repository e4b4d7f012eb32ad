"""Ways to pick the options that a step of the search may switch on. Each takes the present plan and a size."""

import numpy as np

from ..rules.model import Vector
from .backend import Mask
from .relaxation import Relaxation
from .state import State


class Neighbourhoods:
    def __init__(self, state: State, guide: Relaxation) -> None:
        self.state, self.guide = state, guide
        self._numbers = np.random.default_rng(state.random.randrange(2**30))

    def cheapest(self, point: Vector, size: int) -> Mask:
        return _least(self._regret(point), True, size)

    def cheapest_late(self, point: Vector, size: int) -> Mask:
        """As ``cheapest``, with the spatial years left as they are."""
        state = self.state
        held = state.of_stands(state.spatial & (point[: state.count] > 0.5))
        return _least(self._regret(point), ~state.spatial & ~held[state.stand_of], size)

    def cheapest_spatial(self, point: Vector, size: int) -> Mask:
        regret = self._regret(point) * np.where(self.state.beside(point[: self.state.count] > 0.5), 0.3, 1)
        return _least(regret, self.state.spatial, size) | self._spatial_cuts(point, self._patches(3 * size))

    def region(self, point: Vector, size: int) -> Mask:
        return _least(self._regret(point), self._patches(size // 4)[self.state.stand_of], size)

    def region_spatial(self, point: Vector, size: int) -> Mask:
        state, patches = self.state, self._patches(size // 3)
        inside = state.spatial & patches[state.stand_of]
        return _least(self._regret(point), inside, size) | self._spatial_cuts(point, patches)

    def years(self, point: Vector, size: int) -> Mask:
        """The stands of a few years, mostly close together, may trade those years."""
        state = self.state
        chosen, centre = point[: state.count] > 0.5, state.random.choice(state.model.years)
        order = sorted(state.model.years, key=lambda year: abs(year - centre + state.random.gauss(0, 2)))
        uncut = ~state.of_stands(chosen)
        for number in range(2, len(order) + 2):
            options = state.options_in(order[:number])
            options &= (state.of_stands(options & chosen) | uncut)[state.stand_of]
            if options.sum() >= 0.8 * size:
                break
        return options if options.sum() < 2 * size else _least(self._regret(point), options, size)

    def unsettled(self, point: Vector) -> Mask:
        """A large part of the plan to dive through again: a few years, a region, or where the relaxation disagrees."""
        state, random, guide = self.state, self.state.random, self.guide.point
        kind = random.random()
        if kind < 0.3 and len(state.stands) < 1000:
            return state.options_in(
                random.sample(state.spatial_years, min(len(state.spatial_years), random.randint(2, 3)))
            )
        patches = self._patches(round(min(len(state.stands), 600) * random.uniform(0.3, 0.7)))[state.stand_of]
        if kind < 0.7 or guide is None or len(state.stands) >= 1000:
            return patches
        return state.of_stands(state.spatial & (np.abs(point - guide)[: state.count] > 0.1))[state.stand_of]

    def balancers(self, point: Vector, allowed: Mask) -> Mask:
        """Three cheap options outside the spatial years for each stand that is free to take them."""
        state, count = self.state, self.state.count
        held = state.of_stands((point[:count] > 0.5) & state.spatial) & ~state.of_stands(allowed)
        prices = np.where(state.spatial | (state.upper[:count] == 0), np.inf, self.guide.prices[:count])
        order = np.lexsort((prices, state.stand_of))
        rank = np.empty(count, np.intp)
        rank[order] = np.arange(count) - np.searchsorted(state.stand_of, state.stand_of[order])
        moving = state.of_stands(allowed)
        sampled = self._numbers.random(len(moving)) * len(moving) < 400
        return (rank < 3) & np.isfinite(prices) & (~held & (moving | sampled))[state.stand_of]

    def _regret(self, point: Vector) -> Vector:
        """A noisy price for taking each option in place of its stand's present one."""
        state, count = self.state, self.state.count
        prices = np.maximum(self.guide.prices[:count], 0)
        present = np.bincount(state.stand_of, prices * point[:count], len(state.stands))[state.stand_of]
        regret = (prices + 0.01) / (1 + 10 * present) * self._numbers.lognormal(0, 1, count)
        if self.guide.point is not None:
            regret *= 1.05 - np.minimum(2 * self.guide.point[:count], 1)
        if (missed := state.totals.excess(point) > 0).any():
            strain = (state.totals.matrix.T @ (missed * state.signs))[:count]
            relief = np.bincount(state.stand_of, strain * point[:count], len(state.stands))[state.stand_of] - strain
            regret *= np.where(relief > 0, 0.1, 1)
        if state.task.objective.spatial:
            regret *= np.where(self.state.beside(point[: self.state.count] > 0.5), 0.05, 1)
        return np.where((point[:count] > 0.5) | (state.upper[:count] == 0), np.inf, regret)

    def _spatial_cuts(self, point: Vector, stands: Mask) -> Mask:
        state = self.state
        return state.spatial & (point[: state.count] > 0.5) & stands[state.stand_of]

    def _patches(self, size: int) -> Mask:
        """Over the stands: one, two or three patches of forest with this many in all."""
        state = self.state
        inside = np.zeros(len(state.stands), bool)
        frontier = [state.random.randrange(len(inside)) for _ in range(state.random.randint(1, 3))]
        taken = 0
        while taken < min(max(size, 2), len(inside)):
            if not frontier:
                frontier.append(int(self._numbers.choice(np.flatnonzero(~inside))))
            stand = frontier.pop(state.random.randrange(min(len(frontier), 3)))
            if not inside[stand]:
                inside[stand], taken = True, taken + 1
                frontier += state.around[stand]
        return inside


def _least(regret: Vector, among: Mask | bool, size: int) -> Mask:
    picked = np.zeros(len(regret), bool)
    picked[np.argsort(np.where(among, regret, np.inf), kind="stable")[:size]] = True
    return picked & among
