"""Awkward problems and awkward ways to solve them, each against an answer found apart. ``make stress`` runs 5,000."""

import argparse
import contextlib
import faulthandler
import math
import os
import random
import sys
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import networkx as nx
import pandas as pd
from exhaustive import (
    FORESTERS,
    OBJECTIVES,
    WAYS,
    account,
    always_generated,
    company,
    corridor,
    every_schedule,
    in_the_engine,
    managed_forest,
    own_variables,
    plantation,
    random_forest,
    random_yields,
    solve_here,
    with_costs,
)
from plain_model import solve_plainly

import harvestlib as hl
from harvestlib.loop import mip_model
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings, Task, within_gap
from harvestlib.rules.scaling import FAINT, faint_part
from harvestlib.solving.model.backend import without_faint
from harvestlib.solving.model.formulation import Formulation
from harvestlib.solving.processes import launching

HANG_SECONDS = 120


def ordinary(draw):
    forest = random_forest(draw, 6)
    objective = OBJECTIVES[draw.choice(sorted(OBJECTIVES))](draw.choice(("cuts", "published")))
    rules = company(draw, forest)
    return hl.Problem(forest, random_yields(draw, forest), rules, objective if draw.random() < 0.3 else hl.MaxNPV())


def managed(draw):
    """Thinnings, accounts, earlier cuts and rules on what is left standing."""
    names = draw.sample(sorted(FORESTERS), draw.randint(1, 2))
    forest, yields = managed_forest(draw, with_curves="EndingStock" in names or draw.random() < 0.3)
    rules = [FORESTERS[name](draw) for name in names] + company(draw, forest)[: draw.randint(0, 2)]
    objectives = [hl.MaxNPV()] * 4 + [
        hl.TargetVolume(draw.choice((100, 260, 700))),
        OBJECTIVES["goal on pairs"]("cuts"),
        hl.MaxTotal(account(draw)),
    ]
    return hl.Problem(forest, yields, rules, draw.choice(objectives))


def priced(draw):
    """With costs for blocks and shared items."""
    return with_costs(draw, draw.choice((ordinary, ordinary, managed, hair))(draw))


def spread(draw):
    """Values, volumes or goal weights over twelve orders of magnitude."""
    problem, kind = ordinary(draw), draw.choice(("priced out", "priced in", "values", "volumes", "weights", "unit"))
    if kind == "weights":
        weights = draw.sample([1, 10.0 ** draw.choice((-12, -9, 6, 9, 12))], 2)
        return replace(problem, objective=hl.Goal(hl.MostNeighbours(), draw.randint(1, 3), 700, weights))
    share, unit, rows = draw.choice((0.1, 0.3, 0.7)), 10.0 ** draw.choice((-9, 9)), []
    for stand, year, volume, npv, regime in problem.yields.rows():
        if kind.startswith("priced") and draw.random() < share:
            npv = -1e12 if kind == "priced out" else 1e12
        npv *= 10 ** draw.uniform(-3, 9) if kind == "values" else unit if kind == "unit" else 1
        rows.append((stand, year, volume * (10 ** draw.uniform(-6, 6) if kind == "volumes" else 1), npv, regime))
    return replace(problem, yields=hl.Yields.from_rows(rows, horizon=problem.yields.horizon))


def dear(draw):
    """Fixed costs of very different sizes: a road that its price closes, or a block that costs next to nothing."""
    problem = draw.choice((ordinary, ordinary, ordinary, managed, plantation))(draw)
    stands = list(problem.forest.areas)
    sizes = (1e-4, 20, 120, 1e4, 1e6, 1e9, 1e13)
    items = [(f"road {k}", draw.choice(sizes), draw.sample(stands, draw.randint(1, 2))) for k in range(3)]
    shared = pd.DataFrame(items[: draw.randint(1, 3)], columns=["item", "cost", "stand"]).explode("stand")
    costs = {"block_cost": draw.choice((0, 1e-4, 15, 60, 1e5, 1e12)), "shared_costs": shared, "discount_rate": 0.05}
    with warnings.catch_warnings(action="ignore"):
        return replace(problem, yields=hl.with_fixed_costs(problem.forest, problem.yields, **costs))


def fractional(draw):
    """Ages with decimals, and a product that begins late. Each cut's volume is also worked out in exact fractions."""
    forest = random_forest(draw, 3)
    ages = {stand: Fraction(draw.randint(0, 90), 10) for stand in forest.areas} | {"s0": Fraction(63, 10)}
    forest = replace(forest, attributes={"age": {stand: float(age) for stand, age in ages.items()}})
    period = Fraction(draw.choice((7, 14, 23, 35)), 10)
    late = period * draw.randint(2, 3)
    curves = pd.DataFrame({"age": [1, float(late), 90], "pulp_m3_ha": 5, "saw_m3_ha": [None, 4, 4]})
    how = {"horizon": 4, "period": float(period), "rotations": 3, "min_age": 1, "price": {"pulp": 1, "saw": 9}}
    with warnings.catch_warnings(action="ignore"), draw.choice((always_generated, contextlib.nullcontext))():
        yields = hl.yields_from_curves(forest, curves, **how)
    for stand, options in yields.options.items():
        for option in options:
            for before, cut in zip((None, *option.years), option.cuts, strict=False):
                age = (cut.year - before) * period if before else ages[stand] + (cut.year - 1) * period
                assert math.isclose(cut.volume_m3, forest.areas[stand] * (9 if age >= late else 5)), "a lost product"
    rules = [hl.EvenFlow(draw.choice((0.5, 1)), account="saw_m3", against="mean"), *company(draw, forest)]
    return hl.Problem(forest, yields, draw.sample(rules, draw.randint(0, 2)))


def negative(draw):
    """Rules on an account that is never positive, or that has either sign."""
    problem = ordinary(draw)
    highest = draw.choice((0, 0, 2, 8))
    rows = [(*row, "clearcut", {"carbon": 10 * draw.randint(-8, highest)}) for row in problem.yields.rows()]
    how = {"against": draw.choice(("first", "previous", "mean")), "years": draw.choice((None, None, [2, 3]))}
    flow = hl.EvenFlow(draw.choice((0, 0.1, 0.4, 1)), account=draw.choice(("carbon", "carbon", "npv")), **how)
    others = [hl.CutAll(), hl.NonDeclining("carbon"), hl.AccountBounds("carbon", least=-90), *problem.rules]
    yields = hl.Yields.from_rows(rows, horizon=problem.yields.horizon)
    return replace(problem, yields=yields, rules=[flow, *draw.sample(others, draw.randint(0, 1))])


def strictly_even(draw):
    """A flow band of zero, or nearly, on round amounts of one sign or of either. Many plans then lie on its edge."""
    forest = hl.Forest(dict.fromkeys("ABCDEFGH", 10))
    lowest, highest = draw.choice(((-20, 30), (-20, 30), (0, 30), (-30, 0)))
    rows = [
        (s, t, 100 * draw.randint(1, 17), 1000 * draw.randint(lowest, highest)) for s in forest.areas for t in (1, 2)
    ]
    how = {"account": "npv", "against": draw.choice(("first", "first", "mean"))}
    flow = hl.EvenFlow(draw.choice((0, 0, 0, 0, 1e-7, 1e-5)), **how)
    return hl.Problem(forest, hl.Yields.from_rows(rows), [flow], hl.MaxTotal("volume_m3"))


def hair(draw):
    """A limit within a millionth of what a good plan has, on either side."""
    problem = ordinary(draw)
    plan = draw.choice(sorted(valid_plans(problem), key=lambda harvest: -harvest.npv)[:3] or [None])
    if plan is None:
        return problem
    near = nearly_one(draw)
    volumes = [plan.volume(year) for year in problem.yields.years]
    uneven = max(abs(volume / volumes[0] - 1) for volume in volumes) if volumes[0] else 1
    areas = [problem.forest.area(block) for year in problem.yields.years for block in plan.blocks(year)] or [10]
    rule = draw.choice(
        [
            hl.VolumeBounds(most=max(volumes) * near),
            hl.VolumeBounds(least=min(volumes) * near),
            hl.MinNPV(plan.npv * near),
            hl.EvenFlow(min(max(uneven + near - 1, 0), 1)),
            hl.MaxOpening(max(areas) * near),
            hl.MinBlock(min(areas) * near),
            hl.Reserve(draw.choice((10, 20, 25)) * near),
        ]
    )
    return replace(problem, rules=[*problem.rules, rule])


def nearly_one(draw):
    return 1 + draw.choice((-1, 1)) * draw.choice((1e-9, 5e-8, 1.5e-7, 3e-7, 1e-6))


def hair_of_old_forest(draw):
    """The same for the area of mature patches, and for the size of one."""
    forest, yields = managed_forest(draw, with_curves=False)
    rule = FORESTERS["MaturePatches"](draw)
    plan, year = draw.choice(list(every_schedule(forest, yields))), draw.choice(yields.years)
    areas = [forest.area(patch) for patch in rule.patches(plan, year)] or [10]
    limit = {"hectares": sum(areas) * nearly_one(draw), "patch": min(areas) * draw.choice((0.5, nearly_one(draw)))}
    return hl.Problem(forest, yields, [replace(rule, years=[year], **limit)])


def middling(draw):
    """15 to 40 stands on a grid with holes, some of them large."""
    graph = nx.grid_2d_graph(draw.randint(3, 5), draw.randint(5, 8))
    areas = {f"{a}-{b}": draw.choice((6, 8, 10, 13, 17, 22)) for a, b in graph}
    forest = hl.Forest(areas, [[f"{a}-{b}" for a, b in edge] for edge in graph.edges if draw.random() < 0.85])
    rows = []
    for stand, area in areas.items():
        volume = area * draw.uniform(80, 120) * (6 if draw.random() < 0.05 else 1)
        rows += [
            (stand, t, volume * 1.05**t, volume * draw.uniform(5, 9) / 1.1**t) for t in range(draw.randint(1, 2), 5)
        ]
    green_up, most = draw.randint(1, 2), hl.MaxOpening(draw.choice((25, 35, 45)))
    spatial = [[hl.NoAdjacent(green_up=green_up)], [replace(most, green_up=green_up)], [hl.MinBlock(25)]]
    spatial += [[most, hl.MinBlock(draw.choice((15, 22)))], [hl.Connected(years=draw.choice(([1], [1, 2])))]]
    totals = [hl.EvenFlow(0.1), hl.EvenFlow(0.3), hl.VolumeBounds(150 * len(areas), 330 * len(areas))]
    rules = [*draw.choice(spatial), draw.choice(totals), *[hl.CutAll()] * (draw.random() < 0.3)]
    return hl.Problem(forest, hl.Yields.from_rows(rows), rules)


SHARES = {
    ordinary: 16,
    managed: 16,
    priced: 16,
    plantation: 12,
    dear: 12,
    corridor: 10,
    own_variables: 10,
    fractional: 6,
    negative: 10,
    strictly_even: 10,
    spread: 16,
    hair: 16,
    hair_of_old_forest: 4,
    middling: 4,
}
KINDS = {kind.__name__: kind for kind in SHARES}


def valid_plans(problem):
    return [harvest for harvest in every_schedule(problem.forest, problem.yields) if not problem.violations(harvest)]


def known_plans(problem):
    """Valid plans, the best among them if the forest is small; and whether there is surely none."""
    if len(problem.forest.areas) < 15:
        return (plans := valid_plans(problem)), not plans
    schedule, impossible = solve_plainly(problem)
    harvest, _ = problem.match((stand, year, "") for stand, year in (schedule or {}).items())
    return [harvest] * (schedule is not None and not problem.violations(harvest)), impossible


def assert_true(problem, found, plans, impossible):
    assert not (found.infeasible and plans), "a false claim that there is no plan"
    assert not (impossible and found.objective is not None), "a plan where there is none"
    if plans and found.bound is not None:
        sign = 1 if problem.objective.maximise else -1
        best = max(sign * problem.objective.value(plan) for plan in plans)
        assert sign * found.bound >= best - 1e-6 * abs(best), f"a false bound: {found.bound} against {sign * best}"


def is_excused_by_scaling(task, solver, found):
    """Faint coefficients and costs loosen the bound by a hair. Where they cannot be taken out, nothing is proven."""
    formulation = Formulation(replace(task, yields=task.yields.listed()))
    if not without_faint(formulation.table, formulation.upper, formulation.whole, solver)[1]:
        return True
    has_faint_rows = faint_part(formulation.table.matrix, formulation.whole, solver).count_nonzero() > 0
    has_faint_costs = any(0 < cost < FAINT * max(abs(formulation.cost)) for cost in abs(formulation.cost))
    return (has_faint_rows or has_faint_costs) and within_gap(found.objective, found.bound, FAINT)


def assert_no_false_claim(draw, kind, solver, *, cut_off=False, in_workers=False):
    """Gives the status. A small problem that has the time must also be solved."""
    problem = KINDS[kind](draw)
    plans, impossible = known_plans(problem)
    start = draw.choice(plans) if plans and draw.random() < 0.3 else None
    gap, seed, way = draw.choice((0, 0, 0.01, 0.05, 0.3)), draw.randrange(10**6), draw.choice(WAYS)
    seconds = 10 ** draw.uniform(-3, -1) if cut_off else 3 if kind == "middling" else 30
    is_steep = kind in ("spread", "dear") and isinstance(problem.objective, hl.Goal)
    if in_workers or (is_steep and solver == "cbc"):  # CBC can hang on those, and only a worker can be stopped
        how = {"gap": gap, "solver": solver, "seed": seed, "cores": draw.randint(1, 2), "search": way != "solver alone"}
        with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning), in_the_engine():
            found = problem.solve(seconds, start=start and hl.Plan(problem, start, None), progress=False, **how)
        assert found.harvest is None or "no bound is given" not in "".join(found.reasons)
    else:
        found = solve_here(problem, solver, way, gap, seconds, start and dict(start.chosen), seed)
    assert_true(problem, found, plans, impossible)
    task = Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings(gap=0))
    if mip_model.suits(task):  # the core, with no guard to mend its claims
        with mock.patch.object(Record, "challenge"):
            of_core = mip_model.solve(task, time.monotonic())
        assert not of_core.mishaps
        assert_true(problem, of_core, plans, impossible)
    solved = found.infeasible or within_gap(found.objective, found.bound, gap)
    is_badly_scaled = kind in ("spread", "dear") and not solved and is_excused_by_scaling(task, solver, found)
    is_too_hard = kind == "middling" or is_badly_scaled
    assert solved or cut_off or is_too_hard, f"unsolved: {found.objective}, with the bound {found.bound}"
    return "infeasible" if found.infeasible else "optimal" if solved else "stopped"


def silence():
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # CBC prints whatever it is told


def case(number):
    faulthandler.enable()  # a solver's crash then shows where it was called
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
    draw = random.Random(number)
    kind, solver = draw.choices(list(KINDS), list(SHARES.values()))[0], draw.choice(("highs", "cbc"))
    try:
        return kind, assert_no_false_claim(draw, kind, solver, cut_off=number % 5 == 0, in_workers=number % 25 == 1)
    except Exception:
        print(f"case {number}, {kind} on {solver}: {traceback.format_exc(-1).splitlines()[-1]}", file=sys.stderr)
        return kind, "WRONG"
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    flags = parser.parse_args()
    launching.compile_search()  # now, or on a slow machine the first case would seem to hang
    with ProcessPoolExecutor(2, initializer=silence) as pool:  # a hang ends its process, and with that the run
        tally = Counter(pool.map(case, range(flags.first, flags.first + flags.cases)))
    for (kind, status), count in sorted(tally.items()):
        print(f"{kind:20}{status:12}{count:6}")
    sys.exit(any(status == "WRONG" for _, status in tally))
