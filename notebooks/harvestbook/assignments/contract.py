"""Assignment 3: a mill's contract must be kept, in all its years together, in nearly all futures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .assignment import Assignment, Schedule
from .draws import Draws
from .estate import OLDEST, PAST_ITS_BEST, Cell, Estate

Volumes = Mapping[tuple[str, int], int]  # m3, by stand and year of the cut


@dataclass(frozen=True, eq=False, repr=False)
class Contract(Assignment):
    number = 3

    volumes: Mapping[int, Volumes]  # by future
    years: tuple[int, ...]  # of the contract
    demand_m3: int
    may_fail: int  # in so many futures

    def breaches(self, schedule: Schedule) -> Iterator[str]:
        failures = []
        for future, volumes in self.volumes.items():
            delivered, year = _leanest(schedule, volumes, self.years)
            if delivered < self.demand_m3:
                failures.append(f"future {future} is {self.demand_m3 - delivered:,} m3 short in year {year}")
        if len(failures) > self.may_fail:
            yield (
                f"the contract for {self.demand_m3:,} m3 a year fails in {len(failures)} of {len(self.volumes)} "
                f"futures, where {self.may_fail} are allowed: {', '.join(failures)}"
            )


def _leanest(schedule: Schedule, volumes: Volumes, years: tuple[int, ...]) -> tuple[int, int]:
    """The least volume of any year, and that year."""
    return min((sum(volumes.get(cut, 0) for cut in schedule.items() if cut[1] == year), year) for year in years)


def draw(
    draws: Draws, columns: int = 6, rows: int = 3, horizon: int = 6, futures: int = 8, may_fail: int = 2
) -> Contract:
    """The demand is less than what one plan delivers, so that plan is valid.

    Without the rule, year 6 has no harvest: each stand is past its best, and its neighbours, four at most, leave it
    one of the five years before.
    """
    estate = Estate(draws, columns, rows)
    forest, yields = estate.plant(estate.ages(PAST_ITS_BEST, OLDEST), horizon)
    expected = {(row.stand, row.year): round(row.volume_m3) for row in yields.table().itertuples()}
    volumes = {}
    for future in range(1, futures + 1):
        percent = _after_a_storm(draws, estate.stands)
        volumes[future] = {(stand, year): m3 * percent[stand] // 100 for (stand, year), m3 in expected.items()}
    # Neighbours lie one or two years apart, and the years get equally many stands.
    plan = {stand: (column + 2 * row) % horizon + 1 for (column, row), stand in estate.stands.items()}
    years = draws.between(horizon // 2, horizon - 1), horizon  # with a third year, a proof takes several times as long
    delivered = sorted(_leanest(plan, own, years)[0] for own in volumes.values())
    return Contract(draws.student, forest, yields, volumes, years, delivered[may_fail] * 9 // 10, may_fail)


def _after_a_storm(draws: Draws, stands: Mapping[Cell, str]) -> dict[str, int]:
    """The percentage of its volume that each stand gives. The inventory errs, and a storm wrecks one part."""
    eye = list(stands)[draws.between(0, len(stands) - 1)]
    percent = {}
    for (column, row), stand in stands.items():
        is_hit = abs(column - eye[0]) + abs(row - eye[1]) <= 1
        percent[stand] = draws.between(90, 110) - (draws.between(60, 90) if is_hit else 0)
    return percent
