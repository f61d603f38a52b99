"""From samples to pixels, fast enough for a screenful of traces in every frame."""

import math

import numpy as np
from numpy.typing import NDArray

from processors.frames import Floats, Indices
from processors.jit import kernel

Signal = NDArray[np.float32]

NO_CHANNEL = -1

_HALF_LINE_PIXELS = 0.5
_OPAQUE = 256
# The bytes of a pixel.
_ALPHA = 0xFF000000
_RED_AND_BLUE = 0x00FF00FF
_GREEN = 0x0000FF00


@kernel
def mean_of_known(signal: Signal, channels: Indices) -> Signal:
    """Return the mean over some of (channels, rows), leaving out what is NaN in each row."""
    totals = np.zeros(signal.shape[1], np.float32)
    counts = np.zeros(signal.shape[1], np.float32)
    for channel in channels:
        values = signal[channel]
        for row in range(len(values)):
            is_known = values[row] == values[row]
            totals[row] += values[row] if is_known else np.float32(0)
            counts[row] += np.float32(is_known)
    return totals / counts


@kernel
def fill_page(
    signal: Signal,
    derivations: Indices,
    first_row: float,
    rows_per_column: float,
    low: Signal,
    high: Signal,
) -> None:
    """Do `fill_ranges` for every trace at once, since each call may have to wait for the GIL.

    Each row of `derivations` has a channel of the signal, and one to subtract or else `NO_CHANNEL`.
    """
    for trace in range(len(derivations)):
        first, second = derivations[trace]
        values = signal[first] if second == NO_CHANNEL else signal[first] - signal[second]
        fill_ranges(values, first_row, rows_per_column, low[trace], high[trace])


@kernel
def fill_ranges(
    values: Signal, first_row: float, rows_per_column: float, low: Signal, high: Signal
) -> None:
    """Fill in the lowest and highest point, in each column, of the line through the values.

    A column includes the points at which the line enters and leaves it, so neighbours join up
    however few rows there are. One that touches a NaN is NaN.

    Args:
        values: One trace. It must reach a row past the last column.
        first_row: Where the first column starts, which may be between two rows.
        rows_per_column: The width of a column.
        low: Takes the lowest point of each column.
        high: Takes the highest.
    """
    entering = _between_rows(values, first_row)
    row = int(first_row) + 1
    for column in range(len(low)):
        edge = first_row + (column + 1) * rows_per_column
        leaving = _between_rows(values, edge)
        lowest = min(entering, leaving)
        highest = max(entering, leaving)
        total = entering + leaving  # a sum keeps a NaN, which `min` and `max` may drop
        while row < edge:
            lowest = min(lowest, values[row])
            highest = max(highest, values[row])
            total += values[row]
            row += 1
        low[column] = np.nan if math.isnan(total) else lowest
        high[column] = np.nan if math.isnan(total) else highest
        entering = leaving


@kernel
def _between_rows(values: Signal, place: float) -> np.float32:
    row = int(place)
    return np.float32(values[row] + (place - row) * (values[row + 1] - values[row]))


@kernel
def ink_page(
    image: NDArray[np.uint32], low: Signal, high: Signal, pens: Floats, colours: Indices
) -> None:
    """Draw every trace of a page, from its microvolts in each column.

    Each row of `pens` is a trace's baseline, its pixels per microvolt and its reach. Those with the
    shortest reach go first, so that traces which are left out lie beneath the rest.
    """
    shortest = np.inf
    for trace in range(len(pens)):
        shortest = min(shortest, pens[trace, 2])
    for is_beneath in (True, False):
        for trace in range(len(pens)):
            baseline, pixels_per_uv, reach = pens[trace]
            if (reach == shortest) == is_beneath:
                tops = low[trace] * pixels_per_uv + (baseline - _HALF_LINE_PIXELS)
                bottoms = high[trace] * pixels_per_uv + (baseline + _HALF_LINE_PIXELS)
                limits = baseline - reach, baseline + reach
                ink_columns(image, tops, bottoms, limits, colours[trace])


@kernel
def ink_columns(
    image: NDArray[np.uint32],
    tops: Floats,
    bottoms: Floats,
    limits: tuple[float, float],
    colour: int,
) -> None:
    """Draw an upright stroke in each column of an image, with smooth ends.

    Args:
        image: (height, width), each pixel as 0xAARRGGBB.
        tops: Where each stroke starts, in pixels from the top. NaN draws nothing.
        bottoms: Where it ends.
        limits: Nothing is drawn above the first or below the second.
        colour: The ink, as a pixel.
    """
    upper = max(limits[0], 0.0)
    lower = min(limits[1], float(image.shape[0]))
    for column in range(min(len(tops), image.shape[1])):
        if not (tops[column] < lower and bottoms[column] > upper):
            continue
        top = max(float(tops[column]), upper)
        bottom = min(float(bottoms[column]), lower)
        for y in range(int(top), math.ceil(bottom)):
            cover = int(_OPAQUE * (min(bottom, y + 1.0) - max(top, float(y))))
            image[y, column] = _blended(image[y, column], colour, cover)


@kernel
def _blended(beneath: int, colour: int, cover: int) -> int:
    """Mix two pixels. Red and blue lie two bytes apart, so one product serves for both."""
    rest = _OPAQUE - cover
    red_and_blue = (beneath & _RED_AND_BLUE) * rest + (colour & _RED_AND_BLUE) * cover
    green = (beneath & _GREEN) * rest + (colour & _GREEN) * cover
    return (red_and_blue >> 8) & _RED_AND_BLUE | (green >> 8) & _GREEN | _ALPHA


def compile_drawing() -> None:
    """Compile these kernels, or load them from the cache, so that no frame has to wait for that."""
    signal = np.zeros((2, 4), np.float32)
    mean_of_known(signal, np.arange(2))
    low, high = np.zeros((2, 1, 2), np.float32)
    fill_page(signal, np.array([[0, NO_CHANNEL]]), 0.0, 1.0, low, high)
    ink_page(np.zeros((2, 2), np.uint32), low, high, np.ones((1, 3)), np.zeros(1, np.int64))
