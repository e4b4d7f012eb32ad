"""Rows with one id, as the parts of one stand."""

from collections.abc import Sequence
from dataclasses import replace

from ..core import values
from ..errors import listing
from .sheets import Sheet


def rows_by_stand(stands: Sequence[str]) -> list[list[int]]:
    rows: dict[str, list[int]] = {}
    for row, stand in enumerate(stands):
        rows.setdefault(stand, []).append(row)
    return list(rows.values())


def dissolved(sheet: Sheet, groups: Sequence[Sequence[int]], area: str | None) -> Sheet:
    """A row for each group. Areas are added up. Any other cell on which the parts differ is refused when it is used."""
    columns = {name: [_agreed(cells, rows) for rows in groups] for name, cells in sheet.columns.items()}
    if area:
        areas = sheet.numbers(area)
        columns[area] = [sum(areas[row] for row in rows) for rows in groups]
        if alike := [rows for rows in groups if len(rows) > 1 and len({areas[row] for row in rows}) == 1]:
            sheet.warn(
                f"rows {listing(sheet.lines[row] for row in alike[0])} are parts of one stand with the same {area}, "
                "and these are added up. If each gives the whole stand's area, keep one of them"
            )
    read_as = sheet.read_as | {"parts": f"{len(sheet.lines):,} rows make {len(groups):,} stands"}
    return replace(sheet, columns=columns, lines=[sheet.lines[rows[0]] for rows in groups], read_as=read_as)


def _agreed(cells: Sequence[object], rows: Sequence[int]) -> object:
    texts = list(dict.fromkeys(values.text(cells[row]) for row in rows))
    if len(texts) == 1:
        return cells[rows[0]]
    return values.Mixed(" / ".join(text or "empty" for text in texts))
