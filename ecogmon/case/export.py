"""A case as BIDS-iEEG: each recording a session, and the results as derivatives."""

import json
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from configs.errors import InputError, plain_reason
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.folder import SUMMARY_FILE, CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.case.timeline import OPEN, Timeline, in_force
from ecogmon.engine.labels import labels_at
from ecogmon.version import __version__
from processors.summary import Summary
from streamer.calibration import Calibration
from streamer.files.bids_writer import BidsChannel, BidsEvent, BidsRun, start_dataset, write_run
from streamer.items import Block


def export_case(
    case: CaseFolder, root: Path, subject: str, advance: Callable[[float], None] = lambda _: None
) -> None:
    """Write a new dataset. A case that never ended has its samples exported, but no derivatives."""
    simulated = any(recording.header.simulated for recording in case.recordings)
    name = "Simulated ECoG, not a patient" if simulated else "Intraoperative ECoG"
    summary = read_summary(case.path)
    try:
        start_dataset(root, name, __version__, subject)
        for index, recording in enumerate(case.recordings):
            if recording.rows:
                run = _describe(case, index, subject, summary)
                write_run(root, run, _microvolts(case, index, advance), _events(case, index))
        if summary and summary.complete:
            _derivatives(case, summary, root / "derivatives" / "ecogmon", subject)
    except OSError as error:
        raise InputError(
            f"Cannot write to {root}: {plain_reason(error)}. Export to a new folder with room."
        ) from error


def _session(index: int) -> str:
    return f"{index + 1:02d}"


def _describe(case: CaseFolder, index: int, subject: str, summary: Summary | None) -> BidsRun:
    header, settings = case.recordings[index].header, case.info.settings
    selection = ChannelSelection(header, settings, strict=False)
    timeline = Timeline(case.marks, len(case.recordings))
    labels = labels_at(timeline, (index, OPEN), selection.labels)
    channels = [
        BidsChannel(
            name,
            is_contact=selection.excluded.get(name) != "not intracranial",
            excluded=selection.excluded.get(name, "marked bad" * ("bad" in labels.get(name, ()))),
            labels=frozenset(labels.get(name, ())),
            position_mm=selection.positions_mm.get(name),
        )
        for name in selection.names
    ]
    used = [stage.mains_hz or [] for stage in (summary.stages if summary else [])]
    line_hz = used[0][0] if used and len(used[0]) == 1 else header.line_hz
    row_lengths = header.row_lengths | settings.channels.row_lengths
    rate_hz = header.sampling_rate_hz
    return BidsRun(
        subject, _session(index), rate_hz, channels, line_hz, row_lengths, header.simulated
    )


def _microvolts(case: CaseFolder, index: int, advance: Callable[[float], None]) -> Iterator[Block]:
    recording = case.recordings[index]
    calibration = Calibration(recording.header, case.info.settings.source)
    for block in recording.blocks():
        yield Block(block.start, calibration.microvolts(block.samples))
        advance(len(block.samples) / recording.header.sampling_rate_hz)


def _events(case: CaseFolder, index: int) -> list[BidsEvent]:
    events = [
        BidsEvent(stage.start, stage.stop, "stage", text=stage.name)
        for stage in Timeline(case.marks, recordings=0).stages
        if stage.recording == index
    ]
    for mark in in_force(case.marks):
        if mark.recording == index and mark.action in ("artifact", "note"):
            stop, contacts = mark.sample + mark.length, ",".join(mark.contacts)
            events.append(BidsEvent(mark.sample, stop, mark.action, contacts, mark.text))
    return events


def _derivatives(case: CaseFolder, summary: Summary, root: Path, subject: str) -> None:
    start_dataset(
        root,
        "ecogmon results" + ", simulated" * summary.simulated,
        __version__,
        subject,
        "derivative",
    )
    fields = json.loads((case.path / SUMMARY_FILE).read_bytes())
    home = root / f"sub-{subject}"
    home.mkdir()
    for number, stage in enumerate(fields["stages"], 1):
        session = f"ses-{_session(stage['recording'] - 1)}"
        (home / session / "ieeg").mkdir(parents=True, exist_ok=True)
        for key, file in stage["files"].items():
            suffix = key.replace("_", "") + Path(file).suffix
            name = (
                f"{session}/ieeg/sub-{subject}_{session}_task-acute_desc-stage{number:02d}_{suffix}"
            )
            shutil.copyfile(case.path / Path(file).name, home / name)
            stage["files"][key] = name
    (home / f"sub-{subject}_summary.json").write_text(
        json.dumps(fields, indent=1), encoding="utf-8"
    )
