"""No false bound: awkward problems against exhaustive search, each source of bounds alone, and the guard."""

import json
import time
import weakref
from dataclasses import dataclass, replace
from types import SimpleNamespace
from unittest import mock

import mip
import numpy as np
import pytest
from conftest import ROOT
from exhaustive import (
    assert_agrees,
    best_by_enumeration,
    every_schedule,
    managed_forest,
    random_forest,
    random_yields,
    seeds,
    solve_here,
)
from hypothesis import assume, given, settings
from scipy import sparse
from stress import assert_no_false_claim, case

import harvestlib as hl
from harvestlib.core.record import Record
from harvestlib.core.task import Settings, Task
from harvestlib.solving.bounds import sampling, tuning
from harvestlib.solving.bounds.blocks import BlockColumns
from harvestlib.solving.bounds.branching import BranchAndBound
from harvestlib.solving.bounds.large_stands import LargeStands
from harvestlib.solving.bounds.proof import Proof
from harvestlib.solving.bounds.relaxation import Relaxation
from harvestlib.solving.model.backend import Backend, Effort, collecting_by_hand
from harvestlib.solving.model.formulation import Formulation
from harvestlib.solving.model.table import Table
from harvestlib.solving.state import State

both_solvers = pytest.mark.parametrize("solver", ["highs", "cbc"])
FAULTS = json.loads((ROOT / "tests" / "saved" / "faults.json").read_text())


def stored(name, rules, *objective):
    forest, yields = hl.Forest(FAULTS[name]["areas"], FAULTS[name]["pairs"]), hl.Yields.from_rows(FAULTS[name]["rows"])
    return hl.Problem(forest, yields, rules, *objective)


def test_cbc_is_not_believed_where_a_goal_is_a_sliver_of_each_value():
    forest = hl.Forest(dict.fromkeys("abcd", 10), ["ac", "ad", "bd"])
    values = {"a": (-15e9, -15e9), "b": (30e9, 80e9 + 700), "c": (80e9, -20e9), "d": (-30e9, 80e9 + 700)}
    yields = hl.Yields.from_rows((stand, year, 1, own[year - 1]) for stand, own in values.items() for year in (1, 2))
    goal = hl.Goal(hl.LeastResidualDegree(), 2, 700, (2, 1))
    problem = hl.Problem(forest, yields, [hl.Connected(years=[2], formulation="martin")], goal)
    record = solve_here(problem, "cbc", "default", gap=0.01, seconds=5, seed=510985)
    assert best_by_enumeration(problem) == 0 and not record.bound  # it has none, or zero


def test_infeasible_is_not_believed_where_fixed_costs_lie_far_apart():
    assert case(4897) == ("dear", "stopped")


def task_of(problem, solver="highs"):
    return Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings(gap=0, solver=solver))


@both_solvers
@pytest.mark.parametrize("kind", ["ordinary", "spread", "hair", "hair_of_old_forest"])
@pytest.mark.parametrize("cut_off", [False, True], ids=["in time", "cut off"])
@settings(max_examples=25)
@given(draw=seeds)
def test_awkward_problems(kind, solver, cut_off, draw):
    assert_no_false_claim(draw, kind, solver, cut_off=cut_off)


@both_solvers
@pytest.mark.parametrize("kind", ["ordinary", "spread", "hair", "middling"])
@settings(max_examples=2)
@given(draw=seeds)
def test_awkward_problems_in_real_workers(kind, solver, draw):
    assert_no_false_claim(draw, kind, solver, in_workers=True)


@pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")
@both_solvers
def test_known_traps(solver):
    def optimum(problem, **how):
        plan = problem.solve(60, gap=0, solver=solver, cores=1, **how)
        assert plan.status == "optimal"
        return plan.objective

    pairs, rules = hl.MostNeighbours(), [hl.MinNPV(82), hl.Lock("s4", None), hl.EvenFlow(0.5)]
    assert optimum(stored("goal", rules, hl.Goal(pairs, 2, 700, (1e9, 1)))) == pytest.approx(0.46285714)
    rules = [hl.Reserve(20.5, formulation="martin")]
    assert optimum(stored("start", rules, pairs), start=stored("start", rules).solve(cores=1), search=False) == 10
    rules = [hl.EvenFlow(1), hl.MinBlock(0.9, formulation="rings"), hl.Reserve(0.6, formulation="martin")]
    assert optimum(stored("cbc_bound", rules, pairs), seed=20138) == 4
    rules = [hl.MinBlock(8, years=(2, 3, 4), formulation="rings"), hl.Lock("s5", None), hl.ListedBlocks(5, 8)]
    assert optimum(stored("deadlock", [*rules, hl.NoAdjacent()], replace(pairs, formulation="published")), seed=24) == 0
    rows = zip("abcde", [1] * 5, (5000.002, 5000.001, 4000, 3000, 2500), (899, 799, 299, 199, 99), strict=True)
    problem = hl.Problem(hl.Forest(dict.fromkeys("abcde", 10)), hl.Yields.from_rows(rows), [hl.VolumeBounds(most=1e4)])
    assert optimum(problem) == optimum(problem, search=False) == 1198


@both_solvers
def test_a_limit_within_the_checks_tolerance_is_met(solver):
    forest = hl.Forest({"a": 10, "b": 15}, ["ab"])
    problem = hl.Problem(forest, hl.Yields.from_rows([("a", 1, 1, 1)]), [hl.Reserve(25.000000025)])
    assert assert_agrees(problem, solver) == 0


@both_solvers
def test_an_option_that_is_priced_out(six, solver):
    yields = hl.Yields.from_rows([*six[1].rows(), *((stand, 4, 100, -1e12) for stand in "ABCDE")])
    assert assert_agrees(hl.Problem(six[0], yields, [hl.MaxOpening(30)]), solver, "default") == 780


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


def test_no_model_is_freed_while_another_is_being_solved():
    """A rule's cuts may solve a linear programme from within a callback. Freeing a model then crashes HiGHS."""
    freed = []

    def make_two(point):
        old = weakref.ref(Backend.linear("highs", np.ones(1), np.ones(1)).model)
        Backend.linear("highs", np.ones(1), np.ones(1))
        freed.append(old() is None)

    with collecting_by_hand():
        backend = Backend("highs", -np.array([3.0, 4, 5]), np.zeros(3), np.ones(3), np.ones(3, bool))
        backend.add_rows(Table.between(sparse.csr_array([[2.0, 3, 4]]), -np.inf, 6))
        backend.solve(10, Effort(on_point=make_two))
    assert freed and not any(freed)


def test_an_error_of_highs_is_no_bound(monkeypatch):
    with collecting_by_hand():
        backend = Backend("highs", -np.ones(1), np.zeros(1), np.ones(1), np.ones(1, bool))
        library = backend.model.solver._lib
        broken = SimpleNamespace(**{name: getattr(library, name) for name in dir(library) if hasattr(library, name)})
        monkeypatch.setattr(backend.model.solver, "_lib", broken)
        broken.Highs_run = lambda model: 0  # says that all is well, and solves nothing
        assert backend.solve(10, Effort()).bound == -np.inf
        broken.Highs_run = lambda model: -1
        with pytest.raises(hl.SolverError, match="HiGHS reported an error"):
            backend.solve(10, Effort())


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


@pytest.mark.parametrize("claim", [700, -np.inf])
def test_a_false_claim_is_refuted_before_it_is_reported(six, claim):
    record = Record(task_of(hl.Problem(*six)))
    record.take("bound", claim)
    record.challenge()
    assert (record.bound, record.infeasible, len(record.mishaps)) == (None, False, 1) and record.objective > claim


def test_rows_that_are_stricter_than_their_check_prove_nothing(six):
    @dataclass(frozen=True)
    class Overeager(hl.Rule):
        def add_rows(self, model):
            model.add_row([(1, model.x("B", 1))], "<=", 0)

        def violations(self, harvest):
            return []

    with pytest.warns(hl.HarvestWarning, match="no bound is given"):
        plan = hl.Problem(*six, [Overeager()]).solve(cores=1)
    assert (plan.status, plan.bound, plan.npv) == ("feasible", None, 780)


@pytest.mark.parametrize(("status", "bound"), [("INF_OR_UNBD", np.inf), ("FEASIBLE", -np.inf)])
def test_what_is_believed_of_another_solver(status, bound):
    with collecting_by_hand():
        backend = Backend("cbc", np.ones(1), np.zeros(1), np.ones(1), np.ones(1, bool))
        backend.columns = [SimpleNamespace(x=1)]
        backend.model = SimpleNamespace(
            optimize=lambda **_: mip.OptimizationStatus[status], objective_bound=1, num_rows=0
        )
        assert backend.solve(10, Effort()).bound == bound
