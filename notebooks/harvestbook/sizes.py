"""The scenarios' areas and years on another forest: Bituruna's, in proportion."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import harvestlib as hl

HORIZON = 16  # the dissertation's
MOST_SMALL_SETS = 30_000  # a little more than Bituruna has under 60 ha
RULES = {
    "maximum openings": "they keep their proportion to the mean stand, or to the largest stand if that gives more",
    "minimum blocks": "they keep their proportion to the mean stand, or to the area per year if that gives less",
    "reserves": "they keep their proportion to the whole forest",
}


def in_proportion(kind: str, printed: Sequence[float], forest: hl.Forest, horizon: int) -> list[float]:
    """To two significant digits."""
    bituruna, _ = hl.datasets.bituruna()
    whole = forest.area(forest.areas) / bituruna.area(bituruna.areas)
    mean = whole * len(bituruna.areas) / len(forest.areas)
    largest = max(forest.areas.values()) / max(bituruna.areas.values())
    per_year = whole * HORIZON / horizon
    # Every stand has to fit within an opening, and a block within one year's harvest.
    scale = {"maximum openings": max(mean, largest), "minimum blocks": min(mean, per_year), "reserves": whole}[kind]
    return [float(f"{scale * area:.2g}") for area in printed]


def can_list(forest: hl.Forest, least: float) -> bool:
    """Whether the connected sets under ``least`` hectares are few enough to list. Tiny stands make millions."""
    growing = [frozenset([stand]) for stand, area in forest.areas.items() if area < least]
    found = set(growing)
    while growing and len(found) <= MOST_SMALL_SETS:
        stands = growing.pop()
        room = least - forest.area(stands)
        grown = {stands | {k} for k in hl.generators.boundary(forest.graph, stands) if forest.areas[k] < room}
        growing += grown - found
        found |= grown
    return len(found) <= MOST_SMALL_SETS


def checked(areas: Sequence[float]) -> list[float]:
    if not isinstance(areas, list | tuple | range) or not areas or not all(isinstance(area, Real) for area in areas):
        raise hl.InputError(f"areas must be a list of hectares, not {areas!r}. Give papermill -y 'limits: [40, 50]'")
    return list(areas)


def last_year(given: int | None, printed: int, horizon: int) -> int:
    if given is None:
        return math.ceil(printed * horizon / HORIZON)
    if isinstance(given, bool) or not isinstance(given, Integral) or not 1 <= given <= horizon:
        raise hl.InputError(f"rule_years must be a whole number from 1 to the horizon of {horizon}, not {given!r}")
    return given
