"""The twenty features that fragility was compared with (Li and colleagues, 2020)."""

import numpy as np
from scipy import linalg

from processors.bands import FEATURE_BANDS
from processors.frames import Chunk, Floats, Frame, Layout
from processors.windows import Window, Windows

_GRAPHS = ("correlation", *(f"{band}_coherence" for band in FEATURE_BANDS))
GRAPH_MAPS = tuple(
    f"{graph}_{measure}" for graph in _GRAPHS for measure in ("degree", "centrality")
)
MAPS = (*(f"{band}_power" for band in FEATURE_BANDS), *GRAPH_MAPS)
MIN_GRAPH_CONTACTS = 2

_WINDOW_S = 2.5
_WINDOW_STEP_S = 0.5
# The multitaper parameters are mne's defaults.
_TIME_BANDWIDTH = 4.0
_TAPERS = 7
_CROSS_SPECTRA_PER_BATCH = 2**20  # bounds the memory that coherence takes


def unavailable_maps(layout: Layout) -> dict[str, str]:
    """Return the reason for each map that can have no value, given the rate and the contacts."""
    reasons = {}
    if len(layout.contacts) < MIN_GRAPH_CONTACTS:
        reason = f"it needs at least {MIN_GRAPH_CONTACTS} contacts, and there is only one"
        reasons = dict.fromkeys(GRAPH_MAPS, reason)
    for name, band in FEATURE_BANDS.items():
        if layout.rate_hz < band.nyquist_rate_hz:
            maps = (f"{name}_power", f"{name}_coherence_degree", f"{name}_coherence_centrality")
            reason = f"it needs a sampling rate of at least {band.nyquist_rate_hz:g} Hz"
            reasons |= dict.fromkeys(maps, reason)
    return reasons


class BaselineFeatures:
    """Multitaper band power in squared microvolts per hertz, and two measures of seven graphs."""

    def __init__(self, layout: Layout) -> None:
        from scipy import signal  # slow to import, and this marker is off by default

        self._windows = Windows(layout, _WINDOW_S, _WINDOW_STEP_S)
        length = self._windows.length
        tapers, concentration = signal.windows.dpss(
            length, _TIME_BANDWIDTH, _TAPERS, sym=False, return_ratios=True
        )
        # With these weights, the squares of the tapered spectra add up to a one-sided density.
        weights = np.sqrt(2 * concentration / concentration.sum() / layout.rate_hz)
        self._tapers = tapers * weights[:, None]
        frequency_hz = np.fft.rfftfreq(length, 1 / layout.rate_hz)
        self._bins_by_band = {}
        for name, band in FEATURE_BANDS.items():
            if layout.rate_hz >= band.nyquist_rate_hz:
                first, end = np.searchsorted(frequency_hz, (band.low_hz, band.high_hz))
                self._bins_by_band[name] = slice(first, end)

    def push(self, chunk: Chunk) -> list[Frame]:
        return [self._measure(window) for window in self._windows.push(chunk)]

    def reset(self) -> None:
        self._windows.reset()

    def finish(self) -> list[Frame]:
        return []

    def _measure(self, window: Window) -> Frame:
        maps = {name: np.full(len(window.good), np.nan) for name in MAPS}
        is_flat = ~(np.ptp(window.samples, axis=0) > 0)
        good = window.good & ~is_flat
        if not good.any():
            return Frame(window.start, window.stop, False, maps)
        signals = window.samples[:, good].T
        signals = signals - signals.mean(axis=1, keepdims=True)
        spectra = np.fft.rfft(signals[:, None] * self._tapers)  # (contacts, tapers, frequencies)
        graphs = {"correlation": np.abs(np.atleast_2d(np.corrcoef(signals)))}
        for band, bins in self._bins_by_band.items():
            in_band = np.ascontiguousarray(spectra[:, :, bins].transpose(2, 0, 1))
            power = (in_band.real**2 + in_band.imag**2).sum(axis=2)  # (frequencies, contacts)
            maps[f"{band}_power"][good] = power.mean(axis=0)
            graphs[f"{band}_coherence"] = _mean_coherence(in_band / np.sqrt(power)[:, :, None])
        if len(signals) >= MIN_GRAPH_CONTACTS:
            for graph, weights in graphs.items():
                np.fill_diagonal(weights, 0.0)
                maps[f"{graph}_degree"][good] = weights.sum(axis=0)
                maps[f"{graph}_centrality"][good] = _eigenvector_centrality(weights)
        return Frame(window.start, window.stop, window.clean, maps)


def _eigenvector_centrality(weights: Floats) -> Floats:
    largest = len(weights) - 1
    _, eigenvectors = linalg.eigh(weights, subset_by_index=[largest, largest])
    return np.asarray(np.abs(eigenvectors[:, 0]))


def _mean_coherence(unit_spectra: Floats) -> Floats:
    """Return each pair's coherence, averaged over frequency.

    Args:
        unit_spectra: (frequencies, contacts, tapers), scaled to a power of 1 over the tapers.
    """
    frequencies, contacts, _ = unit_spectra.shape
    batches = min(frequencies, 1 + frequencies * contacts**2 // _CROSS_SPECTRA_PER_BATCH)
    total = np.zeros((contacts, contacts))
    for batch in np.array_split(unit_spectra, batches):
        cross_spectra = batch @ batch.conj().transpose(0, 2, 1)
        parts = cross_spectra.view(np.float64)  # real and imaginary, side by side
        squared_parts = np.einsum("fij,fij->ij", parts, parts)
        total += squared_parts.reshape(contacts, contacts, 2).sum(axis=2)
    return np.asarray(total / frequencies)
