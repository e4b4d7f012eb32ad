import re

import pandas as pd
from variations import auditing

ANOTHER = {"layer": str(auditing.EXAMPLE / "stands.geojson"), "curves": str(auditing.EXAMPLE / "curves.csv")}
IN_PERIODS = {"horizon": 5, "curve_options": {"period": 2}}
FEW_FUTURES = {"sample_size": 8, "judging_futures": 200, "gap": 0.05}
LOOSELY = {"gap": 0.05, "flow": 0.3, "coppice_yields": [0.7]}
MOSTLY_STORED = {"coppice_yields": [0.8]}


def risk(label, twice=False, **parameters):
    return auditing.run("12_risk", label, FEW_FUTURES | parameters, "oracles_12_13", twice)


def choices(label, twice=False, **parameters):
    prose, rows = auditing.run("13_more_choices", label, parameters, "oracles_12_13", twice)
    return prose, rows.set_index("question")


def test_with_a_low_premium_full_caution_is_too_close_to_tell():
    prose, rows = risk("mild", premium=10)
    assert rows.query("plan == 'λ = 1' and measure == 'CVaR'")["verdict"].tolist() == ["too close to tell"]
    assert "can promise much more" not in prose


def test_without_fires_their_spreading_changes_nothing():
    _, rows = risk("no-fires", **ANOTHER, horizon=5, fire_chance=0, block_cost=0)
    spreading, anywhere, _ = rows.query("plan == 'gathered'").itertuples()
    assert spreading.difference == anywhere.difference and spreading.verdict == "too close to tell"


def test_a_mill_that_is_fed_at_a_loss_gives_no_percentage():
    _, rows = risk("loss", twice=True, **ANOTHER, horizon=5, price=15, demand=9000.5)
    money = rows.query("measure != 'years short'")
    assert money["difference"].notna().all() and money["difference_pct"].isna().all()


def test_where_no_cut_pays_nothing_is_at_risk():
    prose, rows = risk("cuts-nothing", **ANOTHER, price=15)
    assert set(rows["verdict"]) == {"cuts nothing"} and "There is no EVPI" in prose


def test_risk_on_another_forest_and_horizon():
    prose, rows = risk("another", **ANOTHER, **IN_PERIODS)
    assert rows["difference"].notna().all() and "period of 2 years" in prose and "Made-up example" not in prose


def test_planning_dearer_roads_pays():
    _, rows = choices("mild", twice=True, **MOSTLY_STORED, road_cost=600_000)
    assert rows.loc["Does planning the roads pay?", "verdict"] == "better"


def test_demands_beyond_the_forest_are_not_blamed_on_the_nearest_mill():
    prose, rows = choices("extreme", **MOSTLY_STORED, mill_shares=[1.5, 0.5], road_cost=800_000)
    hauling = rows.loc["Does choosing the mill pay?"]
    assert (hauling["plan"], hauling["against"]) == ("either mill (no plan)", "nearest mill (no plan)")
    assert "The forest cannot meet the demands" in prose
    building = rows.loc["Does planning the roads pay?"]
    assert building["verdict"] == "better" and building["difference"] > 0 and pd.isna(building["difference_pct"])


def test_a_gain_over_a_loss_is_given_in_money():
    _, rows = choices("low-price", **LOOSELY, price=30)
    building = rows.loc["Does planning the roads pay?"]
    assert building["verdict"] == "better" and pd.isna(building["difference_pct"])
    assert building["least"] - 1 <= 643_896 <= building["most"] + 1


def test_where_no_cut_pays_there_is_no_price_of_carbon():
    prose, rows = choices("cuts-nothing", **ANOTHER, **LOOSELY, price=15, horizon=8)
    assert set(rows["verdict"]) == {"cuts nothing"} and "Least price" not in prose


def test_choices_on_another_forest_and_horizon():
    prose, rows = choices("another", **ANOTHER, **IN_PERIODS, coppice_yields=[0.555, 0.9], flow=0.3, gap=0.05)
    money = re.findall(r"^\| (?:best NPV|always replant) \| ([\d,]+) \| ([\d,]+) \| ([\d,]+) \|", prose, re.MULTILINE)
    assert len(money) == 2
    for own_cuts, ending_value, npv in ([int(each.replace(",", "")) for each in row] for row in money):
        assert min(own_cuts, ending_value) > 0 and abs(own_cuts + ending_value - npv) <= 1
    assert "choose, at 55.5%" in set(rows["plan"]) and "period of 2 years" in prose and "Made-up example" not in prose
