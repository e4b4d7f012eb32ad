"""Sweeps: their store, what their problems share, and the tables that compare plans."""

import itertools
import math
from dataclasses import dataclass, replace

import pytest
from exhaustive import every_schedule, random_forest, random_yields
from hypothesis import given, settings
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.outputs.progress import ProgressLine
from harvestlib.sweeping import nesting
from harvestlib.sweeping.sharing import Pool


@pytest.fixture
def solves(monkeypatch):
    """The settings of each solve."""
    seen, solve = [], hl.Problem.solve
    monkeypatch.setattr(hl.Problem, "solve", lambda problem, **how: seen.append(how) or solve(problem, **how))
    return seen


def opening(six, limit):
    return hl.Problem(*six, [hl.CutAll(), hl.MaxOpening(limit)])


@pytest.fixture(scope="module")
def plans(six):
    return hl.sweep({"free": hl.Problem(*six, [hl.CutAll()])} | {n: opening(six, n) for n in (40, 30, 15)}, gap=0)


def test_a_store_solves_only_what_it_lacks(six, tmp_path, solves):
    hl.sweep({"tight": opening(six, 30), "impossible": opening(six, 15)}, store=tmp_path, time_limit=60)
    problems = {"renamed": opening(six, 30), "impossible": opening(six, 15), "tight": opening(six, 40)}
    again = hl.sweep(problems, store=tmp_path, time_limit=60.0)
    assert [plan.npv for plan in again.values()] == [780, None, 790]
    assert len(solves) == 3 and solves[-1]["start"].npv == 780
    hl.sweep(problems, store=tmp_path, overrides={"tight": {"gap": 0.5}})
    assert [how["gap"] for how in solves[3:]] == [0.5]


def test_any_text_is_a_name(six, tmp_path):
    names = ["../up", "a/b", "A/B", "CON", "", "ç?*:", "x" * 300, ("a", 1)]
    problems = {name: opening(six, 15 + number / 10) for number, name in enumerate(names)}
    assert list(hl.compare(hl.sweep(problems, store=tmp_path / "plans")).index) == names
    assert [path.name for path in tmp_path.iterdir()] == ["plans"]
    assert len(list(tmp_path.glob("plans/*/summary.json"))) == len(names)


def test_later_stores_are_only_read_and_a_damaged_plan_is_solved_again(six, tmp_path, solves):
    problems, stores = {"a": opening(six, 40)}, [tmp_path / "own", tmp_path / "shared"]
    hl.sweep(problems, store=stores[1])
    hl.sweep(problems, store=stores)
    assert len(solves) == 1 and not stores[0].exists()
    next(stores[1].glob("*/schedule.csv")).write_text("stand,year\nA,1\n")
    with pytest.warns(hl.HarvestWarning, match="passed over"):
        assert hl.sweep(problems, store=stores)["a"].npv == 790
    assert stores[0].exists()


@dataclass(frozen=True)
class LaxCheck(hl.Rule):
    def add_rows(self, model):
        model += model.x["B", 1] == 0

    def violations(self, harvest):
        return []


@pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")
def test_a_users_rule_is_solved_afresh_and_keeps_to_its_rows(six, tmp_path, solves):
    for _ in range(2):
        found = hl.sweep({"mine": hl.Problem(*six, [LaxCheck()]), "free": hl.Problem(*six)}, store=tmp_path)
    assert len(solves) == 3
    assert solves[-1]["start"] is None and "B" not in found["mine"].harvest.cut(1)


def test_an_interrupt_stops_the_sweep_and_keeps_what_is_finished(six, bituruna, tmp_path, monkeypatch):
    def interrupt(self, seconds, line):
        if line.startswith("1 of 2 solved"):
            raise KeyboardInterrupt

    monkeypatch.setattr(ProgressLine, "show", interrupt)
    endless = hl.Problem(*bituruna, [hl.EvenFlow(0.1)], hl.MostNeighbours())
    overrides = {"quick": {"time_limit": 3001}}  # so that it goes first, also on one core
    with pytest.raises(KeyboardInterrupt):
        hl.sweep({"quick": opening(six, 40), "endless": endless}, store=tmp_path, time_limit=3000, overrides=overrides)
    assert [path.name.split("_")[0] for path in tmp_path.iterdir()] == ["quick"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda problems: hl.sweep(problems, overrides={"b": {}}), "overrides names 'b'"),
        (lambda problems: hl.sweep(problems, gaps=1), "no setting gaps"),
        (lambda problems: hl.sweep(problems, gap=5), "0.01 means 1%"),
        (lambda problems: hl.sweep(problems, store=__file__), "must name a folder"),
        (lambda problems: hl.sweep({"a": [hl.CutAll()]}), "'a' must be a Problem"),
        (lambda problems: hl.compare(problems), "one or more plans"),
    ],
)
def test_bad_arguments_are_named(six, call, message):
    with pytest.raises(hl.InputError, match=message):
        call({"a": opening(six, 40)})


def test_plans_go_to_the_looser_problem_and_bounds_to_the_tighter(plans):
    tight, loose = plans[30], plans[40]
    borrowed = Pool([tight]).improve(replace(loose, harvest=None))
    assert (borrowed.npv, borrowed.bound) == (780, loose.bound)
    bounded = Pool([loose]).improve(replace(tight, bound=None))
    assert (bounded.npv, bounded.bound) == (780, loose.bound)


@pytest.mark.parametrize(
    ("rules", "bounds"), [([hl.CutAll(), hl.MinNPV(780)], (4, 6)), ([hl.MinNPV(780)], (None, None))]
)
def test_the_clustering_objectives_share_bounds_only_if_each_stand_is_cut_once(six, rules, bounds):
    pairs, degree = (hl.Problem(*six, rules, aim).solve() for aim in (hl.MostNeighbours(), hl.LeastResidualDegree()))
    from_degree = Pool([degree]).improve(replace(pairs, bound=None)).bound
    from_pairs = Pool([pairs]).improve(replace(degree, bound=None)).bound
    assert (from_degree, from_pairs) == bounds


def test_a_plan_is_carried_to_other_prices(six, plans):
    doubled = hl.Yields.from_rows([(*row[:3], 2 * row[3]) for row in six[1].rows()])
    unsolved = replace(plans[30], problem=opening((six[0], doubled), 30), harvest=None, bound=None)
    carried = Pool([plans[30]]).improve(unsolved)
    assert (carried.npv, carried.bound) == (1560, None)


def test_a_bound_that_another_plan_beats_is_dropped(plans):
    false_proof = replace(plans[40], harvest=plans[30].harvest, bound=780)
    with pytest.warns(hl.HarvestWarning, match="no bound is given"):
        mended = Pool([plans[40], plans["free"]]).improve(false_proof)
    assert (mended.npv, mended.bound) == (790, None)


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_nesting_agrees_with_exhaustive_search(draw):
    forest = random_forest(draw, 5)
    yields, stands = random_yields(draw, forest), list(forest.areas)
    rules = [hl.NoAdjacent(), hl.NoAdjacent(years=[1]), hl.MinNPV(100), hl.MinNPV(300)]
    rules += [hl.SpanningTree({1: stands[:count]}) for count in (1, 3)]
    rules += [hl.EvenFlow(share, against=against) for share in (0.2, 0.6) for against in ("first", "mean")]
    for area in (15, 25):
        rules += [hl.MaxOpening(area), hl.MinBlock(area), hl.Reserve(area), hl.MaxOpening(area, green_up=2)]
        rules += [hl.MaxOpening(area, years=[2]), hl.MinBlock(area, years=[1]), hl.MinBlock(area, years=[1, 2])]
        rules += [hl.ListedBlocks(area, area + width) for width in (0, 10)]
    plans = list(every_schedule(forest, yields))
    valid = [{k for k, plan in enumerate(plans) if not any(rule.violations(plan))} for rule in rules]
    for (tight, few), (loose, many) in itertools.product(zip(rules, valid, strict=True), repeat=2):
        assert few <= many or not nesting.implies(tight, loose, forest)


def test_compare(plans):
    table = hl.compare(plans, against="free")
    assert list(table) == "status npv volume_m3 gap blocks loss_pct least_loss_pct most_loss_pct".split()  # noqa: SIM905
    assert table.loc["free"].tolist() == pytest.approx(["optimal", 800, 8000, 0, 4, 0, 0, 0], abs=1e-6)
    assert table.loc[30, "loss_pct"] == 2.5
    assert table.loc[15, "status"] == "infeasible" and math.isnan(table.loc[15, "loss_pct"])
    with pytest.raises(hl.InputError, match="no plan named 'Free'"):
        hl.compare(plans, against="Free")


def test_a_loss_is_a_range_that_a_rule_cannot_take_below_zero(plans):
    rough = {"free": replace(plans["free"], bound=820), 40: replace(plans[40], bound=810)}
    assert hl.compare(rough).loc[40, "least_loss_pct":].tolist() == pytest.approx([0, 100 * 30 / 820])
    assert hl.compare(rough, 40).loc["free", "least_loss_pct":].tolist() == pytest.approx([-100 * 30 / 790, 0])


def test_changes(six, plans):
    assert plans["free"].changes(plans[40]).to_dict("records") == [{"stand": "A", "years": (1,), "other_years": (2,)}]
    assert plans[40].changes(plans[40]).empty
    spared = hl.Problem(*six, [hl.Lock("C", None)]).solve()
    assert spared.changes(plans["free"]).values.tolist() == [["C", (), (3,)]]
    elsewhere = hl.Problem(hl.Forest({"A": 1}), hl.Yields.from_rows([("A", 1, 1, 1)])).solve()
    with pytest.raises(hl.InputError, match="different forests"):
        spared.changes(elsewhere)
