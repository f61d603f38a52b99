"""Gather what the report shows from a case's folder."""

import io
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from display.findings_wording import seizures_in
from display.pictures import Backdrop, DetectedEvent, Heat, Review, TracePage
from display.reading import Filters, PageRequest, TraceMontage
from display.report.contents import ClearestEvents, Contents, EcogSample
from display.report.leading_stages import before_and_after
from ecogmon.case.result_files import read_map
from ecogmon.viewing.heat_bins import HeatBins, TimedWindows
from ecogmon.viewing.report_events import (
    cleanest_time_s,
    clearest_events,
    page_around,
    typical_hfos,
)
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.events.kinds import HFO_KINDS
from processors.markers import AMPLITUDE, MARKER_OF_VIEW
from processors.montage import SHARED_REFERENCES
from processors.summary import StageSummary, Summary
from processors.views import View

_HEAT_BINS = 500  # about one for each pixel of a printed heatmap
# A stage's file has no window lengths. This is the longest step between any marker's windows.
_LONGEST_STEP_S = 0.5
_ECOG_COLUMNS = 1000  # each is about as wide as the line that is drawn
_PHOTOGRAPH_PIXELS = 500  # each map holds a copy, some centimetres wide
# The nearest that traces have to the montage of an analysis. Any other is shown as recorded.
_TRACE_MONTAGES = {
    "average": TraceMontage.AVERAGE,
    "median": TraceMontage.AVERAGE,
    "bipolar": TraceMontage.ALONG,
}


def gather_contents(case: Path, summary: Summary) -> Contents:
    pictures = StoredPictures(case)
    views = [view for view in summary.views if view.compared]
    parts_of_the_hfo_rate = {kind.name for kind in HFO_KINDS}
    heats = {
        view.name: [_stage_heat(pictures, summary, stage, view) for stage in summary.stages]
        for view in views
        if view.name not in parts_of_the_hfo_rate
    }
    counted = {stage.name: _counted_events(pictures, summary, stage) for stage in summary.stages}
    clearest = [
        ClearestEvents(stage, finding, [pictures.detail(summary, event) for event in events])
        for stage, finding, events in clearest_events(summary, counted)
    ]
    backdrops = {stage.name: pictures.backdrop(stage.name) for stage in summary.stages}
    return Contents(
        summary,
        views,
        heats,
        plates=[pictures.plates(stage.recording - 1, stage.name) for stage in summary.stages],
        examples=[
            [pictures.detail(summary, event) for event in typical_hfos(events)]
            for events in counted.values()
        ],
        backdrops=backdrops,
        photographs=_photographs(backdrops.values()),
        ecog=[
            _ecog_sample(pictures, summary, stage, clearest)
            for stage in before_and_after(summary)
            if stage.samples
        ],
        clearest=clearest,
        rejected=_unlisted_rejections(pictures, summary),
    )


def _stage_heat(
    pictures: StoredPictures, summary: Summary, stage: StageSummary, view: View
) -> Heat:
    """Return a stage's heatmap: from its own file if that may hold a refit, else from the frames."""
    start_s, stop_s = summary.span_s(stage)
    spec = MARKER_OF_VIEW[view.name]
    may_be_refitted = spec.is_network or stage.montage in SHARED_REFERENCES
    if spec.counts_events or not may_be_refitted or spec.name not in stage.files:
        return pictures.heat(summary, view, start_s, stop_s, _HEAT_BINS)

    arrays = read_map(pictures.case.path, stage, spec.name, view.map)
    bins = HeatBins(summary, view, start_s, stop_s, _HEAT_BINS)
    windows = TimedWindows(
        contacts=arrays["channels"].tolist(),
        start_s=summary.recordings[stage.recording - 1].origin_s + arrays["time_s"],
        duration_s=np.full(len(arrays["time_s"]), _LONGEST_STEP_S),
        clean=arrays["clean"],
        values=arrays[view.map],
    )
    bins.add(windows)
    return bins.heat()


def _counted_events(
    pictures: StoredPictures, summary: Summary, stage: StageSummary
) -> list[DetectedEvent]:
    """Return the events in a stage's rates: on its own contacts, and outside any seizure."""
    start_s, stop_s = summary.span_s(stage)
    channels = set(stage.channels)
    seizures = [span for span in summary.marked_spans if span.action == "seizure"]
    return [
        event
        for event in pictures.events(summary, start_s, stop_s)
        if start_s <= event.start_s < stop_s
        and event.contact in channels
        and not any(
            span.start_s < event.stop_s and event.start_s < span.stop_s for span in seizures
        )
    ]


def _unlisted_rejections(pictures: StoredPictures, summary: Summary) -> int:
    """Count the rejected events if the summary lists no review, as that of an older version cannot."""
    if any(stage.reviews for stage in summary.stages):
        return 0
    events = pictures.candidates(summary, 0.0, summary.duration_s)
    return sum(event.review is Review.REJECTED for event in events)


def _ecog_sample(
    pictures: StoredPictures, summary: Summary, stage: StageSummary, clearest: list[ClearestEvents]
) -> EcogSample:
    span_s = summary.span_s(stage)
    own = [found.details[0].event for found in clearest if found.stage.name == stage.name]
    if own:
        time_s = own[0].start_s
    else:
        heat = pictures.heat(summary, AMPLITUDE.views[0], *span_s, _HEAT_BINS)
        time_s = cleanest_time_s(heat, seizures_in(summary, [stage]))
    montage = _TRACE_MONTAGES.get(stage.montage, TraceMontage.RECORDED)
    page = _read_ecog(pictures, summary, stage, montage, page_around(time_s, span_s))
    return EcogSample(stage, page, montage, is_at_a_finding=bool(own))


def _read_ecog(
    pictures: StoredPictures,
    summary: Summary,
    stage: StageSummary,
    montage: TraceMontage,
    span_s: tuple[float, float],
) -> TracePage:
    """Return a span of the traces that lay on tissue, filtered no more than for the analysis."""
    traces = [
        trace
        for trace in pictures.traces(summary, sum(span_s) / 2, montage)
        if trace.is_intracranial and not trace.is_spare
    ]
    averaged = stage.channels if montage is TraceMontage.AVERAGE else []
    recording = stage.recording - 1
    mains_hz = tuple(summary.recordings[recording].mains_hz or ())
    filters = Filters(summary.settings.preprocess.highpass_hz, None, mains_hz)
    request = PageRequest(
        recording, tuple(traces), tuple(averaged), filters, *span_s, _ECOG_COLUMNS
    )
    return pictures.signal(summary, recording).read_page(request)


def _photographs(backdrops: Iterable[Backdrop]) -> dict[Path, bytes]:
    """Return a small copy of each, as JPEG."""
    copies = {}
    for path in {backdrop.photograph for backdrop in backdrops if backdrop.photograph}:
        # The maps are complete without a photograph that has gone or is damaged.
        with suppress(OSError, Image.DecompressionBombError), Image.open(path) as original:
            small = ImageOps.contain(original.convert("RGB"), (_PHOTOGRAPH_PIXELS,) * 2)
            encoded = io.BytesIO()
            small.save(encoded, "JPEG")
            copies[path] = encoded.getvalue()
    return copies
