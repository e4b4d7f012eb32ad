"""Writing files so that nothing is lost: a file is replaced whole or not at all, and an input never."""

import contextlib
import csv
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]

PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds before each new try of a rename
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]*$)")


def refuse_inputs(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    inputs = [path for path in inputs if path.exists()]
    for path in paths:
        if path.exists() and any(path.samefile(other) for other in inputs):
            raise InputError(f"{path}: is an input, and would be overwritten; choose another place for the output")


def move(source: Path, target: Path) -> None:
    """On Windows a rename fails while a virus scanner or a syncing drive has the file open, which is for a moment."""
    for pause in PAUSES:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextlib.contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Not ``tempfile``'s, which is private: on Windows, its files would stay so after they are moved."""
    parent.mkdir(parents=True, exist_ok=True)
    (folder := parent / f".writing-{secrets.token_hex(4)}").mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives a scratch path with the same name, and moves it into place if all goes well."""
    path = Path(path)
    refuse_inputs([path], inputs)
    try:
        with scratch_folder(path.parent) as folder:
            yield (scratch := folder / path.name)
            move(scratch, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from None


def as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a CSV cell as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: Path, table: Table, inputs: Iterable[Path] = ()) -> None:
    with replacing(path, inputs) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(map(as_text, row) for row in (table[0], *table[1]))


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    with replacing(path, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def write_json(path: Path, content: Any, inputs: Iterable[Path] = ()) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", inputs)


def write_xlsx(path: Path, tables: Mapping[str, Table], inputs: Iterable[Path] = ()) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        text.number_format = "@"
        return text

    with replacing(path, inputs) as scratch:
        book = Workbook(write_only=True)
        for title, (header, rows) in tables.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            if title == "summary":  # its items are sentences
                sheet.column_dimensions["A"].width = 28
                sheet.column_dimensions["B"].width = 70
            for row in (header, *rows):
                sheet.append([cell(sheet, value) for value in row])
        book.save(scratch)
