"""Running totals of one marker over one stage."""

from collections import defaultdict

import numpy as np

from processors.bands import NETWORK_FAST_RIPPLE_BAND
from processors.compare.moments import MomentSeries
from processors.conditioner import Overrides
from processors.frames import STEP_S, Flags, Floats, Frame, Indices, Layout
from processors.jit import kernel
from processors.markers import MarkerSpec
from processors.quality.faults import Disturbance, Fault


class MarkerTally:
    """Per-contact totals of a marker's clean frames, and the series on which its views are compared."""

    def __init__(self, spec: MarkerSpec, layout: Layout, rate_bin_s: float) -> None:
        contacts = len(layout.contacts)
        self.spec = spec
        self.series = {view.map: MomentSeries(contacts) for view in spec.views if view.compared}
        self.times_lowest = np.zeros(contacts)
        self.fastest_onsets: dict[int, list[int]] = defaultdict(list)
        self._rate_hz = layout.source_rate_hz
        self._totals = np.zeros((len(spec.maps), contacts))
        self._weights = np.zeros((len(spec.maps), contacts))
        self._models = np.zeros((2, contacts, contacts) if spec.has_model else (2, 0, 0))
        self._clean_samples = self._covered_until = 0
        self._frames_per_bin = round(rate_bin_s / STEP_S) if spec.counts else 1
        self._bin, self._frames_in_bin = np.zeros_like(self._totals), 0

    def add(self, frame: Frame) -> None:
        if not frame.clean:
            return
        values = np.array([frame.maps[name] for name in self.spec.maps])
        _accumulate(
            values, frame.stop - frame.start if self.spec.counts else 1, self._totals, self._weights
        )
        self._clean_samples += frame.stop - max(frame.start, self._covered_until)
        self._covered_until = frame.stop
        if frame.model is not None:
            _accumulate(frame.model.astype(np.float64), 1, self._models[0], self._models[1])
        for event in frame.events:
            if event.peak_hz > NETWORK_FAST_RIPPLE_BAND.low_hz:
                self.fastest_onsets[event.contact].append(event.start)
        self._bin += values
        self._frames_in_bin += 1
        if self._frames_in_bin == self._frames_per_bin:
            for name, series in self.series.items():
                series.add(self._bin[self.spec.maps.index(name)])
            self.times_lowest += frame.maps[self.spec.views[0].map] == 0
            self._bin[:], self._frames_in_bin = 0.0, 0

    def mean_model(self) -> Floats:
        return np.asarray(self._models[0] / np.where(self._models[1] > 0, self._models[1], np.nan))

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


@kernel
def _accumulate(values: Floats, weight: int, totals: Floats, weights: Floats) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if np.isfinite(values[i, j]):
                totals[i, j] += values[i, j]
                weights[i, j] += weight


class QualityTally:
    """How a stage's time was spent, and for how long each contact had each fault."""

    def __init__(self, layout: Layout) -> None:
        contacts = len(layout.contacts)
        self._rate_hz = layout.source_rate_hz
        self._disturbed = np.zeros(len(Disturbance))
        self._detected = np.zeros((contacts, len(Fault)))
        self._left_out = np.zeros((contacts, len(Fault)))  # of clean time, by what was detected
        self._used = np.zeros((contacts, len(Fault)))
        self._log_levels = np.zeros((2, contacts))

    def add(self, frame: Frame) -> None:
        samples, maps = frame.stop - frame.start, frame.maps
        self._disturbed[int(maps["disturbance"][0])] += samples
        cells = np.arange(len(self._detected)), maps["detected"].astype(np.int64)
        if maps["disturbance"][0] != Disturbance.SETTLING:
            self._detected[cells] += samples
        if frame.clean:
            used = maps["fault"] == Fault.NONE
            self._used[cells] += samples * used
            self._left_out[cells] += samples * ~used
            levels = np.array([maps["size_uv"], maps["noise_uv"]])
            self._log_levels += samples * np.log(np.where(used & (levels > 0), levels, 1.0))

    @property
    def clean_s(self) -> float:
        return float(self._disturbed[Disturbance.NONE] / self._rate_hz)

    def disturbed_s(self) -> dict[str, float]:
        return {
            cause.reason: samples / self._rate_hz
            for cause, samples in zip(Disturbance, self._disturbed.tolist(), strict=True)
            if cause and samples
        }

    @property
    def suppression_ratio(self) -> float:
        suppressed = self._disturbed[Disturbance.SUPPRESSION]
        return float(suppressed / max(suppressed + self._disturbed[Disturbance.NONE], 1))

    def typical_levels(self) -> Floats:
        """Return each contact's geometric mean size and noise floor, in microvolts."""
        used = self._used.sum(axis=1)
        return np.asarray(np.exp(self._log_levels / np.where(used > 0, used, np.nan)))

    def faults(self, overrides: Overrides) -> tuple[Indices, Floats]:
        """Return each contact's commonest fault, and the share of the stage with any fault."""
        faulty = self._detected * ~self._allowed(overrides)
        shares = faulty.sum(axis=1) / np.maximum(self._detected.sum(axis=1), 1)
        commonest = faulty.argmax(axis=1)
        commonest[list(overrides.out)], shares[list(overrides.out)] = Fault.MARKED, 1.0
        return commonest, shares

    def was_fitted_with(self, overrides: Overrides, exactly: bool) -> bool:
        """Tell whether every clean step had the contacts that these overrides would give it.

        Unless `exactly`, it may have had more.
        """
        return not np.where(self._allowed(overrides), self._left_out, self._used * exactly).any()

    def _allowed(self, overrides: Overrides) -> Flags:
        """Flag, per contact and detected fault, whether the contact would be used."""
        contacts = len(self._detected)
        return np.column_stack([overrides.apply(np.full(contacts, code)) == 0 for code in Fault])
