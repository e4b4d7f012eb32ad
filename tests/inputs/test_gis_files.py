import shutil
import zipfile

import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import ONE_CURVE, layer, three_squares, volumes, with_flags, without_warnings

import harvestlib as hl

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]


@pytest.mark.parametrize(
    "name", ["a.kml", "a.kmz", "a.gdb", "a.gdb.zip", "a.gpkg.zip", "a.parquet", "b!/a.gpkg", "b!/a.shp", "b!/a.shp.zip"]
)
def test_formats(name, tmp_path):
    path = tmp_path / name.removesuffix(".zip").replace("kmz", "kml")
    path.parent.mkdir(exist_ok=True)
    frame, written = layer(stand=list("abc")), tmp_path / "written"
    written.mkdir()
    if "parquet" in name:
        frame.to_parquet(written / path.name)
    else:
        driver = {".kml": "LIBKML", ".gdb": "OpenFileGDB"}.get(path.suffix)
        frame.astype({"age": "int32"}).to_file(written / path.name, driver=driver)
    if name.endswith(("zip", "kmz")):
        with zipfile.ZipFile(name, "w") as archive:
            for part in written.rglob("*"):
                archive.write(part, part.relative_to(written))
    else:
        shutil.copytree(written, path.parent, dirs_exist_ok=True)
    forest = hl.read_forest(name)
    assert (list(forest.areas), len(forest.pairs), volumes(forest, ONE_CURVE)) == (list("abc"), 2, [300] * 3)


def test_a_kmz_that_gdal_wrote():
    layer(stand=list("abc")).astype({"age": "int32"}).to_file("a.kmz", driver="LIBKML")
    forest = hl.read_forest("a.kmz")
    assert (list(forest.areas), volumes(forest, ONE_CURVE)) == (list("abc"), [300] * 3)


def test_geometry_collections():
    frame = layer(stand=list("abc"))
    frame.geometry = [shapely.GeometryCollection([shape, shape.centroid]) for shape in frame.geometry]
    frame.to_file("a.gpkg")
    assert volumes(hl.read_forest("a.gpkg"), ONE_CURVE) == [300] * 3


@pytest.mark.parametrize(("encoding", "stated"), [("UTF-8", None), ("CP1250", "cp1250")])
def test_a_shapefile_that_does_not_say_its_encoding(encoding, stated, tmp_path):
    layer(stand=["Świerk", "łąka", "é"]).to_file("a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert list(hl.read_forest("a.shp", encoding=stated).areas) == ["Świerk", "łąka", "é"]
    if stated:
        with pytest.warns(hl.HarvestWarning, match="no .cpg.*--encoding"):
            hl.read_forest("a.shp")


def test_the_tables_of_gis_files():
    three_squares(stand=["a", "b", "c"]).to_file("forest.gpkg", layer="stands")
    pyogrio.write_dataframe(pd.DataFrame({"stand": ["a", "b", "c"], "age": [10, 20, 10]}), "forest.gpkg", layer="ages")
    assert volumes(hl.read_forest("forest.gpkg", join="forest.gpkg"), ONE_CURVE) == [100, 300, 100]
    three_squares(stand=["a", "b", "c"], area_ha=[1, 2, 4]).to_file("forest.shp")
    assert hl.read_forest("forest.dbf").areas == {"a": 1, "b": 2, "c": 4}


def test_no_message_prints_binary(tmp_path):
    (tmp_path / "s.csv").write_bytes(bytes(range(256)) * 4)
    with pytest.raises(hl.InputError) as error:
        hl.read_forest("s.csv")
    assert str(error.value).isascii() and str(error.value).isprintable()
