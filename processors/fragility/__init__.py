"""Neural fragility.

These constants are kept apart from the kernels, so that reading results does not load numba.
"""

MAPS = ("column", "row", "product", "column_norm", "row_norm")
MIN_CONTACTS = 4  # fewer are not treated as a network
