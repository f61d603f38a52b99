"""Fill numba's cache while the linters run, or else every test worker compiles the same kernels."""

from configs.settings import Settings
from processors.pipeline import compile_kernels
from processors.trace_drawing import compile_drawing

if __name__ == "__main__":
    compile_kernels(Settings())
    compile_drawing()
