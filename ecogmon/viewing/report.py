"""Gather what the report shows, and write `report.html`."""

from pathlib import Path

import numpy as np

from configs.errors import InputError, plain_reason
from display.pictures import EventDetail, Heat
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_map, read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.heat_bins import HeatBins, TimedWindows
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.events.kinds import HFO_KINDS
from processors.markers import MARKER_OF_VIEW
from processors.montage import SHARED_REFERENCES
from processors.summary import StageSummary, Summary
from processors.views import View
from streamer.storage import replacing

REPORT_FILE = "report.html"

_HEAT_BINS = 500  # about one for each pixel of a printed heatmap
_EXAMPLES_PER_STAGE = 3
# A stage's file has no window lengths. This is the longest step between any marker's windows.
_LONGEST_STEP_S = 0.5


def write_report(case: Path) -> Path:
    """Write the report of a case as it stands. One that was interrupted is first brought up to date."""
    from display.report.page import Contents, render

    CaseFolder(case)  # refuses a folder that is not a case
    summary = read_summary(case) if is_being_written(case) else CaseRun.settled_summary(case)
    if summary is None:
        raise InputError(f"{case} has no results yet. Try again in a moment.")

    pictures = StoredPictures(case)
    parts_of_the_hfo_rate = {kind.name for kind in HFO_KINDS}
    views = [
        view for view in summary.views if view.compared and view.name not in parts_of_the_hfo_rate
    ]
    heats = {
        view.name: [_stage_heat(pictures, summary, stage, view) for stage in summary.stages]
        for view in views
    }
    plates = [pictures.plates(stage.recording - 1, stage.name) for stage in summary.stages]
    examples = [_example_hfos(pictures, summary, stage) for stage in summary.stages]
    page = render(Contents(summary, views, heats, plates, examples))
    try:
        with replacing(case / REPORT_FILE) as file:
            file.write(page.encode())
    except OSError as error:
        raise InputError(
            f"Cannot write the report in {case}: {plain_reason(error)}. "
            f"Make room, then run: ecogmon report {case}"
        ) from error
    return case / REPORT_FILE


def refresh_report(case: Path) -> None:
    """Rewrite the report if there is one, so that it never contradicts the results."""
    if (case / REPORT_FILE).exists():
        write_report(case)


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


def _example_hfos(
    pictures: StoredPictures, summary: Summary, stage: StageSummary
) -> list[EventDetail]:
    """Return HFOs spread evenly over the stage's amplitudes: typical ones, not just the best."""
    start_s, stop_s = summary.span_s(stage)
    hfos = [
        event
        for event in pictures.events(summary, start_s, stop_s)
        if event.kind.is_hfo
        and start_s <= event.start_s < stop_s
        and event.contact in stage.channels
    ]
    hfos.sort(key=lambda event: event.amplitude_uv, reverse=True)
    count = min(len(hfos), _EXAMPLES_PER_STAGE)
    middles = [int((part + 0.5) * len(hfos) / count) for part in range(count)]
    return [pictures.detail(summary, hfos[index]) for index in middles]
