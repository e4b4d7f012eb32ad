import json
import shutil
from pathlib import Path

import pytest
from helpers import PLAN_RULES, QUIET, ROOT, even_aged_plantation, ignoring_warnings

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_a_saved_plan_comes_back_whole(plan, tmp_path):
    plan.save(tmp_path)
    loaded = plan.problem.load(tmp_path)
    assert loaded.schedule.equals(plan.schedule)
    assert loaded.summary() == plan.summary()


def test_format_version_1_still_opens(six):
    plan = hl.Problem(*six, PLAN_RULES).load(ROOT / "tests" / "saved" / "version1")
    assert (plan.status, plan.npv, plan.bound) == ("optimal", 780, pytest.approx(780))


def test_loading_checks_again(six, plan, tmp_path):
    plan.save(tmp_path)
    looser = hl.Problem(*six).load(tmp_path)
    assert (looser.status, looser.bound, looser.npv) == ("feasible", None, plan.npv)
    with pytest.raises(hl.InputError, match="not a valid plan"):
        hl.Problem(*six, [hl.MinBlock(30)]).load(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "needs a newer harvestlib"),
        ({"bound": "high"}, "bound is missing or damaged"),
        ({"settings": {"x": 1}}, "damaged"),
    ],
)
def test_a_damaged_summary(plan, tmp_path, change, message):
    shutil.copytree(ROOT / "tests" / "saved" / "version1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "summary.json").write_text(json.dumps(plan.summary() | change))
    with pytest.raises(hl.InputError, match=message):
        plan.problem.load(tmp_path)


def test_different_rules_have_different_fingerprints(six):
    rules = [
        hl.VolumeBounds(3000),
        hl.VolumeBounds(most=3000),
        hl.VolumeBounds(3000, years=[1]),
        hl.VolumeBounds(3000.0),
    ]
    assert len({hl.Problem(*six, [rule]).fingerprint for rule in rules}) == 3


def test_an_own_account_named_area_ha_is_in_the_fingerprint():
    def problem(hectares):
        rows = [(s, 1, 100, 100, "", "clearcut", {"area_ha": hectares}) for s in "AB"]
        rules = [hl.AccountBounds("area_ha", most=16)]
        return hl.Problem(hl.Forest({"A": 10, "B": 10}), hl.Yields.from_rows(rows), rules)

    hl.sweep({"p": problem(9)}, store="store", progress=False)
    assert hl.sweep({"p": problem(7)}, store="store", progress=False)["p"].npv == 200


def test_a_column_edited_in_place_gets_no_stale_bound():
    forest = hl.Forest({"A": 10, "B": 10}, attributes={"farm": {"A": "x", "B": "x"}})
    yields = hl.Yields.from_rows([(s, 1, 100, 100) for s in "AB"])
    problem = hl.Problem(forest, yields, [hl.AccountBounds("area_ha", most=10, zone="farm")])
    hl.sweep({"p": problem}, store="store", progress=False)
    forest.attributes["farm"]["B"] = "y"
    assert hl.sweep({"p": problem}, store="store", progress=False)["p"].npv == 200


def test_a_saved_bound_below_the_plan_is_dropped():
    problem = hl.Problem(*hl.datasets.six_stands())
    problem.solve(**QUIET).save("plan")
    path = Path("plan/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": 50}))
    assert problem.load("plan").bound is None


@ignoring_warnings
def test_a_column_edited_before_saving_costs_the_bound(tmp_path):
    forest = hl.Forest({"A": 10, "B": 10}, attributes={"farm": {"A": "x", "B": "x"}})
    yields = hl.Yields.from_rows([(stand, 1, 100, 100) for stand in "AB"])
    problem = hl.Problem(forest, yields, [hl.AccountBounds("area_ha", most=10, zone="farm")])
    plan = problem.solve()
    forest.attributes["farm"]["B"] = "y"
    assert problem.load(plan.save(tmp_path)).bound is None


@ignoring_warnings
def test_the_last_digit_of_a_sum_is_not_in_the_fingerprint(monkeypatch):
    """Python 3.12 began to add floats more exactly."""
    problem = hl.Problem(*even_aged_plantation(), [hl.EndingStock(0.8)])
    before = problem.fingerprint
    start = hl.EndingStock._start
    monkeypatch.setattr(hl.EndingStock, "_start", lambda *given: start(*given) * (1 + 3e-16))
    assert problem.fingerprint == before


def test_a_saved_bound_holds_only_for_the_same_costs(six, tmp_path):
    def problem(cost):
        return hl.Problem(six[0], hl.with_fixed_costs(*six, block_cost=cost, discount_rate=0))

    plan = problem(20).solve(gap=0)
    plan.save(tmp_path)
    assert problem(20).load(tmp_path).bound == plan.bound
    assert problem(10).load(tmp_path).bound is hl.Problem(*six).load(tmp_path).bound is None
