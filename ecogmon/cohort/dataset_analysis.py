"""Analyse the patients of a BIDS dataset who are not yet done, on Dask."""

import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dask import config
from distributed import Client, LocalCluster, as_completed
from filelock import FileLock, Timeout

from configs.errors import InputError, plain_reason, unwritable
from configs.settings import Settings
from configs.stage_names import is_after_resection_began
from ecogmon.cohort.effects_table import write_effects
from ecogmon.cohort.input_settings import input_settings
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_analysis import PARTIAL_PREFIX, analyse_patient, fingerprint
from ecogmon.cohort.patient_course import course_of
from ecogmon.cohort.patient_result import (
    PatientResult,
    completed_from_case,
    read_patient,
    write_patient,
)
from ecogmon.cohort.responders import read_responses

_COHORT_FILE = ".cohort"  # tells a cohort's folder from any other
_LOCK_FILE = ".lock"
_CONNECT_TIMEOUT_S = 10


def subjects_in(root: Path) -> list[Path]:
    """Return the `sub-*` folders of a BIDS dataset, or refuse a folder that has none."""
    subjects = sorted(path for path in root.glob("sub-*") if path.is_dir())
    if not subjects:
        raise InputError(f"{root} has no sub-* folders. Name the root of a BIDS dataset.")
    return subjects


def run_cohort(
    root: Path,
    out: Path,
    settings: Settings,
    scheduler: str | None,
    workers: int | None,
    on_result: Callable[[PatientResult, bool], None],
) -> list[PatientResult]:
    """Analyse whoever is not up to date, write the table and the figure, and return all results.

    Args:
        root: The BIDS dataset.
        out: The cohort's folder, new or from an earlier run.
        settings: The settings for every patient.
        scheduler: The address of a Dask scheduler, or None for processes on this computer.
        workers: How many such processes, or None for one on each core.
        on_result: Called with each patient's result, and whether it was already done.
    """
    subjects = subjects_in(root)
    participants = root / "participants.tsv"
    outcomes = read_outcomes(participants) if participants.exists() else {}
    responses = read_responses(participants) if participants.exists() else {}
    results: dict[str, PatientResult] = {}
    with _claimed(out):
        for subject in subjects:
            if stored := _up_to_date_result(subject, out / subject.name, settings):
                results[subject.name] = stored
                on_result(stored, True)
        if to_do := [subject for subject in subjects if subject.name not in results]:
            with _dask_client(scheduler, workers, len(to_do)) as client:
                for result in _analyse(client, to_do, out, settings):
                    results[result.subject] = result
                    on_result(result, False)
        for leftover in out.glob(f"{PARTIAL_PREFIX}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        ordered = [results[subject.name] for subject in subjects]
        write_effects(out, ordered, outcomes, responses)
    return ordered


def _up_to_date_result(subject: Path, folder: Path, settings: Settings) -> PatientResult | None:
    """Return a patient's stored result, or None if they have to be analysed."""
    stored = read_patient(folder)
    if stored is None or stored.fingerprint != fingerprint(subject, settings):
        return None
    if stored.has_baseline is not None:
        return stored

    # Release 0.1.0 took any first recording for a baseline. Its result stands only if that was one.
    course = course_of(subject, settings)
    if not course.has_first or is_after_resection_began(course.readable[0].stage):
        return None
    completed = completed_from_case(stored, folder)
    if completed.has_baseline is False:
        return None
    completed = completed.model_copy(
        update={"has_baseline": True, "settings": input_settings(settings)}
    )
    write_patient(folder, completed)
    return completed


@contextmanager
def _claimed(out: Path) -> Iterator[None]:
    """Make or reopen a cohort's folder, and keep other processes out of it."""
    try:
        if out.exists() and any(out.iterdir()) and not (out / _COHORT_FILE).exists():
            raise InputError(
                f"{out} already exists and is not a cohort's folder. Choose a new one."
            )
        out.mkdir(parents=True, exist_ok=True)
        (out / _COHORT_FILE).touch()
        with FileLock(out / _LOCK_FILE, timeout=0):
            yield
    except Timeout as error:
        raise InputError(f"Another ecogmon is writing {out}. Wait for it, or end it.") from error
    except OSError as error:
        raise unwritable(out, error) from error


@contextmanager
def _dask_client(scheduler: str | None, workers: int | None, patients: int) -> Iterator[Client]:
    """Connect to the scheduler, or else to a local cluster that lasts as long as the client."""
    with ExitStack() as stack:
        stack.enter_context(config.set({"logging.distributed": "critical"}))
        if scheduler is None:
            # Processes, because BLAS's thread limit is shared by all the threads of one.
            cluster = LocalCluster(
                n_workers=min(workers or os.cpu_count() or 1, patients),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                silence_logs=logging.CRITICAL,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = stack.enter_context(
                Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler}. Start it, or check the address."
            ) from error
        yield client


def _analyse(
    client: Client, subjects: list[Path], out: Path, settings: Settings
) -> Iterator[PatientResult]:
    """Yield each patient's result as soon as it is ready."""
    subject_of_job = {}
    for subject in subjects:
        job = client.submit(
            analyse_patient,
            str(subject.absolute()),
            str(out.absolute()),
            settings.model_dump_json(),
            pure=False,
        )
        subject_of_job[job] = subject.name
    for job in as_completed(subject_of_job, loop=client.loop):
        try:
            yield PatientResult.model_validate_json(job.result())
        except Exception as error:  # noqa: BLE001 - one patient must not stop the rest
            problem = f"The analysis failed ({type(error).__name__}: {plain_reason(error)})."
            yield PatientResult(subject=subject_of_job[job], fingerprint="", problems=(problem,))
