"""The two methods that go back to the raw signal, and how far they agree."""

import math
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import stats

from ecogmon.case.seizures import StageSeizure
from ecogmon.case.stages import OPEN
from ecogmon.engine.received_samples import Span
from ecogmon.whatif.question import COMBINED_METHODS, Question
from ecogmon.whatif.stage_signal import CannotRateError, StageSignal
from processors.frames import Floats
from processors.resection import clustering, network
from processors.resection.rating import Progress, Rating, percentiles, rate, share_of

_LONGEST_S = 240.0  # of signal for one method, which keeps it to minutes
_RUN_UP_S = 180.0
_UNKNOWN_SEIZURE_S = 60.0  # taken as the length of a seizure whose end is not marked
_SHORTEST_SIDE_S = 6.5  # on each side of the onset: the model needs six whole windows of a second
_SMALLEST_EFFECT = 1e-6  # below this, percentiles would rank rounding errors

_WINDOWS_THIS_THREAD = -2
_WINDOWS_LOWEST_PRIORITY = -2
_UNIX_LOWEST_PRIORITY = 19


class _Method(NamedTuple):
    name: str
    score: Callable[[Question, StageSignal, Progress], Floats]
    progress_before: float
    progress_share: float


def yield_to_others() -> None:
    """Lower this thread's priority, so that a live case comes first."""
    if sys.platform == "win32":
        import ctypes

        thread = ctypes.c_void_p(_WINDOWS_THIS_THREAD)
        ctypes.windll.kernel32.SetThreadPriority(thread, _WINDOWS_LOWEST_PRIORITY)
    else:
        # Only Linux can lower one thread. Elsewhere, 0 lowers the whole process.
        who = threading.get_native_id() if sys.platform == "linux" else 0
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, who, _UNIX_LOWEST_PRIORITY)


def slow_answers(
    question: Question, on_progress: Callable[[float], None], cancel: threading.Event
) -> dict[str, Rating]:
    """Run both methods, and combine them.

    Args:
        question: What to rate.
        on_progress: Is told the share of the work that is done, from 0 to 1.
        cancel: Set it to stop. A method that has finished by then keeps its rating.
    """

    def progress_of(method: _Method) -> Progress:
        def progress(share: float) -> None:
            if cancel.is_set():
                raise CannotRateError("it was cancelled")
            on_progress(method.progress_before + method.progress_share * share)

        return progress

    methods = (
        _Method("network", _by_network, progress_before=0.0, progress_share=0.8),
        _Method("clustering", _by_clustering, progress_before=0.8, progress_share=0.2),
    )
    signal = StageSignal(question)
    scores = []
    answers = {}
    for method in methods:
        try:
            scores.append(method.score(question, signal, progress_of(method)))
            answers[method.name] = rate(scores[-1])
        except CannotRateError as error:
            answers[method.name] = Rating(reason=str(error))
    if unrated := [name for name, answer in answers.items() if answer.reason]:
        reason = f"it needs both slow methods, and {unrated[0]} gave no rating"
        return answers | dict.fromkeys(COMBINED_METHODS, Rating(reason=reason))
    return answers | _combined(scores)


def _combined(scores: list[Floats]) -> dict[str, Rating]:
    ranks = np.array([percentiles(of_method) for of_method in scores])
    of_random_sets = ranks[:, 1:]
    if np.ptp(of_random_sets, axis=1).all():
        agreement = Rating(float(stats.pearsonr(*of_random_sets).statistic))
    else:
        agreement = Rating(reason="one of them scores all random sets alike")
    return {"agreement": agreement, "and": rate(ranks.min(axis=0)), "or": rate(ranks.max(axis=0))}


def _by_network(question: Question, signal: StageSignal, progress: Progress) -> Floats:
    """Use the first half of the seizure, as the paper does, or without one the stage's first minutes."""
    if question.seizure:
        start, seizure_stop = _seizure_span(question, question.seizure)
        stop = (start + seizure_stop) // 2
    else:
        start = question.samples_in(question.stage.start_s)
        stop = question.samples_in(question.stage.stop_s)
    stop = min(stop, start + question.samples_in(_LONGEST_S))

    windows = []
    for run in signal.clean_runs(start, stop):
        progress(0.0)
        if run.stop - run.start >= network.WINDOW_S * question.stage.sampling_rate_hz:
            windows += _whole_windows(*signal.prepared(run))
    if not windows:
        where = "the first half of the seizure" if question.seizure else "the stage"
        raise CannotRateError(
            f"it needs {network.WINDOW_S:g} s of unbroken clean signal in {where}"
        )
    strengths = network.node_strengths(windows, progress)
    if not strengths.any():
        raise CannotRateError("no pair of contacts is coupled beyond linear correlation")
    return share_of(strengths)(question.sets)


def _whole_windows(values: Floats, rate_hz: float) -> list[Floats]:
    window_rows = min(round(network.WINDOW_S * rate_hz), len(values))
    count = len(values) // window_rows
    return np.split(values[: count * window_rows], count)


def _by_clustering(question: Question, signal: StageSignal, progress: Progress) -> Floats:
    if not question.seizure:
        raise CannotRateError(question.why_no_seizure)
    progress(0.0)
    source_rate_hz = question.stage.sampling_rate_hz
    onset, stop = _seizure_span(question, question.seizure)
    run_up_start = max(onset - question.samples_in(_RUN_UP_S), question.seizure.earliest)
    runs = signal.clean_runs(run_up_start, stop)
    run = next((run for run in runs if run.start <= onset < run.stop), Span(onset, onset))
    if min(onset - run.start, run.stop - onset) < _SHORTEST_SIDE_S * source_rate_hz:
        raise CannotRateError(
            f"it needs {math.ceil(_SHORTEST_SIDE_S)} s of unbroken clean signal "
            "on each side of the seizure's onset"
        )

    values, rate_hz = signal.prepared(run)
    onset_row = round((onset - run.start) * rate_hz / source_rate_hz)
    try:
        scorer = clustering.seizure_scorer(values, rate_hz, onset_row, progress)
    except clustering.NoSeizureStateError as error:
        raise CannotRateError(
            "its model does not see a seizure begin at the mark; check the onset"
        ) from error
    scores = scorer(question.sets)
    if np.abs(scores).max() < _SMALLEST_EFFECT:
        raise CannotRateError("no set of this size changes its prediction of the seizure")
    return scores


def _seizure_span(question: Question, seizure: StageSeizure) -> Span:
    """Return the seizure as far as it is used: not for too long, and never into another stage."""
    longest_s = _UNKNOWN_SEIZURE_S if seizure.stop == OPEN else _LONGEST_S
    recorded_until = question.case.recordings[question.recording].stop
    limits = (
        seizure.stop,
        seizure.latest,
        recorded_until,
        seizure.start + question.samples_in(longest_s),
    )
    return Span(seizure.start, min(limits))
