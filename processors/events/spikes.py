"""Interictal spikes, after Janca and colleagues: the 10 to 60 Hz envelope against a log-normal fit."""

from collections import deque

import numpy as np

from configs.settings import SpikeSettings
from processors.events.baseline import Moments
from processors.events.kinds import SPIKE
from processors.events.rule import Rule, Shape, Trace
from processors.events.running_measures import Envelope
from processors.events.spike_trains import SpikeTrains
from processors.frames import STEP_S, Flags, Floats, Layout

_MIN_ENVELOPE_RATE_HZ = 200.0  # the band is thinned to about this rate, to save time
_FIT_S = 5.0  # the log-normal is fitted to this much of the latest clean envelope
_MERGE_MS = 120.0  # crossings this close together are one spike
# Suppression takes this long to recognise. Its first steps would drag the threshold down so far that
# the next burst is all spikes, so a step joins the fit only once so many clean ones have followed it.
_CONFIRMING_STEPS = 5
_LOG_OFFSET = 100.0  # keeps the logarithms positive, because `Moments` takes absolute values
_TINY_UV = 1e-40  # keeps the logarithm of a silent contact finite


class SpikeRule(Rule):
    """The envelope, above a multiple of the mode plus the median of its background."""

    def __init__(self, settings: SpikeSettings, layout: Layout) -> None:
        stride = _envelope_stride(layout)
        super().__init__(SPIKE, Shape(min_ms=0.0, merge_ms=_MERGE_MS), layout, stride)
        contacts = len(layout.contacts)
        self._envelope = Envelope(SPIKE.band.low_hz, layout.rate_hz / stride, contacts)
        self._log_envelope = Moments(_FIT_S, signals=1, contacts=contacts, loud=np.inf)
        self._trains = SpikeTrains(contacts)
        self._threshold_factor = settings.threshold
        self._unconfirmed: deque[tuple[Flags, Floats, Floats]] = deque()
        self.lag = self._envelope.lag

    def push(self, samples: Floats, learn_from: Flags | None) -> Trace:
        if learn_from is None:
            self._unconfirmed.clear()
        return super().push(samples, learn_from)

    def measure(self, filtered: Floats) -> Floats:
        return self._envelope.push(filtered)

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._unconfirmed.append((good, filtered, measure))
        if len(self._unconfirmed) > _CONFIRMING_STEPS:
            self._learn_confirmed(*self._unconfirmed.popleft())

    def _learn_confirmed(self, good: Flags, filtered: Floats, envelope: Floats) -> None:
        self._log_envelope.add(good, np.log(envelope + _TINY_UV) + _LOG_OFFSET)
        self._trains.add(good, filtered, envelope)

    def update_thresholds(self) -> None:
        (log_mean,), (log_sd,) = self._log_envelope.mean_and_sd()
        median = np.exp(log_mean - _LOG_OFFSET)
        mode = median * np.exp(-(log_sd**2))
        above_background = self._threshold_factor * (mode + median)
        self.threshold = np.minimum(above_background, self._trains.update_thresholds())

    def reset(self) -> None:
        super().reset()
        self._envelope.reset()


def _envelope_stride(layout: Layout) -> int:
    """Return the largest stride that divides a step and leaves the envelope a high enough rate."""
    step_rows = layout.rows(STEP_S)
    largest = max(1, int(layout.rate_hz / _MIN_ENVELOPE_RATE_HZ))
    return max(stride for stride in range(1, largest + 1) if step_rows % stride == 0)
