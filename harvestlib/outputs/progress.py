"""One line that says how a solve is going."""

import sys
from typing import Any

from ..loop.task import Progress, relative_gap


def in_words(progress: Progress) -> str:
    parts = [f"{progress.seconds:.0f} s"]
    parts.append("no plan yet" if progress.objective is None else f"best {progress.objective:,.8g}")
    if progress.bound is not None:
        parts.append(f"bound {progress.bound:,.8g}")
    if (gap := relative_gap(progress.objective, progress.bound)) is not None:
        parts.append(f"gap {gap:.2%}")
    return ", ".join(parts)


class ProgressLine:
    """Rewrites itself in a notebook or a terminal, and goes away at the end. In a log it is repeated, rarely."""

    def __init__(self) -> None:
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._notebook = hasattr(shell, "kernel")
        self._terminal = sys.stderr is not None and sys.stderr.isatty()  # pythonw has none
        self._due = 2.0
        self._shown = False
        self._handle: Any = None

    def __call__(self, progress: Progress) -> None:
        self.show(progress.seconds, f"Solving: {in_words(progress)}")

    def show(self, seconds: float, line: str) -> None:
        if seconds >= self._due:
            self._due = seconds + (0.5 if self._notebook or self._terminal else 5)
            self._write(line)

    def close(self) -> None:
        if self._shown and (self._notebook or self._terminal):
            self._write("")

    def _write(self, line: str) -> None:
        self._shown = True
        if not self._notebook:
            if sys.stderr is not None:
                print(f"\r{line}\x1b[K" if self._terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
        elif self._handle is None:
            self._handle = sys.modules["IPython"].display.display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": line}, raw=True)
