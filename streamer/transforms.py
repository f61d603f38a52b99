"""Sources made from other sources: paced, cut short, joined, or with their cues interpreted."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from streamer.items import Block, Header, Item, Mark, Notice, Source

_STAGE_ACTIONS = ("start", "stop", "rename", "trim", "discard", "moved", "phase")
_MOVES_DROPPED = (
    "The input's own stages were replaced, and with them its moves of the grid. Mark those again."
)
_EDGE_S = 1.0  # a stage that begins or ends this near the edge of its recording is all of it
_RELEASE_INTERVAL_S = 0.02  # how often a paced source releases samples
_LONGEST_SLEEP_S = 0.1  # a longer wait is broken up, so that the reader can stop
_SILENCE_GRACE_S = 1.0  # lets a late last block into a limited source


def paced(source: Source, speed: float) -> Source:
    """Release each sample when it would have been recorded.

    Args:
        source: A source that can be read faster than real time.
        speed: How many times faster than real time to go. 0 and infinity mean no pacing.
    """
    if not 0 < speed < math.inf:
        return source
    return replace(source, items=_paced_items(source, speed))


def _paced_items(source: Source, speed: float) -> Iterator[Item]:
    samples_per_s = source.header.sampling_rate_hz * speed
    # When sample 0 was due. Every wait counts from here, so that oversleeping does not add up.
    origin_time = None
    for item in source.items:
        if isinstance(item, Header):
            samples_per_s = item.sampling_rate_hz * speed
            origin_time = None
        if not isinstance(item, Block):
            yield item
            continue
        if origin_time is None:
            origin_time = time.monotonic() - item.start / samples_per_s
        for piece in item.pieces(max(1, round(_RELEASE_INTERVAL_S * samples_per_s))):
            yield from _sleep_until(origin_time + piece.stop / samples_per_s)
            yield piece


def _sleep_until(due_time: float) -> Iterator[None]:
    """Sleep until a time on the monotonic clock, yielding None at intervals if that takes long."""
    while (wait_s := due_time - time.monotonic()) > 0:
        time.sleep(min(wait_s, _LONGEST_SLEEP_S))
        if wait_s > _LONGEST_SLEEP_S:
            yield None


def limited(source: Source, duration_s: float) -> Source:
    """End `duration_s` after the first sample. Gaps count, and so does a live source's silence."""
    return replace(
        source,
        items=_limited_items(source, duration_s),
        duration_s=min(duration_s, source.duration_s or math.inf),
    )


def _limited_items(source: Source, duration_s: float) -> Iterator[Item]:
    rate_hz = source.header.sampling_rate_hz
    remaining_s = duration_s
    last_block_time = time.monotonic()
    position = None  # the index after the last block of this recording
    for item in source.items:
        if isinstance(item, Header):
            rate_hz = item.sampling_rate_hz
            position = None
        if isinstance(item, Block):
            if position is None:
                position = item.start
            limit = position + round(remaining_s * rate_hz)
            yield Block(item.start, item.samples[: max(limit - item.start, 0)])
            position = item.stop
            remaining_s = (limit - item.stop) / rate_hz
            last_block_time = time.monotonic()
        else:
            yield item
        silent_s = 0.0
        if source.live:
            silent_s = max(time.monotonic() - last_block_time - _SILENCE_GRACE_S, 0.0)
        if silent_s >= remaining_s:
            return


def with_headers(source: Source, change: Callable[[Header], Header]) -> Source:
    """Apply a change to the first header and to every later one."""
    items = (change(item) if isinstance(item, Header) else item for item in source.items)
    return replace(source, header=change(source.header), items=items)


def with_stages(source: Source, marks: list[Mark]) -> Source:
    """Put these stage marks first, and drop the source's own, along with any undo of one."""

    def items() -> Iterator[Item]:
        yield from marks
        was_kept: list[bool] = []  # of each mark that an undo could still take back
        dropped: list[Mark] = []
        for item in source.items:
            is_kept = True
            if isinstance(item, Mark) and item.action == "undo":
                is_kept = bool(was_kept) and was_kept.pop()
            elif isinstance(item, Mark) and item.can_be_undone:
                is_kept = item.action not in _STAGE_ACTIONS
                was_kept.append(is_kept)
            if is_kept:
                yield item
            elif isinstance(item, Mark):
                dropped.append(item)
                if _has_a_move(dropped):
                    yield Notice(_MOVES_DROPPED)

    return replace(source, items=items())


def telling_of_inner_stages(source: Source, notice: Notice) -> Source:
    """Add a notice, once, if the source's own marks start or stop a stage in its midst."""
    rate_hz = source.header.sampling_rate_hz
    end_s = source.duration_s or math.inf

    def is_inner(item: Item) -> bool:
        if not (isinstance(item, Mark) and item.action in ("start", "stop")):
            return False
        return _EDGE_S < item.sample / rate_hz < end_s - _EDGE_S

    def items() -> Iterator[Item]:
        for item in source.items:
            yield item
            if is_inner(item):
                yield notice
                break
        yield from source.items

    return replace(source, items=items())


def _has_a_move(stage_marks: list[Mark]) -> bool:
    """Tell whether marks move the grid, beyond naming the one placement that all the stages have."""
    names = {mark.text for mark in stage_marks if mark.moved or mark.action == "moved"}
    return "" in names or len(names) > 1


def joined(sources: list[Source]) -> Source:
    """Play sources one after another, each as a separate recording."""
    first, *later = sources

    def items() -> Iterator[Item]:
        recordings = 0  # before the one that is playing
        for item in first.items:
            recordings += isinstance(item, Header)
            yield item
        for source in later:
            recordings += 1
            earlier = recordings
            yield source.header
            for item in source.items:
                recordings += isinstance(item, Header)
                if isinstance(item, Mark) and (item.span or item.at is not None):
                    yield item.model_copy(update={"within": item.within + earlier})
                else:
                    yield item

    duration_s = sum(source.duration_s or 0.0 for source in sources)
    return Source(first.header, items(), duration_s=duration_s)
