import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import with_flags, without_warnings

import harvestlib as hl
from harvestlib.inputs.tables import read_cuts

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]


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
