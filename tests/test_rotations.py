"""Regimes that are generated, the value of land, and the warnings about defaults."""

import json
import pickle
import time
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from exhaustive import always_generated, assert_agrees, best_by_enumeration, plantation, seeds
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.core.task import Settings
from harvestlib.plan import first_fingerprints
from harvestlib.solving.regimes.links import LinkedModel
from harvestlib.solving.regimes.master import Master

pytestmark = pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")

CURVE = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
MONEY = {"price": 40, "cost_per_ha": 1500, "min_age": 5}


def stands(*ages, **columns):
    ids = [f"s{number}" for number in range(len(ages))]
    attributes = {name: dict(zip(ids, cells, strict=True)) for name, cells in {"age": ages, **columns}.items()}
    return hl.Forest(dict.fromkeys(ids, 10), list(zip(ids, ids[1:], strict=False)), attributes=attributes)


def eucalyptus(forest, **changes):
    return hl.yields_from_curves(forest, CURVE, **MONEY | changes)


@settings(max_examples=40)
@given(seeds)
def test_generated_regimes_give_the_optimum_of_the_list(draw):
    assert_agrees(plantation(draw), "highs", "default")


@settings(max_examples=40)
@given(seeds)
def test_the_masters_bound_holds_for_all_regimes(draw):
    problem = replace(plantation(draw), objective=hl.MaxNPV())
    master = Master(problem._task(Settings(gap=0)), time.monotonic() + 30)
    while not master.is_settled:
        master.step()
    best = best_by_enumeration(problem)
    assert best is None or master.prices.bound * master.unit >= best - 1e-6 * abs(best)


@settings(max_examples=20)
@given(seeds)
def test_paths_are_the_listed_regimes_in_order_of_value(draw):
    problem = plantation(draw)
    model = LinkedModel(problem.forest, problem.yields)
    prices = np.zeros(len(model.upper) + 1)
    for npv, (link,) in model.npv():
        prices[link] = -npv
    paths = model.paths(prices[:-1])
    (best, lengths), through = paths.best(5), paths.through_each_year()
    for position, stand in enumerate(model.stands):
        npvs = {own.years: own.npv for own in (problem.yields.left_alone(stand), *problem.yields.options[stand])}
        wanted = sorted(npvs.values(), reverse=True)[:5]
        assert [npvs[years] for years in best[position]] == pytest.approx(wanted)
        assert -lengths[position, : len(wanted)] == pytest.approx(wanted)
        years = sorted({year for regime in npvs for year in regime})
        for year, regime in zip(years, through[position], strict=True):
            assert year in regime
            assert npvs[regime] == pytest.approx(max(npv for own, npv in npvs.items() if year in own))
    assert problem.yields.count_options() == problem.yields.listed().count_options()


def test_a_problem_too_large_to_list_is_solved_checked_and_saved(tmp_path):
    forest = stands(1, 4, 8)
    yields = eucalyptus(forest, horizon=80, rotations=16)
    problem = hl.Problem(forest, yields, [hl.NoAdjacent(green_up=2), hl.Lock("s0", 40)])
    plan = problem.solve(60, gap=0.01, cores=2, progress=False)
    assert plan.status == "optimal" and 40 in plan.harvest.chosen["s0"].years
    loaded = problem.load(plan.save(tmp_path))
    assert (loaded.npv, loaded.bound) == (plan.npv, plan.bound)
    assert replace(problem, yields=eucalyptus(forest, horizon=80, rotations=16, price=41)).load(tmp_path).bound is None
    assert problem.check({"s0": [17, 40, 79]}) == []
    assert problem.check({"s0": [37, 40]})[0] == "stand s0 has no option to be cut in year 37 and 40"
    assert len(pickle.dumps(yields)) < 100_000
    for needs_list in (problem.to_mip, yields.rows, lambda: problem.solve(search=False)):
        with pytest.raises(hl.InputError, match=f"all {yields.count_options():,.0f} regimes.* limit of 3,000,000"):
            needs_list()


def test_a_users_rule_holds_though_the_bound_leaves_it_out():
    @dataclass(frozen=True)
    class NotInYearOne(hl.Rule):
        def add_rows(self, model):
            model += sum(model.x[stand, 1] for stand in model.forest.areas) <= 0

        def violations(self, harvest):
            return sorted(harvest.cut(1))

    forest = stands(8)
    yields = eucalyptus(forest, horizon=90, rotations=18)
    plan = hl.Problem(forest, yields, [NotInYearOne()]).solve(60, gap=0.1, cores=1, progress=False)
    assert plan.status == "optimal" and not plan.harvest.cut(1)


def test_a_plan_from_the_list_keeps_its_bound_where_regimes_are_now_generated(tmp_path):
    forest = stands(1, 8)
    plan = hl.Problem(forest, eucalyptus(forest, horizon=12, rotations=2)).solve(cores=1, progress=False)
    summary = json.loads((plan.save(tmp_path) / "summary.json").read_text())
    assert summary.pop("regimes") == "listed"
    del summary["fingerprint_version"]
    summary["fingerprint"] = first_fingerprints.fingerprint(plan.problem)
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with always_generated():
        assert hl.Problem(forest, eucalyptus(forest, horizon=12, rotations=2)).load(tmp_path).bound == plan.bound


@pytest.mark.parametrize("horizon", [3, 7, 8, 12, 21, 70])
def test_a_stand_is_worth_faustmanns_value_on_any_horizon(horizon):
    # At 8% the best rotation is 6 years: (247.5 * 40 - 1,500) / (1.08 ** 6 - 1) = 14,313 a hectare.
    by_rotation = {5: 205, 6: 247.5, 7: 290, 8: 310.67}
    faustmann = max((volume * 40 - 1500) / (1.08**years - 1) for years, volume in by_rotation.items())
    assert round(faustmann) == 14_313
    forest = stands(0)
    yields = eucalyptus(forest, horizon=horizon, rotations=20, land_value=True)
    plan = hl.Problem(forest, yields).solve(gap=0, cores=1, progress=False)
    assert plan.npv == pytest.approx(10 * faustmann)


def test_land_that_may_not_be_cut_or_does_not_pay_has_no_value():
    forest = stands(3, 3, 3, kind=["crop", "park", "crop"], haul=[0, 0, 50])
    yields = eucalyptus(forest, horizon=4, land_value=True, only={"kind": "crop"}, cost="haul")
    assert list(yields.idle) == ["s0"]


def test_costs_by_stand():
    forest = stands(7, 7, haul=[0, 10], slope=[100, 2000])
    rows = eucalyptus(forest, horizon=1, cost="haul", cost_per_ha="slope").rows()
    assert [row[3] for row in rows] == pytest.approx([10 * (290 * 40 - 100), 10 * (290 * 30 - 2000)])


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"horizon": 21}, "a second rotation would fit"),
        ({"ending_price": 40}, "takes off no cost of cutting"),
        ({"max_age": 7}, "s1 are older than max_age= already"),
        ({"horizon": 21, "rotations": 1}, None),
        ({"ending_price": 20}, None),
    ],
)
def test_a_default_that_misleads_is_named(changes, warning):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        eucalyptus(stands(5, 8), **{"horizon": 4} | changes)
    assert [warning in str(each.message) for each in said] == ([True] if warning else [])


def test_the_schedule_has_ages_calendar_years_and_reasons(tmp_path):
    register = {"stand": list("abcde"), "area_ha": [10, 90, 10, 10, 10], "age": [6.5, 6, 30, None, 6]}
    pd.DataFrame(register).to_csv(tmp_path / "stands.csv", index=False)
    (tmp_path / "pairs.csv").write_text("stand_a,stand_b\na,b\n")
    CURVE.to_csv(tmp_path / "curve.csv", index=False)
    files = f"{tmp_path}/stands.csv --adjacency {tmp_path}/pairs.csv --curves {tmp_path}/curve.csv"
    problem = f"{files} --horizon 9 --rotations 2 --price 40 --max-age 12 --base-year 2030 --age age --land-value"
    problem += " --max-opening 60 --lock a=1 --lock a=8 --lock e=never"
    assert main(f"solve {problem} --out {tmp_path}/plan --cores 1 --quiet".split()) == 0
    assert main(f"check {problem} --schedule {tmp_path}/plan/schedule.csv".split()) == 0
    schedule = pd.read_csv(tmp_path / "plan" / "schedule.csv")
    cuts = schedule[schedule["action"] == "clearcut"]
    assert cuts[["calendar_year", "age"]].to_numpy().tolist() == [[2030, 6.5], [2037, 7]]
    reasons = schedule.dropna(subset="reason").set_index("stand")["reason"]
    wanted = {"b": "opening limit", "c": "greatest harvest age", "d": "no trees", "e": "locked out"}
    assert list(reasons.index) == list(wanted) and all(wanted[stand] in reasons[stand] for stand in wanted)
    assert pd.read_csv(tmp_path / "plan" / "years.csv")["calendar_year"].max() == 2038
