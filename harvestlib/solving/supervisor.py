"""Solver processes: the time limit holds, an interrupt keeps the best plan, and a crash spares the caller."""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cloudpickle

from ..errors import SolverError
from ..harvest import Harvest
from .task import Outcome, Progress, Task, within_gap

GRACE_SECONDS = 1.0  # for a solver that stopped at the limit to hand in its plan


class _Process:
    def __init__(self, events: queue.Queue[tuple["_Process", str, Any]]) -> None:
        # A fixed hash seed makes the order of sets, and so of rows, the same in every run.
        environment = os.environ | {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "harvestlib.solving.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
        )
        self.outbox: queue.Queue[bytes | None] = queue.Queue()
        self._threads = [threading.Thread(target=job, args=(events,), daemon=True) for job in (self._read, self._write)]
        for thread in self._threads:
            thread.start()

    def _read(self, events: queue.Queue[tuple["_Process", str, Any]]) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, content = pickle.load(pipe)
                events.put((self, kind, content))
        events.put((self, "gone", None))

    def _write(self, _: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while message := self.outbox.get():
                pipe.write(message)
                pipe.flush()

    def failure(self) -> SolverError:
        code = self._process.wait()
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip()[-500:]
        how = f"was killed by signal {-code}, perhaps for lack of memory" if code < 0 else f"ended with code {code}"
        return SolverError(f"the solver process {how}" + (f". It said: {said}" if said else ""))

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self.outbox.put(None)
        for thread in self._threads:
            thread.join()
        self._log.close()


def solve(task: Task, began: float, show: Callable[[Progress], None] | None = None) -> Outcome:
    """Solve within the time limit, counted from ``began`` on the monotonic clock."""
    deadline = began + task.settings.time_limit
    portable = replace(task, forest=replace(task.forest, geometry=None, origins={}))
    events: queue.Queue[tuple[_Process, str, Any]] = queue.Queue()
    processes: list[_Process] = []
    outcome = Outcome()
    try:
        processes.extend(_Process(events) for _ in range(task.settings.cores))
        for worker, process in enumerate(processes):
            process.outbox.put(cloudpickle.dumps((portable, worker, time.time() + deadline - time.monotonic())))
        running = set(processes)
        while running and not _settled(task, outcome) and time.monotonic() < deadline + GRACE_SECONDS:
            with contextlib.suppress(queue.Empty):
                source, kind, content = events.get(timeout=0.2)
                if kind == "error":
                    raise content
                if kind == "gone" and source in running:
                    raise source.failure()
                if kind == "done":
                    running.remove(source)
                if record(task, outcome, kind, content):
                    _note(outcome, round(time.monotonic() - began, 2))
                    for process in running - {source}:
                        process.outbox.put(pickle.dumps((kind, content)))
            if show:
                show(Progress(time.monotonic() - began, outcome.objective, outcome.bound))
    except KeyboardInterrupt:
        outcome.interrupted = True
    finally:
        for process in processes:
            process.stop()
    return outcome


def record(task: Task, outcome: Outcome, kind: str, content: Any) -> bool:
    """Take in a process's report. Says whether the plan or the bound got better."""
    sign = 1 if task.objective.maximise else -1
    if kind == "rows":
        outcome.rows = max(outcome.rows, content)
    if kind == "plan":
        value = task.objective.value(Harvest(task.forest, task.yields, content))
        if outcome.objective is not None and sign * value <= sign * outcome.objective:
            return False
        outcome.chosen, outcome.objective = content, value
    elif kind == "bound":
        if outcome.bound is not None and sign * content >= sign * outcome.bound:
            return False
        outcome.infeasible = math.isinf(content)
        outcome.bound = None if outcome.infeasible else round(content) if task.objective.whole else content
    else:
        return False
    _reconcile(outcome, sign)
    return True


def _note(outcome: Outcome, seconds: float) -> None:
    """Add to the history. Steps that follow closely on one another are merged, but the first plan keeps its time."""
    history = outcome.history
    alike = len(history) > 1 and (history[-2].objective is None) == (history[-1].objective is None)
    if alike and seconds < 1.2 * history[-2].seconds:
        history.pop()
    history.append(Progress(seconds, outcome.objective, outcome.bound))


def _reconcile(outcome: Outcome, sign: int) -> None:
    """A bound may fall short of a checked plan by the solver's tolerance. Anything more is a fault."""
    if outcome.objective is None or (outcome.bound is None and not outcome.infeasible):
        return
    if outcome.bound is None or sign * (outcome.objective - outcome.bound) > 1e-5 * max(abs(outcome.objective), 1):
        raise SolverError(
            "a plan that passes every check beats the model's bound: a rule's rows are stricter than its check"
        )
    if sign * outcome.objective > sign * outcome.bound:
        outcome.bound = outcome.objective


def _settled(task: Task, outcome: Outcome) -> bool:
    if outcome.infeasible or (task.any_plan and outcome.chosen is not None):
        return True
    return within_gap(outcome.objective, outcome.bound, task.settings.gap)
