import warnings
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from helpers import PUBLIC, public, with_flags

import harvestlib as hl
from harvestlib.cli.commands import main

pytestmark = with_flags
FERRADURA = PUBLIC / "ferradura-brazil" / "Projeto.ferradura.shp"
TREEMUN = PUBLIC / "treemun-chile" / "treemun_landscape.shp"
TSA24 = PUBLIC / "ws3-tsa24" / "stands.shp"
# 01 is a long stand under 02 and 03, whose corners lie along its side; 04 meets 03 at a point.
BOXES = [(0, 0, 900, 300), (0, 300, 400, 600), (400, 300, 900, 600), (900, 600, 1200, 900), (1200, 600, 1500, 900)]
PAIRS = (("01", "02"), ("01", "03"), ("02", "03"), ("04", "05"))


def layer(shapes=None, **columns):
    shapes = shapes or [shapely.box(*box) for box in BOXES]
    geometry = gpd.GeoSeries(shapes).rotate(20, origin=(0, 0)).translate(450_000, 7_100_000)
    return gpd.GeoDataFrame(
        {"Talhão": [f"0{n + 1}" for n in range(len(shapes))]} | columns, geometry=geometry, crs=31982
    )


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):
        return hl.read_forest(*arguments, **options)


@pytest.mark.parametrize("name", ["a.shp", "a.zip", "a.gpkg", "a.geojson"])
def test_formats(name, tmp_path):
    layer().to_file(tmp_path / name.replace("zip", "shp"))
    if name == "a.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in set(tmp_path.iterdir()) - {tmp_path / name}:
                archive.write(part, f"folder/{part.name}")
    forest = hl.read_forest(tmp_path / name)
    assert forest.pairs == PAIRS
    assert forest.areas["01"] == pytest.approx(27, rel=0.002)


@pytest.mark.parametrize("crs", [4326, 3857, 32722, 2225])
def test_any_coordinate_system(crs):
    forest = hl.read_forest(
        layer().to_crs(crs) if crs != 2225 else layer().to_crs("+proj=utm +zone=22 +south +units=ft")
    )
    assert forest.pairs == PAIRS
    assert list(forest.areas.values()) == pytest.approx([27, 12, 15, 9, 9], rel=0.002)


def test_corners_and_distance():
    assert set(hl.read_forest(layer(), corners=True).pairs) - set(PAIRS) == {("03", "04")}
    assert set(hl.read_forest(layer(), within=310).pairs) - set(PAIRS) == {("03", "04"), ("01", "04"), ("03", "05")}


def test_isolated_stands():
    stands = layer([shapely.box(*box) for box in (*BOXES, (1600, 600, 1700, 700))])
    with pytest.warns(hl.HarvestWarning, match="stands 06 are isolated"):
        assert hl.read_forest(stands, join_isolated=True).pairs == (*PAIRS, ("06", "05"))


def test_stands_parted_by_roads_get_a_distance_that_works():
    stands = layer([shapely.box(*box).buffer(-6, join_style="mitre") for box in BOXES])
    with pytest.warns(hl.HarvestWarning, match="hardly any stands touch.*--within 20$"):
        assert hl.read_forest(stands).pairs == ()
    assert set(hl.read_forest(stands, within=20).pairs) >= set(PAIRS)


@pytest.mark.parametrize(
    ("shape", "report", "hectares"),
    [
        (
            shapely.Polygon([(100, 0), (300, 200), (300, 0), (100, 200)]),
            "repaired the invalid polygons of stands 02",
            2,
        ),
        (shapely.box(100, 0, 200, 100) | shapely.box(300, 0, 400, 100), "stands 02 are multipart", 2),
        (shapely.box(50, 0, 150, 100), "overlap, and count as neighbours: 01/02", 1),
    ],
)
def test_reports(shape, report, hectares):
    with pytest.warns(hl.HarvestWarning) as caught:
        forest = hl.read_forest(layer([shapely.box(0, 0, 100, 200), shape]))
    assert report in " ".join(str(warning.message) for warning in caught)
    assert forest.areas["02"] == pytest.approx(hectares, rel=0.002)


def test_an_area_column_that_disagrees():
    stands = layer(area=[27, 12, 15, 9, 90])
    with pytest.warns(hl.HarvestWarning, match="stands 05. Using the geometry"):
        assert hl.read_forest(stands).areas["05"] == pytest.approx(9, rel=0.002)
    with pytest.warns(hl.HarvestWarning, match="Using that column"):
        assert hl.read_forest(stands, area="area").areas["05"] == 90


def test_bad_layers(tmp_path):
    unplaced = layer().set_crs(None, allow_override=True)
    for name in ("one", "two"):
        layer().to_file(tmp_path / "both.gpkg", layer=name)
    (tmp_path / "broken.shp").write_text("not a shapefile")
    for source, message in [
        (unplaced, "has no coordinate system"),
        (layer().set_crs(4326, allow_override=True), "claims to be in degrees"),
        (layer([shapely.Point(0, 0), None]), "there are no polygons"),
        (layer(stand=list("abcda")), "row 5: stand a is repeated from row 1"),
        (tmp_path / "both.gpkg", "name one of its layers.*one, two"),
        (tmp_path / "broken.shp", "cannot be read as a GIS layer"),
    ]:
        with pytest.raises(hl.InputError, match=message):
            hl.read_forest(source)
    assert hl.read_forest(unplaced, crs="EPSG:31982").pairs == hl.read_forest(tmp_path / "both.gpkg", layer="two").pairs


def test_degrees_are_not_taken_for_metres():
    with pytest.warns(hl.HarvestWarning, match="not converted"), pytest.raises(hl.InputError, match="a typical stand"):
        hl.read_forest(layer().to_crs(4326), crs="EPSG:31982")


def test_a_column_of_lists(tmp_path):
    (tmp_path / "a.geojson").write_text(layer(tags=[[1, 2]] * 5).to_crs(4326).to_json(drop_id=True))
    assert hl.read_forest(tmp_path / "a.geojson").pairs == PAIRS


def test_the_adjacency_command(tmp_path, capsys):
    layer(code=list("vwxyz")).to_file(tmp_path / "a.gpkg")
    assert main(["adjacency", str(tmp_path / "a.gpkg"), "--id", "code", "--corners"]) == 0
    assert capsys.readouterr().out.split() == ["stand_a,stand_b", "v,w", "v,x", "w,x", "x,y", "y,z"]


@public
@pytest.mark.parametrize(
    ("path", "options", "pairs"),
    [
        (FERRADURA, {"within": 1}, 0),
        (FERRADURA, {"within": 10}, 101),
        (FERRADURA, {"within": 30}, 248),
        (TREEMUN, {}, 215),
        (TREEMUN, {"corners": True}, 217),
        (TSA24, {}, 349),
        (TSA24, {"corners": True}, 385),
    ],
)
def test_public_layers_in_any_coordinate_system(path, options, pairs):
    forest, frame = quietly(path, **options), gpd.read_file(path)
    assert len(forest.pairs) == pairs
    for crs in (4326, 3857, frame.estimate_utm_crs()):
        moved = quietly(frame.to_crs(crs), **options)
        assert moved.pairs == forest.pairs
        assert dict(moved.areas) == pytest.approx(dict(forest.areas), rel=0.005)


@public
@pytest.mark.parametrize(
    ("path", "flags"),
    [
        (FERRADURA, f"--curves {FERRADURA.parent}/yield_table1.csv --within 30 --horizon 8 --max-opening 200"),
        (TREEMUN, "--curves {folder}/curves.csv --horizon 12 --max-opening 100"),
        (
            TSA24,
            f"--curves {TSA24.parent}/curve_points_table.csv --horizon 8 --period 10 "
            "--min-age 80 --only theme1=1 --max-opening 40",
        ),
    ],
)
def test_public_layers_are_planned_unedited(path, flags, tmp_path):
    pd.DataFrame({"age": [8, 30], "Pinus": [90, 600], "Eucapyltus": [140, 700]}).to_csv(
        tmp_path / "curves.csv", index=False
    )
    common = [str(path), *flags.format(folder=tmp_path).split(), "--price=40", "--flow=0.15", "--green-up=2"]
    assert main(["solve", *common, f"--out={tmp_path}", "--gap=0.05", "--time-limit=8", "--cores=1"]) == 0
    assert main(["check", *common, f"--schedule={tmp_path}/schedule.csv"]) == 0
    assert gpd.read_file(tmp_path / "plan.gpkg")["year"].notna().sum() > 50
