"""Options that branch and bound may leave out, since no plan that takes one can cost less than the target.

A bound ``b`` on the model without them shows that a plan costs at least ``b`` if it takes none, and at least the target
if it takes one. So whoever uses this must cap that bound at the target.
"""

import math

import numpy as np

from ...rules.model import Vector, constant_of
from ..model.backend import Answer
from ..model.formulation import Formulation
from ..model.table import Mask, dot


def upper_limits(formulation: Formulation, relaxed: Answer, bound: float, target: float) -> Vector:
    """Of the columns, with zero for those options. ``relaxed`` is the relaxation's answer, and ``bound`` is proven."""
    useless = _too_dear(formulation, relaxed, target)
    useless |= _too_good_to_be_true(formulation, bound)
    useless |= _beyond_a_score(formulation, target)
    return np.where(formulation.is_option & useless, 0, formulation.upper)


def _too_dear(formulation: Formulation, relaxed: Answer, target: float) -> Mask:
    """Reduced-cost fixing: a plan costs at least the relaxation's bound plus its option's reduced cost."""
    if relaxed.point is None:
        return np.zeros(formulation.width, bool)
    return relaxed.reduced_costs > max(target - relaxed.bound, 0)


def _too_good_to_be_true(formulation: Formulation, bound: float) -> Mask:
    """An option that is worth so much that any plan with it would beat the proven bound. No valid plan takes it.

    Such a huge coefficient would swamp the others in the solver's arithmetic. A plan with the option costs at most the
    option's cost plus all the positive costs. Doubling the bound leaves a wide margin for rounding.
    """
    if not math.isfinite(bound):
        return np.zeros(formulation.width, bool)
    cost = formulation.cost
    is_positive = cost > 0
    most_of_the_rest = dot(cost[is_positive], formulation.upper[is_positive])
    return cost + most_of_the_rest < 2 * min(bound - formulation.offset, 0)


def _beyond_a_score(formulation: Formulation, target: float) -> Mask:
    """An option that is priced out, and would swamp the row of one of the objective's scores.

    With the option, a score's excess is at least the option's term plus all the negative terms. No score is negative,
    so the objective is at least the price of that excess.
    """
    useless = np.zeros(formulation.width, bool)
    for score in formulation.task.objective.scores(formulation.model):
        if not score.pairs and not score.squared:
            terms = formulation.vector(score.terms)
            least_excess = terms + terms[terms < 0].sum() + constant_of(score.terms) - score.side
            useless |= (terms > 0) & (score.price * least_excess > target * abs(formulation.unit))
    return useless
