"""A task's model as arrays.

From here on the objective is a *cost*: signed to be minimised, and scaled so that a usual coefficient is 10.
"""

import numpy as np

from ...core.harvest import Harvest
from ...loop.mip_model import write_rules
from ...loop.task import Chosen, Task
from ...rules.algebra import Terms
from ...rules.hints import PatchLimit
from ...rules.model import Kind, Role, Vector, constant_of, unit_of
from .projection import Projection
from .table import Mask, Table

BROKEN = 1e-4  # a cut is given to the solver once a point passes it by this much


class Formulation:
    """Of its ``width`` columns, the first ``count`` are the options, stand by stand. A *point* has a value for each.

    A plan's objective is ``unit * (cost @ point + offset)``. Stands go by their ``position`` in the forest.
    """

    def __init__(self, task: Task, *, for_export: bool = False) -> None:
        self.task = task
        model, self.bill = write_rules(task, for_export)
        self.model = model
        self.patch_limits: list[PatchLimit] = []
        without_hints = set()
        for rule in task.rules:
            own = list(rule.patch_limits(model))
            model.credit(rule)
            self.patch_limits += own
            if not own:
                without_hints.add(id(rule))
        if not task.objective.scores(model):
            without_hints.add(id(task.objective))
        # By the search, since no patch limit stands for them.
        self.rows_to_follow = [row for row, author in enumerate(model.row_authors) if id(author) in without_hints]

        self.width = len(model.upper)
        self.count = len(model.options)
        self.upper = np.array(model.upper)
        self.whole = np.array(model.whole, bool)
        self.roles = np.array(model.roles)
        self.is_option = np.arange(self.width) < self.count
        self.is_bill = np.zeros(self.width, bool)
        is_paid_apart = np.zeros(self.width, bool)
        if self.bill is not None:
            self.is_bill[self.bill.column] = True
            is_paid_apart[self.bill.apart] = True
            self.patch_limits += self.bill.patch_limits()
        # Whether the rows can understate a plan's cost, until the cuts at that plan have been added.
        self.understates = task.objective.by_tangents or (self.bill is not None and self.bill.needs_cuts)
        self._table = Table.of(model.rows, self.width)

        self.objective = self.vector(model.objective)
        size = unit_of(self.objective[~is_paid_apart])
        self.unit = -size if task.objective.maximise else size
        self.cost = self.objective / self.unit
        self.offset = constant_of(model.objective) / self.unit  # the cost of the plan that cuts nothing
        has_no_hint = np.array([id(author) in without_hints for author in model.column_authors], dtype=bool)
        is_own = (self.roles == Role.HELPER) & has_no_hint
        self.projection = Projection(
            self._table.take(np.array(self.rows_to_follow, np.intp)), is_own, self.cost, self.upper
        )
        self.is_seen = self.is_option | self.projection.is_defined | self.projection.is_slack  # by the search
        # A plain cost is that of the options, and perhaps a bill. Without the other columns it can only be less.
        is_plain = self.is_option | ((self.is_bill | is_paid_apart) & (self.cost > 0))
        self.has_plain_cost = not self.cost[~is_plain].any()
        self.has_seen_cost = not self.cost[~is_plain & ~self.is_seen].any()
        self.npv_cost = -self.vector(model.npv()) / model.npv_unit

        self.stands = list(task.forest.areas)
        self.position = {stand: index for index, stand in enumerate(self.stands)}
        self.stand_of = np.array([self.position[stand] for stand, _ in model.options], dtype=np.intp)
        self.around = [[self.position[other] for other in task.forest.neighbours[stand]] for stand in self.stands]
        required = {stand for rule in task.rules for stand in rule.required_stands(task.yields)}
        self.required = np.array([stand in required for stand in self.stands])

    @property
    def table(self) -> Table:
        """Every row so far, the cuts among them."""
        if len(self._table) != len(self.model.rows):
            self._table = Table.of(self.model.rows, self.width)
        return self._table

    def vector(self, terms: Terms) -> Vector:
        """The weight of each column. A constant is left out."""
        return self.model.weights(terms)

    def of_stands(self, options: Mask) -> Mask:
        """Over the stands: those that have one of these options."""
        return np.bincount(self.stand_of[options[: self.count]], minlength=len(self.stands)) > 0

    def chosen(self, point: Vector) -> Chosen:
        return dict(self.model.options[column] for column in np.flatnonzero(point[: self.count] > 0.5))

    def harvest(self, point: Vector) -> Harvest:
        return Harvest(self.task.forest, self.task.yields, self.chosen(point))

    def point_of(self, chosen: Chosen) -> Vector:
        point = np.zeros(self.width)
        for stand, option in chosen.items():
            number = self.task.yields.options[stand].index(option)
            point[self.model.ever_cut(stand)[number]] = 1
        return point

    def rounded(self, point: Vector) -> Vector:
        """A solver's point, with its whole columns exactly whole."""
        return np.where(self.whole, np.round(point), point)

    def separate(self, point: Vector, *, for_objective: bool = False) -> Mask:
        """Ask the rules for the cuts that ``point`` breaks. Gives all the known cuts that it does."""
        values = [*point.tolist(), 1.0]  # the last is the value of ONE
        for rule in self.task.rules:
            rule.add_cuts(self.model, values)
        if self.bill is not None:
            self.bill.add_cuts(values)
        if for_objective:
            self.task.objective.add_cuts(self.model, values)
        return (self.table.kinds == Kind.CUT) & (self.table.excess(point) > BROKEN)

    def rows(self, cuts: Mask | None = None) -> Mask:
        """The rows that are needed from the start, and these cuts."""
        from_the_start = self.table.kinds != Kind.CUT
        return from_the_start if cuts is None else from_the_start | self.padded(cuts)

    def padded(self, rows: Mask) -> Mask:
        """A mask from a time when there were fewer rows."""
        return np.append(rows, np.zeros(len(self.model.rows) - len(rows), bool))
