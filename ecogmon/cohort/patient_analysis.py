"""Analyse one patient of a cohort. This is what a worker runs."""

import hashlib
import shutil
import uuid
from contextlib import closing, suppress
from pathlib import Path

from pydantic import ValidationError

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from ecogmon.api import Case
from ecogmon.cohort.model_inputs import Vector, features_of
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import open_recordings
from ecogmon.version import __version__
from streamer.files.bids import BidsRecording, list_recordings
from streamer.items import Record
from streamer.opening import read_header
from streamer.storage import replacing

PATIENT_FILE = "patient.json"


class PatientResult(Record):
    """`effects` compares the last recording with the first. `fingerprint` tells when it is out of date."""

    format: int = 1
    subject: str
    fingerprint: str
    simulated: bool = False
    recordings: int = 0
    effects: dict[str, tuple[float | None, float | None, float | None, float | None, str]] = {}  # noqa: RUF012
    features: dict[str, Vector | str] = {}  # noqa: RUF012
    problems: tuple[str, ...] = ()


def fingerprint(subject: Path, settings: Settings) -> str:
    files = [
        (path.name, path.stat().st_size, path.stat().st_mtime_ns)
        for path in sorted(subject.rglob("*"))
        if path.is_file()
    ]
    return hashlib.sha256(
        repr((__version__, settings.model_dump_json(), files)).encode()
    ).hexdigest()


def read_patient(folder: Path) -> PatientResult | None:
    with suppress(OSError, ValidationError):
        return PatientResult.model_validate_json((folder / PATIENT_FILE).read_bytes())
    return None


def analyse_patient(subject_path: str, out_path: str, settings_json: str) -> str:
    """Write the patient's case, and return the result as JSON. Only text passes to and from a worker.

    The case is built under another name and then moved, so a killed worker leaves nothing half done.
    """
    subject, settings = Path(subject_path), Settings.model_validate_json(settings_json)
    partial = Path(out_path, f".partial-{subject.name}-{uuid.uuid4().hex[:8]}")
    result = PatientResult(subject=subject.name, fingerprint=fingerprint(subject, settings))
    recordings, problems, readable = list_recordings(subject), [], []
    for recording in recordings:
        try:
            read_header(str(recording.path), settings)
            readable.append(recording)
        except InputError as error:
            problems.append(str(error))
    try:
        if not readable or readable[0] is not recordings[0]:
            raise InputError("There is no readable baseline recording.")
        is_ordered = (
            readable[-1] is recordings[-1]
            and all(each.stage for each in readable)
            and readable[0].phase < readable[-1].phase
        )
        result = _analyse(readable, partial, settings, result, is_ordered)
    except (InputError, OSError) as error:
        shutil.rmtree(partial, ignore_errors=True)
        problems.append(str(error) if isinstance(error, InputError) else plain_reason(error))
        return result.model_copy(update={"problems": tuple(problems)}).model_dump_json()
    text = result.model_copy(update={"problems": (*problems, *result.problems)}).model_dump_json()
    with replacing(partial / PATIENT_FILE) as file:
        file.write(text.encode())
    final = Path(out_path, subject.name)
    if (
        final.exists()
    ):  # out of date; it may have been marked since, so it is set aside and not deleted
        final.rename(final.with_name(f"outdated-{subject.name}-{uuid.uuid4().hex[:8]}"))
    partial.rename(final)
    return text


def _analyse(
    recordings: list[BidsRecording],
    folder: Path,
    settings: Settings,
    result: PatientResult,
    is_ordered: bool,
) -> PatientResult:
    parts = [(str(each.path), each.stage or "run", each.placement) for each in recordings]
    with (
        open_recordings(parts, settings) as source,
        closing(CaseRun.create(folder, source.header, settings)) as run,
    ):
        for item in source.items:
            run.take(item)
        summary, geometry = run.finish(), run.analysis.recordings[0].first_pass.pipeline.geometry
    ends = summary.stages[0].name, summary.stages[-1].name
    effects = {
        each.marker: (
            each.d,
            each.ci[0] if each.ci else None,
            each.ci[1] if each.ci else None,
            each.matched.d if each.matched else None,
            each.verdict.value * each.calibrated,
        )
        for each in summary.comparisons
        if (each.baseline, each.stage) == ends and is_ordered
    }
    return PatientResult(
        subject=result.subject,
        fingerprint=result.fingerprint,
        simulated=summary.simulated,
        recordings=len(recordings),
        effects=effects,
        features=features_of(Case(folder), summary.stages[0], geometry),
        problems=tuple(
            notice for notice in summary.notices if "truncated" in notice or "implausible" in notice
        ),
    )
