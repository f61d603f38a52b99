"""The Zurich HFO detector, whose background is the moments with no oscillation in them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from configs.settings import HfoSettings
from processors.bands import Band
from processors.events.baseline import PICKS_PER_STEP, Quantiles, pick_rows
from processors.events.kinds import RIPPLE, EventKind
from processors.events.rule import Rule, Shape
from processors.events.running_measures import Envelope, RunningMean
from processors.frames import Flags, Floats, Layout


@dataclass(frozen=True)
class _BandParameters:
    smoothing_ms: float
    envelope_quantile: float
    min_ms: float
    ceiling_uv: float


_FOR_RIPPLES = _BandParameters(
    smoothing_ms=12.5, envelope_quantile=0.95, min_ms=20.0, ceiling_uv=30.0
)
_FOR_FAST_RIPPLES = _BandParameters(
    smoothing_ms=4.0, envelope_quantile=0.70, min_ms=10.0, ceiling_uv=20.0
)
_MERGE_MS = 20.0
# An event has this many half-waves in a row above this quantile of the rectified background,
# which is the original's 0.99 of the signed one.
_MIN_PEAKS = 6
_PEAK_QUANTILE = 0.98
# The ceilings suit a background of about 1 µV. On a louder one, every clear event would pass them,
# so a ceiling is never under this many times the height that a half-wave needs.
_MIN_CEILING_TO_PEAK = 10.0

# A moment is background if its power is spread evenly over this many frequencies of the band:
_ENTROPY_FREQUENCIES = 18
# that is, if the entropy is above this share of the largest possible.
_BACKGROUND_ENTROPY_SHARE = 0.9
_TINY_POWER = 1e-300  # keeps the logarithm of a silent contact finite


class MorphologyRule(Rule):
    """The smoothed envelope, above a quantile of its values in the background."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        parameters = _FOR_RIPPLES if kind == RIPPLE else _FOR_FAST_RIPPLES
        shape = Shape(parameters.min_ms, _MERGE_MS, _MIN_PEAKS, in_a_row=True)
        super().__init__(kind, shape, layout)
        contacts = len(layout.contacts)
        self._rate_hz = layout.rate_hz
        self._envelope_quantile = parameters.envelope_quantile
        self._least_ceiling_uv = parameters.ceiling_uv
        self._envelope = Envelope(kind.band.low_hz, layout.rate_hz, contacts)
        self._smoothing = RunningMean(layout.rows(parameters.smoothing_ms / 1000), contacts)
        self._background_envelope = Quantiles(settings.baseline_s, contacts)
        self._background_rectified = Quantiles(settings.baseline_s, contacts)
        self.lag = self._envelope.lag + self._smoothing.lag

    def measure(self, filtered: Floats) -> Floats:
        return self._smoothing.push(self._envelope.push(filtered))

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        rows = pick_rows(len(filtered))
        is_background = self._is_background(filtered)
        envelope = measure[np.minimum(rows + self.lag, len(measure) - 1)]
        rectified = np.abs(filtered[rows])
        self._background_envelope.add(good, np.where(is_background, envelope, np.nan))
        self._background_rectified.add(good, np.where(is_background, rectified, np.nan))

    def update_thresholds(self) -> None:
        self.threshold = self._background_envelope.quantile(self._envelope_quantile)
        self.peak_uv = self._background_rectified.quantile(_PEAK_QUANTILE)
        self.ceiling = np.fmax(self._least_ceiling_uv, _MIN_CEILING_TO_PEAK * self.peak_uv)

    def reset(self) -> None:
        super().reset()
        self._envelope.reset()
        self._smoothing.reset()

    def _is_background(self, filtered: Floats) -> Flags:
        """Tell for each picked row and contact whether no frequency stands out there."""
        matrix = _stockwell_matrix(_StepOfBand(self.kind.band, self._rate_hz, len(filtered)))
        real, imaginary = (matrix @ filtered).reshape(2, _ENTROPY_FREQUENCIES, PICKS_PER_STEP, -1)
        power = real**2 + imaginary**2 + _TINY_POWER
        share = power / power.sum(axis=0)
        entropy = -(share * np.log(share)).sum(axis=0)
        return np.asarray(entropy > _BACKGROUND_ENTROPY_SHARE * np.log(_ENTROPY_FREQUENCIES))


@dataclass(frozen=True)
class _StepOfBand:
    band: Band
    rate_hz: float
    rows: int


@cache
def _stockwell_matrix(step: _StepOfBand) -> Floats:
    """Return the matrix that gives a step's Stockwell transform at its picked rows.

    The matrix has a row for each part (real, then imaginary), frequency and pick, in that order.
    """
    frequency_hz = np.linspace(step.band.low_hz, step.band.high_hz, _ENTROPY_FREQUENCIES)
    frequency_hz = frequency_hz[:, None, None]
    rows_from_pick = np.arange(step.rows) - pick_rows(step.rows)[:, None]
    cycles = frequency_hz * rows_from_pick / step.rate_hz
    wavelets = frequency_hz * np.exp(-0.5 * cycles**2 - 2j * np.pi * cycles)
    return np.array([wavelets.real, wavelets.imag]).reshape(-1, step.rows)
