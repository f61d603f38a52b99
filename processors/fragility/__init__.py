"""Neural fragility. These names are apart from the kernels, so that reading results loads no compiler."""

MAPS = ("column", "row", "product", "column_norm", "row_norm")
MIN_CONTACTS = 4
