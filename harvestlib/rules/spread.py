"""Cuts for the clustering objectives: what is joined to a stand in its year must fit in that year's volume.

The relaxation cuts the same share of every stand each year, and so joins every pair. These cuts stop that.

Take any tree from a root ``r``. Its edge ``e`` is *severed* by ``s[e] = x[parent] - y[e]``: the parent is cut, but the
pair does not count. For a stand ``j``, ``joined[j] = x[r] - sum(s[e] for e on the way to j)`` is 1 if the whole way is
cut with the root, and never positive otherwise. So ``J = sum(v[j] * joined[j])`` is at most the volume of the root's
block, and at most zero if the root is not cut. The year's volume ``V`` lies between ``m`` and ``M``, which gives:

- the *volume cuts* ``J <= M x[r]`` and ``J <= V - m (1 - x[r])``;
- the *cover cut*. If the tree's volume passes ``M`` by ``d``, and the root is cut, severed edges must take off ``d`` or
  more: ``sum(min(beyond[e] / d, 1) s[e]) >= x[r]``, where ``beyond[e]`` is the volume past edge ``e``.

``v[j]`` is the least that stand ``j`` can give in that year, so all this holds whichever option it takes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..separation.levels import WORTH_A_CUT, are_whole
from ..separation.paths import Reached, nearest_first
from .algebra import Sum
from .model import Model, levels
from .trees import Marks

Tree = Sequence[Reached]  # nearest first

COVER_SIZES = (1, 1.15, 1.4, 1.8)  # a cover is tried where a tree's volume passes each of these multiples of M
WORTH_A_VOLUME_CUT = 0.004  # as a share of M
NEAR_A_ROOT = 6  # so many stands of a tree get no volume cuts of their own, which would be much the same


class Edge(NamedTuple):
    weight: float
    stand: str
    parent: str


def add_spread_cuts(model: Model, year: int, y: Marks, point: Sequence[float]) -> None:
    level = levels(model.cut_in(year), point)
    if are_whole(level):  # a whole plan obeys them all
        return
    cuts = _CutsOfYear(model, year, y)
    if not 0 < cuts.most < math.inf:
        return
    total = sum(volume * point[column] for volume, (column,) in model.volume(year))
    severed = {}  # s[e] at this point, by parent and stand. As lengths, they give the trees that are joined most
    for (first, second), together in levels(y, point).items():
        severed[first, second] = max(level.get(first, 0) - together, 0)
        severed[second, first] = max(level.get(second, 0) - together, 0)

    too_large = []
    for root, root_level in level.items():
        tree = list(nearest_first(model.forest.neighbours, root, severed, reach=root_level))
        covers = [(sum(e.weight * severed[e.parent, e.stand] for e in edges), edges) for edges in cuts.covers(tree)]
        if covers:
            taken_off, edges = min(covers)
            if taken_off < root_level - WORTH_A_CUT:
                cuts.add_cover_cut(root, edges)
        joined = sum(cuts.volumes[stand] * (root_level - distance) for stand, _, distance in tree)
        room = min(cuts.most * root_level, total - cuts.least * (1 - root_level))
        if joined - room > WORTH_A_VOLUME_CUT * cuts.most:
            too_large.append((joined - room, root, tree))

    covered: set[str] = set()
    for _, root, tree in sorted(too_large, reverse=True):
        if root not in covered:
            covered.update(reached.stand for reached in tree[:NEAR_A_ROOT])
            cuts.add_volume_cuts(root, tree)


class _CutsOfYear:
    def __init__(self, model: Model, year: int, y: Marks) -> None:
        self.least = model.volume_limits.least(year)
        self.most = model.volume_limits.most(year)
        self.volumes = model.volumes_by_stand(year, min)
        self._model = model
        self._year = year
        self._x = model.cut_in(year)
        self._y = y

    def covers(self, tree: Tree) -> Iterator[list[Edge]]:
        """The weighted edges of the cover cuts on the nearest parts of this tree."""
        totals = list(accumulate(self.volumes[reached.stand] for reached in tree))
        clearly_over = self.most * (1 + 1e-6)  # so that rounding cannot make a cover of a tree that fits
        ends = np.searchsorted(totals, np.multiply(COVER_SIZES, clearly_over), "right")
        for last in sorted(set(ends.tolist())):
            if last < len(tree):
                excess = totals[last] - self.most
                edges = self._volumes_beyond(tree[: last + 1])
                yield [Edge(min(beyond / excess, 1), stand, parent) for beyond, stand, parent in edges]

    def add_cover_cut(self, root: str, edges: list[Edge]) -> None:
        self._model.add_cut(("cover", self._year, root, tuple(edges)), self._severed(edges) >= self._x[root])

    def add_volume_cuts(self, root: str, tree: Tree) -> None:
        """Both are divided by M, to keep their coefficients small."""
        model = self._model
        x_root = self._x[root]
        whole_tree = sum(self.volumes[reached.stand] for reached in tree)
        joined = -self._severed(self._volumes_beyond(tree)) + whole_tree * x_root
        key = self._year, self.least, self.most, tuple((reached.stand, reached.parent) for reached in tree)
        model.add_cut(("most", key), (joined - self.most * x_root) / self.most <= 0)
        past_own = joined - self.least * x_root - model.volume(self._year)
        model.add_cut(("own", key), past_own / self.most <= -self.least / self.most)

    def _severed(self, edges: Sequence[Edge]) -> Sum:
        """``sum(weight * s[e])``. In terms, since a product for each edge would slow the search for cuts."""
        pairs = [(-weight, self._y.get((stand, parent)) or self._y[parent, stand]) for weight, stand, parent in edges]
        return Sum(pairs + [(edge.weight, self._x[edge.parent]) for edge in edges])

    def _volumes_beyond(self, tree: Tree) -> list[Edge]:
        """Each edge, weighted by the volume that it would sever from the root."""
        beyond = {reached.stand: self.volumes[reached.stand] for reached in tree}
        for stand, parent, _ in reversed(tree[1:]):
            beyond[parent] += beyond[stand]
        return [Edge(beyond[stand], stand, parent) for stand, parent, _ in tree[1:]]
