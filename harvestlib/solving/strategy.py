"""The order of work in one solver process. Read it from the top: ``run``, then the four ways to work."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..loop.task import Task
from ..rules.model import Role
from .bounds import tuning as bounds_tuning
from .bounds.blocks import BlockColumns
from .bounds.branching import BranchAndBound
from .bounds.large_stands import LargeStands
from .bounds.proof import Proof
from .bounds.relaxation import Relaxation
from .bounds.sampling import bound_by_sample
from .driver import Driver, News, Tell
from .model.backend import Help, collecting_by_hand
from .scheduling import Job
from .search import tuning as search_tuning
from .search.polishing import Polisher
from .state import Guide, State

if TYPE_CHECKING:
    from .search.annealing import Annealer


def run(task: Task, deadline: float, tell: Tell, worker: int = 0, news: News | None = None) -> None:
    """Worker 0 works on the bound, and the others on plans. Alone, it does both in turn."""
    with collecting_by_hand():
        strategy = Strategy(task, deadline, tell, worker, news)
        if task.start is not None:
            strategy.state.offer(strategy.state.formulation.point_of(task.start))
        if not task.settings.search:
            strategy.leave_all_to_solver()
        elif worker == 0:
            strategy.prove_and_search()
        else:
            strategy.search()


class Strategy(Driver):
    """``is_called_off`` lets a larger solve, of which this one is a part, end it."""

    def __init__(
        self,
        task: Task,
        deadline: float,
        tell: Tell,
        worker: int = 0,
        news: News | None = None,
        is_called_off: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(deadline, tell, news)
        self._is_called_off = is_called_off
        self._has_company = task.settings.cores > 1
        self._leaves_search_to_others = self._has_company and worker == 0

        self.state = state = State(task, deadline, tell, worker, self.should_stop)
        self.proof = proof = Proof(state)
        self.relaxation = relaxation = Relaxation(proof)
        self.blocks = BlockColumns(relaxation)
        self.branch_and_bound = BranchAndBound(relaxation)
        large_stands = LargeStands(relaxation)
        # Some rules' cuts are tighter if they know the least and the most that a year can give.
        state.formulation.model.volume_limits = relaxation.volume_limits

        # The jobs: a name, a step, when it has work, and its share of the core.
        share: float = bounds_tuning.RELAXING_SHARE
        self.sampling = Job("the first bound, by a sample", lambda: bound_by_sample(proof), lambda: True, share)
        self.first_turn = Job("the solver's first turn", self._first_turn, lambda: True, share)
        self.relaxing = Job("the relaxation", relaxation.step, lambda: not relaxation.settled, share)
        self.placing = Job("the bound by large stands", large_stands.step, large_stands.is_ready, share)
        self.listing = Job("the bound by whole blocks", self.blocks.step, self._can_list_blocks, share)
        share = bounds_tuning.BRANCHING_SHARE
        self.branching = Job("branch and bound", self.branch_and_bound.step, self._can_branch, share)
        self.annealing, self.polishing = self._search_jobs()

    # --- The ways to work

    def prove_and_search(self) -> None:
        # 1. A first bound, and with it a guide for the search.
        self.attempt(self.sampling)
        self._relax_once()
        # 2. The solver may finish a small model before the search could be loaded.
        if self._is_small():
            self.attempt(self.listing)  # it can name the stands at fault, which the solver cannot
            self.attempt(self.first_turn)
        # 3. All the jobs take turns, until the gap is proven or a limit is reached.
        bill = self.state.formulation.bill
        if bill is not None and bill.needs_cuts and not self._has_company:
            self.relaxing.step = self._relax_and_give_way
        jobs = [self.relaxing, self.placing, self.listing, self.branching, self.annealing, self.polishing]
        self.take_turns(jobs, can_wait=self._has_company)

    def search(self) -> None:
        """For the other workers. Their guide comes from worker 0."""
        from .search.annealing import try_out

        try_out()  # loads the compiled code meanwhile
        self.take_turns([self.annealing, self.polishing], can_wait=True)

    def relax_and_search(self, relaxing_share: float) -> None:
        """Where plans are wanted, and the relaxation only guides."""
        self.relaxing.share = relaxing_share
        self._relax_once()
        self.take_turns([self.relaxing, self.annealing, self.polishing], can_wait=False)

    def leave_all_to_solver(self) -> None:
        if self.state.task.settings.solver == "cbc":  # it gives no bound unless it finishes
            self.relaxation.step()
        self._leave_to_solver(math.inf)

    # --- Their steps

    def _relax_once(self) -> None:
        self.attempt(self.relaxing)
        if not self.state.guides:  # the search can do without, though less well
            self.state.follow("none", Guide(*np.zeros((3, self.state.formulation.width))))

    def _relax_and_give_way(self) -> float:
        work = self.relaxation.step()
        is_tailing_off = self.relaxation.is_tailing_off
        self.relaxing.share = bounds_tuning.TAILING_SHARE if is_tailing_off else bounds_tuning.RELAXING_SHARE
        return work

    def _first_turn(self) -> float:
        by_tangents = self.state.task.objective.by_tangents
        work = bounds_tuning.FIRST_TURN_WORK_BY_TANGENTS if by_tangents else bounds_tuning.FIRST_TURN_WORK
        self._leave_to_solver(work)
        return work

    def _leave_to_solver(self, work: float) -> None:
        while work > 0 and not self.should_stop():
            done = self.branch_and_bound.solve(work, Help.ALL)
            work -= done
            self.spend(done)

    def _search_jobs(self) -> tuple[Job, Job]:
        """Where other workers search too, this one does so later and less."""
        factor = search_tuning.BESIDE_THE_BOUND if self._leaves_search_to_others else 1
        wait = search_tuning.WAIT_BESIDE_THE_BOUND if self._leaves_search_to_others else 0
        has_helpers = (self.state.formulation.roles[~self.state.formulation.is_seen] == Role.HELPER).any()
        share = search_tuning.POLISHING_SHARE_WITH_HELPERS if has_helpers else search_tuning.POLISHING_SHARE
        return (
            Job(
                "annealing",
                lambda: self._annealer.step(),
                self._can_anneal,
                search_tuning.ANNEALING_SHARE * factor,
                wait,
            ),
            Job(
                "polishing",
                Polisher(self.state).step,
                self._can_polish,
                share * factor,
                wait + search_tuning.WAIT_TO_POLISH,
            ),
        )

    @cached_property
    def _annealer(self) -> "Annealer":
        from .search.annealing import Annealer  # numba takes a while to load, and a small model never needs it

        return Annealer(self.state)

    # --- When each job has work

    def _is_small(self) -> bool:
        formulation = self.state.formulation
        return (
            len(formulation.stands) <= bounds_tuning.SMALL_STANDS and formulation.count <= bounds_tuning.SMALL_OPTIONS
        )

    def _can_list_blocks(self) -> bool:
        return not self.relaxing.is_ready() and not self.blocks.settled

    def _can_branch(self) -> bool:
        """After the other bounds and, on one core, after the search has had its head start."""
        if self.placing.is_ready() or not (self.blocks.settled or self.listing.has_failed):
            return False
        if self._has_company or self.annealing.has_failed:
            return True
        return self.annealing.spent > bounds_tuning.SEARCH_HEAD_START * (self.relaxing.spent + self.placing.spent)

    def _can_anneal(self) -> bool:
        return bool(self.state.guides) and not (self._leaves_search_to_others and self.relaxing.is_ready())

    def _can_polish(self) -> bool:
        return self._can_anneal() and self.state.best is not None

    # --- What the driver asks

    def hear(self, kind: str, content: Any) -> None:
        formulation = self.state.formulation
        if kind == "plan":
            self.state.offer(formulation.point_of(content), announce=False)
        elif kind == "guide":
            source, guide = content
            self.state.guides[source] = guide
        else:
            self.proof.raise_to(content / formulation.unit, announce=False)

    def spend(self, work: float) -> None:
        self.state.work_left -= work

    def is_finished(self) -> bool:
        is_solved = self.proof.is_complete() or self.branch_and_bound.is_exhausted
        return self._is_called_off() or self.state.work_left <= 0 or is_solved
