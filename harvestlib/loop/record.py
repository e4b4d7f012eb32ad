"""The caller's record of a solve: what the workers report, and what of it is believed.

A report is a kind and its content:

- ``plan``: a checked schedule. ``bound``: in the objective's units, and infinite if there is no plan.
- ``guide``: for the other workers' search. ``rows``: how many the solver has. ``alive``: nothing but that.
- ``caution``: what screening found to warn of. ``causes``: its plain proofs that there is no plan.
- ``reason``: why a bound is infinite. ``mishap``: a job that failed. ``refuted``: a valid plan breaks a row.
- ``done``, ``error``, ``crash`` and ``gone`` end a worker, and are the supervisor's business.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from ..core.harvest import Harvest
from ..rules.base import is_built_in
from . import refuting
from .task import Chosen, Progress, Task, within_gap

REFUTED = (
    "A plan that passes every check is one that the model rules out, so no bound is given. Either a rule's rows are "
    "stricter than its check, or the solver erred: try another solver."
)
MERGED_WITHIN = 1.2  # steps of the history whose times differ by less than this factor become one


@dataclass
class Record:
    """``causes`` and ``reasons`` explain an infeasible problem, and ``mishaps`` say what went wrong on the way."""

    task: Task
    chosen: Chosen | None = None
    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False
    interrupted: bool = False
    rows: int = 0
    history: list[Progress] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    mishaps: list[str] = field(default_factory=list)
    witness: Chosen | None = None  # a valid plan that the model rules out

    @property
    def is_settled(self) -> bool:
        if self.infeasible or REFUTED in self.mishaps or (self.task.any_plan and self.chosen is not None):
            return True
        return within_gap(self.objective, self.bound, self.task.settings.gap)

    def take(self, kind: str, content: Any, seconds: float = 0) -> bool:
        """Take in a worker's report. Says whether the other workers should hear it."""
        match kind:
            case "plan":
                return self._take_plan(content, seconds)
            case "bound":
                return self._take_bound(content, seconds)
            case "guide":
                return True
            case "rows":
                self.rows = max(self.rows, content)
            case "caution":
                self.cautions.append(content)
            case "causes":
                self.causes = content
                self.infeasible = True
            case "reason":
                self.reasons.append(content)
            case "mishap":
                self.add_mishap(content)
            case "refuted":
                self._drop_bound(content)
        return False

    def add_mishap(self, mishap: str) -> None:
        if mishap not in self.mishaps:
            self.mishaps.append(mishap)

    def challenge(
        self, seconds: float = 0, deadline: float = math.inf, stands_read: int = refuting.STANDS_READ
    ) -> None:
        """Try to refute the bound, or the claim that there is no plan, before it is reported."""
        found = None
        if self.infeasible or self.bound is not None:
            found = refuting.counterexample(self.task, self.chosen, self.bound, deadline, stands_read)
        if found is not None:
            self._drop_bound(found)
            # A user's rows may say more than their check does, so a plan that obeys both is kept.
            if self.chosen is None or all(map(is_built_in, self.task.rules)):
                self._take_plan(found, seconds)

    def _is_better(self, value: float, other: float) -> bool:
        return value > other if self.task.objective.maximise else value < other

    def _take_plan(self, chosen: Chosen, seconds: float) -> bool:
        task = self.task
        value = task.objective.value(Harvest(task.forest, task.yields, chosen))
        if self.objective is not None and not self._is_better(value, self.objective):
            return False
        self.chosen = chosen
        self.objective = value
        self._reconcile()
        self._note(seconds)
        return True

    def _take_bound(self, bound: float, seconds: float) -> bool:
        is_tighter = self.bound is None or self._is_better(self.bound, bound)
        if REFUTED in self.mishaps or not is_tighter:
            return False
        self.infeasible = math.isinf(bound)
        if self.infeasible:
            self.bound = None
        else:
            self.bound = round(bound) if self.task.objective.whole else bound
        self._reconcile()
        self._note(seconds)
        return True

    def _reconcile(self) -> None:
        """A checked plan is believed before any proof that says it cannot be."""
        if self.objective is None:
            return
        if self.infeasible:
            self._drop_bound()
        elif self.bound is not None and self._is_better(self.objective, self.bound):
            if within_gap(self.objective, self.bound, 0):  # by the solver's tolerance alone
                self.bound = self.objective
            else:
                self._drop_bound()

    def _drop_bound(self, witness: Chosen | None = None) -> None:
        if self.witness is None:
            self.witness = self.chosen if witness is None else witness
        self.bound = None
        self.infeasible = False
        self.history = [step._replace(bound=None) for step in self.history]
        self.add_mishap(REFUTED)

    def _note(self, seconds: float) -> None:
        """Steps that follow closely on one another are merged, but the first plan keeps its time."""
        if len(self.history) > 1:
            before_last, last = self.history[-2:]
            is_first_plan = before_last.objective is None and last.objective is not None
            if not is_first_plan and seconds < MERGED_WITHIN * before_last.seconds:
                self.history.pop()
        self.history.append(Progress(round(seconds, 2), self.objective, self.bound))
