from pathlib import Path

import pytest
from helpers import CURVE_CSV, ONE_CURVE, csv, layer, volumes, with_flags, without_warnings

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_an_error_in_a_joined_table_names_that_table(command, tables):
    Path("curves.csv").write_text(CURVE_CSV)
    Path("join.csv").write_text("stand,planted\n" + "".join(f"{s},2014-03-15\n" for s in range(6, 1, -1)) + "1,41713\n")
    run = command("inspect stands.csv --join join.csv --curves curves.csv --base-year 2027")
    assert run.returncode == 2 and "join.csv, row 7: planted '41713' is not a date" in run.stderr


@with_flags
@without_warnings
def test_numbers_that_start_again_on_each_farm_and_a_joined_table():
    frame = layer(fazenda=list("AAB"), talhao=[1, 2, 1]).drop(columns="age")
    forest = hl.read_forest(frame, join=csv("a.csv", "talhao,fazenda,age/1,B,10/1,A,20/2.0,A,15"))
    assert (list(forest.areas), volumes(forest, ONE_CURVE)) == (["A-1", "A-2", "B-1"], [300, 200, 100])
    assert list(hl.read_forest(frame, id="talhao,fazenda").areas) == ["1-A", "2-A", "1-B"]
    register = csv("r.csv", "talhao,fazenda,area_ha/1,B,7/1,A,5/2,A,6")
    assert dict(hl.read_forest(frame, join=register, area="area_ha").areas) == {"A-1": 5, "A-2": 6, "B-1": 7}
    assert list(hl.read_forest(frame, id="row").areas) == ["1", "2", "3"]


@without_warnings
def test_ages_as_of_a_year_are_no_planting_dates():
    when = {"age": "Age as of 2019", "age_year": 2019, "base_year": 2027}
    assert volumes("stand,area_ha,Age as of 2019/a,1,7", ONE_CURVE, **when) == [200]
