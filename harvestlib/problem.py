"""A problem to solve, to check a schedule against, or to load a saved plan for."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import limits
from .core.harvest import Harvest
from .core.yields import Yields
from .errors import InputError, LimitError, listing, require_whole, warn
from .inputs.tables import read_cuts
from .loop.screening import Screening
from .loop.statement import Statement
from .loop.task import Chosen, Progress, Settings, Task
from .outputs import files
from .plan import Plan, loading, making
from .rules.base import MaxNPV, describe, is_built_in
from .rules.duties import MinNPV
from .rules.goal import Goal
from .rules.totals import MaxTotal


class Problem(Statement):
    """``Problem(forest, yields, rules=(), objective=MaxNPV())``. Each stand takes at most one of its options."""

    def solve(
        self,
        time_limit: float = 60,
        *,
        gap: float = 0.001,
        solver: str = "highs",
        seed: int = 0,
        cores: int | None = None,
        start: Any = None,
        search: bool = True,
        progress: bool | Callable[[Progress], None] = True,
        work_limit: float | None = None,
    ) -> Plan:
        """Search until the plan is within a proven ``gap``, or for ``time_limit`` seconds. An interrupt keeps the best.

        One core works on the bound and the others on plans (default: two, if the machine has them). ``start`` is a
        schedule to improve on, in any form that ``check`` takes, and is ignored if it breaks a rule.
        ``search=False`` leaves everything to the solver.
        ``work_limit`` also stops the solve, after so many iterations and moves as take about that many seconds. On
        one core it stops at the same plan each time. ``progress`` may be a function, to be told how the solve is going.

        The very first solve compiles the search, says so, and does not count that against its limit.
        """
        cores = default_cores() if cores is None else cores
        settings = Settings(time_limit, gap, solver, seed, cores, search, work_limit)
        if not search:
            settings = replace(settings, cores=1)
        task = replace(self._task(settings), start=self._chosen_in(start))
        if self._needs_list(search):
            return making.solve(self, replace(task, lists_regimes=True), progress)
        _refuse_too_many_spans(task.yields)
        if task.yields.unlisted and (own := [describe(rule) for rule in self.rules if not is_built_in(rule)]):
            warn(
                f"The regimes are too many to list, so the bound leaves out {listing(own)}. Plans obey it, but the gap "
                "cannot fall below what it costs. Narrow the ages or allow fewer rotations, or ask for a wider gap."
            )
        return making.solve(self, task, progress)

    def _require_npv(self) -> None:
        needing = [part for part in (self.objective, *self.rules) if isinstance(part, MaxNPV | Goal | MinNPV)]
        if needing and not self.yields.has_npv:
            where = self.yields.files[0] if self.yields.files else "the yields"
            raise InputError(
                f"{where}: no column npv, which {describe(needing[0])} needs. Add one; or, for the most wood, give "
                "--maximise volume_m3"
            )

    def _needs_list(self, search: bool) -> bool:
        """Generated regimes bound only NPV or a total, and only by our own rules. So a list is better, if it fits."""
        unlisted = self.yields.unlisted
        if unlisted is None:
            return False
        suits_generation = self.is_built_in and isinstance(self.objective, MaxNPV | MaxTotal)
        return not search or (not suits_generation and unlisted.can_be_listed())

    def _chosen_in(self, start: Any) -> Chosen | None:
        """The options of these yields that do what the start does."""
        if start is not None and not isinstance(start, Plan):
            harvest, misfits = self._match_schedule(start)
            if misfits:
                warn(f"The start is used without what the yields do not offer: {listing(misfits, 3)}.")
            return dict(harvest.chosen)
        if start is None or start.harvest is None:
            return None
        if start.harvest.yields is self.yields:
            return dict(start.harvest.chosen)
        rows = []
        for stand, option in start.harvest.chosen.items():
            rows += [(stand, cut.year, option.regime, action) for cut, action in option.rows]
        harvest, _ = self.match(rows)
        return dict(harvest.chosen)

    def check(self, schedule: Any) -> list[str]:
        """The violations of a schedule: a plan, a file or DataFrame of ``stand, year``, or ``{stand: year}``.

        In a dict, a stand that is cut several times has a list of years, and one that is never cut has ``None``.
        """
        for caution in Screening(self._task(Settings())).blind_spots():
            warn(caution)
        harvest, misfits = self._match_schedule(schedule.schedule if isinstance(schedule, Plan) else schedule)
        return misfits + self.violations(harvest)

    def _match_schedule(self, schedule: Any) -> tuple[Harvest, list[str]]:
        return self.match(
            self._rows_of(schedule) if isinstance(schedule, Mapping) else read_cuts(schedule, self.forest)
        )

    def _rows_of(self, schedule: Mapping[Any, Any]) -> Iterator[tuple[str, int, str]]:
        if unknown := [stand for stand in schedule if str(stand) not in self.forest.areas]:
            raise InputError(f"the schedule names stands that are not in the forest: {listing(unknown)}")
        for stand, given in schedule.items():
            is_several = isinstance(given, Iterable) and not isinstance(given, str)
            years = given if is_several else [given]
            for year in years:
                if _is_missing(year):
                    continue
                if isinstance(year, float) and year.is_integer():  # as pandas has them, beside missing ones
                    year = int(year)
                require_whole(f"a year of stand {stand} in the schedule", year, least=0)
                yield str(stand), int(year), ""

    def load(self, folder: str | os.PathLike[str]) -> Plan:
        """Read a saved plan and check it again. Its bound is kept only if it was proven for this very problem."""
        return loading.load(self, Path(folder))

    def to_mip(self, solver: str = "highs") -> tuple[Any, dict[tuple[str, int], Any]]:
        """The whole model in python-mip, and its ``x[stand, year]``. The objective is in its own units.

        All rows are there from the start, each named after its rule. What the solver makes of them has passed no
        check: give the schedule to ``check``.
        """
        from .outputs.model_files import to_mip

        return to_mip(self._listed_task(Settings(solver=solver)))

    def write_model(self, path: str | os.PathLike[str]) -> None:
        """Write the whole model as ``.mps`` or ``.lp``."""
        from .outputs.model_files import write_model

        if Path(path).suffix not in (".mps", ".lp"):
            raise InputError(f"{path}: a model file must end in .mps or .lp")
        task = self._listed_task(Settings())
        with files.replacing(path, self.files) as scratch:
            write_model(task, scratch)

    def _listed_task(self, settings: Settings) -> Task:
        """Rules that add rows as needed list them all instead."""
        task = replace(self._task(settings), yields=self.yields.listed())
        Screening(task)  # refuses a rule that does not fit the data
        rules = [rule.published() if getattr(rule, "formulation", None) == "cuts" else rule for rule in self.rules]
        for rule in rules:
            if getattr(rule, "formulation", None) == "cuts":
                raise InputError(f"{describe(rule)} has no formulation with all rows up front, so it cannot be written")
        return replace(task, rules=tuple(rules))

    def _task(self, settings: Settings) -> Task:
        self._require_npv()
        return Task(self.forest, self.yields, tuple(self.rules), self.objective, settings)


def _refuse_too_many_spans(yields: Yields) -> None:
    """Generating regimes takes a table for each stand, from each period or the start to each period or the end."""
    if yields.unlisted and len(yields.options) * (yields.horizon + 2) ** 2 > limits.SPANS:
        raise LimitError(
            f"{len(yields.options):,} stands over {yields.horizon} periods pass the limit of {limits.SPANS:,} for "
            "stands times periods squared: use longer periods or a smaller district"
        )


def _is_missing(year: Any) -> bool:
    import pandas as pd

    return pd.isna(year) is True


def default_cores() -> int:
    return min(2, available_cores())


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
