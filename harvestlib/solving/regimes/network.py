"""Each stand's regimes as the paths of a small network (Model II), and the shortest of them.

The nodes are 0, the plan's start; each year, for a cut then; and ``horizon + 1``, the end. A *span* leads from one node
of a regime to the next. Arrays of spans go by ``[stand, from, to]``, and a span that is not allowed is endlessly long.
"""

import numpy as np
from numpy.typing import NDArray

from ...growth.rotations import Years

Array = NDArray[np.float64]
Nodes = NDArray[np.intp]


class Paths:
    """From the start to the end in at most ``most_spans``. A path that has ended stays at the end, at no cost."""

    def __init__(self, lengths: Array, most_spans: int) -> None:
        self.lengths = lengths
        self.most_spans = most_spans
        self.end = lengths.shape[1] - 1
        lengths[:, self.end, self.end] = 0
        self._stands = np.arange(len(lengths))[:, None]
        at_the_end = np.full(lengths.shape[:2], np.inf)
        at_the_end[:, self.end] = 0
        # Bellman's recursion. ``_to_go[k, stand, node]`` is the shortest way from there to the end in k spans or fewer.
        to_go = [at_the_end]
        for _ in range(most_spans):
            to_go.append((lengths + to_go[-1][:, None, :]).min(axis=2))
        self._to_go = np.array(to_go)

    @property
    def shortest(self) -> Array:
        """For each stand."""
        return self._to_go[-1, :, 0]

    def best(self, count: int) -> tuple[list[list[Years]], Array]:
        """Each stand's ``count`` shortest paths, or all that it has; and their lengths by ``[stand, rank]``.

        Paths grow a span at a time, and the ``count`` most promising go on. That loses none of the shortest: the way
        left is known exactly, so each path that goes on has a completion that is no longer than any of one dropped.
        """
        stands = self._stands
        so_far = np.zeros((len(stands), 1))
        nodes = np.zeros((len(stands), 1, 1), np.intp)
        for spans_left in reversed(range(self.most_spans)):
            onward = so_far[:, :, None] + self.lengths[stands, nodes[:, :, -1]]
            promise = (onward + self._to_go[spans_left][:, None, :]).reshape(len(stands), -1)
            kept = np.argsort(promise, axis=1, kind="stable")[:, :count]
            parent, node = np.divmod(kept, self.end + 1)
            so_far = np.where(np.isfinite(promise[stands, kept]), onward[stands, parent, node], np.inf)
            nodes = np.concatenate([nodes[stands, parent], node[:, :, None]], axis=2)
        return self._regimes(nodes, np.isfinite(so_far)), so_far

    def through_each_year(self) -> list[list[Years]]:
        """For each stand, and each year in which it can be cut: the shortest path that cuts it then."""
        mirrored = self.lengths[:, ::-1, ::-1].transpose(0, 2, 1).copy()
        mirrored[:, 0, 0] = np.inf
        backwards = Paths(mirrored, self.most_spans)
        # By the number of spans that come after the year; the others come before it.
        totals = self._to_go + backwards._to_go[::-1, :, ::-1]
        spans_after = totals.argmin(axis=0)
        years = np.broadcast_to(np.arange(self.end + 1), spans_after.shape)
        later = self._follow(years, spans_after)
        earlier = self.end - backwards._follow(self.end - years, self.most_spans - spans_after)
        nodes = np.concatenate([earlier[:, :, ::-1], years[:, :, None], later], axis=2)
        exists = np.isfinite(totals.min(axis=0))
        return self._regimes(nodes[:, 1:-1], exists[:, 1:-1])

    def _follow(self, nodes: Nodes, spans: Nodes) -> Nodes:
        """The nodes of the shortest way from each of these to the end, in so many spans or fewer."""
        way = []
        for taken in range(1, self.most_spans + 1):
            to_go = self._to_go[np.maximum(spans - taken, 0), self._stands]
            nodes = (self.lengths[self._stands, nodes] + to_go).argmin(axis=2)
            way.append(nodes)
        return np.stack(way, axis=2)

    def _regimes(self, nodes: Nodes, exists: NDArray[np.bool_]) -> list[list[Years]]:
        return [
            [tuple(node for node in path if 0 < node < self.end) for path in paths[wanted].tolist()]
            for paths, wanted in zip(nodes, exists, strict=True)
        ]
