"""Analyse a BIDS dataset on Dask, and tabulate it."""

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
from display.report import cohort_figures
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_analysis import (
    PatientResult,
    analyse_patient,
    fingerprint,
    read_patient,
)
from streamer.files.tables import write_table

TABLE_FILE = "patients.tsv"
_LOCK_FILE = ".cohort"
_EFFECT_COLUMNS = ("d", "ci_low", "ci_high", "matched_d", "verdict")
OUTCOME_WORDS = {True: "success", False: "failure", None: None}


def subjects_in(root: Path) -> list[Path]:
    if not (subjects := sorted(path for path in root.glob("sub-*") if path.is_dir())):
        raise InputError(f"{root} has no sub-* folders. Name the root of a BIDS dataset.")
    return subjects


def run_cohort(
    root: Path,
    out: Path,
    settings: Settings,
    scheduler: str | None,
    workers: int | None,
    tell: Callable[[PatientResult, bool], None],
) -> list[PatientResult]:
    """Analyse whoever is not up to date. `tell` hears of each patient, and whether they were skipped."""
    subjects, participants = subjects_in(root), root / "participants.tsv"
    outcomes = read_outcomes(participants) if participants.exists() else {}
    results, to_do = {}, []
    with _claimed(out):
        for subject in subjects:
            known = read_patient(out / subject.name)
            if known and known.fingerprint == fingerprint(subject, settings):
                results[subject.name] = known
                tell(known, True)
            else:
                to_do.append(subject)
        for result in _analyse(to_do, out, settings, scheduler, workers) if to_do else ():
            results[result.subject] = result
            tell(result, False)
        for leftover in out.glob(".partial-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        ordered = [results[subject.name] for subject in subjects]
        _tabulate(out, ordered, outcomes)
    return ordered


@contextmanager
def _claimed(out: Path) -> Iterator[None]:
    try:
        if out.exists() and any(out.iterdir()) and not (out / _LOCK_FILE).exists():
            raise InputError(
                f"{out} already exists and is not a cohort's folder. Choose a new one."
            )
        out.mkdir(parents=True, exist_ok=True)
        (out / _LOCK_FILE).touch()
        with FileLock(out / ".lock", timeout=0):
            yield
    except Timeout as error:
        raise InputError(f"Another ecogmon is writing {out}. Wait for it, or end it.") from error
    except OSError as error:
        raise unwritable(out, error) from error


def _analyse(
    subjects: list[Path], out: Path, settings: Settings, scheduler: str | None, workers: int | None
) -> Iterator[PatientResult]:
    with ExitStack() as stack:
        stack.enter_context(config.set({"logging.distributed": "critical"}))
        if scheduler is None:
            # Processes, because BLAS's thread limit is shared by all the threads of one.
            count = min(workers or os.cpu_count() or 1, len(subjects))
            cluster = LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                silence_logs=logging.CRITICAL,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler}. Start it, or check the address."
            ) from error
        arguments = str(out.absolute()), settings.model_dump_json()
        jobs = {
            client.submit(analyse_patient, str(each.absolute()), *arguments, pure=False): each.name
            for each in subjects
        }
        for job in as_completed(jobs, loop=client.loop):
            try:
                yield PatientResult.model_validate_json(job.result())
            except Exception as error:  # noqa: BLE001 - one patient must not stop the rest
                problem = f"The analysis failed ({type(error).__name__}: {plain_reason(error)})."
                yield PatientResult(subject=jobs[job], fingerprint="", problems=(problem,))


def _tabulate(out: Path, results: list[PatientResult], outcomes: dict[str, bool | None]) -> None:
    markers = list(dict.fromkeys(marker for each in results for marker in each.effects))
    columns = [
        "participant_id",
        "outcome",
        "simulated",
        "recordings",
        *(f"{m}_{c}" for m in markers for c in _EFFECT_COLUMNS),
        "problems",
    ]
    rows = [
        [
            each.subject,
            OUTCOME_WORDS[outcomes.get(each.subject)],
            "yes" if each.simulated else "no",
            each.recordings,
            *(
                cell
                for marker in markers
                for cell in each.effects.get(marker, (None,) * len(_EFFECT_COLUMNS))
            ),
            " ".join(each.problems),
        ]
        for each in results
    ]
    write_table(out / TABLE_FILE, columns, rows)
    sizes = {
        marker: [
            (outcomes.get(each.subject), d)
            for each in results
            if marker in each.effects and (d := each.effects[marker][0]) is not None
        ]
        for marker in markers
    }
    (out / "effects.png").write_bytes(
        cohort_figures.effects_by_outcome(sizes, any(each.simulated for each in results))
    )
