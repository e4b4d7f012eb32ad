import contextlib
import json

import pytest
from helpers import ONE_CURVE, csv, layer, with_flags, without_warnings

import harvestlib as hl
from harvestlib.cli.commands import main

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]


@pytest.mark.parametrize(("cells", "options"), [("age/20//-1", {}), ("plantio/2006/0/", {"base_year": 2026})])
def test_land_with_no_trees_is_not_cut_nor_a_reserve(cells, options):
    header, *ages = cells.split("/")
    stands = f"stand,area_ha,{header}/" + "/".join(f"{s},1,{age}" for s, age in zip("abc", ages, strict=True))
    forest = hl.read_forest(csv("s.csv", stands), csv("p.csv", "b,c"))
    with pytest.warns(hl.HarvestWarning, match="stands b, c have no age") as said:
        yields = hl.yields_from_curves(forest, csv("c.csv", ONE_CURVE), horizon=1, price=1, **options)
    assert (len(said), list(yields.options)) == (1, ["a"])
    assert len(hl.Problem(forest, yields, [hl.Reserve(1), hl.MaturePatches(1, 1, 1)]).check({"a": 1})) == 2


def test_stands_with_no_polygon_are_left_out():
    frame = layer(stand=list("abc"))
    frame.loc[1, "geometry"] = None
    with pytest.warns(hl.HarvestWarning, match="stands b have no polygon"):
        forest = hl.read_forest(frame, csv("p.csv", "a,b/a,c"))
    yields = hl.read_yields(csv("y.csv", "stand,year,volume,npv/a,1,1,1/b,1,1,1"), forest)
    assert (list(forest.areas), forest.pairs, list(yields.options)) == (["a", "c"], (("a", "c"),), ["a"])


@pytest.mark.parametrize(
    ("name", "key", "options"),
    [("a.gpkg", "stand_id", {"FID": "stand_id"}), ("a.gpkg", "fid", {}), ("a.geojson", "k", {"ID_FIELD": "k"})],
)
def test_a_files_own_key_is_the_id(name, key, options):
    layer(**{key: [1, 3, 4]}).to_file(name, layer_options=options)
    with contextlib.nullcontext() if key == "stand_id" else pytest.warns(hl.HarvestWarning, match="the file's own key"):
        assert list(hl.read_forest(name).areas) == ["1", "3", "4"]


def test_a_plan_saved_with_stands_in_file_order_still_loads():
    def problem(forest):
        return hl.Problem(forest, hl.yields_from_curves(forest, csv("c.csv", ONE_CURVE), horizon=1, price=1))

    layer(fid=[1, 3, 4]).to_file("a.gpkg")
    problem(hl.read_forest(layer(stand=[1, 2, 3]))).solve(cores=1).save("out")
    assert problem(hl.read_forest("a.gpkg", id="row")).load("out").status == "optimal"


def test_bare_land_beside_a_table_of_yields():
    forest = hl.read_forest(csv("s.csv", "stand,area_ha,age/a,1,20/b,1,"))
    with pytest.warns(hl.HarvestWarning, match="stands b have no age and no yields"):
        assert hl.read_yields(csv("y.csv", "stand,year,volume,npv/a,1,1,1"), forest, age="age").bare == {"b"}


def test_ids_that_look_like_dates():
    layer(stand=["2019-03-07", "2019/03/08", "2019-03-09"]).to_file("a.geojson")
    assert list(hl.read_forest("a.geojson").areas) == ["2019-03-07", "2019/03/08", "2019-03-09"]


def test_guesses_are_shown(capsys):
    files = [csv("s.csv", "talhao,acres,idade,sitio/a,10,20,1/b,5,,1"), "--curves", csv("c.csv", "age,site1/10,1/20,3")]
    assert main(["inspect", *files]) == 0
    inspected = capsys.readouterr()
    assert main(["solve", *files, "--horizon=1", "--price=1", "--out=out"]) == 0
    solved = capsys.readouterr().out
    with open("out/summary.json") as file:
        recorded = json.load(file)["read_as"]
    assert (
        recorded.items()
        >= {"id": "talhao", "area": "acres, in acre", "age": "idade, in years", "no trees": "b"}.items()
    )
    assert all(f"{name}: {text}" in printed for name, text in recorded.items() for printed in (inspected.out, solved))
    assert "20 to under 25" in inspected.out and "have no age" in inspected.err


def test_stands_with_no_area_are_left_out_of_every_table():
    stands = csv("s.csv", "OBJECTID,stand,area_ha/1,a,12.5/2,b,0.0/3,c,7.5/4,d,0")
    with pytest.warns(hl.HarvestWarning, match="s.csv, row 3: stands b, d have an area of 0, and are left out"):
        forest = hl.read_forest(stands, csv("p.csv", "from,to/1,2/1,3"), adjacency_id="OBJECTID")
    yields = hl.read_yields(csv("y.csv", "stand,year,volume,npv/a,1,1,1/b,1,1,1"), forest)
    assert (dict(forest.areas), forest.pairs, list(yields.options)) == ({"a": 12.5, "c": 7.5}, (("a", "c"),), ["a"])
    assert len(forest.table()) == 2


@pytest.mark.parametrize("is_joined", [False, True])
def test_a_layers_stand_with_no_stated_area_is_left_out(is_joined):
    frame = layer(stand=list("abc"), **({} if is_joined else {"ha": [1, 1, 0]}))
    table = csv("j.csv", "stand,ha/a,1/b,1/c,0") if is_joined else None
    with pytest.warns(hl.HarvestWarning) as said:
        forest = hl.read_forest(frame, area="ha", join=table)
    assert "stands c have an area of 0" in str(said[-1].message)
    assert (list(forest.geometry.index), forest.pairs) == (["a", "b"], (("a", "b"),))


def test_a_part_with_no_area_adds_nothing_and_a_forest_with_none_is_refused():
    assert dict(hl.read_forest(csv("s.csv", "stand,area_ha/a,3/a,0"), dissolve=True).areas) == {"a": 3}
    with pytest.raises(hl.InputError, match="row 2: area_ha must be above zero"):
        hl.read_forest(csv("s.csv", "stand,area_ha/a,0/b,0"))
