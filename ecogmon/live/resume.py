"""Carry on with a case: redo its analysis from the recording, and join the source to its end."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ecogmon.case.folder import CaseFolder
from streamer.items import Block, Header, Item, Mark, Source
from streamer.recorder import Recording
from streamer.stamps import MAX_GAP_S

_CAUGHT_UP_S = 1.0


def continuing(source: Source, case: CaseFolder) -> Source:
    """Return the source's items as the continuation of the case's last recording.

    A source with the same layout follows after a gap as long as the interruption. The very same
    file picks up where it stopped. Anything else becomes a new recording.
    """
    last = case.recordings[-1]

    def items() -> Iterator[Item]:
        if source.header.but(part=0) != last.header.but(part=0):
            yield source.header
            yield from source.items
            return
        early: list[Item] = []
        for item in source.items:
            early.append(item)
            if isinstance(item, Block):
                break
            if item is None:
                yield early.pop()
        first = early[-1] if early else None
        if isinstance(first, Block) and not source.live and _starts_with(last, first):
            shift = 0
        else:
            away = round(
                min(time.time() - last.written_at, MAX_GAP_S) * last.header.sampling_rate_hz
            )
            shift = last.stop + max(1, away - (first.stop if isinstance(first, Block) else 0))
        yield from _moved(chain(early, source.items), shift, last.stop, case.marks)

    return replace(source, header=last.header, items=items())


def past_items(case: CaseFolder) -> Iterator[tuple[Item, float]]:
    """Yield what the case holds, with the seconds still to come, until the present is near.

    The last recording grows meanwhile, so it is read again until little is left.
    """
    source = case.source()
    left_s, rate_hz = source.duration_s or 0.0, source.header.sampling_rate_hz
    for item in source.items:
        rate_hz = item.sampling_rate_hz if isinstance(item, Header) else rate_hz
        left_s -= len(item.samples) / rate_hz if isinstance(item, Block) else 0.0
        yield item, max(left_s, 0.01)
    position, before = case.recordings[-1].stop, float("inf")
    while True:
        grown = Recording(case.recordings[-1].folder)
        backlog = grown.stop - position
        if backlog < _CAUGHT_UP_S * rate_hz or backlog >= before:  # close enough, or losing ground
            return
        for block in grown.blocks(position):
            yield block, max((grown.stop - block.stop) / rate_hz, 0.01)
        position, before = grown.stop, backlog


def _starts_with(recording: Recording, block: Block) -> bool:
    stored = next(recording.blocks(block.start, block.stop), None)
    return stored is None or np.array_equal(
        stored.samples, block.samples[: len(stored.samples)], equal_nan=True
    )


def _moved(items: Iterator[Item], shift: int, recorded: int, known: list[Mark]) -> Iterator[Item]:
    already = {mark.model_copy(update={"recording": 0}) for mark in known}
    for item in items:
        if isinstance(item, Header):
            shift = recorded = 0
            already.clear()
        if isinstance(item, Block):
            seen = max(recorded - item.start - shift, 0)
            if seen < len(item.samples):
                yield Block(item.start + shift + seen, item.samples[seen:])
        elif isinstance(item, Mark):
            if shift or item not in already:
                yield item.shifted(shift)
        else:
            yield item
