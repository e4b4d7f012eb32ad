"""Assignment 1: no long stretch of a stream may lose its shade."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import style
from .assignment import Assignment, Schedule
from .draws import Draws
from .estate import MIN_AGE, OLDEST, Estate


class Reach(NamedTuple):
    """A piece of the stream, with the stand on each of its banks."""

    number: int
    north: str
    south: str
    length_m: int


@dataclass(frozen=True, eq=False, repr=False)
class Stream(Assignment):
    number = 1

    reaches: tuple[Reach, ...]  # from west to east
    limit_m: int
    green_up: int
    bends: tuple[tuple[int, int], ...]  # for the map

    def breaches(self, schedule: Schedule) -> Iterator[str]:
        for year in self.yields.years:
            opened = {stand for stand, cut in schedule.items() if cut <= year < cut + self.green_up}
            exposed = [reach for reach in self.reaches if reach.north in opened or reach.south in opened]
            for is_exposed, group in itertools.groupby(self.reaches, key=exposed.__contains__):
                stretch = list(group)
                length = sum(reach.length_m for reach in stretch)
                if is_exposed and length > self.limit_m:
                    stands = [stand for reach in stretch for stand in (reach.north, reach.south) if stand in opened]
                    yield (
                        f"year {year}: stands {', '.join(stands)} expose {length:,} m of the stream in one stretch "
                        f"(reaches {stretch[0].number} to {stretch[-1].number}), which is {length - self.limit_m:,} m "
                        f"over the limit of {self.limit_m:,} m"
                    )

    def mark_on(self, axes: Any) -> None:
        axes.plot(*zip(*self.bends, strict=True), color=style.BLUE, linewidth=5, label="The stream, and its reaches")
        disc = {"boxstyle": "circle,pad=0.2", "facecolor": style.BLUE, "edgecolor": "white"}
        for reach, (start, end) in zip(self.reaches, itertools.pairwise(self.bends), strict=True):
            middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
            axes.text(*middle, reach.number, color="white", ha="center", va="center", fontsize=8, bbox=disc)
        axes.figure.legend(loc="outside lower left", frameon=False)


def draw(draws: Draws, columns: int = 12, rows: int = 4, horizon: int = 8, green_up: int = 4) -> Stream:
    """Cutting nothing is valid. Without the rule, three reaches in a row are exposed in year 1, and pass the limit."""
    estate = Estate(draws, columns, rows)
    north, south = rows // 2, rows // 2 - 1
    bends = tuple(estate.corners[column, north] for column in range(columns + 1))
    reaches = tuple(
        Reach(column + 1, estate.stands[column, north], estate.stands[column, south], _distance(*ends))
        for column, ends in enumerate(itertools.pairwise(bends))
    )
    first = draws.between(0, columns - 3)
    near, far = (north, south) if draws.between(0, 1) else (south, north)
    ages = estate.ages(MIN_AGE - 2, OLDEST) | estate.due_at_once([(first, near), (first + 1, far), (first + 2, near)])
    too_long = sum(reach.length_m for reach in reaches[first : first + 3])
    limit_m = (too_long - 1) // 10 * 10
    return Stream(draws.student, *estate.plant(ages, horizon), reaches, limit_m, green_up, bends)


def _distance(start: tuple[int, int], end: tuple[int, int]) -> int:
    return math.isqrt((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2)
