"""False proofs and wrong numbers."""

import json
import random
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
QUIET = {"cores": 1, "progress": False}


@pytest.mark.parametrize("block, road", [(1000, 1e13), (1e-4, 1e6)])
def test_fixed_costs_of_very_different_sizes(block, road):
    """A road is closed by a huge price."""
    draw = random.Random(13)
    ids = [str(i) for i in range(12)]
    pairs = [(ids[i], ids[k]) for i in range(12) for k in (i + 1, i + 4) if k < 12 and (k != i + 1 or k % 4)]
    forest = hl.Forest(dict.fromkeys(ids, 10), pairs)
    plain = hl.Yields.from_rows([(s, t, 100, 100 * draw.randint(0, 40)) for s in ids for t in (1, 2, 3)])
    behind = draw.sample(ids, draw.randint(1, 4))
    shared = pd.DataFrame({"item": "road", "cost": road, "stand": behind})
    closed = hl.with_fixed_costs(forest, plain, block_cost=block, shared_costs=shared, discount_rate=0.08)
    blocks_only = hl.with_fixed_costs(forest, plain, block_cost=block, discount_rate=0.08)
    best = hl.Problem(forest, blocks_only, [hl.Lock(s, None) for s in behind]).solve(gap=0, **QUIET).npv
    assert hl.Problem(forest, closed).solve(gap=0, **QUIET).npv == pytest.approx(best, abs=1)


def test_a_later_rotation_is_exactly_its_age():
    """The second crop is 7, not 6.999..., so it has its sawlogs."""
    curves = pd.DataFrame({"age": [5, 7, 12], "pulp_m3_ha": [150, 160, 170], "saw_m3_ha": [None, 100, 130]})
    forest = hl.Forest({"A": 10}, attributes={"age": {"A": 6.3}})
    yields = hl.yields_from_curves(forest, curves, horizon=10, rotations=2, price={"pulp": 20, "saw": 90}, min_age=5)
    plan = hl.Problem(forest, yields, [hl.Lock("A", 3), hl.Lock("A", 10)]).solve(**QUIET)
    assert plan.by_year().loc[10, "volume_m3"] == pytest.approx(2600)


def test_a_strict_inequality_is_refused():
    """Python would otherwise compare two lists."""

    @dataclass(frozen=True)
    class Falling(hl.Rule):
        def add_rows(self, model):
            model += model.volume(2) < model.volume(1)

        def violations(self, harvest):
            if harvest.volume(2) >= harvest.volume(1):
                yield "it does not fall"

    with pytest.raises((TypeError, hl.InputError, hl.SolverError), match="<="):
        hl.Problem(*hl.datasets.bituruna(), [hl.CutAll(), hl.EvenFlow(0.1), Falling()]).solve(10, **QUIET)


def test_a_users_rule_is_not_the_built_in_of_that_name():
    @dataclass(frozen=True)
    class NoAdjacent(hl.Rule):
        def add_rows(self, model):
            model += sum(model.x["B", year] for year in model.years) <= 0

        def violations(self, harvest):
            if harvest.option("B").years:
                yield "B is cut"

    forest, yields = hl.datasets.six_stands()
    hl.sweep({"mine": hl.Problem(forest, yields, [NoAdjacent()])}, store="store", progress=False)
    plans = hl.sweep({"theirs": hl.Problem(forest, yields, [hl.NoAdjacent()])}, store="store", progress=False)
    assert plans["theirs"].npv == 780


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


def test_a_stored_schedule_that_lost_rows_is_solved_again():
    problems = {"URM": hl.Problem(*hl.datasets.six_stands(), [hl.NoAdjacent()])}
    hl.sweep(problems, store="store", progress=False)
    path = next(Path("store").glob("*/schedule.csv"))
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:2]))
    assert hl.sweep(problems, store="store", progress=False)["URM"].npv == 780


def test_a_saved_bound_below_the_plan_is_dropped():
    problem = hl.Problem(*hl.datasets.six_stands())
    problem.solve(**QUIET).save("plan")
    path = Path("plan/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": 50}))
    assert problem.load("plan").bound is None


def test_an_even_negative_account_is_even():
    rows = [(s, t, 100, 500, "", "clearcut", {"carbon": -40}) for s in "AB" for t in (1, 2)]
    rules = [hl.CutAll(), hl.EvenFlow(0.1, account="carbon")]
    problem = hl.Problem(hl.Forest({"A": 10, "B": 10}), hl.Yields.from_rows(rows), rules)
    assert not problem.check({"A": 1, "B": 2})
    assert problem.solve(**QUIET).npv == 1000


def test_land_value_with_fixed_costs_says_what_it_leaves_out(heard):
    """Cuts after the horizon pay no block cost, so on a short horizon it is "optimal" never to cut."""
    curve = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
    forest = hl.Forest({"A": 10}, attributes={"age": {"A": 6}})
    yields = hl.yields_from_curves(forest, curve, horizon=3, rotations=1, price=40, min_age=5, land_value=True)
    hl.Problem(forest, hl.with_fixed_costs(forest, yields, block_cost=50_000)).solve(**QUIET)
    assert "land value" in heard().lower().replace("-", " ").replace("_", " ") and "cost" in heard()


def test_yields_survive_their_own_table():
    curve = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
    forest = hl.Forest({"a": 10, "b": 10}, attributes={"age": {"a": 5, "b": 7}})
    yields = hl.yields_from_curves(forest, curve, horizon=8, rotations=1, price=40, min_age=5, land_value=True)
    again = hl.read_yields(yields.table(), forest)
    first, second = (hl.Problem(forest, each).solve(gap=0, **QUIET).npv for each in (yields, again))
    assert second == pytest.approx(first)


def test_a_sweep_takes_an_objective_that_holds_a_series():
    @dataclass(frozen=True)
    class Weighted(hl.Objective):
        weights: pd.Series

        def add_rows(self, model):
            model.objective = sum(self.weights[s] * model.x[s, 1] for s in model.forest.areas)

        def value(self, harvest):
            return float(sum(self.weights[s] for s in harvest.cut(1)))

    forest, yields = hl.datasets.six_stands()
    areas = pd.Series(dict(forest.areas))
    problems = {n: hl.Problem(forest, yields, [hl.NoAdjacent()], Weighted(areas**n)) for n in (1, 2)}
    assert len(hl.sweep(problems, progress=False)) == 2


def test_a_solve_needs_no_stderr(monkeypatch):
    """As under pythonw."""
    monkeypatch.setattr(sys, "stderr", None)
    assert hl.Problem(*hl.datasets.six_stands()).solve(**QUIET).npv == 800
