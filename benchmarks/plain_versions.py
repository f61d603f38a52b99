"""The filters, fragility and the RMS detector in plain NumPy and SciPy, as baselines."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from benchmarks.workload import RATE_HZ, STEP_SAMPLES
from processors import filter_design
from processors.events.kinds import HFO_KINDS

_WINDOW_SAMPLES = 2 * STEP_SAMPLES
_RIDGE = 0.01
_RADIUS = 1.25

# The RMS rule, with its lengths in samples at 2,048 Hz.
_RMS_WINDOW = 6
_RMS_THRESHOLD_SD = 5
_MIN_LENGTH = 12
_MERGE_GAP = 20
_PEAK_THRESHOLD_SD = 3
_MIN_PEAKS = 6


class _Burst(NamedTuple):
    contact: int
    start: int
    stop: int


def plain_fragility(window):
    """Return the fragility along both axes of the model of a window of (contacts, samples)."""
    current = window[:, :-1]
    following = window[:, 1:]
    identity = np.eye(len(window))
    gram = current @ current.T
    penalty = _RIDGE * np.trace(gram) / len(gram)
    model = np.linalg.solve(gram + penalty * identity, current @ following.T).T
    resolvent = np.linalg.inv(model - _RADIUS * identity)
    return 1 / np.linalg.norm(resolvent, axis=1), 1 / np.linalg.norm(resolvent, axis=0)


def plain_filters_and_fragility(by_contact, highpass_hz, mains_hz):
    """Filter a whole recording of (contacts, samples), and return the fragility in each window."""
    highpass = filter_design.highpass(highpass_hz, RATE_HZ)
    notches = filter_design.mains_notches(mains_hz, RATE_HZ)
    filtered = signal.sosfilt(np.vstack([highpass, notches]), by_contact)
    starts = range(0, filtered.shape[1] - _WINDOW_SAMPLES + 1, STEP_SAMPLES)
    return [plain_fragility(filtered[:, start : start + _WINDOW_SAMPLES]) for start in starts]


def plain_rms_events(by_contact):
    """Return the ripples and fast ripples in a whole recording of (contacts, samples)."""
    events = []
    for kind in HFO_KINDS:
        band_hz = (kind.band.low_hz, kind.band.high_hz)
        sections = signal.butter(4, band_hz, "bandpass", fs=RATE_HZ, output="sos")
        rectified = np.abs(signal.sosfilt(sections, by_contact))
        rms = np.sqrt(np.abs(ndimage.uniform_filter1d(rectified**2, _RMS_WINDOW)))
        rms_threshold = rms.mean(axis=1) + _RMS_THRESHOLD_SD * rms.std(axis=1)
        peak_threshold = rectified.mean(axis=1) + _PEAK_THRESHOLD_SD * rectified.std(axis=1)
        for burst in _bursts(rms > rms_threshold[:, None]):
            samples = rectified[burst.contact, burst.start : burst.stop]
            peaks, _ = signal.find_peaks(samples, peak_threshold[burst.contact])
            if len(peaks) >= _MIN_PEAKS:
                events.append(burst)
    return events


def _bursts(is_above):
    """Return the long runs of true flags, joining those that are close together."""
    edges = np.argwhere(np.diff(is_above, prepend=False, append=False))
    bursts = []
    # Edges come in pairs of (contact, sample): one rising, then one falling.
    for contact, start, _, stop in edges.reshape(-1, 4):
        if stop - start <= _MIN_LENGTH:
            continue
        if bursts and bursts[-1].contact == contact and start - bursts[-1].stop < _MERGE_GAP:
            bursts[-1] = bursts[-1]._replace(stop=stop)
        else:
            bursts.append(_Burst(contact, start, stop))
    return bursts
