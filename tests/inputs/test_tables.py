import pytest
from helpers import (
    FOUR_STANDS,
    ONE_CURVE,
    csv,
    even_aged_plantation,
    ignoring_warnings,
    volumes,
    with_flags,
    without_warnings,
)

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def table(text, **options):
    return hl.read_yields(csv("y.csv", text), hl.read_forest(csv("s.csv", FOUR_STANDS)), **options)


@with_flags
@without_warnings
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stand,year,volume,npv,what/11,1,5,5,Thinning/11,2,9,9,Felling", "column what may matter.*head it action"),
        ("stand,alt,year,volume,npv/11,1,1,5,5/11,1,3,9,9/11,2,2,9,9", "column alt may matter.*head it regime"),
        ("stand,regime,year,volume,npv/11,a,1,0,0/11,a,2,9,9", "row 2 has no volume.*action"),
    ],
)
def test_a_table_that_may_mean_something_else(text, message):
    with pytest.warns(hl.HarvestWarning, match=message):
        table(text)


@with_flags
@without_warnings
def test_yields_per_area_are_multiplied_out():
    rows = table("stand,year,volume_m3_ha,npv_ha/13,1,250,10", volume="volume_m3_ha").rows()
    assert [row[2:4] for row in rows] == [(1000, 40)]


@with_flags
@without_warnings
@pytest.mark.parametrize(
    ("stands", "curves", "options", "right"),
    [
        ("stand,acres,age/a,40,10", "age,Cords per acre/10,25", {"volume": "Cords per acre"}, [1000]),
        ("stand,area_ha,age,site/a,1,10,1", "site,age,volume/1,5,1/1,10,9/2,5,/2,10,4", {}, [9]),
        ("stand,area_ha,age/a,1,10", "total_yrs,volume/5,1/10,9", {"curve_age": "total_yrs"}, [9]),
        ("stand area age/a 2.5 10", ONE_CURVE, {}, [250]),
        (
            "stand,area_ha,age,yield_table/1,1,10,2/2,1,10,1",
            "id,age,volume/1,5,1/1,10,9/2,5,1/2,10,4",
            {"curve": "yield_table"},
            [4, 9],
        ),
    ],
)
def test_what_is_not_ambiguous_is_read(stands, curves, options, right):
    assert volumes(stands, curves, **options) == right


@with_flags
@without_warnings
@pytest.mark.parametrize(
    ("stands", "curves", "message"),
    [
        ("stand,area_ha,age/1,7,10/2,9,10/Summa,16,", ONE_CURVE, "row 4: 'Summa' looks like a row of totals"),
        ("stand,area_ha,age/1,7,10/2,9,10/North,16,/3,1,10", ONE_CURVE, "row 4: 'North' looks like a row of totals"),
        ("stand,area_ha,age/a,1,10", "total_yrs,volume/5,1/10,9", "--curve-age"),
        ("stand,area_ha,age/a,1,10", "age,volume/5,1/7,/10,9", "c.csv, row 3: volume is missing"),
        ("stand,area_ha,age/a,1,10", "age,a_m3_ha,b_m3_ha,c_m3_ha/5,1,2,3/10,2,3,5", "c is the sum of the other"),
        ("stand,area_ha,age,yield_table/1,1,10,2/2,1,10,1", "id,age,volume/1,5,1/1,10,9/2,5,1/2,10,4", "--curve"),
        ("stand,area_ha,age/a,1,10/a,2,10", ONE_CURVE, "--dissolve"),
    ],
)
def test_what_is_ambiguous_is_refused(stands, curves, message):
    with pytest.raises(hl.InputError, match=message):
        volumes(stands, curves)


@ignoring_warnings
def test_a_table_of_yields_carries_its_accounts():
    forest, yields = even_aged_plantation(horizon=8)
    again = hl.read_yields(yields.table(every_year=True), forest)
    for schedule in ([], [("0", 1, ""), ("0", 7, ""), ("2", 4, "")]):
        first, second = (hl.Problem(forest, each).match(schedule)[0] for each in (yields, again))
        stock = [[harvest.account("stock_m3", year) for year in yields.years] for harvest in (first, second)]
        assert stock[0] == pytest.approx(stock[1]) and first.npv == pytest.approx(second.npv)
