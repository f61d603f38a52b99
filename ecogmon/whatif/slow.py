"""The two methods that go back to the raw signal, and how far they agree."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats

from ecogmon.whatif.by_clustering import by_clustering
from ecogmon.whatif.by_network import by_network
from ecogmon.whatif.question import COMBINED_METHODS, Question
from ecogmon.whatif.scored import CannotRateError, Scored
from ecogmon.whatif.stage_signal import StageSignal
from processors.resection.rating import Progress, Rating, part_of, ranks, rate_with_range
from processors.resection.sets import overlapping_sets

_FEWEST_SETS_TO_CORRELATE = 10  # different ones, which both methods must score

_WINDOWS_THIS_THREAD = -2
_WINDOWS_LOWEST_PRIORITY = -2
_UNIX_LOWEST_PRIORITY = 19


class _Method(NamedTuple):
    name: str
    score: Callable[[Question, StageSignal, Progress], Scored]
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

    def progress(share: float) -> None:
        if cancel.is_set():
            raise CannotRateError("it was cancelled")
        on_progress(share)

    methods = (
        _Method("network", by_network, progress_before=0.0, progress_share=0.8),
        _Method("clustering", by_clustering, progress_before=0.8, progress_share=0.2),
    )
    signal = StageSignal(question)
    results = []
    answers = {}
    for method in methods:
        its_progress = part_of(progress, method.progress_before, method.progress_share)
        try:
            scored = method.score(question, signal, its_progress)
        except CannotRateError as error:
            answers[method.name] = Rating(reason=str(error))
        else:
            results.append(scored)
            rating = rate_with_range(scored.scores, scored.variants)
            answers[method.name] = question.completed(rating, scored.rests_on)
    if unrated := [name for name, answer in answers.items() if answer.reason]:
        reason = f"it needs both slow methods, and {unrated[0]} gave no rating"
        return answers | dict.fromkeys(COMBINED_METHODS, Rating(reason=reason))
    return answers | {
        "agreement": _agreement(question, results),
        "and": _combined(question, results, np.minimum),
        "or": _combined(question, results, np.maximum),
    }


def _agreement(question: Question, results: list[Scored]) -> Rating:
    """Correlate the methods over sets that overlap the proposed one more and more, as the paper does."""
    sets = np.unique(overlapping_sets(question.sets[0]), axis=0)
    scores = np.array([scored.scorer(sets) for scored in results])
    if np.count_nonzero(scores, axis=1).min() < _FEWEST_SETS_TO_CORRELATE:
        return Rating(
            reason=f"one of them scores fewer than {_FEWEST_SETS_TO_CORRELATE} different sets"
        )
    if not np.ptp(scores, axis=1).all():
        return Rating(reason="one of them scores all random sets alike")
    rests_on = f"{len(sets)} random sets that share from none to all but one of the set's contacts"
    return Rating(float(stats.spearmanr(*scores).statistic), rests_on=rests_on)


def _combined(question: Question, results: list[Scored], pick: np.ufunc) -> Rating:
    """Score each set by the lower or the higher of its two ranks."""
    scores = pick(*(ranks(scored.scores) for scored in results))
    variants_by_method = [[ranks(variant) for variant in scored.variants] for scored in results]
    variants = np.array([pick(*pair) for pair in product(*variants_by_method)])
    return question.completed(rate_with_range(scores, variants), "both slow methods")
