"""The table of neighbours: a pair in each row, or a stand and a list of its neighbours."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .. import limits
from ..core import values
from ..core.columns import column_named, place, sound_cell
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..errors import InputError, LimitError, listing
from . import names, unused
from .names import Wanted
from .sheets import Sheet, read_rows, read_sheet
from .sizes import PAIRS
from .stands import known_stands

# Numbers under these headers may look like ids.
NOT_IDS = re.compile(r"^(objectid|oid|fid|n)$|count|length|boundary|border|weight|dist|perim|^area|^(n|num)_")
PADDING = ("0", "-1", "-9", "-99", "-999", "-9999")  # fills up short lists, where no stand has that id


class _Ids:
    """Tells the forest's ids from other cells."""

    def __init__(self, forest: Forest) -> None:
        self._known = {values.without_zero_decimals(stand) for stand in (*forest.areas, *forest.left_out)}

    def has(self, cell: object) -> bool:
        text = values.text(cell)
        return text in self._known or values.without_zero_decimals(text) in self._known

    def is_blank(self, cell: object) -> bool:
        if self.has(cell):
            return False
        text = values.without_zero_decimals(values.text(cell))
        return text.lower() in values.BLANKS or text in PADDING

    def split(self, cell: object) -> list[str]:
        """A cell may hold a whole list, such as ``12; 13`` or ``[12, 13]``."""
        text = values.text(cell)
        if self.has(text):
            return [text]
        parts = [part.strip(" '\"") for part in re.split(r"[,;|:]", text.strip("[](){}"))]
        words = [word for part in parts for word in ([part] if self.has(part) else part.split())]
        return [word for word in words if not self.is_blank(word)]

    def fill(self, cells: Sequence[object]) -> bool:
        """Whether most of the filled cells are ids. A slip in a column must not hide it."""
        filled = [cell for cell in cells if not self.is_blank(cell)]
        return bool(filled) and len([cell for cell in filled if self.has(cell)]) >= len(filled) / 2

    def begin_a_table(self, row: Sequence[object]) -> bool:
        first = next(cell for cell in row if values.text(cell))
        is_a_list = len([word for word in self.split(first) if self.has(word)]) > 1
        has_its_stand_beside_it = len(row) == 2 and self.has(row[1]) and ":" not in values.text(first)
        is_split_wrongly = is_a_list and not has_its_stand_beside_it
        found = [word for cell in row for word in self.split(cell) if self.has(word)]
        return len(found) > 1 and not is_split_wrongly


def read_pairs(
    source: Any, forest: Forest, encoding: str | None = None, key: str | None = None, within: float | None = None
) -> tuple[Sheet, list[tuple[str, str]], Ledger]:
    """``key`` is the stands' column by which the table goes, if that is not their id."""
    if key is None:
        try:
            return _read_pairs(source, forest, encoding, within)
        except InputError as error:
            if "the forest's stands" not in str(error):
                raise
            advice = "If the neighbours go by another column of the stands, name it with --adjacency-id"
            raise InputError(f"{error}. {advice}") from None
    column = column_named(forest, key, "--adjacency-id")
    stands: dict[str, str] = {}
    for stand in forest.areas:
        own = values.text(sound_cell(forest, column, stand))
        if not own or stands.setdefault(own, stand) != stand:
            cause = f"{own} is that of stand {stands[own]} too" if own else "is missing"
            raise InputError(f"{place(forest, stand, column)}: {column} {cause}, so the neighbours cannot go by it")
    by_key = Forest(dict.fromkeys(stands, 1), id_columns=(column,))
    sheet, pairs, ledger = _read_pairs(source, by_key, encoding, within)
    ledger += Ledger(stand_columns=frozenset({column}))
    return sheet, [(stands[first], stands[second]) for first, second in pairs], ledger


def _read_pairs(
    source: Any, forest: Forest, encoding: str | None, within: float | None
) -> tuple[Sheet, list[tuple[str, str]], Ledger]:
    ids = _Ids(forest)
    try:
        sheet = read_sheet(source, Wanted("stand_a"), Wanted("stand_b"), encoding=encoding, strict=True, most=PAIRS)
        columns = [sheet.need("stand_a"), sheet.need("stand_b")]
        sheet.texts(columns[1])  # refuses an empty cell
    except names.MissingColumn:
        sheet = read_rows(source, ids.begin_a_table, ids.has, encoding, PAIRS)
        columns = _columns_of_ids(sheet, ids)

    unused.warn_of(sheet, columns[:1], unused.names_another_key(forest))
    measures, too_far = [], []
    if within is not None:
        measure, is_far = _far_apart(sheet, columns, within)
        measures.append(measure)
        too_far = unused.rows_in_words(sheet, [row for row, far in enumerate(is_far) if far], "too far apart")
        sheet = sheet.take([row for row, far in enumerate(is_far) if not far])

    long = _one_pair_a_row(sheet, columns, ids)
    firsts, seconds = (known_stands(long, [column], forest) for column in long.columns)
    pairs = list(zip(firsts, seconds, strict=True))
    with_itself = [index for index, (first, second) in enumerate(pairs) if first == second]
    left_out = set(forest.left_out)
    outside = [index for index, pair in enumerate(pairs) if not left_out.isdisjoint(pair)]
    rows = unused.rows_in_words(long, with_itself, "a stand paired with itself")
    rows += unused.rows_in_words(long, outside, "a stand with no polygon")
    rows += _rows_with_one_stand(sheet, columns[0], long, forest, {*firsts, *seconds})
    spare = replace(sheet, columns={name: cells for name, cells in sheet.columns.items() if name not in columns})
    candidates = [column for column in _candidates(spare, ids) if not _counts_neighbours(sheet, column, columns, ids)]
    signs: tuple[unused.Sign, ...] = unused.holds_yes_and_no, unused.holds_neighbours(candidates)
    signs += (unused.holds_gaps,) * (within is None)
    ledger = unused.account_for("neighbours", sheet, [*columns, *measures], *signs, rows=rows + too_far)
    passed_over = {*with_itself, *outside}
    return sheet, [pair for index, pair in enumerate(pairs) if index not in passed_over], ledger


def _far_apart(sheet: Sheet, ids: Sequence[str], within: float) -> tuple[str, list[bool]]:
    """The column that tells, and for each row whether its stands are more than ``within`` metres apart."""
    others = [column for column in sheet.columns if column not in ids]
    for column in others:
        if unused.DISTANCE_HEADERS.search(values.plain(column)):
            if re.search(r"(^|_)(km|ft|feet|mi|miles)(_|$)", values.plain(column)):
                raise InputError(f"{sheet.label}: {column} is not in metres, as --within is; convert it")
            return column, [distance > within for distance in sheet.numbers(column)]
    for column in others:
        if within == 0 and unused.BORDER_HEADERS.search(values.plain(column)):
            return column, [length <= 0 for length in sheet.numbers(column)]
    raise InputError(
        f"{sheet.label}: has no column of distances, so --within needs a GIS layer, and no adjacency table"
    )


def _one_pair_a_row(sheet: Sheet, columns: Sequence[str], ids: _Ids) -> Sheet:
    owner, *others = columns
    for column in others:
        sheet.refuse_errors(column)
    firsts, seconds, lines = [], [], []
    distinct: set[int] = set()
    for row, stand in enumerate(sheet.texts(owner)):
        for neighbour in _listed(sheet, others, row, ids):
            firsts.append(stand if ids.has(stand) else stand.removesuffix(":"))
            seconds.append(neighbour)
            lines.append(sheet.lines[row])
            distinct.add(hash(firsts[-1]) ^ hash(neighbour))
        if len(distinct) > limits.PAIRS:
            raise LimitError(f"{sheet.place(row)}: passes the limit of {limits.PAIRS:,} {PAIRS.words}")
    return replace(sheet, columns={"stand_a": firsts, "stand_b": seconds}, lines=lines)


def _listed(sheet: Sheet, columns: Sequence[str], row: int, ids: _Ids) -> list[str]:
    return [word for column in columns for word in ids.split(sheet.columns[column][row])]


def _rows_with_one_stand(sheet: Sheet, owner: str, long: Sheet, forest: Forest, paired: set[str]) -> list[str]:
    """Such a row says that its stand has no neighbour. If another row gives it one, a cell may have been lost."""
    with_a_pair = set(long.lines)
    rows = [row for row, line in enumerate(sheet.lines) if line not in with_a_pair]
    stands = known_stands(sheet.take(rows), [owner], forest)
    if lost := [sheet.lines[row] for row, stand in zip(rows, stands, strict=True) if stand in paired]:
        sheet.warn(
            f"row {listing(lost)} names no neighbour for a stand that has one in another row; is a cell missing?"
        )
    return unused.rows_in_words(sheet, rows, "no neighbour")


def _candidates(sheet: Sheet, ids: _Ids) -> list[str]:
    named_as_ids = [column for column in sheet.columns if not NOT_IDS.search(values.plain(column))]
    return [column for column in named_as_ids if ids.fill(sheet.columns[column])]


def _columns_of_ids(sheet: Sheet, ids: _Ids) -> list[str]:
    """The column of the stand, and then those of its neighbours."""
    if len(sheet.columns) == 2:  # a column of lists is that of the neighbours, wherever it stands
        return sorted(sheet.columns, key=lambda column: any(len(ids.split(cell)) > 1 for cell in sheet.columns[column]))
    columns = _candidates(sheet, ids)
    if len(columns) == 1:  # its neighbours may share a cell
        others = [other for other in sheet.columns if other not in columns and not NOT_IDS.search(values.plain(other))]
        words = {other: [word for cell in sheet.columns[other] for word in ids.split(cell)] for other in others}
        columns += [other for other in others if ids.fill(words[other])]
    if len(columns) == 2:
        return columns
    if len(columns) > 2:
        owner = names.find(columns, "stand") or columns[0]
        listed = [owner, *(column for column in columns if column != owner)]
        listed = [column for column in listed if column == owner or not _counts_neighbours(sheet, column, listed, ids)]
        # A column of the same family that holds nothing but slips belongs to the list too, and will be refused.
        family = {_stem(column) for column in listed[1:]}
        beyond = list(sheet.columns)[list(sheet.columns).index(columns[-1]) + 1 :]
        listed += [column for column in beyond if _stem(column) in family]
        if _is_a_list(sheet, listed, ids):
            return listed
    full = [column for column in columns if all(map(ids.has, sheet.columns[column]))]
    if len(full) == 2:
        return full
    raise InputError(
        f"{sheet.label}: which two of {listing(sheet.columns)} hold the pairs? Head them stand_a and stand_b. "
        "For lists of neighbours, head them stand, adj1, adj2 and so on. A matrix of 0 and 1 must be turned into pairs"
    )


def _counts_neighbours(sheet: Sheet, column: str, columns: Sequence[str], ids: _Ids) -> bool:
    """Whether the column says, in each row, how many neighbours follow."""
    others = [other for other in columns[1:] if other != column]
    cells = [values.code(values.text(cell)) for cell in sheet.columns[column]]
    return all(cell == str(len(_listed(sheet, others, row, ids))) for row, cell in enumerate(cells))


def _stem(column: str) -> str:
    return values.plain(column).rstrip("0123456789_")


def _is_a_list(sheet: Sheet, columns: Sequence[str], ids: _Ids) -> bool:
    """And not pairs with a further column of small numbers. The headers may show it, or else the rows."""
    owner, *others = columns
    has_header = _stem(owner) != "column"
    named = [column for column in others if _stem(column) != "column"]
    if has_header and len({_stem(column) for column in named}) == 1 and _stem(named[0]) != _stem(owner):
        return True
    owners = [values.without_zero_decimals(values.text(cell)) for cell in sheet.columns[owner]]
    if len(set(owners)) < len(owners):
        return False
    lists = [list(map(values.without_zero_decimals, _listed(sheet, others, row, ids))) for row in range(len(owners))]
    links = {(stand, neighbour) for stand, own in zip(owners, lists, strict=True) for neighbour in own}
    is_mutual = all((neighbour, stand) in links for stand, neighbour in links)
    is_ragged = len({len(own) for own in lists}) > 1
    return is_mutual or (is_ragged and not has_header)
