"""Interictal spikes, after Janca and colleagues: the 10 to 60 Hz envelope against a log-normal fit."""

import numpy as np

from configs.settings import SpikeSettings
from processors.events.baseline import Moments
from processors.events.detector import Detector
from processors.events.kinds import SPIKE
from processors.events.rule import Rule, Shape
from processors.events.running_measures import Envelope
from processors.frames import STEP_S, Flags, Floats, Layout, UnavailableError

_ENVELOPE_RATE_HZ = 200.0
_FIT_S = 5.0
_LOG_OFFSET = 100.0  # keeps logarithms positive, for `Moments` takes their size


def spike_detector(settings: SpikeSettings, layout: Layout) -> Detector:
    if reason := SPIKE.why_unavailable(layout.source_rate_hz):
        raise UnavailableError(reason)
    return Detector([_SpikeRule(settings, layout)], (SPIKE.name,), layout, warm_up_s=3.0)


class _SpikeRule(Rule):
    def __init__(self, settings: SpikeSettings, layout: Layout) -> None:
        rows, contacts = layout.rows(STEP_S), len(layout.contacts)
        most = max(1, int(layout.rate_hz / _ENVELOPE_RATE_HZ))
        stride = max(each for each in range(1, most + 1) if rows % each == 0)
        super().__init__(SPIKE, Shape(0.0, 120.0), layout, stride)
        self._envelope = Envelope(SPIKE.band.low_hz, layout.rate_hz / stride, contacts)
        self._logs = Moments(_FIT_S, 1, contacts, loud=np.inf)
        self._factor, self.lag = settings.threshold, self._envelope.lag

    def measure(self, filtered: Floats) -> Floats:
        return self._envelope.push(filtered)

    def reset(self) -> None:
        super().reset()
        self._envelope.reset()

    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        self._logs.add(good, np.log(measure + 1e-40) + _LOG_OFFSET)

    def update_thresholds(self) -> None:
        (mean,), (sd,) = self._logs.mean_and_sd()
        median = np.exp(mean - _LOG_OFFSET)
        self.threshold = self._factor * (median * np.exp(-(sd**2)) + median)
