"""Pictures of any part of a case, from its folder. Times are seconds in the case."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from display.pictures import Backdrop, DetectedEvent, EventDetail, Heat, LeftOutSpan, Plate
from display.reading import Trace, TraceMontage
from ecogmon.case.event_reviews import LONGEST_EVENT_S
from ecogmon.engine.stored_case import StoredCase, Stretch
from ecogmon.viewing.event_detail import event_detail
from ecogmon.viewing.event_surroundings import read_surroundings
from ecogmon.viewing.heat_bins import HeatBins, TimedWindows
from ecogmon.viewing.plates import backdrop_of, plates_of
from ecogmon.viewing.recorded_signal import RecordedSignal
from ecogmon.viewing.shown_events import shown_events
from ecogmon.viewing.trace_montage import montage_traces
from processors.conditioner import QUALITY
from processors.frames import LONGEST_WINDOW_S
from processors.markers import MARKER_OF_VIEW
from processors.quality.faults import Disturbance
from processors.summary import StageSummary, Summary
from processors.views import View


class StoredPictures:
    """Each call takes the newest summary, which says how far the case has got."""

    def __init__(self, path: Path) -> None:
        self.case = StoredCase(path)

    def plates(self, recording: int, stage: str = "") -> list[Plate]:
        """Return a recording's grids and strips as they lie in a stage, with each analysed contact."""
        return plates_of(self.case, recording, stage)

    def backdrop(self, stage: str) -> Backdrop:
        """Return the orientation and the photograph of a stage's placement."""
        return backdrop_of(self.case, stage)

    def heat(
        self, summary: Summary, view: View, start_s: float, stop_s: float, max_bins: int
    ) -> Heat:
        bins = HeatBins(summary, view, start_s, stop_s, max_bins)
        wider_s = start_s - LONGEST_WINDOW_S, stop_s  # a window may cross into the span
        for recording, stretch in self._stretches(summary, *wider_s):
            origin_s = summary.recordings[recording].origin_s
            for windows in _windows(stretch, view, origin_s):
                bins.add(windows)
        return bins.heat()

    def events(self, summary: Summary, start_s: float, stop_s: float) -> list[DetectedEvent]:
        """Return the events in a span and just around it, less those that do not count."""
        return list(self._events_around(summary, start_s, stop_s, counted_only=True))

    def candidates(self, summary: Summary, start_s: float, stop_s: float) -> list[DetectedEvent]:
        """Return all the events in a span and just around it, counted or not, in time order."""
        events = self._events_around(summary, start_s, stop_s, counted_only=False)
        return sorted(events, key=lambda event: event.start_s)

    def in_stage(self, summary: Summary, stage: StageSummary) -> list[DetectedEvent]:
        """Return the candidates that lie in a stage, on its own contacts."""
        start_s, stop_s = summary.span_s(stage)
        contacts = set(stage.channels)
        return [
            event
            for event in self.candidates(summary, start_s, stop_s)
            if event.stage == stage.name and event.contact in contacts
        ]

    def disturbances(self, summary: Summary, start_s: float, stop_s: float) -> list[LeftOutSpan]:
        """Return each run of steps in a span that one disturbance has spoilt."""
        spans: list[LeftOutSpan] = []
        for recording, stretch in self._stretches(summary, start_s, stop_s):
            origin_s = summary.recordings[recording].origin_s
            rate_hz = stretch.recording_pass.layout.source_rate_hz
            for rows in stretch.rows(QUALITY):
                for row in rows[rows["disturbance"][:, 0] != Disturbance.NONE]:
                    first_s, last_s = (origin_s + row[end] / rate_hz for end in ("start", "stop"))
                    reason = Disturbance(int(row["disturbance"][0])).reason
                    if spans and (spans[-1].stop_s, spans[-1].reason) == (first_s, reason):
                        first_s = spans.pop().start_s
                    spans.append(LeftOutSpan(first_s, last_s, reason))
        return spans

    def traces(
        self,
        summary: Summary,
        moment_s: float,
        montage: TraceMontage,
        left_out_now: Mapping[str, str] | None = None,
    ) -> list[Trace]:
        """Return the traces of a montage, for the electrodes as they lay at a moment.

        Args:
            summary: The newest summary.
            moment_s: It decides the recording, and the stage whose layout and exclusions hold.
            montage: What each trace is made of.
            left_out_now: If the moment is the present, the contacts that have a fault.
        """
        recording = summary.recording_at(moment_s)
        if not summary.recordings[recording].contacts:
            return []
        setup = self.case.first_pass(recording).setup
        left_out = dict(setup.selection.excluded)
        geometry = setup.pipeline.geometry
        stage = summary.last_stage_by(moment_s)
        if stage and stage.recording - 1 == recording:
            row_lengths = {name: columns for name, (_, columns) in stage.layouts.items()}
            geometry = replace(geometry, row_lengths={**geometry.row_lengths, **row_lengths})
            # An input that has been plugged in since the stage began must show at once.
            left_out |= {
                name: reason
                for name, reason in stage.excluded.items()
                if left_out_now is None or name in left_out_now
            }
        return montage_traces(setup.selection.names, left_out, geometry, montage)

    def signal(self, summary: Summary, recording: int) -> RecordedSignal:
        origin_s = summary.recordings[recording].origin_s
        return RecordedSignal(self.case.first_pass(recording), origin_s)

    def detail(self, summary: Summary, event: DetectedEvent) -> EventDetail:
        """Return the close-up of an event, in the montage in which it was found."""
        return event_detail(event, read_surroundings(self.case, summary, event))

    def _events_around(
        self, summary: Summary, start_s: float, stop_s: float, counted_only: bool
    ) -> Iterator[DetectedEvent]:
        wider_s = start_s - LONGEST_EVENT_S, stop_s + LONGEST_EVENT_S
        for recording, stretch in self._stretches(summary, *wider_s):
            yield from shown_events(summary, recording, stretch, counted_only)

    def _stretches(
        self, summary: Summary, start_s: float, stop_s: float
    ) -> Iterator[tuple[int, Stretch]]:
        """Yield each stretch of a span, with the index of its recording."""
        for recording, described in enumerate(summary.recordings):
            # A running recording's frames may be a little ahead of the summary.
            end_s = described.origin_s + described.duration_s + LONGEST_WINDOW_S
            if described.contacts and start_s < end_s and stop_s > described.origin_s:
                first_pass = self.case.first_pass(recording)
                start = first_pass.samples_in(start_s - described.origin_s)
                stop = first_pass.samples_in(stop_s - described.origin_s)
                for stretch in self.case.stretches(recording, start, stop):
                    yield recording, stretch


def _windows(stretch: Stretch, view: View, origin_s: float) -> Iterator[TimedWindows]:
    layout = stretch.recording_pass.layout
    for rows in stretch.rows(MARKER_OF_VIEW[view.name].name):
        yield TimedWindows(
            layout.contacts,
            start_s=origin_s + rows["start"] / layout.source_rate_hz,
            duration_s=(rows["stop"] - rows["start"]) / layout.source_rate_hz,
            clean=rows["clean"],
            values=rows[view.map],
        )
