"""The two methods that go back to the raw signal, and how far they agree."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import stats

from ecogmon.case.timeline import OPEN
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.whatif.question import NEEDS_SEIZURE, SLOW, Question
from processors.frames import Floats
from processors.pipeline import QUALITY
from processors.resection import clustering, network
from processors.resection.preparation import prepare
from processors.resection.rating import Progress, Rating, percentiles, rate, share_of

_LONGEST_S = 240.0
_RUN_UP_S = 180.0
_UNKNOWN_SEIZURE_S = 60.0
_SHORTEST_PART_S = 6.0
_SMALLEST_EFFECT = 1e-6  # below this, percentiles would rank rounding errors


class _CannotRunError(Exception):
    """The text is the reason that the user is given."""


def yield_to_others() -> None:
    """Lower this thread's priority, so that a live case comes first."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetThreadPriority(ctypes.c_void_p(-2), -2)  # this thread, lowest
    else:
        with suppress(OSError):
            os.setpriority(
                os.PRIO_PROCESS, threading.get_native_id() if sys.platform == "linux" else 0, 19
            )


def slow_answers(
    question: Question, report: Callable[[float], None], cancel: threading.Event
) -> dict[str, Rating]:
    """Run both methods, telling `report` the share that is done. What finished before `cancel` is kept."""

    def progress(first: float, width: float, share: float) -> None:
        if cancel.is_set():
            raise _CannotRunError("it was cancelled")
        report(first + width * share)

    scores, answers = {}, {}
    for name, method, span in (
        ("network", _by_network, (0.0, 0.8)),
        ("clustering", _by_clustering, (0.8, 0.2)),
    ):
        try:
            scores[name] = method(question, partial(progress, *span))
            answers[name] = rate(scores[name])
        except _CannotRunError as error:
            answers[name] = Rating(reason=str(error))
    if failed := [name for name, answer in answers.items() if answer.reason]:
        reason = f"it needs both slow methods, and {failed[0]} gave no rating"
        return answers | dict.fromkeys(SLOW[2:], Rating(reason=reason))
    ranks = np.array([percentiles(each) for each in scores.values()])
    agreement = (
        Rating(float(stats.pearsonr(*ranks[:, 1:]).statistic))
        if np.ptp(ranks[:, 1:], axis=1).all()
        else Rating(reason="one of them scores all random sets alike")
    )
    return answers | {
        "agreement": agreement,
        "and": rate(ranks.min(axis=0)),
        "or": rate(ranks.max(axis=0)),
    }


def _by_network(question: Question, progress: Progress) -> Floats:
    """Use the first half of the seizure, as the paper does, or without one the stage's first minutes."""
    start, stop = question.span
    if question.seizure:
        start, end = _seizure(question)
        stop = (start + end) // 2
    rate_hz = question.stage.sampling_rate_hz
    windows = []
    for first, last in _clean_runs(question, start, min(stop, start + round(_LONGEST_S * rate_hz))):
        progress(0.0)
        if last - first >= network.WINDOW_S * rate_hz:
            values, own_rate_hz = _signal(question, first, last)
            length = min(round(network.WINDOW_S * own_rate_hz), len(values))
            windows += np.split(values[: len(values) // length * length], len(values) // length)
    if not windows:
        where = "the first half of the seizure" if question.seizure else "the stage"
        raise _CannotRunError(
            f"it needs {network.WINDOW_S:g} s of unbroken clean signal in {where}"
        )
    strengths = network.node_strengths(windows, progress)
    if not strengths.any():
        raise _CannotRunError("no pair of contacts is coupled beyond linear correlation")
    return share_of(strengths)(question.sets)


def _by_clustering(question: Question, progress: Progress) -> Floats:
    if not question.seizure:
        raise _CannotRunError(NEEDS_SEIZURE)
    progress(0.0)
    (onset, stop), rate_hz = _seizure(question), question.stage.sampling_rate_hz
    runs = _clean_runs(question, max(onset - round(_RUN_UP_S * rate_hz), 0), stop)
    start, stop = next((run for run in runs if run[0] <= onset < run[1]), (onset, onset))
    if min(onset - start, stop - onset) < (_SHORTEST_PART_S + 0.5) * rate_hz:
        raise _CannotRunError(
            f"it needs {_SHORTEST_PART_S + 1:g} s of unbroken clean signal "
            "on each side of the seizure's onset"
        )
    values, own_rate_hz = _signal(question, start, stop)
    try:
        scorer = clustering.seizure_scorer(
            values, own_rate_hz, round((onset - start) * own_rate_hz / rate_hz), progress
        )
    except clustering.NoSeizureStateError as error:
        raise _CannotRunError(
            "its model does not see a seizure begin at the mark; check the onset"
        ) from error
    scores = scorer(question.sets)
    if np.abs(scores).max() < _SMALLEST_EFFECT:
        raise _CannotRunError("no set of this size changes its prediction of the seizure")
    return scores


def _seizure(question: Question) -> tuple[int, int]:
    assert question.seizure
    (start, stop), rate_hz = question.seizure, question.stage.sampling_rate_hz
    longest_s = _UNKNOWN_SEIZURE_S if stop >= OPEN else _LONGEST_S
    return start, min(
        stop,
        start + round(longest_s * rate_hz),
        question.case.recordings[question.stage.recording - 1].stop,
    )


def _clean_runs(question: Question, start: int, stop: int) -> list[tuple[int, int]]:
    """Return the stretches that are clean on all of the stage's contacts, and were recorded."""
    index = question.stage.recording - 1
    recording = StoredPictures(question.case.path).recording(index)
    columns = list(map(recording.layout.contacts.index, question.stage.channels))
    margin = round(question.stage.sampling_rate_hz)
    runs: list[tuple[int, int]] = []
    for rows in recording.stores[QUALITY].rows.read(start - margin, stop + margin):
        for row in rows[rows["clean"] & ~rows["fault"][:, columns].any(axis=1)]:
            first, last = max(int(row["start"]), start), min(int(row["stop"]), stop)
            if first < last:
                runs.append((runs.pop()[0] if runs and runs[-1][1] == first else first, last))
    return runs


def _signal(question: Question, start: int, stop: int) -> tuple[Floats, float]:
    stage, stored = question.stage, question.case.recordings[question.stage.recording - 1]
    recording = StoredPictures(question.case.path).recording(stage.recording - 1)
    montage, columns = (
        recording.pipeline.montage,
        list(map(recording.layout.contacts.index, stage.channels)),
    )
    pieces = []
    for block in stored.blocks(start, stop):
        values = recording.calibration.microvolts(block.samples)
        # With no contact flagged, only bipolar pairs are derived; `prepare` sets any other reference.
        pieces.append(montage.derive(values, np.zeros(values.shape[1], dtype=bool))[:, columns])
    if sum(map(len, pieces)) < stop - start:
        raise _CannotRunError("part of its signal was not recorded")
    return prepare(
        np.vstack(pieces), stage.sampling_rate_hz, stage.mains_hz or [], "bipolar" in stage.montage
    )
