"""SciPy's BLAS and LAPACK, callable inside kernels.

The routines are linked by symbol name, because numba cannot cache a kernel that holds a function
pointer. They take every argument by address and see a C-ordered matrix as its transpose.
"""

from collections.abc import Callable
from typing import cast

from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address


def _link(library: str, name: str, arguments: int) -> Callable[..., None]:
    symbol = f"ecogmon_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{library}", name))
    signature = types.void(*[types.voidptr] * arguments)
    return cast("Callable[..., None]", types.ExternalFunction(symbol, signature))


dgemm = _link("cython_blas", "dgemm", 13)
dsyrk = _link("cython_blas", "dsyrk", 10)
dgesv = _link("cython_lapack", "dgesv", 8)
