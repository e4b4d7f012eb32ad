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

from ...core.record import Record
from ...core.task import Progress, Task
from ...errors import RuleError, SolverError
from .channel import Channel, Report

GRACE_SECONDS = 1.0  # for a solver that stopped at the limit to hand in its plan
SILENCE_SECONDS = 2.0  # one that was heard from since is slow, and not hung
HUNG = "The solver did not answer at the time limit, and was stopped. This is the best plan found until then."


def solve(
    task: Task,
    began: float,
    show: Callable[[Progress], None] | None = None,
    warn: Callable[[str], None] | None = None,
) -> Record:
    """Solve within the time limit, counted from ``began`` on the monotonic clock.

    ``show`` is told of progress, and ``warn`` of each caution from a worker's screening.
    """
    supervisor = _Supervisor(task, began)
    record = supervisor.record
    try:
        supervisor.start()
        while supervisor.running and not record.is_settled and not supervisor.is_overdue():
            report = supervisor.take_a_report()
            if warn and report and report.kind == "caution":
                warn(report.content)
            if show:
                show(Progress(time.monotonic() - began, record.objective, record.bound))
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
        self._began = began
        self._deadline = began + task.settings.time_limit
        self._reports: queue.Queue[Report] = queue.Queue()

    def start(self) -> None:
        """The processes load their packages while the task is packed."""
        for _ in range(self.task.settings.cores):
            self.workers.append(Channel(self._reports))
        portable = replace(self.task, forest=replace(self.task.forest, geometry=None, origins={}, joined={}))
        packed = _BufferUntil(self._deadline + GRACE_SECONDS / 2)
        try:
            cloudpickle.dump(portable, packed)
        except TimeoutError:
            return
        wall_deadline = time.time() + self._deadline - time.monotonic()  # the monotonic clock is each process's own
        for number, worker in enumerate(self.workers):
            worker.send(packed.getvalue())
            worker.send(pickle.dumps((number, wall_deadline)))
        self.running = set(self.workers)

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
