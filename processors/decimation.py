"""The rate at which a source is analysed."""

import math

MAX_ANALYSIS_RATE_HZ = 2500.0

_RATE_ROUNDING = 1e-9  # a rate that is over a limit by a rounding error is not over it


def stride_for(source_rate_hz: float) -> int:
    """Return the whole factor by which a fast source is decimated."""
    return math.ceil(source_rate_hz / MAX_ANALYSIS_RATE_HZ - _RATE_ROUNDING)
