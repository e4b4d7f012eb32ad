"""What one problem's result says of another's: a plan serves wherever it is valid, and a looser bound holds."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Option, Yields
from ..errors import warn
from ..loop.record import REFUTED
from ..loop.statement import Statement
from ..loop.task import within_gap
from ..plan import Plan
from ..rules.base import is_built_in
from ..rules.clustering import LeastResidualDegree, MostNeighbours
from ..rules.duties import CutAll
from .nesting import is_within


class Pool:
    """Plans for problems to draw on."""

    def __init__(self, plans: Iterable[Plan]) -> None:
        self._plans = list(plans)
        self._harvests: dict[tuple[Forest, Yields], list[Harvest]] = {}

    def best_valid(self, problem: Statement) -> Harvest | None:
        """The best of the pool's schedules that pass the problem's check. Of equals, the first."""
        objective = problem.objective
        ranked = sorted(self._on(problem.forest, problem.yields), key=objective.value, reverse=objective.maximise)
        return next((harvest for harvest in ranked if not problem.violations(harvest)), None)

    def improve(self, plan: Plan) -> Plan:
        """The plan with the best schedule and the tightest bound that the pool has for its problem."""
        problem = plan.problem
        if REFUTED in plan.reasons and not problem.is_built_in:
            return plan  # a user's check passes plans that their rows forbid, so it cannot vouch for another's
        harvest = self.best_valid(problem)
        if harvest is not None and _is_better(problem, problem.objective.value(harvest), plan.objective):
            plan = _with_schedule(plan, harvest)
        if plan.harvest is None or REFUTED in plan.reasons:
            return plan
        for other in self._plans:
            bound = _bound_for(problem, other)
            if bound is None:
                continue
            is_tighter = plan.bound is None or _is_better(problem, plan.bound, bound)
            is_refuted = _is_better(problem, plan.objective, bound)
            if is_tighter and not is_refuted and is_within(problem, other.problem):
                plan = replace(plan, bound=bound)
        return plan

    def _on(self, forest: Forest, yields: Yields) -> list[Harvest]:
        if (forest, yields) not in self._harvests:
            carried = [_carried_to(plan.harvest, forest, yields) for plan in self._plans if plan.harvest is not None]
            self._harvests[forest, yields] = [harvest for harvest in carried if harvest is not None]
        return self._harvests[forest, yields]


def _is_better(problem: Statement, value: float | None, other: float | None) -> bool:
    """``None`` is no plan, which anything beats."""
    if value is None or other is None:
        return value is not None
    return value > other if problem.objective.maximise else value < other


def _bound_for(problem: Statement, other: Plan) -> float | None:
    """The other plan's bound, in terms of this problem's objective.

    Where each stand is cut once, a pair of neighbours is either cut together, or adds 2 to the residual degree.
    """
    own, theirs = problem.objective, other.problem.objective
    if other.bound is None or own is theirs or (is_built_in(own) and own == theirs):
        return other.bound
    kinds = type(own), type(theirs)
    if set(kinds) != {MostNeighbours, LeastResidualDegree} or not _cuts_each_stand_once(problem):
        return None
    all_pairs = problem.forest.graph.number_of_edges()
    if isinstance(problem.objective, MostNeighbours):
        return math.floor(all_pairs - other.bound / 2)
    return 2 * (all_pairs - other.bound)


def _cuts_each_stand_once(problem: Statement) -> bool:
    options = problem.yields.options
    if problem.yields.unlisted or CutAll() not in problem.rules or len(options) < len(problem.forest.areas):
        return False
    return all(len(option.cuts) == 1 for own in options.values() for option in own)


def _with_schedule(plan: Plan, harvest: Harvest) -> Plan:
    reasons = () if plan.harvest is None else plan.reasons
    better = replace(plan, harvest=harvest, infeasible=False, reasons=reasons)
    beats_bound = plan.bound is not None and _is_better(plan.problem, better.objective, plan.bound)
    if beats_bound and within_gap(better.objective, plan.bound, 0):  # by the solver's tolerance alone
        return replace(better, bound=better.objective)
    if not beats_bound and not plan.infeasible:
        return better
    # The schedule contradicts what the solve proved. A user's rows may ask for more than their check does.
    if not plan.problem.is_built_in:
        return plan
    warn(REFUTED)
    return replace(better, bound=None, reasons=(*reasons, REFUTED))


def _carried_to(harvest: Harvest, forest: Forest, yields: Yields) -> Harvest | None:
    """The same cuts and thinnings under other yields, such as other prices. ``None`` if those do not offer them."""
    if harvest.forest is forest and harvest.yields is yields:
        return harvest
    chosen = {}
    for stand, taken in harvest.chosen.items():
        wanted = _management(taken)
        alike = [option for option in yields.candidates(stand, taken.years) if _management(option) == wanted]
        if not alike:
            return None
        chosen[stand] = alike[0]
    return Harvest(forest, yields, chosen)


def _management(option: Option) -> tuple[object, ...]:
    return option.regime, option.years, option.thinning_years
