"""Analyse one patient of a cohort. This is what a worker runs."""

import hashlib
import shutil
import uuid
from contextlib import closing
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from configs.stage_names import is_after_resection_began
from ecogmon.api import Case
from ecogmon.case.folder import CaseFolder
from ecogmon.cohort.input_settings import input_settings
from ecogmon.cohort.model_inputs import ModelInputs, inputs_of, no_inputs
from ecogmon.cohort.network_inputs import network_definition
from ecogmon.cohort.patient_course import course_of
from ecogmon.cohort.patient_result import NO_BASELINE, MarkerEffect, PatientResult, write_patient
from ecogmon.cohort.phase_findings import phase_findings
from ecogmon.cohort.signal_digests import digests_of
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import open_recordings
from ecogmon.version import __version__
from processors.geometry import Geometry
from processors.summary import Comparison, Summary
from streamer.files.bids.recordings import BidsRecording
from streamer.files.bids.sidecar_files import shared_sidecars

PARTIAL_PREFIX = ".partial-"
OUTDATED_PREFIX = "outdated-"

# A case's notices with one of these words are repeated in the cohort's table.
_SERIOUS_WORDS = ("truncated", "implausible")


def fingerprint(subject: Path, settings: Settings) -> str:
    """Return a hash that changes with a subject's files, the settings and ecogmon's version."""
    files = [
        (path.name, path.stat().st_size, path.stat().st_mtime_ns)
        for path in [*sorted(subject.rglob("*")), *shared_sidecars(subject.parent)]
        if path.is_file()
    ]
    described = repr((__version__, settings.model_dump_json(), files))
    return hashlib.sha256(described.encode()).hexdigest()


def analyse_patient(subject_path: str, out_path: str, settings_json: str) -> str:
    """Write a patient's case, and return their `PatientResult` as JSON.

    Only text passes to and from a worker. The case is built under another name and then moved, so
    a killed worker leaves nothing half done.

    Args:
        subject_path: The patient's `sub-*` folder in the BIDS dataset.
        out_path: The cohort's folder.
        settings_json: The `Settings` to analyse with.
    """
    subject = Path(subject_path)
    settings = Settings.model_validate_json(settings_json)
    partial = Path(out_path, _unique_name(PARTIAL_PREFIX, subject.name))
    result = _analyse_subject(subject, partial, settings)
    if result.recordings:
        write_patient(partial, result)
        _move_into_place(partial, Path(out_path, subject.name))
    else:
        shutil.rmtree(partial, ignore_errors=True)
    return result.model_dump_json()


def _analyse_subject(subject: Path, folder: Path, settings: Settings) -> PatientResult:
    files_fingerprint = fingerprint(subject, settings)
    problems: list[str] = []
    try:
        course = course_of(subject, settings)
        readable = course.readable
        problems += course.problems
        if not course.has_first:
            raise InputError("There is no readable baseline recording.")
        summary, geometry = _write_case(readable, folder, settings)
        first_stage = summary.stages[0]
        # A lone recording's stages are named by its cues and not by its file, so both are asked.
        late_names = list(filter(is_after_resection_began, (readable[0].stage, first_stage.name)))
        has_baseline = not late_names
        inputs = ModelInputs(no_inputs(NO_BASELINE))
        if has_baseline:
            inputs = inputs_of(Case(folder), first_stage, geometry)
        signal_digests = digests_of(CaseFolder(folder).recordings)
    except (InputError, OSError) as error:
        problems.append(str(error) if isinstance(error, InputError) else plain_reason(error))
        return PatientResult(
            subject=subject.name, fingerprint=files_fingerprint, problems=tuple(problems)
        )

    if not has_baseline:
        problems.append(
            f"There is {NO_BASELINE} (the first is {late_names[0]}), so there are no effects and "
            "no model inputs. Add the earlier recording, if there is one."
        )
    problems += [
        notice for notice in summary.notices if any(word in notice for word in _SERIOUS_WORDS)
    ]
    has_effects = has_baseline and course.spans_a_resection
    compared = _first_to_last(summary) if has_effects else []
    ends_after_resection = course.has_last and (has_effects or _is_known_to_be_after(summary))
    has_anaesthesia = bool(compared and summary.anaesthesia)
    return PatientResult(
        subject=subject.name,
        fingerprint=files_fingerprint,
        simulated=summary.simulated,
        recordings=len(readable),
        effects={comparison.marker: _effect(comparison) for comparison in compared},
        features=inputs.features,
        problems=tuple(problems),
        has_baseline=has_baseline,
        settings=input_settings(settings),
        signal_digests=signal_digests,
        first_phase=phase_findings(summary, summary.phases[0]) if has_baseline else None,
        last_phase=phase_findings(summary, summary.phases[-1]) if ends_after_resection else None,
        grid_moved=compared[0].grid_moved if compared else None,
        anaesthesia_changed=compared[0].anaesthesia_changed if has_anaesthesia else None,
        timing=inputs.timing,
        network=network_definition(first_stage),
    )


def _write_case(
    recordings: list[BidsRecording], folder: Path, settings: Settings
) -> tuple[Summary, Geometry]:
    """Analyse the recordings as one case. Return its summary and the first recording's geometry."""
    parts = [
        (
            str(recording.path),
            "run" if recording.phase is None else recording.stage,
            recording.placement,
        )
        for recording in recordings
    ]
    with (
        open_recordings(parts, settings) as source,
        closing(CaseRun.create(folder, source.header, settings)) as run,
    ):
        for item in source.items:
            run.take(item)
        summary = run.finish()
        return summary, run.analysis.recordings[0].first_pass.pipeline.geometry


def _is_known_to_be_after(summary: Summary) -> bool:
    """Tell whether the last stage follows a resection, by its own name or by an earlier stage's."""
    return any(is_after_resection_began(stage.name) for stage in summary.stages)


def _first_to_last(summary: Summary) -> list[Comparison]:
    return [
        comparison
        for comparison in summary.comparisons
        if comparison.baseline == summary.stages[0].name
        and comparison.stage == summary.stages[-1].name
    ]


def _effect(comparison: Comparison) -> MarkerEffect:
    ci_low, ci_high = comparison.ci or (None, None)
    return MarkerEffect(
        d=comparison.d,
        ci_low=ci_low,
        ci_high=ci_high,
        matched_d=comparison.matched.d if comparison.matched else None,
        verdict=comparison.verdict.value if comparison.calibrated else "",
    )


def _move_into_place(partial: Path, final: Path) -> None:
    if final.exists():
        # The outdated case may have been marked since, so it is set aside and not deleted.
        final.rename(final.with_name(_unique_name(OUTDATED_PREFIX, final.name)))
    partial.rename(final)


def _unique_name(prefix: str, subject: str) -> str:
    return f"{prefix}{subject}-{uuid.uuid4().hex[:8]}"
