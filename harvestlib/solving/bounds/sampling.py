"""A first bound and guide for a large forest, whose relaxation takes many seconds: a Lagrangian bound.

Put any price ``p >= 0`` on each total, such as ``sum(a x) <= b``, and add ``p (sum(a x) - b)`` to the cost. A valid
plan obeys the total, so that can only lower its cost. Now drop every row but the stands' own. Each stand then simply
takes its cheapest option, and no valid plan costs less than that.

This holds for any prices. We take them from the relaxation of a sample of stands, so a bad sample gives a weak bound,
but never a false one.
"""

import numpy as np

from ...rules.model import Kind, Vector
from ..model.formulation import Formulation
from ..model.programme import Programme
from ..model.table import Mask, Table
from ..state import Guide
from . import tuning
from .proof import Proof
from .relaxation import guide_from

ROUNDING = 1e-12  # of the bound's sum, as a share of its terms
BANNED = 1e9  # the reduced cost that the guide gives to an option that cannot be taken


def bound_by_sample(proof: Proof) -> float:
    """Gives the work done."""
    state = proof.state
    formulation = state.formulation
    step = formulation.count // tuning.SAMPLE_OPTIONS
    if step < tuning.LEAST_SAMPLE_STEP or not formulation.has_plain_cost:
        return 0
    sample = _one_stand_in(step, formulation)
    table = formulation.table.take(formulation.rows() & formulation.table.within(formulation.is_option))
    table = table.take((table.kinds == Kind.TOTAL) | table.within(sample))
    share = np.where(table.kinds == Kind.TOTAL, 1 / step, 1)  # the sample must give its share of each total
    scaled = Table(table.matrix, table.lower * share, table.upper * share, table.kinds)
    answer = Programme(formulation, scaled, upper=np.where(sample, formulation.upper, 0)).solve(state.deadline)
    if answer.point is None:
        return answer.work

    shadow_costs = guide_from(formulation, table, answer).shadow_costs
    priced_costs = np.where(formulation.upper > 0, formulation.cost + shadow_costs, np.inf)[: formulation.count]
    cheapest = _cheapest_by_stand(formulation, priced_costs)
    state.follow("relaxation", _guide(formulation, priced_costs, cheapest, shadow_costs))

    # The constants -p b. A positive dual is the price of a row's lower side, and a negative one of its upper.
    is_priced = (table.kinds == Kind.TOTAL) & (answer.duals != 0)
    sides = np.where(answer.duals > 0, table.lower, table.upper)
    terms = np.append(cheapest, answer.duals[is_priced] * sides[is_priced])
    proof.raise_to(formulation.offset + float(terms.sum() - ROUNDING * np.abs(terms).sum()))
    return answer.work


def _one_stand_in(step: int, formulation: Formulation) -> Mask:
    """The options of those stands."""
    lots = np.random.default_rng(0).permutation(len(formulation.stands))
    sample = np.zeros(formulation.width, bool)
    sample[: formulation.count] = lots[formulation.stand_of] % step == 0
    return sample


def _cheapest_by_stand(formulation: Formulation, costs: Vector) -> Vector:
    """A stand that need not be cut can also do nothing, which costs zero."""
    must_choose = formulation.required & formulation.of_stands(np.isfinite(costs))
    cheapest = np.where(must_choose, np.inf, 0)
    np.minimum.at(cheapest, formulation.stand_of, costs)
    return cheapest


def _guide(formulation: Formulation, costs: Vector, cheapest: Vector, shadow_costs: Vector) -> Guide:
    """Its point takes each stand's first cheapest option."""
    reduced_costs = np.zeros(formulation.width)
    reduced_costs[: formulation.count] = np.minimum(costs - cheapest[formulation.stand_of], BANNED)
    best_options = np.flatnonzero(reduced_costs[: formulation.count] == 0)
    _, first_of_each_stand = np.unique(formulation.stand_of[best_options], return_index=True)
    point = np.zeros(formulation.width)
    point[best_options[first_of_each_stand]] = 1
    return Guide(point, reduced_costs, shadow_costs)
