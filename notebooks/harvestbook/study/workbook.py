"""Every table that a study's chapters show, unrounded, as one workbook."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import openpyxl
from nbformat import NotebookNode
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from .. import tables
from ..page import TABLE

MONEY = ("npv", "bound", "gain", "bill_saved", "npv_given_up", "cost")
HEADINGS = {
    "difference": "Change (in the measure's unit)",
    "difference_pct": "Change (%)",
    "least": "Least change (in the measure's unit)",
    "most": "Most change (in the measure's unit)",
    "allows_for": "The range allows for",
    "seconds": "Time to solve (s)",
}
LONGEST_NAME = 31  # of a sheet


def of(chapters: Mapping[int, tuple[str, NotebookNode]], currency: str) -> bytes:
    """A sheet of contents, and then a sheet for each table, with its header in the first row."""
    book = openpyxl.Workbook()
    contents = [["Sheet", "Chapter", "Section", "Columns", "Note"]]
    for number, (_, notebook) in chapters.items():
        for place, (section, table) in enumerate(_tables(notebook), 1):
            name = re.sub(r"[][:*?/\\']", "", f"{number}.{place} {section}")[:LONGEST_NAME].strip()
            header = [_heading(str(column), currency or "money") for column in table["columns"]]
            rows = [list(map(_value, table["columns"], row)) for row in table["data"]]
            _fill(book.create_sheet(name), [header, *rows])
            contents.append([name, str(number), section, "; ".join(header), table["note"]])
    book.active.title = "Contents"
    _fill(book.active, contents)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _tables(notebook: NotebookNode) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with the heading that it stands under."""
    section = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            *_, section = [section, *re.findall(r"^#+ (.*)", cell.source, re.MULTILINE)]
        for output in cell.get("outputs", ()):
            if table := output.get("metadata", {}).get(TABLE):
                yield section, table


def _heading(column: str, currency: str) -> str:
    words = HEADINGS.get(column) or tables.heading(column)
    if column in MONEY:
        return f"{words} ({currency})"
    return f"{words} (%)" if column.endswith("gap") else words


def _value(column: object, value: Any) -> Any:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return 100 * value if str(column).endswith("gap") and value is not None else value


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    for row in rows:
        sheet.append([ILLEGAL_CHARACTERS_RE.sub("", each) if isinstance(each, str) else each for each in row])
    for header, *cells in sheet.columns:
        header.font, header.alignment = Font(bold=True), Alignment(wrap_text=True)
        texts = [cell for cell in cells if isinstance(cell.value, str)]
        sheet.column_dimensions[header.column_letter].width = min(max([14, *(len(c.value) for c in texts)]) + 2, 60)
        for cell in texts:
            cell.data_type = "s"  # a stand named "=1" is no formula
        for cell in (cell for cell in cells if isinstance(cell.value, float)):
            cell.number_format = "#,##0" if abs(cell.value) >= 1000 or cell.value.is_integer() else "0.00"
    sheet.freeze_panes = "A2"
