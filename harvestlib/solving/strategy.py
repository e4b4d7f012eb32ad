"""The order of work in one solver process."""

import math
import time
from collections import deque
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.task import Task
from ..errors import LimitError, StepError
from ..rules.model import Role
from .bounds import tuning as bounds_tuning
from .bounds.blocks import BlockColumns
from .bounds.branching import BranchAndBound
from .bounds.large_stands import LargeStands
from .bounds.proof import Proof
from .bounds.relaxation import Relaxation
from .bounds.sampling import bound_by_sample
from .model.backend import Help, collecting_by_hand
from .scheduling import LEAST_WORK, Job, Scheduler
from .search import tuning as search_tuning
from .search.polishing import Polisher
from .state import Guide, State, Tell

if TYPE_CHECKING:
    from .search.annealing import Annealer

News = deque[tuple[str, Any]]  # what the other workers have reported

HEARTBEAT_SECONDS = 0.25  # so that the caller can tell a slow worker from a hung one


def run(task: Task, deadline: float, tell: Tell, worker: int = 0, news: News | None = None) -> None:
    """Worker 0 works on the bound, and the others on plans. Alone, it does both in turn."""
    with collecting_by_hand():
        state = State(task, deadline, tell, worker)
        strategy = Strategy(state, deque() if news is None else news)
        if task.start is not None:
            state.offer(state.formulation.point_of(task.start))
        if not task.settings.search:
            strategy.leave_all_to_solver()
        elif worker == 0:
            strategy.prove_and_search()
        else:
            strategy.search()


class Strategy:
    def __init__(self, state: State, news: News) -> None:
        self.state = state
        self.proof = Proof(state)
        self.relaxation = Relaxation(self.proof)
        self.blocks = BlockColumns(self.relaxation)
        self.branching = BranchAndBound(self.relaxation)
        self._news = news
        self._last_heartbeat = 0.0
        state.should_stop = self.should_stop

    def should_stop(self) -> bool:
        """Every long step calls this often, so it also keeps in touch with the other processes."""
        state = self.state
        if time.monotonic() > self._last_heartbeat + HEARTBEAT_SECONDS:
            self._last_heartbeat = time.monotonic()
            state.tell("alive", None)
        while self._news:
            self._hear(*self._news.popleft())
        is_spent = time.monotonic() >= state.deadline or state.work_left <= 0
        return is_spent or self.proof.is_complete() or self.branching.is_exhausted

    def _hear(self, kind: str, content: Any) -> None:
        formulation = self.state.formulation
        if kind == "plan":
            self.state.offer(formulation.point_of(content), announce=False)
        elif kind == "guide":
            source, guide = content
            self.state.guides[source] = guide
        else:
            self.proof.raise_to(content / formulation.unit, announce=False)

    def leave_all_to_solver(self) -> None:
        if self.state.task.settings.solver == "cbc":  # it gives no bound unless it finishes
            self.relaxation.step()
        self._leave_to_solver(math.inf)

    def search(self) -> None:
        from .search.annealing import try_out

        try_out()  # loads the compiled code, while worker 0 solves the relaxation that the search waits for
        self._take_turns(self._search_jobs(relaxing=None))

    def prove_and_search(self) -> None:
        state, formulation, relaxation = self.state, self.state.formulation, self.relaxation
        large_stands = LargeStands(relaxation)
        share = bounds_tuning.RELAXING_SHARE

        def can_list_blocks() -> bool:
            return not relaxing.is_ready() and not self.blocks.settled

        def can_branch() -> bool:
            if placing.is_ready() or not (self.blocks.settled or listing.has_failed):
                return False
            if state.task.settings.cores > 1 or not state.guides or annealing.has_failed:
                return True
            return annealing.spent > bounds_tuning.SEARCH_HEAD_START * (relaxing.spent + placing.spent)

        sampling = Job("the first bound, by a sample", lambda: bound_by_sample(self.proof), lambda: True, share)
        relaxing = Job("the relaxation", relaxation.step, lambda: not relaxation.settled, share)
        placing = Job("the bound by large stands", large_stands.step, large_stands.is_ready, share)
        listing = Job("the bound by whole blocks", self.blocks.step, can_list_blocks, share)
        branching = Job("branch and bound", self.branching.step, can_branch, bounds_tuning.BRANCHING_SHARE)

        self._attempt(sampling)
        self._attempt(relaxing)
        self._guide_anyway()
        is_small = (
            len(formulation.stands) <= bounds_tuning.SMALL_STANDS and formulation.count <= bounds_tuning.SMALL_OPTIONS
        )
        if is_small:
            self._attempt(listing)  # it can name the stands at fault, which the solver cannot
            self._attempt(Job("the solver's first turn", self._first_turn, lambda: True, share))
        annealing, polishing = self._search_jobs(relaxing if state.task.settings.cores > 1 else None)
        self._take_turns([relaxing, placing, listing, branching, annealing, polishing])

    def _guide_anyway(self) -> None:
        """If the relaxation has given no guide, the search can do without, though less well."""
        if not self.state.guides:
            self.state.follow("none", Guide(*np.zeros((3, self.state.formulation.width))))

    def _first_turn(self) -> float:
        self._leave_to_solver(bounds_tuning.FIRST_TURN_WORK)
        return bounds_tuning.FIRST_TURN_WORK

    def _leave_to_solver(self, work: float) -> None:
        while work > 0 and not self.should_stop():
            done = self.branching.solve(work, Help.ALL)
            work -= done
            self.state.work_left -= done

    def _search_jobs(self, relaxing: Job | None) -> list[Job]:
        """Annealing and polishing. Where other workers search too, these wait for this worker's ``relaxing``."""
        state = self.state
        factor = 1 if relaxing is None else search_tuning.BESIDE_THE_BOUND
        wait = 0 if relaxing is None else search_tuning.WAIT_BESIDE_THE_BOUND
        has_helpers = (state.formulation.roles == Role.HELPER).any()
        polishing_share = search_tuning.POLISHING_SHARE_WITH_HELPERS if has_helpers else search_tuning.POLISHING_SHARE

        def can_anneal() -> bool:
            return bool(state.guides) and (relaxing is None or not relaxing.is_ready())

        def can_polish() -> bool:
            return can_anneal() and state.best is not None

        polishing_wait = wait + search_tuning.WAIT_TO_POLISH
        return [
            Job("annealing", lambda: self._annealer.step(), can_anneal, search_tuning.ANNEALING_SHARE * factor, wait),
            Job("polishing", Polisher(state).step, can_polish, polishing_share * factor, polishing_wait),
        ]

    @cached_property
    def _annealer(self) -> "Annealer":
        from .search.annealing import Annealer  # numba takes a while to load, and a small model never needs it

        return Annealer(self.state)

    def _take_turns(self, jobs: list[Job]) -> None:
        scheduler = Scheduler()
        while not self.should_stop():
            ready = [job for job in jobs if job.is_ready()]
            if not ready and self.state.guides and self.state.task.settings.cores == 1:
                return  # every job has ended or failed, and no other worker can bring news
            if not ready:  # a searching worker that has no guide yet
                time.sleep(0.005)
                continue
            job = scheduler.next_of(ready)
            work = self._attempt(job) + LEAST_WORK
            self.state.work_left -= work
            scheduler.charge(job, ready, work)

    def _attempt(self, job: Job) -> float:
        """No job is needed for the others to be right. So one that fails is dropped, and the caller is told."""
        try:
            return job.step()
        except (LimitError, StepError, MemoryError) as error:
            job.has_failed = True
            self.state.tell("mishap", f"The solve went on without {job.name}: {str(error) or 'memory ran out'}.")
            return 0
