"""The steps of a sweep: load what is stored, solve the rest, and share plans and bounds."""

import os
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields
from typing import Any, TypeVar

from ..errors import InputError, listing
from ..loop.task import Settings
from ..plan import Plan
from ..problem import Problem, default_cores
from . import running, sharing
from .running import Job
from .store import Store

Name = TypeVar("Name", bound=Hashable)
Folder = str | os.PathLike[str]


def sweep(
    problems: Mapping[Name, Problem],
    *,
    executor: Executor | None = None,
    store: Folder | Sequence[Folder] | None = None,
    overrides: Mapping[Name, Mapping[str, Any]] | None = None,
    share: bool = True,
    **settings: Any,
) -> dict[Name, Plan]:
    """Solve each problem on one core, with the ``settings`` of ``Problem.solve``.

    ``overrides`` gives some problems settings of their own, as in ``{"free": {"gap": 0}}``.

    ``store`` is a folder that keeps each plan as soon as it is found. A problem that it already holds, with the same
    settings, is loaded and checked instead of solved; the others start from the best of those plans that they allow.
    Of a list of folders, all are read and the first is written.

    At the end, a problem takes another's plan if that is valid and better for it, and the bound of a looser problem
    if that is tighter. So a rule never shows a negative cost. With ``share=False``, no problem takes anything from
    another, at the start or at the end. Use that to compare seeds or methods.

    ``executor`` is any ``concurrent.futures`` executor, such as a Dask client's ``get_executor()``. The default is a
    thread for each core, which is enough since the work is done in solver processes. Those are started once.
    """
    if not isinstance(problems, Mapping):
        raise InputError(f'a sweep takes a dict, such as {{"free": hl.Problem(...)}}, not {problems!r:.80}')
    overrides = overrides or {}
    if unknown := [name for name in overrides if name not in problems]:
        raise InputError(f"overrides names {listing(map(repr, unknown))}; the problems are {listing(problems, 30)}")
    jobs = [_job(name, problem, {**settings, **overrides.get(name, {})}) for name, problem in problems.items()]

    shelf = Store(store)
    plans: dict[Any, Plan] = {}
    for job in jobs:
        if (stored := shelf.find(job)) is not None:
            plans[job.name] = stored

    loaded = sharing.Pool([*plans.values(), *shelf.salvaged] if share else [])
    unsolved = [_with_start(job, loaded) for job in jobs if job.name not in plans]
    show_progress = settings.get("progress", True) is True
    plans |= running.solve_all(unsolved, executor, on_plan=shelf.keep, show_progress=show_progress)

    everything = sharing.Pool(plans[name] for name in problems if share)
    return {name: everything.improve(plans[name]) for name in problems}


def _job(name: Hashable, problem: Problem, given: dict[str, Any]) -> Job:
    """Bad settings are refused here, before any problem has taken time."""
    if not isinstance(problem, Problem):
        raise InputError(f"{name!r} must be a Problem, such as hl.Problem(forest, yields, rules), not {problem!r:.80}")
    start = given.pop("start", None)
    progress = given.pop("progress", None)
    known = [each.name for each in fields(Settings)]
    if unknown := [setting for setting in given if setting not in known]:
        raise InputError(f"a solve has no setting {listing(unknown)}; it has {listing([*known, 'start'])}")
    if given.get("cores", 1) is None:
        given["cores"] = default_cores()
    return Job(name, problem, Settings(**given), start, progress if callable(progress) else None)


def _with_start(job: Job, known: sharing.Pool) -> Job:
    # A solve without the search measures the solver alone. A user's rows may forbid a plan that their check passes.
    if job.start is not None or not job.settings.search or not job.problem.is_built_in:
        return job
    harvest = known.best_valid(job.problem)
    if harvest is None:
        return job
    return job._replace(start=Plan(job.problem, harvest, job.settings))
