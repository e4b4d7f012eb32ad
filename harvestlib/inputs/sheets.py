"""CSV files and workbooks as people save them, read into one shape."""

import contextlib
import itertools
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from .. import limits
from ..core import values
from ..errors import InputError, listing, warn
from . import dates, names, sizes, text_files, workbooks
from .names import Wanted

Source = str | os.PathLike[str]
Lines = Iterable[tuple[int, Sequence[Any]]]  # rows of cells, each with its number in the file

Readings = Iterator[tuple["Sheet", Iterator[tuple[int, Sequence[Any]]]]]

HEADER_WITHIN = 50  # rows
LARGE_TEXT = 1_000_000  # letters
SQLITE = b"SQLite format 3"  # how a GeoPackage begins
PARQUET = b"PAR1"
GIS_TABLES = (".dbf", ".shp", ".geojson", ".fgb")


@dataclass(frozen=True)
class Sheet:
    """``columns`` holds the cells by header, and ``lines`` the number of each row in the file.

    ``usual_mark`` is the decimal mark to assume where the numbers themselves do not show it. ``title`` tells a
    sheet from the others of its file, and ``passed_over`` says what else the file holds.
    """

    label: str
    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]
    usual_mark: str = "."
    files: tuple[Path, ...] = ()
    separator: str | None = None  # of a text
    read_as: dict[str, str] = field(default_factory=dict)
    title: str = ""
    passed_over: tuple[str, ...] = ()
    heading: tuple[str, ...] = ()  # the cells above the header
    last_period: float = 0  # that a wide table has a column for, even if nothing is cut in it
    read_again: Callable[[], Lines] = tuple  # a large table, until its cells are collected

    def refuse_past(self, header_line: int, header: list[str], most: sizes.Most | None) -> None:
        rows = itertools.dropwhile(lambda numbered: numbered[0] <= header_line, self.read_again())
        sizes.refuse_past(self.label, header, rows, most)

    def place(self, index: int) -> str:
        return f"{self.label}, row {self.lines[index]}"

    def warn(self, message: str) -> None:
        warn(f"{self.label}: {message}")

    def need(self, meaning: str, named: str | None = None, flag: str = "") -> str:
        return names.need(self.label, self.columns, meaning, named, flag)

    def take(self, rows: Sequence[int]) -> "Sheet":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def refuse_errors(self, column: str) -> None:
        """For a column in which an empty cell has a meaning, that an error must not take on."""
        for index, cell in enumerate(self.columns[column]):
            if cause := values.fault(cell):
                raise InputError(f"{self.place(index)}: {column} {cause}")

    def texts(self, column: str) -> list[str]:
        """A column that may have no empty cell."""
        self.refuse_errors(column)
        return self._filled(column, [values.text(cell) or None for cell in self.columns[column]])

    def group_names(self, column: str) -> list[str]:
        """Texts that say which rows belong together."""
        self.refuse_errors(column)
        texts = [values.text(cell) for cell in self.columns[column]]
        for caution in values.two_spellings(self.label, column, texts):
            warn(caution)
        return texts

    def numbers(self, column: str) -> list[float]:
        self.refuse_errors(column)
        return self._filled(column, self.optional_numbers(column))

    def optional_numbers(self, column: str) -> list[float | None]:
        return values.numbers(self.columns[column], column, self.place, self._mark, self.usual_mark)

    def typed(self, column: str) -> list[Any]:
        """Numbers or dates if the whole column reads as such, and text if not. Codes such as 007 stay text."""
        cells = self.columns[column]
        texts = [values.text(cell) for cell in cells]
        if any(map(values.fault, cells)):  # they are kept, so that whatever uses this column will refuse them
            return [cell if values.fault(cell) else text or None for cell, text in zip(cells, texts, strict=True)]
        has_codes = any(re.match(r"0\d+$", text) or values.is_long_code(text) for text in texts)
        if not has_codes:
            with contextlib.suppress(InputError):
                numbers = self.optional_numbers(column)
                has_fractions = any(number and number % 1 for number in numbers)
                return numbers if has_fractions else [None if number is None else int(number) for number in numbers]
        has_words = any(re.search(r"[^\W\d]{3}", text) and text.lower() not in values.BLANKS for text in texts)
        if not has_words:
            with contextlib.suppress(InputError):
                return dates.read_dates(cells, column, self.place)
        return [text or None for text in texts]

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the numbers show. Names such as 1.1 say nothing of that."""
        meanings = "stand", "stand_a", "stand_b", "farm", "curve", "regime", "item", "product"
        ids = {name for meaning in meanings for name in names.find_all(self.columns, meaning)}
        return values.decimal_mark(cell for name, cells in self.columns.items() if name not in ids for cell in cells)

    def _filled(self, column: str, cells: list[Any]) -> list[Any]:
        if None in cells:
            raise InputError(f"{self.place(cells.index(None))}: {column} is missing")
        return cells


def one_or_more(sources: Any) -> list[Any]:
    if sources is None:
        return []
    return list(sources) if isinstance(sources, list | tuple) else [sources]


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


class _Header(NamedTuple):
    line: int
    names: list[str]

    @property
    def filled(self) -> list[str]:
        return [name for name in self.names if name]

    def lacks(self, wanted: Sequence[Wanted]) -> list[Wanted]:
        return [column for column in wanted if names.find(self.names, column.meaning, column.named) is None]


def read_sheet(
    source: Any, *wanted: Wanted, encoding: str | None = None, strict: bool = False, most: sizes.Most | None = None
) -> Sheet:
    """Read a file or a DataFrame. The header is the first row with all the ``wanted`` columns.

    If ``strict``, a DataFrame must have them too.
    """
    if hasattr(source, "columns"):
        sheet = frame_sheet(source, "the table")
        if strict:
            for column in wanted:
                sheet.need(*column)
        return sheet
    tried = []
    readings = _readings(source, encoding)
    earlier: list[str] = []
    for blank, rows in readings:
        above: list[_Header] = []
        for line, row in itertools.islice(rows, HEADER_WITHIN):
            header = _Header(line, [values.text(cell) for cell in row])
            if not header.lacks(wanted) and len(header.filled) > 1:
                blank.refuse_past(header.line, header.names, most)
                return _with_the_rest(_collect(blank, header, rows), above, earlier, readings)
            tried.append(header)
            above.append(header)
        earlier.append(blank.title)
    if not tried:
        raise InputError(f"{source}: the file is empty, or all its sheets are hidden")
    raise _missing_columns(source, wanted, tried)


def _with_the_rest(sheet: Sheet, above: list[_Header], earlier: list[str], later: Readings) -> Sheet:
    """Notes the rows above the header, and the file's other sheets."""
    parts = [f"row {listing(row.line for row in above)} (above the table)"] if above else []
    if sheet.separator is None:
        parts += [title for title in earlier if title]
        with contextlib.suppress(InputError):  # a sheet that is not needed may be damaged
            for other, rows in later:
                start = [{values.text(cell) for cell in row} for _, row in itertools.islice(rows, HEADER_WITHIN)]
                if start and other.title:
                    parts.append(other.title)
                if other.title and any(cells - {""} == set(sheet.columns) for cells in start):
                    sheet.warn(f"{other.title} has the same header, and is not used. If it goes on, join the two")
    heading = tuple(cell for row in above for cell in row.filled)
    return replace(sheet, passed_over=(*sheet.passed_over, *parts), heading=heading)


def _missing_columns(source: Any, wanted: Sequence[Wanted], tried: list[_Header]) -> names.MissingColumn:
    """It speaks of the row that is most like the header: the fewest lacking, then the most cells, then the first."""
    nearest = max(
        tried, key=lambda header: (-len(header.lacks(wanted)), len(header.filled), -header.line, header.names)
    )
    missing = nearest.lacks(wanted) or wanted
    absent = listing(column.named or column.meaning for column in missing)
    flags = [column.flag for column in missing if column.flag]
    advice = f". Name the right one with {listing(flags)}" if flags else ""
    present = listing(map(_printable, nearest.names), 20)
    return names.MissingColumn(f"{source}, row {nearest.line}: no column {absent}; the header has {present}{advice}")


def _printable(name: str) -> str:
    shown = "".join(letter if letter.isprintable() else "?" for letter in name)
    return shown if len(shown) <= 60 else f"{shown[:60]}..."


def has_column(source: Any, name: str, encoding: str | None) -> bool:
    try:
        read_sheet(source, Wanted("", name), encoding=encoding, strict=True)
    except names.MissingColumn:
        return False
    return True


def read_rows(
    source: Any,
    is_data: Callable[[Sequence[Any]], bool],
    is_id: Callable[[Any], bool],
    encoding: str | None = None,
    most: sizes.Most | None = None,
) -> Sheet:
    """A table of ids whose headers are unknown or absent, and whose rows may differ in length.

    It starts at the first row that ``is_data``, or at the rows just above that which hold one id and no more.
    """
    if hasattr(source, "columns"):
        return frame_sheet(source, "the table")
    readings = _readings(source, encoding)
    earlier: list[str] = []
    for blank, rows in readings:
        start = list(itertools.islice(rows, HEADER_WITHIN))
        first = next((index for index, (_, row) in enumerate(start) if is_data(row)), None)
        if first is None:
            earlier.append(blank.title)
            continue
        while first and any(map(is_id, start[first - 1][1])):
            first -= 1
            line, row = start[first]
            if len([cell for cell in row if values.text(cell) not in ("", "0", "-1")]) > 1:  # a slip is no header
                raise InputError(f"{blank.label}, row {line}: has one of the forest's stands, and no second")
        blank.refuse_past(start[first][0] - 1, [], most)
        body = [*start[first:], *rows]
        header, above = _header_above(start[:first], body)
        sheet = _collect(blank, header, body, may_be_ragged=True)
        return _with_the_rest(sheet, above, earlier, readings)
    raise InputError(f"{source}: no column stand_a, stand_b, and no row with two of the forest's stands")


def _header_above(above: Lines, body: Lines) -> tuple[_Header, list[_Header]]:
    """The row above the data, if it looks like a header, and the other rows there. Unnamed columns are numbered."""
    headers = [_Header(line, [values.text(cell) for cell in row]) for line, row in above]
    given: list[str] = []
    if headers and len(set(headers[-1].filled)) == len(headers[-1].filled) > 1:
        given = headers.pop().names
    filled = {position for _, row in body for position, cell in enumerate(row) if values.text(cell)}
    given = given + [""] * (max(filled) + 1 - len(given))
    numbered = [name or (f"column {position + 1}" if position in filled else "") for position, name in enumerate(given)]
    return _Header(0, numbered), headers


def _readings(source: Any, encoding: str | None) -> Readings:
    """Each sheet or table of a file, or each way to split a text: a sheet with no cells yet, and the rows with any."""
    path = existing_file(source)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    blank = Sheet(str(path), {}, [], files=(path.resolve(),))
    if data.startswith((workbooks.OLD_EXCEL, workbooks.ZIP)):
        for title, grid in workbooks.sheets(path, data):
            sheet = replace(blank, label=f"{path} (sheet {title})", title=f"sheet {title} of {path.name}")
            yield sheet, _not_empty(enumerate(grid, 1))
        return
    if data.startswith(PARQUET) and data.endswith(PARQUET):
        rows = partial(_parquet_rows, path, data)
        yield replace(blank, read_again=rows), _not_empty(rows())
        return
    if data.startswith(SQLITE) or path.suffix.lower() in GIS_TABLES:
        from .gis_files import attribute_tables

        for name, is_layer, grid in attribute_tables(path, encoding):
            title = "" if is_layer else f"table {name} of {path.name}"  # the layers are for the reader of stands
            yield replace(blank, label=f"{path} (table {name})", title=title), _not_empty(enumerate(grid))
        return
    content, used = text_files.decode(path, data, encoding)
    del data
    blank = replace(blank, read_as={} if used.startswith("utf") else {"encoding": used})
    for separator in text_files.separators(content):
        read = partial(text_files.rows, path, content, separator)
        sheet = replace(blank, separator=separator, usual_mark=text_files.usual_decimal_mark(separator))
        yield replace(sheet, read_again=read if len(content) > LARGE_TEXT else tuple), _not_empty(read())


def _parquet_rows(path: Path, data: bytes) -> Iterator[tuple[int, Sequence[Any]]]:
    """The header, and then the rows, a batch at a time. A layer's shapes are left out."""
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        sizes.refuse_cells(str(path), file.metadata.num_rows * file.metadata.num_columns)
        header = [name for name in file.schema_arrow.names if not re.match("geometry$|__index", name)]
        # pandas stores an index of consecutive numbers only as its start and its step.
        indexes = (file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
        ranges = [index for index in indexes if isinstance(index, dict) and index["name"] not in (None, *header)]
        counters = [itertools.count(index["start"], index["step"]) for index in ranges]
        yield 0, [*header, *(index["name"] for index in ranges)]
        batches = ([column.to_pylist() for column in batch.columns] for batch in file.iter_batches(columns=header))
        yield from enumerate((row for columns in batches for row in zip(*columns, *counters, strict=False)), 1)
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error})") from None


def _not_empty(lines: Lines) -> Iterator[tuple[int, Sequence[Any]]]:
    return ((line, row) for line, row in lines if any(map(values.text, row)))


def frame_sheet(frame: Any, label: str, files: tuple[Path, ...] = ()) -> Sheet:
    cells = frame.astype(object).where(frame.notna(), None)
    columns = {str(name): cells[name].tolist() for name in cells.columns}
    for level, name in enumerate(frame.index.names):
        if name is not None:
            columns.setdefault(str(name), frame.index.get_level_values(level).tolist())
    return Sheet(label, columns, range(1, len(frame) + 1), files=files)


def _collect(blank: Sheet, header: _Header, rows: Lines, may_be_ragged: bool = False) -> Sheet:
    label = blank.label
    plain = [values.code(name) or name for name in header.filled]
    if repeated := [name for name in plain if plain.count(name) > 1]:
        raise InputError(f"{label}, row {header.line}: the column {repeated[0]!r} comes twice")
    columns: dict[str, list[Any]] = {name: [] for name in header.filled}
    width = max(position for position, name in enumerate(header.names, 1) if name)
    lines = []
    unnamed: set[int] = set()
    for line, row in rows:
        if blank.separator == text_files.SPACE and len(row) != width and not may_be_ragged:
            raise InputError(
                f"{label}, row {line}: the columns are parted by spaces, and this row has {len(row)} cells where the "
                f"header has {width}. Spaces cannot show an empty cell or a name of two words; save the table as CSV"
            )
        if blank.separator and any(map(values.text, row[width:])):
            raise InputError(
                f"{label}, row {line}: more cells than the header has columns; is a decimal comma unquoted?"
            )
        lines.append(line)
        for position, (name, cell) in enumerate(itertools.zip_longest(header.names, row), 1):
            if name:
                columns[name].append(cell)
            elif values.text(cell):
                unnamed.add(position)
        sizes.refuse_cells(label, len(lines) * width)
    passed_over = tuple(f"column {position} (no header)" for position in sorted(unnamed))
    return replace(blank, columns=columns, lines=lines, passed_over=passed_over, read_again=tuple)
