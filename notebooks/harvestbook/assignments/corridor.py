"""Assignment 2: in every year, animals must be able to cross the estate under cover."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .. import style
from .assignment import Assignment, Schedule
from .draws import Draws
from .estate import OLDEST, Cell, Estate

COVER_AGE = 5  # no more than the youngest age that ``due_at_once`` gives


@dataclass(frozen=True, eq=False, repr=False)
class Corridor(Assignment):
    number = 2

    west: tuple[str, ...]  # the stands that touch each reserve
    east: tuple[str, ...]
    cover_age: int
    edges: tuple[tuple[tuple[int, int], ...], ...]  # of the two reserves, for the map

    def breaches(self, schedule: Schedule) -> Iterator[str]:
        for year in self.yields.years:
            ages = {stand: age + year - 1 for stand, age in self.forest.attributes["age"].items()}
            ages |= {stand: year - cut for stand, cut in schedule.items() if cut <= year}
            patches = self.forest.blocks(stand for stand, age in ages.items() if age >= self.cover_age)
            reached = {stand for patch in patches if set(patch) & set(self.west) for stand in patch}
            if not reached & set(self.east):
                barrier = {*self.west, *(other for stand in reached for other in self.forest.neighbours[stand])}
                young = ", ".join(f"{stand} (age {ages[stand]})" for stand in sorted(barrier - reached))
                yield (
                    f"year {year} has no corridor: the way from the west ends at stands {young}, and cover begins "
                    f"at age {self.cover_age}"
                )

    def mark_on(self, axes: Any) -> None:
        for edge, side, name in zip(self.edges, (-1, 1), ("West reserve", "East reserve"), strict=True):
            eastings, northings = zip(*edge, strict=True)
            outer = side * (max(side * easting for easting in eastings) + 130)
            axes.fill_betweenx(northings, eastings, outer, color=style.BLUE, linewidth=0)
            middle = outer - side * 65, (northings[0] + northings[-1]) / 2
            axes.text(*middle, name, color="white", rotation=90, ha="center", va="center")


def draw(draws: Draws, columns: int = 8, rows: int = 4, horizon: int = 5, cover_age: int = COVER_AGE) -> Corridor:
    """Cutting nothing is valid, since one row has cover from the start. Without the rule, year 1 cuts a barrier.

    In a longer plan, stands that are cut would regain their cover, and a proof can then take many times as long.
    """
    estate = Estate(draws, columns, rows)
    ages = estate.ages(1, OLDEST)
    covered = draws.between(0, rows - 1)
    ages |= {(column, covered): draws.between(cover_age, OLDEST) for column in range(columns)}
    ages |= estate.due_at_once(_barrier(draws, columns, rows))
    sides = 0, columns - 1
    west, east = (tuple(estate.stands[column, row] for row in range(rows)) for column in sides)
    edges = tuple(tuple(estate.corners[column, row] for row in range(rows + 1)) for column in (0, columns))
    return Corridor(draws.student, *estate.plant(ages, horizon), west, east, cover_age, edges)


def _barrier(draws: Draws, columns: int, rows: int) -> list[Cell]:
    """From south to north, corner to corner. No two of them are neighbours, and no chain of neighbours gets past."""
    cells = [(draws.between(0, columns - 1), 0)]
    for row in range(1, rows):
        steps = [column for column in (cells[-1][0] - 1, cells[-1][0] + 1) if 0 <= column < columns]
        cells.append((steps[draws.between(0, len(steps) - 1)], row))
    return cells
