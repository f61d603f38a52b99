"""Take in a caller's array of microvolts."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from configs.errors import InputError, plain_reason
from ecogmon.api.arguments import as_channel_names, as_rate_hz
from streamer.items import Block, Header, Source, make_header

_REAL_KINDS = "iuf"  # NumPy's codes for signed, unsigned and floating-point numbers


def array_source(data: object, sampling_rate_hz: object, channels: object) -> Source:
    """Return a whole recording as a source. Without `channels`, they are Ch1, Ch2 and so on."""
    if sampling_rate_hz is None:
        raise InputError("An array needs its sampling rate: pass sampling_rate_hz.")
    samples = as_samples(data)
    sample_count, channel_count = samples.shape
    if channels is None:
        if channel_count > sample_count:
            raise InputError(
                f"The array has shape {samples.shape}, but it must be (samples, channels). Pass "
                "its transpose."
            )
        channels = [f"Ch{number}" for number in range(1, channel_count + 1)]
    header = array_header(sampling_rate_hz, channels)
    _check_shape(samples, len(header.channels))
    if sample_count == 0:
        raise InputError("The array has no samples. Pass (samples, channels) microvolts.")
    duration_s = sample_count / header.sampling_rate_hz
    return Source(header, blocks_of(samples, header, 0), duration_s=duration_s)


def array_header(sampling_rate_hz: object, channels: object) -> Header:
    """Return the header for arrays of microvolts, from a caller's arguments."""
    return make_header(
        "The input",
        sampling_rate_hz=as_rate_hz(sampling_rate_hz),
        channels=[{"name": name, "unit": "uV"} for name in as_channel_names(channels)],
    )


def as_samples(data: object, channel_count: int | None = None) -> NDArray[Any]:
    """Return real numbers as (samples, channels). A masked array stays one, for `blocks_of`."""
    try:
        if isinstance(data, list | tuple | deque):
            data = [_row_with_nan_for_masked(row) for row in data]
        samples = np.asanyarray(data)
    except Exception as error:  # an object's own conversion may raise anything at all
        raise InputError(
            f"The samples do not form an array: {plain_reason(error)}. Pass (samples, channels) "
            "microvolts, with as many in every row."
        ) from error
    if not isinstance(samples, np.ma.MaskedArray):
        samples = np.asarray(samples)
    _check_shape(samples, channel_count)
    return samples


def blocks_of(samples: NDArray[Any], header: Header, first_sample: int) -> Iterator[Block]:
    """Yield samples as floats, a second at a time, so that a long array is never copied whole."""
    rows_per_block = round(header.sampling_rate_hz)
    for row in range(0, len(samples), rows_per_block):
        microvolts = samples[row : row + rows_per_block].astype(np.float64, copy=False)
        yield Block(first_sample + row, np.ma.filled(microvolts, np.nan))


def _row_with_nan_for_masked(row: object) -> object:
    """Fill in a masked row or a row's masked values, because NumPy drops masks inside a list."""
    if isinstance(row, list | tuple) and _holds_masked_values(row):
        return [_with_nan_for_masked(value) for value in row]
    return _with_nan_for_masked(row)


def _holds_masked_values(row: Sequence[object]) -> bool:
    return any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, row)))


def _with_nan_for_masked(values: object) -> object:
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in _REAL_KINDS:
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    return values


def _check_shape(samples: NDArray[Any], channel_count: int | None) -> None:
    is_table = samples.ndim == 2
    has_right_shape = is_table and channel_count in (None, samples.shape[1])
    if has_right_shape and samples.dtype.kind in _REAL_KINDS:
        return
    message = (
        f"Samples must be real numbers with shape (samples, {channel_count or 'channels'}), not "
        f"{samples.dtype} with shape {samples.shape}."
    )
    if is_table and len(samples) == channel_count:
        message += " Pass its transpose."
    raise InputError(message)
