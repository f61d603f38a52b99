"""Tell an oscillation from a sharp transient, which only looks like one after the band-pass."""

from functools import cache

import numpy as np

from processors.bands import Band
from processors.events.candidate import Candidate
from processors.events.median import median
from processors.events.steady_oscillation import WaveletTransform
from processors.frames import Floats, Indices
from processors.jit import kernel

_SPECTRUM_STEP_HZ = 2.0
# The band-pass delays its centre frequency by about this many seconds, over its width in hertz.
_DELAY_TIMES_BANDWIDTH = 0.83

# The spectrum is taken under a Gaussian window, whose SD is this share of the event's duration,
_WINDOW_SD_TO_DURATION = 0.25
# but no more than this.
_MAX_WINDOW_SD_S = 0.02
_WINDOW_REACH_SD = 4  # the window is cut off this far from its centre

_MIN_PEAK_TO_TROUGH = 2.0  # the peak, over the lowest point in the octave below it
_MIN_PEAK_TO_AMPLITUDE = 0.35  # a smaller peak does not explain the event
# A transient with corners has side lobes in its spectrum, but its slope swings only two or three times.
_MIN_SWINGS = 5
_SWING_TO_PEAK = 1.5  # the prominence that a swing needs, as a multiple of the spectral peak

# On a wave this many times its size, the wave's corners can give an event a spectral peak.
_LARGE_WAVE_TO_AMPLITUDE = 10.0
# So there, this share of its amplitude must also hold steady for this many cycles.
_MIN_BRIEF_SHARE = 0.5
_BRIEF_CYCLES = 3

# An oscillation that holds steady for this many cycles needs no spectral peak,
_LASTING_CYCLES = 5
# if it has this share of the event's amplitude, which the echo of the mains notches has not,
_MIN_LASTING_SHARE = 0.12
# and is this many SDs of the band's background. That is strongest at the band's lower edge, so
# the limit starts higher there, and falls as 1/f.
_MIN_LASTING_SD = 2.2
_MIN_LASTING_SD_AT_EDGE = 4.0
_MEDIAN_TO_SD = 1.48  # for the absolute value of Gaussian noise


def oscillation_hz(candidate: Candidate, rate_hz: float) -> float | None:
    """Return the frequency of the event's oscillation, or None if it is only ringing."""
    amplitude_uv = candidate.event.amplitude_uv
    notched = candidate.wide_band[0]
    rows = np.arange(candidate.rows.start, candidate.rows.stop) - _delay_rows(candidate, rate_hz)
    rows = np.maximum(rows, 0)
    spectrum = EventSpectrum(candidate, rate_hz)
    has_own_peak = not spectrum.is_ringing()
    if has_own_peak and np.ptp(notched[rows]) < _LARGE_WAVE_TO_AMPLITUDE * amplitude_uv:
        return spectrum.peak_hz

    transform = WaveletTransform(candidate.wide_band, candidate.band, rate_hz)
    half_period_rows = max(1, int(rate_hz / candidate.band.high_hz / 2))
    centre_rows = np.ascontiguousarray(rows[::half_period_rows])
    if has_own_peak:
        brief = transform.steady(_BRIEF_CYCLES, centre_rows)
        if brief.amplitude_uv.max() > _MIN_BRIEF_SHARE * amplitude_uv:
            return spectrum.peak_hz
    lasting = transform.steady(_LASTING_CYCLES, centre_rows)
    best = lasting.amplitude_uv.argmax()
    frequency_hz = float(lasting.frequency_hz[best])
    is_lasting = lasting.amplitude_uv[best] > _least_lasting_uv(candidate, frequency_hz)
    return frequency_hz if is_lasting else None


def _least_lasting_uv(candidate: Candidate, frequency_hz: float) -> float:
    background_uv = _MEDIAN_TO_SD * float(median(np.abs(candidate.in_band)))
    min_sd = max(_MIN_LASTING_SD, _MIN_LASTING_SD_AT_EDGE * candidate.band.low_hz / frequency_hz)
    return max(min_sd * background_uv, _MIN_LASTING_SHARE * candidate.event.amplitude_uv)


class EventSpectrum:
    """The spectrum of the wide-band signal around an event, and its peak inside the event's band.

    The mains notches echo a transient as a train of pulses, which has spectral peaks of its own. So
    the spectrum is taken both before and after them, and a peak must pass each test in both.

    Attributes:
        peak_hz: The frequency of the highest local maximum in the band, or of the band's highest
            point if it has none.
    """

    def __init__(self, candidate: Candidate, rate_hz: float) -> None:
        centre = _centre_row(candidate, rate_hz)
        sd_rows = _window_sd_rows(candidate, rate_hz)
        reach = round(_WINDOW_REACH_SD * sd_rows)
        fft_length = 2 * round(rate_hz / _SPECTRUM_STEP_HZ / 2)
        notched_uv, unnotched_uv = _amplitude_spectra(
            candidate.wide_band, centre, sd_rows, fft_length
        )

        frequency_hz, band_bins = _frequencies(candidate.band, rate_hz, fft_length)
        maxima = _local_maxima(notched_uv, band_bins)
        choices = maxima if len(maxima) else band_bins
        self._has_local_maximum = len(maxima) > 0
        self._peak_bin = choices[notched_uv[choices].argmax()]
        self.peak_hz = float(frequency_hz[self._peak_bin])

        self._spectra_uv = (notched_uv, unnotched_uv)
        self._unnotched_peak_uv = unnotched_uv[self._peak_bin]
        unnotched = candidate.wide_band[1]
        self._unnotched_excerpt = unnotched[max(centre - reach, 0) : max(centre + reach, 1)]
        self._period_rows = rate_hz / self.peak_hz
        self._event_amplitude_uv = candidate.event.amplitude_uv

    def is_ringing(self) -> bool:
        """Tell whether the event fails any of the tests of an oscillation."""
        return not (
            self._has_local_maximum
            and self._peak_stands_out()
            and self._peak_explains_event()
            and self._slope_swings()
        )

    def _peak_stands_out(self) -> bool:
        """Tell whether there is a trough below the peak. The spectrum of a transient only falls."""
        octave_below = slice(self._peak_bin // 2, self._peak_bin)
        return all(
            spectrum_uv[self._peak_bin] > _MIN_PEAK_TO_TROUGH * spectrum_uv[octave_below].min()
            for spectrum_uv in self._spectra_uv
        )

    def _peak_explains_event(self) -> bool:
        min_peak_uv = _MIN_PEAK_TO_AMPLITUDE * self._event_amplitude_uv
        return all(spectrum_uv[self._peak_bin] > min_peak_uv for spectrum_uv in self._spectra_uv)

    def _slope_swings(self) -> bool:
        """Tell whether the slope swings often enough. An oscillation's does so twice in each cycle."""
        samples = self._unnotched_excerpt
        half_period = max(1, round(self._period_rows / 2))
        quarter_period = max(1, round(self._period_rows / 4))
        if len(samples) <= half_period + quarter_period:
            return False
        change = samples[half_period:] - samples[:-half_period]
        slope = np.convolve(change, np.ones(quarter_period) / quarter_period, "valid")
        prominence_uv = _SWING_TO_PEAK * self._unnotched_peak_uv
        swings = count_peaks(slope, prominence_uv) + count_peaks(-slope, prominence_uv)
        return swings >= _MIN_SWINGS


@kernel
def count_peaks(values: Floats, prominence: float) -> int:
    """Count the peaks that `scipy.signal.find_peaks` finds with this prominence, which is above 0.

    On both sides of such a peak, the values fall by so much before any of them is higher.
    """
    peaks = 0
    for top in range(1, len(values) - 1):
        height = values[top]
        if height <= values[top - 1]:  # a flat top counts at its start
            continue
        falling_sides = 0
        for direction in (-1, 1):
            row = top + direction
            while 0 <= row < len(values) and values[row] <= height:
                if height - values[row] >= prominence:
                    falling_sides += 1
                    break
                row += direction
        if falling_sides == 2:
            peaks += 1
    return peaks


@cache
def _frequencies(band: Band, rate_hz: float, fft_length: int) -> tuple[Floats, Indices]:
    """Return the frequency of each bin of a spectrum, and the bins that lie in the band."""
    frequency_hz = np.fft.rfftfreq(fft_length, 1 / rate_hz).astype(np.float64)
    is_in_band = (frequency_hz >= band.low_hz) & (frequency_hz <= band.high_hz)
    return frequency_hz, np.flatnonzero(is_in_band)


def _centre_row(candidate: Candidate, rate_hz: float) -> int:
    """Return the row of the wide-band signal at which the event is largest. It may be negative."""
    during_event = candidate.in_band[candidate.rows]
    largest_row: int = candidate.rows.start + int(np.abs(during_event).argmax())
    return largest_row - _delay_rows(candidate, rate_hz)


def _delay_rows(candidate: Candidate, rate_hz: float) -> int:
    bandwidth_hz = candidate.band.high_hz - candidate.band.low_hz
    return round(rate_hz * _DELAY_TIMES_BANDWIDTH / bandwidth_hz)


def _window_sd_rows(candidate: Candidate, rate_hz: float) -> float:
    """Return an SD that follows the event, but is long enough to resolve a trough below the band."""
    duration_rows: int = candidate.rows.stop - candidate.rows.start
    slowest_period_rows = rate_hz / candidate.band.low_hz
    sd_rows = max(_WINDOW_SD_TO_DURATION * duration_rows, slowest_period_rows)
    return min(sd_rows, _MAX_WINDOW_SD_S * rate_hz)


def _amplitude_spectra(versions: Floats, centre: int, sd_rows: float, fft_length: int) -> Floats:
    """Return each version's amplitude at each frequency, in microvolts, under a Gaussian window."""
    centre = max(centre, 0)
    reach = round(_WINDOW_REACH_SD * sd_rows)
    first_row = max(centre - reach, 0)
    end_row = min(centre + reach + 1, versions.shape[1])
    window = np.exp(-0.5 * (np.arange(first_row - centre, end_row - centre) / sd_rows) ** 2)
    window /= window.sum()
    excerpts = versions[:, first_row:end_row]
    excerpts = excerpts - (excerpts @ window)[:, None]
    return np.asarray(2 * np.abs(np.fft.rfft(excerpts * window, fft_length)))


def _local_maxima(spectrum: Floats, bins: Indices) -> Indices:
    """Return those of the bins that are higher than their neighbours."""
    return bins[(spectrum[bins] > spectrum[bins - 1]) & (spectrum[bins] >= spectrum[bins + 1])]
