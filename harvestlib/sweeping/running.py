"""Solves side by side, with one line of progress. An interrupt stops them all."""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import cloudpickle

from ..errors import InputError, SolverError
from ..loop.task import Progress, Settings
from ..outputs.progress import ProgressLine, in_words
from ..plan import Plan
from ..plan.making import IDLE_WORKERS
from ..problem import Problem, available_cores


class Job(NamedTuple):
    name: Hashable
    problem: Problem
    settings: Settings
    start: Plan | None = None
    progress: Callable[[Progress], None] | None = None

    def key(self, fingerprint: str) -> str:
        """The same for jobs that ask the same of the problem with this fingerprint, whatever their names."""
        settings = {name: _comparable(value) for name, value in asdict(self.settings).items()}
        return hashlib.sha256(repr((fingerprint, settings)).encode()).hexdigest()[:12]


def _comparable(value: object) -> object:
    """A limit of 60 is one of 60.0."""
    return value if value is None or isinstance(value, str) else float(value)  # type: ignore[arg-type]


def solve_all(
    jobs: Sequence[Job], executor: Executor | None, *, on_plan: Callable[[Job, Plan], None], show_progress: bool
) -> dict[Hashable, Plan]:
    """``on_plan`` is given each plan as soon as it is found."""
    plans: dict[Hashable, Plan] = {}
    watch = _Watch()
    finished: SimpleQueue[Future[Plan]] = SimpleQueue()
    futures: dict[Future[Plan], Job] = {}
    with (
        contextlib.closing(watch),
        ThreadPoolExecutor(available_cores()) as threads,
        contextlib.closing(ProgressLine()) as line,
    ):
        try:
            # The longest go first, so that no core is left with one at the end.
            for job in sorted(jobs, key=lambda job: -job.settings.time_limit):
                if executor is None:
                    future = threads.submit(watch.solve, job)
                else:
                    future = executor.submit(_solve_elsewhere, cloudpickle.dumps(job))
                futures[future] = job
                future.add_done_callback(finished.put)
            while len(plans) < len(jobs):
                with contextlib.suppress(Empty):
                    future = finished.get(timeout=0.5)
                    job = futures[future]
                    plans[job.name] = _rejoined(_result(future, job), job.problem)
                    on_plan(job, plans[job.name])
                if show_progress:
                    line.show(watch.seconds, watch.report(len(plans), len(jobs)))
        finally:
            for future in futures:
                future.cancel()
            watch.abandoned.set()
    return plans


def _result(future: Future[Plan], job: Job) -> Plan:
    try:
        return future.result()
    except BrokenExecutor as error:
        raise SolverError(f"{job.name}: a process of the executor died before this was solved ({error})") from None
    except (InputError, SolverError) as error:
        raise type(error)(f"{job.name}: {error}") from None
    except Exception as error:
        error.add_note(f"It happened while {job.name!r} was being solved.")
        raise


class _Watch:
    """The solves on our own threads: how they are going, and the workers that they pass on to one another."""

    def __init__(self) -> None:
        self.abandoned = threading.Event()
        self._running: dict[Hashable, Progress] = {}
        self._began = time.monotonic()
        self._idle_workers: list[Any] = []

    def close(self) -> None:
        while self._idle_workers:
            self._idle_workers.pop().stop()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def solve(self, job: Job) -> Plan:
        def hear(progress: Progress) -> None:
            self._running[job.name] = progress
            if self.abandoned.is_set():
                raise KeyboardInterrupt  # only the main thread hears the real one
            if job.progress is not None:
                job.progress(progress)

        IDLE_WORKERS.set(self._idle_workers)  # for this thread alone
        try:
            return job.problem.solve(**asdict(job.settings), start=job.start, progress=hear)
        finally:
            self._running.pop(job.name, None)

    def report(self, done: int, total: int) -> str:
        running = [f"{name}: {in_words(progress)}." for name, progress in self._running.copy().items()]
        return " ".join([f"{done} of {total} solved in {self.seconds:.0f} s.", *running])


def _solve_elsewhere(packed: bytes) -> Plan:
    """A rule from the user's script travels by value, since a pool's process has no ``__main__`` to find it in."""
    job = cloudpickle.loads(packed)
    plan = job.problem.solve(**asdict(job.settings), start=job.start, progress=job.progress or False)
    return replace(plan, problem=Problem(job.problem.forest, job.problem.yields))


def _rejoined(plan: Plan, problem: Problem) -> Plan:
    """A plan that comes back from another process holds copies of the forest and the yields."""
    if plan.harvest is None:
        return replace(plan, problem=problem)
    harvest = replace(plan.harvest, forest=problem.forest, yields=problem.yields)
    return replace(plan, problem=problem, harvest=harvest)
