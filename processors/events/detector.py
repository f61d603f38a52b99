"""A streaming detector: when each step is searched, and how events are counted."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from processors.bands import Band
from processors.events.kinds import ANY_HFO
from processors.events.rule import Rule, Trace
from processors.frames import STEP_S, Chunk, Event, Flags, Floats, Frame, Layout

_LOOK_AHEAD_STEPS = 2
_STEPS_PER_UPDATE = round(1.0 / STEP_S)


@dataclass(frozen=True)
class Candidate:
    """An event, with the steps around it. `rows` is where it lies in them, joined end to end."""

    event: Event
    band: Band
    rows: slice
    chunks: list[Chunk]
    band_steps: list[Floats]
    good: Flags


@dataclass(frozen=True)
class _Step:
    chunk: Chunk
    traces: tuple[Trace, ...]  # one for each rule, or none if the step is not clean


class Detector:
    """Counts of events per step and contact: a map for each rule, and `any` for their union if asked.

    Each chunk is one step. A step is searched once the next two have arrived, so that an event
    which starts in it can end, and once thresholds exist, so that the warm-up is searched too.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        maps: Sequence[str],
        layout: Layout,
        warm_up_s: float,
        screen: Callable[[Candidate], Event | None] = lambda found: found.event,
    ) -> None:
        self._rules, self._maps, self._screen = rules, maps, screen
        self._stride = layout.stride
        self._ready = np.zeros(len(layout.contacts), dtype=bool)
        self._steps_to_update = round(warm_up_s / STEP_S)
        self._warm = False
        self._waiting: deque[_Step] = deque()
        self._previous: _Step | None = None
        self._seen_until = {
            name: np.zeros(len(self._ready), dtype=np.int64) for name in (*maps, ANY_HFO)
        }

    def push(self, chunk: Chunk) -> list[Frame]:
        if not len(chunk.samples):
            return []
        traces = tuple(
            rule.push(chunk.samples, chunk.good if chunk.clean else None) for rule in self._rules
        )
        self._waiting.append(_Step(chunk, traces if chunk.clean else ()))
        self._steps_to_update -= chunk.clean
        if self._steps_to_update == 0:
            self._update_thresholds()
        frames = []
        while len(self._waiting) > _LOOK_AHEAD_STEPS and (
            self._warm or not self._waiting[0].traces
        ):
            frames.append(self._search_next())
        if len(self._waiting) > 10 / STEP_S + _LOOK_AHEAD_STEPS and not self._warm:
            frames.append(self._search_next())  # so little is clean that the warm-up may never end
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
        self._ready = np.isfinite(np.sum([rule.threshold for rule in self._rules], axis=0))
        self._warm, self._steps_to_update = True, _STEPS_PER_UPDATE

    def _search_next(self) -> Frame:
        step = self._waiting.popleft()
        around, chunk = self._unbroken_run(step), step.chunk
        self._previous = step
        searched = self._ready & bool(step.traces)
        for each in around:
            searched = searched & each.chunk.good
        unknown, none_yet = np.full(len(searched), np.nan), np.where(searched, 0.0, np.nan)
        kinds = {ANY_HFO, *(rule.kind.name for rule in self._rules)}
        maps = {name: none_yet.copy() if name in kinds else unknown for name in self._maps}
        if not searched.any():
            return Frame(chunk.start, chunk.stop, False, maps)

        events = []
        for event in sorted(self._find(step, around, searched), key=lambda event: event.start):
            is_first = self._is_new(ANY_HFO, event.contact, event.start, event.stop)
            events.append(replace(event, is_first=is_first))
            maps[event.kind][event.contact] += 1
            if ANY_HFO in maps:
                maps[ANY_HFO][event.contact] += is_first
        return Frame(chunk.start, chunk.stop, True, maps, tuple(events))

    def _find(self, step: _Step, around: list[_Step], searched: Flags) -> Iterator[Event]:
        origin = around[0].chunk.start
        for index, rule in enumerate(self._rules):
            traces, stride = [each.traces[index] for each in around], self._stride * rule.stride
            suspects = (step.traces[index].highest > rule.threshold) & searched
            for contact in np.flatnonzero(suspects).tolist():
                for first, end, amplitude_uv, power_uv2 in rule.search(traces, contact):
                    start, stop = origin + first * stride, origin + end * stride
                    touches = start < step.chunk.stop and stop > step.chunk.start
                    if not (touches and self._is_new(rule.kind.name, contact, start, stop)):
                        continue
                    lag = min(rule.lag, first)
                    bounds = start - lag * stride, stop - lag * stride
                    event = Event(rule.kind.name, contact, *bounds, amplitude_uv, power_uv2)
                    chunks, band_steps = (
                        [each.chunk for each in around],
                        [each.filtered for each in traces],
                    )
                    rows = slice(first - lag, end - lag)
                    if kept := self._screen(
                        Candidate(event, rule.kind.band, rows, chunks, band_steps, searched)
                    ):
                        yield kept

    def _unbroken_run(self, step: _Step) -> list[_Step]:
        """Return the step with the clean ones that adjoin it."""
        run, previous = [step], self._previous
        if previous and previous.traces and previous.chunk.stop == step.chunk.start:
            run.insert(0, previous)
        for later in islice(self._waiting, _LOOK_AHEAD_STEPS):
            if not later.traces or later.chunk.start != run[-1].chunk.stop:
                break
            run.append(later)
        return run

    def _is_new(self, name: str, contact: int, start: int, stop: int) -> bool:
        """Tell an event from one that overlaps it, or from itself as seen from the next step."""
        seen_until = self._seen_until[name]
        is_new = bool(start >= seen_until[contact])
        seen_until[contact] = max(seen_until[contact], stop)
        return is_new
