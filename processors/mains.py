"""Tell 50 Hz mains from 60 Hz."""

import numpy as np

from processors.filters import missing_contacts
from processors.frames import Floats

CANDIDATES_HZ = (50.0, 60.0)
PROBE_S = 1.0  # how much signal to look at

_MIN_PROBE_S = 0.9 * PROBE_S
# The background is the median power between these frequencies, which the sampling rate must hold.
_BACKGROUND_LOW_HZ = 40.0
_BACKGROUND_HIGH_HZ = 70.0
_MIN_RATE_HZ = 150.0
_MIN_POWER_RATIO = 10.0  # mains stands out if its power is more than this times the background


def detect_mains(raw: Floats, rate_hz: float) -> float | None:
    """Return the mains frequency that stands out, or None if neither does.

    Args:
        raw: About `PROBE_S` of unfiltered signal, as (samples, contacts).
        rate_hz: Its sampling rate.
    """
    raw = raw[:, ~missing_contacts(raw)]
    if len(raw) < _MIN_PROBE_S * rate_hz or rate_hz < _MIN_RATE_HZ or raw.size == 0:
        return None
    slope = np.diff(raw, axis=0)  # flattens the 1/f background and removes any offset
    tapered = slope * np.hanning(len(slope))[:, None]
    power = np.abs(np.fft.rfft(tapered, axis=0)) ** 2
    frequency_hz = np.fft.rfftfreq(len(slope), 1 / rate_hz)
    is_background = (frequency_hz > _BACKGROUND_LOW_HZ) & (frequency_hz < _BACKGROUND_HIGH_HZ)
    background = np.median(power[is_background], axis=0)
    has_signal = background > 0
    if not has_signal.any():
        return None
    power_ratio = (power[:, has_signal] / background[has_signal]).mean(axis=1)

    def ratio_at(line_hz: float) -> float:
        return float(power_ratio[np.abs(frequency_hz - line_hz).argmin()])

    strongest_hz = max(CANDIDATES_HZ, key=ratio_at)
    return strongest_hz if ratio_at(strongest_hz) > _MIN_POWER_RATIO else None
