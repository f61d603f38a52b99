"""Rate sets by their share of the functional network's strength."""

import numpy as np

from configs.text import counted
from ecogmon.engine.received_samples import Span
from ecogmon.whatif.question import Question
from ecogmon.whatif.scored import CannotRateError, Scored, with_left_out
from ecogmon.whatif.stage_signal import Excerpt, StageSignal
from processors.frames import Floats, Indices
from processors.resection import network
from processors.resection.rating import Progress, share_of

_LONGEST_S = 240.0
_MOST_WINDOWS = 60  # which keeps it to minutes
_CONTEXT_S = 2.0  # filtered with the signal at each end, so that no window has a filter's edge
_VARIANTS = 100


def by_network(question: Question, signal: StageSignal, progress: Progress) -> Scored:
    """Use the first half of the seizure, as the paper does, or without one the stage's first minutes."""
    if seizure := question.seizure:
        where = "the first half of the seizure"
        limits = Span(seizure.earliest, seizure.latest)
        start, stop = seizure.start, seizure.stop_of_first(0.5)
    else:
        where = "the stage"
        start = question.samples_in(question.stage.start_s)
        stop = question.samples_in(question.stage.stop_s)
        limits = Span(start, stop)
    span = Span(start, min(stop, start + question.samples_in(_LONGEST_S)))
    context = question.samples_in(_CONTEXT_S)
    progress(0.0)
    widened = Span(max(span.start - context, limits.start), min(span.stop + context, limits.stop))
    excerpt = signal.excerpt(widened, "linear")
    left_out = signal.left_out(span)

    length = round(network.WINDOW_S * excerpt.rate_hz)
    starts = _window_starts(excerpt, span, length)
    if not len(starts):
        span_s = (span.stop - span.start) / question.stage.sampling_rate_hz
        reason = f"it needs {network.WINDOW_S:g} s of unbroken clean signal in {where}"
        reason += f", of which it has {span_s:.1f} s"
        raise CannotRateError(question.with_caveats(reason), left_out)
    windows = [excerpt.values[row : row + length] for row in starts]
    covered_s = (np.minimum(np.diff(starts), length).sum() + length) / excerpt.rate_hz
    used = f"{counted(len(windows), 'window')} over {covered_s:.0f} s of {where}"

    measured = network.measure(windows, progress)
    strengths = measured.strengths
    if not (measured.exceeds_chance and strengths.any()):
        reason = f"no pair of contacts is coupled beyond linear correlation and chance, in {used}"
        raise CannotRateError(question.with_caveats(reason), left_out)
    by_contact = strengths.mean(axis=(0, 1))
    if not by_contact.all():
        used += f", with an edge on {np.count_nonzero(by_contact)} of {len(by_contact)} contacts"
    scorer = share_of(by_contact)
    variants = [
        np.nan_to_num(share_of(resampled)(question.sets))
        for resampled in _resampled_strengths(strengths, round(covered_s / network.WINDOW_S))
    ]
    rests_on = with_left_out(question.with_caveats(used), left_out)
    return Scored(scorer, scorer(question.sets), np.array(variants), rests_on)


def _window_starts(excerpt: Excerpt, span: Span, length: int) -> Indices:
    """Return the first rows of the clean windows in a span. If they are many, spread a few evenly."""
    first_row = excerpt.row_of(span.start)
    is_clean = np.isfinite(excerpt.values[first_row : excerpt.row_of(span.stop), 0])
    runs = first_row + np.flatnonzero(np.diff(is_clean, prepend=False, append=False)).reshape(-1, 2)
    step = round(network.STEP_S * excerpt.rate_hz)
    starts = [row for first, end in runs for row in range(first, end - length + 1, step)]
    kept = np.linspace(0, len(starts) - 1, min(len(starts), _MOST_WINDOWS)).round().astype(int)
    return np.array([starts[index] for index in kept], dtype=np.int64)


def _resampled_strengths(strengths: Floats, independent_windows: int) -> list[Floats]:
    """Return the contacts' strengths under one draw of surrogates, and a block bootstrap of windows."""
    rng = np.random.default_rng(0)
    draws, windows, _ = strengths.shape
    blocks = np.array_split(np.arange(windows), min(max(independent_windows, 2), windows))
    resampled = []
    for variant in range(_VARIANTS):
        picked = np.concatenate(
            [blocks[index] for index in rng.integers(len(blocks), size=len(blocks))]
        )
        resampled.append(strengths[variant % draws, picked].mean(axis=0))
    return resampled
