"""Chapter 14's plumbing: many frontiers at once, and their tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

import harvestlib as hl

from .chapter import Chapter
from .comparing import Comparison, lack
from .frontier import Frontier, as_answer_to, joined, moves, prices
from .treemun import CREDIT

QUARTER = 1 / 4
STEP = 4  # the factor between one price and the next, until the quarter lies between two
# Each stand's year, on the committed estates. They come from an annealer that caps the moves and prices none.
CAPPED = Path(__file__).with_name("capped_schedules.csv")
MADE_UP = "Made-up estates, growth and prices"
NOTE = f"Chile: {CREDIT}. The others: {MADE_UP.lower()}"
HOW_TO_READ = (
    "The best plan found that saves at least a quarter of the moves of the luckiest seed that ignores them. "
    "The least loss holds for every plan that saves a quarter"
)


def to_the_square_metre(forest: hl.Forest) -> hl.Forest:
    """The last digits of a measured area differ between versions of pyproj, and a stored plan needs the very same."""
    return replace(forest, areas={stand: round(area, 4) for stand, area in forest.areas.items()})


def trace(
    chapter: Chapter,
    problems: Mapping[str, hl.Problem],
    seeds: int,
    shares: Sequence[float],
    further: int = 0,
    work: Mapping[str, float] | None = None,
) -> dict[str, Frontier]:
    """Chapter 10's frontier for each problem. ``shares`` are prices of a move, as shares of the mean stand's NPV.

    Each of the ``further`` prices comes nearer to the least that saves a quarter of the moves. A sweep has one seed or
    price of every problem, so that no plan is lost by being shared, and the solver's processes are started only once.
    ``work`` is for the priced solves of the problems that it names, and the others get 1.
    """
    ignoring = [chapter.solve(problems, gap=0.0005, work=1, seed=seed) for seed in range(1, seeds + 1)]
    probes: dict[str, dict[float, hl.Plan]] = {name: {} for name in problems}

    def frontier(name: str) -> Frontier:
        return Frontier([plans[name] for plans in ignoring], probes[name].values())

    solvable = [name for name in problems if not frontier(name).lacking]
    efforts = {name: chapter.effort(0.0005, own) for name, own in (work or {}).items() if name in solvable}
    for share in [*shares, *[None] * further]:
        asked = {name: share or next_share(probes[name], frontier(name).usual[0]) for name in solvable}
        priced = {name: _priced(problems[name], asked[name]) for name in solvable}
        for name, plan in chapter.solve(priced, gap=0.0005, work=1, overrides=efforts).items():
            probes[name][asked[name]] = plan
    return {name: frontier(name) for name in problems}


def next_share(probes: Mapping[float, Any], usual: int) -> float:
    """Between the least price that saved a quarter of the ``usual`` moves, and the next below it."""
    enough = [share for share, plan in probes.items() if not lack(plan) and moves(plan) <= (1 - QUARTER) * usual]
    if not enough:
        return STEP * max(probes)
    below = [share for share in probes if share < min(enough)]
    return math.sqrt(max(below) * min(enough)) if below else min(enough) / STEP


def _priced(problem: hl.Problem, share: float) -> hl.Problem:
    [price] = prices(problem.yields, [share])
    yields = hl.with_fixed_costs(problem.forest, problem.yields, block_cost=price, discount_rate=0)
    return hl.Problem(problem.forest, yields, problem.rules)


def fewest_moves(forest: hl.Forest, limit: float) -> int:
    """No plan that cuts each stand once has fewer blocks within this limit, whatever its years and its NPV.

    A plan's blocks part the forest into connected sets within the limit. So we list all such sets, and take the fewest
    that hold each stand once. The list is short only if the limit holds few stands.
    """
    sets = hl.generators.sets_under(forest.graph, limit + 0.001)  # a block exactly at the limit is allowed
    holds = np.array([[stand in each for each in sets] for stand in forest.areas], dtype=float)
    once = optimize.LinearConstraint(holds, 1, 1)
    result = optimize.milp(np.ones(len(sets)), constraints=once, integrality=1, bounds=optimize.Bounds(0, 1))
    return math.ceil(result.mip_dual_bound - 1e-6)


def with_capped_schedules(frontiers: Mapping[str, Frontier]) -> pd.Series:
    """The most loss of the schedules in ``CAPPED``, by forest. Each must be valid, and save a quarter."""
    losses = {}
    for name, years in pd.read_csv(CAPPED, index_col="forest").iterrows():
        frontier = frontiers[str(name)]
        forest, yields = frontier.problem.forest, frontier.problem.yields
        chosen = {i: next(own for own in yields.options[i] if own.years == (years[i],)) for i in forest.areas}
        harvest = hl.Harvest(forest, yields, chosen)
        saves_a_quarter = len(harvest.all_blocks()) <= (1 - QUARTER) * frontier.usual[0]
        if saves_a_quarter and not frontier.problem.check({i: int(years[i]) for i in forest.areas}):
            losses[name] = frontier.most_loss_pct(harvest.npv)
    return pd.Series(losses, dtype=float)


def quarters(frontiers: Mapping[str, Frontier]) -> pd.DataFrame:
    """A row for each frontier: what its best plan that saves a quarter of the moves gives up."""
    rows = {name: {"lack": own.lacking} if own.lacking else _quarter(own) for name, own in frontiers.items()}
    columns = ["stands", "moves_if_ignored", "area_of_the_smallest_quarter_pct", "moves"]
    columns += ["least_loss_pct", "loss_pct", "most_loss_pct", "lack"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="forest"), columns)


def _quarter(frontier: Frontier) -> dict[str, Any]:
    forest, plan = frontier.problem.forest, frontier.saving(QUARTER)
    areas = sorted(map(forest.area, frontier.luckiest.harvest.all_blocks()))
    row = {
        "stands": len(forest.areas),
        "moves_if_ignored": frontier.usual,
        "area_of_the_smallest_quarter_pct": 100 * sum(areas[: math.ceil(QUARTER * len(areas))]) / sum(areas),
        "least_loss_pct": frontier.least_loss_pct(math.floor((1 - QUARTER) * len(areas))),
    }
    if plan is None:
        return row | {"lack": f"no fewer than {min(frontier.plans)} moves found"}
    most = np.ceil(100 * frontier.most_loss_pct(plan.npv)) / 100  # so that a table rounds it upwards
    losses = {"loss_pct": frontier.loss_pct(plan.npv), "most_loss_pct": most}
    return row | losses | {"moves": moves(plan)}


def dearest(frontiers: Mapping[str, Frontier], names: Sequence[str]) -> str:
    """Of these, the one on which a quarter of the moves may cost most. One with no such plan may cost anything."""
    return str(quarters(frontiers).loc[list(names), "most_loss_pct"].astype(float).fillna(math.inf).idxmax())


def cost_of_saving(name: str, frontier: Frontier) -> Comparison:
    """For "What we found". Where no plan saves a quarter of the moves, it is of the plan that saves the most."""
    if frontier.lacking:
        return frontier.cost_of(frontier.best, name)
    return frontier.cost_of(frontier.saving(QUARTER) or frontier.plans[min(frontier.plans)], name)


def by_what_is_priced(frontier: Frontier, for_distance: Sequence[hl.Plan]) -> dict[str, list[Any]]:
    """The plans, each with its NPV before any bill."""
    kinds = {
        "neither": frontier.ignoring,
        "moves": [plan for count, plan in frontier.plans.items() if count < frontier.usual[0]],
        "distance": [as_answer_to(frontier.problem, plan) for plan in for_distance],
    }
    return {kind: [plan for plan in plans if not lack(plan)] for kind, plans in kinds.items()}


def publish(chapter: Chapter, frontiers: Mapping[str, Frontier], discount_rate: float) -> None:
    """With the columns of chapter 10's ``frontier.csv``. The schedules are in the store."""
    tables = [own.table(discount_rate).assign(forest=name) for name, own in frontiers.items()]
    chapter.write(joined(tables), "chapter14_frontier")
