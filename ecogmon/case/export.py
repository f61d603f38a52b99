"""A case as BIDS-iEEG: each recording a session, and the results as derivatives."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from configs.errors import InputError, plain_reason
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.export_events import events_of
from ecogmon.case.export_labels import ExportedLabels
from ecogmon.case.export_sidecars import write_sidecar
from ecogmon.case.findings_table import FINDINGS_FILE, write_findings
from ecogmon.case.folder import SUMMARY_FILE, CaseFolder
from ecogmon.case.identity import ANONYMOUS
from ecogmon.case.result_files import read_summary
from ecogmon.case.stages import Moment
from ecogmon.case.timeline import Timeline
from ecogmon.version import __version__
from processors.summary import Summary
from streamer.calibration import Calibration
from streamer.files.bids.writer import BidsChannel, BidsRun, start_dataset, write_run
from streamer.held_files import newest_version
from streamer.items import Block, Mark

# BIDS has no names for most of the results, and allows a derivative that is not itself a dataset.
_ABOUT_DERIVATIVES = (
    f"Research data, written by ecogmon {__version__}. The files are in its own formats, which its "
    "manual describes, so this folder is not a BIDS dataset of its own.\n"
)


def export_case(
    case: CaseFolder, root: Path, subject: str, advance: Callable[[float], None] = lambda _: None
) -> None:
    """Write a case as a new dataset. One that never ended gets its samples, but no derivatives.

    Args:
        case: The case to export.
        root: A new folder for the dataset.
        subject: The BIDS subject label.
        advance: Is told the seconds of signal in each piece that has been written.
    """
    simulated = any(recording.header.simulated for recording in case.recordings)
    title = "Simulated ECoG, not a patient" if simulated else "Intraoperative ECoG"
    summary = read_summary(case.path)
    end = Moment(len(case.recordings) - 1, case.recordings[-1].stop)
    timeline = Timeline(_marks_as_exported(case), len(case.recordings), end)
    labels = ExportedLabels(case, timeline)
    try:
        start_dataset(root, title, __version__, subject)
        for index, recording in enumerate(case.recordings):
            if recording.rows:
                run = _describe_run(case, index, subject, labels.channels(index), summary)
                events = events_of(case, timeline, labels, index)
                write_run(root, run, _microvolts(case, index, advance), events)
        if summary and summary.complete:
            _write_derivatives(case, summary, root / "derivatives" / "ecogmon", subject)
    except OSError as error:
        raise InputError(
            f"Cannot write to {root}: {plain_reason(error)}. Export to a new folder with room."
        ) from error


def _marks_as_exported(case: CaseFolder) -> list[Mark]:
    """Return the marks, with their contacts named as the exported channels are."""
    marks = case.marks
    for recording in case.recordings:
        with suppress(InputError):  # a recording with no contacts
            selection = ChannelSelection(recording.header, case.info.settings, strict=False)
            marks = [selection.respelt(mark) for mark in marks]
    return marks


def _session(recording: int) -> str:
    return f"{recording + 1:02d}"


def _describe_run(
    case: CaseFolder, index: int, subject: str, channels: list[BidsChannel], summary: Summary | None
) -> BidsRun:
    header = case.recordings[index].header
    line_hz = _notched_hz(summary) or header.line_hz
    row_lengths = header.row_lengths | case.info.settings.channels.row_lengths
    timeline = case.timeline()
    marked = _layouts_throughout(timeline, index)
    replaced = {electrode.casefold() for electrode in marked}
    kept = {name: length for name, length in row_lengths.items() if name.casefold() not in replaced}
    rate_hz = header.sampling_rate_hz
    return BidsRun(
        subject,
        _session(index),
        rate_hz,
        channels,
        line_hz,
        kept | marked,
        header.simulated,
        timeline.corrections(index),
    )


def _layouts_throughout(timeline: Timeline, recording: int) -> dict[str, int]:
    """Return the row lengths that marks give all of a recording's stages. Events have the rest."""
    by_stage = [
        timeline.contact_marks.in_stage(stage).layouts
        for stage in timeline.stages
        if stage.recording == recording
    ]
    return {
        layout.electrode: layout.row_length
        for layout in next(iter(by_stage), ())
        if all(layout in layouts for layouts in by_stage)
    }


def _notched_hz(summary: Summary | None) -> float | None:
    """Return the mains frequency that the analysis used, if it settled on one."""
    mains_hz = summary.stages[0].mains_hz if summary and summary.stages else None
    return mains_hz[0] if mains_hz and len(mains_hz) == 1 else None


def _microvolts(case: CaseFolder, index: int, advance: Callable[[float], None]) -> Iterator[Block]:
    recording = case.recordings[index]
    calibration = Calibration(recording.header, case.info.settings.source)
    for block in recording.blocks():
        yield Block(block.start, calibration.microvolts(block.samples))
        advance(len(block.samples) / recording.header.sampling_rate_hz)


def _write_derivatives(case: CaseFolder, summary: Summary, root: Path, subject: str) -> None:
    """Copy the stages' files under BIDS names, with a summary that points to the copies."""
    title = "ecogmon results, simulated" if summary.simulated else "ecogmon results"
    root.mkdir(parents=True)
    (root / "README").write_text(f"{title}.\n{_ABOUT_DERIVATIVES}", encoding="utf-8")
    subject_folder = root / f"sub-{subject}"
    subject_folder.mkdir()

    def copy(file: str, stem: str) -> str:
        name = stem + Path(file).suffix
        shutil.copyfile(newest_version(case.path / Path(file).name), subject_folder / name)
        if name.endswith(".tsv"):
            write_sidecar(subject_folder / name, summary.settings.hfo)
        return name

    exported = json.loads(newest_version(case.path / SUMMARY_FILE).read_bytes())
    exported |= ANONYMOUS.model_dump()  # a dataset is made to be passed on
    for number, stage in enumerate(exported["stages"], 1):
        session = f"ses-{_session(stage['recording'] - 1)}"
        (subject_folder / session / "ieeg").mkdir(parents=True, exist_ok=True)
        stem = f"{session}/ieeg/sub-{subject}_{session}_task-acute_desc-stage{number:02d}"
        for key, file in stage["files"].items():
            stage["files"][key] = copy(file, f"{stem}_{key.replace('_', '')}")
        if screened := stage.get("screened"):
            screened["file"] = copy(screened["file"], f"{stem}_screened")
        if reviews := stage.get("reviews_file"):
            stage["reviews_file"] = copy(reviews, f"{stem}_reviews")
    write_findings(subject_folder / f"sub-{subject}_{FINDINGS_FILE}", summary)
    summary_path = subject_folder / f"sub-{subject}_summary.json"
    summary_path.write_text(json.dumps(exported, indent=1), encoding="utf-8")
