"""Rulers for compactness, and gaps that can be compared between the objectives of chapter 6."""

import math
import statistics
from collections.abc import Iterable
from itertools import combinations

import networkx as nx

import harvestlib as hl

from .comparing import Measure

FIRST_FIVE = range(1, 6)


def early_blocks(harvest: hl.Harvest, years: Iterable[int] | None = None) -> str:
    """The number of blocks in each of the ``years`` (default: 1-5), such as ``1 2 1 1 1``."""
    return " ".join(str(len(harvest.blocks(year))) for year in years or harvest.yields.years[:5])


def mean_steps_apart(harvest: hl.Harvest) -> float:
    """Between two stands that are cut in the same one of years 1-5, along the graph, which must be connected."""
    steps = dict(nx.all_pairs_shortest_path_length(harvest.forest.graph))
    return statistics.fmean(steps[a][b] for year in FIRST_FIVE for a, b in combinations(harvest.cut(year), 2))


def cuts_each_stand_once(problem: hl.Problem) -> bool:
    """Only then is the residual degree twice the number of pairs that are not cut together."""
    options = problem.yields.options
    has_single_cuts = all(len(option.years) == 1 for own in options.values() for option in own)
    return hl.CutAll() in problem.rules and len(options) == len(problem.forest.areas) and has_single_cuts


def pairs_bound(plan: hl.Plan) -> float:
    """The most pairs that the plan's own bound allows. NaN if it says nothing about pairs."""
    problem = plan.problem
    if plan.bound is None:
        return math.nan
    if isinstance(problem.objective, hl.MostNeighbours):
        return plan.bound
    if isinstance(problem.objective, hl.LeastResidualDegree) and cuts_each_stand_once(problem):  # type: ignore[arg-type]
        return math.floor(problem.forest.graph.number_of_edges() - plan.bound / 2)
    return math.nan


def _gap_in_pairs(plan: hl.Plan) -> float | None:
    if plan.harvest is None or not isinstance(plan.problem.objective, hl.MostNeighbours | hl.LeastResidualDegree):
        return None
    most = pairs_bound(plan)
    return math.inf if math.isnan(most) else most - plan.harvest.same_year_pairs


PAIRS = Measure("pairs", lambda plan: plan.harvest.same_year_pairs, gap=_gap_in_pairs)


def pairs_gap(plan: hl.Plan) -> float:
    if plan.harvest is None or not plan.harvest.same_year_pairs:
        return math.nan
    return pairs_bound(plan) / plan.harvest.same_year_pairs - 1


def price_of_a_pair(goal: hl.Goal) -> float:
    """The share of the NPV target that the goal would give for one more pair. A pair is 2 of residual degree."""
    miss = 1 if isinstance(goal.clustering, hl.MostNeighbours) else 2
    return goal.weights[0] / goal.weights[1] * miss / goal.target


def discounted_blocks(harvest: hl.Harvest, rate: float, years: Iterable[int] | None = None) -> float:
    """Each block counts for what a payment in its year is worth today."""
    period = harvest.yields.period
    return sum(len(harvest.blocks(t)) / (1 + rate) ** ((t - 1) * period) for t in years or harvest.yields.years)


def gap(plan: hl.Plan) -> float | None:
    """A goal's objective is near zero by design, so its gap is given as the share of NPV that would weigh as much."""
    goal = plan.problem.objective
    if isinstance(goal, hl.Goal) and goal.weights[1] and plan.objective is not None and plan.bound is not None:
        return (plan.objective - plan.bound) / goal.weights[1]
    return plan.gap
