"""What one solver process knows: the best plan, where the relaxation points, and how long it has left."""

import math
import time
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from ..loop.task import Task
from ..rules.model import Vector
from .driver import Tell
from .model.formulation import BROKEN, Formulation
from .model.table import Mask
from .search.tuning import TIGHTEST_GUIDE_SHARE


class Guide(NamedTuple):
    """What a relaxation tells the search, for each column.

    ``shadow_costs`` are the part of the ``reduced_costs`` that a column pays for using up totals, such as a year's
    volume. The stands marked ``held`` are best left as the ``point`` has them.
    """

    point: Vector
    reduced_costs: Vector
    shadow_costs: Vector
    held: Mask | None = None


class State:
    """``best`` has passed every rule's check, and costs ``cost``. ``tell`` reports to the other processes."""

    def __init__(
        self, task: Task, deadline: float, tell: Tell, worker: int = 0, should_stop: Callable[[], bool] | None = None
    ) -> None:
        self.task = task
        self.deadline = deadline
        self.tell = tell
        self.formulation = Formulation(task)
        self.random = Random(task.settings.seed * 1000 + worker)
        self.best: Vector | None = None
        self.cost = math.inf
        self.work_left = task.settings.work_limit or math.inf
        self.guides: dict[str, Guide] = {}  # the latest from each kind of relaxation
        self.near_miss: Vector | None = None  # a solver's candidate that broke a rule, for the search to mend
        self.should_stop = should_stop or (lambda: time.monotonic() >= deadline)
        self._learnt = np.zeros(0, bool)

    def seed(self) -> int:
        return self.random.randrange(1, 2**30)

    def follow(self, source: str, guide: Guide) -> None:
        self.guides[source] = guide
        if self.task.settings.cores > 1:
            self.tell("guide", (source, guide))

    def some_guide(self) -> Guide:
        """Mostly the tightest, which came last."""
        guides = list(self.guides.values())
        if self.random.random() < TIGHTEST_GUIDE_SHARE:
            return guides[-1]
        return self.random.choice(guides)

    def report_rows(self, rows: Mask) -> None:
        """The caller counts the rows that the rules gave the solver, so each stand's own row is left out."""
        self.tell("rows", int(rows.sum()) - len(self.task.yields.options))

    def offer(self, point: Vector, *, announce: bool = True) -> bool:
        """Check a candidate, and keep it if it is the best. Says whether it obeys every rule."""
        task, formulation = self.task, self.formulation
        harvest = formulation.harvest(point)
        for rule in task.rules:
            for _ in rule.violations(harvest):
                return False
        cost = task.objective.value(harvest) / formulation.unit
        if cost < self.cost:
            self.best = (formulation.is_option & (point > 0.5)).astype(float)
            self.cost = cost
            if announce:
                self.tell("plan", harvest.chosen)
            if self._is_excluded(self.best):
                self.tell("refuted", harvest.chosen)
        return True

    def _is_excluded(self, plan: Vector) -> bool:
        """Whether a valid plan breaks a row, which would make every bound worthless.

        Only the rows on options alone can be tried, since a plan gives no values to the other columns.
        """
        formulation = self.formulation
        is_broken = formulation.rows() & (formulation.table.excess(plan) > BROKEN)
        return bool(formulation.table.take(is_broken).within(formulation.is_option).any())

    def learn(self, point: Vector) -> Mask:
        """Give the cuts that a whole candidate breaks. They, and any others that the rules add, are then ``learnt``."""
        known = len(self.formulation.model.rows)
        broken = self.formulation.separate(point, for_objective=self.task.objective.by_tangents)
        is_new = np.arange(len(broken)) >= known
        self._learnt = self.learnt | broken | is_new
        return broken

    @property
    def learnt(self) -> Mask:
        return self.formulation.padded(self._learnt)
