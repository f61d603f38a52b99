"""Tell 50 Hz mains from 60 Hz."""

import numpy as np

from processors.filters import missing
from processors.frames import Floats

CANDIDATES_HZ = (50.0, 60.0)
PROBE_S = 1.0
_STANDS_OUT = 10.0


def detect_mains(raw: Floats, rate_hz: float) -> float | None:
    """Return the mains frequency that stands out in about a second of signal, if either does."""
    raw = raw[:, ~missing(raw)]
    if len(raw) < 0.9 * PROBE_S * rate_hz or rate_hz < 150 or raw.size == 0:
        return None
    slope = np.diff(raw, axis=0)  # flattens the 1/f background and removes any offset
    power = np.abs(np.fft.rfft(slope * np.hanning(len(slope))[:, None], axis=0)) ** 2
    frequency_hz = np.fft.rfftfreq(len(slope), 1 / rate_hz)
    floor = np.median(power[(frequency_hz > 40) & (frequency_hz < 70)], axis=0)
    alive = floor > 0
    if not alive.any():
        return None
    relative = (power[:, alive] / floor[alive]).mean(axis=1)
    peak, line_hz = max((relative[np.abs(frequency_hz - hz).argmin()], hz) for hz in CANDIDATES_HZ)
    return line_hz if peak > _STANDS_OUT else None
