"""Stand registers, curves and workbooks as they really come. Each is read rightly, or refused with its cause."""

import contextlib
import json
import shutil
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
import xlwt

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.inputs.tables import read_cuts

pytestmark = [
    pytest.mark.usefixtures("messages_with_flags"),
    pytest.mark.filterwarnings("error::harvestlib.HarvestWarning"),
]
ONE_CURVE = "age,volume_m3_ha/10,100/20,300"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv(name, text, encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        file.write(text.replace("/", "\n").replace("÷", "/"))
    return name


def volumes(stands, curves, **options):
    """By stand, in year 1."""
    forest = hl.read_forest(csv("s.csv", stands)) if isinstance(stands, str) else stands
    yields = hl.yields_from_curves(forest, csv("c.csv", curves), horizon=1, price=1, **options)
    return [round(row[2]) for row in yields.rows()]


def layer(**columns):
    shapes = [shapely.box(500_000 + 100 * k, 0, 500_100 + 100 * k, 100) for k in range(3)]
    return gpd.GeoDataFrame({"age": 20} | columns, geometry=shapes, crs=32631, index=range(3))


TWO = "stand,area_ha,age,species,site/a,1,10,gum,1/b,1,10,pine,1"


@pytest.mark.parametrize(
    ("stands", "curves", "options", "right"),
    [
        ("stand,area_ha,age,site,species/a,1,10,2,1", "species,age,volume/1,10,100/2,10,40", {}, [100]),
        (TWO, "especie,sitio,age,volume/gum,1,5,1/gum,1,10,9/pine,1,5,1/pine,1,10,4", {}, [9, 4]),
        (TWO, "species,age,site1,site2/gum,10,9,1/pine,10,4,1", {}, [9, 4]),
        (TWO, "stand,age,volume/a,5,1/a,10,9/b,5,1/b,10,4", {}, [9, 4]),
        (TWO, "curve,age,volume/a,10,9/b,10,4", {"curve": "stand"}, [9, 4]),
        ("stand,area_ha,age,AU/a,1,10,8", "AU,Age,Yield/7,5,1/7,10,9/8,5,1/8,10,4", {}, [4]),
        ("stand,area_ha,age,site/a,1,10,1.0/b,1,10,1.5", "site,age,volume/1.0,10,9/1.5,10,4", {}, [9, 4]),
        ("stand,area_ha,age,site/a,1,10,II+/b,1,10,II-", "age,II+,II-,II/10,9,4,6", {}, [9, 4]),
        ("stand,area_ha,age,curve/a,1,10,Ель 1", "age,Сосна 1,Ель 1/10,9,4", {}, [4]),
        ("stand,area_ha,age,height/a,1,10,15", "age,volume,height/5,1,8/10,9,14", {}, [9]),
        ("stand,area_ha,age,curve/a,1,10,9", "curve_id,x,y/9,5,1/9,10,4/9001,1,0.6", {}, [4]),
        (TWO, "site,age,product,volume/1,10,pulp,3/1,10,saw,4", {}, [7, 7]),
        (TWO, "site,age,gross,net/1,10,9,7", {"volume": "net"}, [7, 7]),
        ("stand,acres,age/a,247.105,10", ONE_CURVE, {}, [10_000]),
        ("stand,Área (m²),Idade (meses)/a,20000,240", ONE_CURVE, {}, [600]),
        ("stand,area_ha,age/a,1,240", ONE_CURVE, {"age_unit": "months"}, [300]),
        (
            "stand,area_ha,plantio/a,1,1 de julho de 2006/b,1,01-Jul-2016",
            f"{ONE_CURVE}/40,700",
            {"base_year": 2027},
            [320, 120],
        ),
    ],
)
def test_curves_are_matched(stands, curves, options, right):
    assert volumes(stands, curves, **options) == right


@pytest.mark.parametrize(
    ("stands", "curves", "message"),
    [
        ("stand,area_ha,age,site/a,1,10,-2", "site,age,volume/0,10,9/2,10,4", "row 2: site '-2' is not among"),
        ("stand,area_ha,age,curve/a,1,10,Ель 1", "curve,age,volume/Сосна 1,10,9", "'Ель 1' is not among"),
        ("stand,area_ha,age,site/a,1,10,1", "species,age,volume/1,10,9/2,10,4", "no column 'species'.*--curve"),
        ("stand,area_ha,age,site/a,1,9,I", "species,site,age,volume/gum,I,4,1/pine,I,9,4", "species tells them apart"),
        (TWO, "age,volume/10,150/20,450/4,150/9,380", "row 4: the ages of curve start again"),
        (TWO, "age,volume/10,150/10,450", "row 3: curve has age 10 twice.*--curve"),
        (TWO, "site,age,gross,net/1,10,9,7", "--volume"),
        (TWO, "site,age,pulp_t_ha,saw_m3_ha/1,10,9,7", "in m3, t; name one column with --volume"),
        ("stand,area_ha,age/a,1,#N÷A", ONE_CURVE, "row 2: age holds the error #N/A"),
        ("stand,area_ha/a,1", ONE_CURVE, "--age.*--join"),
        ("stand,size/a,1", ONE_CURVE, "--area"),
        ("stand,area_ha,age/a,1,9/a,1,9", ONE_CURVE, "repeated from row 2.*--id"),
    ],
)
def test_what_cannot_be_matched_is_refused(stands, curves, message):
    with pytest.raises(hl.InputError, match=message):
        volumes(stands, curves)


@pytest.mark.parametrize(
    ("stands", "message"),
    [("stand,AREA,age/a,100000,20", "--area-unit m2"), ("stand,area_ha,age/a,1,240", "--age-unit months")],
)
def test_the_implausible_is_warned_of(stands, message):
    with pytest.warns(hl.HarvestWarning, match=message):
        volumes(stands, ONE_CURVE)


def test_other_volumes_keep_their_name():
    forest = hl.read_forest(csv("s.csv", "stand,acres,age/a,10,10"))
    yields = hl.yields_from_curves(forest, csv("c.csv", "age,Volume (MBF÷ac)/10,30"), horizon=1, price=1)
    plan = hl.Problem(forest, yields).solve(cores=1)
    assert plan.by_year()["volume_MBF"].tolist() == [300] and "volume_MBF" in plan.schedule and "300 MBF" in repr(plan)
    assert "MBF" in plan.plot_volumes().axes[0].get_ylabel() and plan.problem.load(plan.save("out")).npv == plan.npv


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


def test_numbers_that_start_again_on_each_farm_and_a_joined_table():
    frame = layer(fazenda=list("AAB"), talhao=[1, 2, 1]).drop(columns="age")
    forest = hl.read_forest(frame, join=csv("a.csv", "talhao,fazenda,age/1,B,10/1,A,20/2.0,A,15"))
    assert (list(forest.areas), volumes(forest, ONE_CURVE)) == (["A-1", "A-2", "B-1"], [300, 200, 100])
    assert list(hl.read_forest(frame, id="talhao,fazenda").areas) == ["1-A", "2-A", "1-B"]
    register = csv("r.csv", "talhao,fazenda,area_ha/1,B,7/1,A,5/2,A,6")
    assert dict(hl.read_forest(frame, join=register, area="area_ha").areas) == {"A-1": 5, "A-2": 6, "B-1": 7}
    assert list(hl.read_forest(frame, id="row").areas) == ["1", "2", "3"]


@pytest.mark.parametrize(
    "text", ["BLOCK1,BLOCK2/1,2/2,3", "1,2/2,3", "1.0;2.0/2.0;3.0", "OBJECTID,src,nbr,LENGTH/1,1,2,9.5/2,2,3,1.5"]
)
def test_adjacency_under_any_header(text):
    assert hl.read_forest(layer(stand=[1, 2, 3]), csv("p.csv", text)).pairs == (("1", "2"), ("2", "3"))


def test_a_first_pair_with_a_slip_is_no_header():
    with pytest.raises(hl.InputError, match="row 1: has one of the forest's stands"):
        hl.read_forest(layer(stand=[1, 2, 3]), csv("p.csv", "1,22/2,3"))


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


def test_a_table_in_another_code_page():
    csv("s.csv", "stand,area_ha/Сосна,1", "cp1251")
    assert list(hl.read_forest("s.csv", encoding="cp1251").areas) == ["Сосна"]
    with pytest.warns(hl.HarvestWarning, match="--encoding"):
        hl.read_forest("s.csv")


def locks(name):
    forest = hl.Forest(dict.fromkeys("abc", 1))
    return [year for _, year, _, _ in read_cuts(name, forest)]


def workbook(year):
    book = openpyxl.Workbook()
    book.active.sheet_state = "hidden"
    for sheet, first in ((book.active, 9), (book.create_sheet(), year)):
        for row in (("stand", "year"), ("a", first), ("b", None), ("c", None)):
            sheet.append(row)
    sheet.merge_cells("B2:B3")
    book.active = 1
    book.save("l.xlsx")
    return "l.xlsx"


def test_merged_cells_and_hidden_sheets():
    book = xlwt.Workbook()
    for title, year in (("old", 9), ("new", 2)):
        sheet = book.add_sheet(title)
        sheet.visibility = title == "old"
        for row, text in enumerate(("stand", "a", "b", "c")):
            sheet.write(row, 0, text)
        sheet.write(0, 1, "year")
        sheet.write_merge(1, 2, 1, 1, year)
    book.save("l.xls")
    table = pd.DataFrame({"stand": list("abc"), "year": [2, 2, 3], "k": 0}).set_index(["year", "stand"])
    table.to_excel("l.ods")  # pandas merges the cells of an index
    assert [locks(name) for name in (workbook(2), "l.xls", "l.ods")] == [[2, 2, None], [2, 2, None], [2, 2, 3]]


@pytest.mark.parametrize(("year", "message"), [("=1+1", "no stored value"), ("#N/A", "the error #N/A")])
def test_a_cell_with_no_value_does_not_mean_never(year, message):
    with pytest.raises(hl.InputError, match=f"row 2: year .cell B2.*{message}"):
        locks(workbook(year))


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
