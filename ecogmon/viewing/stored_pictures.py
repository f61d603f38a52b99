"""Pictures of any part of a case, from its folder. Times are seconds in the case."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from configs.names import natural_key
from display.pictures import NO_BACKDROP, Backdrop, DetectedEvent, EventDetail, Heat, Plate
from ecogmon.case.event_reviews import LONGEST_EVENT_S, ReviewedEvent
from ecogmon.engine.recording_pass import LONGEST_WINDOW_S
from ecogmon.engine.stored_case import StoredCase, Stretch
from ecogmon.viewing.event_detail import READ_S, event_detail
from ecogmon.viewing.heat_bins import HeatBins, TimedWindows
from ecogmon.viewing.signal_buffer import SignalBuffer
from processors.events.kinds import EVENT_KINDS
from processors.frames import Layout
from processors.markers import MARKER_OF_VIEW
from processors.signal_chain import Filtered
from processors.summary import Summary
from processors.views import View
from streamer.recorder import Recording

_FILTER_LEAD_IN_S = 4.0  # the high-pass has settled to under a hundredth by then
_SPARE_BUFFER_S = 2.0  # the last block may run past the end of a span


class StoredPictures:
    """Each call takes the newest summary, which says how far the case has got."""

    def __init__(self, path: Path) -> None:
        self.case = StoredCase(path)

    def plates(self, recording: int, stage: str = "") -> list[Plate]:
        """Return a recording's grids and strips as they lie in a stage, with each analysed contact."""
        pipeline = self.case.setup_of(recording, stage).pipeline
        names = pipeline.layout.contacts
        # Pairs are drawn on the recorded electrodes, whose row lengths are the ones that are known.
        row_lengths = {
            electrode.name: electrode.row_length
            for electrode in pipeline.geometry.electrodes(pipeline.recorded.contacts)
        }
        plates = []
        for electrode in pipeline.geometry.electrodes(names):
            row_length = row_lengths.get(electrode.name, electrode.row_length)
            places = {
                names[index]: divmod(place, row_length) for index, place in electrode.places.items()
            }
            plates.append(Plate(electrode.name, places))
        return sorted(plates, key=lambda plate: natural_key(plate.name))

    def backdrop(self, stage: str) -> Backdrop:
        """Return the orientation and the photograph of a stage's placement."""
        return NO_BACKDROP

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

    def signal(
        self, summary: Summary, recording: int, start_s: float, stop_s: float
    ) -> SignalBuffer:
        """Return a span of a recording's filtered signal, before the montage."""
        recording_pass = self.case.first_pass(recording)
        described = summary.recordings[recording]
        buffer = SignalBuffer(
            recording_pass.pipeline, described.origin_s, stop_s - start_s + _SPARE_BUFFER_S
        )
        start = recording_pass.samples_in(start_s - described.origin_s)
        stop = recording_pass.samples_in(stop_s - described.origin_s)
        for piece in _filtered(Stretch(recording_pass, start, stop), described.mains_hz):
            buffer.add(
                described.origin_s + piece.start / recording_pass.layout.source_rate_hz,
                piece.samples,
            )
        return buffer

    def detail(self, summary: Summary, event: DetectedEvent) -> EventDetail:
        """Return the close-up of an event, in the montage in which it was found."""
        recording_pass = self.case.pass_at(event.recording, event.span[0])
        if (
            event.contact not in recording_pass.layout.contacts
        ):  # it has been left out since it was shown
            recording_pass = self.case.first_pass(event.recording)
        layout = recording_pass.layout
        centre = sum(event.span) // 2
        reach = recording_pass.samples_in(READ_S)
        mains_hz = summary.recordings[event.recording].mains_hz
        pieces = list(_filtered(Stretch(recording_pass, centre - reach, centre + reach), mains_hz))

        excluded = excluded_at(summary, event.start_s)
        good = np.array([name not in excluded for name in layout.contacts])
        montage = recording_pass.pipeline.montage
        notched = montage.derive(np.vstack([piece.samples for piece in pieces]), good)
        unnotched = montage.derive(np.vstack([piece.unnotched for piece in pieces]), good)
        samples = np.concatenate(
            [piece.start + layout.stride * np.arange(len(piece.samples)) for piece in pieces]
        )
        time_s = (samples - centre) / layout.source_rate_hz
        column = layout.contacts.index(event.contact)
        return event_detail(event, time_s, notched[:, column], unnotched[:, column], layout.rate_hz)

    def _events_around(
        self, summary: Summary, start_s: float, stop_s: float, counted_only: bool
    ) -> Iterator[DetectedEvent]:
        wider_s = start_s - LONGEST_EVENT_S, stop_s + LONGEST_EVENT_S
        for recording, stretch in self._stretches(summary, *wider_s):
            origin_s = summary.recordings[recording].origin_s
            for reviewed in stretch.events(counted_only):
                yield _shown(reviewed, stretch.recording_pass.layout, recording, origin_s)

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


def excluded_at(summary: Summary, time_s: float) -> set[str]:
    """Return the contacts that are left out of the last stage that starts by this time."""
    for stage in reversed(summary.stages):
        start_s, _ = summary.span_s(stage)
        if start_s <= time_s:
            return set(stage.excluded)
    return set()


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


def _shown(
    reviewed: ReviewedEvent, layout: Layout, recording: int, origin_s: float
) -> DetectedEvent:
    event = reviewed.event
    return DetectedEvent(
        kind=EVENT_KINDS[event.kind],
        contact=layout.contacts[event.contact],
        start_s=origin_s + event.start / layout.source_rate_hz,
        stop_s=origin_s + event.stop / layout.source_rate_hz,
        recording=recording,
        span=(event.start, event.stop),
        amplitude_uv=event.amplitude_uv,
        peak_hz=event.peak_hz,
        screened=reviewed.screened,
        review=reviewed.review,
    )


def _filtered(stretch: Stretch, mains_hz: list[float] | None) -> Iterator[Filtered]:
    """Yield a stretch's filtered signal, and the lead-in before it."""
    recording_pass = stretch.recording_pass
    chain = recording_pass.pipeline.new_signal_chain(mains_hz)
    start = stretch.start - recording_pass.samples_in(_FILTER_LEAD_IN_S)
    for block in Recording(recording_pass.folder).blocks(start, stretch.stop):
        yield chain.filter(block.start, recording_pass.calibration.microvolts(block.samples))
