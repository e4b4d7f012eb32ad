"""Two moves for a set that may have only a few patches, and must hold some stands, as a corridor must its reserves.

One joins two patches by the cheapest path, and the other drops a needless branch. Both change more stands than the
compiled search can at once, so they prepare the plan from which it starts.
"""

from random import Random

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...rules.model import Vector
from ..model.table import Indices, Mask
from . import kernel, tuning
from .kernel import SearchModel

LEAST_STEP = 1e-6  # so that of two free paths, the shorter is taken


def joined(model: SearchModel, start: Indices, shares: Vector, random: Random) -> tuple[Indices, float]:
    """The choices after those moves, and the work done. ``shares`` say how far the relaxation takes each choice."""
    entries = np.ones(len(model.limits)), model.limits, model.limit_starts
    membership = sparse.csr_array(entries, (len(model.cost), len(model.kinds)))
    work = 0.0
    for limit in np.flatnonzero(model.kinds == kernel.FEW):
        is_inside = membership[:, [limit]].toarray()[:, 0] > 0
        if np.logical_and.reduceat(is_inside, model.choice_starts[:-1]).any():
            joiner = Joiner(model, start, is_inside, shares, most=model.totals[limit])
            start = np.where(joiner.best_set(is_inside[start], random), joiner.entering, joiner.leaving)
            work += joiner.work
    return start, work


class Joiner:
    """Its masks are over the stands. The *anchors* have no choice but to be in the set."""

    def __init__(self, model: SearchModel, start: Indices, is_inside: Mask, shares: Vector, most: float) -> None:
        cost = model.cost + model.shadow_cost
        is_taken = np.isin(np.arange(len(cost)), start)
        # Each stand's choice on either side: its present one, or else the cheapest.
        self.entering = np.lexsort((cost, ~is_taken, ~is_inside, model.stand))[model.choice_starts[:-1]]
        self.leaving = np.lexsort((cost, ~is_taken, is_inside, model.stand))[model.choice_starts[:-1]]
        self.work = 0.0
        self._is_anchor = is_inside[self.leaving]
        self._price = np.where(is_inside[self.entering], cost[self.entering] - cost[self.leaving], np.inf)
        self._neglect = np.clip(1 - np.bincount(model.stand, shares * is_inside).astype(float), LEAST_STEP, 1)
        edges = np.ones(len(model.neighbours)), model.neighbours, model.neighbour_starts
        self._graph = sparse.csr_array(edges, (len(start), len(start)))
        self._most = most

    def best_set(self, inside: Mask, random: Random) -> Mask:
        """Join first where the relaxation points. Then break the set at some stand, and see if it rejoins for less."""
        best = self._pruned(self._joined(self._pruned(inside), self._neglect))
        for _ in range(tuning.REJOININGS):
            if loose := np.flatnonzero(best & ~self._is_anchor).tolist():
                broken = best.copy()
                broken[random.choice(loose)] = False
                tried = self._pruned(self._joined(self._pruned(broken), 1))
                best = min(best, tried, key=self._rank)
        return best

    def _rank(self, inside: Mask) -> tuple[float, float]:
        return max(self._patches(inside).max() + 1, self._most), self._price[inside].sum()

    def _patches(self, inside: Mask) -> Indices:
        """The number of each stand's patch, or -1."""
        self.work += tuning.WORK_OF_A_WALK + tuning.WORK_OF_A_STEP * len(inside)
        numbers = np.full(len(inside), -1)
        numbers[inside] = csgraph.connected_components(self._graph[inside][:, inside], directed=False)[1]
        return numbers

    def _joined(self, inside: Mask, discount: Vector | float) -> Mask:
        """Join the first anchor's patch to the nearest other one, for as long as there are too many."""
        inside = inside.copy()
        while (patches := self._patches(inside)).max() >= self._most:
            steps = np.where(inside, 0, np.maximum(self._price, 0) * discount) + LEAST_STEP
            edges = steps[self._graph.indices], self._graph.indices, self._graph.indptr
            lengths = sparse.csr_array(edges, self._graph.shape)
            anchor = int(self._is_anchor.argmax())
            distances, parents = csgraph.dijkstra(lengths, indices=anchor, return_predecessors=True)
            distances[~inside | (patches == patches[anchor])] = np.inf
            stand = distances.argmin()
            if np.isinf(distances[stand]):
                break
            while stand != anchor:
                inside[stand] = True
                stand = parents[stand]
        return inside

    def _pruned(self, inside: Mask) -> Mask:
        """Span each patch with a tree. A branch is needless if it holds no anchor, and costs more than it brings."""
        stands = np.flatnonzero(inside)
        graph = self._graph[inside][:, inside]
        patches = self._patches(inside)[inside]
        price = np.where(self._is_anchor, -np.inf, self._price)[inside]
        kept = np.zeros(len(inside), bool)
        for patch in range(patches.max() + 1):
            root = np.where(patches == patch, price, np.inf).argmin()
            order, parents = csgraph.breadth_first_order(graph, root)
            for place in order[:0:-1]:  # from the leaves, so that each price becomes that of its best branch
                price[parents[place]] += min(price[place], 0)
            for place in order:
                kept[stands[place]] = price[place] <= 0 and (place == root or kept[stands[parents[place]]])
        return kept
