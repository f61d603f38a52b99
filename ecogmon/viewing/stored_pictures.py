"""Read any part of a case from its folder, while it runs or afterwards. Nothing here writes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from configs.names import natural_key
from display.pictures import EventDetail, EventMark, Heat, Plate
from ecogmon.case.folder import CaseFolder
from ecogmon.engine.labels import rejections
from ecogmon.engine.recording import RecordingAnalysis, plan
from ecogmon.viewing.heat_bins import HeatBins
from ecogmon.viewing.signal_buffer import SignalBuffer
from processors import filter_design
from processors.events.kinds import EVENT_KINDS
from processors.filters import Preprocessor
from processors.frames import Floats
from processors.markers import MARKERS
from processors.summary import Summary
from processors.views import View
from streamer.recorder import Recording

_LEAD_IN_S = 4.0
_AROUND_EVENT_S = 0.25
SPEC_OF_VIEW = {view.name: spec for spec in MARKERS for view in spec.views}


class StoredPictures:
    """Each call takes the newest summary, which says how far the case has got."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._recordings: dict[int, RecordingAnalysis] = {}

    def recording(self, index: int) -> RecordingAnalysis:
        if index not in self._recordings:
            case = CaseFolder(self.path)
            stored = case.recordings[index]
            planned = plan(stored.header, case.info.settings, strict=False)
            self._recordings[index] = RecordingAnalysis(stored.header, planned, stored.folder, None)
        return self._recordings[index]

    def plates(self, index: int) -> list[Plate]:
        pipeline = self.recording(index).pipeline
        names = pipeline.layout.contacts
        # Pairs are drawn on the recorded electrodes, whose row lengths are the ones that are known.
        rows = {
            each.name: each.row_length
            for each in pipeline.geometry.electrodes(pipeline.recorded.contacts)
        }
        plates = [
            Plate(
                each.name,
                {
                    names[at]: divmod(place, rows.get(each.name, each.row_length))
                    for at, place in each.places.items()
                },
            )
            for each in pipeline.geometry.electrodes(names)
        ]
        return sorted(plates, key=lambda plate: natural_key(plate.name))

    def heat(self, summary: Summary, view: View, span_s: tuple[float, float], most: int) -> Heat:
        bins = HeatBins(summary, view, *span_s, most)
        for index, recording, origin_s, span in self._spans(summary, span_s[0] - 3, span_s[1] + 3):
            store, rate_hz = (
                recording.stores.get(SPEC_OF_VIEW[view.name].name),
                recording.header.sampling_rate_hz,
            )
            for rows in store.rows.read(*span) if store else ():
                start_s, duration_s = (
                    origin_s + rows["start"] / rate_hz,
                    (rows["stop"] - rows["start"]) / rate_hz,
                )
                bins.add(index, start_s, duration_s, rows["clean"], rows[view.map])
        return bins.heat()

    def events(self, summary: Summary, start_s: float, stop_s: float) -> list[EventMark]:
        found, marks = [], CaseFolder(self.path).marks
        for index, recording, origin_s, span in self._spans(summary, start_s - 1, stop_s + 1):
            recording.rejected, rate_hz = (
                rejections(marks, index, recording.pipeline),
                recording.header.sampling_rate_hz,
            )
            found += [
                EventMark(
                    EVENT_KINDS[event.kind],
                    recording.layout.contacts[event.contact],
                    origin_s + event.start / rate_hz,
                    origin_s + event.stop / rate_hz,
                    index,
                    (event.start, event.stop),
                    event.amplitude_uv,
                    event.peak_hz,
                )
                for store in recording.stores.values()
                for _, event in store.events(*span)
                if not recording.is_rejected(event)
            ]
        return found

    def signal(self, summary: Summary, index: int, start_s: float, stop_s: float) -> SignalBuffer:
        recording, origin_s = self.recording(index), summary.recordings[index].origin_s
        buffer, rate_hz = (
            SignalBuffer(recording.pipeline, origin_s, stop_s - start_s + 2),
            recording.header.sampling_rate_hz,
        )
        span = round((start_s - origin_s) * rate_hz), round((stop_s - origin_s) * rate_hz)
        for start, filtered, _ in self._filtered(summary, index, *span):
            buffer.add(origin_s + start / rate_hz, filtered)
        return buffer

    def detail(self, summary: Summary, event: EventMark) -> EventDetail:
        recording = self.recording(event.recording)
        layout, montage = recording.layout, recording.pipeline.montage
        contact, centre = layout.contacts.index(event.contact), sum(event.span) // 2
        reach = round(2 * _AROUND_EVENT_S * layout.source_rate_hz)
        excluded = {
            name
            for stage in summary.stages
            if stage.recording == event.recording + 1
            for name in stage.excluded
        }
        good = np.array([name not in excluded for name in layout.contacts])
        pieces = list(self._filtered(summary, event.recording, centre - reach, centre + reach))
        index = np.concatenate(
            [start + layout.stride * np.arange(len(each)) for start, each, _ in pieces]
        )
        notched, raw = (
            montage.derive(np.vstack([piece[at] for piece in pieces]), good)[:, contact]
            for at in (1, 2)
        )
        time_s = (index - centre) / layout.source_rate_hz
        sections = filter_design.bandpass(event.kind.band, layout.rate_hz)
        frequency_hz = np.linspace(40, min(520, 0.45 * layout.rate_hz), 80)
        wide, shown = np.abs(time_s) < 2 * _AROUND_EVENT_S, np.abs(time_s) < _AROUND_EVENT_S
        spectrum = _gabor(notched[wide], frequency_hz, layout.rate_hz)[:, shown[wide]]
        arrays = (
            1000 * time_s[shown],
            raw[shown],
            signal.sosfiltfilt(sections, notched)[shown],
            frequency_hz,
            spectrum,
        )
        return EventDetail(event, *(each.astype(np.float32) for each in arrays))

    def _spans(
        self, summary: Summary, start_s: float, stop_s: float
    ) -> Iterator[tuple[int, RecordingAnalysis, float, tuple[int, int]]]:
        for index, each in enumerate(summary.recordings):
            if (
                each.contacts
                and start_s < each.origin_s + each.duration_s + 3
                and stop_s > each.origin_s
            ):
                recording = self.recording(index)
                first, end = (
                    round((at - each.origin_s) * recording.header.sampling_rate_hz)
                    for at in (start_s, stop_s)
                )
                yield index, recording, each.origin_s, (first, end)

    def _filtered(
        self, summary: Summary, index: int, start: int, stop: int
    ) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield each piece's first sample, and its signal after and before the notches."""
        recording = self.recording(index)
        layout, settings = recording.pipeline.recorded, recording.pipeline.settings
        filters = Preprocessor(
            layout, settings.preprocess.highpass_hz, summary.recordings[index].mains_hz or ()
        )
        position = segment = -1
        for block in Recording(recording.folder).blocks(
            start - round(_LEAD_IN_S * layout.source_rate_hz), stop
        ):
            if block.start != position:
                filters.reset()
                segment = block.start
            position, filtered = (
                block.stop,
                filters.push(recording.calibration.microvolts(block.samples)),
            )
            yield block.start + (segment - block.start) % layout.stride, filtered, filters.unnotched


def _gabor(values: Floats, frequency_hz: Floats, rate_hz: float) -> Floats:
    """Return amplitude over frequency and time, through Gaussian windows of about seven cycles."""
    tapered = (values - values.mean()) * signal.windows.tukey(len(values), 0.3)
    offsets = np.fft.fftfreq(len(values), 1 / rate_hz) / frequency_hz[:, None] - 1
    return np.asarray(
        2 * np.abs(np.fft.ifft(np.fft.fft(tapered) * np.exp(-0.5 * (7 * offsets) ** 2)))
    )
