"""Numbers, names and ids as people type them. A column is read as a whole, since one cell can be ambiguous."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

from ..errors import InputError

Place = Callable[[int], str]  # names the file and row of the n-th cell

BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_DRESSING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))|^(?:R\$|US\$|[$€£])\s*|\s*[€$]$")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?"),
}
_ERROR = re.compile(r"#(N/A|N/D|NV|REF!|BEZUG!|VALUE!|VALOR!|WERT!|DIV/0!|NAME\?|NOME\?|NUM!|NULL!|¡\w+!)", re.I)


class CellError(str):
    """A workbook's cell that holds an error, or a formula that was never worked out."""

    cell = ""

    @classmethod
    def at(cls, shown: str, cell: str) -> "CellError":
        error = cls(shown)
        error.cell = cell
        return error


class Mixed(str):
    """What the parts of one stand have in a column, where they differ."""


def fault(cell: Any) -> str | None:
    """Why a cell has no value, if that is through an error."""
    if isinstance(cell, Mixed):
        return f"differs between the stand's parts ({cell}); give them one value, or plan them apart with --id row"
    if not isinstance(cell, str) or "#" not in cell and not isinstance(cell, CellError):
        return None
    if not isinstance(cell, CellError):
        return f"holds the error {cell}" if _ERROR.fullmatch(cell.strip()) else None
    if cell == "#FORMULA":
        return f"(cell {cell.cell}) is a formula with no stored value; open the workbook and save it again"
    return f"(cell {cell.cell}) holds the error {cell}"


def is_number(typed: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+([.,]\d*)?", typed))


def is_long_code(typed: str) -> bool:
    """Such as a parcel's number. A float holds only 15 digits for sure."""
    return len(typed) > 15 and typed.isdecimal()


def without_zero_decimals(typed: str) -> str:
    """An id of 11 comes out of many programs as 11.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$|^(\d+)\.0{4,}$", r"\1\2", typed)


def unaccented(name: object) -> str:
    """In lower case. Letters of other scripts stay as they are: й is not и."""
    parts = (unicodedata.normalize("NFKD", letter) for letter in unicodedata.normalize("NFC", str(name)))
    letters = (part.encode("ascii", "ignore").decode() or unicodedata.normalize("NFC", part) for part in parts)
    return "".join(letters).lower()


def plain(name: object) -> str:
    """``" Área (ha)"`` becomes ``"area_ha"``."""
    letters = name.lower() if isinstance(name, str) and name.isascii() else unaccented(name)
    return re.sub(r"[\W_]+", "_", letters).strip("_") or str(name).strip()


def code(typed: str) -> str:
    """A name less its case, accents and punctuation, but with its signs. Numbers compare by value."""
    typed = unaccented(typed).replace("−", "-").strip()
    if is_number(typed) and not is_long_code(typed):
        return f"{float(typed.replace(',', '.')):.15g}"
    typed = re.sub(r"(?<=\w)-(?=\w)|(?<=\s)-(?=\s)", "_", typed)
    return re.sub(r"(?:[^\w+<>.-]|_|(?<!\d)\.|\.(?!\d))+", "_", re.sub(r"(?<=\d),(?=\d)", ".", typed)).strip("_")


def best_match(wanted: str, among: Iterable[str]) -> str | None:
    """The very same text, or else the only one with the same code."""
    among = list(among)
    if wanted in among:
        return wanted
    own = code(wanted)
    alike = [other for other in among if code(other) == own]
    return alike[0] if len(alike) == 1 else None


def drops_a_sign(typed: str, name: str) -> bool:
    """Names match in spite of their punctuation. But ``status!`` is not ``status``, nor ``-cost`` ``cost``."""
    return any(sign not in name for sign in re.findall(r"[!<>=~^*+≠≤≥]|^-", typed.strip()))


def two_spellings(where: str, column: str, names: Iterable[str]) -> Iterator[str]:
    """A warning, if two names differ only in case, accents or punctuation. They are kept apart all the same."""
    first_spelling: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if name and not is_number(name) and (other := first_spelling.setdefault(code(name), name)) != name:
            yield f"{where}: {column} has both {other!r} and {name!r}, which count as two. If they are one, retype it"
            return


def are_alike(one: str, other: str) -> bool:
    """As a name is to a slip in typing it."""
    same_digits = re.findall(r"\d+", one) == re.findall(r"\d+", other)
    return same_digits and difflib.SequenceMatcher(None, one.casefold(), other.casefold()).ratio() >= 0.7


def text(cell: Any) -> str:
    """A cell as typed: 7.0 from a spreadsheet is "7", and "007" stays "007"."""
    if isinstance(cell, str):
        return cell.replace("\u00a0", " ").strip(" \t\r\n\u200b\ufeff")
    if cell is None or (isinstance(cell, Real) and cell != cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _bare(cell: str) -> str:
    cell = _DRESSING.sub("", cell.replace("−", "-"))
    return f"-{cell[1:-1]}" if cell[:1] + cell[-1:] == "()" else cell


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark of the first cell that can be read in one way only."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            bare = _bare(text(cell))
            if len(fitting := [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]) == 1:
                return fitting[0]
    return None


def numbers(
    cells: Sequence[Any], name: str, place: Place, mark: str | None = ".", usual: str = ""
) -> list[float | None]:
    """``mark`` is the file's decimal mark, if other columns show it. Failing that, ``usual`` may be taken as one."""
    mark = decimal_mark(cells) or mark
    found: list[float | None] = []
    for index, cell in enumerate(cells):
        typed = text(cell)
        if typed.lower() in BLANKS:
            found.append(None)
            continue
        if isinstance(cell, (Real, Decimal)) and not isinstance(cell, bool):
            value = float(cell)
        else:
            bare = typed if typed.isdecimal() else _bare(typed)
            if mark is None and _AMBIGUOUS.fullmatch(bare) and bare[-4] != usual:
                raise InputError(
                    f"{place(index)}: {name} {typed!r} could have decimals or thousands; save it without thousands "
                    "separators, or with another number of decimals"
                )
            own = mark or usual or "."
            if not _FORMS[own].fullmatch(bare):
                mixed = any(form.fullmatch(bare) for form in _FORMS.values())
                cause = f"does not use the decimal mark {own!r} of the other rows" if mixed else "is not a number"
                raise InputError(f"{place(index)}: {name} {fault(cell) or f'{typed!r} {cause}'}")
            value = float(bare.replace("," if own == "." else ".", "").replace(",", "."))
        if not math.isfinite(value):
            raise InputError(f"{place(index)}: {name} {typed!r} is not a finite number")
        found.append(value)
    return found
