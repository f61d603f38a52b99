"""Call SciPy's BLAS and LAPACK from a kernel.

They are linked by symbol name, because numba cannot cache a kernel that holds a function pointer.
They take every argument by address, and see a C-ordered matrix as its transpose.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from processors.frames import Floats
from processors.jit import kernel

_PLAIN = ord("N")
_TRANSPOSED = ord("T")
_BYTES_PER_VALUE = 8


def _link(library: str, name: str, argument_count: int) -> Callable[..., None]:
    symbol = f"ecogmon_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{library}", name))
    signature = types.void(*[types.voidptr] * argument_count)
    return cast("Callable[..., None]", types.ExternalFunction(symbol, signature))


_dgemm = _link("cython_blas", "dgemm", 13)
_dgesv = _link("cython_lapack", "dgesv", 8)


def _stack_address(_context: object, value: Any) -> Any:  # noqa: ANN401 - numba's own types
    """Give numba the signature of `_address_of`, and code that puts a value on the stack."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:  # noqa: ANN401
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return types.voidptr(value), generate


_address_of = cast("Callable[[object], object]", intrinsic(_stack_address))


@kernel
def multiply(
    a: Floats, b: Floats, into: Floats, scale: float, keep: float, transpose_a: bool
) -> None:
    """Set `into` to `scale * a @ b + keep * into`. Any of them may be a block of a larger matrix."""
    rows, columns = into.shape
    # BLAS sees the transposes, so it is asked for b' a'.
    _dgemm(
        _address_of(np.uint8(_PLAIN)),
        _address_of(np.uint8(_TRANSPOSED if transpose_a else _PLAIN)),
        _address_of(np.int32(columns)),
        _address_of(np.int32(rows)),
        _address_of(np.int32(b.shape[0])),
        _address_of(scale),
        b.ctypes,
        _address_of(np.int32(max(b.strides[0] // _BYTES_PER_VALUE, columns))),
        a.ctypes,
        _address_of(np.int32(max(a.strides[0] // _BYTES_PER_VALUE, a.shape[1]))),
        _address_of(keep),
        into.ctypes,
        _address_of(np.int32(max(into.strides[0] // _BYTES_PER_VALUE, columns))),
    )


@kernel
def solve_transposed(left: Floats, right: Floats) -> bool:
    """Solve with pivoting, in place, and return False if the matrix is singular.

    Both arguments are square, and are given transposed. `right` becomes the transposed solution.
    """
    size = _address_of(np.int32(len(left)))
    status_and_pivots = np.zeros(1 + len(left), dtype=np.int32)
    status = status_and_pivots[:1]
    pivots = status_and_pivots[1:]
    _dgesv(size, size, left.ctypes, size, pivots.ctypes, right.ctypes, size, status.ctypes)
    return bool(status[0] == 0)
