"""Running totals of one marker over one stage."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from processors.compare.event_log import EventLog
from processors.compare.moments import MomentSeries
from processors.events.kinds import ANY_HFO
from processors.events.network_band import NetworkBand
from processors.events.reasons import Reason
from processors.frames import STEP_S, Floats, Frame, Layout
from processors.jit import kernel
from processors.markers import MarkerSpec


class MarkerTally:
    """Per-contact totals of a marker's clean frames. A marker that counts leaves seizures out.

    Attributes:
        series: For each map that is compared, its moments over time.
        times_lowest: How often each contact scored 0 in the first view. In a map that is scaled to
            its lowest contact, that is how often it set the scale.
        network_onsets: By contact, the starts of the fast-ripple network's events. They count clean
            samples only, since a pause that all trains share would look like a link between them.
        events: For each map of a marker that counts, the events that it has counted.
    """

    def __init__(
        self,
        spec: MarkerSpec,
        layout: Layout,
        rate_bin_s: float,
        seizures: Sequence[range] = (),
        network_band: NetworkBand | None = None,
    ) -> None:
        contacts = len(layout.contacts)
        self.spec = spec
        self.series = {view.map: MomentSeries(contacts) for view in spec.views if view.compared}
        self.times_lowest = np.zeros(contacts)
        self.network_onsets: dict[int, list[int]] = defaultdict(list)
        self.events = {name: EventLog(contacts) for name in spec.maps if spec.counts_events}
        self._seizures = seizures if spec.counts_events else ()
        self._network_band = network_band
        self._seizure_samples = 0
        self._rate_hz = layout.source_rate_hz
        self._clean_samples = 0
        self._covered_until = 0

        # A weight counts frames, or the samples that were searched if the marker counts events.
        self._totals = np.zeros((len(spec.maps), contacts))
        self._weights = np.zeros_like(self._totals)
        self._model_totals = np.zeros((contacts, contacts) if spec.has_model else (0, 0))
        self._model_weights = np.zeros_like(self._model_totals)

        # One step holds too few events to compare, so counts are gathered into longer bins.
        self._frames_per_bin = round(rate_bin_s / STEP_S) if spec.counts_events else 1
        self._bin = np.zeros_like(self._totals)
        self._frames_in_bin = 0

    def add(self, frame: Frame) -> None:
        if not frame.clean:
            return
        if any(frame.start < span.stop and span.start < frame.stop for span in self._seizures):
            self._seizure_samples += frame.stop - frame.start
            return
        self._log_events(frame)
        if self._network_band and (frame.events or frame.screened):
            self._log_network_events(frame, self._network_band)
        self._clean_samples += frame.stop - max(frame.start, self._covered_until)
        self._covered_until = frame.stop

        values = np.array([frame.maps[name] for name in self.spec.maps])
        weight = frame.stop - frame.start if self.spec.counts_events else 1
        _accumulate(values, weight, self._totals, self._weights)
        self._add_to_bin(values, frame)
        if frame.model is not None:
            _accumulate(frame.model.astype(np.float64), 1, self._model_totals, self._model_weights)

    @property
    def clean_s(self) -> float:
        """The time that clean frames cover, overlaps counted once."""
        return self._clean_samples / self._rate_hz

    @property
    def seizure_s(self) -> float:
        """The clean time that was left out because it lies in a seizure."""
        return self._seizure_samples / self._rate_hz

    def total(self, map_name: str) -> Floats:
        """Return each contact's sum, which for a marker that counts is its number of events."""
        return np.asarray(self._totals[self.spec.maps.index(map_name)])

    def minutes(self, map_name: str) -> Floats:
        """Return how long each contact was searched, for a marker that counts."""
        return np.asarray(self._weights[self.spec.maps.index(map_name)] / self._rate_hz / 60)

    def mean(self, map_name: str) -> Floats:
        """Return each contact's mean, or its rate per minute; NaN where nothing is known."""
        if self.spec.counts_events:
            return _divide(self.total(map_name), self.minutes(map_name))
        return _divide(self.total(map_name), self._weights[self.spec.maps.index(map_name)])

    def mean_model(self) -> Floats:
        """Return the mean linear model, NaN for two contacts that were never good together."""
        return _divide(self._model_totals, self._model_weights)

    def _log_events(self, frame: Frame) -> None:
        for event in frame.events:
            clean_s = self.clean_s + max(event.start - frame.start, 0) / self._rate_hz
            self.events[event.kind].add(event, clean_s)
            if event.is_first and ANY_HFO in self.events:
                self.events[ANY_HFO].add(event, clean_s)

    def _log_network_events(self, frame: Frame, band: NetworkBand) -> None:
        above = [aside.event for aside in frame.screened if aside.reason == Reason.ABOVE_BAND]
        for event in (*frame.events, *above):
            if band.holds(event.peak_hz):
                onset = self._clean_samples + event.start - frame.start
                self.network_onsets[event.contact].append(onset)

    def _add_to_bin(self, values: Floats, frame: Frame) -> None:
        self._bin = self._bin + values if self._frames_in_bin else values
        self._frames_in_bin += 1
        if self._frames_in_bin < self._frames_per_bin:
            return
        for map_name, series in self.series.items():
            series.add(self._bin[self.spec.maps.index(map_name)])
        self.times_lowest += frame.maps[self.spec.views[0].map] == 0
        self._frames_in_bin = 0


def _divide(totals: Floats, weights: Floats) -> Floats:
    return np.asarray(totals / np.where(weights > 0, weights, np.nan))


@kernel
def _accumulate(values: Floats, weight: int, totals: Floats, weights: Floats) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if np.isfinite(values[i, j]):
                totals[i, j] += values[i, j]
                weights[i, j] += weight
