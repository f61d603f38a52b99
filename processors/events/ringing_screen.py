"""Tell an oscillation from a sharp transient, which only looks like one after the band-pass."""

import numpy as np
from scipy import signal

from processors.events.detector import Candidate
from processors.events.steady_oscillation import WaveletTransform
from processors.frames import Floats, Indices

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
    contact = candidate.event.contact
    amplitude_uv = candidate.event.amplitude_uv
    notched = np.concatenate([chunk.samples[:, contact] for chunk in candidate.chunks])
    unnotched = np.concatenate([chunk.with_mains[:, contact] for chunk in candidate.chunks])
    rows = np.arange(candidate.rows.start, candidate.rows.stop) - _delay_rows(candidate, rate_hz)
    rows = np.maximum(rows, 0)
    spectrum = EventSpectrum(candidate, rate_hz)
    has_own_peak = not spectrum.is_ringing()
    if has_own_peak and np.ptp(notched[rows]) < _LARGE_WAVE_TO_AMPLITUDE * amplitude_uv:
        return spectrum.peak_hz

    transform = WaveletTransform(np.array([notched, unnotched]), candidate.band, rate_hz)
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
    in_band = np.concatenate([step[:, candidate.event.contact] for step in candidate.band_steps])
    background_uv = _MEDIAN_TO_SD * float(np.median(np.abs(in_band)))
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
        contact = candidate.event.contact
        notched = np.concatenate([chunk.samples[:, contact] for chunk in candidate.chunks])
        unnotched = np.concatenate([chunk.with_mains[:, contact] for chunk in candidate.chunks])
        centre = _centre_row(candidate, rate_hz)
        sd_rows = _window_sd_rows(candidate, rate_hz)
        reach = round(_WINDOW_REACH_SD * sd_rows)
        fft_length = 2 * round(rate_hz / _SPECTRUM_STEP_HZ / 2)
        notched_uv = _amplitude_spectrum(notched, centre, sd_rows, fft_length)
        unnotched_uv = _amplitude_spectrum(unnotched, centre, sd_rows, fft_length)

        frequency_hz = np.fft.rfftfreq(fft_length, 1 / rate_hz)
        band = candidate.band
        band_bins = np.flatnonzero((frequency_hz >= band.low_hz) & (frequency_hz <= band.high_hz))
        maxima = _local_maxima(notched_uv, band_bins)
        choices = maxima if len(maxima) else band_bins
        self._has_local_maximum = len(maxima) > 0
        self._peak_bin = choices[notched_uv[choices].argmax()]
        self.peak_hz = float(frequency_hz[self._peak_bin])

        self._spectra_uv = (notched_uv, unnotched_uv)
        self._unnotched_peak_uv = unnotched_uv[self._peak_bin]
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
        rises, _ = signal.find_peaks(slope, prominence=prominence_uv)
        falls, _ = signal.find_peaks(-slope, prominence=prominence_uv)
        return len(rises) + len(falls) >= _MIN_SWINGS


def _centre_row(candidate: Candidate, rate_hz: float) -> int:
    """Return the row of the wide-band signal at which the event is largest. It may be negative."""
    contact = candidate.event.contact
    in_band = np.concatenate([step[:, contact] for step in candidate.band_steps])
    largest_row: int = candidate.rows.start + int(np.abs(in_band[candidate.rows]).argmax())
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


def _amplitude_spectrum(samples: Floats, centre: int, sd_rows: float, fft_length: int) -> Floats:
    """Return the amplitude at each frequency, in microvolts, under a Gaussian window."""
    centre = max(centre, 0)
    reach = round(_WINDOW_REACH_SD * sd_rows)
    offsets = np.arange(max(-reach, -centre), min(reach + 1, len(samples) - centre))
    window = np.exp(-0.5 * (offsets / sd_rows) ** 2)
    excerpt = samples[centre + offsets]
    excerpt = excerpt - excerpt @ window / window.sum()
    return np.asarray(np.abs(np.fft.rfft(excerpt * window, fft_length)) * 2 / window.sum())


def _local_maxima(spectrum: Floats, bins: Indices) -> Indices:
    """Return those of the bins that are higher than their neighbours."""
    return bins[(spectrum[bins] > spectrum[bins - 1]) & (spectrum[bins] >= spectrum[bins + 1])]
