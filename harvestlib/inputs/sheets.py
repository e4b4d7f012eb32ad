"""CSV and xlsx files as people save them, read into one shape."""

import codecs
import contextlib
import csv
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, listing
from . import names, values

Source = str | os.PathLike[str]
Lines = Iterable[tuple[int, Sequence[Any]]]

HEADER_WITHIN = 50  # rows
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Sheet:
    """``columns`` holds the cells by header, and ``lines`` the number of each row in the file."""

    label: str
    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]
    usual_mark: str = "."
    files: tuple[Path, ...] = ()

    def place(self, index: int) -> str:
        return f"{self.label}, row {self.lines[index]}"

    def need(self, meaning: str, named: str | None = None) -> str:
        return names.need(self.label, self.columns, meaning, named)

    def texts(self, column: str) -> list[str]:
        """A column that may have no empty cell."""
        return self._filled(column, [values.text(cell) or None for cell in self.columns[column]])

    def numbers(self, column: str) -> list[float]:
        return self._filled(column, self.optional_numbers(column))

    def optional_numbers(self, column: str) -> list[float | None]:
        return values.numbers(self.columns[column], column, self.place, self._mark, self.usual_mark)

    def typed(self, column: str) -> list[Any]:
        """Numbers or dates if the whole column reads as such, and text if not. Codes such as 007 stay text."""
        texts = [values.text(cell) for cell in self.columns[column]]
        if not any(re.match(r"0\d+$", cell) for cell in texts):
            with contextlib.suppress(InputError):
                found = self.optional_numbers(column)
                return found if any(n and n % 1 for n in found) else [n if n is None else int(n) for n in found]
        with contextlib.suppress(InputError):
            return values.dates(self.columns[column], column, self.place)
        return [cell or None for cell in texts]

    @cached_property
    def _mark(self) -> str | None:
        # Ids such as 1.1 say nothing of how the file writes its numbers.
        ids = {names.find(self.columns, meaning) for meaning in ("stand", "curve", "regime")}
        return values.decimal_mark(itertools.chain(*(cells for name, cells in self.columns.items() if name not in ids)))

    def _filled(self, column: str, cells: list[Any]) -> list[Any]:
        if None in cells:
            raise InputError(f"{self.place(cells.index(None))}: {column} is missing")
        return cells


def existing_file(source: Source) -> Path:
    """The path, if it is a file within the size limit."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of a file or a DataFrame, not a {type(source).__name__}")
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path}: " + ("is a folder, not a file" if path.is_dir() else "no such file"))
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{path}: {size / 1e6:,.0f} MB of data pass the limit of {limits.FILE_BYTES / 1e6:,.0f} MB; "
            "keep only the stands and columns that you plan with"
        )
    return path


def read_sheet(source: Any, *wanted: Sequence[str | None]) -> Sheet:
    """Read a file or a DataFrame. The header is the first row with all the ``wanted`` ``(meaning, named)`` columns."""
    if hasattr(source, "columns"):
        return frame_sheet(source, "the table")
    path = existing_file(source)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or password-protected Excel file; save it as plain xlsx or CSV")
    readings = _worksheets(path, data) if data.startswith(b"PK\x03\x04") else _dialects(path, _decode(path, data))
    nearest: tuple[int, int, int, list[str]] = (-1, 0, 0, [])
    for label, mark, lines in readings:
        rows = ((number, row) for number, row in lines if any(values.text(cell) for cell in row))
        for number, row in itertools.islice(rows, HEADER_WITHIN):
            header = [values.text(cell) for cell in row]
            found = sum(names.find(header, *column) is not None for column in wanted)  # type: ignore[arg-type]
            if found == len(wanted) and sum(map(bool, header)) > 1:
                return _collect(label, path, mark, (number, header), rows)
            nearest = max(nearest, (found, sum(map(bool, header)), -number, header))
    if not nearest[3]:
        raise InputError(f"{path}: the file is empty")
    missing = [column[-1] or column[0] for column in wanted if not names.find(nearest[3], *column)]  # type: ignore[arg-type]
    raise InputError(
        f"{path}, row {-nearest[2]}: no column {listing(missing)}; the header has {listing(nearest[3], 20)}"
    )


def frame_sheet(frame: Any, label: str, files: tuple[Path, ...] = ()) -> Sheet:
    cells = frame.astype(object).where(frame.notna(), None)
    columns = {str(name): cells[name].tolist() for name in cells.columns}
    if frame.index.name is not None:
        columns.setdefault(str(frame.index.name), frame.index.tolist())
    return Sheet(label, columns, range(1, len(frame) + 1), files=files)


def _collect(label: str, path: Path, mark: str, head: tuple[int, list[str]], rows: Lines) -> Sheet:
    header = head[1]
    plain = [names.plain(name) for name in header if name]
    if repeated := [name for name in plain if plain.count(name) > 1]:
        raise InputError(f"{label}, row {head[0]}: the column {repeated[0]!r} comes twice")
    columns: dict[str, list[Any]] = {name: [] for name in header if name}
    lines, width = [], max(position for position, name in enumerate(header, 1) if name)
    for number, row in rows:
        if len(row) > width and path.suffix.lower() != ".xlsx" and any(map(values.text, row[width:])):
            raise InputError(
                f"{label}, row {number}: more cells than the header has columns; is a decimal comma unquoted?"
            )
        lines.append(number)
        for name, cell in itertools.zip_longest(header[:width], row[:width]):
            if name:
                columns[name].append(cell)
        if len(lines) * width > limits.TABLE_CELLS:
            raise InputError(
                f"{label}: more than {limits.TABLE_CELLS:,} cells; keep only the rows and columns you need"
            )
    return Sheet(label, columns, lines, mark, (path.resolve(),))


def _decode(path: Path, data: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1] or ["utf-8-sig", "cp1252"]
    if len(encodings) > 1 and b"\0" in data[:200]:
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    if "cp1252" in encodings and re.search(rb"\xc3[\xa0-\xbf]", data):  # lower-case accents as UTF-8 writes them
        try:
            data.decode("utf-8")
        except UnicodeDecodeError as error:
            row = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, row {row}: is not UTF-8, though other rows are; retype its accents") from None
    for encoding in encodings:
        with contextlib.suppress(UnicodeError):
            return data.decode(encoding).rstrip("\x1a")
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252; save it as CSV (UTF-8) or xlsx")


def _dialects(path: Path, content: str) -> Iterator[tuple[str, str, Lines]]:
    def lines(delimiter: str) -> Lines:
        reader = csv.reader(io.StringIO(content, newline=None), delimiter=delimiter, skipinitialspace=True)
        start = 1
        try:
            for row in reader:
                if reader.line_num > start and sum(cell.count(delimiter) for cell in row if "\n" in cell) >= max(
                    len(row), 3
                ):
                    raise csv.Error("a quotation mark is not closed")
                yield start, row
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}, row {start}: {error}") from None

    # The commonest candidate first, so that a stray one in a title cannot mislead.
    for delimiter in sorted(",;\t|", key=lambda candidate: -content[:5000].count(candidate)):
        yield str(path), "," if delimiter == ";" else ".", lines(delimiter)


def _worksheets(path: Path, data: bytes) -> Iterator[tuple[str, str, Lines]]:
    import openpyxl

    def lines(sheet: Any) -> Lines:
        sheet.reset_dimensions()
        with _as_workbook(path):
            for number, row in enumerate(sheet.iter_rows(), 1):
                yield number, [_shown(cell) for cell in row]

    with _as_workbook(path), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        yield f"{path} (sheet {sheet.title})", ".", lines(sheet)


@contextlib.contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl raises many kinds, from zip, XML and its own checks
        raise InputError(f"{path}: is not a readable xlsx workbook ({error})") from None


def _shown(cell: Any) -> Any:
    """An id typed as 007 is stored as 7 with the format 000."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
