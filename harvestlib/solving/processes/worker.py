"""A solver process. It reads tasks and the others' news from standard input, and reports on standard output."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO, Any

from ...errors import HarvestWarning, InputError, SolverError
from ...loop import screening
from ...loop.task import Task
from ..driver import News


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    gc.disable()  # the solve collects by hand, and loading goes faster without
    inbox = os.fdopen(os.dup(0), "rb")
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver or a rule prints must not reach the pipe
    # Fortran libraries look at standard input as they load. On Windows they hang if a thread is reading it.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def tell(kind: str, content: Any) -> None:
        pickle.dump((kind, content), outbox)
        outbox.flush()

    orders: queue.SimpleQueue[tuple[Any, News]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, orders), daemon=True).start()
    try:
        from .. import strategy

        while True:  # until the caller ends this process
            (packed, worker, wall_deadline), news = orders.get()
            task = pickle.loads(packed)
            is_screened = screening.is_quick(task)
            if task.lists_regimes:
                task = replace(task, yields=task.yields.listed())
            if is_screened or _passes_screening(task, tell, reports=worker == 0):
                run = strategy.run
                if task.yields.unlisted:
                    from ..regimes.rounds import run  # only where it is needed, so that other solves start sooner
                with warnings.catch_warnings():  # so that each task hears a warning anew
                    warnings.showwarning = partial(_pass_on, tell if worker == 0 else None)
                    run(task, time.monotonic() + wall_deadline - time.time(), tell, worker, news)
            tell("done", None)
    except (InputError, SolverError) as error:
        tell("error", error)
    except Exception:
        tell("crash", f"the solver process failed:\n{traceback.format_exc()}")
    os._exit(0)


def _pass_on(tell: Callable[[str, Any], None] | None, message: Warning | str, *where: Any) -> None:
    """Our own warnings go to the caller, from one worker. Others are printed, as usual."""
    if not isinstance(message, HarvestWarning):
        sys.stderr.write(warnings.formatwarning(message, *where[:3]))
    elif tell:
        tell("caution", str(message))


def _passes_screening(task: Task, tell: Callable[[str, Any], None], *, reports: bool) -> bool:
    """Every worker screens, so that none builds a model from rules that do not fit the data."""
    screened = screening.Screening(task)
    if not reports:
        return True
    if causes := screened.causes():
        tell("causes", causes)
        return False
    for caution in screened.cautions():
        tell("caution", caution)
    return True


def _listen(inbox: IO[bytes], orders: queue.SimpleQueue[tuple[Any, News]]) -> None:
    """Each task has its own news."""
    news: News = deque()
    try:
        while True:
            kind, content = pickle.load(inbox)
            if kind == "task":
                news = deque()
                orders.put((content, news))
            else:
                news.append((kind, content))
    finally:
        os._exit(1)  # the pipe closes when the parent dies, and no solver may outlive it


if __name__ == "__main__":
    main()
