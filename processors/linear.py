"""Solve square linear systems in a kernel, on C-ordered matrices and in space that is reused."""

import numpy as np

from processors.blas import multiply, solve_transposed
from processors.frames import Floats
from processors.jit import copy_values, fast_kernel, kernel

_BLOCK = 16  # the rows that are eliminated at once
_TOLERANCE = 1e-11  # the largest residual that is accepted, relative to the right-hand side


def solver_space(n: int) -> Floats:
    """Return the space that `solve` needs for matrices of up to n rows."""
    return np.empty(2 * n * n + _BLOCK * (n + _BLOCK))


@kernel
def solve(left: Floats, right: Floats, work: Floats) -> Floats:
    """Return the inverse of `left` times `right`, or NaN if `left` is singular.

    LAPACK's solver runs far below the speed of a matrix product at these sizes. Block elimination is
    nearly all products, but cannot pivot. Our matrices are close to definite and seldom need that,
    so its answer is checked, and LAPACK is called if it fails.

    Args:
        left: A square matrix.
        right: A matrix of the same shape.
        work: From `solver_space`. The result is a view of it, so the next call overwrites it.
    """
    n = len(left)
    left_copy = work[: n * n].reshape(n, n)
    right_copy = work[n * n : 2 * n * n].reshape(n, n)
    spare = work[2 * n * n :]
    copy_values(left.reshape(-1), left_copy.reshape(-1))
    copy_values(right.reshape(-1), right_copy.reshape(-1))
    _eliminate(left_copy, right_copy, spare)
    if _is_solution(left, right, right_copy, spare):
        return right_copy

    for i in range(n):
        for j in range(n):
            left_copy[i, j] = left[j, i]
            right_copy[i, j] = right[j, i]
    is_solved = solve_transposed(left_copy, right_copy)
    solution = left_copy
    for i in range(n):
        for j in range(n):
            solution[i, j] = right_copy[j, i] if is_solved else np.nan
    return solution


@kernel
def _eliminate(left: Floats, right: Floats, spare: Floats) -> None:
    """Turn `right` into the solution, by one LU factorisation of `left` in blocks."""
    n = len(left)
    for first in range(0, n, _BLOCK):
        end = min(first + _BLOCK, n)
        size = end - first
        inverse = spare[: size * size].reshape(size, size)
        scaled = spare[_BLOCK * _BLOCK :][: size * n].reshape(size, n)
        for i in range(size):
            copy_values(left[first + i][first:end], inverse[i])
        _invert(inverse)
        # Divide these rows by their diagonal block, and take them out of the rows below.
        multiply(inverse, right[first:end], scaled, 1.0, 0.0, False)
        copy_values(scaled.reshape(-1), right[first:end].reshape(-1))
        if end < n:
            multiply(left[end:, first:end], scaled, right[end:], -1.0, 1.0, False)
            multiply(inverse, left[first:end, end:], scaled[:, end:], 1.0, 0.0, False)
            for i in range(size):
                copy_values(scaled[i][end:], left[first + i][end:])
            multiply(left[end:, first:end], scaled[:, end:], left[end:, end:], -1.0, 1.0, False)

    # The last block is solved. Substitute back from there.
    last_block = (n - 1) // _BLOCK * _BLOCK
    for first in range(last_block - _BLOCK, -1, -_BLOCK):
        end = first + _BLOCK
        multiply(left[first:end, end:], right[end:], right[first:end], -1.0, 1.0, False)


@fast_kernel
def _invert(matrix: Floats) -> None:
    """Invert a small matrix in place, by Gauss-Jordan elimination without pivoting."""
    for k in range(len(matrix)):
        pivot_row = matrix[k]
        reciprocal = 1 / matrix[k, k]
        pivot_row[k] = 1.0
        for j in range(len(pivot_row)):
            pivot_row[j] *= reciprocal
        for i in range(len(matrix)):
            if i != k:
                row = matrix[i]
                factor = matrix[i, k]
                row[k] = 0.0
                for j in range(len(row)):
                    row[j] -= factor * pivot_row[j]


@fast_kernel
def _is_solution(left: Floats, right: Floats, solution: Floats, row_sums: Floats) -> bool:
    """Check a solution against the equations. Only the sum of its columns is tried, which is cheap."""
    n = len(left)
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += solution[i, j]
        row_sums[i] = total
    squared_error = 0.0
    squared_size = 0.0
    for i in range(n):
        residual = 0.0
        for j in range(n):
            residual += left[i, j] * row_sums[j] - right[i, j]
            squared_size += right[i, j] ** 2
        squared_error += residual**2
    return bool(squared_error <= _TOLERANCE**2 * squared_size)
