import pytest
from helpers import csv, volumes, with_flags, without_warnings

import harvestlib as hl

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]
STAND = "stand,area_ha,age,site/a,10,20,1"


@pytest.mark.parametrize(
    ("curves", "evidence"),
    [
        ("age,volume,unit/20,100,tons per acre", "the column unit says 'tons per acre'"),
        ("age,volume,Units/20,100,t÷ac", "the column Units says 't/ac'"),
        ("Yields in tons per acre/age,volume/20,100", "the title says 'Yields in tons per acre'"),
    ],
)
def test_a_unit_outside_the_header_of_curves(curves, evidence):
    with pytest.warns(hl.HarvestWarning, match=f"{evidence}.*as in volume_t_acre"):
        assert volumes(STAND, curves) == [1000]
    assert volumes(STAND, curves.replace("volume", "volume_t_acre")) == [2471]


def test_a_curve_of_its_own_column_may_have_any_unit():
    assert volumes(STAND, "age,site1_t_acre,site2_t_acre/20,100,50") == [2471]


def test_a_unit_outside_the_header_of_yields():
    forest, table = hl.Forest({"a": 10}), "Cords per acre/stand,year,volume/a,1,100"
    with pytest.warns(hl.HarvestWarning, match="the title says 'Cords per acre'.*as in volume_cords_acre"):
        assert hl.read_yields(csv("y.csv", table), forest).rows()[0][2] == 100
    yields = hl.read_yields(csv("y.csv", table.replace("volume", "volume_cords_acre")), forest)
    assert (round(yields.rows()[0][2]), yields.unit) == (2471, "cords")


@pytest.mark.parametrize("stands", ["Areas in acres/stand,area/a,100", "stand,area,unit/a,100,acres"])
def test_a_unit_outside_the_header_of_areas(stands):
    with pytest.warns(hl.HarvestWarning, match="acres', yet area is taken as ha.*--area-unit acre"):
        assert hl.read_forest(csv("s.csv", stands)).areas["a"] == 100
    assert round(hl.read_forest("s.csv", area_unit="acre").areas["a"]) == 40


def test_titles_and_columns_that_state_no_other_unit():
    stands = "Green Acres/stand,area,age,unit/a,10,20,North"
    assert volumes(stands, "Our 300 acres/age,volume,unit/20,100,m3÷ha") == [1000]
    assert volumes(stands, "Biomass in tonnes/age,volume_m3_ha/20,100") == [1000]
