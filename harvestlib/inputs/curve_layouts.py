"""The layout of a table of curves: which columns are ages, volumes and prices, and which name a curve."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..core import values
from ..core.columns import cell, label
from ..core.forest import Forest
from ..errors import InputError, listing
from . import attributes, names, units, wide
from .names import Wanted
from .sheets import Sheet, read_sheet

HEADERS = "the column headers"  # the key of a table that has a column for each curve
KINDS_OF_KEY = ("curve_name", "site", "species", "stand")


class CurveLayout:
    """``keys`` maps each of the table's columns that name a curve to the stands' column that it is matched with.

    In a *long* table one column has the volumes. In a *wide* one, each of several columns is a curve or a product.
    A *spare* column is one that has no job yet.
    """

    def __init__(self, sheet: Sheet, age: str, forest: Forest, named: Sequence[str], volume: str | None) -> None:
        self.forest = forest
        self.sheet = sheet
        columns = list(sheet.columns)
        self.age = age
        self.is_volume_named = volume is not None
        self.price = names.find(columns, "price")
        self.product = names.find(columns, "product")
        volume_column = sheet.need("volume", volume, "--volume") if volume else _volume_column(columns)
        used = (self.age, self.price, self.product, volume_column)
        self.spare = [column for column in columns if column not in used and not priced_product(column)]
        self.keys = self._pair_keys(named, is_long=volume_column is not None)
        self.spare = [column for column in self.spare if column not in self.keys]
        self._question_bare_id(named)
        self.is_wide = volume_column is None
        self.volumes = [volume_column] if volume_column else self._wide_columns(named)
        self.unit = units.one_volume_unit(sheet.label, self.volumes)

    @property
    def read_as(self) -> dict[str, str]:
        matched = [own if own == theirs else f"{own}, among {theirs}" for theirs, own in self.keys.items()]
        volumes = f"{listing(self.volumes)}, in {self.unit} a hectare by {self.age}"
        layout = {"curves": self.sheet.read_as["layout"]} if "layout" in self.sheet.read_as else {}
        return {"curve": "; ".join(matched) or "one for all stands", "volume": volumes} | layout

    @property
    def summed_columns(self) -> list[str]:
        """The columns that are added up as products, and have no column of prices to show that they are."""
        if len(self.volumes) == 1 or HEADERS in self.keys:
            return []
        priced = {priced_product(column) for column in self.sheet.columns}
        return [column for column in self.volumes if units.without_unit(column) not in priced]

    def _pair_keys(self, named: Sequence[str], is_long: bool) -> dict[str, str]:
        """Every column that the two tables share, by its name or its meaning; and those that the user named."""
        chosen = [attributes.column_of(self.forest, "curve", name, "--curve") for name in named]
        keys = self._shared_columns(chosen)
        keys |= self._partners_for(chosen, keys, is_long)
        for column in self.spare:
            if column not in keys and names.means(column, "curve") and (partner := self._guess_key(column, keys)):
                keys[column] = partner
        # Where a curve's own name says it all, its species and site only describe it.
        if chosen:
            main = [column for column, partner in keys.items() if partner in chosen]
        else:
            main = [column for column in keys if names.means(column, "curve_name")]
        if main and self._count_groups(main) == self._count_groups(list(keys)):
            return {column: keys[column] for column in main}
        return keys

    def _shared_columns(self, chosen: Sequence[str]) -> dict[str, str]:
        of_stands = [*self.forest.attributes, *self.forest.id_columns[:1]]
        keys = {}
        for column in self.spare:
            meanings = [meaning for meaning in KINDS_OF_KEY if names.means(column, meaning)]
            by_meaning = [partner for meaning in meanings for partner in names.find_all(of_stands, meaning)]
            partner = names.find(of_stands, "", column) or next(iter(by_meaning), None)
            is_surely_key = bool(meanings) and meanings != ["stand"]  # "id" may only number the rows
            if partner and (partner in chosen or is_surely_key or self._looks_like_key(column)):
                keys[column] = partner
        return keys

    def _partners_for(self, chosen: Sequence[str], keys: Mapping[str, str], is_long: bool) -> dict[str, str]:
        """For the columns that the user named and that have none yet. They may take a shared column's partner."""
        unpaired = [column for column in chosen if column not in keys.values()]
        free = [column for column in self.spare if names.means(column, "curve") and keys.get(column) not in chosen]
        unused_first = sorted(free, key=lambda column: column in keys)
        partners = dict(zip(unused_first, unpaired, strict=False))
        if not is_long:
            return partners
        for own in unpaired[len(free) :]:
            others = [column for column in self.spare if column not in partners and keys.get(column) not in chosen]
            fitting = [column for column in others if all(self.matches_of(own, self._distinct(column)))]
            if len(fitting) != 1:
                raise InputError(
                    f"{self.sheet.label}: has no column to match with {own}, which --curve names; "
                    f"its columns are {listing(self.sheet.columns)}. Give the right one that name"
                )
            partners[fitting[0]] = own
        return partners

    def _question_bare_id(self, named: Sequence[str]) -> None:
        """A column headed id may number the curves, and not the stands."""
        id_column = self.forest.id_columns[0]
        bare = [column for column, own in self.keys.items() if own == id_column and names.means(column, "bare_id")]
        if not bare or names.find(named, "", id_column):
            return
        known = self._distinct(bare[0])
        free = [own for own in self.forest.attributes if own not in self.keys.values() and not names.means(own, "age")]
        fitting = [own for own in free if self._fits(own, known) and all(self.matches_of(own, known))]
        advice = f"Give --curve {id_column} if each stand has a curve of its own, or else name their column of curves"
        if fitting and not names.means(id_column, "bare_id"):
            raise InputError(
                f"{self.sheet.label}: its {bare[0]} fits the stands' {id_column}, and their {fitting[0]} too. {advice}"
            )
        self.sheet.warn(
            f"its {bare[0]} is matched with the stands' ids, though it may only number the curves. {advice}"
        )

    def _distinct(self, column: str) -> list[str]:
        return list(dict.fromkeys(map(values.text, self.sheet.columns[column])))

    def _count_groups(self, columns: Sequence[str]) -> int:
        return len(set(zip(*(map(values.text, self.sheet.columns[column]) for column in columns), strict=True)))

    def _looks_like_key(self, column: str) -> bool:
        """A height, a note or a row's number is no key, though the stands have one too. A key's values repeat."""
        cells = [values.text(cell) for cell in self.sheet.columns[column]]
        return all(cells) and len(set(cells)) <= len(cells) / 2

    def _guess_key(self, column: str, keys: Mapping[str, str]) -> str | None:
        """``curve`` can stand for any kind of key. Species and site codes look alike, so those two never mix."""
        cells = list(dict.fromkeys(self.sheet.texts(column)))
        is_general = names.means(column, "curve_name")
        is_text = not all(map(values.is_number, cells))
        candidates = [
            own
            for own in self._curve_columns(keys)
            if is_general or names.means(own, "curve_name") or (is_text and self._fits(own, cells))
        ]
        if keys:
            return self._best_of([own for own in candidates if self._fits(own, cells)], cells)
        if candidates:
            return self._best_of(candidates, cells)
        id_column = self.forest.id_columns[0]
        if is_general and all(self.matches_of(id_column, cells)):
            raise InputError(f"{self.sheet.label}: if each stand has a curve, say --curve {id_column}")
        raise InputError(
            f"{label(self.forest)}: no column {column!r} to match the curves with; name one with "
            f"--curve. The columns are {listing(self.forest.attributes, 20) or 'none'}"
        )

    def _curve_columns(self, keys: Mapping[str, str]) -> list[str]:
        return [own for own in names.find_all(self.forest.attributes, "curve") if own not in keys.values()]

    def matches_of(self, own: str, cells: Sequence[str]) -> Iterator[bool]:
        """For each value in this column of the stands: whether it is among the cells."""
        wanted = {values.text(cell(self.forest, own, stand)) for stand in self.forest.areas} - {""}
        return (match_curve(text, cells) is not None for text in wanted)

    def _fits(self, own: str, cells: Sequence[str]) -> bool:
        return any(self.matches_of(own, cells))

    def _best_of(self, candidates: list[str], cells: Sequence[str]) -> str | None:
        fitting = [own for own in candidates if self._fits(own, cells)]
        if len(fitting) > 1:
            self.sheet.warn(f"curves are matched on {fitting[0]}, though {fitting[1]} would fit too; --curve chooses")
        return next(iter(fitting or candidates), None)

    def _wide_columns(self, named: Sequence[str]) -> list[str]:
        """With no column of volumes, the others are either curves or, if they have a unit, products."""
        sheet, spare = self.sheet, self.spare
        chosen = [attributes.column_of(self.forest, "curve", name) for name in named]
        candidates = [own for own in chosen if own not in self.keys.values()] or self._curve_columns(self.keys)
        products = [column for column in spare if units.per_area(column)]
        own = self._best_of(candidates, spare)
        # Headers such as site1_m3_ha are classes of site, though they have a unit.
        are_classes = any(re.search(r"\d", units.without_unit(column)) for column in products)
        cannot_be_products = not self.keys and (are_classes or not products)
        if own and (self._fits(own, spare) or cannot_be_products):
            self.keys[HEADERS] = own
            self.spare = []
            return spare
        if not products or (are_classes and not self.keys):
            raise InputError(
                f"{sheet.label}: no column of volumes per hectare among {listing(sheet.columns)}. Name it with "
                "--volume; or, if each column is a curve, name the stands' column of curves with --curve"
            )
        self.spare = [column for column in spare if column not in products]
        return products


def find_curves(
    source: Any, volume: str | None, age: str | None, stands_age: str | None, encoding: str | None
) -> tuple[Sheet, str]:
    """The table and its column of ages: the one that is named, or a known name, or that of the stands' ages.

    A workbook may hold the stands as well, so the most telling headers are tried first.
    """
    curve = Wanted("curve")
    ages = Wanted("age", age, "--curve-age")
    volumes = Wanted("volume_m3_ha", volume)
    layouts = [[ages, curve, volumes], [ages, volumes]]
    if not age:
        layouts.insert(1, [Wanted("x"), curve, Wanted("y")])
    if stands_age and not age:
        layouts += [[Wanted("age", stands_age), volumes], [ages], [Wanted("age", stands_age)]]
    for layout in layouts:
        with contextlib.suppress(names.MissingColumn):
            sheet = read_sheet(source, *layout, encoding=encoding, strict=True)
            return sheet, names.find(sheet.columns, "age", age) or sheet.need(*layout[0])
    try:
        sheet = read_sheet(source, ages, encoding=encoding, strict=True)
    except names.MissingColumn as missing:
        for layout in [] if age else [[curve], []]:
            with contextlib.suppress(names.MissingColumn):
                if long := wide.long_curves(read_sheet(source, *layout, encoding=encoding, strict=True)):
                    return long, "age"
        raise missing from None
    return sheet, sheet.need(*ages)


def _volume_column(columns: list[str]) -> str | None:
    if column := names.find(columns, "volume_m3_ha"):
        return column
    for column in columns:
        if units.per_area(column) and names.means(units.without_unit(column) or "volume", "any_volume"):
            return column
    return names.find(columns, "y") if names.find(columns, "x") else None


def priced_product(column: str) -> str | None:
    """``pulp_price`` and ``price_pulp`` are the price of pulp."""
    words = values.plain(column).split("_")
    rest = [word for word in words if not names.means(word, "price")]
    return "_".join(rest) if 0 < len(rest) < len(words) else None


def short(name: str) -> str:
    return re.sub(r"^(site|sitio|curve|curva)_?(?=.)", "", units.without_unit_per_area(values.code(name)))


def match_curve(wanted: str, curves: Sequence[str]) -> str | None:
    """A column headed "site1_m3_ha" or "Sítio 1" is the curve of the stands whose class is 1."""

    if not wanted:
        return None
    if (match := values.best_match(wanted, curves)) is not None:
        return match
    alike = [name for name in curves if values.code(short(name)) == values.code(short(wanted))]
    return alike[0] if len(alike) == 1 else None
