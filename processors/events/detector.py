"""Run rules on a stream: decide when each step is searched, and count the events in it."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from processors.events.candidate import Candidate
from processors.events.kinds import ANY_HFO
from processors.events.reasons import Reason
from processors.events.rule import Rule, Trace
from processors.frames import (
    STEP_S,
    Chunk,
    Event,
    Flags,
    Floats,
    Frame,
    Indices,
    Layout,
    ScreenedEvent,
)

_LOOK_AHEAD_STEPS = 2  # an event that starts in a step has this many more in which to end
_STEPS_PER_UPDATE = round(1.0 / STEP_S)  # clean steps between renewals of the thresholds
# If little of the signal is clean, the warm-up may never end. No step waits longer for it than this.
_MAX_WAITING_STEPS = round(10.0 / STEP_S) + _LOOK_AHEAD_STEPS

Screen = Callable[[Candidate], Event | ScreenedEvent]


def keep_every_event(candidate: Candidate) -> Event:
    return candidate.event


@dataclass(frozen=True)
class TracedStep:
    """One step of signal, and what each rule has made of it."""

    chunk: Chunk
    traces: dict[Rule, Trace]


class Detector:
    """A marker that gives a frame for each step, with its events and their count on each contact.

    Each chunk must be one step. A step is searched once the next two have arrived, so that an event
    which starts in it can end. The first steps wait for the first thresholds, so that the warm-up
    is searched too.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        maps: Sequence[str],
        layout: Layout,
        warm_up_s: float,
        screen: Screen = keep_every_event,
        uncounted_rules: Sequence[Rule] = (),
    ) -> None:
        """Set up a detector with no thresholds yet.

        Args:
            rules: One rule for each kind of event.
            maps: The names of the counts in each frame, which must include each rule's `kind.name`.
                `ANY_HFO` counts the events of all the rules, overlapping ones once. A name that no
                rule has is NaN.
            layout: The contacts and their sampling rate.
            warm_up_s: How much clean signal the first thresholds come from.
            screen: Returns a candidate's event, as a `ScreenedEvent` if it is not to count.
            uncounted_rules: Rules that follow the signal too, but that only a subclass searches with.
        """
        contacts = len(layout.contacts)
        self._rules = rules
        self._all_rules = (*rules, *uncounted_rules)
        self._maps = maps
        self._counted_maps = {ANY_HFO, *(rule.kind.name for rule in rules)}
        self._screen = screen
        self._stride = layout.stride
        self._has_thresholds = np.zeros(contacts, dtype=bool)
        self._steps_to_update = round(warm_up_s / STEP_S)
        self._is_warm = False
        self._waiting: deque[TracedStep] = deque()
        self._previous: TracedStep | None = None
        # How far the events so far reach on each contact: those that count, and each rule's.
        self._counted_until = np.zeros(contacts, dtype=np.int64)
        self._seen_by_rule = {rule: np.zeros(contacts, dtype=np.int64) for rule in self._all_rules}

    def push(self, chunk: Chunk) -> list[Frame]:
        if not len(chunk.samples):
            return []
        learn_from = chunk.good if chunk.clean else None
        traces = {rule: rule.push(chunk.samples, learn_from) for rule in self._all_rules}
        self._waiting.append(TracedStep(chunk, traces))
        if chunk.clean:
            self._steps_to_update -= 1
        if self._steps_to_update == 0:
            self._update_thresholds()
        frames = []
        while self._is_oldest_due():
            frames.append(self._search_oldest())
        if len(self._waiting) > _MAX_WAITING_STEPS:
            frames.append(self._search_oldest())
        return frames

    def reset(self) -> None:
        """Restart the filters. Thresholds outlive a gap, or short segments would go unsearched."""
        for rule in self._all_rules:
            rule.reset()

    def finish(self) -> list[Frame]:
        if not self._is_warm:
            self._update_thresholds()
        return [self._search_oldest() for _ in range(len(self._waiting))]

    def _update_thresholds(self) -> None:
        for rule in self._all_rules:
            rule.update_thresholds()
        thresholds = np.array([rule.threshold for rule in self._rules])
        self._has_thresholds = np.asarray(np.isfinite(thresholds).all(axis=0))
        self._is_warm = True
        self._steps_to_update = _STEPS_PER_UPDATE

    def _is_oldest_due(self) -> bool:
        if len(self._waiting) <= _LOOK_AHEAD_STEPS:
            return False
        needs_thresholds = self._waiting[0].chunk.clean
        return self._is_warm or not needs_thresholds

    def _search_oldest(self) -> Frame:
        step = self._waiting.popleft()
        chunk = step.chunk
        run = self._unbroken_run(step)
        self._previous = step
        searched = self._has_thresholds & chunk.clean
        for neighbour in run:
            searched &= neighbour.chunk.good
        counts = self._empty_counts(searched)
        if not np.count_nonzero(searched):
            return Frame(chunk.start, chunk.stop, False, counts)

        judged = self._judged_events(step, run, searched)
        if not judged:
            return Frame(chunk.start, chunk.stop, True, counts)
        kept = [event for event in judged if isinstance(event, Event)]
        screened = [event for event in judged if isinstance(event, ScreenedEvent)]
        screened.sort(key=lambda set_aside: set_aside.event.start)
        events = []
        for event in sorted(kept, key=lambda event: event.start):
            span = range(event.start, event.stop)
            is_first = self._note_event(self._counted_until, event.contact, span)
            events.append(event if is_first else replace(event, is_first=False))
            counts[event.kind][event.contact] += 1
            if is_first and ANY_HFO in counts:
                counts[ANY_HFO][event.contact] += 1
        return Frame(chunk.start, chunk.stop, True, counts, tuple(events), screened=tuple(screened))

    def _judge(self, candidate: Candidate) -> Event | ScreenedEvent:
        if candidate.is_too_large:
            return ScreenedEvent(candidate.event, Reason.TOO_LARGE)
        return self._screen(candidate)

    def _empty_counts(self, searched: Flags) -> dict[str, Floats]:
        """Return each map with 0 where events are looked for, and NaN elsewhere."""
        zeros = np.where(searched, 0.0, np.nan)
        counts = {}
        for name in self._maps:
            is_counted = name in self._counted_maps
            counts[name] = zeros.copy() if is_counted else np.full(len(searched), np.nan)
        return counts

    def _judged_events(
        self, step: TracedStep, run: list[TracedStep], searched: Flags
    ) -> list[Event | ScreenedEvent]:
        """Return the step's events, those that a screen sets aside included."""
        return [
            self._judge(candidate)
            for rule in self._rules
            for candidate in self._candidates(rule, step, run, searched)
        ]

    def _candidates(
        self, rule: Rule, step: TracedStep, run: list[TracedStep], searched: Flags
    ) -> Iterator[Candidate]:
        """Yield the rule's events that touch `step`, except those seen from an earlier step."""
        crosses_threshold = (step.traces[rule].highest > rule.threshold) & searched
        span = range(step.chunk.start, step.chunk.stop)
        for contact in crosses_threshold.nonzero()[0].tolist():
            for crossing, candidate in self._found_in(span, rule, contact, run, searched):
                if self._note_event(self._seen_by_rule[rule], contact, crossing):
                    yield candidate

    def _found_in(
        self, span: range, rule: Rule, contact: int, run: list[TracedStep], searched: Flags
    ) -> Iterator[tuple[range, Candidate]]:
        """Yield a contact's events that touch some samples, each after those in which it crosses.

        The crossing is that of the rule's measure, and so trails the event by the rule's lag.
        """
        chunks = [neighbour.chunk for neighbour in run]
        traces = [neighbour.traces[rule] for neighbour in run]
        origin = chunks[0].start
        samples_per_row = self._stride * rule.stride
        span_rows = range(
            (span.start - origin) // samples_per_row,
            math.ceil((span.stop - origin) / samples_per_row),
        )
        for stretch in rule.search(traces, contact, span_rows):
            start = origin + stretch.first_row * samples_per_row
            stop = origin + stretch.end_row * samples_per_row
            lag_rows = min(rule.lag, stretch.first_row)
            event = Event(
                rule.kind.name,
                contact,
                start - lag_rows * samples_per_row,
                stop - lag_rows * samples_per_row,
                stretch.amplitude_uv,
                stretch.power_uv2,
            )
            rows = slice(stretch.first_row - lag_rows, stretch.end_row - lag_rows)
            band_steps = [trace.filtered for trace in traces]
            candidate = Candidate(
                event, rule.kind.band, rows, chunks, band_steps, searched, stretch.is_too_large
            )
            yield range(start, stop), candidate

    def _unbroken_run(self, step: TracedStep) -> list[TracedStep]:
        """Return the step with the clean ones that adjoin it, in time order."""
        run = [step]
        previous = self._previous
        if previous and previous.chunk.clean and previous.chunk.stop == step.chunk.start:
            run.insert(0, previous)
        for later in islice(self._waiting, _LOOK_AHEAD_STEPS):
            if not later.chunk.clean or later.chunk.start != run[-1].chunk.stop:
                break
            run.append(later)
        return run

    @staticmethod
    def _note_event(seen_until: Indices, contact: int, span: range) -> bool:
        """Remember how far an event reaches, and tell whether it starts after all earlier ones.

        One that does not either overlaps another, or is the same event seen from the next step.
        """
        is_new = bool(span.start >= seen_until[contact])
        seen_until[contact] = max(seen_until[contact], span.stop)
        return is_new
