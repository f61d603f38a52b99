"""Measure each contact's fine spectrum, and what it shares with the rest, in long windows."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from processors.conditioner import QUALITY
from processors.frames import STEP_S, Chunk, Flags, Floats, Frame, Indices, Layout, NamedFrame
from processors.jit import fast_kernel, kernel

SPECTRUM = "spectrum"  # the name under which its frames go, beside the markers' frames
SPECTRUM_MAPS = ("clean_share", "correlation", "common_uv2", "difference_uv2")

_WINDOW_STEPS = 64  # 8 s, which holds five beats of the slowest pulse
# Where this share of a frequency is wider than the window resolves, it is the width of a bin.
# That keeps the stored spectra small, and lets a tone drift in proportion to its frequency.
_BIN_SHARE = 0.01
_MIN_CLEAN_SHARE = 0.3  # of a window; with less, its spectrum is mostly that of its holes
_PIECES = 32  # of 250 ms, as in fragility. Their median ignores discharges that come and go.
_PIECE_ROWS = 50  # or up to twice as many, evenly spread, are enough for a correlation
_CONTACTS_AT_ONCE = 8  # so few are transformed together that they stay in the cache

_Singles = NDArray[np.float32]


@dataclass(frozen=True)
class _Taper:
    """A contact's Hann window, times a `fade` if it has holes, and the sum of the squares of that."""

    fade: _Singles | None
    energy: float


@dataclass(frozen=True)
class Bins:
    """The frequency axis of the spectra of one layout.

    Attributes:
        first_terms: The first term of the Fourier transform in each bin.
    """

    first_terms: NDArray[np.int64]
    centres_hz: Floats
    widths_hz: Floats

    @classmethod
    def of(cls, layout: Layout) -> "Bins":
        window_rows = _WINDOW_STEPS * layout.rows(STEP_S)
        terms = window_rows // 2 + 1
        edges = [0]
        while edges[-1] < terms:
            width = max(1, round(_BIN_SHARE * edges[-1]))
            edges.append(min(edges[-1] + width, terms))
        first_terms = np.array(edges[:-1])
        widths = np.diff(edges).astype(np.float64)
        term_hz = layout.rate_hz / window_rows
        return cls(first_terms, (first_terms + (widths - 1) / 2) * term_hz, widths * term_hz)


def spectra_shape(layout: Layout) -> tuple[int, int]:
    """Return the shape of the `model` in a spectrum frame."""
    return len(layout.contacts) + 1, len(Bins.of(layout).centres_hz)


class SpectrumMeter:
    """Gives a frame for each window.

    The frame's `model` has a column for each bin. It has a row of power in µV² for each contact, and
    a last row that says at what frequency in the bin that power lies.

    Windows overlap by half, and are counted from the recording's first sample. What is missing or
    not clean is a hole in a window, so a signal that is often interrupted still has a spectrum.
    """

    def __init__(self, layout: Layout) -> None:
        self.bins = Bins.of(layout)
        self._stride = layout.stride
        self._step_rows = layout.rows(STEP_S)
        self._rows = _WINDOW_STEPS * self._step_rows
        self._terms_hz = fft.rfftfreq(self._rows, 1 / layout.rate_hz)
        self._hann = np.hanning(self._rows).astype(np.float32)
        self._whole = _Taper(None, float(self._hann @ self._hann))
        self._samples = np.zeros((len(layout.contacts), self._rows), dtype=np.float32)
        self._used = np.zeros(self._samples.shape, dtype=bool)
        self._first_row = 0
        self._waiting: deque[Chunk] = deque()

    def push(self, chunks: Iterable[Chunk], final: Iterable[NamedFrame]) -> list[NamedFrame]:
        """Take new chunks. Each is used once its final quality frame says whether it is clean."""
        self._waiting.extend(chunks)
        frames = []
        for name, quality in final:
            if name == QUALITY:
                chunk = self._waiting.popleft()
                frames += self._take(chunk, chunk.good & quality.clean)
        return [NamedFrame(SPECTRUM, frame) for frame in frames]

    def _take(self, chunk: Chunk, used: Flags) -> list[Frame]:
        frames = []
        row = chunk.start // self._stride
        remaining = chunk.samples
        while len(remaining):
            offset = row - self._first_row
            count = max(0, min(len(remaining), self._rows - offset))
            _copy_used(remaining[:count], used, offset, self._samples, self._used)
            remaining = remaining[count:]
            row += count
            if offset + count >= self._rows:
                frames += self._measure()
                self._slide(row)
        return frames

    def _slide(self, next_row: int) -> None:
        """Move on by half a window, or over a gap to the first window that will have signal."""
        half = self._rows // 2
        for values in (self._samples, self._used):
            values[:, :half] = values[:, half:]
            values[:, half:] = 0
        self._first_row += half
        if not self._used.any():
            self._first_row = max(self._first_row, (next_row // half - 1) * half)

    def _measure(self) -> list[Frame]:
        """Return the window's frame, or nothing if it has too little clean signal."""
        tapers = self._tapers()
        energy = np.array([taper.energy for taper in tapers])
        clean_share = energy / self._whole.energy
        is_known = clean_share >= _MIN_CLEAN_SHARE
        if not is_known.any():
            return []
        scale = 2 / self._rows / np.where(is_known, energy, np.inf)
        spectra = self._spectra(tapers, scale)
        values = (np.where(is_known, clean_share, 0.0), *self._sharing())
        start = self._first_row * self._stride
        stop = start + self._rows * self._stride
        maps = dict(zip(SPECTRUM_MAPS, values, strict=True))
        storable = np.minimum(spectra, np.finfo(np.float32).max).astype(np.float32)
        return [Frame(start, stop, clean=True, maps=maps, model=storable)]

    def _mean_frequencies_hz(self, terms_uv2: Floats) -> Floats:
        weights = terms_uv2 + np.finfo(np.float32).tiny
        moments = np.add.reduceat(weights * self._terms_hz, self.bins.first_terms)
        return np.asarray(moments / np.add.reduceat(weights, self.bins.first_terms))

    def _tapers(self) -> list[_Taper]:
        """Return each contact's taper. Most contacts have the same holes, and so share one."""
        is_whole = self._used.all(axis=1)
        tapers = [self._whole] * len(self._used)
        made: dict[bytes, _Taper] = {}
        for contact in np.flatnonzero(~is_whole):
            used = self._used[contact]
            if (key := np.packbits(used).tobytes()) not in made:
                made[key] = self._taper_around_holes(used)
            tapers[contact] = made[key]
        return tapers

    def _taper_around_holes(self, used: Flags) -> _Taper:
        """Fade into the holes, as sharp edges would spread the slow waves over every frequency."""
        if not used.any():
            return _Taper(None, 0.0)
        inner = ndimage.minimum_filter1d(used.astype(np.float32), self._step_rows)
        fade = ndimage.uniform_filter1d(inner, self._step_rows)
        return _Taper(fade, float(np.sum((self._hann * fade) ** 2)))

    def _spectra(self, tapers: list[_Taper], scale: Floats) -> Floats:
        """Return each contact's power in each bin, and then a row of the bins' mean frequencies."""
        spectra = np.empty((len(tapers) + 1, len(self.bins.first_terms)))
        total_uv2 = np.zeros(len(self._terms_hz))
        for first in range(0, len(tapers), _CONTACTS_AT_ONCE):
            contacts = slice(first, min(first + _CONTACTS_AT_ONCE, len(tapers)))
            tapered = self._samples[contacts] * self._hann
            for index, taper in enumerate(tapers[contacts]):
                if taper.fade is not None:
                    tapered[index] *= taper.fade
            amplitudes = np.abs(fft.rfft(tapered))
            _add_up_bins(
                amplitudes, scale[contacts], self.bins.first_terms, spectra[contacts], total_uv2
            )
        spectra[-1] = self._mean_frequencies_hz(total_uv2)
        return spectra

    def _sharing(self) -> list[Floats]:
        """Return each contact's mean correlation and covariance with the others, and its difference."""
        contacts = len(self._samples)
        spacing = max(1, self._rows // _PIECES // _PIECE_ROWS)
        pieces = self._samples.reshape(contacts, _PIECES, -1)[..., ::spacing].astype(np.float64)
        sizes = np.sqrt(np.einsum("cpr,cpr->cp", pieces, pieces))
        is_used = self._used.reshape(contacts, _PIECES, -1).all(axis=2) & (sizes > 0)
        counts = is_used.sum(axis=0)
        pieces[~is_used] = 0.0

        to_unit = 1 / np.where(is_used, sizes, 1.0)
        sum_of_units = np.einsum("cpr,cp->pr", pieces, to_unit)
        with_all = np.einsum("cpr,pr->cp", pieces, sum_of_units) * to_unit
        correlation = (with_all - 1) / np.maximum(counts - 1, 1)
        total = pieces.sum(axis=0)
        with_others = np.einsum("cpr,pr->cp", pieces, total) - sizes**2
        common_uv2 = with_others / np.maximum(counts - 1, 1) / pieces.shape[2]
        pieces -= total / np.maximum(counts, 1)[:, None]
        difference_uv2 = np.einsum("cpr,cpr->cp", pieces, pieces) / pieces.shape[2]
        is_known = is_used & (counts > 1)
        return [
            _row_medians(values, is_known) for values in (correlation, common_uv2, difference_uv2)
        ]


@kernel
def _copy_used(
    samples: Floats, used: Flags, offset: int, window: _Singles, window_used: Flags
) -> None:
    """Put the `used` columns of (rows, contacts) into a window of (contacts, rows), from `offset`."""
    rows, contacts = samples.shape
    for contact in range(contacts):
        if used[contact]:
            target = window[contact, offset : offset + rows]
            for row in range(rows):
                target[row] = samples[row, contact]
            window_used[contact, offset : offset + rows] = True


@fast_kernel
def _add_up_bins(
    amplitudes: _Singles, scale: Floats, first_terms: Indices, power_uv2: Floats, total_uv2: Floats
) -> None:
    """Write each contact's power in each bin, and add that of each of its terms to `total_uv2`."""
    contacts, terms = amplitudes.shape
    for contact in range(contacts):
        for index in range(len(first_terms)):
            stop = first_terms[index + 1] if index + 1 < len(first_terms) else terms
            squares = 0.0
            for amplitude in amplitudes[contact, first_terms[index] : stop]:
                squares += np.float64(amplitude) ** 2
            power_uv2[contact, index] = squares * scale[contact]
        for term in range(terms):
            total_uv2[term] += np.float64(amplitudes[contact, term]) ** 2 * scale[contact]


def _row_medians(values: Floats, is_known: Flags) -> Floats:
    """Return the median of the known values of each row, or NaN if it has none."""
    ordered = np.sort(np.where(is_known, values, np.nan), axis=1)
    return np.asarray(ordered[np.arange(len(ordered)), is_known.sum(axis=1) // 2])
