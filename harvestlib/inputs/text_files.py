"""A table that is saved as text: its encoding, and what parts its cells."""

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, warn

SEPARATORS = ",;\t|"
SPACE = " "
COLON = ":"
LISTED = re.compile(r"[^\s:,;|]+ *:[^:\t]*")  # such as "1: 2 4", a stand and its neighbours
# UTF-32's marks come first, since one of them begins like one of UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]")  # a lower-case accented letter, as UTF-8 writes it
# What words in other code pages look like when they are read as Windows-1252.
GARBLED_WORD = re.compile(r"\w*([À-ÿ]{4}|[ŒœŸ£³¹¿][a-z]{2})\w*")
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
END_OF_FILE = "\x1a"  # as old programs mark it


def require_encoding(name: str | None) -> None:
    try:
        b"x".decode(name or "ascii", "ignore")
    except LookupError:
        raise InputError(f"{name!r} is no encoding that --encoding knows; try one such as cp1250 or utf-8") from None


def decode(path: Path, data: bytes, stated: str | None) -> tuple[str, str]:
    """The text and its encoding. A ``stated`` one serves files that are not plainly Unicode."""
    require_encoding(stated)
    if wide := _wide_encoding(data):
        encodings = [wide]
    else:
        encodings = ["utf-8-sig", stated or "cp1252"]
        _refuse_binary(path, data)
    if "cp1252" in encodings:
        _refuse_mixed_encodings(path, data)
    for encoding in encodings:
        with contextlib.suppress(UnicodeError):
            content = data.decode(encoding).rstrip(END_OF_FILE)
            _refuse_control_characters(path, content)
            is_guess = encoding == "cp1252" and not stated
            if is_guess and (word := GARBLED_WORD.search(content)):
                warn(f"{path}: is read as Windows-1252, which gives {word[0]!r}. If that is wrong, give --encoding")
            return content, encoding
    raise InputError(
        f"{path}: is not text in UTF-8, UTF-16 or {stated or 'Windows-1252'}; name its encoding with --encoding, or "
        "save it as CSV (UTF-8) or xlsx"
    )


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32. Without a mark, UTF-16 shows by a zero beside every plain letter."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) <= len(start) / 5:
        return None
    first, second = start[::2].count(0), start[1::2].count(0)
    if min(first, second) > max(first, second) / 5:  # zeros on both sides are those of a binary file
        return None
    return "utf-16-le" if second > first else "utf-16-be"


def _row_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _refuse_binary(path: Path, data: bytes) -> None:
    if b"\0" in data.rstrip(b"\0"):
        row = _row_at(data, data.index(0))
        raise InputError(f"{path}, row {row}: has a NUL character, so it is damaged or is no text; save it anew as CSV")


def _refuse_control_characters(path: Path, content: str) -> None:
    start = content[:2000].rstrip("\0")
    if len(CONTROL_CHARACTER.findall(start)) > len(start) / 50 + 1:
        raise InputError(f"{path}: is no text, workbook, dBase file or GeoPackage; save the table as CSV")


def _refuse_mixed_encodings(path: Path, data: bytes) -> None:
    if UTF8_ACCENT.search(data):
        try:
            data.decode("utf-8")
        except UnicodeDecodeError as error:
            row = _row_at(data, error.start)
            raise InputError(f"{path}, row {row}: is not UTF-8, though other rows are; retype its accents") from None


def separators(content: str) -> list[str]:
    """The commonest first, so that a stray one in a title cannot mislead. Spaces count if most lines have no other."""
    start = content[:5000]
    found = sorted(SEPARATORS, key=lambda separator: -start.count(separator))
    lines = [line.strip() for line in start.splitlines() if line.strip()]
    parted_otherwise = [line for line in lines if re.search(r"[;\t|]|(?<!\d),|,(?!\d)", line) or SPACE not in line]
    if lines and sum(bool(LISTED.fullmatch(line)) for line in lines) > len(lines) / 2:
        found.insert(0, COLON)
    if SPACE in start and len(parted_otherwise) <= len(lines) / 2:
        found.append(SPACE)
    return found


def usual_decimal_mark(separator: str) -> str:
    return "," if separator == ";" else "."


def rows(path: Path, content: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of the line on which it starts."""
    if separator == SPACE:
        content = re.sub(r" +(?=\r?$)", "", content, flags=re.MULTILINE)
    reader = csv.reader(_lines(content), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _has_swallowed_rows(row, separator):
                raise csv.Error("a quotation mark is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}") from None


def _lines(content: str) -> Iterator[str]:
    """A piece at a time, since ``StringIO`` takes four bytes for each letter."""
    start = 0
    while start < len(content):
        end = content.find("\n", start + 2**20) + 1 or len(content)
        yield from io.StringIO(content[start:end], newline=None)
        start = end


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    """A quoted cell may run over several lines. But if it holds a row's worth of separators, it is other rows."""
    swallowed = sum(cell.count(separator) for cell in row if "\n" in cell)
    return swallowed >= max(len(row), 3)
