"""Gather what the report shows, and write `report.html`."""

from pathlib import Path

import numpy as np

from configs.errors import InputError, plain_reason
from display.pictures import EventDetail, Heat
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.heat_bins import HeatBins
from ecogmon.viewing.stored_pictures import SPEC_OF_VIEW, StoredPictures
from processors.summary import StageSummary, Summary
from processors.views import View
from streamer.storage import replacing

REPORT_FILE = "report.html"
_PARTS = ("ripple", "fast_ripple")  # the HFO rate's pictures stand for them
_BINS = 500
_EXAMPLES_PER_STAGE = 3


def write_report(case: Path) -> Path:
    """Write the report of a case as it stands. One that was interrupted is first brought up to date."""
    from display.report.page import Contents, render

    CaseFolder(case)
    summary = read_summary(case) if is_being_written(case) else CaseRun.settled_summary(case)
    if summary is None:
        raise InputError(f"{case} has no results yet. Try again in a moment.")
    stored, views = (
        StoredPictures(case),
        [view for view in summary.views if view.compared and view.name not in _PARTS],
    )
    stages = summary.stages
    contents = Contents(
        summary,
        views,
        {
            view.name: [_stage_heat(stored, summary, stage, view) for stage in stages]
            for view in views
        },
        [stored.plates(stage.recording - 1) for stage in stages],
        [_examples(stored, summary, stage) for stage in stages],
    )
    page = render(contents)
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


def _stage_heat(stored: StoredPictures, summary: Summary, stage: StageSummary, view: View) -> Heat:
    """Return the stage's first pass, with the refitted values of its own file in place where it has one."""
    span_s, marker = summary.span_s(stage), SPEC_OF_VIEW[view.name]
    heat = stored.heat(summary, view, span_s, _BINS)
    if (
        marker.name in stage.files
        and (marker.network or stage.montage in ("average", "median"))
        and not marker.counts
    ):
        recording, bins = (
            summary.recordings[stage.recording - 1],
            HeatBins(summary, view, *span_s, _BINS),
        )
        with np.load(
            stored.path / Path(stage.files[marker.name]).name, allow_pickle=False
        ) as arrays:
            time_s, values = (
                arrays["time_s"],
                np.full((len(arrays["time_s"]), len(recording.contacts)), np.nan),
            )
            values[:, [recording.contacts.index(name) for name in arrays["channels"]]] = arrays[
                view.map
            ]
            bins.add(
                stage.recording - 1,
                recording.origin_s + time_s,
                np.full(len(time_s), 0.5),
                arrays["clean"],
                values,
            )
        heat = bins.heat()
    return heat


def _examples(stored: StoredPictures, summary: Summary, stage: StageSummary) -> list[EventDetail]:
    """Return HFOs spread evenly over the stage's amplitudes: typical ones, not just the best."""
    start_s, stop_s = summary.span_s(stage)
    events = [
        event
        for event in stored.events(summary, start_s, stop_s)
        if event.kind.is_hfo
        and start_s <= event.start_s < stop_s
        and event.contact in stage.channels
    ]
    events.sort(key=lambda event: -event.amplitude_uv)
    count = min(len(events), _EXAMPLES_PER_STAGE)
    return [
        stored.detail(summary, events[(2 * at + 1) * len(events) // (2 * count)])
        for at in range(count)
    ]
