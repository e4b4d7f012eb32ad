"""The numbered scenarios of released notebooks, solved by ``sweep``."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from harvestbook import files, growth
from harvestbook.effort import PROFILES
from harvestbook.page import Page

from .. import datasets
from ..core.yields import Yields
from ..errors import InputError, listing, require_choice
from ..loop.task import Settings
from ..plan import Plan
from ..problem import Problem
from ..rules.base import MaxNPV, Objective, Rule
from ..sweeping.sharing import Pool
from ..sweeping.sweep import sweep


@dataclass(frozen=True)
class Scenario:
    """It stops at its ``gap`` or after its ``work``, and so at the same plan each time; ``seconds`` is a backstop.

    ``quick`` is the gap and the seconds under the quick profile, which asks for little more than a valid plan.
    """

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
    work: float | None = None


@dataclass(frozen=True)
class Run:
    label: str
    plan: Plan


Runs = dict[str, Run]


class Study:
    """A notebook's settings. ``time_limit`` and ``gap``, if given, replace each scenario's own."""

    def __init__(
        self,
        output: str | os.PathLike[str],
        profile: str = "full",
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float | None = None,
        stored: bool = True,
        yields: str = "smooth",
    ) -> None:
        require_choice("the profile", profile, PROFILES)
        Settings(1 if time_limit is None else time_limit, 0 if gap is None else gap, solver)
        if not isinstance(stored, bool):
            raise InputError(f"stored must be True or False, not {stored!r}")
        self.profile, self.solver, self.time_limit, self.gap = profile, solver, time_limit, gap
        self.stored = stored
        self.forest, self.yields = datasets.bituruna(yields)
        self.assumptions = growth.ASSUMPTIONS[yields]
        self._page = Page(output, self.yields.note)
        self.output = self._page.output

    def solve(self, scenarios: Iterable[Scenario], known: Runs | None = None) -> Runs:
        """Side by side, starting from the ``known`` runs. Then each takes the plans and bounds that serve it."""
        scenarios = list(scenarios)
        earlier = [run.plan for run in (known or {}).values()]
        searched = self._sweep([each for each in scenarios if each.search], earlier)
        pool = Pool([*searched.values(), *earlier])
        plans = {name: pool.improve(plan) for name, plan in searched.items()}
        for each in scenarios:
            if not each.search:  # it measures the solver, so it takes no help
                plans |= self._sweep([each], [])
        return {each.name: Run(each.label, plans[each.name]) for each in scenarios}

    def solve_one(self, scenario: Scenario) -> Plan:
        return self.solve([scenario])[scenario.name].plan

    def save(self, figure: Figure, name: str) -> Figure:
        files.write(self.output / "figures" / f"{name}.png", files.png(figure))
        return figure

    def write(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        self._page.write(table.reset_index(drop=True), name)
        return table

    def _sweep(self, scenarios: list[Scenario], earlier: list[Plan]) -> dict[str, Plan]:
        problems, overrides = {}, {}
        for each in scenarios:
            problem = Problem(self.forest, each.yields or self.yields, each.rules, each.objective)
            start = Pool(earlier if each.start is None else [each.start, *earlier]).best_valid(problem)
            problems[each.name] = problem
            overrides[each.name] = self._settings(each)
            if start is not None:
                overrides[each.name]["start"] = Plan(problem, start, Settings())
        store = [self.output / "results" / "plans"]
        if self.stored:
            store.append(files.ROOT / "results" / "plans")
        return sweep(problems, store=store, overrides=overrides, solver=self.solver)

    def _settings(self, scenario: Scenario) -> dict[str, Any]:
        gap, seconds = scenario.quick if self.profile == "quick" else (scenario.gap, scenario.seconds)
        return {
            "gap": gap if self.gap is None else self.gap,
            "time_limit": self.time_limit or seconds,
            "work_limit": None if self.time_limit else scenario.work,
            "search": scenario.search,
        }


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


def labelled(runs: Runs, *words: str, without: str | None = None) -> Runs:
    """The runs whose label holds one of these words, if any are given."""
    wanted = {name: run for name, run in runs.items() if not words or any(word in run.label for word in words)}
    return {name: run for name, run in wanted.items() if not without or without not in run.label}


def featured(runs: Runs, name: str) -> tuple[str, Plan]:
    """A title and the plan of the scenario with that number or label or, if it has none, of the last one that has."""
    planned = with_plans(runs)
    if not planned:
        raise InputError(
            "no scenario has a plan to draw: see the table's status, and allow more time or loosen a limit"
        )
    matching = [number for number, run in planned.items() if name in (number, run.label)]
    name = matching[0] if matching else list(planned)[-1]
    return f"Scenario {name}: {planned[name].label}", planned[name].plan
