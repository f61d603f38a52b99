"""The streaming HFO detector: when each step is searched, and how events are counted."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np

from configs.settings import HfoSettings
from processors.frames import STEP_S, Chunk, Event, Flags, Frame, Layout, UnavailableError
from processors.hfo.bands import BANDS
from processors.hfo.rms import RmsRule, Trace

MAPS = (*(band.name for band in BANDS), "any")
_LOOK_AHEAD_STEPS = 2
_STEPS_PER_UPDATE = round(1.0 / STEP_S)


@dataclass(frozen=True)
class _Step:
    start: int
    stop: int
    good: Flags
    traces: tuple[Trace, ...]  # one for each band, or none if the step is not clean


class HfoDetector:
    """Counts of ripples, fast ripples and their union, per step and contact.

    Each chunk is one step. A step is searched once the next two have arrived, so that an event
    which starts in it can end, and once thresholds exist, so that the warm-up is searched too.
    """

    def __init__(self, settings: HfoSettings, layout: Layout) -> None:
        bands = [band for band in BANDS if layout.source_rate_hz >= band.min_rate_hz]
        if not settings.enabled:
            raise UnavailableError("it is switched off (hfo.enabled)")
        if not bands:
            raise UnavailableError(
                f"it needs a sampling rate of at least {BANDS[0].min_rate_hz:g} Hz"
            )
        self._rules = [RmsRule(band, settings, layout) for band in bands]
        self._stride = layout.stride
        self._contacts = len(layout.contacts)
        self._steps_to_update = round(settings.warm_up_s / STEP_S)
        self._warm = False
        self._waiting: deque[_Step] = deque()
        self._previous: _Step | None = None
        self._counted_until = {name: np.zeros(self._contacts, dtype=np.int64) for name in MAPS}

    def push(self, chunk: Chunk) -> list[Frame]:
        if not len(chunk.samples):
            return []
        learn_from = chunk.good if chunk.clean else None
        traces = tuple(rule.push(chunk.samples, learn_from) for rule in self._rules)
        self._waiting.append(
            _Step(chunk.start, chunk.stop, chunk.good, traces if chunk.clean else ())
        )
        self._steps_to_update -= chunk.clean
        if self._steps_to_update == 0:
            self._update_thresholds()
        frames = []
        while len(self._waiting) > _LOOK_AHEAD_STEPS and (
            self._warm or not self._waiting[0].traces
        ):
            frames.append(self._search_next())
        return frames

    def reset(self) -> None:
        """Restart the filters. Thresholds outlive a gap, or short segments would go unsearched."""
        for rule in self._rules:
            rule.reset()

    def finish(self) -> list[Frame]:
        if not self._warm:
            self._update_thresholds()
        return [self._search_next() for _ in range(len(self._waiting))]

    def _update_thresholds(self) -> None:
        for rule in self._rules:
            rule.update_thresholds()
        self._warm = True
        self._steps_to_update = _STEPS_PER_UPDATE

    def _search_next(self) -> Frame:
        step = self._waiting.popleft()
        around = self._unbroken_run(step)
        self._previous = step
        maps = {name: np.full(self._contacts, np.nan) for name in MAPS}
        searched = np.logical_and.reduce(
            [each.good for each in around] + [rule.ready for rule in self._rules]
        )
        if not step.traces or not searched.any():
            return Frame(step.start, step.stop, False, maps)

        found = []
        maps["any"][searched] = 0
        for index, rule in enumerate(self._rules):
            maps[rule.band.name][searched] = 0
            traces = [each.traces[index] for each in around]
            for contact in np.flatnonzero(rule.suspects(step.traces[index]) & searched).tolist():
                for first, end, amplitude_uv in rule.search(traces, contact):
                    start, stop = (around[0].start + row * self._stride for row in (first, end))
                    if start < step.stop and stop > step.start:
                        found.append(Event(rule.band.name, contact, start, stop, amplitude_uv))

        events = []
        for event in sorted(found, key=lambda event: event.start):
            maps["any"][event.contact] += self._is_new("any", event)
            if self._is_new(event.kind, event):
                maps[event.kind][event.contact] += 1
                events.append(event)
        return Frame(step.start, step.stop, True, maps, tuple(events))

    def _unbroken_run(self, step: _Step) -> list[_Step]:
        """Return the step with the clean ones that adjoin it."""
        run = [step]
        if self._previous and self._previous.traces and self._previous.stop == step.start:
            run.insert(0, self._previous)
        for later in islice(self._waiting, _LOOK_AHEAD_STEPS):
            if not later.traces or later.start != run[-1].stop:
                break
            run.append(later)
        return run

    def _is_new(self, name: str, event: Event) -> bool:
        """Tell an event from one that overlaps it, or from itself as seen from the next step."""
        counted_until = self._counted_until[name]
        is_new = bool(event.start >= counted_until[event.contact])
        counted_until[event.contact] = max(counted_until[event.contact], event.stop)
        return is_new
