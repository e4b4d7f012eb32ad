"""The order of work in one solver process, when regimes are generated: a better bound, a new pool, and so on."""

import math
import time
from dataclasses import replace
from random import Random
from typing import Any

from ...errors import StepError
from ...loop.record import Record
from ...loop.task import Task, within_gap
from ..bounds import tuning as bounds_tuning
from ..driver import Driver, News, Tell
from ..model.backend import collecting_by_hand
from ..scheduling import Job
from ..strategy import Strategy
from . import tuning
from .master import Master, Prices
from .pools import choose_pool


def run(task: Task, deadline: float, tell: Tell, worker: int = 0, news: News | None = None) -> None:
    """Worker 0 works on the master, and tells the others its prices. All of them search pools."""
    with collecting_by_hand():
        rounds = Rounds(task, deadline, tell, worker, news)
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


class Rounds(Driver):
    """The ``record`` holds the best plan and bound for all regimes."""

    def __init__(self, task: Task, deadline: float, tell: Tell, worker: int, news: News | None) -> None:
        super().__init__(deadline, tell, news)
        self._task = task
        self._random = Random(task.settings.seed * 1000 + worker)
        self._sign = -1 if task.objective.maximise else 1
        self._master = Master(task, deadline)
        self._generating = Job("generating more regimes", self._master.step, lambda: not self._master.is_settled, 1)
        self.record = Record(task)
        self.prices: Prices | None = None
        self._best_count = tuning.FIRST_BEST
        self._round_work = max(tuning.FIRST_WORK, tuning.FIRST_WORK_A_STAND * len(task.yields.options))
        self._work_left = task.settings.work_limit or math.inf
        if task.start is not None and not task.violations(task.start):
            self._report("plan", task.start)

    def hear(self, kind: str, content: Any) -> None:
        if kind == "guide":
            self.prices = content
        else:
            self.record.take(kind, content)

    def is_finished(self) -> bool:
        return self._work_left <= 0 or self.record.is_settled

    def spend(self, work: float) -> None:
        self._work_left -= work

    @property
    def _cost(self) -> float:
        """Of the best plan: in the objective's units, and signed so that less is better, as all bounds here are."""
        return math.inf if self.record.objective is None else self._sign * self.record.objective

    def work_on_master(self) -> None:
        master = self._master
        is_alone = self._task.settings.cores == 1
        work = self._round_work * (tuning.BOUND_SHARE if is_alone else tuning.BOUND_SHARE_BESIDE_OTHERS)
        if is_alone and self.prices is None:  # a first plan comes before a tight bound
            work = 0
        while self._generating.is_ready() and not self.should_stop() and (work > 0 or self.prices is None):
            done = self.attempt(self._generating)
            work -= done
            self._generating.spent += done
            self.spend(done)
            if master.prices is None:
                raise StepError("no regimes could be generated")
            self._raise_to(self._bound_past(master.prices, excess=0))
            # Rough prices are better than none, if the master is so slow that no plan would be looked for.
            if master.has_converged or self._generating.has_failed or self._generating.spent > self._round_work:
                self.prices = master.prices
                if not is_alone:
                    self.tell("guide", self.prices)

    def search_a_pool(self) -> None:
        """A plan lies within the pool, where the pool's own bound holds, or takes a regime that is not in it."""
        assert self.prices is not None
        task = self._task
        best = self.record.chosen
        pool = choose_pool(self._master.model, self.prices, self._best_count, best or {}, self._random)
        outside = self._bound_past(self.prices, pool.excess)

        def hear(kind: str, content: Any) -> None:
            if kind == "bound":
                self._raise_to(min(self._sign * content, outside))
            elif kind != "reason" or outside == math.inf:  # why a pool has no plan says nothing of other regimes
                self._report(kind, content)

        work = min(self._round_work, self._work_left)
        gap = tuning.POOL_GAP_SHARE * task.settings.gap
        settings = replace(task.settings, cores=1, gap=gap, seed=self._random.randrange(10**6), work_limit=work)
        of_pool = replace(task, yields=replace(task.yields, options=pool.options), settings=settings)
        strategy = Strategy(of_pool, self.deadline, hear, is_called_off=self.should_stop)
        state = strategy.state
        if best is not None:
            state.offer(state.formulation.point_of(best), announce=False)
        cost_before = self._cost
        # A large pool's own bounds are worth the work only if the regimes outside it could not hold the gap open.
        is_small = state.formulation.count <= bounds_tuning.SMALL_OPTIONS
        if (
            is_small
            or outside >= self._cost
            or (best is not None and within_gap(self._cost, outside, task.settings.gap))
        ):
            strategy.prove_and_search()
        else:
            strategy.relax_and_search(tuning.RELAXING_SHARE)
        self.spend(work - state.work_left + tuning.WORK_OF_AN_OPTION * state.formulation.count)

        is_solved = state.work_left > 0
        if not is_solved:
            self._round_work *= tuning.WORK_GROWTH
        cuts_if_doubled = 2 * self._best_count * len(pool.options) * self._master.model.most_spans
        if (is_solved or self._cost == cost_before) and cuts_if_doubled <= tuning.MOST_CUTS:
            self._best_count *= 2

    def _bound_past(self, prices: Prices, excess: float) -> float:
        """For the plans in which some stand's path is this much longer than its shortest, or more."""
        bound = prices.bound + excess
        if bound == math.inf:
            return bound
        return bound * abs(self._master.unit) if self._master.bounds_the_objective else -math.inf

    def _raise_to(self, bound: float) -> None:
        if bound > -math.inf:
            self._report("bound", self._sign * bound)

    def _report(self, kind: str, content: Any) -> None:
        """Plans and bounds are passed on only if they are better than the record's."""
        if self.record.take(kind, content) or kind not in ("plan", "bound"):
            self.tell(kind, content)
