"""Whatever a file holds is used, listed as unused, warned of or refused."""

import json
import warnings

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from test_registers import ONE_CURVE, csv, in_a_folder, volumes  # noqa: F401

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.inputs.unused import left_over

pytestmark = [
    pytest.mark.usefixtures("messages_with_flags"),
    pytest.mark.filterwarnings("error::harvestlib.HarvestWarning"),
]
FOUR = "stand,area_ha/11,1/12,2/13,4/14,8"
CHAIN = [["11", "12"], ["12", "13"], ["13", "14"]]


def pairs_of(text):
    return sorted(map(sorted, hl.read_forest(csv("s.csv", FOUR), csv("n.csv", text)).pairs))


def table(text, **options):
    return hl.read_yields(csv("y.csv", text), hl.read_forest(csv("s.csv", FOUR)), **options)


@pytest.mark.parametrize(
    "text",
    [
        "stand,adj1,adj2/11,12,/12,11,13/13,12,14/14,13,",
        "11,12/12,11,13/13,12,14/14,13",
        "stand,count,n1,n2/11,1,12,0/12,2,11,13/13,2,12,14/14,1,13,0",
        'stand,neighbours/11,12/12,"11, 13"/13,"12, 14"/14,13',
        "11 12/12 11 13/13 12 14/14 13",
        "id1,id2,boundary/11,11,500/11,12,500/12,13,500/13,14,500/14,14,9",
    ],
)
def test_lists_of_neighbours(text):
    assert pairs_of(text) == CHAIN


def test_a_further_column_of_ids_is_named():
    with pytest.warns(hl.HarvestWarning, match="the column also may matter: it holds ids of stands"):
        assert pairs_of("stand_a,stand_b,also/11,12,13/12,13,14/13,14,") == CHAIN


def test_a_slip_in_a_list_is_refused():
    with pytest.raises(hl.InputError, match="n.csv, row 3: stand 31 is not among"):
        pairs_of("stand,adj1,adj2/11,12,/12,11,31/13,12,14/14,13,")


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


def test_yields_per_area_are_multiplied_out():
    rows = table("stand,year,volume_m3_ha,npv_ha/13,1,250,10", volume="volume_m3_ha").rows()
    assert [row[2:4] for row in rows] == [(1000, 40)]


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


def test_a_curve_of_zeros_may_have_one_point():
    with pytest.warns(hl.HarvestWarning, match="stands b are never of harvest age"):
        assert volumes("stand,area_ha,age,site/a,1,10,1/b,1,10,2", "site,age,volume/1,5,1/1,10,9/2,5,0") == [9]


def test_a_unit_that_cannot_be_honoured_is_refused():
    with pytest.raises(hl.InputError, match="volume per tree is per tree"):
        volumes("stand,area_ha,age/a,1,10", "age,volume per tree/10,9", volume="volume per tree")


def test_columns_are_not_added_up_in_silence():
    with pytest.warns(hl.HarvestWarning, match="are added up, as products.*--volume"):
        assert volumes("stand,area_ha,age/a,1,10", "age,pulp_m3_ha,saw_m3_ha/10,3,4") == [7]


def test_a_column_that_names_other_curves():
    stands = "stand,area_ha,age,species,after/a,1,10,gum,pine"
    with pytest.warns(hl.HarvestWarning, match="column after may matter: it names curves"):
        assert volumes(stands, "species,age,volume/gum,5,1/gum,10,9/pine,5,1/pine,10,4") == [9]


def three_squares(**columns):
    shapes = [shapely.box(500_000 + 100 * k, 0, 500_100 + 100 * k, 100) for k in range(3)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=32631)


def test_parts_are_dissolved():
    forest = hl.read_forest(three_squares(stand=["a", "b", "b"], age=[10, 20, 20]), dissolve=True)
    assert len(forest.pairs) == 1
    assert volumes(forest, ONE_CURVE) == [100, 600]


def test_parts_that_differ_are_refused_where_it_matters():
    forest = hl.read_forest(three_squares(stand=["a", "b", "b"], age=[10, 20, 12]), dissolve=True)
    with pytest.raises(hl.InputError, match="20 / 12"):
        volumes(forest, ONE_CURVE)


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


def test_the_unused_are_listed(capsys, tmp_path):
    stands = csv("s.csv", "Our stands/stand,area_ha,farm,owner/a,1,North,us")
    inputs = [stands, "--yields", csv("y.csv", "stand,year,volume,npv,remark/a,1,5,5,steep"), "--at-most=npv=9:farm"]
    assert main(["inspect", *inputs]) == 0
    assert "column owner; row 1 (above the table)" in capsys.readouterr().out
    assert main(["solve", *inputs, "--out=plan"]) == 0
    unused = json.loads((tmp_path / "plan" / "summary.json").read_text())["unused"]
    assert unused == {"stands": ["column owner", "row 1 (above the table)"], "yields": ["column remark"]}


GOOD = {
    "stands": "stand,area_ha,age,species/11,1,10,gum/12,2,10,pine/13,4,20,gum/14,9,20,pine",
    "neighbours": "from,to/11,12/12,13/13,14",
    "curves": "species,age,volume/gum,10,9/gum,20,15/pine,10,4/pine,20,12",
    "yields": "stand,year,volume,npv/11,1,5,5/11,2,6,6/12,1,7,7/13,2,8,8",
}
HEADERS = ["id", "note", "adj2", "site", "curve", "treatment", "area", "idade", "saw_m3_ha", "volume_m3_ha", "farm"]
CELLS = st.sampled_from([["11", "12", "13", "14"], ["1", "2"], ["gum", "pine"], ["thin", "fell"], ["3.5", "7", ""]])


def reading(files, kind):
    """The numbers that were read, and all that was said about the files."""
    paths = {name: csv(f"{name}.csv", text) for name, text in files.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forest = hl.read_forest(paths["stands"], paths["neighbours"])
        if kind == "yields":
            yields = hl.read_yields(paths["yields"], forest)
        else:
            yields = hl.yields_from_curves(forest, paths["curves"], horizon=1, price=1)
    numbers = dict(forest.areas), sorted(map(sorted, forest.pairs)), [row[:4] for row in yields.rows()]
    return numbers, [str(warning.message) for warning in caught], left_over(forest, yields, []), forest, yields


@settings(max_examples=300)
@given(st.sampled_from(list(GOOD)), st.sampled_from(HEADERS), CELLS, st.data())
def test_an_added_column_changes_nothing_or_is_reported(kind, header, choices, data):
    rows = [line.split(",") for line in GOOD[kind].split("/")]
    cells = [header, *(data.draw(st.sampled_from(choices)) for _ in rows[1:])]
    place = data.draw(st.integers(0, len(rows[0])))
    wider = "/".join(",".join([*row[:place], cell, *row[place:]]) for row, cell in zip(rows, cells, strict=True))
    before, *_ = reading(GOOD, kind)
    try:
        after, warned, unused, forest, yields = reading(GOOD | {kind: wider}, kind)
    except hl.InputError as error:
        assert ".csv" in str(error)
        return
    assert after == before or warned
    assert header in str([warned, unused, forest.read_as, yields.read_as])


@settings(max_examples=100)
@given(st.sampled_from(["Total", "Subtotal", "Summa", "Gesamt", "All", "North"]), st.integers(2, 4), st.booleans())
def test_an_added_row_of_totals_is_reported(name, count, is_above):
    header, *rows = GOOD["stands"].split("/")
    total = f"{name},{sum(float(row.split(',')[1]) for row in rows[:count])},10,gum"
    rows.insert(count, total)
    if is_above and count == 4:
        rows.insert(0, rows.pop())
    with pytest.raises(hl.InputError, match=f"'{name}' looks like a row of totals"):
        reading(GOOD | {"stands": "/".join([header, *rows])}, "stands")
