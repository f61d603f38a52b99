"""The HFO detectors. `docs/methods.md` gives their parameters and where those come from."""

from collections.abc import Callable
from functools import cache

import numpy as np

from configs.settings import HfoSettings
from processors.bands import Band
from processors.events.baseline import PICKS_PER_STEP, Moments, Quantiles, pick_rows
from processors.events.kinds import RIPPLE, EventKind
from processors.events.rule import Rule, Shape
from processors.events.running_measures import (
    Difference,
    Envelope,
    LineLength,
    RunningMean,
    RunningRms,
)
from processors.frames import Flags, Floats, Layout

_ENTROPY_FREQUENCIES = 18


class _SdRule(Rule):
    """Thresholds at some SDs above the mean, of the measure and of the rectified band."""

    def __init__(
        self,
        kind: EventKind,
        shape: Shape,
        settings: HfoSettings,
        layout: Layout,
        feature: RunningRms | Envelope,
    ) -> None:
        super().__init__(kind, shape, layout)
        self._feature, self._settings, self.lag = feature, settings, feature.lag
        self._threshold_sd = settings.threshold_sd
        self._moments = Moments(settings.baseline_s, 2, len(layout.contacts))

    def measure(self, filtered: Floats) -> Floats:
        return self._feature.push(filtered)

    def reset(self) -> None:
        super().reset()
        self._feature.reset()

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._moments.add(good, measure, filtered)

    def update_thresholds(self) -> None:
        mean, sd = self._moments.mean_and_sd()
        self.threshold = mean[0] + self._threshold_sd * sd[0]
        self.peak_uv = mean[1] + self._settings.peak_threshold_sd * sd[1]


def _rms(kind: EventKind, settings: HfoSettings, layout: Layout) -> Rule:
    shape = Shape(settings.min_duration_ms, settings.merge_ms, settings.min_peaks)
    feature = RunningRms(layout.rows(settings.rms_window_ms / 1000), len(layout.contacts))
    return _SdRule(kind, shape, settings, layout, feature)


def _hilbert(kind: EventKind, settings: HfoSettings, layout: Layout) -> Rule:
    feature = Envelope(kind.band.low_hz, layout.rate_hz, len(layout.contacts))
    return _SdRule(kind, Shape(10.0, settings.merge_ms), settings, layout, feature)


class _WindowedRms(_SdRule):
    """The RMS of 100 samples, read every 25, above 3 SD; with no test of duration or peaks."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        super().__init__(
            kind, Shape(0.0, 0.0), settings, layout, RunningRms(100, len(layout.contacts))
        )
        self._threshold_sd = 3.0
        self._rows, self._held = 0, np.zeros((1, len(layout.contacts)))

    def measure(self, filtered: Floats) -> Floats:
        rms, rows = np.vstack([self._held, super().measure(filtered)]), np.arange(len(filtered))
        held = rms[np.maximum(rows - (self._rows + rows + 1) % 25 + 1, 0)]
        self._rows, self._held = self._rows + len(rows), held[-1:]
        return held

    def reset(self) -> None:
        super().reset()
        self._rows, self._held = 0, np.zeros_like(self._held)


class _LineLengthRule(Rule):
    """The line length of the whitened band, above its 97.5th percentile."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        super().__init__(kind, Shape(12.0, settings.merge_ms), layout)
        contacts = len(layout.contacts)
        self._whitening, self._length = (
            Difference(contacts),
            LineLength(layout.rows(0.005), contacts),
        )
        self._lengths = Quantiles(settings.baseline_s, contacts)
        self.lag = self._length.lag + 1

    def measure(self, filtered: Floats) -> Floats:
        return self._length.push(self._whitening.push(filtered))

    def reset(self) -> None:
        super().reset()
        self._whitening.reset()
        self._length.reset()

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._lengths.add(good, measure[pick_rows(len(measure))])

    def update_thresholds(self) -> None:
        self.threshold = self._lengths.at(0.975)


class _MorphologyRule(Rule):
    """The Zurich detector, whose background is the moments with no oscillation in them."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        smooth_ms, self._share, min_ms, ceiling_uv = (
            (12.5, 0.95, 20.0, 30.0) if kind == RIPPLE else (4.0, 0.70, 10.0, 20.0)
        )
        super().__init__(kind, Shape(min_ms, 20.0, 6, True, ceiling_uv), layout)
        contacts, self._rate_hz = len(layout.contacts), layout.rate_hz
        self._envelope = Envelope(kind.band.low_hz, layout.rate_hz, contacts)
        self._smoothing = RunningMean(layout.rows(smooth_ms / 1000), contacts)
        self._envelopes, self._sizes = (Quantiles(settings.baseline_s, contacts) for _ in range(2))
        self.lag = self._envelope.lag + self._smoothing.lag

    def measure(self, filtered: Floats) -> Floats:
        return self._smoothing.push(self._envelope.push(filtered))

    def reset(self) -> None:
        super().reset()
        self._envelope.reset()
        self._smoothing.reset()

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        rows = np.array(pick_rows(len(filtered)))
        parts = _stockwell(self.kind.band, self._rate_hz, len(filtered)) @ filtered
        power = (parts**2).reshape(2, _ENTROPY_FREQUENCIES, PICKS_PER_STEP, -1).sum(axis=0) + 1e-300
        share = power / power.sum(axis=0)
        is_background = -(share * np.log(share)).sum(axis=0) > 0.9 * np.log(_ENTROPY_FREQUENCIES)
        envelope = measure[np.minimum(rows + self.lag, len(measure) - 1)]
        self._envelopes.add(good, np.where(is_background, envelope, np.nan))
        self._sizes.add(good, np.where(is_background, np.abs(filtered[rows]), np.nan))

    def update_thresholds(self) -> None:
        self.threshold, self.peak_uv = self._envelopes.at(self._share), self._sizes.at(0.99)


@cache
def _stockwell(band: Band, rate_hz: float, rows: int) -> Floats:
    """Return the real and imaginary rows that give a step's Stockwell transform at its picked times."""
    frequency_hz = np.linspace(band.low_hz, band.high_hz, _ENTROPY_FREQUENCIES)[:, None, None]
    cycles = frequency_hz * (np.arange(rows) - np.array(pick_rows(rows))[:, None]) / rate_hz
    atoms = frequency_hz * np.exp(-0.5 * cycles**2 - 2j * np.pi * cycles)
    return np.array([atoms.real, atoms.imag]).reshape(-1, rows)


RULES: dict[str, Callable[[EventKind, HfoSettings, Layout], Rule]] = {
    "rms": _rms,
    "line-length": _LineLengthRule,
    "hilbert": _hilbert,
    "morphology": _MorphologyRule,
    "mne-hfo": _WindowedRms,
}
