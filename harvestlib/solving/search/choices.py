"""What each stand may do in the search, and the way between those choices and the model's columns."""

import numpy as np
from scipy import sparse

from ...rules.model import Vector
from ..model.formulation import Formulation
from ..model.table import Indices
from ..state import Guide

IDLE = -1  # the column of the choice to take no option. As an index, it finds the zero that we append to a vector


class Choices:
    """Each stand's options that are not banned, and idleness if that is allowed, in order of NPV.

    ``column`` and ``stand`` go by choice. A stand's choices lie from ``starts[stand]`` to ``starts[stand + 1]``.
    """

    def __init__(self, formulation: Formulation, guide: Guide | None = None) -> None:
        """A stand that the guide holds keeps only the options that the guide takes."""
        self.formulation = formulation
        usable = formulation.upper[: formulation.count] > 0
        required = formulation.required
        if guide is not None and guide.held is not None:
            is_taken = guide.point[: formulation.count] > 1e-6
            usable &= ~guide.held[formulation.stand_of] | is_taken
            required = required | guide.held
        may_idle = np.flatnonzero(~required | ~formulation.of_stands(usable))
        column = np.append(np.flatnonzero(usable), np.full(len(may_idle), IDLE))
        stand = np.append(formulation.stand_of[usable], may_idle)
        order = np.lexsort((np.append(formulation.npv_cost, 0)[column], stand))
        self.column = column[order]
        self.stand = stand[order]
        self.starts = np.searchsorted(self.stand, np.arange(len(formulation.stands) + 1))

    def __len__(self) -> int:
        return len(self.column)

    def of(self, values: Vector) -> Vector:
        """From a value for each column to one for each choice. Idleness has zero."""
        return np.append(values, 0)[self.column]

    def sum_by_stand(self, values: Vector) -> Vector:
        """For each choice, the sum over all the choices of its stand."""
        return np.bincount(self.stand, values).astype(float)[self.stand]

    def shares(self, point: Vector) -> Vector:
        """How far each choice is taken at a point."""
        taken = self.of(point)
        return np.where(self.column == IDLE, 1 - self.sum_by_stand(taken), taken)

    def rounded(self, point: Vector) -> Indices:
        """For each stand, the choice that the point takes most."""
        return np.lexsort((-self.shares(point), self.stand))[self.starts[:-1]]

    def point(self, choices: Indices) -> Vector:
        point = np.zeros(self.formulation.width + 1)
        point[self.column[choices]] = 1
        return point[:IDLE]

    def by_choice(self, matrix: sparse.sparray) -> sparse.csr_array:
        """A matrix over the columns, turned to have a row for each choice."""
        turned = sparse.csr_array(matrix.T)
        turned.resize((self.formulation.width + 1, matrix.shape[0]))
        return turned[self.column]
