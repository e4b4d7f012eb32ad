"""Small random forests, and every schedule that they have."""

import itertools
import math
import random
import time
import warnings
from dataclasses import dataclass, replace
from unittest import mock

import networkx as nx
import pandas as pd
import pytest
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.loop import mip_model
from harvestlib.loop.record import Record
from harvestlib.loop.screening import Screening
from harvestlib.loop.task import Settings, Task
from harvestlib.solving import strategy
from harvestlib.solving.bounds import tuning
from harvestlib.solving.regimes import rounds
from harvestlib.solving.regimes import tuning as regime_tuning

seeds = st.integers(0, 10**6).map(random.Random)
WAYS = ("default", "solver alone", "as if large")


def random_forest(draw, most=7):
    """From sparse and in pieces to dense. Areas are whole, so that blocks land exactly on limits."""
    stands = [f"s{number}" for number in range(draw.randint(3, most))]
    density = draw.choice((0.25, 0.45, 0.7))
    pairs = [pair for pair in itertools.combinations(stands, 2) if draw.random() < density]
    return hl.Forest({stand: draw.choice((5, 10, 10, 15, 20)) for stand in stands}, pairs)


def random_yields(draw, forest):
    """Some stands have no option, some lose money, some are cut twice, and a year may have no option."""
    horizon, rows = draw.randint(2, 3), []
    for stand, area in forest.areas.items():
        regimes = [(year,) for year in range(1, horizon + 1) if draw.random() < 0.8]
        if draw.random() < 0.2:
            regimes = [*regimes[:2], (1, horizon)]
        for number, years in enumerate(regimes):
            rows += [(stand, t, area * draw.randint(8, 12), area * draw.randint(-3, 20), f"r{number}") for t in years]
    return hl.Yields.from_rows(rows or [("s0", 1, 10, 10)], horizon=horizon)


def every_schedule(forest, yields):
    for options in itertools.product(*((None, *own) for own in yields.options.values())):
        yield hl.Harvest(
            forest, yields, {s: option for s, option in zip(yields.options, options, strict=True) if option}
        )


def best_by_enumeration(problem):
    value = problem.objective.value
    best_first = sorted(every_schedule(problem.forest, problem.yields), key=value, reverse=problem.objective.maximise)
    valid = (own for own in best_first if not any(True for rule in problem.rules for _ in rule.violations(own)))
    return next(map(value, valid), None)


def some_years(draw):
    return draw.choice((None, None, [1], [2], [1, 2]))


def opening(draw):
    return {"years": some_years(draw), "green_up": draw.choice((1, 1, 2))}


def listed(draw, formulation):
    least = draw.choice((15, 20, 30))
    return hl.ListedBlocks(least, least + draw.choice((0, 5, 15)), years=some_years(draw), formulation=formulation)


def roots(draw, forest):
    return {year: draw.sample(list(forest.areas), draw.randint(1, 2)) for year in draw.choice(([1], [2], [1, 2]))}


MAKERS = {
    "CutAll": (lambda draw, forest, form: hl.CutAll(), [""]),
    "EvenFlow": (lambda draw, forest, form: hl.EvenFlow(draw.choice((0.1, 0.3, 0.6, 1))), [""]),
    "VolumeBounds": (
        lambda draw, forest, form: hl.VolumeBounds(draw.choice((None, 100)), 300, years=some_years(draw)),
        [""],
    ),
    "MinNPV": (lambda draw, forest, form: hl.MinNPV(draw.choice((100, 400, 700))), [""]),
    "Lock": (lambda draw, forest, form: hl.Lock("s1", draw.choice((None, 1, 2))), [""]),
    "NoAdjacent": (
        lambda draw, forest, form: hl.NoAdjacent(formulation=form, **opening(draw)),
        hl.NoAdjacent.formulations,
    ),
    "MaxOpening": (
        lambda draw, forest, form: hl.MaxOpening(draw.choice((15, 25, 30, 40)), formulation=form, **opening(draw)),
        hl.MaxOpening.formulations,
    ),
    "MinBlock": (
        lambda draw, forest, form: hl.MinBlock(draw.choice((15, 25, 30, 40)), years=some_years(draw), formulation=form),
        hl.MinBlock.formulations,
    ),
    "ListedBlocks": (lambda draw, forest, form: listed(draw, form), hl.ListedBlocks.formulations),
    "DistanceRule": (
        lambda draw, forest, form: hl.DistanceRule(years=some_years(draw), formulation=form),
        hl.DistanceRule.formulations,
    ),
    "Connected": (
        lambda draw, forest, form: hl.Connected(years=some_years(draw), formulation=form),
        hl.Connected.formulations,
    ),
    "MaxBlocks": (
        lambda draw, forest, form: hl.MaxBlocks(draw.choice((1, 2, 2)), years=some_years(draw), formulation=form),
        hl.MaxBlocks.formulations,
    ),
    "SpanningTree": (lambda draw, forest, form: hl.SpanningTree(roots(draw, forest)), [""]),
    "Reserve": (
        lambda draw, forest, form: hl.Reserve(draw.choice((10, 25, 35)), formulation=form),
        hl.Connected.formulations,
    ),
}
FORMS = [(name, form) for name, (_, forms) in MAKERS.items() for form in forms]
OBJECTIVES = {
    "pairs": lambda form: hl.MostNeighbours(formulation=form),
    "degree": lambda form: hl.LeastResidualDegree(formulation=form),
    "goal on pairs": lambda form: hl.Goal(hl.MostNeighbours(formulation=form), 4, 700, (1, 2)),
    "goal on degree": lambda form: hl.Goal(hl.LeastResidualDegree(formulation=form), 2, 700, (2, 1)),
}


def company(draw, forest):
    names = ["CutAll"] * (draw.random() < 0.3) + draw.sample(
        sorted(MAKERS.keys() - {"SpanningTree"}), draw.randint(1, 2)
    )
    return [MAKERS[name][0](draw, forest, draw.choice(MAKERS[name][1])) for name in names]


def with_costs(draw, problem, kinds=None):
    """A cost for each block, shared costs, or both. Some items lie within others, as roads do."""
    stands = list(problem.forest.areas)
    kinds = kinds or draw.choice((["blocks"], ["items"], ["blocks", "items"]))
    groups = [draw.sample(stands, draw.randint(1, len(stands))) for _ in range(3)]
    groups += [group[: draw.randint(1, len(group))] for group in groups[:2]]
    items = [(f"item {number}", draw.choice((0, 20, 50, 120)), group) for number, group in enumerate(groups)]
    shared = pd.DataFrame(items, columns=["item", "cost", "stand"]).explode("stand") if "items" in kinds else None
    block_cost = draw.choice((15, 60, 150)) if "blocks" in kinds else 0
    costs = {"block_cost": block_cost, "shared_costs": shared, "discount_rate": draw.choice((0, 0.05))}
    with warnings.catch_warnings(action="ignore"):
        return replace(problem, yields=hl.with_fixed_costs(problem.forest, problem.yields, **costs))


def managed_forest(draw, with_curves):
    """Ages, farms and earlier cuts; two rotations; and from a table, thinnings, accounts and a value if left alone."""
    forest = random_forest(draw, 5)
    columns = {"age": (0, 5, 10, 20, 30, 30), "farm": "AB", "felled": (None, None, 0, -1)}
    attributes = {name: {s: draw.choice(cells) for s in forest.areas} for name, cells in columns.items()}
    attributes["farm"]["s0"], attributes["age"]["s0"] = "A", 20
    forest = replace(forest, attributes=attributes)
    if with_curves:
        curves = pd.DataFrame({"age": [10, 20, 70], "pulp_m3_ha": [4, 6, 5], "saw_m3_ha": [0, 3, 9]})
        money = {"price": {"pulp": 1, "saw": 3}, "discount_rate": 0.02, "ending_price": draw.choice((0, 1))}
        with warnings.catch_warnings(action="ignore"):
            how = {"horizon": 3, "period": 10, "rotations": 2, "min_age": 20}
            return forest, hl.yields_from_curves(forest, curves, **how, **money)
    regimes = ("c--", "-c-", "--c", "t-c", "c-c", "-t-", "tcg", "c-g")
    actions, rows = {"c": "clearcut", "t": "thin", "g": "grow"}, []
    for stand, area in forest.areas.items():
        for regime in [*draw.sample(regimes, 3), *["ggg"] * draw.randint(0, 1)]:
            for year, letter in enumerate(regime, 1):
                volume = area * {"c": draw.randint(8, 12), "t": 3}.get(letter, 0)
                row = stand, year, volume, area * draw.randint(-3, 12), regime, actions.get(letter)
                rows += [(*row, {"saw_m3": area * draw.randint(0, 5)})] * (letter != "-")
    return forest, hl.Yields.from_rows(rows, horizon=3, ages=attributes["age"], period=10)


def plantation(draw, stands=3):
    """A problem whose regimes are generated, with any rules, and perhaps an ending value and fixed costs."""
    forest = random_forest(draw, stands)
    columns = {"age": (0, 5, 10, 20, 30), "farm": "AB", "felled": (None, None, 0, -1), "haul": (0, 0.5, 2)}
    attributes = {name: {s: draw.choice(cells) for s in forest.areas} for name, cells in columns.items()}
    attributes["farm"]["s0"], attributes["age"]["s0"] = "A", 20
    forest = replace(forest, attributes=attributes)
    curves = pd.DataFrame({"age": [10, 20, 70], "pulp_m3_ha": [4, 6, 5], "saw_m3_ha": [0, 3, 9]})
    how = {"horizon": draw.randint(3, 4), "period": 10, "rotations": draw.randint(2, 4), "cost": "haul"}
    how |= {"min_age": draw.choice((10, 10, 20)), "max_age": draw.choice((None, None, 30))}
    how |= draw.choice(({}, {"ending_price": 1}, {"land_value": True}, {"only": {"farm": "A"}}))
    with warnings.catch_warnings(action="ignore"), always_generated():
        yields = hl.yields_from_curves(forest, curves, price={"pulp": 1, "saw": 3}, discount_rate=0.02, **how)
    rules = [FORESTERS[name](draw) for name in draw.sample(sorted(FORESTERS), draw.randint(0, 2))]
    objective = draw.choice([hl.MaxNPV()] * 6 + [hl.TargetVolume(100), hl.MostNeighbours()])
    objective = hl.MaxTotal(account(draw)) if draw.random() < 0.25 else objective
    problem = hl.Problem(forest, yields, rules + company(draw, forest)[: draw.randint(0, 2)], objective)
    return with_costs(draw, problem) if draw.random() < 0.3 else problem


def always_generated():
    return mock.patch.multiple("harvestlib.inputs.curves", FEW_REGIMES=0, FEW_REGIMES_A_STAND=0)


def in_the_engine():
    """Even a small problem then goes to the solver processes."""
    return mock.patch.object(mip_model, "MOST_OPTIONS", 0)


def account(draw):
    return draw.choice(("volume_m3", "saw_m3", "saw_m3", "area_ha", "npv"))


def earlier(draw):
    return {"green_up": draw.randint(1, 3), "last_cut": draw.choice(("felled", True)), "years": some_years(draw)}


FORESTERS = {
    "AccountBounds": lambda draw: hl.AccountBounds(
        account(draw),
        *draw.choice(((15, None), (None, 25), (10, 150))),
        years=some_years(draw),
        zone=draw.choice((None, "farm", ("farm", "A"))),
    ),
    "EvenFlow": lambda draw: hl.EvenFlow(
        draw.choice((0.2, 0.6, 1)), against=draw.choice(("first", "previous", "mean")), account=account(draw)
    ),
    "NonDeclining": lambda draw: hl.NonDeclining(account(draw)),
    "NoAdjacent": lambda draw: hl.NoAdjacent(formulation=draw.choice(hl.NoAdjacent.formulations), **earlier(draw)),
    "MaxOpening": lambda draw: hl.MaxOpening(
        draw.choice((15, 25, 35)), formulation=draw.choice(("cuts", "path")), **earlier(draw)
    ),
    "MaturePatches": lambda draw: hl.MaturePatches(
        draw.choice((10, 20)),
        draw.choice((0, 15, 25)),
        draw.choice((10, 20, 30)),
        years=draw.choice((None, [2, 3], [3])),
        formulation=draw.choice(("cuts", "cuts", "flow")),
    ),
    "TotalBounds": lambda draw: hl.TotalBounds(
        account(draw), *draw.choice(((30, None), (None, 40), (20, 300))), years=some_years(draw)
    ),
    "EndingAge": lambda draw: hl.EndingAge(draw.choice((20, 30, 40))),
    "EndingStock": lambda draw: hl.EndingStock(draw.choice((0.8, 1.2, 1.8))),
}


def corridor(draw):
    """Stands that are locked into some years, under a cap or a price on blocks. Most others cost money to cut."""
    forest = random_forest(draw)
    horizon = draw.randint(1, 2)
    rows = [(stand, t, 10, draw.randint(-30, 8)) for stand in forest.areas for t in range(1, horizon + 1)]
    locks = [hl.Lock(stand, draw.randint(1, horizon)) for stand in draw.sample(list(forest.areas), draw.randint(1, 3))]
    caps = draw.choice(([hl.Connected()], [hl.Connected(years=[1])], [hl.MaxBlocks(2)], []))
    rules = [*caps, *locks, *company(draw, forest)[: draw.random() < 0.3]]
    problem = hl.Problem(forest, hl.Yields.from_rows(rows, horizon=2), draw.sample(rules, len(rules)))
    return with_costs(draw, problem, ["blocks"]) if not caps or draw.random() < 0.2 else problem


@dataclass(frozen=True)
class CutSoFar(hl.Rule):
    """By each year, from ``least`` to ``most`` hectares have been cut. Each year's variable builds on the last."""

    least: float
    most: float
    scale: float

    def add_rows(self, model):
        before = -self.least
        for year in model.years:
            above_least = model.add_variable((self.most - self.least) / abs(self.scale))
            sign = self.scale / abs(self.scale)
            model += self.scale * above_least == sign * (before + model.account("area_ha", year))
            before = abs(self.scale) * above_least

    def violations(self, harvest):
        areas = [harvest.account("area_ha", year) for year in harvest.yields.years]
        if not all(self.least <= so_far <= self.most for so_far in itertools.accumulate(areas)):
            yield "too much or too little is cut"


@dataclass(frozen=True)
class LessPurchases(hl.Objective):
    """What a year lacks of the ``demand`` is bought: so much at a low price, and the rest at a high one."""

    demand: float
    cheap: float
    is_equation: bool

    def add_rows(self, model):
        paid = 0
        for year in model.years:
            low, high = model.add_variable(self.cheap), model.add_variable(math.inf)
            supply = model.volume(year) + low + 2 * high
            model += supply - model.add_variable(math.inf) == self.demand if self.is_equation else supply >= self.demand
            paid += 0.5 * low + 6 * high
        model.objective = model.npv() - paid

    def value(self, harvest):
        lacks = [max(self.demand - harvest.volume(year), 0) for year in harvest.yields.years]
        return harvest.npv - sum(0.5 * min(lack, self.cheap) + 3 * max(lack - self.cheap, 0) for lack in lacks)


def own_variables(draw):
    """A rule whose variables equations define, an objective with variables for shortfalls, or both."""
    forest = random_forest(draw, 5)
    rule = CutSoFar(draw.choice((0, 10)), draw.choice((20, 35, 60)), draw.choice((1, -3, 0.7)))
    objective = LessPurchases(draw.choice((100, 250)), draw.choice((0, 40, 500)), draw.random() < 0.5)
    rules, objective = draw.choice((([rule], hl.MaxNPV()), ([], objective), ([rule], objective)))
    return hl.Problem(forest, random_yields(draw, forest), rules, objective)


def solve_here(problem, solver, way, gap=0, seconds=30, start=None, seed=0):
    """The solver process's work without the process, which would take most of the time. No guard mends its claims."""
    settings = Settings(seconds, gap, solver, seed, search=way != "solver alone")
    record = Record(Task(problem.forest, problem.yields, problem.rules, problem.objective, settings, start))
    with (
        mock.patch.object(tuning, "SMALL_STANDS", 0 if way == "as if large" else tuning.SMALL_STANDS),
        # Pools of the usual size would hold every regime of a small forest.
        mock.patch.multiple(regime_tuning, FIRST_BEST=1, THROUGH_A_YEAR=0, NEAR_THE_PLAN=1),
    ):
        run = rounds.run if problem.yields.unlisted else strategy.run
        run(record.task, time.monotonic() + seconds, record.take)
    assert not record.mishaps
    return record


def assert_agrees(problem, solver, way="as if large"):
    best, record = best_by_enumeration(problem), solve_here(problem, solver, way)
    assert record.infeasible == (best is None)
    if mip_model.suits(record.task) and (of_core := mip_model.solve(record.task, time.monotonic())).is_settled:
        assert not of_core.mishaps
        assert (of_core.infeasible, of_core.objective) == (record.infeasible, pytest.approx(record.objective))
    if best is not None:
        assert not Screening(record.task).causes()
        assert math.isclose(record.objective, best, rel_tol=1e-6, abs_tol=1e-6)
        assert math.isclose(record.bound, best, rel_tol=1e-5, abs_tol=1e-4)
    return best


def connected_sets(graph):
    subsets = (s for size in range(1, len(graph) + 1) for s in itertools.combinations(graph, size))
    return [frozenset(stands) for stands in subsets if nx.is_connected(graph.subgraph(stands))]
