"""Find a band that a filter has emptied, where the source does not say so."""

from collections.abc import Iterable

import numpy as np

from processors.events.kinds import EventKind
from processors.frames import Chunk, Layout

# The thermal noise of 500 ohms. The quietest real recording at hand has over three times as much.
_LEAST_NOISE_UV_PER_ROOT_HZ = 0.003


def lowest_empty_kind(
    chunk: Chunk, layout: Layout, hfo_kinds: Iterable[EventKind]
) -> EventKind | None:
    """Return the first kind of HFO that is looked for, although half of its band holds nothing."""
    if len(chunk.samples) < layout.step_samples // layout.stride:
        return None
    taper = np.hanning(len(chunk.samples))
    spectra = np.fft.rfft(chunk.samples[:, chunk.good] * taper[:, None], axis=0)
    density_uv2_per_hz = 2 * np.abs(spectra) ** 2 / (layout.rate_hz * np.sum(taper**2))
    frequencies_hz = np.fft.rfftfreq(len(taper), 1 / layout.rate_hz)
    for kind in hfo_kinds:
        if kind.why_unavailable(layout.source_rate_hz, layout.low_pass_hz):
            continue
        upper_half = (kind.band.middle_hz <= frequencies_hz) & (frequencies_hz <= kind.band.high_hz)
        if np.median(density_uv2_per_hz[upper_half]) < _LEAST_NOISE_UV_PER_ROOT_HZ**2:
            return kind
    return None
