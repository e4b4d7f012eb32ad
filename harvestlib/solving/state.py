"""What one solver process knows: the model as arrays, the best plan and the best bound.

Inside the search everything is a *cost*: the objective, scaled to coefficients near 10 and signed to be minimised.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..harvest import Harvest
from ..rules.model import Kind, Model, Role, Rows, Terms, Vector
from .backend import Indices, Mask
from .task import Chosen, Task, within_gap

BROKEN = 1e-4


class Table(NamedTuple):
    matrix: sparse.csr_array
    lower: Vector
    upper: Vector
    kinds: Any

    @classmethod
    def of(cls, rows: Rows, width: int) -> "Table":
        return cls(rows.matrix(width), np.array(rows.lower), np.array(rows.upper), np.array(rows.kinds))

    def take(self, rows: Indices | Mask) -> "Table":
        return Table(*(part[rows] for part in self))

    def excess(self, point: Vector) -> Vector:
        """By how much ``point`` breaks each row; negative where it has room."""
        activity = self.matrix @ point
        return np.maximum(self.lower - activity, activity - self.upper)


class Draft(NamedTuple):
    """A whole schedule that obeys every rule except, if ``shortfall`` is above zero, those on totals."""

    point: Vector
    cost: float
    shortfall: float


def vector(terms: Terms, width: int) -> Vector:
    weights = [0.0] * width
    for weight, variable in terms:
        for column in variable:
            weights[column] += weight
    return np.array(weights)


def build_model(task: Task) -> Model:
    model = Model(task.forest, task.yields)
    for rule in task.rules:
        rule.add_rows(model)
        for stand, years, _ in rule.bans(task.forest, task.yields):
            for year in years:
                model.forbid(model.x(stand, year))
    task.objective.add_rows(model)
    return model


class State:
    def __init__(self, task: Task, deadline: float, tell: Callable[[str, Any], None], worker: int = 0) -> None:
        self.task, self.deadline, self.tell = task, deadline, tell
        self.news: deque[tuple[str, Any]] = deque()  # plans from the other processes
        self.random = Random(task.settings.seed * 1000 + worker)
        self.model = model = build_model(task)
        self.width, self.count = len(model.upper), len(model.options)
        self.upper, self.whole, self.roles = np.array(model.upper), np.array(model.whole, bool), np.array(model.roles)
        weights = vector(model.objective, self.width)
        size = np.abs(weights[weights != 0]).mean() / 10 if weights.any() else 1.0
        self.unit = float(-size if task.objective.maximise else size)
        self.cost = weights / self.unit
        self.npv_cost = -vector(model.npv(), self.width) / model.npv_unit

        self.stands = list(task.forest.areas)
        position = {stand: index for index, stand in enumerate(self.stands)}
        self.stand_of = np.array([position[stand] for stand, _ in model.options], dtype=np.intp)
        self.around = [[position[other] for other in task.forest.neighbours[stand]] for stand in self.stands]
        self.in_year = {
            year: np.array([column for _, (column,) in model.volume(year)], np.intp) for year in model.years
        }
        self.spatial_years = sorted({year for rule in task.rules for year in rule.spatial_years(task.yields)})
        self.spatial = self.options_in(self.spatial_years)
        self.has_whole_helpers = bool(self.whole[self.count :].any())
        self.lacks_rows = bool((self.roles == Role.PROOF).any())  # in a search for plans, which drops them
        required = {stand for rule in task.rules for stand in rule.required_stands(task.yields)}
        self.required = np.array([stand in required for stand in self.stands])

        self._table = Table.of(model.rows, self.width)
        self.totals = self._table.take(self._table.kinds == Kind.SOFT)
        self.signs = np.where(np.isfinite(self.totals.upper), 1.0, -1.0)  # turn each total into an upper limit
        self.penalty = 20.0  # the cost of missing a forest-wide total by one scaled unit
        self.learnt: set[int] = set()  # the cuts that whole candidates have needed
        self.best: Draft | None = None
        self.bound = -math.inf

    def options_in(self, years: list[int]) -> Mask:
        """Over the options: those that cut in any of these years."""
        mask = np.zeros(self.count, bool)
        for year in years:
            mask[self.in_year[year]] = True
        return mask

    def of_stands(self, options: Mask) -> Mask:
        """Over the stands: those that have one of these options."""
        return np.bincount(self.stand_of[options], minlength=len(self.stands)) > 0

    def beside(self, options: Mask) -> Mask:
        """The options that would join a neighbour that takes one of these."""
        beside = np.zeros(self.count, bool)
        for columns in self.in_year.values():
            near = np.zeros(len(self.stands), bool)
            near[[other for stand in self.stand_of[columns[options[columns]]] for other in self.around[stand]]] = True
            beside[columns] |= near[self.stand_of[columns]]
        return beside

    @property
    def table(self) -> Table:
        if len(self._table.lower) != len(self.model.rows):
            self._table = Table.of(self.model.rows, self.width)
        return self._table

    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def has_plan(self) -> bool:
        return self.best is not None and not self.best.shortfall

    def beats(self, draft: Draft, other: Draft | None) -> bool:
        if other is None or bool(draft.shortfall) != bool(other.shortfall):
            return other is None or not draft.shortfall
        return draft.cost - other.cost + self.penalty * (draft.shortfall - other.shortfall) < -1e-7

    def done(self) -> bool:
        while self.news:
            kind, content = self.news.popleft()
            if kind == "plan":
                self.offer(self.point_of(content), announce=False)
            else:
                self.bound = max(self.bound, content / self.unit)
        if self.left() <= 0 or self.bound == math.inf:
            return True
        if self.best is None or self.best.shortfall:
            return False
        if self.task.any_plan or self.bound >= self.best.cost:
            return True
        return within_gap(self.best.cost * self.unit, self.bound * self.unit, self.task.settings.gap)

    def target(self) -> float:
        """The bound that would prove the best plan good enough."""
        if self.best is None or self.best.shortfall:
            return math.inf
        room = 0.999 * self.task.settings.gap * abs(self.best.cost)
        if self.task.objective.whole:
            room = (math.floor(self.task.settings.gap * abs(self.best.cost * self.unit)) + 0.99) / abs(self.unit)
        return self.best.cost - room

    def raise_bound(self, bound: float) -> None:
        """Record a bound. Only a model that excludes no valid plan may give one."""
        if self.task.objective.whole and math.isfinite(bound):
            bound = math.ceil(bound * abs(self.unit) - 1e-4) / abs(self.unit)
        if bound > self.bound:
            self.bound = bound
            self.tell("bound", bound * self.unit)

    def separate(self, point: Vector, *, for_objective: bool = False) -> None:
        values = point.tolist()
        for rule in self.task.rules:
            rule.add_cuts(self.model, values)
        if for_objective:
            self.task.objective.add_cuts(self.model, values)

    def learn(self, point: Vector) -> bool:
        """Cut off a candidate whose spatial years are whole, and say whether it broke a cut."""
        known = len(self.model.rows)
        self.separate(point)
        table = self.table
        broken = (table.kinds == Kind.CUT) & (table.excess(point) > BROKEN)
        self.learnt.update(np.flatnonzero(broken).tolist(), range(known, len(broken)))
        return bool(broken.any())

    def with_learnt(self, cuts: Mask) -> Mask:
        mask = np.zeros(len(self.model.rows), bool)
        mask[: len(cuts)] = cuts
        mask[list(self.learnt)] = True
        return mask

    def chosen(self, point: Vector) -> Chosen:
        return dict(self.model.options[column] for column in np.flatnonzero(point[: self.count] > 0.5))

    def point_of(self, chosen: Chosen) -> Vector:
        point = np.zeros(self.width)
        for stand, option in chosen.items():
            point[self.model.ever_cut(stand)[self.task.yields.options[stand].index(option)]] = 1
        return point

    def offer(self, point: Vector, *, announce: bool = True) -> Draft | None:
        """Check a candidate, and keep it if it is the best. ``None`` if it breaks a rule other than on totals."""
        task = self.task
        chosen = self.chosen(point)
        harvest = Harvest(task.forest, task.yields, chosen)
        if any(True for rule in task.rules if not rule.on_totals for _ in rule.violations(harvest)):
            return None
        point = np.where(self.roles == Role.OPTION, point > 0.5, 0.0)
        shortfall = 0.0
        if any(True for rule in task.rules if rule.on_totals for _ in rule.violations(harvest)):
            shortfall = 1e-3 + float(np.maximum(self.totals.excess(point), 0).sum())
        draft = Draft(point, task.objective.value(harvest) / self.unit, shortfall)
        if self.beats(draft, self.best):
            self.best = draft
            if announce and not shortfall:
                self.tell("plan", chosen)
        return draft
