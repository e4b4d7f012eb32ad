"""Better plans: change a few years, a region or the cheapest stands, and keep the rest as it is.

Whichever kind of step has been paying gets more of the time. Steps give plans, never bounds.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..rules.model import Vector
from .annealing import Annealer
from .backend import Mask
from .balancing import balance
from .construction import nearest_whole, round_off
from .mending import mend
from .neighbourhoods import Neighbourhoods
from .programme import completed
from .relaxation import Relaxation
from .resolving import resolve, restriction
from .roaming import Roamer
from .state import Draft, State

STEP_SECONDS = 0.6

Pick = Callable[[Vector, int], Mask]


@dataclass
class Move:
    """A kind of step. ``share`` is its claim on the time, before its recent gains count."""

    act: Callable[["Move"], None]
    share: float = 1
    size: float = 120
    needs_draft: bool = True
    gain: float = 0
    seconds: float = 0
    served: float = 0
    misses: int = 0


class Improver:
    def __init__(self, state: State, guides: list[Relaxation], span: float) -> None:
        """``guides`` run from the loosest relaxation to the tightest. ``span`` is the time to plan for."""
        self.state, self.guides, self.span = state, guides, span
        self.picks = picks = Neighbourhoods(state, guides[0])
        self.moves: list[Move] = []
        mixed = state.spatial.any() and not state.spatial.all()
        roamer = Roamer(state, picks)
        self.rooted = roamer.rooted and not state.task.objective.spatial
        if state.task.objective.spatial:
            self.moves.append(Move(partial(self._anneal, Annealer(state)), share=15, needs_draft=False))
        else:
            for pick in (picks.cheapest, picks.cheapest_late)[: 1 + mixed]:
                self.moves.append(Move(partial(self._balance, pick), share=0.7))
            if not roamer.rooted:
                self.moves.append(Move(lambda _: self.start(noise=0.5)))
            if roamer.rooted or state.spatial.any():
                self.moves.append(Move(lambda _: roamer.step(), share=8, needs_draft=False))
            for pick in (picks.cheapest_spatial, picks.region_spatial) if mixed else ():
                self.moves.append(Move(partial(self._resolve, pick, True)))
        for pick in (picks.region, picks.years, picks.cheapest):
            self.moves.append(Move(partial(self._resolve, pick, False), share=0.7))

    def run(self, seconds: float, patience: float, *, until_plan: bool = False) -> None:
        """Step until the time is up, or ``patience`` steps in a row have gained next to nothing."""
        state, end, idle = self.state, time.monotonic() + seconds, 0
        self.picks.guide = next((guide for guide in self.guides[::-1] if guide.point is not None), self.guides[0])
        while not state.done() and time.monotonic() < end and idle < patience and self.picks.guide.point is not None:
            moves = [move for move in self.moves if state.best or not move.needs_draft]
            if state.best and 0 < state.best.shortfall < 5 and state.random.random() < 0.7:
                moves = [move for move in moves if move.needs_draft]  # so near a plan, small steps get there first
            if not moves or (until_plan and state.has_plan):
                return
            move, before, began = min(moves, key=lambda move: move.served), self._merit(), time.monotonic()
            move.act(move)
            took, gain = time.monotonic() - began, max(before - self._merit(), 0) if before < math.inf else 0
            move.gain, move.seconds = 0.7 * move.gain + gain, 0.7 * move.seconds + took
            fastest = max(other.gain / other.seconds for other in moves if other.seconds)
            if state.best and state.best.shortfall:
                state.penalty = min(1.5 * state.penalty, 1e4)
            move.misses = 0 if gain > 1e-4 * abs(before) else min(move.misses + 1, 6)
            keenness = 1 + (3 * move.gain / move.seconds / fastest if fastest else 0)
            move.served += took * (1 + move.needs_draft * move.misses / 2) / (move.share * keenness)
            idle = 0 if gain > 0.02 * (before - max(state.bound, self.picks.guide.cost)) else idle + 1

    def start(self, noise: float = 0) -> None:
        """The quickest way to a plan: round the relaxation, mend what that breaks, and balance."""
        state, guide = self.state, self.picks.guide
        if guide.point is None or state.done():
            return
        shaken = guide.point * np.array([state.random.uniform(1 - noise, 1 + noise) for _ in guide.point])
        draft = mend(state, nearest_whole(state, shaken), guide.prices)
        while draft and draft.shortfall and not state.done():
            before, draft = draft, self._balanced(self.picks.cheapest, draft)
            if draft and draft.shortfall > 0.9 * before.shortfall:
                break

    def _merit(self) -> float:
        best = self.state.best
        return best.cost + self.state.penalty * best.shortfall if best else math.inf

    def _anneal(self, annealer: Annealer, move: Move) -> None:
        state, guide = self.state, self.picks.guide.point
        assert guide is not None
        # The first run is short, for an early plan.
        seconds = min(0.07 * self.span if move.seconds else max(0.02 * self.span, 1.5), state.left())
        cold = 0.3 if state.task.objective.whole else 0.13  # a count moves by whole pairs, so it sets sooner
        if state.best and (annealer.frozen or (state.has_plan and move.seconds and state.random.random() < 0.4)):
            last = annealer.run(state.best.point, seconds, hot=state.random.uniform(0.3, 0.6), cold=0.15)
        else:
            last = annealer.run(nearest_whole(state, guide), seconds, hot=0.9, cold=cold)
        # Under a tight floor the run ends outside the totals, and balancing is better at that last stretch.
        if (state.totals.excess(last) > 0).any() and not state.done():
            prices, gained = self.guides[0].prices, annealer.pairs_gained()
            allowed = np.zeros(state.count, bool)
            allowed[np.argsort((prices - gained)[: state.count])[: 60 * len(state.model.years)]] = True
            allowed &= state.upper[: state.count] > 0
            balance(state, last, allowed, prices, 0.5, cost=0.1 * state.npv_cost - gained)

    def _balance(self, pick: Pick, move: Move) -> None:
        assert self.state.best
        self._balanced(pick, self.state.best)

    def _balanced(self, pick: Pick, draft: Draft) -> Draft | None:
        state, stands = self.state, len(self.state.stands)
        allowed = pick(draft.point, state.random.randint(15, 40) * len(state.model.years) + stands // 5)
        allowed &= state.upper[: state.count] > 0
        return balance(state, draft.point, allowed, self.picks.guide.prices, 0.15 + stands / 10_000)

    def _resolve(self, pick: Pick, loose: bool, move: Move) -> None:
        """Solve a small programme. If ``loose``, years without spatial rules stay fractional until the end."""
        state, count, draft = self.state, self.state.count, self.state.best
        assert draft
        chosen = draft.point[:count] > 0.5
        allowed = pick(draft.point, round(move.size)) & (state.upper[:count] > 0)
        if loose:
            allowed |= self.picks.balancers(draft.point, allowed)
        allowed |= chosen & state.of_stands(allowed)[state.stand_of]
        lower, upper = np.zeros(state.width), state.upper.copy()
        lower[:count], upper[:count] = chosen & ~allowed, chosen | allowed
        cost, slack = state.cost, 0.02 * state.task.settings.gap * abs(draft.cost)
        if state.task.objective.whole:
            # Among equal counts, more NPV leaves more room for the next step.
            cost, slack = cost + 0.1 * state.npv_cost, 0.1
        answer = resolve(
            state,
            STEP_SECONDS * (1 + loose),
            loose=loose,
            slack=slack,
            start=completed(state, draft.point),
            lower=lower,
            upper=upper,
            cost=cost,
            extra=restriction(state, draft.point) if state.lacks_rows or state.random.random() < 0.3 else None,
            elastic=bool(draft.shortfall),
        )
        move.size = min(max(move.size * (1.15 if answer.finished else 0.8), 20), count + 20)
        if answer.point is None:
            return
        if loose:
            if (answer.point != draft.point)[:count][state.spatial].any():
                round_off(state, answer.point, self.picks.guide.prices)
        elif (offered := state.offer(answer.point)) and state.best is draft and not state.beats(draft, offered):
            state.best = offered
