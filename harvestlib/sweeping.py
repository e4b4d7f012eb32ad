"""Many problems, side by side."""

from collections.abc import Hashable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, TypeVar

from .plan import Plan
from .problem import Problem, available_cores

Name = TypeVar("Name", bound=Hashable)


def sweep(problems: Mapping[Name, Problem], *, executor: Executor | None = None, **settings: Any) -> dict[Name, Plan]:
    """Solve each problem on one core, with the ``settings`` of ``Problem.solve``.

    ``executor`` is any ``concurrent.futures`` executor, such as a Dask client's ``get_executor()``. The default is a
    thread for each core, which is enough since every solve has a process of its own.
    """
    if executor is None:
        with ThreadPoolExecutor(available_cores()) as threads:
            return sweep(problems, executor=threads, **settings)
    settings = {"cores": 1, "progress": False} | settings
    futures = {name: executor.submit(Problem.solve, problem, **settings) for name, problem in problems.items()}
    try:
        return {name: future.result() for name, future in futures.items()}
    finally:
        for future in futures.values():
            future.cancel()
