"""Linear algebra for small matrices that gives the same bits on every machine.

NumPy's goes through BLAS, which orders its sums to suit the processor. What a model is built from
must not, or its runs would differ between machines.
"""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix = NDArray[np.float64]


def product(a: ArrayLike, b: ArrayLike) -> Matrix:
    """``a @ b``, for vectors and matrices."""
    terms = map(np.multiply.outer, np.transpose(a), np.asarray(b))
    total: Matrix = next(terms)
    for term in terms:
        total = total + term
    return total


def solved(matrix: Matrix, sides: Matrix) -> Matrix:
    """The x of ``matrix @ x = sides``, for a regular matrix, by Gauss-Jordan elimination."""
    rows, size = np.hstack([matrix, sides]), len(matrix)
    for k in range(size):
        pivot = k + int(np.abs(rows[k:, k]).argmax())
        rows[[k, pivot]] = rows[[pivot, k]]
        unit = rows[k] / rows[k, k]
        rows -= rows[:, k, None] * unit
        rows[k] = unit
    return rows[:, size:]


def cholesky(matrix: Matrix) -> Matrix:
    """The lower triangle L of a positive definite ``matrix = L @ L.T``."""
    rest, lower = matrix.copy(), np.zeros_like(matrix)
    for k in range(len(matrix)):
        lower[k:, k] = rest[k:, k] / math.sqrt(rest[k, k])
        rest -= lower[:, k, None] * lower[:, k]
    return lower


def pseudo_inverse(matrix: Matrix) -> Matrix:
    """That of a matrix with few columns, which Jacobi's rotations make orthogonal."""
    size = len(matrix)
    columns = np.hstack([matrix.T, np.eye(matrix.shape[1])])  # each with the turns that it took
    for _ in range(20):
        turned = False
        for i, j in itertools.combinations(range(len(columns)), 2):
            a, b = columns[i, :size], columns[j, :size]
            aa, bb, ab = math.fsum(a * a), math.fsum(b * b), math.fsum(a * b)
            if abs(ab) > 1e-15 * math.sqrt(aa * bb):
                gap = bb - aa
                tan = 2 * ab / (gap + math.copysign(math.sqrt(gap * gap + 4 * ab * ab), gap))
                pair = [columns[i] - tan * columns[j], columns[j] + tan * columns[i]]
                columns[[i, j]], turned = np.divide(pair, math.sqrt(1 + tan * tan)), True
        if not turned:
            break
    squares = np.array([math.fsum(column * column) for column in columns[:, :size]])
    squares[squares <= 1e-30 * squares.max()] = math.inf
    return product(columns[:, size:].T, columns[:, :size] / squares[:, None])
