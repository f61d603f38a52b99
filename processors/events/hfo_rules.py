"""The rules that `hfo.detector` chooses from. `docs/methods.md` says where their numbers come from."""

from collections.abc import Callable

import numpy as np

from configs.settings import HfoSettings
from processors.events.baseline import Moments, Quantiles, pick_rows
from processors.events.kinds import EventKind
from processors.events.morphology import MorphologyRule
from processors.events.rule import Rule, Shape
from processors.events.running_measures import Difference, Envelope, LineLength, RunningRms
from processors.frames import Flags, Floats, Layout

_HILBERT_MIN_MS = 10.0

_LINE_LENGTH_WINDOW_S = 0.005
_LINE_LENGTH_QUANTILE = 0.975
_LINE_LENGTH_MIN_MS = 12.0

_MNE_HFO_WINDOW_ROWS = 100
_MNE_HFO_HOP_ROWS = 25
_MNE_HFO_THRESHOLD_SD = 3.0


class _SdRule(Rule):
    """A rule whose thresholds lie some SDs above the mean, of the measure and of the rectified band."""

    def __init__(
        self,
        kind: EventKind,
        shape: Shape,
        settings: HfoSettings,
        layout: Layout,
        running_measure: RunningRms | Envelope,
        threshold_sd: float,
    ) -> None:
        super().__init__(kind, shape, layout)
        self.lag = running_measure.lag
        self._running_measure = running_measure
        self._threshold_sd = threshold_sd
        self._peak_threshold_sd = settings.peak_threshold_sd
        self._background = Moments(settings.baseline_s, signals=2, contacts=len(layout.contacts))

    def measure(self, filtered: Floats) -> Floats:
        return self._running_measure.push(filtered)

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._background.add(good, measure, filtered)

    def update_thresholds(self) -> None:
        (measure_mean, band_mean), (measure_sd, band_sd) = self._background.mean_and_sd()
        self.threshold = measure_mean + self._threshold_sd * measure_sd
        self.peak_uv = band_mean + self._peak_threshold_sd * band_sd

    def reset(self) -> None:
        super().reset()
        self._running_measure.reset()


class _RmsRule(_SdRule):
    """Staba's detector: a short running RMS, and a number of high peaks."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        shape = Shape(settings.min_duration_ms, settings.merge_ms, settings.min_peaks)
        rms = RunningRms(layout.rows(settings.rms_window_ms / 1000), len(layout.contacts))
        super().__init__(kind, shape, settings, layout, rms, settings.threshold_sd)


class _HilbertRule(_SdRule):
    """The envelope of the band."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        shape = Shape(_HILBERT_MIN_MS, settings.merge_ms)
        envelope = Envelope(kind.band.low_hz, layout.rate_hz, len(layout.contacts))
        super().__init__(kind, shape, settings, layout, envelope, settings.threshold_sd)


class _MneHfoRule(_SdRule):
    """A long RMS that is read once in each hop, with no test of duration or peaks."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        contacts = len(layout.contacts)
        shape = Shape(min_ms=0.0, merge_ms=0.0)
        rms = RunningRms(_MNE_HFO_WINDOW_ROWS, contacts)
        super().__init__(kind, shape, settings, layout, rms, _MNE_HFO_THRESHOLD_SD)
        self._rows_so_far = 0
        self._last_reading = np.zeros((1, contacts))

    def measure(self, filtered: Floats) -> Floats:
        """Return for each row the RMS at the end of the last whole hop."""
        # Row 0 stands for the reading that an earlier step ended on, so this step's start at 1.
        rms = np.vstack([self._last_reading, super().measure(filtered)])
        rows = np.arange(1, len(rms))
        rows_since_reading = (self._rows_so_far + rows) % _MNE_HFO_HOP_ROWS
        readings: Floats = rms[np.maximum(rows - rows_since_reading, 0)]
        self._rows_so_far += len(rows)
        self._last_reading = readings[-1:]
        return readings

    def reset(self) -> None:
        super().reset()
        self._rows_so_far = 0
        self._last_reading = np.zeros_like(self._last_reading)


class _LineLengthRule(Rule):
    """The line length of the whitened band, above a high quantile of its own."""

    def __init__(self, kind: EventKind, settings: HfoSettings, layout: Layout) -> None:
        super().__init__(kind, Shape(_LINE_LENGTH_MIN_MS, settings.merge_ms), layout)
        contacts = len(layout.contacts)
        self._whitening = Difference(contacts)
        self._line_length = LineLength(layout.rows(_LINE_LENGTH_WINDOW_S), contacts)
        self._background = Quantiles(settings.baseline_s, contacts)
        self.lag = self._line_length.lag + 1  # each of the two differences adds half a row

    def measure(self, filtered: Floats) -> Floats:
        return self._line_length.push(self._whitening.push(filtered))

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._background.add(good, measure[pick_rows(len(measure))])

    def update_thresholds(self) -> None:
        self.threshold = self._background.quantile(_LINE_LENGTH_QUANTILE)

    def reset(self) -> None:
        super().reset()
        self._whitening.reset()
        self._line_length.reset()


RULES: dict[str, Callable[[EventKind, HfoSettings, Layout], Rule]] = {
    "rms": _RmsRule,
    "line-length": _LineLengthRule,
    "hilbert": _HilbertRule,
    "morphology": MorphologyRule,
    "mne-hfo": _MneHfoRule,
}
