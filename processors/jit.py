"""How every kernel is compiled by numba, and two small operations that kernels share."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from processors.frames import Floats

P = ParamSpec("P")
R = TypeVar("R")

# LLVM's flags to fuse multiplications with additions, reorder sums, and ignore the sign of zero.
_FAST_MATH = {"contract", "reassoc", "nsz"}


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile for this processor, cache the result on disk, and release the GIL when called."""
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    return cast("Callable[P, R]", compiled)


def fast_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """As `kernel`, but free to fuse and reorder arithmetic. NaN and infinity still behave."""
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_FAST_MATH)(
        function
    )
    return cast("Callable[P, R]", compiled)


def _multiply_add(_context: object, _a: object, _b: object, _c: object) -> Any:  # noqa: ANN401 - numba's own types
    """Give numba the signature of `fma`, and a function that emits its one instruction."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:  # noqa: ANN401
        double = arguments[0].type
        function_type = ir.FunctionType(double, [double, double, double])
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], function_type)
        return builder.call(function, arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


# a * b + c, fused where the processor can. Unlike a compiler's own fusing it is the same in every
# loop, so a sample's result does not depend on where its chunk was cut.
fma = cast("Callable[[float, float, float], float]", intrinsic(_multiply_add))


@kernel
def copy_values(source: Floats, target: Floats) -> None:
    """Copy one row to the start of another. numba's slice assignment is several times slower."""
    for index in range(len(source)):
        target[index] = source[index]
