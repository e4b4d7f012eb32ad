"""Solves scenarios side by side, each once, and keeps their plans."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .. import datasets, storage
from ..errors import InputError, listing, require_choice
from ..outputs import files
from ..plan import Plan
from ..problem import Problem, available_cores
from ..rules.base import MaxNPV, Objective, Rule
from ..solving.task import Settings
from ..yields import Yields
from .publishing import save_figure

ROOT = Path(__file__).parents[2]
STORED_PLANS = ROOT / "results" / "plans"
PROFILES = ("full", "quick")


@dataclass(frozen=True)
class Scenario:
    """``quick`` is the gap and the seconds under the quick profile, which asks for little more than a valid plan."""

    name: str
    label: str
    rules: Sequence[Rule]
    gap: float
    seconds: float
    objective: Objective = field(default_factory=MaxNPV)
    quick: tuple[float, float] = (0.05, 60)
    start: Plan | None = None
    yields: Yields | None = None
    search: bool = True


@dataclass(frozen=True)
class Run:
    label: str
    plan: Plan


Runs = dict[str, Run]


class Study:
    """A notebook's settings. ``time_limit`` and ``gap``, if given, replace each scenario's own.

    A plan is solved only if neither ``output`` nor, with ``stored``, the committed results hold one for exactly the
    same problem and settings. Whatever is loaded is checked again.
    """

    def __init__(
        self,
        output: str | os.PathLike[str],
        profile: str = "full",
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float | None = None,
        stored: bool = True,
    ) -> None:
        require_choice("the profile", profile, PROFILES)
        Settings(1 if time_limit is None else time_limit, 0 if gap is None else gap, solver)
        if not isinstance(stored, bool):
            raise InputError(f"stored must be True or False, not {stored!r}")
        if not isinstance(output, str | os.PathLike) or not str(output) or Path(output).is_file():
            raise InputError(f"output must name a folder, not {output!r}")
        self.output = Path(output).resolve()
        if self.output == ROOT:
            raise InputError("output must not be the project's own folder: only make reproduce rewrites its results")
        self.profile, self.solver, self.time_limit, self.gap = profile, solver, time_limit, gap
        self._stores = [self.output / "results" / "plans", *[STORED_PLANS] * stored]
        self.forest, self.yields = datasets.bituruna()

    def solve(self, scenarios: Iterable[Scenario]) -> Runs:
        scenarios = list(scenarios)
        jobs = {scenario.name: self._job(scenario) for scenario in scenarios}
        distinct = {jobs[scenario.name][0]: scenario for scenario in scenarios}
        threads = ThreadPoolExecutor(available_cores())
        try:
            longest_first = sorted(distinct, key=lambda key: -distinct[key].seconds)
            futures = {
                key: threads.submit(self._plan, *jobs[distinct[key].name], distinct[key].start) for key in longest_first
            }
            return {each.name: Run(each.label, futures[jobs[each.name][0]].result()) for each in scenarios}
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def solve_one(self, scenario: Scenario) -> Plan:
        return self.solve([scenario])[scenario.name].plan

    def save(self, figure: Figure, name: str) -> Figure:
        save_figure(figure, self.output / "figures" / f"{name}.png")
        return figure

    def write(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Write a table under ``results``, marked as resting on stand-in yields."""
        marked = table.assign(data=self.yields.note).astype(object)
        rows = marked.where(marked.notna(), None).values.tolist()
        files.write_csv(self.output / "results" / f"{name}.csv", (list(marked.columns), rows))
        return table

    def _job(self, scenario: Scenario) -> tuple[str, Problem, dict[str, Any]]:
        problem = Problem(self.forest, scenario.yields or self.yields, scenario.rules, scenario.objective)
        gap, seconds = scenario.quick if self.profile == "quick" else (scenario.gap, scenario.seconds)
        gap, seconds = float(gap if self.gap is None else self.gap), float(self.time_limit or seconds)
        settings = {"time_limit": seconds, "gap": gap, "solver": self.solver, "search": scenario.search}
        return hashlib.sha256(f"{problem.fingerprint}{settings}".encode()).hexdigest()[:12], problem, settings

    def _plan(self, key: str, problem: Problem, settings: dict[str, Any], start: Plan | None) -> Plan:
        for store in self._stores:
            if (store / key / storage.SUMMARY).exists():
                return problem.load(store / key)
        plan = problem.solve(**settings, start=start, cores=1, progress=False)
        plan.save(self._stores[0] / key)
        return plan


def pick(scenarios: Iterable[Scenario], numbers: Sequence[int] | None, most: int | None = None) -> list[Scenario]:
    """The scenarios with these numbers (default: all), of a chapter that has ``most``."""
    scenarios = list(scenarios)
    if numbers is None:
        return scenarios
    known = range(1, (most or len(scenarios)) + 1)
    if not isinstance(numbers, list | tuple | range) or not numbers or any(number not in known for number in numbers):
        raise InputError(f"scenarios must be None or a list of numbers from {listing(known, 20)}; not {numbers!r}")
    return [scenario for scenario in scenarios if number_of(scenario.name) in numbers]


def number_of(name: str) -> int:
    return int(name.partition(".")[2])


def with_plans(runs: Runs) -> Runs:
    return {name: run for name, run in runs.items() if run.plan.harvest is not None}


def featured(runs: Runs, name: str) -> tuple[str, Plan]:
    """A title and the plan of that scenario or, if it has none, of the last one that has."""
    planned = with_plans(runs)
    if not planned:
        raise InputError(
            "no scenario has a plan to draw: see the table's status, and allow more time or loosen a limit"
        )
    name = name if name in planned else list(planned)[-1]
    return f"Scenario {name}: {planned[name].label}", planned[name].plan
