"""The window's close-ups and averages of events: made in the background, and kept."""

from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from display.pictures import DetectedEvent, EventAverage, EventDetail, EventKey
from ecogmon.engine.stored_case import StoredCase
from ecogmon.viewing.event_detail import event_detail, lined_up
from ecogmon.viewing.event_surroundings import read_surroundings
from processors.summary import Summary

T = TypeVar("T")

_KEPT_DETAILS = 8
_MOST_AVERAGED = 50  # more would take long to read, and would hardly change the mean
_KEPT_WAVEFORMS = 8 * _MOST_AVERAGED


class CloseUps:
    """Averages have a thread of their own, so that the event in hand never waits for one."""

    def __init__(self, case: StoredCase) -> None:
        self._case = case
        self._detailer = ThreadPoolExecutor(1, "close-up")
        self._averager = ThreadPoolExecutor(1, "average")
        self._details: OrderedDict[EventKey, Future[EventDetail]] = OrderedDict()
        self._waveforms: OrderedDict[EventKey, EventAverage] = OrderedDict()
        self._electrode_state: list[object] = []
        self._last_average: Future[EventAverage] | None = None

    def detail(self, summary: Summary, event: DetectedEvent) -> Future[EventDetail]:
        self._forget_if_outdated(summary)
        detail = self._details.get(event.key) or self._detailer.submit(
            lambda: event_detail(event, read_surroundings(self._case, summary, event))
        )
        _keep(self._details, event.key, detail, _KEPT_DETAILS)
        return detail

    def average(self, summary: Summary, events: Sequence[DetectedEvent]) -> Future[EventAverage]:
        self._forget_if_outdated(summary)
        if self._last_average:
            self._last_average.cancel()
        self._last_average = self._averager.submit(self._average, summary, events[:_MOST_AVERAGED])
        return self._last_average

    def close(self) -> None:
        self._detailer.shutdown(cancel_futures=True)
        self._averager.shutdown(cancel_futures=True)

    def _forget_if_outdated(self, summary: Summary) -> None:
        if summary.electrode_state != self._electrode_state:
            self._electrode_state = summary.electrode_state
            self._details.clear()
            self._averager.submit(self._waveforms.clear)  # which only that thread touches

    def _average(self, summary: Summary, events: Sequence[DetectedEvent]) -> EventAverage:
        waveforms = [self._waveform(summary, event) for event in events]
        means = {
            name: np.mean([one.nearby_uv[name] for one in waveforms], axis=0)
            for name in waveforms[0].nearby_uv
            if all(name in one.nearby_uv for one in waveforms)
        }
        return replace(waveforms[0], count=len(waveforms), nearby_uv=means)

    def _waveform(self, summary: Summary, event: DetectedEvent) -> EventAverage:
        waveform = self._waveforms.get(event.key) or lined_up(
            event, read_surroundings(self._case, summary, event)
        )
        _keep(self._waveforms, event.key, waveform, _KEPT_WAVEFORMS)
        return waveform


def _keep(kept: OrderedDict[EventKey, T], key: EventKey, value: T, most: int) -> None:
    """Keep a value as the newest, and drop the oldest if there are too many."""
    kept[key] = value
    kept.move_to_end(key)
    if len(kept) > most:
        kept.popitem(last=False)
