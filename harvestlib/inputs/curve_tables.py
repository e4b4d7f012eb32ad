"""A table of curves: its points, and which curve belongs to which stand."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ..core import values
from ..core.accounts import Curve, Series
from ..core.columns import cell, place, sound_cell
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..errors import InputError, listing, require_choice, warn
from . import names, units, unused
from .curve_layouts import HEADERS, CurveLayout, match_curve, priced_product, short
from .sheets import Sheet

Key = tuple[str, ...]


class Point(NamedTuple):
    row: int
    product: str
    age: float
    volume: float
    price: float | None


class CurveTable(CurveLayout):
    """A curve is put together, and checked, when a stand first follows it."""

    def __init__(
        self,
        sheet: Sheet,
        age: str,
        forest: Forest,
        named: Sequence[str],
        volume: str | None,
        per: str | None = None,
        nearest: bool = False,
        class_width: float | None = None,
    ) -> None:
        super().__init__(sheet, age, forest, named, volume)
        self._per = per
        self._takes_nearest = nearest
        self._class_width = class_width
        self._far_off: dict[str, str] = {}  # by stand: its site index, where the nearest curve is not near
        self._settle_area()
        self._blanks: dict[Key, str] = {}  # the first empty cell of each curve that has one, as an error
        self._prices_read: set[str | None] = set()
        self._points = self._gather()
        # For each part of a key, the values that the table has.
        self._spellings = [list(dict.fromkeys(parts)) for parts in zip(*self._points, strict=True)]
        self._curves: dict[Key, Curve] = {}
        self._matches: dict[tuple[int, str], str | None] = {}

    @property
    def read_as(self) -> dict[str, str]:
        found = super().read_as
        found["curve"] += ", or else the nearest" * self._takes_nearest
        found["volume"] += ", from amounts per acre" * (self._per == "acre")
        if self._class_width:
            found["volume"] += f", in classes of {self._class_width:g} years"
        return found

    def _settle_area(self) -> None:
        """A header that names no area is per hectare, unless the user says otherwise."""
        column = self.volumes[0]
        stated = self._stated_area(column)
        hinted = None if units.volume_unit(column) else units.hinted_volume_unit(column)
        if self._per is not None:
            require_choice("--curve-per", self._per, ("ha", "acre"))
            if stated not in (None, self._per):
                raise InputError(f"{self.sheet.label}: {column} is per {stated}, and --curve-per says {self._per}")
            self.unit = hinted or self.unit
        elif stated is None and (hinted or self.forest.read_as.get("area", "").endswith("in acre")):
            evidence = f"it looks like {hinted}, and is called m3" if hinted else "the stands are in acres"
            self.sheet.warn(
                f"{column} names no area, so it is taken as per hectare, though {evidence}. If it is per acre, give "
                "--curve-per acre; if not, --curve-per ha"
            )
        unused.warn_of_volume_units(self.sheet, column, self.unit, stated or self._per or "ha")

    def question(self, ages: Mapping[str, float], priced: Iterable[str]) -> None:
        """Warns where the table may mean something else. ``ages`` are those of the stands that may be cut."""
        self._question_sum({values.plain(name) for name in priced})
        if ages and self._class_width is None:
            self._question_classes(median(ages.values()))
        if far_off := [stand for stand in ages if stand in self._far_off]:
            warn(
                f"{place(self.forest, far_off[0])}: stands {listing(far_off)} take the nearest curve, though "
                f"{self._far_off[far_off[0]]}. If they have no trees, make their age empty or -1. "
                "If their site is unknown, fill it in, or leave them uncut with --only"
            )

    def _question_sum(self, priced: Collection[str]) -> None:
        """Several volumes may be products, or the same trees measured in several ways. Own prices settle it."""
        if [column for column in self.summed_columns if units.without_unit(column) not in priced]:
            self.sheet.warn(
                f"the columns {listing(self.volumes)} are added up, as products. If they measure the same trees, name "
                "one with --volume. If they are products, price each, as in --price pulp=25"
            )
        for curve in self._curves.values() if self.product and not self.price else ():
            if unused.are_measures(curve.products) and set(curve.products) - set(priced):
                self.sheet.warn(
                    f"{listing(curve.products)} are added up, as products. If they measure the same trees, keep the "
                    "rows of one. If they are products, price each, as in --price pulp=25"
                )
                break

    def _question_classes(self, usual_age: float) -> None:
        """Ages that run 0, 1, 2 or 1, 2, 3 may number classes."""
        ages = sorted({point.age for points in self._points.values() for point in points})
        are_counted = len(ages) > 2 and ages[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(ages))
        if are_counted and (usual_age > ages[-1] or re.search("clas|period", values.plain(self.age))):
            self.sheet.warn(
                f"{self.age} counts from {ages[0]:g} to {ages[-1]:g} and is taken as years, while a usual stand is "
                f"{usual_age:.4g} years old. If it counts age classes or periods, give the years in each, as in "
                "--class-width 5; if years, --class-width 1"
            )

    def _stated_area(self, column: str) -> str | None:
        is_only_a_name = HEADERS in self.keys and not units.says_per(column)  # a curve may be called AC
        if is_only_a_name or units.hectares_behind(self.sheet.label, column) is None:
            return None
        return units.area_basis(column)

    def account(self, stand_columns: Collection[str]) -> Ledger:
        """What is left over, once each stand has its curve. ``stand_columns`` are those read for other ends."""
        used = {self.age, self.product, *self._prices_read, *self.volumes, *self.keys}
        signs = [] if self.is_volume_named else [unused.rivals("volume_m3_ha", self.volumes[0], "--volume")]
        idle = [" ".join(key) for key in self._points if key not in self._curves]
        rows = [f"curve {listing(idle)} (no stand follows it)"] if idle else []
        read = frozenset({*stand_columns, *self.keys.values()})
        unused.warn_of_stand_columns(self.forest, read, unused.names_curves(self._names_other_curves, not self.keys))
        return unused.account_for("curves", self.sheet, used, *signs, rows=rows) + Ledger(stand_columns=read)

    def _names_other_curves(self, column: str) -> bool:
        """Whether this column of the stands holds only values of a key, and others than those that are used."""
        for own, known in zip(self.keys.values(), self._spellings, strict=True):
            both = {
                tuple(values.text(cell(self.forest, c, stand)) for c in (column, own)) for stand in self.forest.areas
            }
            differs = any(text and match_curve(text, known) != match_curve(taken, known) for text, taken in both)
            if all(self.matches_of(column, known)) and differs:
                return True
        return False

    def curve_of(self, stand: str, instead: str | None = None) -> Curve:
        """``instead`` is a column that stands in for the key that it fits, where its cell is filled."""
        columns = list(self.keys.values())
        other = values.text(cell(self.forest, instead, stand)) if instead else ""
        if instead and other and columns:
            fitting = [position for position, known in enumerate(self._spellings) if match_curve(other, known)]
            columns[fitting[0] if fitting else 0] = instead
        key = self._nearest(stand, columns) if self._takes_nearest else None
        key = key or tuple(self._key_part(stand, column, position) for position, column in enumerate(columns))
        if key not in self._points:
            where = place(self.forest, stand)
            raise InputError(f"{where}: no curve has {self._named(key)}; add one, or leave it out with --only")
        if key not in self._curves:
            self._curves[key] = self._assemble(key)
        return self._curves[key]

    def _site_index(self, stand: str, column: str, position: int) -> float | None:
        """The stand's number in this part of the key, if it is one of sites, and they are all numbers."""
        typed = short(values.text(sound_cell(self.forest, column, stand)))
        is_a_code = names.means(column, "species") or column in self.forest.id_columns
        are_numbers = all(values.is_number(each) for each in (typed, *map(short, self._spellings[position])))
        return float(typed) if are_numbers and not is_a_code else None

    def _nearest(self, stand: str, columns: Sequence[str]) -> Key | None:
        """Among the curves that fit the stand in all else: that of the nearest site index, and on a tie the lower."""
        indexes = {position: self._site_index(stand, column, position) for position, column in enumerate(columns)}
        numeric = [position for position, index in indexes.items() if index is not None]
        sites = [position for position in numeric if names.means(columns[position], "site")] or numeric
        if len(sites) != 1:
            return None
        (site,) = sites
        others = {place: self._key_part(stand, columns[place], place) for place in indexes if place != site}
        fitting = {float(short(key[site])): key for key in self._points if all(key[k] == others[k] for k in others)}
        if not fitting:
            return None
        own = indexes[site] or 0
        nearest = min(fitting, key=lambda index: (round(abs(index - own), 9), index))
        # A GIS writes 0 or -9999 for no data. A true index lies within a class, or a fifth, of some curve's.
        reach = max([nearest / 5, *(higher - lower for lower, higher in pairwise(sorted(fitting)))])
        if abs(own - nearest) > reach or own <= 0 < nearest:
            self._far_off[stand] = (
                f"{columns[site]} {own:g} is far from the curves' {min(fitting):g} to {max(fitting):g}"
            )
        return fitting[nearest]

    def _key_part(self, stand: str, column: str, position: int) -> str:
        """The table's own spelling of what the stand has in this column."""
        wanted = values.text(sound_cell(self.forest, column, stand))
        known = self._spellings[position]
        if (position, wanted) not in self._matches:
            self._matches[position, wanted] = match_curve(wanted, known)
        if (match := self._matches[position, wanted]) is not None:
            return match
        cause = f"{wanted!r} is not among the curves ({listing(known)})" if wanted else "is missing"
        if self._site_index(stand, column, position) is not None:
            cause += ". To take the nearest, give --nearest-curve"
        raise InputError(
            f"{place(self.forest, stand, column)}: {column} {cause}. Name the right column with --curve, "
            "leave such stands out with --only, or give --encoding if letters look wrong"
        )

    def _gather(self) -> dict[Key, list[Point]]:
        """An empty cell is only noted here. It is refused if a stand follows its curve."""
        sheet = self.sheet
        in_a_year = 1 if self._class_width else units.ages_in_a_year(sheet.label, self.age)
        ages = self._numbers(self.age)
        keys = [_one_spelling(sheet.texts(column)) for column in self.keys if column != HEADERS]
        products = _one_spelling(sheet.texts(self.product)) if self.product else [""] * len(ages)
        own_prices = {priced_product(column): column for column in sheet.columns}
        points: dict[Key, list[Point]] = {}
        for column in self.volumes:
            header = (column,) if HEADERS in self.keys else ()
            product = units.without_unit(column) if len(self.volumes) > 1 and not header else None
            priced = own_prices.get(product, self.price) if product else self.price
            self._prices_read.add(priced)
            prices = self._numbers(priced) if priced else [None] * len(ages)
            volumes = sheet.optional_numbers(column) if self.is_wide else self._numbers(column)
            hectares = units.HECTARES[self._stated_area(column) or self._per or "ha"]
            first_ages = _first_ages(keys, products, ages, volumes)
            for row, (age, volume, price) in enumerate(zip(ages, volumes, prices, strict=True)):
                if volume is None and self.is_wide:
                    continue
                key = tuple(part[row] for part in keys) + header
                if volume is None and age is not None and age < first_ages.get((*key, products[row]), age):
                    continue  # the trees are too small to measure
                own = points.setdefault(key, [])
                if age is None or volume is None or (priced and price is None):
                    cells = {self.age: age, column: volume, priced: price}
                    missing = next(name for name, number in cells.items() if number is None)
                    self._blanks.setdefault(key, f"{sheet.place(row)}: {missing} is missing")
                if min(volume or 0, age or 0, price or 0) < 0:
                    raise InputError(f"{sheet.place(row)}: an age, a volume or a price is negative")
                if age is not None and volume is not None:
                    name = product or values.plain(products[row])
                    per_hectare = volume * (1 / hectares)
                    if priced and price is None:  # only a curve of zeros gets by with that
                        price = 0.0
                    own.append(Point(row, name, age * (self._class_width or 1) / in_a_year, per_hectare, price))
        if not points:
            raise InputError(f"{sheet.label}: there are no curves")
        return points

    def _numbers(self, column: str) -> list[float | None]:
        self.sheet.refuse_errors(column)
        return self.sheet.optional_numbers(column)

    def _assemble(self, key: Key) -> Curve:
        is_all_zero = bool(self._points[key]) and not any(point.volume for point in self._points[key])
        if key in self._blanks and not is_all_zero:
            raise InputError(self._blanks[key])
        products: dict[str, list[Point]] = {}
        for point in self._points[key]:
            products.setdefault(point.product, []).append(point)
        if not is_all_zero:
            self._refuse_strays(key)
        series = {}
        for product, points in products.items():
            self._refuse_mixtures(key, points)
            points.sort(key=lambda point: point.age)
            prices = [point.price for point in points if point.price is not None] or None
            series[product] = Series([point.age for point in points], [point.volume for point in points], prices)
        if total := unused.total_among({name: [point.volume for point in own] for name, own in products.items()}):
            raise InputError(
                f"{self.sheet.place(products[total][0].row)}: {total} is the sum of the other products, and would "
                "count them twice. Delete it; or, if it is a column, name it with --volume to use it alone"
            )
        return Curve(series)

    def _refuse_strays(self, key: Key) -> None:
        """A curve of one point, with nearly the name of a curve in use and an age that this lacks, is a slip."""
        if all(len(points) <= 1 for points in self._points.values()):
            return
        ages = {point.age for point in self._points[key]}
        for other, points in self._points.items():
            if len(points) != 1 or not points[0].volume or other in self._blanks:
                continue
            is_near = not all(map(values.is_number, other)) and values.are_alike(" ".join(key), " ".join(other))
            if other == key or (is_near and points[0].age not in ages):
                where = self.sheet.place(points[0].row)
                raise InputError(f"{where}: curve {' '.join(other)!r} has this one age only; is its name mistyped?")

    def _refuse_mixtures(self, key: Key, points: list[Point]) -> None:
        """Rows of two curves that no key tells apart."""
        sheet = self.sheet
        distinct = {column: len({values.text(sheet.columns[column][p.row]) for p in points}) for column in self.spare}
        varying = [column for column, count in distinct.items() if count > 1]
        sure_keys = [column for column in varying if names.means(column, "site") or names.means(column, "species")]
        likely_keys = [column for column in varying if distinct[column] <= len(points) / 2]
        advice = "If these are two curves, add a column that names them, and match it with --curve"
        if telling := sure_keys or likely_keys:
            advice = f"The column {telling[0]} tells them apart: give the stands such a column, or name it with --curve"

        curve = f"curve {' '.join(key)}".strip()
        ages: list[float] = []
        for point in points:
            age = point.age
            if age in ages:
                raise InputError(f"{sheet.place(point.row)}: {curve} has age {age:g} twice. {advice}")
            ages.append(age)
        if sure_keys:
            raise InputError(f"{sheet.place(points[0].row)}: {curve} is several curves. {advice}")

        rises = [later > earlier for earlier, later in pairwise(ages)]
        if len(set(rises)) > 1:
            turning_point = points[1 + rises.index(not rises[0])]
            where = sheet.place(turning_point.row)
            volumes = [point.volume for point in sorted(points, key=lambda point: point.age)]
            before_the_peak = volumes[: volumes.index(max(volumes))]
            zigzags = any(later < earlier for earlier, later in pairwise(before_the_peak))
            if likely_keys or zigzags:
                raise InputError(f"{where}: the ages of {curve} start again, with other volumes. {advice}")
            warn(f"{where}: the ages of {curve} are out of order, and are read as one curve. {advice}")

    def _named(self, key: Key) -> str:
        return " and ".join(f"{column} {value}" for column, value in zip(self.keys.values(), key, strict=True))


def _first_ages(
    keys: list[list[str]], products: list[str], ages: list[float | None], volumes: list[float | None]
) -> dict[Key, float]:
    """Of each curve and product: the least age that has a volume."""
    first: dict[Key, float] = {}
    for row, (age, volume) in enumerate(zip(ages, volumes, strict=True)):
        if age is not None and volume is not None:
            series = (*(part[row] for part in keys), products[row])
            first[series] = min(age, first.get(series, age))
    return first


def _one_spelling(cells: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    return [spellings.setdefault(cell.casefold(), cell) for cell in cells]
