"""A forest's own columns, such as species or farm, as numbers or as groups of stands."""

from collections.abc import Iterable, Iterator, Sequence

from ..errors import InputError, listing
from . import values
from .forest import Forest


def place(forest: Forest, stand: str, column: str = "") -> str:
    """The file and row of a stand, or of its cell in a column that came from a joined table."""
    if column in forest.joined:
        table, origins = forest.joined[column]
        return origins.get(stand, f"{table}, which has no row for stand {stand}")
    return forest.origins.get(stand, f"stand {stand}")


def label(forest: Forest, column: str = "") -> str:
    if column in forest.joined:
        return forest.joined[column][0]
    return str(forest.files[0]) if forest.files else "the forest"


def column_named(forest: Forest, name: str, flag: str = "") -> str:
    """The column with that very name, or else the first that differs only in case, accents or punctuation."""
    known = [*forest.attributes, *forest.id_columns[:1]]
    if name in known:
        return name
    known.append("area_ha")
    for column in known:
        if values.plain(column) == values.plain(name) and not values.drops_a_sign(name, column):
            return column
    advice = f". Name the right one with {flag}" if flag else ""
    raise InputError(f"{label(forest)}: no column {name!r}; the columns are {listing(known, 20)}{advice}")


def cell(forest: Forest, column: str, stand: str) -> object:
    if (own := forest.attributes.get(column)) is None:
        return forest.areas[stand] if column == "area_ha" else stand
    # A forest made in Python may have numbers for ids in its attributes.
    return own.get(int(stand) if stand not in own and stand.isdecimal() else stand)  # type: ignore[arg-type]


def sound_cell(forest: Forest, column: str, stand: str) -> object:
    """One that holds an error is refused."""
    own = cell(forest, column, stand)
    if cause := values.fault(own):
        raise InputError(f"{place(forest, stand, column)}: {column} {cause}")
    return own


def numbers(forest: Forest, column: str, stands: Sequence[str]) -> dict[str, float]:
    """Without the stands whose cell is empty."""
    cells = [sound_cell(forest, column, stand) for stand in stands]
    found = values.numbers(cells, column, lambda index: place(forest, stands[index], column), None, ".")
    return {stand: number for stand, number in zip(stands, found, strict=True) if number is not None}


def two_spellings(forest: Forest, named: str) -> Iterator[str]:
    column = column_named(forest, named)
    names = (values.text(cell(forest, column, stand)) for stand in forest.areas)
    return values.two_spellings(label(forest, column), column, names)


def groups(forest: Forest, named: str, wanted: Iterable[object] | None = None) -> dict[str, list[str]]:
    """The stands that have each value in a column (default: all its values)."""
    found: dict[str, list[str]] = {}
    column = column_named(forest, named)
    for stand in forest.areas:
        own = cell(forest, column, stand)
        if isinstance(own, values.Mixed):
            raise InputError(f"{place(forest, stand, column)}: {column} {values.fault(own)}")
        found.setdefault(values.text(own), []).append(stand)
    if wanted is None:
        if not any(found):
            raise InputError(f"{label(forest, column)}: the column {column} is empty")
        return {value: stands for value, stands in found.items() if value}
    texts = {text: values.best_match(text, found) for text in map(values.text, wanted)}
    if absent := sorted(text for text, match in texts.items() if match is None or values.drops_a_sign(text, match)):
        raise InputError(f"{label(forest, column)}: no stand has {named} = {listing(absent)}; it has {listing(found)}")
    return {text: found[match or ""] for text, match in texts.items()}
