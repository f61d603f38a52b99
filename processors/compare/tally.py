"""Running totals of one marker over one stage."""

import numpy as np

from processors.compare.moments import MomentSeries
from processors.frames import STEP_S, Floats, Frame, Layout
from processors.markers import MarkerSpec
from processors.quality.faults import Fault


class MarkerTally:
    """Per-contact totals of a marker's clean frames, and the series on which it is compared."""

    def __init__(self, spec: MarkerSpec, layout: Layout, rate_bin_s: float) -> None:
        contacts = len(layout.contacts)
        self.spec = spec
        self.series = MomentSeries(contacts)
        self._rate_hz = layout.source_rate_hz
        self._totals = np.zeros((len(spec.maps), contacts))
        self._weights = np.zeros((len(spec.maps), contacts))
        self._clean_samples = self._covered_until = 0
        self._frames_per_bin = round(rate_bin_s / STEP_S)
        self._bin: list[Frame] = []

    def add(self, frame: Frame) -> None:
        if not frame.clean:
            return
        values = np.array([frame.maps[name] for name in self.spec.maps])
        known = np.isfinite(values)
        self._totals += np.where(known, values, 0.0)
        self._weights += known * (frame.stop - frame.start if self.spec.counts else 1)
        self._clean_samples += frame.stop - max(frame.start, self._covered_until)
        self._covered_until = frame.stop
        if not self.spec.counts:
            self.series.add(frame.maps[self.spec.headline])
            return
        self._bin.append(frame)
        if len(self._bin) == self._frames_per_bin:
            self.series.add(np.sum([each.maps[self.spec.headline] for each in self._bin], axis=0))
            self._bin.clear()

    @property
    def clean_s(self) -> float:
        """The time that clean frames cover, overlaps counted once."""
        return self._clean_samples / self._rate_hz

    def total(self, name: str) -> Floats:
        return np.asarray(self._totals[self.spec.maps.index(name)])

    def minutes(self, name: str) -> Floats:
        """Return how long each contact was searched, for a marker that counts."""
        return np.asarray(self._weights[self.spec.maps.index(name)] / self._rate_hz / 60)

    def level(self, name: str) -> Floats:
        """Return each contact's mean, or its rate per minute; NaN where nothing is known."""
        index = self.spec.maps.index(name)
        weights = self.minutes(name) if self.spec.counts else self._weights[index]
        return np.asarray(self._totals[index] / np.where(weights > 0, weights, np.nan))


class QualityTally:
    """How much of a stage was clean, and for how long each contact had each fault."""

    def __init__(self, layout: Layout) -> None:
        self._rate_hz = layout.source_rate_hz
        self._clean_samples = 0
        self._fault_samples = np.zeros((len(layout.contacts), len(Fault)), dtype=np.int64)

    def add(self, frame: Frame) -> None:
        samples = frame.stop - frame.start
        self._clean_samples += samples * frame.clean
        faults = frame.maps["fault"].astype(np.int64)
        self._fault_samples[np.arange(len(faults)), faults] += samples

    @property
    def clean_s(self) -> float:
        return self._clean_samples / self._rate_hz

    def faults(self) -> list[tuple[Fault, float]]:
        """Return each contact's commonest fault, and the share of the stage with any fault."""
        faulty = self._fault_samples[:, 1:]
        shares = faulty.sum(axis=1) / np.maximum(self._fault_samples.sum(axis=1), 1)
        commonest = np.where(shares > 0, faulty.argmax(axis=1) + 1, 0)
        return [
            (Fault(code), share) for code, share in zip(commonest, shares.tolist(), strict=True)
        ]
