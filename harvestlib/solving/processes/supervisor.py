"""Solver processes: the time limit holds, an interrupt keeps the best plan, and a crash spares the caller."""

import contextlib
import io
import pickle
import queue
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cloudpickle

from ...errors import RuleError, SolverError
from ...loop.record import Record
from ...loop.task import Progress, Task
from .channel import Channel, Report

GRACE_SECONDS = 1.0  # for a solver that stopped at the limit to hand in its plan
SILENCE_SECONDS = 2.0  # one that was heard from since is slow, and not hung
RELEASE_SECONDS = 1.0  # to wait for a worker, which is about what a new one costs
HUNG = "The solver did not answer at the time limit, and was stopped. This is the best plan found until then."


def solve(
    task: Task,
    began: float,
    show: Callable[[Progress], None] | None = None,
    warn: Callable[[str], None] | None = None,
    idle: list[Channel] | None = None,
) -> Record:
    """Solve within the time limit, counted from ``began`` on the monotonic clock.

    ``show`` is told of progress, and ``warn`` of each caution from a worker's screening. Workers are taken from
    ``idle`` where it has any, and those that end well go back to it. Without it, they all end with the solve.
    """
    supervisor = _Supervisor(task, began)
    record = supervisor.record
    try:
        supervisor.start(idle or [])
        while supervisor.running and not record.is_settled and not supervisor.is_overdue():
            report = supervisor.take_a_report()
            if warn and report and report.kind == "caution":
                warn(report.content)
            if show:
                show(Progress(time.monotonic() - began, record.objective, record.bound))
        if idle is not None:
            idle += supervisor.release()
    except KeyboardInterrupt:
        record.interrupted = True
    finally:
        for worker in supervisor.workers:
            worker.stop()
    try:
        record.challenge(time.monotonic() - began, began + task.settings.time_limit + GRACE_SECONDS)
    except KeyboardInterrupt:
        record.interrupted = True
    return record


class _Supervisor:
    def __init__(self, task: Task, began: float) -> None:
        self.task = task
        self.record = Record(task)
        self.workers: list[Channel] = []
        self.running: set[Channel] = set()  # emptied when the solve is over
        self._done: set[Channel] = set()
        self._began = began
        self._deadline = began + task.settings.time_limit
        self._reports: queue.Queue[Report] = queue.Queue()

    def start(self, idle: list[Channel]) -> None:
        """The processes load their packages while the task is packed."""
        for _ in range(self.task.settings.cores):
            self.workers.append(self._hire(idle))
        portable = replace(self.task, forest=replace(self.task.forest, geometry=None, origins={}, joined={}))
        packed = _BufferUntil(self._deadline + GRACE_SECONDS / 2)
        try:
            cloudpickle.dump(portable, packed)
        except TimeoutError:
            return
        wall_deadline = time.time() + self._deadline - time.monotonic()  # the monotonic clock is each process's own
        for number, worker in enumerate(self.workers):
            worker.send(pickle.dumps(("task", (packed.getvalue(), number, wall_deadline))))
        self.running = set(self.workers)

    def _hire(self, idle: list[Channel]) -> Channel:
        with contextlib.suppress(IndexError):  # other threads take from the same list
            while not (worker := idle.pop()).is_alive:
                worker.stop()
            worker.reports = self._reports
            worker.last_heard = time.monotonic()
            return worker
        return Channel(self._reports)

    def release(self) -> list[Channel]:
        """Gives up the workers that are soon ready for another task. What else they still report is not heard."""
        for worker in set(self.workers) - self._done:
            worker.send(pickle.dumps(("stop", None)))
        deadline = time.monotonic() + RELEASE_SECONDS
        with contextlib.suppress(queue.Empty):
            while len(self._done) < len(self.workers):
                source, kind, _ = self._reports.get(timeout=max(deadline - time.monotonic(), 0))
                if kind == "done":
                    self._done.add(source)
        self.workers = [worker for worker in self.workers if worker not in self._done]
        return list(self._done)

    def is_overdue(self) -> bool:
        now = time.monotonic()
        if now <= self._deadline + GRACE_SECONDS:
            return False
        is_hung = any(now - worker.last_heard > SILENCE_SECONDS for worker in self.running)
        if is_hung and self.record.chosen is not None:
            self.record.add_mishap(HUNG)
        return True

    def take_a_report(self) -> Report | None:
        """If one comes soon."""
        with contextlib.suppress(queue.Empty):
            report = self._reports.get(timeout=0.2)
            self._take(*report)
            return report
        return None

    def _take(self, source: Channel, kind: str, content: Any) -> None:
        if kind == "error":
            self._fail(content)
        elif kind == "crash":
            self._fail(SolverError(content))
        elif kind == "gone":
            if source in self.running:
                self._fail(SolverError(source.failure()))
        elif kind == "done":
            self.running.discard(source)
            self._done.add(source)
            if source is self.workers[0] and time.monotonic() < self._deadline:  # there is no more to prove
                self.running.clear()
        elif self.record.take(kind, content, time.monotonic() - self._began):
            for worker in self.running - {source}:
                worker.send(pickle.dumps((kind, content)))

    def _fail(self, error: Exception) -> None:
        """A failure does not lose a checked plan."""
        if self.record.chosen is None or isinstance(error, RuleError):
            raise error
        self.record.add_mishap(f"This is the best plan found before the solve stopped: {str(error).strip()}")
        self.running.clear()


class _BufferUntil(io.BytesIO):
    """A large task takes seconds to pickle. The pickler writes every few kilobytes, which lets us stop it."""

    def __init__(self, deadline: float) -> None:
        super().__init__()
        self._deadline = deadline

    def write(self, data: Any) -> int:
        if time.monotonic() > self._deadline:
            raise TimeoutError
        return super().write(data)
