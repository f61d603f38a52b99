"""The twenty features that fragility was compared with (Li and colleagues, 2020)."""

import numpy as np
from scipy import linalg, signal

from processors.bands import FEATURE_BANDS
from processors.frames import Chunk, Floats, Frame, Layout
from processors.windows import Window, Windows

_GRAPHS = ("correlation", *(f"{band}_coherence" for band in FEATURE_BANDS))
MAPS = (
    *(f"{band}_power" for band in FEATURE_BANDS),
    *(f"{graph}_{measure}" for graph in _GRAPHS for measure in ("degree", "centrality")),
)
_TIME_BANDWIDTH, _TAPERS = 4.0, 7  # mne's defaults
_BATCH = 2**20


class BaselineFeatures:
    """Multitaper band power in squared microvolts per hertz, and two measures of seven graphs."""

    def __init__(self, layout: Layout) -> None:
        self._windows = Windows(layout, 2.5, 0.5)
        length = self._windows.length
        tapers, concentration = signal.windows.dpss(
            length, _TIME_BANDWIDTH, _TAPERS, sym=False, return_ratios=True
        )
        self._tapers = (
            tapers * np.sqrt(2 * concentration / concentration.sum() / layout.rate_hz)[:, None]
        )
        frequency_hz = np.fft.rfftfreq(length, 1 / layout.rate_hz)
        self._bands = {
            name: slice(*np.searchsorted(frequency_hz, (band.low_hz, band.high_hz)))
            for name, band in FEATURE_BANDS.items()
            if band.high_hz <= layout.rate_hz / 2
        }

    def push(self, chunk: Chunk) -> list[Frame]:
        return [self._measure(window) for window in self._windows.push(chunk)]

    def reset(self) -> None:
        self._windows.reset()

    def finish(self) -> list[Frame]:
        return []

    def _measure(self, window: Window) -> Frame:
        maps = {name: np.full(len(window.good), np.nan) for name in MAPS}
        good = window.good & (np.ptp(window.samples, axis=0) > 0)
        if not good.any():
            return Frame(window.start, window.stop, False, maps)
        samples = window.samples[:, good].T
        samples = samples - samples.mean(axis=1, keepdims=True)
        spectra = np.fft.rfft(samples[:, None] * self._tapers)
        graphs = {"correlation": np.abs(np.atleast_2d(np.corrcoef(samples)))}
        for name, band in self._bands.items():
            within = np.ascontiguousarray(spectra[:, :, band].transpose(2, 0, 1))
            power = (within.real**2 + within.imag**2).sum(axis=2)
            maps[f"{name}_power"][good] = power.mean(axis=0)
            graphs[f"{name}_coherence"] = _mean_coherence(within / np.sqrt(power)[:, :, None])
        for name, weights in graphs.items() if len(samples) > 1 else ():
            np.fill_diagonal(weights, 0.0)
            maps[f"{name}_degree"][good] = weights.sum(axis=0)
            leading = linalg.eigh(weights, subset_by_index=[len(weights) - 1] * 2)[1]
            maps[f"{name}_centrality"][good] = np.abs(leading[:, 0])
        return Frame(window.start, window.stop, window.clean, maps)


def _mean_coherence(unit_spectra: Floats) -> Floats:
    """Average the squared cross-spectra of (frequencies, contacts, tapers) over frequency."""
    frequencies, contacts, _ = unit_spectra.shape
    total = np.zeros((contacts, contacts))
    for batch in np.array_split(
        unit_spectra, min(frequencies, 1 + frequencies * contacts**2 // _BATCH)
    ):
        cross = (batch @ batch.conj().transpose(0, 2, 1)).view(np.float64)
        total += np.einsum("fij,fij->ij", cross, cross).reshape(contacts, contacts, 2).sum(axis=2)
    return np.asarray(total / frequencies)
