"""The visible sheets of xlsx, xls and ods files, as their cells show.

A general reader such as calamine is quicker. But it gives an error, or a formula that was never worked out, as an
empty cell, which in a schedule means "never cut". And it reads the id 007 as 7.
"""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .. import limits
from ..core.values import CellError, text
from ..errors import InputError

Grid = list[list[Any]]

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # how such files begin
ZIP = b"PK\x03\x04"
PADDED = re.compile("00+")  # an id typed as 007 is stored as 7 with the format 000
MOST_COLUMNS = 16384
MOST_REPEATS = 1024  # of one cell in an ods row


class Merged(NamedTuple):
    """A cell that spans rows. All three count from 0, and ``end`` is the row after its last."""

    row: int
    column: int
    end: int


RawSheet = tuple[str, Grid, list[Merged]]


def sheets(path: Path, data: bytes) -> Iterator[tuple[str, Grid]]:
    """Each with its title."""
    with _as_workbook(path):
        if not data.startswith(ZIP):
            raw_sheets = _xls(data)
        elif "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist():
            raw_sheets = _ods(data)
        else:
            raw_sheets = _xlsx(data)
        for title, grid, merged_cells in raw_sheets:
            for merged in merged_cells:
                _fill_down(grid, merged)
            yield title, grid


def _fill_down(grid: Grid, merged: Merged) -> None:
    if merged.row >= len(grid) or merged.column >= len(grid[merged.row]):
        return
    for row in grid[merged.row + 1 : merged.end]:
        if any(map(text, row)):  # a row that is merged away whole stays empty
            row.extend([None] * (merged.column + 1 - len(row)))
            row[merged.column] = grid[merged.row][merged.column]


@contextlib.contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the readers raise many kinds, from zip, XML and their own checks
        raise InputError(
            f"{path}: is not a readable xlsx, xls or ods workbook ({error}). If it has a password, save it without"
        ) from None


def _within_limit(rows: Iterator[list[Any]]) -> Grid:
    grid = []
    cells = 0
    for row in rows:
        grid.append(row)
        cells += len(row)
        if cells > limits.TABLE_CELLS:
            raise ValueError(f"more than {limits.TABLE_CELLS:,} cells; keep only the rows and columns you need")
    return grid


def _xlsx(data: bytes) -> Iterator[RawSheet]:
    """openpyxl's quick reader passes over merged cells, and gives a formula or its value but not both."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    def load(*, data_only: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)

    for sheet in load(data_only=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()
        grid = _within_limit([_xlsx_cell(cell) for cell in row] for row in sheet.iter_rows())
        source = zipfile.ZipFile(io.BytesIO(data)).read(sheet._worksheet_path)
        has_formulas = re.search(rb"<(\w+:)?f[ >/]", source)
        if has_formulas:
            _mark_formulas_without_value(grid, load(data_only=False)[sheet.title])
        merged = []
        for reference in re.findall(rb'mergeCell ref="([A-Z\d:]+)"', source):
            left, top, _, bottom = range_boundaries(reference.decode())
            merged.append(Merged(top - 1, left - 1, bottom))
        yield sheet.title, grid, merged


def _xlsx_cell(cell: Any) -> Any:
    if cell.data_type == "e":
        return CellError.at(cell.value, cell.coordinate)
    if isinstance(cell.value, int) and PADDED.fullmatch(cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    is_empty_text = cell.value is None and cell.data_type == "str"  # a formula's result, and so not a missing one
    return "" if is_empty_text else cell.value


def _mark_formulas_without_value(grid: Grid, formulas: Any) -> None:
    formulas.reset_dimensions()
    for row in formulas.iter_rows():
        for cell in row:
            if cell.data_type == "f" and grid[cell.row - 1][cell.column - 1] is None:
                grid[cell.row - 1][cell.column - 1] = CellError.at("#FORMULA", cell.coordinate)


def _xls(data: bytes) -> Iterator[RawSheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any, row: int, column: int) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return CellError.at(xlrd.error_text_from_code[cell.value], xlrd.cellname(row, column))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        is_padded = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() and PADDED.fullmatch(form or "")
        return str(int(cell.value)).zfill(len(form)) if is_padded else cell.value

    for sheet in book.sheets():
        is_hidden = sheet.visibility != 0
        if is_hidden:
            continue
        grid = [[shown(cell, row, column) for column, cell in enumerate(sheet.row(row))] for row in range(sheet.nrows)]
        yield sheet.name, grid, [Merged(top, left, end) for top, end, left, _ in sheet.merged_cells]


def _ods(data: bytes) -> Iterator[RawSheet]:
    from odf import opendocument, style, table

    book = opendocument.load(io.BytesIO(data))
    properties = book.getElementsByType(style.TableProperties)
    hidden = {each.parentNode.getAttribute("name") for each in properties if each.getAttribute("display") == "false"}
    for sheet in book.getElementsByType(table.Table):
        if sheet.getAttribute("stylename") not in hidden:
            merged: list[Merged] = []
            grid = _within_limit(_ods_rows(sheet, merged))
            yield sheet.getAttribute("name"), grid, merged


def _ods_rows(sheet: Any, merged: list[Merged]) -> Iterator[list[Any]]:
    """Adds to ``merged`` on the way. A sheet ends in a million empty rows, so those wait for one that is not."""
    from odf import table
    from openpyxl.utils import get_column_letter

    number = 0
    empty_rows = 0
    for row in sheet.getElementsByType(table.TableRow):
        cells: list[Any] = []
        for cell in _children(row, "table-cell", "covered-table-cell"):
            attributes = _attributes(cell)
            if "number-rows-spanned" in attributes:
                merged.append(Merged(number, len(cells), number + int(attributes["number-rows-spanned"])))
            value = _ods_cell(cell, name=f"{get_column_letter(min(len(cells) + 1, MOST_COLUMNS))}{number + 1}")
            cells += [value] * min(int(attributes.get("number-columns-repeated", 1)), MOST_REPEATS)
        repeats = int(row.getAttribute("numberrowsrepeated") or 1)
        number += repeats
        if all(cell == "" for cell in cells):
            empty_rows += repeats
            continue
        yield from ([] for _ in range(empty_rows))
        yield from (list(cells) for _ in range(repeats))
        empty_rows = 0


def _ods_cell(cell: Any, name: str) -> Any:
    from odf import teletype

    attributes = _attributes(cell)
    paragraphs = _children(cell, "p")
    typed = "\n".join(map(teletype.extractText, paragraphs))
    has_result = bool(paragraphs) or "value-type" in attributes
    if "formula" in attributes and (typed.startswith(("#", "Err:")) or not has_result):
        return CellError.at(typed or "#FORMULA", name)
    is_padded = re.fullmatch(r"0\d+", typed)
    if "value" in attributes and not is_padded:
        return float(attributes["value"])
    return attributes.get("date-value", typed)


def _attributes(element: Any) -> dict[str, str]:
    """By their plain names. LibreOffice's own repeat some of the standard's, and are left out."""
    return {name: value for (namespace, name), value in element.attributes.items() if "calcext" not in namespace}


def _children(element: Any, *tags: str) -> list[Any]:
    return [child for child in element.childNodes if getattr(child, "qname", ("", ""))[1] in tags]
