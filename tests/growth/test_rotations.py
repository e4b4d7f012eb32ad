import warnings

import pandas as pd
import pytest
from helpers import EUCALYPTUS_CURVE, QUIET, eucalyptus, ignoring_warnings, stands

import harvestlib as hl
from harvestlib.cli.commands import main

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@ignoring_warnings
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


@ignoring_warnings
def test_land_that_may_not_be_cut_or_does_not_pay_has_no_value():
    forest = stands(3, 3, 3, kind=["crop", "park", "crop"], haul=[0, 0, 50])
    yields = eucalyptus(forest, horizon=4, land_value=True, only={"kind": "crop"}, cost="haul")
    assert list(yields.idle) == ["s0"]


@ignoring_warnings
def test_costs_by_stand():
    forest = stands(7, 7, haul=[0, 10], slope=[100, 2000])
    rows = eucalyptus(forest, horizon=1, cost="haul", cost_per_ha="slope").rows()
    assert [row[3] for row in rows] == pytest.approx([10 * (290 * 40 - 100), 10 * (290 * 30 - 2000)])


@ignoring_warnings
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


@ignoring_warnings
def test_the_schedule_has_ages_calendar_years_and_reasons(tmp_path):
    register = {"stand": list("abcde"), "area_ha": [10, 90, 10, 10, 10], "age": [6.5, 6, 30, None, 6]}
    pd.DataFrame(register).to_csv(tmp_path / "stands.csv", index=False)
    (tmp_path / "pairs.csv").write_text("stand_a,stand_b\na,b\n")
    EUCALYPTUS_CURVE.to_csv(tmp_path / "curve.csv", index=False)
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


def test_a_later_rotation_is_exactly_its_age():
    """The second crop is 7, not 6.999..., so it has its sawlogs."""
    curves = pd.DataFrame({"age": [5, 7, 12], "pulp_m3_ha": [150, 160, 170], "saw_m3_ha": [None, 100, 130]})
    forest = hl.Forest({"A": 10}, attributes={"age": {"A": 6.3}})
    yields = hl.yields_from_curves(forest, curves, horizon=10, rotations=2, price={"pulp": 20, "saw": 90}, min_age=5)
    plan = hl.Problem(forest, yields, [hl.Lock("A", 3), hl.Lock("A", 10)]).solve(**QUIET)
    assert plan.by_year().loc[10, "volume_m3"] == pytest.approx(2600)


def test_land_value_with_fixed_costs_says_what_it_leaves_out(heard):
    """Cuts after the horizon pay no block cost, so on a short horizon it is "optimal" never to cut."""
    curve = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
    forest = hl.Forest({"A": 10}, attributes={"age": {"A": 6}})
    yields = hl.yields_from_curves(forest, curve, horizon=3, rotations=1, price=40, min_age=5, land_value=True)
    hl.Problem(forest, hl.with_fixed_costs(forest, yields, block_cost=50_000)).solve(**QUIET)
    assert "land value" in heard().lower().replace("-", " ").replace("_", " ") and "cost" in heard()
