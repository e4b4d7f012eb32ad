"""The rule of all readers: every column and row is used, or is listed as unused.

A reader ends by calling ``account_for`` with the columns that it used. An unused one that looks as if it mattered gets
a warning, which names it and the way on. The signs of that are all in this file. They only ever speak: none of them
changes how a file is read.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import compress, pairwise

from ..core import values
from ..core.columns import cell, label
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..core.yields import Yields
from ..errors import InputError, listing, warn
from ..rules.base import Rule
from . import names, units
from .sheets import Sheet

Sign = Callable[[Sheet, str], str | None]  # why an unused column may have mattered, and the way on

ACTION_WORDS = re.compile(
    r"(?<![a-z])thin|thinn|clear.?(cut|fell)|felling|shelterwood|selection|desbast|raleo|corte.?raso|tala.?rasa"
    r"|durchforst|kahlschlag|endnutzung|harvenn|hakkuu|gallr|avverk|eclaircie"
)
ACTION_HEADERS = re.compile(r"treat|tratam|activit|operation|operac|intervention|massnahme|action")
REGIME_HEADERS = re.compile(r"alternativ|prescri|regime|schedule|program|scenario|variant|manejo|^(alt|rx|option)(_|$)")
CURVE_HEADERS = re.compile(r"curv|yield|table|tabela|tabla|tafel")
TOTAL_WORDS = re.compile(
    r"total|totaal|gesamt|summa|razem|ogolem|celkem|итого|всего|(^|_)(sum|suma|soma|summe|all)(_|$)"
)
DISTANCE_HEADERS = re.compile(r"dist|gap|abstand")
BORDER_HEADERS = re.compile(r"length|border|boundary|shared|compriment|longitud")
ROW_KEYS = re.compile(r"(?:^|_)(objectid|oid|fid)(?:_|\d|$)")
SURVEY_HEADERS = re.compile(r"^inv|_inv|measur|medic|survey|cruise|aufnahme|age_(year|date)|ref_?(year|date)|as_of")
UNIT_HEADERS = re.compile(r"(^|_)(units?|uom|unidade?s?|einheit|yksikko|measure)(_|$)")
MEASURE_WORDS = re.compile(r"(?<![a-z])(total|gross|net|merch|[ou]b(?![a-z])|(?:over|under)_?bark|biomass|carbon)")
OTHER_LAND = re.compile(
    r"(roads?|water|ponds?|lakes?|rivers?|swamps?|wetlands?|rocks?|buildings?|power_?lines?|firebreaks?|non_?forest(ed)?"
    r"|estradas?|aceiros?|agua|lago[as]?|caminos?|wege?|wasser|nichtholzboden|tie|vesi)"
)
NO = {"0", "no", "n", "false", "nao", "nein"}
YES = {"1", "yes", "y", "true", "sim", "si", "ja"}
TITLE = "the title"
ROUNDING = 0.005  # as a share: a printed total may be this far from the sum of its printed parts


def account_for(
    kind: str, sheet: Sheet, used: Collection[str | None], *signs: Sign, rows: Iterable[str] = ()
) -> Ledger:
    """``rows`` says in words which rows the reader passed over."""
    columns = [column for column in sheet.columns if column not in used]
    warn_of(sheet, columns, *signs)
    parts = (*(f"column {column}" for column in columns), *rows, *sheet.passed_over)
    return Ledger({kind: parts}, sheets=frozenset({sheet.title}))


def warn_of(sheet: Sheet, columns: Iterable[str], *signs: Sign) -> None:
    for column in columns:
        for sign in signs:
            if said := sign(sheet, column):
                sheet.warn(f"the column {column} may matter: {said}")
                break


def left_over(forest: Forest, yields: Yields | None, rules: Iterable[Rule]) -> dict[str, list[str]]:
    """What ``inspect`` and ``summary.json`` list."""
    named = {values.plain(name) for rule in rules for name in rule.columns_read()}
    of_rules = frozenset(column for column in forest.attributes if values.plain(column) in named)
    ledger = forest.ledger + Ledger(stand_columns=of_rules)
    if yields is not None:
        ledger += yields.ledger
    return ledger.left_over(forest.attributes)


def rows_in_words(sheet: Sheet, indexes: Iterable[int], why: str) -> list[str]:
    lines = [sheet.lines[index] for index in indexes]
    return [f"row {listing(lines)} ({why})"] if lines else []


def _cells(sheet: Sheet, column: str) -> list[str]:
    return [values.text(cell) for cell in sheet.columns[column]]


# Signs that a column mattered


def holds_actions(sheet: Sheet, column: str) -> str | None:
    words = [word for word in dict.fromkeys(_cells(sheet, column)) if word]
    telling = [word for word in words if ACTION_WORDS.search(values.unaccented(word))]
    if not telling and not (words and ACTION_HEADERS.search(values.plain(column))):
        return None
    return (
        f"it holds {(telling or words)[0]!r}, and each row is taken as a clear-cut. If it says what is done, head it "
        "action, and write clearcut, thin or grow in it. Rows that go together need a column headed regime"
    )


def holds_regimes(stands: Sequence[str], years: Sequence[float]) -> Sign:
    def sign(sheet: Sheet, column: str) -> str | None:
        cells = _cells(sheet, column)
        steps = [(a, b) for a, b in pairwise(range(len(cells))) if stands[a] == stands[b]]
        changes = [(a, b) for a, b in steps if cells[a] != cells[b]]
        restarts = [(a, b) for a, b in steps if years[b] < years[a]]
        goes_with_restarts = bool(restarts) and changes == restarts and len(changes) < len(steps)
        is_so_named = REGIME_HEADERS.search(values.plain(column)) and len(changes) < len(steps)
        if goes_with_restarts or is_so_named:
            return "it may say which rows go together. Each row is now an option by itself; if not, head it regime"
        return None

    return sign


def holds_stands(stands: Collection[str], taken: str) -> Sign:
    """For a table that is matched on a bare ``id``, which may only number its rows."""

    def sign(sheet: Sheet, column: str) -> str | None:
        cells = [values.without_zero_decimals(cell) for cell in _cells(sheet, column)]
        names_most = len(set(cells)) > len(stands) / 2 and all(cell in stands for cell in cells)
        if names.means(taken, "bare_id") and names_most and cells != _cells(sheet, taken):
            return f"it holds ids of stands, as {taken} does. If it is the one to match on, head it stand"
        return None

    return sign


def holds_neighbours(candidates: Collection[str]) -> Sign:
    def sign(sheet: Sheet, column: str) -> str | None:
        if column in candidates:
            return (
                "it holds ids of stands, and is not used. If they are neighbours too, head the columns stand, adj1, "
                "adj2 and so on"
            )
        return None

    return sign


def holds_yes_and_no(sheet: Sheet, column: str) -> str | None:
    words = {values.code(cell) for cell in _cells(sheet, column)}
    if words <= YES | NO and words & NO and words & YES:
        return "it says yes or no, and every row is taken as a pair. Delete the rows that are no neighbours"
    return None


def holds_gaps(sheet: Sheet, column: str) -> str | None:
    """Distances that are all above zero may be those between centres, unless the header says otherwise."""
    header = values.plain(column)
    try:
        touches = {number == 0 for number in sheet.optional_numbers(column) if number is not None}
    except InputError:
        return None
    if DISTANCE_HEADERS.search(header) and False in touches and (True in touches or re.search("near|gap", header)):
        return "it says that some stands lie apart, and every row is taken as a pair. --within 0 keeps those that touch"
    if BORDER_HEADERS.search(header) and len(touches) == 2:
        return "it gives some stands no common border, and every row is taken as a pair. --within 0 drops those"
    return None


def names_another_key(forest: Forest) -> Sign:
    """For a column of neighbours whose header, such as ``src_OBJECTID``, names another column than the stands' id."""

    def sign(sheet: Sheet, column: str) -> str | None:
        words = f"_{re.sub(r'[0-9]+$', '', values.plain(column))}_"
        if any(f"_{values.plain(own)}_" in words for own in forest.id_columns):
            return None
        named = [own for own in forest.attributes if f"_{values.plain(own)}_" in words]
        for own in named:
            keys = [values.text(cell(forest, own, stand)) for stand in forest.areas]
            if len(set(keys)) == len(keys) and keys != list(forest.areas):
                return f"it is named after {own}, and is taken as the stands' id. If wrongly, give --adjacency-id {own}"
        if not named and forest.geometry is not None and ROW_KEYS.search(words):
            return (
                "it may hold the layer's row key, which in a Shapefile counts from 0, and is taken as the id. "
                "If so, give --adjacency-id fid"
            )
        return None

    return sign


def holds_survey_years(base_year: int | None) -> Sign:
    def sign(sheet: Sheet, column: str) -> str | None:
        if not SURVEY_HEADERS.search(values.plain(column)):
            return None
        found = [re.search(r"(?<!\d)(19|20)\d\d(?![\d.])", own) for own in _cells(sheet, column) if own]
        years = {int(year[0]) for year in found if year}
        if all(found) and len(years | {base_year} - {None}) > 1:
            return (
                f"it holds {listing(sorted(years))}, and the ages are taken as those of the plan's first year. If they "
                f"are those of {column}, give --age-year {column}{'' if base_year else ' and --base-year'}"
            )
        return None

    return sign


def other_area(taken: str, hectares: float) -> Sign:
    """A column whose header states its unit, and whose total is not these ``hectares``."""

    def sign(sheet: Sheet, column: str) -> str | None:
        if column == taken or not names.means(column, "area_ha") or not (unit := units.stated_area_unit(column)):
            return None
        try:
            total = sum(sheet.numbers(column)) * units.HECTARES[unit]
        except InputError:
            return None
        if not math.isclose(total, hectares, rel_tol=0.05):
            return f"it gives {total:,.1f} ha in all, and {taken}, which is used, {hectares:,.1f}. --area chooses"
        return None

    return sign


def rivals(meaning: str, taken: str, flag: str) -> Sign:
    """Another column with the same meaning and other numbers. The same numbers in another unit are no rival."""

    def sign(sheet: Sheet, column: str) -> str | None:
        if column == taken or not names.means(column, meaning):
            return None
        try:
            both = zip(sheet.optional_numbers(taken), sheet.optional_numbers(column), strict=True)
        except InputError:
            return None
        ratios = [other / own for own, other in both if own and other is not None]
        if ratios and not math.isclose(min(ratios), max(ratios), rel_tol=0.05):
            return f"it has other numbers than {taken}, which is used. {flag} chooses"
        return None

    return sign


def warn_of_stand_columns(forest: Forest, used: Collection[str], *signs: Sign) -> None:
    """The stands' own columns are listed by ``left_over``. A reader of yields looks for signs here."""
    stands = list(forest.areas)
    columns = {column: [cell(forest, column, stand) for stand in stands] for column in forest.attributes}
    sheet = Sheet(label(forest), columns, range(1, len(stands) + 1))
    warn_of(sheet, [column for column in columns if column not in used], *signs)


def names_curves(fits: Callable[[str], bool], is_one_for_all: bool) -> Sign:
    """``fits`` tells whether a column of the stands would give some of them other curves of the table."""

    def sign(sheet: Sheet, column: str) -> str | None:
        words = set(_cells(sheet, column)) - {""}
        # Small numbers fit by chance, so for them the header must speak too.
        is_telling = not all(map(values.is_number, words)) or CURVE_HEADERS.search(values.plain(column))
        if is_telling and fits(column):
            return (
                "it names curves, and is not used. To follow them, give --curve; or --regrow, if they hold after a cut"
            )
        if is_one_for_all and len(words) > 1 and names.means(column, "curve"):
            return (
                "it differs between stands, and all follow the one curve. To tell them apart, give the curves one too"
            )
        return None

    return sign


def holds_other_land(aged_zero: Sequence[bool]) -> Sign:
    """For each stand, whether it may be cut and has age 0. A GIS often writes that where there is no age."""

    def sign(sheet: Sheet, column: str) -> str | None:
        cells = _cells(sheet, column)
        words = dict.fromkeys(compress(cells, aged_zero))
        if land := [word for word in words if OTHER_LAND.fullmatch(values.plain(word))]:
            return (
                f"it says {listing(land)} for stands of age 0, which grow trees and may be cut. If they have none, "
                "make their age empty or -1"
            )
        return None

    return sign


# Signs of a unit that is not in the header


def warn_of_volume_units(sheet: Sheet, column: str, unit: str, basis: str | None) -> None:
    """``unit`` and ``basis`` are what the volumes are taken to be in, and per."""
    header = units.volume_unit(column), units.area_basis(column)
    for where, texts in _places_for_units(sheet, "product").items():
        stated = {text: units.of_volumes_in(text) for text in texts}
        if where == TITLE:  # it may speak of other columns, so it yields to the header
            stated = {text: (header[0] or own, header[1] or per) for text, (own, per) in stated.items()}
        readings = {(own or unit, per or basis): text for text, (own, per) in stated.items() if own or per}
        taken = f"{unit} per {basis}" if basis else unit
        if len(readings) > 1 and where != TITLE:
            sheet.warn(
                f"{where} says {listing(map(repr, readings.values()))}, yet all rows are taken as {taken}, and "
                "products are added up. If they measure the same trees, keep the rows of one; if not, convert them"
            )
        elif other := next((reading for reading in readings if reading != (unit, basis)), None):
            better = "_".join(filter(None, ("volume", *other)))
            sheet.warn(
                f"{where} says {readings[other]!r}, yet {column} is taken as {taken}. If the volumes are in that unit, "
                f"put it in their header, as in {better}"
            )


def warn_of_area_units(sheet: Sheet, column: str, unit: str) -> None:
    for where, texts in _places_for_units(sheet).items():
        for text in texts:
            if (other := units.of_areas_in(text)) not in (None, unit) and not units.stated_area_unit(column):
                sheet.warn(
                    f"{where} says {text!r}, yet {column} is taken as {unit}. If wrongly, give --area-unit {other}"
                )
                return


def _places_for_units(sheet: Sheet, *meanings: str) -> dict[str, Iterable[str]]:
    columns = [column for column in sheet.columns if UNIT_HEADERS.search(values.plain(column))]
    columns += [column for meaning in meanings for column in names.find_all(sheet.columns, meaning)]
    return {TITLE: sheet.heading} | {f"the column {column}": dict.fromkeys(_cells(sheet, column)) for column in columns}


# Signs that a row or a product is the sum of others


def check_for_totals(sheet: Sheet, stands: Sequence[str], areas: Sequence[float]) -> None:
    """A row is refused if its area and its name both show a total. One of the two earns a warning."""
    with_digits = len([stand for stand in stands if re.search(r"\d", stand)])
    are_numbered = with_digits > len(stands) / 2
    if found := next(_rows_that_sum(areas, lambda row: _is_named_total(stands[row], are_numbered)), None):
        row, summed = found
        raise InputError(
            f"{sheet.place(row)}: {stands[row]!r} looks like a row of totals, not a stand: its area is the sum of "
            f"{summed} others; delete it"
        )
    whole = sum(areas)
    for row, stand in enumerate(stands):
        is_at_an_end = row in (0, len(stands) - 1)
        if len(stands) > 3 and is_at_an_end and _agree(areas[row], whole - areas[row]):
            warn(
                f"{sheet.place(row)}: {stand!r} is as large as all the others together. If it is their total, delete it"
            )
        elif TOTAL_WORDS.search(values.plain(stand)):
            warn(f"{sheet.place(row)}: {stand!r} is read as a stand. If it is a row of totals, delete it")


def _is_named_total(stand: str, others_are_numbered: bool) -> bool:
    is_a_word = not re.search(r"\d", stand)
    return bool(TOTAL_WORDS.search(values.plain(stand))) or (is_a_word and others_are_numbered)


def _rows_that_sum(areas: Sequence[float], is_suspect: Callable[[int], bool]) -> Iterator[tuple[int, int]]:
    """Suspects that sum the plain rows: all, or those up to the next suspect above or below. Each with their count."""
    suspects = [row for row in range(len(areas)) if is_suspect(row)]
    plain_count = len(areas) - len(suspects)
    plain_sum = sum(areas) - sum(areas[row] for row in suspects)
    edges = [-1, *suspects, len(areas)]
    for before, row, after in zip(edges, edges[1:], edges[2:], strict=False):
        above = areas[before + 1 : row]
        below = areas[row + 1 : after]
        for count, total in ((len(above), sum(above)), (len(below), sum(below)), (plain_count, plain_sum)):
            if count > 1 and _agree(areas[row], total):
                yield row, count


def total_among(products: Mapping[str, Sequence[float]]) -> str | None:
    """The product whose volume is, at every age, the sum of two or more others."""
    growing = {name: volumes for name, volumes in products.items() if any(volumes)}
    if len(growing) < 3 or len({len(volumes) for volumes in growing.values()}) > 1:
        return None
    sums = [sum(at_one_age) for at_one_age in zip(*growing.values(), strict=True)]
    for name, volumes in growing.items():
        is_telling = len(volumes) > 1 or TOTAL_WORDS.search(name)
        if is_telling and all(_agree(own, whole - own) for own, whole in zip(volumes, sums, strict=True)):
            return name
    return None


def are_measures(products: Iterable[str]) -> bool:
    """Whether the names differ as those of one wood measured in two ways do, such as gross and net."""
    return len({tuple(MEASURE_WORDS.findall(values.plain(name))) for name in products}) > 1


def _agree(total: float, sum_of_parts: float) -> bool:
    return math.isclose(total, sum_of_parts, rel_tol=ROUNDING)
