"""A made-up plantation on a crooked grid. All is worked out in whole numbers, so no computer rounds it differently."""

import itertools
from collections.abc import Collection, Mapping

import geopandas as gpd
import shapely

import harvestlib as hl

from .draws import Draws

Cell = tuple[int, int]  # column from the west, row from the south

NOTE = "Made-up forest, yields and prices"
SIDE = 320  # metres, so that a stand has about 10 ha
SHIFT = 85  # metres; the most that a corner lies off the grid
MIN_AGE = 8  # of a cut
PAST_ITS_BEST = 12  # from this age a stand grows by under 7% a year, so each year's wait lowers its NPV
OLDEST = 24
RATE = 8  # percent


class Estate:
    """Stands that share a side are neighbours, so each has four at most."""

    def __init__(self, draws: Draws, columns: int, rows: int) -> None:
        self._draws = draws
        self.corners = {
            (column, row): (column * SIDE + draws.between(-SHIFT, SHIFT), row * SIDE + draws.between(-SHIFT, SHIFT))
            for column, row in itertools.product(range(columns + 1), range(rows + 1))
        }
        # Each student's stands have numbers of their own, so a copied schedule fails at once.
        unused = list(range(100, 1000))
        cells = list(itertools.product(range(columns), range(rows)))
        numbers = sorted(unused.pop(draws.between(0, len(unused) - 1)) for _ in cells)
        self.stands = dict(zip(cells, map(str, numbers), strict=True))

    def ages(self, least: int, most: int) -> dict[Cell, int]:
        return {cell: self._draws.between(least, most) for cell in self.stands}

    def due_at_once(self, cells: Collection[Cell]) -> dict[Cell, int]:
        """Ages under which every best plan without the new rule cuts all ``cells`` in year 1.

        No two of them may be neighbours. They are past their best, and their neighbours are too young for year 1. So
        moving one of them to year 1 keeps neighbours apart, and raises the NPV.
        """
        ages = {other: self._draws.between(MIN_AGE - 3, MIN_AGE - 1) for cell in cells for other in self.beside(cell)}
        return ages | {cell: self._draws.between(OLDEST - 6, OLDEST) for cell in cells}

    def beside(self, cell: Cell) -> list[Cell]:
        column, row = cell
        around = (column - 1, row), (column + 1, row), (column, row - 1), (column, row + 1)
        return [other for other in around if other in self.stands]

    def plant(self, ages: Mapping[Cell, int], horizon: int) -> tuple[hl.Forest, hl.Yields]:
        outlines = {stand: self._outline(cell) for cell, stand in self.stands.items()}
        square_metres = {stand: _area(outline) for stand, outline in outlines.items()}
        age_of = {stand: ages[cell] for cell, stand in self.stands.items()}
        rows = []
        for stand, first_age in age_of.items():
            site = self._draws.between(600, 900)  # the m3 a hectare that its trees tend to
            margin = self._draws.between(30, 50)  # for a m3
            for year in range(1, horizon + 1):
                age = first_age + year - 1
                if age >= MIN_AGE:
                    volume = square_metres[stand] * site * age**2 // ((age**2 + 100) * 10_000)
                    npv = volume * margin * 100 ** (year - 1) // (100 + RATE) ** (year - 1)
                    rows.append((stand, year, volume, npv))
        forest = hl.Forest(
            {stand: area / 10_000 for stand, area in square_metres.items()},
            [(stand, self.stands[other]) for cell, stand in self.stands.items() for other in self.beside(cell)],
            attributes={"age": age_of},
            geometry=gpd.GeoSeries({stand: shapely.Polygon(outline) for stand, outline in outlines.items()}),
            note=NOTE,
        )
        return forest, hl.Yields.from_rows(rows, horizon=horizon, note=NOTE)

    def _outline(self, cell: Cell) -> list[tuple[int, int]]:
        column, row = cell
        return [self.corners[column + east, row + north] for east, north in ((0, 0), (1, 0), (1, 1), (0, 1))]


def _area(outline: list[tuple[int, int]]) -> int:
    """By the shoelace formula, for corners that run anticlockwise."""
    return sum(x * next_y - next_x * y for (x, y), (next_x, next_y) in itertools.pairwise([*outline, outline[0]])) // 2
