import os
import random
import subprocess
import sys
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from exhaustive import (
    MAKERS,
    OBJECTIVES,
    best_by_enumeration,
    in_the_engine,
    managed_forest,
    own_variables,
    random_forest,
    random_yields,
    seeds,
    with_costs,
)
from helpers import each_kind, ignoring_warnings, task_of
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.loop.task import Settings, Task
from harvestlib.solving.model.formulation import Formulation
from harvestlib.solving.processes import launching, supervisor
from harvestlib.solving.search import arrays, cache, joining
from harvestlib.solving.search.__main__ import main as compile_the_search
from harvestlib.solving.search.annealing import Annealer
from harvestlib.solving.search.choices import Choices
from harvestlib.solving.state import Guide, State

# The layers of the others ask for more than their rules do, or for less.
EXACT = sorted(MAKERS.keys() - {"SpanningTree", "ListedBlocks"})


@pytest.mark.parametrize("name", [*EXACT, *OBJECTIVES])
@settings(max_examples=6)
@given(draw=seeds)
def test_the_search_alone_finds_the_optimum_and_offers_no_bad_plan(name, draw):
    forest = random_forest(draw, 6)
    rules = [MAKERS[name][0](draw, forest, MAKERS[name][1][0])] if name in MAKERS else []
    objective = hl.MaxNPV() if rules else OBJECTIVES[name]("cuts")
    assert_the_search_finds_the_best(hl.Problem(forest, random_yields(draw, forest), rules, objective))


@settings(max_examples=30)
@given(draw=seeds)
def test_the_search_sees_through_a_users_variables(draw):
    assert_the_search_finds_the_best(own_variables(draw))


def test_the_search_alone_joins_reserves_by_the_cheapest_paths():
    grid = nx.relabel_nodes(nx.grid_2d_graph(25, 25), str)
    draw = random.Random(1)
    costs = {cell: draw.randint(1, 100) for cell in grid}
    ends = "(0, 0)", "(24, 20)"
    rules = (hl.Connected(), *(hl.Lock(cell, 1) for cell in ends))
    yields = hl.Yields.from_rows((cell, 1, 1, -cost) for cell, cost in costs.items())
    least = costs[ends[0]] + nx.shortest_path_length(grid, *ends, weight=lambda _, cell, __: costs[cell])
    assert searched(hl.Problem(hl.Forest(dict.fromkeys(grid, 1), grid.edges), yields, rules), 1) == pytest.approx(
        -least
    )


def assert_the_search_finds_the_best(problem):
    assert searched(problem, 7) == pytest.approx(best_by_enumeration(problem))


def searched(problem, runs):
    task = Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings())
    state = State(task, time.monotonic() + 60, lambda *_: None)
    state.guides["none"] = Guide(*np.zeros((3, state.formulation.width)))
    state.learn = lambda _: pytest.fail("the search offered a plan that fails its check")
    annealer = Annealer(state)
    for _ in range(runs):
        annealer.step()
    return None if state.best is None else state.cost * state.formulation.unit


def test_one_core_gives_the_same_plan_whatever_the_time_limit(bituruna):
    problem = hl.Problem(*bituruna, [hl.EvenFlow(0.1), hl.MaxOpening(60, green_up=2), hl.MinBlock(15)])
    first, second = (problem.solve(limit, gap=0.007, cores=1, seed=3) for limit in (100, 300))
    assert first.status == "optimal" and first.schedule.equals(second.schedule)


def test_import_loads_no_compiler_and_no_solver():
    script = "import sys, harvestlib; print(*{'numba', 'mip', 'networkx', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


FIRST_SOLVE = """
import harvestlib as hl
problem = hl.Problem(*hl.datasets.bituruna(), [hl.CutAll(), hl.EvenFlow(0.1), hl.MaxOpening(50)])
plans = hl.sweep({"one": problem, "other": problem}, gap=0.015, progress=False)
print(*{plan.status for plan in plans.values()}, *{plan.npv for plan in plans.values()})
"""


def test_the_search_is_compiled_once_in_the_open_if_it_is_missing_or_damaged(tmp_path, monkeypatch, capsys):
    def solve():
        run = subprocess.run([sys.executable, "-c", FIRST_SOLVE], capture_output=True, text=True, check=True)
        return run.stdout, run.stderr.count(cache.NOTICE)

    plan, _ = solve()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert plan.startswith("optimal") and solve() == (plan, 1)
    assert solve() == (plan, 0)

    # A damaged cache is emptied, which leaves the case above. So it need not be compiled a second time here.
    (code,) = tmp_path.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:1000])
    assert not cache.is_ready()
    had_code = []
    monkeypatch.setattr("harvestlib.solving.search.annealing.try_out", lambda: had_code.append(cache.has_code()))
    compile_the_search()
    assert had_code == [False] and capsys.readouterr().out.strip() == cache.NOTICE


def test_compiling_does_not_count_against_the_limit(six, monkeypatch):
    monkeypatch.setattr(launching, "compile_search", lambda: 1000)
    began = []
    solve = supervisor.solve
    monkeypatch.setattr(supervisor, "solve", lambda task, own, *rest: began.append(own) or solve(task, own, *rest))
    with in_the_engine():
        hl.Problem(*six).solve(cores=1)
    assert began[0] > time.monotonic() + 500


@pytest.mark.parametrize("late_year", [3, 64, 127])
def test_years_far_apart_are_different_years_to_the_search(late_year):
    forest = hl.Forest(dict.fromkeys("abcd", 1), ["ab", "bc", "cd"])
    rows = [("a", 1), ("b", 1), ("b", late_year), ("c", late_year), ("d", late_year)]
    yields = hl.Yields.from_rows((stand, year, 1, 1) for stand, year in rows)
    formulation = Formulation(Task(forest, yields, (hl.CutAll(),), hl.MostNeighbours(), Settings()))
    choices = Choices(formulation)
    model = arrays.search_model(choices, formulation.table)
    for option in yields.options["b"]:
        chosen = {stand: own[0] for stand, own in yields.options.items()} | {"b": option}
        search, _ = arrays.starting_state(model, choices.rounded(formulation.point_of(chosen)), seed=1)
        assert search.excess[0] == 1  # of the three pairs, b is cut apart from one


@pytest.mark.parametrize(("pairs", "cut"), [(["ab", "bc", "cd"], "abc"), ([], "ac")])
def test_locked_stands_are_joined_by_a_path_if_there_is_one(pairs, cut):
    forest = hl.Forest(dict.fromkeys("abcd", 1), pairs)
    yields = hl.Yields.from_rows((stand, 1, 1, -1) for stand in "abcd")
    rules = hl.Connected(), hl.Lock("a", 1), hl.Lock("c", 1)
    formulation = Formulation(Task(forest, yields, rules, hl.MaxNPV(), Settings()))
    choices = Choices(formulation)
    point = formulation.point_of({stand: yields.options[stand][0] for stand in "ac"})
    model = arrays.search_model(choices, formulation.table)
    start, _ = joining.joined(model, choices.rounded(point), choices.shares(point), random.Random(0))
    assert formulation.harvest(choices.point(start)).cut(1) == set(cut)


REPEAT = """
import numpy as np, os, time, types, harvestlib as hl
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings, Task
from harvestlib.solving import strategy
from harvestlib.solving.search import annealing
if "NPY_DISABLE_CPU_FEATURES" in os.environ:  # and another last digit, for a processor that has no AVX-512 to disable
    annealing.np = types.SimpleNamespace(**vars(np))
    for name in ("exp", "geomspace"):
        setattr(annealing.np, name, lambda *given, usual=getattr(np, name): np.nextafter(usual(*given), 0))
rules = hl.CutAll(), hl.EvenFlow(0.1), hl.MinBlock(40, years=range(1, 6))
record = Record(Task(*hl.datasets.bituruna(), rules, hl.MaxNPV(), Settings(gap=0, work_limit=2)))
strategy.run(record.task, time.monotonic() + 600, record.take)
print(record.objective, record.bound)
"""


@ignoring_warnings
def test_counted_work_repeats_on_another_processor():
    from numpy._core._multiarray_umath import __cpu_dispatch__

    usual = os.environ | {"PYTHONHASHSEED": "0"}
    plain = usual | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__), "OPENBLAS_CORETYPE": "Nehalem"}
    first, second = (subprocess.check_output([sys.executable, "-c", REPEAT], env=env) for env in (usual, plain))
    assert first == second and b"None" not in first


@each_kind
@pytest.mark.parametrize("aim", ["npv", "pairs", "goal on pairs"])
@settings(max_examples=8)
@given(draw=seeds)
def test_the_search_alone_knows_the_bill(kinds, aim, draw):
    problem = hl.Problem(*managed_forest(draw, with_curves=False))
    if aim != "npv":
        problem = replace(problem, rules=[hl.MinNPV(150)], objective=OBJECTIVES[aim]("cuts"))
    problem = with_costs(draw, problem, kinds)
    state = State(task_of(problem), time.monotonic() + 60, lambda *_: None)
    state.guides["none"] = Guide(*np.zeros((3, state.formulation.width)))
    state.learn = lambda _: pytest.fail("the search offered a plan that fails its check")
    annealer = Annealer(state)
    for _ in range(8):
        annealer.step()
    found = None if state.best is None else state.cost * state.formulation.unit
    assert found == pytest.approx(best_by_enumeration(problem))
