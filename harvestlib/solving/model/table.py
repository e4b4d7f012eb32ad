"""Rows as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...rules.model import Kind, Rows, Vector

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def dot(first: Vector, second: Vector) -> float:
    """``@`` leaves the order of the sum to the processor, and its last digit can change the course of a solve."""
    return float((first * second).sum())


@dataclass(frozen=True)
class Table:
    """Rows: ``lower <= matrix @ point <= upper``."""

    matrix: sparse.csr_array
    lower: Vector
    upper: Vector
    kinds: Any

    @classmethod
    def of(cls, rows: Rows, width: int) -> "Table":
        return cls(rows.matrix(width), np.array(rows.lower), np.array(rows.upper), np.array(rows.kinds))

    @classmethod
    def between(cls, matrix: sparse.csr_array, lower: float | Vector, upper: float | Vector) -> "Table":
        zeros = np.zeros(matrix.shape[0])
        return cls(matrix, zeros + lower, zeros + upper, zeros + Kind.HARD)

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Indices | Mask) -> "Table":
        return Table(self.matrix[rows], self.lower[rows], self.upper[rows], self.kinds[rows])

    def join(self, other: "Table") -> "Table":
        return Table(
            sparse.vstack([self.matrix, other.matrix], format="csr"),
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
            np.append(self.kinds, other.kinds),
        )

    def excess(self, point: Vector) -> Vector:
        """By how much ``point`` breaks each row; negative where it has room."""
        activity = self.matrix @ point
        return np.maximum(self.lower - activity, activity - self.upper)

    def within(self, columns: Mask) -> Mask:
        """The rows that have no other columns than these."""
        return abs(self.matrix) @ ~columns == 0

    def as_ceilings(self) -> tuple[sparse.csr_array, Vector]:
        """The same rows as ``matrix @ point <= ceilings``."""
        has_upper = np.isfinite(self.upper)
        has_lower = np.isfinite(self.lower)
        matrix = sparse.vstack([self.matrix[has_upper], -self.matrix[has_lower]], format="csr")
        return matrix, np.append(self.upper[has_upper], -self.lower[has_lower])
