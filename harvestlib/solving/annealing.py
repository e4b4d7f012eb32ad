"""Simulated annealing for the objectives that count neighbours, with whole pieces of blocks moved or swapped.

Small programmes gain slowly on these objectives, since a piece has to cross years as one; cheap moves gain fast.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from ..harvest import Harvest
from ..rules.model import Vector
from .state import State

STEPS_BETWEEN_LOOKS = 200

Moves = list[tuple[int, int]]


class Annealer:
    """A stand's years are a bit mask, so two stands' same-year cuts are the bits that they share."""

    def __init__(self, state: State) -> None:
        self.state, task = state, state.task
        totals, options = state.totals, state.model.options
        self.loads = list(np.ascontiguousarray(totals.matrix[:, : state.count].toarray().T * state.signs))
        self.years = [sum(1 << year for year in option.years) for _, option in options]
        self.npv = [option.npv for _, option in options]
        self.strains: list[tuple[int, Callable[[list[int]], float]]] = []
        self.frozen = 0
        for rule in task.rules:
            years = [1 << year for year in rule.spatial_years(task.yields)]
            if strain := rule.strain(task.forest):
                self.strains += [(year, strain) for year in years]
            else:
                self.frozen |= sum(years)
        self.choices: list[dict[int, int]] = [{} for _ in state.stands]
        for column in sorted(np.flatnonzero(state.upper[: state.count]).tolist(), key=self.npv.__getitem__):
            if not self.years[column] & self.frozen:
                self.choices[state.stand_of[column]][self.years[column]] = column
        self.when = [0] * len(state.stands)
        self.movable: list[int] = []

    def run(self, point: Vector, seconds: float, hot: float, cold: float) -> Vector:
        """Start at a whole ``point``, offer each better schedule, and return the last. Temperatures are in pairs."""
        state, around, choices, loads, npvs = self.state, self.state.around, self.choices, self.loads, self.npv
        chance, objective = state.random.random, state.task.objective.from_counts
        column, when = [-1] * len(around), [0] * len(around)
        for chosen in np.flatnonzero(point[: state.count] > 0.5).tolist():
            stand = state.stand_of[chosen]
            column[stand], when[stand] = chosen, self.years[chosen]
        self.when = when
        self.movable = [
            stand for stand, years in enumerate(when) if years in choices[stand] and len(choices[stand]) > 1
        ]
        harvest = Harvest(state.task.forest, state.task.yields, state.chosen(point))
        pairs, npv = harvest.same_year_pairs, harvest.npv
        degrees = sum(len(near) * years.bit_count() for near, years in zip(around, when, strict=True))
        pair_worth = objective(0, 10**9, npv) - objective(1, 10**9, npv) or state.unit
        # A count ignores NPV, but NPV to spare is what pays for the next pair.
        thrift = state.random.uniform(0.05, 0.2) / state.model.npv_unit if state.task.objective.whole else 0
        energy, least = objective(pairs, degrees, npv) / pair_worth, math.inf
        excess = state.totals.excess(point)
        weights, zero, strain_weight = np.full(len(excess), 0.1), np.zeros(len(excess)), 0.1
        strains = self._strains(-1, [0.0] * len(self.strains))
        steps, most_steps, began = 0, 100 * len(self.movable) ** 2, time.monotonic()

        while self.movable and not state.done():
            share = max((time.monotonic() - began) / seconds, steps / most_steps)
            if share >= 1:
                break
            steps += STEPS_BETWEEN_LOOKS
            heat = hot * (cold / hot) ** share
            weights = np.clip(weights * np.where(excess > 0, 1.008, 0.998 + 0.0016 * share), 0.01, 10)
            strain_weight = min(max(strain_weight * (1.008 if any(strains) else 0.998), 0.05), 10)
            penalty = float(np.maximum(excess, 0) @ weights) + strain_weight * sum(strains)
            for _ in range(STEPS_BETWEEN_LOOKS):
                if not (moves := self._propose()):
                    continue
                new_pairs, new_degrees, new_npv, touched = pairs, degrees, npv, 0
                for stand, years in moves:
                    was = when[stand]
                    for other in around[stand]:
                        new_pairs += (when[other] & years).bit_count() - (when[other] & was).bit_count()
                    new_degrees += len(around[stand]) * (years.bit_count() - was.bit_count())
                    new_npv += npvs[choices[stand][years]] - npvs[column[stand]]
                    when[stand], touched = years, touched | years | was
                new_energy = objective(new_pairs, new_degrees, new_npv) / pair_worth
                allowance = energy - new_energy + thrift * (new_npv - npv) + penalty - heat * math.log(1 - chance())
                price, shifted, new_strains = 0.0, excess, strains
                if allowance > 0:
                    for stand, years in moves:
                        shifted = shifted + loads[choices[stand][years]] - loads[column[stand]]
                    price = np.maximum(shifted, zero).dot(weights)
                    if strains and price < allowance:
                        new_strains = self._strains(touched, strains)
                        price += strain_weight * sum(new_strains)
                if price >= allowance:
                    for stand, _ in moves:
                        when[stand] = self.years[column[stand]]
                    continue
                excess, penalty, strains = shifted, price, new_strains
                energy, pairs, degrees, npv = new_energy, new_pairs, new_degrees, new_npv
                for stand, years in moves:
                    column[stand] = choices[stand][years]
                if not price and energy < least:
                    least = energy
                    state.offer(self._point(column))
        return self._point(column)

    def _point(self, columns: list[int]) -> Vector:
        point = np.zeros(self.state.width)
        point[[column for column in columns if column >= 0]] = 1
        return point

    def pairs_gained(self) -> Vector:
        """For each option: its same-year pairs, if all other stands stayed as the last run left them."""
        state, gained = self.state, np.zeros(self.state.width)
        for column, (stand, years) in enumerate(zip(state.stand_of.tolist(), self.years, strict=True)):
            gained[column] = sum((self.when[other] & years).bit_count() for other in state.around[stand])
        return gained

    def _strains(self, touched: int, known: list[float]) -> list[float]:
        return [
            strain([stand for stand, years in enumerate(self.when) if years & year]) if touched & year else value
            for (year, strain), value in zip(self.strains, known, strict=True)
        ]

    def _propose(self) -> Moves | None:
        """A stand, a piece of its block or the whole block takes new years; a piece from those may come back."""
        chance, when, movable, choices = self.state.random.random, self.when, self.movable, self.choices
        first = movable[int(chance() * len(movable))]
        old, near, kind = when[first], self.state.around[first], chance()
        new = when[near[int(chance() * len(near))]] if near else old
        if new == old or not new:
            if kind > 0.15:
                return None
            new, kind = list(choices[first])[int(chance() * len(choices[first]))], 0.4 + 0.6 * chance()
        if new == old or new not in choices[first]:
            return None
        if kind < 0.4:
            return [(first, new)]
        bond = 0.7 if kind < 0.75 else 1
        moves = self._piece(first, bond, new)
        if moves and chance() < 0.5:
            for _ in range(40):
                if when[second := movable[int(chance() * len(movable))]] == new:
                    back = self._piece(second, bond, old)
                    return back and moves + back
        return moves

    def _piece(self, first: int, bond: float, new: int) -> Moves | None:
        chance, when, around = self.state.random.random, self.when, self.state.around
        stands, years = [first], when[first]
        for stand in stands:
            if new not in self.choices[stand] or len(stands) > 60:
                return None
            for other in around[stand]:
                if when[other] == years and other not in stands and chance() < bond:
                    stands.append(other)
        return [(stand, new) for stand in stands]
