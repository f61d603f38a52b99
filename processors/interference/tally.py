"""Running totals of the spectrum frames of one stage."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from processors.frames import Flags, Floats, Frame, Layout
from processors.interference.meter import Bins
from processors.interference.spectrum import LINE_BINS, Sharing, StageSpectrum

# A bin's floor is the higher of its two flanks, which are so many bins away. A machine's line ends
# before the near flanks. A brain rhythm, which waxes and wanes, does not.
_NEAR_FLANK_BINS = (2, 5)
# Above the brain's rhythms, a tone may wander further and still be told from them.
_FAR_FLANK_BINS = (6, 11)
_FASTEST_RHYTHM_HZ = 35.0
# The harmonics of breathing are too close to leave flanks between them. But the high-pass has taken
# most brain signal from under its fundamental, so that floor is worked out from the far flank.
_FASTEST_BREATHING_HZ = 0.45
_STEEPEST_SLOW_SLOPE = 1.5  # brain power rises towards 0 Hz by at most this power of the frequency
_HOLE_LEAK = 20.0  # a hole puts slow waves back under it: this many far flanks, times its share
_HIGHPASS_ORDER = 4
_TAPER_SPREAD = np.array([1, 4, 1]) / 6  # of a bin's power over itself and its neighbours

# A line is this many times its floor in the stage's geometric mean spectrum, in which a burst
# counts for little. The sharpest real slow waves and alpha stay just below it.
_LINE_PROMINENCE = 10.0
_FAINT_PROMINENCE = 5.0  # enough to believe in a line that the other stage shows clearly
_SETTLED_WINDOWS = 5  # a spectrum of fewer is rougher, so the prominence rises in proportion
# A line that drifts, or is there for part of the stage, is sighted window by window instead.
_SIGHTING_PROMINENCE = 25.0
_MIN_SIGHTINGS = 3  # more than the windows that one burst of a few seconds can reach
_MIN_SIGHTED_SHARE = 0.2

_BACKGROUND_BINS = 11  # a running median of so many passes under any line
_LEAST_UV2_PER_HZ = 1e-12  # keeps the logarithm of silence finite


class SpectrumTally:
    """Sums over a stage's windows. Its size does not grow with the stage."""

    def __init__(self, layout: Layout, highpass_hz: float) -> None:
        self._contacts = layout.contacts
        self._bins = Bins.of(layout)
        self._is_breathing = self._bins.centres_hz < _FASTEST_BREATHING_HZ
        self._brain_share = _most_that_brain_gives(self._bins.centres_hz, highpass_hz)
        shape = len(layout.contacts), len(self._bins.centres_hz)
        self._windows = np.zeros((len(layout.contacts), 1))
        self._hole_shares = np.zeros_like(self._windows)
        self._density = np.zeros(shape)
        self._log_density = np.zeros(shape)
        self._sightings = np.zeros(shape)
        self._sighted_uv2 = np.zeros(shape)
        self._frequency_moments = np.zeros(shape[1])
        # The count, the correlation and its square, the covariance, and the log of the difference.
        self._sharing = np.zeros((5, len(layout.contacts)))
        self._spectrum: StageSpectrum | None = None

    def add(self, frame: Frame) -> None:
        if frame.model is None:  # it was lost to a full disk
            return
        self._spectrum = None
        power_uv2 = frame.model[:-1].astype(np.float64)
        clean_share = frame.maps["clean_share"][:, None]
        is_known = clean_share > 0
        density = power_uv2 / self._bins.widths_hz
        self._windows += is_known
        self._hole_shares += is_known * (1 - clean_share)
        self._density += density
        self._log_density += is_known * np.log(density + _LEAST_UV2_PER_HZ)
        self._frequency_moments += frame.model[-1] * power_uv2.sum(axis=0)

        floor = self._floor(density)
        is_sighted = self._is_peak(density) & (density > _SIGHTING_PROMINENCE * floor)
        is_sighted &= ~self._is_breathing  # in one window, a movement looks the same
        sighted_uv2 = _widened(is_sighted * self._excess_uv2(density, floor))
        self._sightings += sighted_uv2 > 0
        self._sighted_uv2 += sighted_uv2

        correlation = frame.maps["correlation"]
        common_uv2 = frame.maps["common_uv2"]
        log_difference = np.log(frame.maps["difference_uv2"] + _LEAST_UV2_PER_HZ)
        terms = [np.ones_like(correlation), correlation, correlation**2, common_uv2, log_difference]
        self._sharing += np.where(np.isfinite(correlation), terms, 0.0)

    @property
    def spectrum(self) -> StageSpectrum:
        if self._spectrum is None:
            self._spectrum = self._summarise()
        return self._spectrum

    def _summarise(self) -> StageSpectrum:
        windows = np.maximum(self._windows, 1)
        mean = self._density / windows
        typical = np.exp(self._log_density / windows) * (self._windows > 0)
        roughness = np.maximum(1, _SETTLED_WINDOWS / windows)
        prominence = self._is_peak(typical) * typical / self._floor(typical) / roughness
        is_often_sighted = self._sightings >= np.maximum(
            _MIN_SIGHTINGS, _MIN_SIGHTED_SHARE * windows
        )
        excess_uv2 = self._excess_uv2(mean, self._floor(mean))
        background = ndimage.median_filter(typical, size=(1, _BACKGROUND_BINS), mode="mirror")
        total_uv2 = self._density.sum(axis=0) * self._bins.widths_hz
        return StageSpectrum(
            contacts=self._contacts,
            is_known=self._windows[:, 0] > 0,
            frequencies_hz=np.divide(
                self._frequency_moments,
                total_uv2,
                out=self._bins.centres_hz.copy(),
                where=total_uv2 > 0,
            ),
            total_uv2=total_uv2,
            is_line=(prominence > _LINE_PROMINENCE) | is_often_sighted,
            is_faint_line=(prominence > _FAINT_PROMINENCE) | is_often_sighted,
            line_uv2=np.maximum(excess_uv2, self._sighted_uv2 / windows),
            background_uv2=background * self._bins.widths_hz,
            sharing=self._mean_sharing(),
        )

    def _mean_sharing(self) -> Sharing:
        windows = self._sharing[0]
        correlation, square, common_uv2, log_difference = self._sharing[1:] / np.maximum(windows, 1)
        variance = np.maximum(square - correlation**2, 0) * windows / np.maximum(windows - 1, 1)
        return Sharing(windows, correlation, np.sqrt(variance), common_uv2, np.exp(log_difference))

    def _floor(self, density: Floats) -> Floats:
        near = _higher_flank(density, *_NEAR_FLANK_BINS)
        far = _higher_flank(density, *_FAR_FLANK_BINS)
        may_wander = self._bins.centres_hz > _FASTEST_RHYTHM_HZ
        floor = np.where(may_wander, np.minimum(near, far), near)
        leak = _HOLE_LEAK * self._hole_shares / np.maximum(self._windows, 1)
        under_breathing = np.minimum(near, far * (self._brain_share + leak))
        floor = np.where(self._is_breathing, under_breathing, floor)
        return floor + _LEAST_UV2_PER_HZ

    def _is_peak(self, density: Floats) -> Flags:
        # Breathing may be no more than a shoulder on its own harmonics.
        is_peak = (density == _widened(density)) | self._is_breathing
        is_peak[:, 0] = False  # an offset is not an oscillation
        return np.asarray(is_peak)

    def _excess_uv2(self, density: Floats, floor: Floats) -> Floats:
        """Return the power above the floor of a line that is centred on each bin."""
        widths_hz = self._bins.widths_hz
        power_uv2 = ndimage.convolve1d(density * widths_hz, np.ones(LINE_BINS), mode="constant")
        return np.asarray(np.maximum(power_uv2 - LINE_BINS * floor * widths_hz, 0))


def _higher_flank(density: Floats, nearest: int, furthest: int) -> Floats:
    """Return for each bin the higher of the means to its left and to its right."""
    padded = np.pad(density, [(0, 0), (furthest, furthest)])
    means = sliding_window_view(padded, furthest - nearest + 1, axis=1).mean(axis=2)
    bins = density.shape[1]
    return np.asarray(np.maximum(means[:, :bins], means[:, -bins:]))


def _widened(values: Floats) -> Floats:
    return np.asarray(ndimage.maximum_filter1d(values, LINE_BINS))


def _most_that_brain_gives(centres_hz: Floats, highpass_hz: float) -> Floats:
    """Return the density that high-passed brain signal can have in a slow bin, over its far flank's."""
    bin_hz = centres_hz[1]
    frequencies_hz = np.maximum(centres_hz, bin_hz / 2)
    gain = 1 / (1 + (highpass_hz / frequencies_hz) ** (2 * _HIGHPASS_ORDER))
    flank_hz = frequencies_hz + np.mean(_FAR_FLANK_BINS) * bin_hz
    rise = (flank_hz / frequencies_hz) ** _STEEPEST_SLOW_SLOPE
    return np.asarray(rise * np.convolve(gain, _TAPER_SPREAD, mode="same"))
