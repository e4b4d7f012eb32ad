import json
import weakref
from dataclasses import replace
from types import SimpleNamespace

import mip
import numpy as np
import pytest
from exhaustive import assert_agrees, best_by_enumeration, seeds, solve_here
from helpers import ROOT, both_solvers
from hypothesis import given, settings
from scipy import sparse
from stress import assert_no_false_claim, case

import harvestlib as hl
from harvestlib.solving.model.backend import Backend, Effort, collecting_by_hand
from harvestlib.solving.model.table import Table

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


@pytest.mark.parametrize(("status", "bound"), [("INF_OR_UNBD", np.inf), ("FEASIBLE", -np.inf)])
def test_what_is_believed_of_another_solver(status, bound):
    with collecting_by_hand():
        backend = Backend("cbc", np.ones(1), np.zeros(1), np.ones(1), np.ones(1, bool))
        backend.columns = [SimpleNamespace(x=1)]
        backend.model = SimpleNamespace(
            optimize=lambda **_: mip.OptimizationStatus[status], objective_bound=1, num_rows=0
        )
        assert backend.solve(10, Effort()).bound == bound
