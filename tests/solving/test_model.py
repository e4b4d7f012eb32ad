import json
import weakref
from dataclasses import replace
from types import SimpleNamespace

import mip
import numpy as np
import pandas as pd
import pytest
from exhaustive import assert_agrees, best_by_enumeration, seeds, solve_here
from helpers import ROOT, both_solvers, task_of
from hypothesis import given, settings
from scipy import sparse
from stress import assert_no_false_claim

import harvestlib as hl
from harvestlib.solving.model.backend import Backend, Effort, collecting_by_hand, without_faint
from harvestlib.solving.model.formulation import Formulation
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
    forest = hl.Forest({"a": 10, "b": 20, "c": 15}, ["bc"], attributes={"farm": {"a": "A", "b": "B", "c": "B"}})
    rows = [
        *[("a", 1, 30, 10, "tcg", "thin"), ("a", 2, 110, -30, "tcg"), ("a", 3, 0, 80, "tcg", "grow")],
        *[("a", 2, 30, 100, "-t-", "thin"), ("a", 1, 120, -30, "c-c"), ("a", 3, 120, 0, "c-c")],
        *[
            ("b", 2, 60, 220, "-t-", "thin"),
            ("b", 1, 240, -20, "c-c"),
            ("b", 3, 160, 80, "c-c"),
            ("b", 3, 160, 120, "--c"),
        ],
        *[("c", 2, 45, 150, "-t-", "thin"), ("c", 1, 45, 180, "t-c", "thin"), ("c", 3, 120, 90, "t-c")],
        *[("c", 1, 120, 75, "c-c"), ("c", 3, 120, 135, "c-c")],
    ]
    roads = pd.DataFrame({"item": ["dear", "closed", "closed"], "cost": [1e6, 1e13, 1e13], "stand": ["a", "a", "c"]})
    costs = {"block_cost": 1e5, "shared_costs": roads, "discount_rate": 0.05}
    yields = hl.with_fixed_costs(forest, hl.Yields.from_rows(rows, period=10), **costs)
    rules = [hl.AccountBounds("npv", 15, years=[2], zone=("farm", "A")), hl.CutAll(), hl.DistanceRule().published()]
    problem = hl.Problem(forest, yields, rules, hl.Goal(hl.MostNeighbours(), 4, 700, (1, 2)))
    assert best_by_enumeration(problem) is not None
    assert not solve_here(problem, "highs", "solver alone", gap=0.3, seed=589213).infeasible


def strictly_even(npvs, volumes):
    stands = zip("ABCDEFGH", np.reshape(volumes, (8, 2)).tolist(), np.reshape(npvs, (8, 2)).tolist(), strict=True)
    rows = [(stand, t + 1, 100 * volume[t], 1000 * npv[t]) for stand, volume, npv in stands for t in (0, 1)]
    forest = hl.Forest(dict.fromkeys("ABCDEFGH", 10))
    return hl.Problem(forest, hl.Yields.from_rows(rows), [hl.EvenFlow(0, account="npv")], hl.MaxTotal("volume_m3"))


@pytest.mark.parametrize(
    ("npvs", "volumes"),
    [
        (
            [1, 7, 0, 29, 27, 26, -15, 27, 13, -20, 7, 19, 28, 11, -5, -17],
            [4, 3, 5, 10, 14, 2, 17, 10, 6, 3, 3, 1, 3, 17, 14, 3],
        ),
        (
            [20, -5, 24, 10, 29, 1, -15, 14, 0, -6, 23, 15, -15, -11, 2, -14],
            [12, 11, 8, 7, 3, 11, 14, 3, 3, 11, 14, 1, 8, 11, 9, 14],
        ),
        (
            [9, 19, 10, 20, 28, 18, 23, 24, 0, 30, 14, 29, 21, 27, 6, 9],
            [5, 5, 10, 1, 13, 14, 2, 7, 9, 13, 9, 12, 16, 2, 13, 3],
        ),
    ],
    ids=["a faint coefficient", "twin rows of either sign", "twin rows of one sign"],
)
def test_a_band_of_zero_is_proven_at_its_true_optimum(npvs, volumes):
    assert_agrees(strictly_even(npvs, volumes), "highs", "solver alone")


@both_solvers
def test_faint_terms_move_a_rows_sides_by_all_that_they_can_come_to(solver):
    rows = Table.between(sparse.csr_array([[10, -2e-7], [1, 1]]), np.array([5, -np.inf]), np.array([5.0, 9]))
    whole = np.array([True, False])
    mended, is_sound = without_faint(rows, np.array([1, 100]), whole, solver)
    assert is_sound and mended.matrix.toarray().tolist() == [[1, 1], [10, 0], [-10, 0]]
    assert mended.upper == pytest.approx([9, 5 + 2e-5, -5 + 2e-5], abs=1e-12)
    kept, is_sound = without_faint(rows, np.array([1, np.inf]), whole, solver)
    assert not is_sound and (kept.matrix != rows.matrix).nnz == 0


@both_solvers
def test_an_ordinary_model_has_nothing_faint(bituruna, solver):
    yields = hl.with_fixed_costs(*bituruna, block_cost=50_000, discount_rate=0.1)
    rules = [hl.EvenFlow(0.01), hl.VolumeBounds(1e4, 1e6), hl.MinNPV(7e7), hl.MaxOpening(50)]
    model = Formulation(task_of(hl.Problem(bituruna[0], yields, rules, hl.Goal(hl.MostNeighbours(), 320, 8e7))))
    rows, is_sound = without_faint(model.table, model.upper, model.whole, solver)
    assert is_sound and rows is model.table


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
