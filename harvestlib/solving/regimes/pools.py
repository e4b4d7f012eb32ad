"""A pool: a few dozen regimes for each stand, among which a good plan can be found."""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from ...core.yields import Option
from ...growth.rotations import Years
from ...loop.task import Chosen
from . import tuning
from .links import LinkedModel
from .master import Prices
from .network import Paths


class Pool(NamedTuple):
    """Any regime that is not in it has a path that is ``excess`` longer than its stand's shortest, or more."""

    options: dict[str, tuple[Option, ...]]
    excess: float


def choose_pool(model: LinkedModel, prices: Prices, count: int, plan: Chosen, random: Random) -> Pool:
    """The ``count`` best at these prices, the best through some years, those that the master mixes, and the plan's."""
    paths = model.paths(prices.of_links)
    best, lengths = paths.best(count)
    regimes = [set(own) for own in best]
    for own, through_a_year in zip(regimes, paths.through_each_year(), strict=True):
        others = sorted(set(through_a_year) - own)
        own.update(random.sample(others, min(len(others), tuning.THROUGH_A_YEAR * count)))
    for position, years in prices.mixed:
        regimes[position].add(years)
    for position, stand in enumerate(model.stands):
        if stand in plan:
            regimes[position].add(plan[stand].years)
        regimes[position].update(_near_the_plan(model, paths, position, plan))

    options = {}
    for stand, own in zip(model.stands, regimes, strict=True):
        # The rules take a stand without options for one that need not be cut, so a banned regime stays in as one.
        cutting = sorted(own - {()}) or [model.regimes.first_years[stand][:1]]
        options[stand] = tuple(model.regimes.option(stand, years) for years in cutting)
    # The last of a stand's best is endlessly long if it has fewer, and then none is left out.
    excess = float((lengths[:, -1] - lengths[:, 0]).min()) if lengths.shape[1] == count else math.inf
    return Pool(options, excess)


def _near_the_plan(model: LinkedModel, paths: Paths, position: int, plan: Chosen) -> list[Years]:
    """The shortest of the small changes to the stand's regime, and of the regimes that follow a neighbour's."""

    def length(years: Years) -> float:
        return paths.lengths[position, [0, *years], [*years, model.end]].sum()

    stand = model.stands[position]
    own = plan[stand].years if stand in plan else ()
    changed = set(_small_changes(own))
    for other in model.forest.neighbours[stand]:
        if other in plan:
            theirs = plan[other].years
            changed.update([theirs, theirs[1:], own[:1] + theirs[1:]])
    allowed = [years for years in sorted(changed) if model.allows(position, years)]
    return sorted(allowed, key=length)[: tuning.NEAR_THE_PLAN]


def _small_changes(years: Years) -> Iterator[Years]:
    """One cut is dropped, or moves by a year: alone, or with all the cuts that follow it."""
    for place, year in enumerate(years):
        before = years[:place]
        after = years[place + 1 :]
        yield before + after
        for shift in (-1, 1):
            yield (*before, year + shift, *after)
            yield (*before, year + shift, *(later + shift for later in after))
