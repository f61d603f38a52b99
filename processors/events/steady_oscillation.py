"""Measure an oscillation that rides on something far larger, by how long it keeps its phase.

A spike swamps the spectrum of an HFO on it. But a spike reaches the HFO's frequency only at its
corners, for a cycle or two, whereas the HFO is there in every cycle, and always in step.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from processors.bands import Band
from processors.frames import Floats, Indices
from processors.jit import kernel

_FREQUENCIES = 30  # they are 4% apart at most, which costs little phase in five cycles
_WAVELET_SD_CYCLES = 0.5  # so short that a corner shows in only a few half-cycles
_KEPT_BANKS = 12  # three bands, and events with one to four steps around them


@dataclass(frozen=True)
class SteadyAmplitudes:
    """For each frequency of a band, the largest amplitude that holds throughout some cycles."""

    frequency_hz: Floats
    amplitude_uv: Floats


class WaveletTransform:
    """The amplitude and phase of a band's frequencies, in versions of one contact's signal."""

    def __init__(self, versions: Floats, band: Band, rate_hz: float) -> None:
        """Transform (versions, rows) microvolts. An oscillation counts only if it is in all."""
        # The second difference takes away the slow part of a spike. The wavelets undo its gain.
        curvature = np.diff(versions, 2)
        length = fft.next_fast_len(curvature.shape[1])
        self._bank = _wavelet_bank(band, rate_hz, length)
        spectra = fft.fft(curvature, length)[:, None] * self._bank.responses
        self._transform = fft.ifft(spectra, overwrite_x=True)

    def steady(self, cycles: int, centre_rows: Indices) -> SteadyAmplitudes:
        """Return what holds for so many cycles around the best of these rows."""
        bank = self._bank
        amplitude_uv = _steady_amplitudes(self._transform, bank.period_rows, centre_rows, cycles)
        return SteadyAmplitudes(bank.frequency_hz, amplitude_uv)


@dataclass(frozen=True)
class _WaveletBank:
    """A wavelet for each frequency of a band. `responses` is (frequencies, bins of the FFT)."""

    frequency_hz: Floats
    period_rows: Floats
    responses: NDArray[np.complex128]


@lru_cache(_KEPT_BANKS)
def _wavelet_bank(band: Band, rate_hz: float, fft_length: int) -> _WaveletBank:
    frequency_hz = np.geomspace(band.low_hz, band.high_hz, _FREQUENCIES)
    period_rows = rate_hz / frequency_hz
    detuning = fft.fftfreq(fft_length) * period_rows[:, None] - 1
    responses = 2 * np.exp(-0.5 * (2 * np.pi * _WAVELET_SD_CYCLES * detuning) ** 2)
    responses /= (2 * np.sin(np.pi / period_rows[:, None])) ** 2  # the second difference's gain
    return _WaveletBank(frequency_hz, period_rows, responses.astype(np.complex128))


@kernel
def _steady_amplitudes(
    transform: NDArray[np.complex128], period_rows: Floats, centre_rows: Indices, cycles: int
) -> Floats:
    """Read each half-cycle, and take the least that any of them has of their mean phase."""
    versions, frequencies, rows = transform.shape
    amplitudes = np.zeros(frequencies)
    readings = np.zeros(2 * cycles + 1, dtype=np.complex128)
    for frequency in range(frequencies):
        period = period_rows[frequency]
        offsets = np.rint(np.arange(-cycles, cycles + 1) * period / 2).astype(np.int64)
        turns = np.exp(-2j * np.pi * offsets / period)
        for centre in centre_rows:
            least = np.inf
            for version in range(versions):
                phase = 0j
                for index in range(len(offsets)):
                    row = min(max(centre + offsets[index], 0), rows - 1)
                    reading = transform[version, frequency, row] * turns[index]
                    readings[index] = reading
                    phase += _unit(reading)
                unwind = _unit(phase).conjugate()
                for reading in readings:
                    least = min(least, (reading * unwind).real)
                if least <= amplitudes[frequency]:
                    break
            amplitudes[frequency] = max(amplitudes[frequency], least)
    return amplitudes


@kernel
def _unit(value: complex) -> complex:
    size = np.sqrt(value.real**2 + value.imag**2)
    return complex(value.real / size, value.imag / size) if size > 0 else 0j
