"""Linear algebra for kernels, on C-ordered matrices and without allocation.

SciPy's BLAS and LAPACK are linked by symbol name, because numba cannot cache a kernel that holds a
function pointer. They take every argument by address, and see a C-ordered matrix as its transpose.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from processors.frames import Floats
from processors.jit import copy_values, fast_kernel, kernel

_BLOCK = 16
_PANEL, _DEPTH = 32, 64
_TOLERANCE = 1e-11
_PLAIN, _TRANSPOSED = ord("N"), ord("T")


def _link(library: str, name: str, arguments: int) -> Callable[..., None]:
    symbol = f"ecogmon_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{library}", name))
    return cast(
        "Callable[..., None]",
        types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments)),
    )


_dgemm = _link("cython_blas", "dgemm", 13)
_dgesv = _link("cython_lapack", "dgesv", 8)


def _stack_address(_context: object, value: Any) -> Any:  # noqa: ANN401 - numba's own types
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:  # noqa: ANN401
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return types.voidptr(value), generate


_at = cast("Callable[[object], object]", intrinsic(_stack_address))


@kernel
def multiply(
    a: Floats, b: Floats, into: Floats, scale: float, keep: float, transpose_a: bool
) -> None:
    """Set `into` to `scale` a b + `keep` `into`. Any of them may be a block of a larger matrix."""
    rows, columns = into.shape
    _dgemm(
        _at(np.uint8(_PLAIN)),
        _at(np.uint8(_TRANSPOSED if transpose_a else _PLAIN)),
        _at(np.int32(columns)),
        _at(np.int32(rows)),
        _at(np.int32(b.shape[0])),
        _at(scale),
        b.ctypes,
        _at(np.int32(max(b.strides[0] // 8, columns))),
        a.ctypes,
        _at(np.int32(max(a.strides[0] // 8, a.shape[1]))),
        _at(keep),
        into.ctypes,
        _at(np.int32(max(into.strides[0] // 8, columns))),
    )


@kernel
def sum_pairs(rows: Floats, sums: Floats, keep: float) -> None:
    """Add X X' (lower triangle only) and X Y' to `keep` times `sums`.

    X and Y are the rows without the last and without the first, each as a column. Panels this small
    stay in the cache, and BLAS multiplies them without repacking.
    """
    pairs, n = len(rows) - 1, rows.shape[1]
    for first in range(0, max(pairs, 1), _DEPTH):
        end, kept = min(first + _DEPTH, pairs), keep if first == 0 else 1.0
        for left in range(0, n, _PANEL):
            right = min(left + _PANEL, n)
            panel = rows[first:end, left:right]
            multiply(panel, rows[first:end, :right], sums[0, left:right, :right], 1.0, kept, True)
            multiply(panel, rows[first + 1 : end + 1], sums[1, left:right], 1.0, kept, True)


@kernel
def solve(left: Floats, right: Floats, work: Floats) -> Floats:
    """Return left^-1 right, as a view of `work`, which comes from `solver_space`.

    LAPACK's solver runs far below the speed of a matrix product at these sizes. Block elimination is
    nearly all products, but cannot pivot. Our matrices are close to definite and seldom need that,
    so its answer is checked, and LAPACK is called if it fails. A singular matrix gives NaN.
    """
    n = len(left)
    first, second = work[: n * n].reshape(n, n), work[n * n : 2 * n * n].reshape(n, n)
    copy_values(left.reshape(-1), work[: n * n])
    copy_values(right.reshape(-1), work[n * n : 2 * n * n])
    _eliminate(first, second, work[2 * n * n :])
    if _solves(left, right, second, work[2 * n * n :]):
        return second

    for i in range(n):
        for j in range(n):
            first[i, j], second[i, j] = left[j, i], right[j, i]
    integers, size = np.zeros(n + 1, dtype=np.int32), _at(np.int32(n))
    _dgesv(
        size, size, first.ctypes, size, integers[1:].ctypes, second.ctypes, size, integers.ctypes
    )
    for i in range(n):
        for j in range(n):
            first[i, j] = np.nan if integers[0] else second[j, i]
    return first


@kernel
def mirror(matrix: Floats) -> None:
    """Copy the lower triangle onto the upper, in tiles that stay in the cache."""
    n = len(matrix)
    for top in range(0, n, 8):
        for j in range(top, n):
            for i in range(top, min(top + 8, j)):
                matrix[i, j] = matrix[j, i]


@kernel
def _eliminate(left: Floats, right: Floats, spare: Floats) -> None:
    """Turn `right` into the solution: one LU factorisation of `left`, by blocks."""
    n = len(left)
    for first in range(0, n, _BLOCK):
        end = min(first + _BLOCK, n)
        size = end - first
        inverse = spare[: size * size].reshape(size, size)
        scaled = spare[_BLOCK * _BLOCK :][: size * n].reshape(size, n)
        for i in range(size):
            copy_values(left[first + i][first:end], inverse[i])
        _invert(inverse)
        multiply(inverse, right[first:end], scaled, 1.0, 0.0, False)
        copy_values(scaled.reshape(-1), right[first:end].reshape(-1))
        if end < n:
            multiply(left[end:, first:end], scaled, right[end:], -1.0, 1.0, False)
            multiply(inverse, left[first:end, end:], scaled[:, end:], 1.0, 0.0, False)
            for i in range(size):
                copy_values(scaled[i][end:], left[first + i][end:])
            multiply(left[end:, first:end], scaled[:, end:], left[end:, end:], -1.0, 1.0, False)
    for first in range((n - 1) // _BLOCK * _BLOCK - _BLOCK, -1, -_BLOCK):
        end = first + _BLOCK
        multiply(left[first:end, end:], right[end:], right[first:end], -1.0, 1.0, False)


@fast_kernel
def _invert(matrix: Floats) -> None:
    for k in range(len(matrix)):
        pivot, reciprocal = matrix[k], 1 / matrix[k, k]
        pivot[k] = 1.0
        for j in range(len(pivot)):
            pivot[j] *= reciprocal
        for i in range(len(matrix)):
            if i != k:
                row, factor = matrix[i], matrix[i, k]
                row[k] = 0.0
                for j in range(len(row)):
                    row[j] -= factor * pivot[j]


@fast_kernel
def _solves(left: Floats, right: Floats, solution: Floats, sums: Floats) -> bool:
    """Check the solution against the equations, on the sum of its columns."""
    n = len(left)
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += solution[i, j]
        sums[i] = total
    error = size = 0.0
    for i in range(n):
        residual = 0.0
        for j in range(n):
            residual += left[i, j] * sums[j] - right[i, j]
            size += right[i, j] ** 2
        error += residual**2
    return bool(error <= _TOLERANCE**2 * size)


def solver_space(n: int) -> Floats:
    return np.empty(2 * n * n + _BLOCK * (n + _BLOCK))
