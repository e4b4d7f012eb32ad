"""The model as the search sees it, which is on the options alone.

A rule's own variable is seen through if the options decide it. That is so in two cases: an equation defines it, or it
is a *slack*, which stands in one row and only costs. The bounds keep all the variables, so no optimum can change.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ...rules.model import Vector
from .table import Mask, Table, dot

LONGEST_CHAIN = 200  # of definitions that build on one another, as a stock does on last year's


class Projection:
    """``table`` has the rows that the search follows, and ``is_own`` marks the variables that their rules added.

    At a point on the other columns, the ``is_defined`` ones have the values ``_through @ point + _constants``.
    """

    def __init__(self, table: Table, is_own: Mask, cost: Vector, upper: Vector) -> None:
        self._upper = upper
        self._through = sparse.eye_array(len(cost), format="csr")
        self._constants = np.zeros(len(cost))
        self.is_defined = np.zeros(len(cost), bool)
        self._define(table.take(table.lower == table.upper), is_own)
        self.cost = self._through.T @ cost
        self.offset = dot(cost, self._constants)
        rows_with_it = (table.matrix != 0).sum(axis=0)
        self.is_slack = is_own & ~self.is_defined & (rows_with_it == 1) & (cost >= 0)

    def _define(self, equations: Table, is_own: Mask) -> None:
        """``a v + rest = b`` gives ``v = (b - rest) / a``, once ``v`` is the only variable in it that is not known."""
        for _ in range(LONGEST_CHAIN):
            unknown = sparse.csr_array(equations.matrix.multiply(is_own & ~self.is_defined))
            unknown.eliminate_zeros()
            rows = np.flatnonzero(np.diff(unknown.indptr) == 1)
            if not len(rows):
                return
            columns, first = np.unique(unknown.indices[unknown.indptr[rows]], return_index=True)
            rows = rows[first]
            defining = self._substituted(equations.take(rows))
            inverses = 1 / unknown.data[unknown.indptr[rows]]
            spread = sparse.csr_array((inverses, (columns, np.arange(len(rows)))), (len(is_own), len(rows)))
            self._through = sparse.csr_array(self._through - spread @ defining.matrix)
            self._constants += spread @ defining.upper
            self.is_defined[columns] = True
            self._through = sparse.csr_array(self._through.multiply(~self.is_defined))  # a / a may not be quite 1

    def _substituted(self, table: Table) -> Table:
        if not self.is_defined.any():
            return table
        moved = table.matrix @ self._constants
        matrix = sparse.csr_array(table.matrix @ self._through)
        matrix.data[np.abs(matrix.data) < 1e-12] = 0  # what is left of a defining equation
        matrix.eliminate_zeros()
        return Table(matrix, table.lower - moved, table.upper - moved, table.kinds)

    def ceilings(self, table: Table, is_followed: Mask) -> tuple[sparse.csr_array, Vector, Vector]:
        """Of these rows, those that can be followed, as ``matrix @ point <= ceilings``. Each also has a price.

        A row with a price may be missed, at that cost for each unit. One with the price zero may not.
        """
        ranges = sparse.eye_array(len(self.cost), format="csr")[self.is_defined]
        table = self._substituted(table.join(Table.between(ranges, 0, self._upper[self.is_defined])))
        table = table.take(table.within(is_followed | self.is_slack))
        matrix, ceilings = table.as_ceilings()
        if not (self.is_slack | self.is_defined).any():
            return matrix, ceilings, np.zeros(len(ceilings))
        reliefs = sparse.csr_array(-matrix.multiply(self.is_slack))
        matrix = sparse.csr_array(matrix.multiply(~self.is_slack))
        matrix.eliminate_zeros()
        pieces = []
        for row, (start, end) in enumerate(pairwise(reliefs.indptr)):
            if matrix.indptr[row] < matrix.indptr[row + 1]:
                slacks = zip(reliefs.indices[start:end], reliefs.data[start:end], strict=True)
                pieces += [(row, *piece) for piece in self._pieces(ceilings[row], dict(slacks))]
        rows, ceilings, prices = np.array(pieces).reshape(-1, 3).T
        return matrix[rows.astype(int)], ceilings, prices

    def _pieces(self, ceiling: float, reliefs: dict[int, float]) -> list[tuple[float, float]]:
        """A row's cheapest slack is used first. Where each is used up, the price rises, and at last the row is hard."""
        offers = sorted(
            (self.cost[slack] / each, each * self._upper[slack]) for slack, each in reliefs.items() if each > 0
        )
        pieces, paid = [], 0.0
        for price, room in offers:
            if price > paid:
                pieces.append((ceiling, price - paid))
            paid = price
            ceiling += room
        return [piece for piece in [*pieces, (ceiling, 0.0)] if piece[0] < np.inf]
