import math
import warnings

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity

import harvestlib as hl
from harvestlib.cli.commands import main

UTM = "EPSG:32633"


def layer_of(shapes, crs=UTM, **columns):
    placed = [affinity.translate(shape, 500_000, 6_650_000) for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=placed, crs=UTM).to_crs(crs)


def two_stands(**columns):
    """Of 100 and 10 ha."""
    shapes = [shapely.box(0, 0, 1000, 1000), shapely.box(1000, 0, 1100, 1000)]
    return layer_of(shapes, **(columns or {"stand": ["007", "008"]}))


def odd_shape(kind, random):
    def discs(count, least, most):
        middles = shapely.points(random.uniform(0, 2000, (count, 2)))
        return shapely.union_all(shapely.buffer(middles, random.uniform(least, most, count), quad_segs=3))

    if kind == "holes":
        return shapely.box(-400, -400, 2400, 2400) - discs(6, 100, 350)
    if kind == "pieces":
        return discs(4, 200, 500) | discs(5, 20, 60)
    if kind == "scraps":
        return discs(40, 20, 40)
    if kind == "thin":
        return shapely.LineString(random.uniform(0, 2000, (6, 2))).buffer(15, quad_segs=1)
    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    return shapely.Polygon(
        random.uniform(150, 1400, (14, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]) + 1000
    )


def read_quietly(layer, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        forest = hl.read_forest(layer, **options)
    assert not [each for each in caught if "overlap" in str(each.message) or "repaired" in str(each.message)]
    return forest


def check_split(kind, crs, seed, folder):
    random = np.random.default_rng(seed)
    shape = odd_shape(kind, random)
    around = shapely.get_parts(shape.buffer(40, quad_segs=1) - shape)
    layer = layer_of([shape, *around], crs, stand=[f"{number:03}" for number in range(len(around) + 1)])
    before = read_quietly(layer)
    most = before.areas["000"] / random.uniform(1.1, 6)
    with warnings.catch_warnings(action="ignore"):
        parts = hl.split_stands(layer, most)
    parts.to_file(folder / "parts.gpkg")
    after = read_quietly(folder / "parts.gpkg")
    assert parts.is_valid.all() and parts.crs == layer.crs and max(after.areas.values()) <= most
    for stand, own in parts.groupby("part_of"):
        whole, shapes = before.geometry[stand], own.geometry.to_numpy()
        assert shapely.area(shapes).sum() == pytest.approx(whole.area, rel=1e-7)
        assert (shapely.union_all(shapes) ^ whole).area < 1e-7 * whole.area
        assert own["area_ha"].sum() == pytest.approx(before.areas[stand])
        if whole.geom_type == "Polygon":
            assert set(own.geom_type) == {"Polygon"} and nx.is_connected(after.graph.subgraph(own["stand"]))
            assert len(own) <= math.ceil(before.areas[stand] / most) + 1
            assert own["area_ha"].min() > 0.5 * own["area_ha"].max()
    owner = dict(zip(parts["stand"], parts["part_of"], strict=True))
    pairs = {frozenset(map(owner.get, pair)) for pair in after.pairs}
    assert {pair for pair in pairs if len(pair) == 2} == set(map(frozenset, before.pairs))


@pytest.mark.parametrize("kind", ["holes", "pieces", "scraps", "thin", "concave"])
@pytest.mark.parametrize(("seed", "crs"), list(enumerate([UTM, "EPSG:4326"])))
def test_parts_cover_their_stand_and_keep_its_neighbours(kind, crs, seed, tmp_path):
    check_split(kind, crs, seed, tmp_path)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_a_square_falls_into_equal_squares_on_every_run(crs):
    layer = two_stands().to_crs(crs)
    parts = hl.split_stands(layer, 26)
    assert parts["area_ha"][:4].tolist() == pytest.approx([25] * 4, rel=0.002)
    assert parts.to_crs(UTM).length[:4].tolist() == pytest.approx([2000] * 4, rel=0.01)
    assert parts.to_wkb().equals(hl.split_stands(layer, 26).to_wkb())


def test_every_part_along_a_long_border_in_degrees_touches_the_stand_across_it():
    layer = layer_of([shapely.box(0, 0, 9000, 200), shapely.box(0, 200, 9000, 220)], "EPSG:4326", stand=["a", "b"])
    assert len(read_quietly(hl.split_stands(layer, 40)).neighbours["b"]) == 5


def test_ids_are_text_and_never_clash():
    parts = hl.split_stands(two_stands(talhao=["007", "007_2"], site=["01", "02"]), 60)
    assert list(hl.read_forest(parts, id="talhao").areas) == parts["stand"].tolist() == ["007__1", "007__2", "007_2"]
    assert parts["part_of"].tolist() == ["007", "007", "007_2"] and parts["site"].tolist() == ["01", "01", "02"]
    assert hl.split_stands(parts, 30)["part_of"].tolist() == ["007"] * 4 + ["007_2"]


def test_areas_and_named_totals_are_shared_out_and_other_totals_are_questioned():
    layer = two_stands(stand=["1", "2"], area_ha=[98, 10], volume=[900, 50], volume_m3_ha=[9, 5], net_area=[80, 8])
    with pytest.warns(hl.HarvestWarning, match="whole stand's net_area. To share.*share="):
        parts = hl.split_stands(layer, 60, share="volume", join=pd.DataFrame({"stand": ["1", "2"], "age": [7, 9]}))
    expected = [[49, 450, 9, 7], [49, 450, 9, 7], [10, 50, 5, 9]]
    assert parts[["area_ha", "volume", "volume_m3_ha", "age"]].to_numpy(float) == pytest.approx(
        np.array(expected), 1e-4
    )


@pytest.mark.filterwarnings("ignore:.*disagree")
@pytest.mark.parametrize("column", ["area_ha", "AREA_HA", "legal"])
def test_the_limit_applies_to_a_named_column_of_areas(column, tmp_path):
    hl.split_stands(two_stands(stand=["1", "2"], **{column: [30, 70]}), 40, area=column).to_file(tmp_path / "a.gpkg")
    areas = hl.read_forest(tmp_path / "a.gpkg", area=column).areas
    assert dict(areas) == pytest.approx({"1": 30, "2_1": 35, "2_2": 35}, rel=1e-4)


@pytest.mark.parametrize(
    ("most", "options", "message"),
    [
        (0, {}, "above zero"),
        ("40", {}, "must be a number"),
        (1e-6, {}, "allow larger ones"),
        (1e-320, {}, "allow larger ones"),
        (40, {"share": "volume"}, "no column 'volume'"),
        (40, {"share": "species"}, "row 1: species"),
        (40, {"adjacency": "pairs.csv"}, "no table of neighbours"),
    ],
)
def test_bad_input_is_refused(most, options, message):
    with pytest.raises(hl.InputError, match=message):
        hl.split_stands(two_stands(stand=["1", "2"], species=["pine", "oak"]), most, **options)


@pytest.mark.parametrize("name", ["parts.gpkg", "parts.geojson"])
def test_the_command_writes_a_layer_that_reads_back(name, tmp_path, capsys):
    two_stands(stand=["007", "008"], fid=[5, 6], planted=["2019-03-07", None]).to_file(tmp_path / "stands.shp")
    assert main(["split", str(tmp_path / "stands.shp"), "--most", "40", "--out", str(tmp_path / name)]) == 0
    assert "Stands split: 1, into 3 parts" in capsys.readouterr().out
    forest = read_quietly(tmp_path / name)
    assert list(forest.areas) == ["007_1", "007_2", "007_3", "008"] and nx.is_connected(forest.graph)
    assert forest.attributes["part_of"]["007_3"] == "007" and str(forest.attributes["planted"]["007_3"]) == "2019-03-07"


@pytest.mark.parametrize(
    ("source", "out", "message"),
    [("a.gpkg", "a.gpkg", "is an input"), ("a.gpkg", "b.shp", "10 letters"), ("a.csv", "b.gpkg", "needs a GIS layer")],
)
def test_the_command_refuses_and_writes_nothing(source, out, message, tmp_path, capsys):
    two_stands().to_file(tmp_path / "a.gpkg")
    before = (tmp_path / "a.gpkg").read_bytes()
    assert main(["split", str(tmp_path / source), "--most", "40", "--out", str(tmp_path / out)]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
