"""What every solver process does, whatever it solves: keep in touch, watch the limits, and run jobs in turns."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import LimitError, StepError
from .scheduling import LEAST_WORK, Job, Scheduler

Tell = Callable[[str, Any], object]  # ``loop.record`` lists the kinds of report
News = deque[tuple[str, Any]]  # what the other workers have reported, or "stop"

HEARTBEAT_SECONDS = 0.25  # so that the caller can tell a slow worker from a hung one


class Driver:
    """A subclass says what news means to it, and when it is finished."""

    def __init__(self, deadline: float, tell: Tell, news: News | None) -> None:
        self.deadline = deadline
        self.tell = tell
        self._news = deque() if news is None else news
        self._last_heartbeat = 0.0
        self._is_stopped = False

    def hear(self, kind: str, content: Any) -> None:
        raise NotImplementedError

    def is_finished(self) -> bool:
        raise NotImplementedError

    def spend(self, work: float) -> None:
        raise NotImplementedError

    def should_stop(self) -> bool:
        """Every long step calls this often, so it also keeps in touch with the other processes."""
        if time.monotonic() > self._last_heartbeat + HEARTBEAT_SECONDS:
            self._last_heartbeat = time.monotonic()
            self.tell("alive", None)
        while self._news:
            kind, content = self._news.popleft()
            if kind == "stop":
                self._is_stopped = True
            else:
                self.hear(kind, content)
        return self._is_stopped or time.monotonic() >= self.deadline or self.is_finished()

    def attempt(self, job: Job) -> float:
        """No job is needed for the others to be right. So one that fails is dropped, and the caller is told."""
        try:
            return 0 if job.has_failed else job.step()
        except (LimitError, StepError, MemoryError) as error:
            job.has_failed = True
            self.tell("mishap", f"The solve went on without {job.name}: {str(error) or 'memory ran out'}.")
            return 0

    def take_turns(self, jobs: Sequence[Job], can_wait: bool) -> None:
        """With no job ready, it is worth waiting only if another worker can bring news."""
        scheduler = Scheduler()
        while not self.should_stop():
            if ready := [job for job in jobs if job.is_ready()]:
                job = scheduler.next_of(ready)
                work = self.attempt(job) + LEAST_WORK
                self.spend(work)
                scheduler.charge(job, ready, work)
            elif can_wait:
                time.sleep(0.005)
            else:
                return
