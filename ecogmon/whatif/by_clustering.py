"""Rate sets by how much of a modelled seizure silencing them takes away."""

import numpy as np

from ecogmon.engine.received_samples import Span
from ecogmon.whatif.question import Question
from ecogmon.whatif.scored import CannotRateError, Scored, with_left_out
from ecogmon.whatif.stage_signal import StageSignal
from ecogmon.whatif.studied_seizure import ONSET_SHIFTS_S, StudiedSeizure
from processors.frames import Floats
from processors.resection import clustering
from processors.resection.rating import Progress, part_of

_NEGLIGIBLE = 0.01  # a smaller score counts as none: to rank it would be to rank the model's noise

_RUN_UP_S = 180.0
_LONGEST_SEIZURE_S = 240.0  # which keeps it to minutes


def by_clustering(question: Question, signal: StageSignal, progress: Progress) -> Scored:
    """Use the seizure and its run-up."""
    if not (seizure := question.seizure):
        raise CannotRateError(question.why_no_seizure)
    span = Span(
        max(seizure.start - question.samples_in(_RUN_UP_S), seizure.earliest),
        min(seizure.stop, seizure.start + question.samples_in(_LONGEST_SEIZURE_S)),
    )
    progress(0.0)
    excerpt = signal.excerpt(span, "median")
    fits = 1 + len(ONSET_SHIFTS_S)

    def fit(shift_s: float, fits_done: int) -> clustering.SeizureModel:
        onset = excerpt.row_of(seizure.start + question.samples_in(shift_s))
        its_progress = part_of(progress, fits_done / fits, 1 / fits)
        return clustering.fit_seizure(excerpt.values, excerpt.rate_hz, onset, its_progress)

    try:
        model = fit(0.0, fits_done=0)
    except clustering.NoSeizureError as error:
        raise _refusal(error, question, seizure, signal, span) from error
    scores = _without_negligible(model.score(question.sets))
    if not scores[0]:
        raise CannotRateError(question.with_caveats(_why_negligible(scores)))

    variants = [scores]
    for fits_done, shift_s in enumerate(ONSET_SHIFTS_S, 1):
        try:
            variants.append(_without_negligible(fit(shift_s, fits_done).score(question.sets)))
        except clustering.TooLittleSignalError:
            continue  # which says nothing about any set
        except clustering.NoSeizureError:
            variants.append(np.zeros_like(scores))
    used = (
        f"the seizure's first {model.cut_s:.1f} s, "
        f"in a model of {model.run_up_s:.0f} s before the onset and {model.seizure_s:.0f} s after"
    )
    return Scored(
        lambda sets: _without_negligible(model.score(sets)),
        scores,
        np.array(variants),
        with_left_out(question.with_caveats(used), signal.left_out(span)),
    )


def _without_negligible(scores: Floats) -> Floats:
    return np.where(np.abs(scores) < _NEGLIGIBLE, 0.0, scores)


def _why_negligible(scores: Floats) -> str:
    if not scores.any():
        return f"no set of this size changes its prediction of the seizure by {_NEGLIGIBLE:.0%}"
    return (
        f"this set changes its prediction of the seizure by under {_NEGLIGIBLE:.0%}, too little to rank. "
        f"{(scores[1:] > 0).mean():.0%} of the random sets lower it by more"
    )


def _refusal(
    error: clustering.NoSeizureError,
    question: Question,
    seizure: StudiedSeizure,
    signal: StageSignal,
    span: Span,
) -> CannotRateError:
    if isinstance(error, clustering.TooLittleSignalError):
        before_s, after_s = (
            samples / question.stage.sampling_rate_hz
            for samples in (seizure.start - span.start, span.stop - seizure.start)
        )
        reason = (
            f"it needs {clustering.FEWEST_WINDOWS + 1} s of unbroken clean signal on each side of the "
            f"seizure's onset, or more in pieces. It may use {before_s:.1f} s before it "
            f"and {after_s:.1f} s after"
        )
        return CannotRateError(question.with_caveats(reason), signal.left_out(span))
    if isinstance(error, clustering.NoBeginningError):
        beginning_stop = seizure.start + question.samples_in(clustering.LATEST_CUT_S)
        span = Span(seizure.start, min(beginning_stop, span.stop))
        cause = f"it sees none within {clustering.LATEST_CUT_S:g} s, before any signal is left out"
    else:
        cause = "the signal after it is much like that before"
    reason = f"its model does not see a seizure begin at the mark; check the onset: {cause}"
    return CannotRateError(question.with_caveats(reason), signal.left_out(span))
