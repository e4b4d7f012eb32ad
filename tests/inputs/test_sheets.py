from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import csv, ignoring_warnings, with_flags, without_warnings

import harvestlib as hl
from harvestlib import limits
from harvestlib.cli.commands import main
from harvestlib.inputs import sheets

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
CLEAN = "stand,area_ha,planted,species\n007,1234.5,2005-06-30,Araucária\nSão João,2.25,2001-02-03,Pinus\n"
LOCAL = "stand;area_ha;planted;species\r\n007;1.234,5;30/06/2005;Araucária\r\nSão João;2,25;03/02/2001;Pinus\r\n"


FORMS = {
    "clean": CLEAN.encode(),
    "semicolons, decimal commas and day-first dates": LOCAL.encode(),
    "month-first dates": CLEAN.replace("2005-06-30", "6/30/2005").replace("2001-02-03", "2/3/2001").encode(),
    "Windows-1252": LOCAL.encode("cp1252"),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "letter case and spaces": CLEAN.replace("stand,area_ha", " STAND , Area_HA").replace("007,", " 007 , ").encode(),
    "Portuguese names": CLEAN.replace("stand,area_ha", "Talhão,Área (ha)").encode(),
    "a title": ("Stands, by area\n\n" + LOCAL).encode(),
    "a separator line": ("sep=;\n" + LOCAL).encode(),
    "empty rows and columns": CLEAN.replace("\n", ",,\n\n,,,\n").encode(),
    "quoted numbers": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
}


def assert_is_the_clean_forest(forest):
    assert dict(forest.areas) == {"007": 1234.5, "São João": 2.25}
    assert list(forest.attributes["planted"].values()) == [date(2005, 6, 30), date(2001, 2, 3)]
    assert forest.attributes["species"]["007"] == "Araucária"


@pytest.mark.parametrize("form", FORMS)
def test_csv(form, tmp_path):
    (tmp_path / "stands.csv").write_bytes(FORMS[form])
    assert_is_the_clean_forest(hl.read_forest(tmp_path / "stands.csv"))


@pytest.mark.parametrize("first_id", ["007", 7])
def test_xlsx(first_id, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on another sheet"])
    sheet = book.create_sheet("Talhões")
    for row in (
        ["A title"],
        [],
        ["Stand ", "AREA_HA", "planted", "species"],
        [first_id, 1234.5, date(2005, 6, 30), "Araucária"],
    ):
        sheet.append(row)
    sheet.append([])
    sheet.append(["São João", "2,25", date(2001, 2, 3), "Pinus"])
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "stands.xlsx")
    assert_is_the_clean_forest(hl.read_forest(tmp_path / "stands.xlsx"))


def test_mixed_encodings(tmp_path):
    (tmp_path / "stands.csv").write_bytes(CLEAN.encode() + "Paraná,1,,\n".encode("cp1252"))
    with pytest.raises(hl.InputError, match="row 4: is not UTF-8"):
        hl.read_forest(tmp_path / "stands.csv")


def test_a_regime_column_that_only_describes(six):
    with pytest.warns(hl.HarvestWarning, match="clear-cuts stand A in each of years 1 to 3"):
        hl.read_yields(six[1].table().assign(regime="pulp"))


def test_data_frames(six):
    forest = hl.read_forest(six[0].table(), pd.DataFrame(six[0].pairs, columns=["stand_a", "stand_b"]))
    assert (dict(forest.areas), forest.pairs) == (dict(six[0].areas), six[0].pairs)
    assert hl.read_yields(six[1].table(), forest).rows() == six[1].rows()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("stand;area_ha\na;1.234\nb;7\n", "row 2: area_ha '1.234' could have decimals or thousands"),
        ("stand;area_ha\na;1,5\nb;2.5\n", "row 3: area_ha '2.5' does not use the decimal mark"),
        ("stand,area_ha\na,1,5\n", "row 2: more cells than the header"),
        ("stand,area_ha\na,inf\n", "row 2: area_ha 'inf' is not a number"),
        ("stand,size\na,1\n", "row 1: no column area_ha; the header has stand, size"),
        ("stand,area_ha,Area_HA\na,1,2\n", "row 1: the column 'area_ha' comes twice"),
        ('stand,area_ha,note\na,1,"old\nb,2,x\nc,3,y\n', "row 2: a quotation mark is not closed"),
        ("stand,area_ha\na,1\nTOTAL,1\n", "row 3: .* looks like a row of totals"),
        ("stand,area_ha\n", "there are no stands"),
        ("", "the file is empty"),
        ("PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_what_cannot_be_read(content, message, tmp_path):
    (tmp_path / "stands.csv").write_text(content)
    with pytest.raises(hl.InputError, match=f"stands.csv.*{message}"):
        hl.read_forest(tmp_path / "stands.csv")


@pytest.mark.parametrize(
    ("limit", "value", "advice"),
    [("FILE_BYTES", 10, "keep only"), ("STANDS", 1, "plan by district"), ("TABLE_CELLS", 5, "keep only")],
)
def test_limits(limit, value, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    (tmp_path / "stands.csv").write_bytes(FORMS["clean"])
    with pytest.raises(hl.InputError, match=advice):
        hl.read_forest(tmp_path / "stands.csv")


def test_names_do_not_settle_the_decimal_mark(tables):
    """With items named A and B, this file is refused as ambiguous."""
    forest = hl.read_forest("stands.csv")
    Path("roads.csv").write_text("item;cost;stand\n1.1;1.500;1\n1.2;2.500;2\n")
    with pytest.raises(hl.InputError, match=r"roads.csv, row 2: cost '1.500'"):
        hl.with_fixed_costs(forest, hl.read_yields("yields.csv", forest), shared_costs="roads.csv", discount_rate=0)


def test_long_codes_keep_their_digits():
    Path("stands.csv").write_text("stand,area_ha,parcel\nA,10,41069020100000001\nB,10,41069020100000002\n")
    assert len(set(hl.read_forest("stands.csv").attributes["parcel"].values())) == 2


@ignoring_warnings
@pytest.mark.parametrize(("limit", "most"), [("STANDS", 5), ("PAIRS", 6), ("OPTIONS", 17), ("TABLE_CELLS", 30)])
def test_a_large_table_is_refused_before_it_is_kept(six_files, limit, most, monkeypatch, capsys):
    collect, kept = sheets._collect, []
    monkeypatch.setattr(sheets, "_collect", lambda sheet, *rest: kept.append(sheet.label) or collect(sheet, *rest))
    monkeypatch.setattr(sheets, "LARGE_TEXT", 0)
    monkeypatch.setattr(limits, limit, most + 1 if limit != "TABLE_CELLS" else 72)
    assert main(["inspect", *six_files]) == 0
    kept.clear()
    monkeypatch.setattr(limits, limit, most)
    assert main(["inspect", *six_files]) == 2
    refused = capsys.readouterr().err.removeprefix("error: ").split(".csv")[0]
    assert Path(f"{refused}.csv").is_file() and f"{refused}.csv" not in kept


@with_flags
@without_warnings
def test_a_table_in_another_code_page():
    csv("s.csv", "stand,area_ha/Сосна,1", "cp1251")
    assert list(hl.read_forest("s.csv", encoding="cp1251").areas) == ["Сосна"]
    with pytest.warns(hl.HarvestWarning, match="--encoding"):
        hl.read_forest("s.csv")


def test_an_index_of_consecutive_stands_is_kept_in_parquet():
    count = 70_000  # more than one batch
    pd.DataFrame({"area_ha": 1.0}, index=pd.RangeIndex(5, 5 + count, name="stand")).to_parquet("s.parquet")
    assert sheets.read_sheet("s.parquet").columns["stand"] == list(range(5, 5 + count))


def test_a_decimal_is_a_number_whatever_mark_the_texts_have():
    frame = pd.DataFrame({"stand": ["A"], "area_ha": [Decimal("10.500")], "spacing": ["1,5"]})
    frame.to_parquet("s.parquet")
    assert [hl.read_forest(source).areas["A"] for source in (frame, "s.parquet")] == [10.5, 10.5]


def test_parquet_is_counted_before_it_is_kept(monkeypatch):
    pd.DataFrame({"stand": "A", "year": [1, 2, 3], "volume": 1, "npv": 1}).to_parquet("y.parquet")
    monkeypatch.setattr(limits, "OPTIONS", 2)
    monkeypatch.delattr(sheets, "_collect")
    with pytest.raises(hl.InputError, match="row 3: passes the limit of 2 harvest options"):
        hl.read_yields("y.parquet")
