"""The coefficients that are lost in a solver's tolerance. With those, its branch and bound has dropped valid plans.

The core solves no model that has any. The engine takes them out or, if it cannot, believes no branch and bound.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .model import USUAL_SIZE

FAINT = 1e-5  # ten times the solvers' tolerance. At 2e-7, HiGHS has given false bounds
WIDEST = 1e9  # between two continuous columns of a row. At 7e11, HiGHS has called a model infeasible that was not
WIDEST_FOR_CBC = 1e7  # there the whole columns count too. At 1e8, it has given a false bound


def faint_part(matrix: sparse.csr_array, whole: NDArray[np.bool_], solver: str) -> sparse.csr_array:
    """What must be taken off these rows to leave nothing faint.

    A continuous column's coefficient is faint if it is tiny, or tiny beside another in its row. Presolve also subtracts
    rows from one another, so a tiny difference from the row before is faint too, as between the sides of a narrow band.
    """
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    sizes = np.abs(matrix.data)
    is_continuous = ~whole[matrix.indices]
    floors = np.full(matrix.shape[0], FAINT)
    np.maximum.at(floors, rows, sizes / WIDEST_FOR_CBC if solver == "cbc" else is_continuous * sizes / WIDEST)
    faint = matrix.copy()
    faint.data *= is_continuous & (sizes < floors[rows])

    rest = matrix - faint
    change = rest - rest[np.arange(len(floors)) - 1]
    # A change is plain if it is faint neither beside its own coefficient, nor beside a usual one.
    is_plain = (abs(change) > FAINT * abs(rest)).multiply(abs(change) > FAINT * USUAL_SIZE)
    is_twin = is_plain.sum(axis=1) == 0
    is_twin[:1] = False  # the first row has none before it
    return faint + change.multiply(is_twin[:, None])
