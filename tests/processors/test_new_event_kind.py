"""A new kind of event needs only a subclass of `Rule`."""

import numpy as np
import pytest

from processors.bands import Band
from processors.events.baseline import Moments
from processors.events.detector import Detector
from processors.events.kinds import EventKind
from processors.events.rule import Rule, Shape
from processors.frames import Chunk, Layout

BURST = EventKind("burst", "Gamma burst", Band(40.0, 80.0))


class BurstRule(Rule):
    def __init__(self, layout):
        super().__init__(BURST, Shape(min_ms=2.0, merge_ms=50.0), layout)
        self._background = Moments(30.0, 1, len(layout.contacts))

    def measure(self, filtered):
        return np.abs(filtered)

    def learn(self, good, filtered, measure):
        self._background.add(good, measure)

    def update_thresholds(self):
        (mean,), (sd,) = self._background.mean_and_sd()
        self.threshold = mean + 10 * sd


def test_a_rule_with_three_methods_finds_and_counts_its_events():
    layout = Layout(("G1", "G2"), 1000.0)
    samples = np.random.default_rng(0).normal(0, 5, (8000, 2))
    for start in (1200, 6100):  # the first lies in the warm-up
        samples[start : start + 200, 1] += 40 * np.sin(2 * np.pi * 60 * np.arange(200) / 1000)

    detector = Detector([BurstRule(layout)], (BURST.name,), layout, warm_up_s=3.0)
    frames = []
    for start in range(0, len(samples), 125):
        step = samples[start : start + 125]
        frames += detector.push(Chunk(start, start + 125, step, np.ones(2, bool), True))
    frames += detector.finish()

    events = [event for frame in frames for event in frame.events]
    assert [(event.kind, event.contact) for event in events] == [("burst", 1), ("burst", 1)]
    assert [event.start for event in events] == pytest.approx([1200, 6100], abs=30)
    assert sum(frame.maps["burst"] for frame in frames).tolist() == [0, 2]
