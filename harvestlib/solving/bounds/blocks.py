"""Blocks as columns (Goycoolea et al. 2005), where patches have both a least and a greatest area.

The two areas come from the rules' patch limits (see ``windows``), and hold for some *sets* of stands, such as each
year's harvest. In each set, ``B[k]`` says that the listed block ``k`` is a patch. A stand is in the set exactly if one
of its blocks is a patch: ``sum(B[k] for k holding i) = x[i]``. Patches do not touch, so at most one meets each clique
of neighbours. Every valid plan obeys both, so the relaxation with *all* the blocks is a bound.

They are too many, so they enter by column generation. The optimum with only some is a restricted model's, and **no
bound**. But a block's reduced cost is the most that it could gain. Spread that evenly over its stands. A stand is in
at most one patch of a set, so all the absent blocks together gain no more than each stand's best share, summed over
the stands and the sets. The restricted optimum less that sum is a bound, in every round.
"""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...rules.model import Vector
from ..model.backend import Backend, Effort
from ..model.programme import LARGEST_COST
from ..model.table import Indices, Mask, Table
from . import tuning
from .dead_ends import dead_end
from .relaxation import Relaxation, guide_from
from .windows import Window, window_of


class BlockColumns:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.proof = relaxation.proof
        self.state = relaxation.state
        self.formulation = relaxation.formulation
        self.settled = False
        self._rounds = self._round_after_round()

    def step(self) -> float:
        """One round of column generation. Gives the work done."""
        work = next(self._rounds, None)
        self.settled = work is None
        return work or 0

    def _round_after_round(self) -> Iterator[float]:
        formulation, state = self.formulation, self.state
        window = window_of(formulation)
        if window is None:
            return
        if reason := dead_end(state, window):
            state.tell("reason", reason)
            self.proof.raise_to(math.inf)
            return
        yield tuning.WORK_OF_LISTING + tuning.WORK_OF_A_BLOCK * window.holds.shape[0]
        if not formulation.has_plain_cost or formulation.cost.min() < -LARGEST_COST:
            return

        base = formulation.table.take(formulation.rows(self.relaxation.binding()))
        cost = np.minimum(formulation.cost, LARGEST_COST)  # to lower a cost only loosens the bound
        master = _Master(Backend.linear(state.task.settings.solver, cost, formulation.upper), base, window, cost)
        while True:
            answer = master.backend.solve(state.deadline - time.monotonic(), Effort())
            if answer.point is None:
                return
            restricted = answer.bound + formulation.offset
            bound, entering = master.price(answer.duals, restricted)
            if bound > self.proof.bound:
                state.follow("blocks", guide_from(formulation, base, answer))
                self.proof.raise_to(bound)
            yield answer.work + tuning.WORK_OF_PRICING * master.entries.nnz * len(window.members)
            is_close = restricted - bound < tuning.BLOCKS_CLOSE_ENOUGH * state.task.settings.gap * abs(bound)
            if not entering or is_close:
                return
            master.add_blocks(entering)


class _Master:
    """The restricted programme. After the ``base`` rows, each set has a row for each stand, and one for each clique."""

    def __init__(self, backend: Backend, base: Table, window: Window, cost: Vector) -> None:
        self.backend = backend
        self.holds = window.holds
        self.entries = sparse.hstack([window.holds, window.touches], format="csr")  # by block: in one set's rows
        self._height = self.entries.shape[1]
        self._first_rows = [len(base) + self._height * number for number in range(len(window.members))]
        # For each set, the blocks that have yet to enter. One with a stand that cannot be in the set never does.
        self._absent = [window.holds @ (member.sum(axis=1) == 0) == 0 for member in window.members]

        stands = window.holds.shape[1]
        cliques = window.touches.shape[1]
        backend.add_rows(base)
        for member in window.members:
            links = Table.between(-member, lower=0, upper=0)
            apart = Table.between(sparse.csr_array((cliques, len(cost))), lower=-np.inf, upper=1)
            backend.add_rows(links.join(apart))
        # So that there is a solution from the start, a stand may be cut outside any block, at twice its worth. More
        # columns only loosen the bound.
        worth = np.concatenate([(member * np.abs(cost)).max(axis=1).toarray() for member in window.members])
        alone = sparse.eye_array(stands, format="csr")
        columns = sparse.vstack([self._in_set(alone, first_row) for first_row in self._first_rows])
        backend.add_columns(2 * worth + 1, columns.T.tocsc())

    def price(self, duals: Vector, restricted: float) -> tuple[float, list[sparse.csr_array]]:
        """The bound for all blocks, and the blocks that should enter: each stand's best, in each set."""
        bound = restricted
        entering = []
        for first_row, is_absent in zip(self._first_rows, self._absent, strict=True):
            reduced_costs = -(self.entries @ duals[first_row : first_row + self._height])
            gainful = np.flatnonzero(is_absent & (reduced_costs < 0))
            if len(gainful):
                most_gain, best = self._best_shares(gainful, reduced_costs)
                bound -= most_gain
                is_absent[best] = False
                entering.append(self._in_set(self.entries[best], first_row))
        return bound, entering

    def add_blocks(self, entering: list[sparse.csr_array]) -> None:
        columns = sparse.vstack(entering).T.tocsc()
        self.backend.add_columns(np.zeros(columns.shape[1]), columns)

    def _best_shares(self, gainful: Indices, reduced_costs: Vector) -> tuple[float, Indices]:
        """The sum of each stand's best share of a gain, and the blocks that give those shares."""
        holds = self.holds[gainful]
        share_of_block = reduced_costs[gainful] / holds.sum(axis=1)
        shares = sparse.csc_array(holds * share_of_block[:, None])  # by block and stand; all are negative
        has_share: Mask = np.diff(shares.indptr) > 0
        return -shares.min(axis=0).sum(), gainful[np.unique(shares.argmin(axis=0)[has_share])]

    def _in_set(self, columns: sparse.csr_array, first_row: int) -> sparse.csr_array:
        """Entries in one set's own rows, moved to that set's place among all the rows."""
        shape = columns.shape[0], self._first_rows[-1] + self._height
        return sparse.csr_array((columns.data, columns.indices + first_row, columns.indptr), shape)
