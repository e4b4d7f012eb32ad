"""A solve at its edges: steps that fail, time that runs out, and inputs that say too little."""

import os
import time
from dataclasses import dataclass, replace

import pandas as pd
import pytest
from exhaustive import assert_agrees, in_the_engine, random_forest, random_yields, seeds
from hypothesis import given, settings

import harvestlib as hl
from harvestlib import limits
from harvestlib.core import screening
from harvestlib.core.record import Record
from harvestlib.core.task import Settings, Task
from harvestlib.errors import LimitError, StepError
from harvestlib.solving import strategy
from harvestlib.solving.bounds import tuning
from harvestlib.solving.search.annealing import Annealer

CURVES = pd.DataFrame({"age": [1, 30], "volume_m3_ha": [10, 300]})
MONEY = {"price": 3, "discount_rate": 0.1}


def aged(**ages):
    return hl.Forest(dict.fromkeys(ages, 40), zip(ages, list(ages)[1:], strict=False), attributes={"age": ages})


def solve_in_this_process(problem):
    task = Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings(gap=0, work_limit=2))
    record = Record(task)
    strategy.run(task, time.monotonic() + 60, record.take)
    return record


@pytest.mark.parametrize("error", [LimitError("too many"), StepError("it broke"), MemoryError()], ids=repr)
@pytest.mark.parametrize(
    ("owner", "step"),
    [
        (strategy, "bound_by_sample"),
        (strategy.Relaxation, "step"),
        (strategy.BlockColumns, "step"),
        (strategy.BranchAndBound, "step"),
        (Annealer, "step"),
    ],
)
def test_no_step_that_fails_loses_the_plan(six, owner, step, error, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(owner, step, fail)
    monkeypatch.setattr(tuning, "SMALL_STANDS", 0)
    monkeypatch.setattr(tuning, "LARGE_ROUNDS", 0)  # or that bound would finish the proof before the others began
    record = solve_in_this_process(hl.Problem(*six, [hl.CutAll(), hl.EvenFlow(0.4), hl.MaxOpening(40)]))
    assert record.objective == 780 and (record.bound is None or record.bound >= 780)
    assert [mishap.startswith("The solve went on without") for mishap in record.mishaps] == [True]


def test_a_window_with_too_many_blocks_to_list_is_no_mishap(six, monkeypatch):
    monkeypatch.setattr(limits, "SETS", 3)
    record = solve_in_this_process(hl.Problem(*six, [hl.MinBlock(30), hl.MaxOpening(40)]))
    assert (record.objective, record.mishaps) == (750, [])


def test_an_error_after_the_first_plan_keeps_that_plan(bituruna):
    class Breaks(hl.Rule):
        def add_cuts(self, model, point):
            raise hl.InputError("no more")

        def violations(self, harvest):
            return []

    start = hl.Problem(*bituruna, [hl.EvenFlow(0.1)]).solve(gap=0.05, cores=1)
    with pytest.warns(hl.HarvestWarning, match="before the solve stopped: no more"):
        plan = hl.Problem(*bituruna, [Breaks(), hl.EvenFlow(0.1)]).solve(gap=0, cores=1, start=start)
    assert plan.npv >= start.npv


def test_without_time_the_plan_is_the_start_or_cutting_nothing(six):
    start = hl.Problem(*six, [hl.Lock("B", 3)]).solve(cores=1)
    with pytest.MonkeyPatch.context() as patch, in_the_engine():
        patch.setattr("harvestlib.solving.processes.supervisor.GRACE_SECONDS", -1)
        with pytest.warns(hl.HarvestWarning, match="the plan that cuts nothing"):
            assert hl.Problem(*six, [hl.EvenFlow(0.4)]).solve(0.001, cores=1).npv == 0
        with pytest.warns(hl.HarvestWarning, match="the plan that it started from"):
            assert hl.Problem(*six).solve(0.001, cores=1, start=start).npv == start.npv
        assert hl.Problem(*six, [hl.CutAll()]).solve(0.001, cores=1).status == "no_plan"


@pytest.fixture(scope="module")
def large():
    forest = hl.Forest({str(stand): 50 if stand == 0 else 1 for stand in range(1001)}, [("0", "1")])
    yields = hl.Yields.from_rows((stand, year, 1, year) for stand in forest.areas for year in range(1, 51))
    assert not screening.is_quick(Task(forest, yields, (), hl.MaxNPV(), Settings()))
    return forest, yields


def test_a_large_problem_is_screened_where_the_time_limit_can_stop_it(large, monkeypatch):
    monkeypatch.delattr(screening, "Screening")
    plan = hl.Problem(*large, [hl.CutAll(), hl.MaxOpening(20)]).solve(cores=2)
    assert plan.status == "infeasible" and plan.reasons[0].startswith("Stand 0 must be cut, but its 50.0 ha exceed")
    with pytest.warns(hl.HarvestWarning, match="Stands 0 can never be cut"):
        assert hl.Problem(*large, [hl.MaxOpening(20)]).solve(gap=0.5, cores=1).status == "optimal"
    with pytest.raises(hl.InputError, match="the forest has no stand x"):
        hl.Problem(*large, [hl.Lock("x", 1)]).solve(cores=2)


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let a working folder be deleted")
def test_a_solve_in_a_folder_that_has_been_deleted(six, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend("")
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    with in_the_engine():
        assert hl.Problem(*six).solve(cores=1).npv == 800


def test_a_minimum_above_the_maximum_is_named(six):
    with pytest.warns(hl.HarvestWarning, match="at least 40 ha and at most 30 ha"):
        plan = hl.Problem(*six, [hl.CutAll(), hl.MinBlock(40), hl.MaxOpening(30)]).solve(cores=1)
    assert plan.status == "infeasible" and "Lower the minimum block" in plan.reasons[-1]


def test_the_ending_value_is_discounted_from_the_end_of_the_last_period():
    yields = hl.yields_from_curves(aged(a=4), CURVES, horizon=3, period=2, ending_price=2, **MONEY)
    cut_first = yields.options["a"][0]
    # Left alone it ends at age 10, with 100 m3 a hectare. Cut at once, it gives 40, and regrows to 60.
    assert yields.left_alone("a").npv == pytest.approx(40 * 100 * 2 / 1.1**6)
    assert cut_first.npv == pytest.approx(40 * 40 * 3 + 40 * 60 * 2 / 1.1**6)


def test_the_ending_value_is_no_years_income():
    forest = aged(a=4, b=9)
    yields = hl.yields_from_curves(forest, CURVES, horizon=3, ending_price=2, **MONEY)
    problem = hl.Problem(forest, yields, [hl.AccountBounds("npv", least=1, years=[3])])
    assert problem.check({}) and not problem.check({"a": 3})
    plan = problem.solve(cores=1)
    last = plan.by_year().loc[3]
    assert last["npv"] - last["of_which_ending_value"] == pytest.approx(plan.harvest.account("npv", 3), abs=0.02)
    # A bound that was saved while it counted as income must not pass for this problem's.
    assert problem.fingerprint != replace(problem, yields=replace(yields, has_ending_value=False)).fingerprint


@pytest.mark.parametrize("rule", [hl.MaxOpening(50, green_up=2, last_cut=True), hl.NoAdjacent(green_up=2)])
def test_a_stand_without_an_age_may_be_open(rule):
    forest = aged(cutover=None, b=7)
    with pytest.warns(hl.HarvestWarning, match="no age"):
        yields = hl.yields_from_curves(forest, CURVES, horizon=3, **MONEY)
    with pytest.warns(hl.HarvestWarning, match="Stands cutover .* open"):
        hl.Problem(forest, yields, [rule]).check({"b": 1})


def test_a_schedule_in_a_dict():
    forest = aged(a=7, b=7)
    problem = hl.Problem(forest, hl.yields_from_curves(forest, CURVES, horizon=9, min_age=5, rotations=2, **MONEY))
    assert problem.check({"a": [1, 8], "b": None}) == problem.check({"a": 2.0, "b": float("nan")}) == []
    assert problem.check({"a": (1, 2)}) == ["stand a has no option to be cut in year 1 and 2"]
    with pytest.raises(hl.InputError, match="a year of stand a in the schedule must be a whole number"):
        problem.check({"a": "1 8"})


@dataclass(frozen=True)
class MostStandsEarly(hl.Objective):
    def add_rows(self, model):
        model.objective = sum(model.x[stand, 1] for stand in model.forest.areas)

    def value(self, harvest):
        return len(harvest.cut(1))


@dataclass(frozen=True)
class LeastPeak(hl.Objective):
    maximise = False

    def add_rows(self, model):
        peak = model.add_variable(float("inf"))
        for year in model.years:
            model += peak >= model.volume(year)
        model.objective = peak + 5

    def value(self, harvest):
        return 5 + max(map(harvest.volume, harvest.yields.years))


@pytest.mark.parametrize("objective", [MostStandsEarly(), LeastPeak()], ids=repr)
@settings(max_examples=8)
@given(draw=seeds)
def test_an_objective_of_ones_own_agrees_with_exhaustive_search(objective, draw):
    forest = random_forest(draw, 6)
    rules = [hl.MaxOpening(30), draw.choice((hl.CutAll(), hl.MinNPV(100)))]
    assert_agrees(hl.Problem(forest, random_yields(draw, forest), rules, objective), "highs")
