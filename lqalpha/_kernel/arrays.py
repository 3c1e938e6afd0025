"""Array types, and the two reductions that the kernel uses throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def row_dot(left: Floats, right: Floats) -> Floats:
    """Inner products along the last axis, with no temporary array of products."""
    return np.asarray(np.vecdot(left, right))


def row_norm(rows: Floats) -> Floats:
    """Euclidean lengths along the last axis."""
    return np.sqrt(row_dot(rows, rows))
