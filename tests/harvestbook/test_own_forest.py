from dataclasses import replace

import pandas as pd
import pytest

import harvestlib as hl
from harvestbook import examples, own_forest
from harvestlib.inputs import curves

CURVE = pd.DataFrame({"age": [5, 20], "volume_m3_ha": [100, 600]})
AGES = {"big": 0, "small": 10, "other": 10}
FOREST = hl.Forest({"big": 90, "small": 10, "other": 30}, [("big", "small")], attributes={"age": AGES})


def valued(horizon):
    return hl.yields_from_curves(FOREST, CURVE, horizon=horizon, price=40, rotations=2, land_value=True)


def test_a_plan_that_cuts_nothing_counts_as_no_plan(six):
    with pytest.warns(hl.HarvestWarning, match="can never be cut"):
        empty = hl.Problem(*six, [hl.MaxOpening(1)]).solve()
    with pytest.raises(hl.InputError, match="cuts nothing.*max_opening"):
        own_forest.require_plan(empty, "max_opening")
    assert own_forest.money({"empty": empty}).loc["empty"].dropna().to_dict() == {"status": "cuts nothing"}


def test_a_time_out_is_not_blamed_on_the_rules(plan):
    for harvest in (None, replace(plan.harvest, chosen={})):
        with pytest.raises(hl.InputError, match="Raise the parameter time_limit") as error:
            own_forest.require_plan(replace(plan, harvest=harvest), "flow")
        assert "rules" not in str(error.value) and "flow" not in str(error.value)


def test_a_wide_gap_is_not_blamed_on_the_rules(plan):
    idle = replace(plan.harvest, yields=valued(2), forest=FOREST, chosen={})
    stopped = replace(plan, harvest=idle, bound=1.05 * idle.npv, settings=replace(plan.settings, gap=0.1))
    with pytest.raises(hl.InputError, match=r"within 5% .* Lower the parameter gap"):
        own_forest.require_plan(stopped, "flow")


def test_a_wrong_path_names_the_parameter_and_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hl.InputError) as error:
        own_forest.note_for(tmp_path, "curvs.csv")
    assert str(error.value) == f"the parameter curves: there is no curvs.csv in the folder {tmp_path.resolve()}"


@pytest.mark.parametrize(
    ("rules", "barred"),
    [
        ([hl.MaxOpening(40, green_up=3, last_cut=True)], {"big"}),  # small only waits for big to grow back
        ([hl.MaxOpening(40, years=[1, 2])], set()),
        ([hl.MinBlock(35)], {"other"}),
        ([hl.MinBlock(20), hl.MaxOpening(40)], {"big", "small"}),
    ],
)
def test_only_a_bar_that_outlasts_the_plan_takes_the_ending_value(rules, barred):
    yields = valued(2)
    assert set(yields.idle) - set(own_forest.problem_under(FOREST, yields, rules).yields.idle) == barred


@pytest.mark.filterwarnings("ignore:Stands big can never")
def test_a_barred_stand_earns_nothing_whether_or_not_the_regimes_are_listed(monkeypatch):
    listed = valued(12)
    monkeypatch.setattr(curves, "FEW_REGIMES", 0)
    monkeypatch.setattr(curves, "FEW_REGIMES_A_STAND", 0)
    unlisted = valued(12)
    assert unlisted.unlisted and not listed.unlisted
    best = sum(max(each.npv for each in (*listed.options[stand], listed.idle[stand])) for stand in ("small", "other"))
    for yields in (listed, unlisted):
        plan = own_forest.problem_under(FOREST, yields, [hl.MaxOpening(40)]).solve(gap=1e-6, cores=1)
        assert (plan.npv, plan.bound) == pytest.approx((best, best), rel=1e-5)


def test_split_stands_keep_the_files_and_the_net_area_of_their_forest(tmp_path, capsys):
    examples.small_layer().assign(planted_ha=5).to_file(path := tmp_path / "stands.gpkg")
    reading = {"id": "talhao", "within": 30}
    whole = hl.read_forest(path, **reading)
    forest = own_forest.split(whole, 12, path, reading, {"net_area": "planted_ha"})
    assert f"Stands split: {sum(area > 12 for area in whole.areas.values())} over 12 ha" in capsys.readouterr().out
    assert max(forest.areas.values()) <= 12 < max(whole.areas.values()) and forest.files == whole.files
    assert sum(forest.attributes["planted_ha"].values()) == pytest.approx(5 * len(whole.areas))
    with pytest.raises(hl.InputError, match="the parameter split_over"):
        own_forest.split(whole, "12", path, reading, {})
