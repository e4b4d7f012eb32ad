"""The order of work in one solver process, when regimes are generated: a better bound, a new pool, and so on."""

import math
import time
from collections import deque
from dataclasses import replace
from random import Random
from typing import Any

from ...core.harvest import Harvest
from ...core.task import Chosen, Task, within_gap
from ...errors import StepError
from ...rules.base import MaxNPV
from ..bounds import tuning as bounds_tuning
from ..model.backend import collecting_by_hand
from ..scheduling import Job
from ..state import State, Tell
from ..strategy import HEARTBEAT_SECONDS, News, Strategy
from . import tuning
from .master import Master, Prices
from .pools import choose_pool


def run(task: Task, deadline: float, tell: Tell, worker: int = 0, news: News | None = None) -> None:
    """Worker 0 works on the master, and tells the others its prices. All of them search pools."""
    with collecting_by_hand():
        rounds = Rounds(task, deadline, tell, worker, deque() if news is None else news)
        if worker > 0:
            from ..search.annealing import try_out

            try_out()  # loads the compiled code, while the first prices are worked out
        while not rounds.should_stop():
            if worker == 0:
                rounds.work_on_master()
            if rounds.prices is None:
                time.sleep(0.005)
            elif not rounds.should_stop():
                rounds.search_a_pool()


class Rounds:
    """``cost`` and ``bound`` are in the objective's units, signed so that less is better."""

    def __init__(self, task: Task, deadline: float, tell: Tell, worker: int, news: News) -> None:
        self._task = task
        self._deadline = deadline
        self._tell = tell
        self._news = news
        self._random = Random(task.settings.seed * 1000 + worker)
        self._sign = -1 if task.objective.maximise else 1
        self._master = Master(task, deadline)
        self.prices: Prices | None = None
        self.best: Chosen | None = None
        self.cost = math.inf
        self.bound = -math.inf
        self._best_count = tuning.FIRST_BEST
        self._round_work = max(tuning.FIRST_WORK, tuning.FIRST_WORK_A_STAND * len(task.yields.options))
        self._work_left = task.settings.work_limit or math.inf
        self._master_work = 0.0
        self._last_heartbeat = 0.0
        if task.start is not None and not task.violations(task.start):
            self._keep(task.start)
            tell("plan", task.start)

    def should_stop(self) -> bool:
        if time.monotonic() > self._last_heartbeat + HEARTBEAT_SECONDS:
            self._last_heartbeat = time.monotonic()
            self._tell("alive", None)
        while self._news:
            kind, content = self._news.popleft()
            if kind == "plan":
                self._keep(content)
            elif kind == "guide":
                self.prices = content
            else:
                self.bound = max(self.bound, self._sign * content)
        if time.monotonic() >= self._deadline or self._work_left <= 0 or self.bound >= self.cost:
            return True
        if self.best is None:
            return False
        return self._task.any_plan or self._is_within_gap(self.bound)

    def _is_within_gap(self, bound: float) -> bool:
        return within_gap(self.cost, bound, self._task.settings.gap)

    def work_on_master(self) -> None:
        master = self._master
        is_alone = self._task.settings.cores == 1
        work = self._round_work * (tuning.BOUND_SHARE if is_alone else tuning.BOUND_SHARE_BESIDE_OTHERS)
        if is_alone and self.prices is None:  # a first plan comes before a tight bound
            work = 0
        while not master.is_settled and not self.should_stop() and (work > 0 or self.prices is None):
            try:
                done = master.step()
            except StepError as error:
                self._tell("mishap", f"The solve went on without generating more regimes: {error}.")
                master.settle()
                done = 0
            work -= done
            self._master_work += done
            self._work_left -= done
            assert master.prices is not None
            self._raise_to(self._bound_past(master.prices, excess=0))
            # Rough prices are better than none, if the master is so slow that no plan would be looked for.
            if master.has_converged or self._master_work > self._round_work:
                self.prices = master.prices
                if not is_alone:
                    self._tell("guide", self.prices)

    def search_a_pool(self) -> None:
        """A plan lies within the pool, where the pool's own bound holds, or takes a regime that is not in it."""
        assert self.prices is not None
        task = self._task
        pool = choose_pool(self._master.model, self.prices, self._best_count, self.best or {}, self._random)
        outside = self._bound_past(self.prices, pool.excess)

        def hear(kind: str, content: Any) -> None:
            if kind == "bound":
                self._raise_to(min(self._sign * content, outside))
            elif kind != "reason" or outside == math.inf:  # why a pool has no plan says nothing of other regimes
                self._tell(kind, content)
            if kind == "plan":
                self._keep(content)

        work = min(self._round_work, self._work_left)
        gap = tuning.POOL_GAP_SHARE * task.settings.gap
        settings = replace(task.settings, cores=1, gap=gap, seed=self._random.randrange(10**6), work_limit=work)
        of_pool = replace(task, yields=replace(task.yields, options=pool.options), settings=settings)
        state = State(of_pool, self._deadline, hear)
        strategy = _WithinPool(state, self)
        if self.best is not None:
            state.offer(state.formulation.point_of(self.best), announce=False)
        cost_before = self.cost
        # A large pool's own bounds are worth the work only if the regimes outside it could not hold the gap open.
        is_small = state.formulation.count <= bounds_tuning.SMALL_OPTIONS
        if is_small or outside >= self.cost or (self.best is not None and self._is_within_gap(outside)):
            strategy.prove_and_search()
        else:
            strategy.relax_and_search()
        self._work_left -= work - state.work_left + tuning.WORK_OF_AN_OPTION * state.formulation.count

        is_solved = state.work_left > 0
        if not is_solved:
            self._round_work *= tuning.WORK_GROWTH
        cuts_if_doubled = 2 * self._best_count * len(pool.options) * self._master.model.most_spans
        if (is_solved or self.cost == cost_before) and cuts_if_doubled <= tuning.MOST_CUTS:
            self._best_count *= 2

    def _bound_past(self, prices: Prices, excess: float) -> float:
        """For the plans in which some stand's path is this much longer than its shortest, or more."""
        bound = prices.bound + excess
        if bound == math.inf:
            return bound
        # For another objective NPV only stands in, to choose the pools.
        return bound * abs(self._master.unit) if isinstance(self._task.objective, MaxNPV) else -math.inf

    def _raise_to(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._tell("bound", self._sign * bound)

    def _keep(self, chosen: Chosen) -> None:
        task = self._task
        cost = self._sign * task.objective.value(Harvest(task.forest, task.yields, chosen))
        if cost < self.cost:
            self.best = chosen
            self.cost = cost


class _WithinPool(Strategy):
    """The usual solve, which also ends when the whole problem is solved."""

    def __init__(self, state: State, rounds: Rounds) -> None:
        super().__init__(state, deque())
        self._rounds = rounds

    def relax_and_search(self) -> None:
        relaxing = Job(
            "the relaxation", self.relaxation.step, lambda: not self.relaxation.settled, tuning.RELAXING_SHARE
        )
        self._attempt(relaxing)
        self._guide_anyway()
        self._take_turns([relaxing, *self._search_jobs(None)])

    def should_stop(self) -> bool:
        return self._rounds.should_stop() or super().should_stop()
