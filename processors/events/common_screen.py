"""Recognise what reaches every contact from outside the brain. It needs no geometry.

A discharge may cover a whole strip too, but it has a field: its size falls off, or its shape or
timing differs. What enters through the reference has none. Muscle has a shallow one, and is told
from a discharge by its spectrum.
"""

import numpy as np

from processors.events.candidate import Candidate
from processors.events.median import median
from processors.events.reasons import Reason
from processors.frames import Event, Floats, Layout, ScreenedEvent

_MIN_CONTACTS = 3  # two neighbours may well see one discharge alike
# Some contacts touch the brain poorly. This share may have another waveform, and this share at each
# end of the range of sizes is left aside.
_ODD_SHAPE_SHARE = 0.2
_ODD_SIZE_SHARE = 0.1
_MIN_CYCLES = 1.0  # of the band's lowest frequency: any two waveforms are alike for a moment
_MIN_CORRELATION = 0.9  # of a contact with the mean of all, for it to have the same waveform

# The smallest size over the largest is above these for what has no field, and for muscle.
_NO_FIELD_SIZE_RATIO = 0.8
_MUSCLE_SIZE_RATIO = 0.2
# A field has little room to fall off over so few contacts, so their sizes must be closer still.
_FEW_CONTACTS = 5
_NO_FIELD_SIZE_RATIO_OF_FEW = 0.88

# Shares of an event's energy: in the mean of all contacts, and left when their median is taken off.
_NO_SUM_SHARE = 0.01
_MIRROR_REMAINDER_SHARE = 0.5

# The spectrum is that of the event and these margins. The spike band trails the signal.
_SPECTRUM_BEFORE_S = 0.07
_SPECTRUM_AFTER_S = 0.02
# Of its power above the slow waves, muscle has this share at high frequencies. Spikes have less.
_SLOW_HZ = 10.0
_HIGH_HZ = 80.0
_MIN_HIGH_SHARE = 0.06
# Of that, an HFO has more than this share within a fifth of its peak frequency. Muscle has less.
_MAX_PEAK_SHARE = 0.78
_PEAK_HALF_WIDTH = 0.2


def screen_common(layout: Layout, candidate: Candidate) -> Event | ScreenedEvent:
    """Return the candidate's event, set aside if it is common to all contacts."""
    if is_common(candidate, layout):
        return ScreenedEvent(candidate.event, Reason.COMMON)
    return candidate.event


def is_common(candidate: Candidate, layout: Layout) -> bool:
    """Tell whether all contacts have the event's waveform, and it is not that of a discharge."""
    contacts = np.count_nonzero(candidate.good)
    if contacts < _MIN_CONTACTS:
        return False
    waveforms = _band_around_event(candidate, layout)
    own = int(np.count_nonzero(candidate.good[: candidate.event.contact]))
    mean = waveforms.sum(axis=1) / contacts
    if _is_mirror_image(waveforms, mean, own):
        return True
    size_ratio = _size_ratio(waveforms, mean, own)
    are_few = contacts <= _FEW_CONTACTS
    if size_ratio > (_NO_FIELD_SIZE_RATIO_OF_FEW if are_few else _NO_FIELD_SIZE_RATIO):
        return True
    return size_ratio > _MUSCLE_SIZE_RATIO and _has_muscle_spectrum(candidate, layout)


def _is_mirror_image(waveforms: Floats, mean: Floats, own: int) -> bool:
    """Tell whether the event is only what an average reference has taken from a discharge elsewhere.

    The contacts then sum to nothing, while most of them, this one included, have one waveform.
    """
    waveform = waveforms[:, own]
    energy = waveform @ waveform
    if mean @ mean > _NO_SUM_SHARE * energy:
        return False
    remainder = waveform - median(waveforms)
    return bool(remainder @ remainder < _MIRROR_REMAINDER_SHARE * energy)


def _size_ratio(waveforms: Floats, shared: Floats, own: int) -> float:
    """Return the shared waveform's smallest size over its largest, or 0 if it is not shared."""
    odd_contacts = int(_ODD_SIZE_SHARE * waveforms.shape[1])
    sizes = shared @ waveforms
    energies = np.einsum("ij,ij->j", waveforms, waveforms)
    differs = sizes <= _MIN_CORRELATION * np.sqrt(energies * (shared @ shared))
    if differs[own] or np.count_nonzero(differs) / len(differs) > _ODD_SHAPE_SHARE:
        return 0.0
    ascending = np.sort(sizes)
    smallest = min(ascending[odd_contacts], sizes[own])
    largest = max(ascending[-1 - odd_contacts], sizes[own])
    return float(smallest / largest)


def _band_around_event(candidate: Candidate, layout: Layout) -> Floats:
    """Return the band on the good contacts during the event, with margins if that is very short."""
    band_rate_hz = layout.rate_hz * len(candidate.band_steps[0]) / len(candidate.chunks[0].samples)
    min_rows = round(_MIN_CYCLES * band_rate_hz / candidate.band.low_hz)
    rows = candidate.rows
    margin = max(0, min_rows - (rows.stop - rows.start)) // 2
    return candidate.band_on_good_contacts(margin)


def _has_muscle_spectrum(candidate: Candidate, layout: Layout) -> bool:
    """Tell whether the signal has much power at high frequencies, and no one peak among them."""
    event = candidate.event
    samples = candidate.wide_band[0]
    origin = candidate.chunks[0].start
    first_row = (event.start - origin) // layout.stride - layout.rows(_SPECTRUM_BEFORE_S)
    end_row = (event.stop - origin) // layout.stride + layout.rows(_SPECTRUM_AFTER_S)
    excerpt = samples[max(0, first_row) : end_row]
    excerpt = excerpt - np.linspace(excerpt[0], excerpt[-1], len(excerpt))
    power = np.abs(np.fft.rfft((excerpt - excerpt.mean()) * np.hanning(len(excerpt)))) ** 2
    frequency_hz = np.fft.rfftfreq(len(excerpt), 1 / layout.rate_hz)

    high_power = np.where(frequency_hz > _HIGH_HZ, power, 0.0)
    if high_power.sum() <= _MIN_HIGH_SHARE * power[frequency_hz > _SLOW_HZ].sum():
        return False
    peak_hz = frequency_hz[high_power.argmax()]
    is_near_peak = np.abs(frequency_hz - peak_hz) < _PEAK_HALF_WIDTH * peak_hz
    return bool(high_power[is_near_peak].sum() < _MAX_PEAK_SHARE * high_power.sum())
