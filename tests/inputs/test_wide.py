import pytest
from helpers import csv, volumes, with_flags, without_warnings

import harvestlib as hl
from harvestlib import limits
from harvestlib.inputs import wide

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]
THREE_PERIODS = "stand,regime,vol_1,vol_2,vol_3,npv_1,npv_2,npv_3"


def options(text, **how):
    yields = hl.read_yields(csv("y.csv", text), hl.Forest({"A": 10}), **how)
    return sorted((option.years, option.npv) for option in yields.options["A"])


@pytest.mark.parametrize("total", ["npv", "NPV"])
def test_a_total_beside_its_periods_is_only_a_check(total):
    assert options(f"{THREE_PERIODS},{total},volume/A,early,5,0,4,50,0,40,90,9") == [((1, 3), 90)]
    with pytest.warns(hl.HarvestWarning, match=f"in row 2, {total} is not the sum of npv_1, npv_2, npv_3"):
        assert options(f"{THREE_PERIODS},{total}/A,early,5,0,4,50,0,40,120") == [((1, 3), 90)]


def test_a_repeated_npv_is_questioned_and_counted_once_as_in_a_long_table():
    repeated = f"{THREE_PERIODS}/A,early,5,0,4,90,0,90"
    with pytest.warns(hl.HarvestWarning, match="--npv-per regime"):
        assert options(repeated) == [((1, 3), 180)]
    assert options(repeated, npv_per="regime") == [((1, 3), 90)]
    assert options("stand,regime,P1,P2,P3,npv/A,early,5,0,4,90", npv_per="regime") == [((1, 3), 90)]
    with pytest.raises(hl.InputError, match="row 2: the NPV differs within its regime"):
        options(f"{THREE_PERIODS}/A,early,5,0,4,50,0,40", npv_per="regime")


def test_a_row_with_no_name_is_one_regime():
    assert options("stand,regime,P1,P2,P3,npv/A,,5,0,4,90/A,late,0,6,0,88") == [((1, 3), 90), ((2,), 88)]
    assert options("stand,regime,vol_1,vol_2,npv_1,npv_2/A,,5,6,90,88") == [((1,), 90), ((2,), 88)]


def test_a_cut_with_no_npv_or_no_volume_is_named():
    with pytest.warns(hl.HarvestWarning, match="row 2: vol_2 is empty beside npv_2"):
        assert options("stand,vol_1,vol_2,npv_1,npv_2/A,5,,90,88") == [((1,), 90)]
    with pytest.warns(hl.HarvestWarning, match="row 2: npv_2 is empty beside vol_2"):
        assert options("stand,vol_1,vol_2,npv_1,npv_2/A,5,6,90,") == [((1,), 90), ((2,), 0)]
    assert options("stand,vol_1,vol_2,npv_1,npv_2/A,5,,90,") == [((1,), 90)]


def test_a_period_or_age_that_is_headed_another_way_is_named():
    with pytest.warns(hl.HarvestWarning, match=r"P3 \(m3\) is headed unlike P1, so it is not read as year 3"):
        assert options("stand,regime,P1,P2,P3 (m3),npv/A,early,5,0,4,90") == [((1,), 90)]
    with pytest.warns(hl.HarvestWarning, match="voll_30 is headed unlike vol_10, so it is not read as age 30"):
        assert volumes("stand,area_ha,age,curve/a,1,20,fir", "curve,vol_10,vol_20,voll_30/fir,1,2,3") == [2]


def test_other_numbered_columns_are_no_periods():
    assert options("stand,regime,P1,P2,npv,co2,si50,stock_2,stock_3/A,early,5,4,90,1,1,1,1") == [((1, 2), 90)]


def test_too_many_options_are_refused_before_the_long_table_is_made(monkeypatch):
    table = "stand,vol_1,vol_2,vol_3,vol_4/A,5,0.0,6,7"
    monkeypatch.setattr(limits, "OPTIONS", 3)
    assert len(options(table)) == 3
    monkeypatch.setattr(limits, "OPTIONS", 2)
    monkeypatch.delattr(wide, "_lengthened")
    with pytest.raises(hl.InputError, match="row 2: passes the limit of 2 harvest options"):
        options(table)
