"""What CBC needs before its branch and bound can be believed."""

import numpy as np

from .table import Mask, Table

GRID = 1e-5  # of a row's largest coefficient


def on_a_grid(table: Table, whole: Mask, tolerance: float) -> Table:
    """The rows on whole columns, loosened a little so that no whole point lies barely outside one.

    CBC takes such a point for a solution, finds that it is none, and drops its whole branch. So each coefficient of a
    row ``<=`` is rounded down to a multiple of a step, and its side is put halfway between two multiples. Columns are
    never negative, so that raises no point's activity, and every point that obeyed the row still does. A row ``>=`` is
    treated likewise, with a negative step.
    """
    matrix = table.matrix.copy()
    is_ceiling = np.isfinite(table.upper)
    sign = np.where(is_ceiling, 1.0, -1.0)
    row_of_entry = np.repeat(np.arange(len(table)), np.diff(matrix.indptr))
    has_fractions = np.bincount(row_of_entry, matrix.data % 1, len(table)) > 0
    has_fractions |= np.where(is_ceiling, table.upper, table.lower) % 1 > 0
    needs_grid = has_fractions & table.within(whole) & (table.lower != table.upper)

    largest = abs(matrix).max(axis=1).toarray()
    finest = np.maximum(GRID * largest, np.finfo(float).smallest_normal)  # an empty row has no largest coefficient
    step = sign * 2 ** np.ceil(np.log2(finest))  # a power of two, so that its multiples add up exactly
    on_grid = np.floor(matrix.data / step[row_of_entry]) * step[row_of_entry]
    matrix.data = np.where(needs_grid[row_of_entry], on_grid, matrix.data)

    def halfway(side: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            steps = np.floor((side + sign * tolerance) / step)
        return np.where(needs_grid, (steps + 0.5) * step, side)

    return Table(matrix, halfway(table.lower), halfway(table.upper), table.kinds)
