"""The core by itself, its hand-over to the engine, and the workers that a sweep keeps."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib import import_module

import pytest
from conftest import ROOT
from exhaustive import in_the_engine
from test_solving import workers

import harvestlib as hl
from harvestlib import moved
from harvestlib.core import mip_model
from harvestlib.solving.processes import supervisor

ALONE = """
import sys, harvestlib as hl
plan = hl.Problem(*hl.datasets.six_stands(), [hl.CutAll(), hl.EvenFlow(0.4), hl.MaxOpening(40)]).solve()
print(plan.status, plan.npv, [name for name in sys.modules if name.startswith(("harvestlib.solving", "numba"))])
"""
RANDOM_SOLVES = """
import random, time, warnings, stress
from harvestlib.core import mip_model, task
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


def test_a_sweep_starts_its_workers_once_and_replaces_a_dead_one(six, monkeypatch):
    started = []
    channel = supervisor.Channel
    monkeypatch.setattr(supervisor, "Channel", lambda reports: started.append(channel(reports)) or started[-1])
    monkeypatch.setattr("harvestlib.sweeping.running.available_cores", lambda: 1)
    monkeypatch.setattr(supervisor, "RELEASE_SECONDS", 60)  # on a busy machine too
    solve = hl.Problem.solve

    def solve_and_strike(problem, **how):
        plan = solve(problem, **how)
        if problem.rules[0].hectares == 40:
            started[0].stop()
        return plan

    monkeypatch.setattr(hl.Problem, "solve", solve_and_strike)
    with in_the_engine():
        plans = hl.sweep({limit: hl.Problem(*six, [hl.MaxOpening(limit)]) for limit in (30, 40, 50, 80)}, gap=0)
    assert [plan.npv for plan in plans.values()] == [780, 790, 800, 800]
    assert len(started) == 2 and not workers()


@pytest.mark.parametrize("name", moved.MOVED)
def test_a_released_module_can_still_be_imported(name):
    assert import_module(f"harvestlib.{name}") is import_module(f"harvestlib.{moved.MOVED[name]}")


@dataclass(frozen=True)
class SparesB(hl.Rule):
    def add_rows(self, model):
        model += model.x["B", 1] == 0

    def violations(self, harvest):
        return []


def test_rows_that_are_stricter_than_their_check_are_named(six):
    with pytest.warns(hl.HarvestWarning) as heard:
        hl.Problem(*six, [hl.CutAll(), SparesB()]).solve(cores=1)
    said = str(heard[-1].message)
    assert "SparesB() and its check disagree" in said and "B in year 1" in said and "x['B', 1]" in said


def test_a_long_sum_shares_its_terms_and_leaves_earlier_sums_as_they_were(six):
    model, _ = mip_model.write_rules(hl.Problem(*six)._task(hl.problem.Settings()))
    a, b = model.x["A", 1], model.x["B", 1]
    for start in (sum(2 * a for _ in range(3000)), sum(a for _ in range(6000))):
        longer, other = start + b, start - 3 * b
        assert longer._items is start._items
        found = [model.weights(1 * each)[[*a, *b]].tolist() for each in (start, longer, other)]
        assert found == [[6000, 0], [6000, 1], [6000, -3]]
