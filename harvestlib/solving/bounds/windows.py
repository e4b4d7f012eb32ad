"""The blocks that can be, where patches have both a least and a greatest area: an area *window*."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import generators
from ...errors import LimitError
from ...rules.algebra import ONE
from ...rules.hints import Patches, PatchLimit
from ..model.formulation import Formulation
from . import tuning


class Window(NamedTuple):
    """Every valid plan parts each of some sets of stands, such as each year's harvest, into some of these blocks.

    ``members`` has a matrix for each such set, by stand and column: which options put which stand in it. ``holds`` is
    by block and stand. ``touches`` is by block and maximal clique of neighbours.
    """

    least: float
    most: float
    members: list[sparse.csr_array]
    holds: sparse.csr_array
    touches: sparse.csr_array


def window_of(formulation: Formulation) -> Window | None:
    """The window that most sets have. ``None`` if there is none, or if it has too many blocks to list them all."""
    by_areas = _sets_by_window(formulation)
    if not by_areas:
        return None
    least, most = max(by_areas, key=lambda areas: len(by_areas[areas]))
    graph = formulation.task.forest.graph.subgraph(formulation.task.yields.options).copy()
    try:
        connected = list(islice(generators.sets_within(graph, most), tuning.MOST_BLOCK_SETS + 1))
    except LimitError:
        return None
    if len(connected) > tuning.MOST_BLOCK_SETS:
        return None
    holds = _by_stand(formulation, [stands for stands, area in connected if area >= least - generators.AREA_SLACK])
    cliques = _by_stand(formulation, generators.cliques(graph))
    members = [_members(formulation, options) for options in by_areas[least, most]]
    return Window(least, most, members, holds, touches=(holds @ cliques.T).sign())


def _sets_by_window(formulation: Formulation) -> dict[tuple[float, float], list[frozenset[int]]]:
    """Each set that has both a least and a greatest area, as the options that put a stand in it.

    A patch of one set lies within a patch of any set that holds it, and so inherits that one's greatest area. That is
    how a year's blocks get a maximum from the stands that are open under green-up.
    """
    in_hectares = [limit for limit in formulation.patch_limits if not limit.counted and not limit.idle]
    minima = [limit for limit in in_hectares if limit.kind == Patches.AT_LEAST]
    minima = [limit for limit in minima if ONE[0] not in _options_in(limit)]  # only options can be tied to blocks
    if not minima or len(minima) == len(in_hectares):
        return {}
    maxima = [(limit.size, _options_in(limit)) for limit in in_hectares if limit.kind == Patches.AT_MOST]
    windows: dict[tuple[float, float], list[frozenset[int]]] = {}
    for minimum in minima:
        own = _options_in(minimum)
        tops = [size for size, options in maxima if own <= options]
        if own and tops:
            sets = windows.setdefault((minimum.size, min(tops)), [])
            if own not in sets:
                sets.append(own)
    return windows


def _options_in(limit: PatchLimit) -> frozenset[int]:
    return frozenset(column for variable in limit.members.values() for column in variable)


def _members(formulation: Formulation, options: frozenset[int]) -> sparse.csr_array:
    columns = sorted(options)
    shape = len(formulation.stands), formulation.width
    return sparse.csr_array((np.ones(len(columns)), (formulation.stand_of[columns], columns)), shape)


def _by_stand(formulation: Formulation, sets: list[generators.Stands]) -> sparse.csr_array:
    """A row for each set, with a 1 for each of its stands."""
    stands = np.array([formulation.position[stand] for each in sets for stand in each], np.intp)
    starts = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(stands)), stands, starts), (len(sets), len(formulation.stands)))
