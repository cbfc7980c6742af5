"""The Cholesky factor and its solves inside kernels, where matrices are too small for LAPACK."""

import math

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.numerics.compiling import kernel


@kernel
def cholesky(matrix: Floats, size: int) -> float:
    """Factor the leading block's lower triangle in place, and return the smallest pivot."""
    smallest = np.inf
    for row in range(size):
        for column in range(row + 1):
            value = matrix[row, column]
            for k in range(column):
                value -= matrix[row, k] * matrix[column, k]
            if column < row:
                matrix[row, column] = value / matrix[column, column]
            else:
                smallest = min(smallest, value)
                matrix[row, row] = math.sqrt(max(value, 1e-14))
    return smallest


@kernel
def forward(root: Floats, vector: Floats, size: int) -> float:
    """Solve ``root @ x = vector`` in place, and return ``x @ x``."""
    squares = 0.0
    for row in range(size):
        value = vector[row]
        for k in range(row):
            value -= root[row, k] * vector[k]
        vector[row] = value / root[row, row]
        squares += vector[row] ** 2
    return squares


@kernel
def backward(root: Floats, vector: Floats, size: int) -> None:
    """Solve ``root.T @ x = vector`` in place."""
    for row in range(size - 1, -1, -1):
        vector[row] /= root[row, row]
        for k in range(row):
            vector[k] -= root[row, k] * vector[row]
