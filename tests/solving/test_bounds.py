import time
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from exhaustive import (
    assert_agrees,
    best_by_enumeration,
    every_schedule,
    managed_forest,
    random_forest,
    random_yields,
    seeds,
    with_costs,
)
from helpers import both_solvers, task_of
from hypothesis import assume, given, settings

import harvestlib as hl
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings
from harvestlib.solving.bounds import sampling, tuning
from harvestlib.solving.bounds.blocks import BlockColumns
from harvestlib.solving.bounds.branching import BranchAndBound
from harvestlib.solving.bounds.large_stands import LargeStands
from harvestlib.solving.bounds.proof import Proof
from harvestlib.solving.bounds.relaxation import Relaxation
from harvestlib.solving.model.backend import collecting_by_hand
from harvestlib.solving.model.formulation import Formulation
from harvestlib.solving.state import State


@both_solvers
@settings(max_examples=40)
@given(draw=seeds)
def test_each_relaxation_alone_gives_a_true_bound(solver, draw):
    forest = random_forest(draw, 6)
    window = [hl.MinBlock(draw.choice((15, 20))), hl.MaxOpening(draw.choice((20, 35)), green_up=draw.randint(1, 2))]
    rules = [*draw.choice((window, window, [hl.Connected()])), draw.choice((hl.EvenFlow(0.4), hl.CutAll()))]
    problem = hl.Problem(forest, random_yields(draw, forest), rules)
    best, task = best_by_enumeration(problem), task_of(problem, solver)
    record = Record(task)
    with collecting_by_hand():
        relaxation = Relaxation(Proof(State(task, time.monotonic() + 60, record.take)))
        large, blocks = LargeStands(relaxation), BlockColumns(relaxation)
        for job in (relaxation, blocks):
            while not job.settled:
                job.step()
        while large.is_ready():
            large.step()
    assert best is None or record.bound >= best - 1e-6


@settings(max_examples=150)
@given(draw=seeds)
def test_branch_and_bound_from_a_fair_plan_gives_a_true_bound(draw):
    """With a plan and a gap, it leaves options out, and so proves nothing past the target."""
    forest = random_forest(draw, 5)
    rules = [hl.EvenFlow(draw.choice((0.2, 0.5))), hl.MaxOpening(draw.choice((20, 35)))]
    problem = hl.Problem(forest, random_yields(draw, forest), rules)
    valid = [plan for plan in every_schedule(forest, problem.yields) if not problem.violations(plan)]
    ranked = sorted(valid, key=lambda plan: -plan.npv)
    assume(len(ranked) > 2 and ranked[2].npv > 0)
    for fair in ranked[1:3]:
        # The best plan lies just inside the gap, or just outside.
        gap = min((ranked[0].npv / fair.npv - 1) * draw.choice((0.7, 1.5)), 1)
        record = Record(replace(task_of(problem), settings=Settings(gap=gap)))
        with collecting_by_hand():
            state = State(record.task, time.monotonic() + 60, record.take)
            state.offer(state.formulation.point_of(fair.chosen))
            relaxation = Relaxation(Proof(state))
            while not relaxation.settled:
                relaxation.step()
            BranchAndBound(relaxation).step()
        assert record.mishaps == [] and record.bound >= ranked[0].npv - 1e-6


@settings(max_examples=40)
@given(draw=seeds)
def test_a_sample_gives_a_true_bound(draw):
    forest, yields = managed_forest(draw, with_curves=False)
    totals = hl.EvenFlow(0.4), hl.VolumeBounds(50, 200), hl.EndingAge(25), hl.CutAll()
    problem = hl.Problem(forest, yields, draw.sample(totals, 2))
    best, record = best_by_enumeration(problem), Record(task_of(problem))
    state = State(record.task, time.monotonic() + 60, record.take)
    small = {"SAMPLE_OPTIONS": state.formulation.count // 2, "LEAST_SAMPLE_STEP": 2}
    with collecting_by_hand(), mock.patch.multiple(tuning, **small):
        sampling.bound_by_sample(Proof(state))
    assume(best is not None and record.bound is not None)
    assert record.bound >= best - 1e-6


def test_limits_that_hold_only_for_better_plans_prove_no_more_than_the_target(six):
    """No plan beats this one by the gap, so the programme for year 1's volume has no solution."""
    problem = hl.Problem(*six, [hl.EvenFlow(0.4), hl.Connected()])
    best = problem.solve(gap=0, cores=1)
    record = Record(replace(task_of(problem), settings=Settings(gap=0.5)))
    with collecting_by_hand():
        state = State(record.task, time.monotonic() + 60, record.take)
        state.offer(state.formulation.point_of(best.harvest.chosen))
        Relaxation(Proof(state)).volume_limits.least(1)
    assert record.mishaps == [] and record.bound == pytest.approx(1.5 * best.npv, rel=0.001)


@both_solvers
def test_a_thinning_gives_volume_outside_the_one_block(solver):
    """The year needs 100. Stand a cannot give that alone, but need not grow its block: c's thinning makes it up."""
    forest = hl.Forest(dict.fromkeys("abc", 1), ["ab", "bc"])
    rows = [("a", 1, 30, 50), ("b", 1, 80, -40), ("c", 1, 70, 5, "", "thin")]
    problem = hl.Problem(forest, hl.Yields.from_rows(rows), [hl.Connected(), hl.VolumeBounds(100)])
    formulation = Formulation(task_of(problem))
    formulation.model.volume_limits = SimpleNamespace(least=lambda year: 100, most=lambda year: 180)
    best = {stand: problem.yields.options[stand][0] for stand in "ac"}
    broken = formulation.separate(formulation.point_of(best))
    assert not formulation.table.take(broken).within(formulation.is_option).any()  # the point has no trees
    assert assert_agrees(problem, solver) == 55


def test_a_stand_that_is_cut_twice_can_be_in_two_blocks():
    # The hub can take only one leaf at a time, so it needs both its cuts.
    forest = hl.Forest({"a": 10, "b": 10, "hub": 20}, [("a", "hub"), ("b", "hub")])
    rows = [("a", 1, 1, 1), ("b", 2, 1, 1), ("hub", 1, 1, 1, "twice"), ("hub", 2, 1, 1, "twice")]
    problem = hl.Problem(forest, hl.Yields.from_rows(rows), [hl.CutAll(), hl.MinBlock(30), hl.MaxOpening(30)])
    assert assert_agrees(problem, "highs", "default") == 4


def test_a_placement_of_the_large_stands_proves_nothing(six):
    record = Record(task_of(hl.Problem(*six, [hl.EvenFlow(0.4)])))
    with collecting_by_hand():
        relaxation = Relaxation(Proof(State(record.task, time.monotonic() + 60, record.take)))
        relaxation.step()
        large, before = LargeStands(relaxation), record.bound
        assert large._large.any()
        large._guide_around(np.zeros(relaxation.formulation.width), relaxation.formulation.table)  # none is cut
    assert record.bound == before


def test_a_dead_end_names_its_stands():
    # Three small stands hang on one, which can join any two of them.
    forest = hl.Forest({"a": 10, "b": 10, "c": 10, "hub": 20}, [(leaf, "hub") for leaf in "abc"])
    yields = hl.Yields.from_rows((stand, year, 1, 1) for stand in forest.areas for year in (1, 2))
    plan = hl.Problem(forest, yields, [hl.CutAll(), hl.MinBlock(30), hl.MaxOpening(40)]).solve(cores=1)
    assert plan.status == "infeasible"
    assert "a, b, c must be cut, in blocks of 30 to 40 ha. They reach that area only through stand hub" in repr(plan)


@settings(max_examples=40)
@given(draw=seeds)
def test_the_bounds_of_large_problems_hold(draw):
    forest = random_forest(draw, 6)
    window = [hl.MinBlock(15), hl.MaxOpening(draw.choice((20, 35)))]
    rules = [*draw.choice((window, [hl.MaxBlocks(2)], [hl.Connected()], [])), hl.EvenFlow(0.6)]
    problem = with_costs(draw, hl.Problem(forest, random_yields(draw, forest), rules))
    record = Record(task_of(problem))
    with collecting_by_hand(), pytest.MonkeyPatch.context() as patch:
        proof = Proof(State(record.task, time.monotonic() + 60, record.take))
        assume(proof.state.formulation.count > 1)
        patch.setattr(tuning, "SAMPLE_OPTIONS", proof.state.formulation.count // 2)
        patch.setattr(tuning, "LEAST_SAMPLE_STEP", 2)
        sampling.bound_by_sample(proof)
        relaxation = Relaxation(proof)
        for job in (relaxation, BlockColumns(relaxation)):
            while not job.settled:
                job.step()
        large = LargeStands(relaxation)
        while large.is_ready():
            large.step()
    assert record.bound >= best_by_enumeration(problem) - 1e-6
