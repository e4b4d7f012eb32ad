import os
import signal
import subprocess
import sys
import time

import mip
import pytest
from exhaustive import every_schedule
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from stress import managed, ordinary

import harvestlib as hl
from harvestlib.loop import mip_model

both_solvers = pytest.mark.parametrize("solver", ["highs", "cbc"])


ALONE = """
import sys, harvestlib as hl
plan = hl.Problem(*hl.datasets.six_stands(), [hl.CutAll(), hl.EvenFlow(0.4), hl.MaxOpening(40)]).solve()
print(plan.status, plan.npv, [name for name in sys.modules if name.startswith(("harvestlib.solving", "numba"))])
"""


RANDOM_SOLVES = """
import random, time, warnings, stress
from harvestlib.loop import mip_model, task
warnings.simplefilter("ignore")
for seed in range(120):
    draw = random.Random(seed)
    problem = draw.choice((stress.ordinary, stress.managed, stress.dear))(draw)
    asked = task.Task(problem.forest, problem.yields, problem.rules, problem.objective, task.Settings())
    if mip_model.suits(asked):
        record = mip_model.solve(asked, time.monotonic())
        print(seed, record.is_settled, record.chosen)
"""


def test_the_core_solves_without_the_engine():
    assert subprocess.check_output([sys.executable, "-c", ALONE], text=True).strip() == "optimal 780.0 []"


def test_the_core_settles_most_small_problems_and_alike_in_every_process():
    """The order of a set of texts differs between processes, and must not reach the solver."""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", RANDOM_SOLVES],
            cwd=ROOT / "tests",
            env=os.environ | {"PYTHONHASHSEED": seed},
            text=True,
        )
        for seed in "12"
    )
    assert first == second and first.count("True") > 2 * first.count("False")


def test_the_engine_finishes_what_the_core_cannot(six, monkeypatch):
    monkeypatch.setattr(mip_model, "MOST_ROUNDS", 1)
    problem = hl.Problem(*six, [hl.CutAll(), hl.MaxOpening(40)])
    assert not mip_model.solve(problem._task(hl.problem.Settings()), time.monotonic()).is_settled
    assert problem.solve(cores=1).npv == 790


def test_an_interrupt_in_the_core_keeps_the_start(six, monkeypatch):
    monkeypatch.setattr(mip_model, "_optimum", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    plan = hl.Problem(*six).solve(start={"A": 2, "B": None})
    assert (plan.interrupted, plan.status, plan.npv) == (True, "feasible", 90)


def schedule_of(x):
    return {stand: year for (stand, year), cut in x.items() if cut.x > 0.5}


@both_solvers
def test_a_row_can_be_added_and_the_answer_checked(six, solver):
    problem = hl.Problem(*six, [hl.CutAll(), hl.MaxOpening(40)])
    model, x = problem.to_mip(solver)
    model.optimize()
    assert model.objective_value == pytest.approx(790)
    model += x["B", 1] + x["E", 1] <= 1
    model.optimize()
    assert model.objective_value == pytest.approx(780)
    assert problem.check(schedule_of(x)) == []


@both_solvers
@pytest.mark.parametrize("make", [ordinary, managed])
@settings(max_examples=25)
@given(draw=st.randoms(use_true_random=True))
def test_the_model_has_the_optimum_of_exhaustive_search(make, solver, draw):
    problem = make(draw)
    plans = [plan for plan in every_schedule(problem.forest, problem.yields) if not problem.violations(plan)]
    model, _ = problem.to_mip(solver)
    model.max_mip_gap = 0
    assert (model.optimize() == mip.OptimizationStatus.OPTIMAL) == bool(plans)
    if plans:
        best = (max if problem.objective.maximise else min)(map(problem.objective.value, plans))
        assert model.objective_value == pytest.approx(best, rel=1e-4, abs=1e-3)


def test_rows_are_named_and_in_their_own_units(bituruna):
    model, x = hl.Problem(*bituruna, [hl.CutAll(), hl.EvenFlow(0.1), hl.NoAdjacent(formulation="pairs")]).to_mip()
    assert str(model.constrs[0]).startswith("once_1: +1.0 x_1_1 +1.0 x_1_2")
    assert str(model.constr_by_name("NoAdjacent_1_2_year3")) == "NoAdjacent_1_2_year3: +1.0 x_1_3 +1.0 x_2_3 <= 1.0"
    volume = bituruna[1].options["1"][1].volumes[2]
    assert model.constr_by_name("EvenFlow_year1_year2.1").expr.expr[x["1", 2]] == pytest.approx(volume)
    young = next(stand for stand in bituruna[0].areas if (stand, 1) not in x)
    assert x[young, 1].ub == 0
    with pytest.raises(KeyError, match="as text"):
        x[12, 3]


def test_awkward_ids_give_a_model_that_can_be_written(tmp_path):
    forest = hl.Forest({"a b": 1, "a-b": 1, "ж": 1}, [("a b", "a-b")])
    yields = hl.Yields.from_rows([(stand, 1, 1, 5) for stand in forest.areas])
    model, _ = hl.Problem(forest, yields, [hl.NoAdjacent()]).to_mip()
    model.write(str(tmp_path / "model.mps"))
    again = mip.Model(solver_name="HIGHS")
    again.read(str(tmp_path / "model.mps"))
    assert (again.num_cols, again.num_rows) == (3, 4)


FREED_UNDER_THE_LOCK = """
import gc, sys, weakref, harvestlib as hl
gc.disable()
for solver in ("highs", "cbc"):
    old = weakref.ref(hl.Problem(*hl.datasets.six_stands()).to_mip(solver)[0])
    with sys.modules[f"mip.{solver}"].ffi._lock:
        gc.collect()
    print(old() is None)
"""


def test_an_old_model_can_be_freed_while_cffi_looks_a_function_up():
    """That can happen in the first ``optimize`` after two calls of ``to_mip``. Only a new process has yet to look."""
    said = subprocess.check_output([sys.executable, "-c", FREED_UNDER_THE_LOCK], text=True, timeout=120)
    assert said.split() == ["True", "True"]


def test_a_band_of_zero_is_left_to_the_engine(six):
    """Its two sides are rows that differ by less than the solver's tolerance."""
    for share, is_settled in ((0.4, True), (0, False)):
        task = hl.Problem(*six, [hl.EvenFlow(share)])._task(hl.problem.Settings())
        assert mip_model.solve(task, time.monotonic()).is_settled == is_settled
