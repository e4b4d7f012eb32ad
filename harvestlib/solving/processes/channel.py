"""The caller's end of one solver process."""

import contextlib
import pickle
import queue
import subprocess
import tempfile
import threading
import time
from typing import Any, NamedTuple

from . import launching


class Report(NamedTuple):
    source: "Channel"
    kind: str
    content: Any


class Channel:
    """A thread reads the process's reports into ``reports``, and another writes to it, so the caller never blocks."""

    def __init__(self, reports: queue.Queue[Report]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            launching.command("harvestlib.solving.processes.worker"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=launching.environment(),
        )
        self.last_heard = time.monotonic()
        self.reports = reports
        self._outbox: queue.Queue[bytes | None] = queue.Queue()
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._read, self._write)]
        for thread in self._threads:
            thread.start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: bytes) -> None:
        self._outbox.put(message)

    def failure(self) -> str:
        """How the process ended, once it is gone."""
        code = self._process.wait()
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip()[-500:]
        how = f"was killed by signal {-code}, perhaps for lack of memory" if code < 0 else f"ended with code {code}"
        return f"the solver process {how}. It said: {said}" if said else f"the solver process {how}"

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)
        for thread in self._threads:
            thread.join()
        self._log.close()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, content = pickle.load(pipe)
                self.last_heard = time.monotonic()
                self.reports.put(Report(self, kind, content))
        self.reports.put(Report(self, "gone", None))

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()
