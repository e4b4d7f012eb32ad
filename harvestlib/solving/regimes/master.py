"""The linear programme that mixes each stand's regimes, and the bound that its duals give for all regimes."""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...growth.rotations import Years
from ...loop.task import Task
from ...rules.base import MaxNPV, is_built_in
from ...rules.bill import Bill
from ...rules.model import Kind, Role, Rows, Vector, constant_of
from ...rules.totals import MaxTotal
from ..bounds import tuning as bounds_tuning
from ..model.backend import Answer, Backend, Effort, certified
from ..model.formulation import BROKEN
from ..model.table import Table, dot
from . import tuning
from .links import LinkedModel, Regime
from .network import Paths

LARGEST_HELPER_COST = 1e6
ROUNDING = 1e-10  # as a share: a path's length and its option's NPV are worked out by different sums


class Prices(NamedTuple):
    """No plan costs less than ``bound`` plus, for each stand, the excess of its path over the shortest.

    Paths have their lengths from the prices ``of_links``. ``mixed`` are the regimes that the programme uses.
    """

    bound: float
    of_links: Vector
    mixed: list[Regime]


class Master:
    """It maximises NPV or a total, as a *cost*: a plan's objective is ``unit`` times its cost.

    The programme's columns are the rules' own variables, an *excuse*, and the regimes found so far. The excuse meets
    every row at a high price, so there are duals even while those regimes make no plan. Only the rows on totals are
    there from the start, and the others come once they are broken.

    A user's rule may read whole options, so it is left out. Fewer rows exclude no plan, and the bound still holds.
    """

    def __init__(self, task: Task, deadline: float) -> None:
        self.model = model = LinkedModel(task.forest, task.yields)
        self._settings = task.settings
        self._deadline = deadline
        self._rules = [rule for rule in task.rules if is_built_in(rule)]
        self._bill = None if task.yields.fixed_costs is None else Bill(model, task.yields.fixed_costs)
        for rule in self._rules:
            rule.add_rows(model)
            for stand, years, _ in rule.bans(task.forest, task.yields):
                for year in years:
                    model.forbid(model.x(stand, year))

        # For any other objective NPV only stands in, to choose the pools.
        aim = task.objective if isinstance(task.objective, MaxTotal) else MaxNPV()
        aim.add_rows(model)
        self.bounds_the_objective = isinstance(task.objective, MaxNPV | MaxTotal)
        self.unit = -(model.account_unit(aim.account) if isinstance(aim, MaxTotal) else model.npv_unit)
        self._width = len(model.upper)
        objective = Rows()
        objective.add(model.objective, ">=", 0)
        self._cost = objective.matrix(self._width).toarray()[0] / self.unit
        self._offset = constant_of(model.objective) / self.unit
        self._is_helper = np.array(model.roles) != Role.OPTION
        self._helper_upper = np.where(self._is_helper, model.upper, 0.0)

        self.prices: Prices | None = None  # those of the best bound
        self.has_converged = False  # at least on the first rows
        self.is_settled = False
        self._given = np.flatnonzero(np.array(model.rows.kinds) == Kind.TOTAL)
        self._table = Table.of(model.rows, self._width).take(self._given)
        self._best_duals = np.zeros(len(self._given))
        self._regimes: dict[Regime, None] = {}
        self._values = sparse.csr_array((0, self._width))  # of the links, by regime
        self._backend: Backend | None = None
        self._bounds: list[float] = []  # at each round of rows
        self._work = 0.0

    def step(self) -> float:
        """Solve, and add regimes or rows. Gives the work done."""
        self._work = 0
        if self._backend is None:
            self._begin()
        else:
            answer = self._backend.solve(self._deadline - time.monotonic(), Effort())
            self._work += answer.work
            if answer.point is None:
                self.settle()
            elif not self._add_better_regimes(answer):
                self.has_converged = True
                self._add_broken_rows(answer)
        return self._work

    def settle(self) -> None:
        self.has_converged = True
        self.is_settled = True

    def _begin(self) -> None:
        paths = self._price(self._best_duals)
        if np.isinf(paths.shortest).any():  # a stand has no regime at all, so the bound is infinite
            self.settle()
            return
        # Any duals give a bound at the true costs, so the solver can be spared those that are too large for it.
        cost = np.minimum(self._cost[self._is_helper], LARGEST_HELPER_COST)
        sizes = np.abs(self._cost)
        sizes[self._is_helper] = np.abs(cost)
        upper = self._helper_upper[self._is_helper]
        excuse_price = tuning.EXCUSE_PRICE * (dot(sizes, np.array(self.model.upper)) + 1)
        self._excuse = len(cost)
        # The excuse is never above 1. A limit that it reached would take the place of the rows' duals.
        self._backend = Backend.linear(self._settings.solver, np.append(cost, excuse_price), np.append(upper, 2))
        stands = np.arange(len(self.model.stands))
        excuses = np.ones(len(stands)), (stands, np.full(len(stands), self._excuse))
        one_regime_each = sparse.csr_array(excuses, shape=(len(stands), self._excuse + 1))
        self._backend.add_rows(Table.between(one_regime_each, 1, 1))
        self._write(self._table)
        self._add_regimes(paths.best(1)[0])
        step = tuning.FIRST_EVERY
        self._add_regimes([own[stand % step :: step] for stand, own in enumerate(paths.through_each_year())])

    def _lagrangian(self, duals: Vector, cost: Vector) -> tuple[float, Vector, Paths]:
        """A bound, the links' prices, and the paths at those prices.

        ``certified`` bounds the rows' sides and the helpers, with the links held at zero. Under any plan the links
        add their reduced costs, which come to the length of one path for each stand, and none is under the shortest.
        """
        bound, of_links, _ = certified(self._table, cost, np.zeros(self._width), self._helper_upper, duals)
        paths = self.model.paths(of_links)
        self._work += tuning.WORK_OF_A_SPAN * paths.lengths.size * (paths.most_spans + 3)
        if np.isinf(paths.shortest).any():
            return math.inf, of_links, paths
        return bound + paths.shortest.sum() - ROUNDING * np.abs(paths.shortest).sum(), of_links, paths

    def _price(self, duals: Vector) -> Paths:
        bound, of_links, paths = self._lagrangian(duals, self._cost)
        if self.prices is None or bound + self._offset > self.prices.bound:
            self.prices = Prices(bound + self._offset, of_links, [])
            self._best_duals = duals
        return paths

    def _add_better_regimes(self, answer: Answer) -> bool:
        """Says whether there were any worth adding."""
        assert answer.point is not None
        duals = answer.duals[len(self.model.stands) :]
        added = 0
        for stride in (tuning.STRIDE, 1):
            paths = self._price(self._best_duals + stride * (duals - self._best_duals))
            assert self.prices is not None
            if answer.cost + self._offset - self.prices.bound < tuning.CLOSE_ENOUGH * self._room():
                break
            if added := self._add_regimes(paths.best(1)[0]):
                break
        shares = answer.point[self._excuse + 1 :]
        mixed = [regime for regime, share in zip(self._regimes, shares, strict=False) if share > BROKEN]
        assert self.prices is not None
        self.prices = self.prices._replace(mixed=mixed)
        if answer.point[self._excuse] > BROKEN and self._proves_no_plan(duals):
            self.prices = self.prices._replace(bound=math.inf)
            self.settle()
            return True
        return added > 0

    def _proves_no_plan(self, duals: Vector) -> bool:
        """If nothing cost anything, any plan would cost zero. So a bound above zero shows that there is none."""
        bound, _, _ = self._lagrangian(duals, np.zeros(self._width))
        return bound > BROKEN * (1 + np.abs(duals).max(initial=0))

    def _room(self) -> float:
        """The gap that was asked for, as a cost."""
        assert self.prices is not None
        return max(self._settings.gap, bounds_tuning.LEAST_GAP) * abs(self.prices.bound)

    def _add_regimes(self, by_stand: list[list[Years]]) -> int:
        assert self._backend is not None
        offered = dict.fromkeys((stand, years) for stand, own in enumerate(by_stand) for years in own)
        new = [regime for regime in offered if regime not in self._regimes]
        if not new:
            return 0
        values = self.model.values(new)
        stands = np.ones(len(new)), ([stand for stand, _ in new], np.arange(len(new)))
        in_own_row = sparse.csr_array(stands, shape=(len(self.model.stands), len(new)))
        entries = sparse.vstack([in_own_row, self._table.matrix @ values.T], format="csc")
        self._backend.add_columns(values @ self._cost, entries)
        self._regimes |= dict.fromkeys(new)
        self._values = sparse.vstack([self._values, values], format="csr")
        return len(new)

    def _add_broken_rows(self, answer: Answer) -> None:
        assert answer.point is not None and self.prices is not None
        point = self._values.T @ answer.point[self._excuse + 1 :]
        point[self._is_helper] = answer.point[: self._excuse]
        levels = [*point.tolist(), 1.0]  # the last is the value of ONE
        for rule in self._rules:
            rule.add_cuts(self.model, levels)
        if self._bill is not None:
            self._bill.add_cuts(levels)
        self._work += bounds_tuning.WORK_OF_SEPARATION * np.count_nonzero(point)

        table = Table.of(self.model.rows, self._width)
        excess = table.excess(point)
        excess[self._given] = 0
        broken = np.flatnonzero(excess > BROKEN)
        self._bounds.append(self.prices.bound)
        if self._has_stalled() or not len(broken):
            self.settle()
            return
        self._write(table.take(broken))
        self._given = np.append(self._given, broken)
        self._table = table.take(self._given)
        self._best_duals = np.append(self._best_duals, np.zeros(len(broken)))

    def _has_stalled(self) -> bool:
        if len(self._bounds) <= tuning.STALLED_ROUNDS:
            return False
        gain = self._bounds[-1] - self._bounds[-1 - tuning.STALLED_ROUNDS]
        return gain < bounds_tuning.STALLED_GAIN * self._room()

    def _write(self, rows: Table) -> None:
        assert self._backend is not None
        excuse = np.clip(0, rows.lower, rows.upper)  # what the row lacks if all else is zero
        parts = [rows.matrix[:, self._is_helper], sparse.csr_array(excuse[:, None]), rows.matrix @ self._values.T]
        self._backend.add_rows(Table(sparse.hstack(parts, format="csr"), rows.lower, rows.upper, rows.kinds))
