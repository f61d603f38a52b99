"""Sources made from other sources: paced, cut short, joined, or with their cues interpreted."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from configs.settings import CueSettings
from streamer.items import Block, Cue, Header, Item, Mark, Source

_STAGE_ACTIONS = ("start", "stop", "rename", "trim", "discard", "moved")
_PIECE_S = 0.02
_LONGEST_SLEEP_S = 0.1


def paced(source: Source, speed: float) -> Source:
    """Release each sample when it would have been recorded, `speed` times faster. 0 is unpaced."""

    def items() -> Iterator[Item]:
        rate_hz = source.header.sampling_rate_hz * speed
        origin = None  # due times count from here, so that sleeping late does not add up
        for item in source.items:
            if isinstance(item, Header):
                rate_hz, origin = item.sampling_rate_hz * speed, None
            if not isinstance(item, Block):
                yield item
                continue
            origin = origin or time.monotonic() - item.start / rate_hz
            length = max(1, round(_PIECE_S * rate_hz))
            for offset in range(0, len(item.samples), length):
                piece = Block(item.start + offset, item.samples[offset : offset + length])
                while (wait_s := origin + piece.stop / rate_hz - time.monotonic()) > 0:
                    time.sleep(min(wait_s, _LONGEST_SLEEP_S))
                    if wait_s > _LONGEST_SLEEP_S:
                        yield None
                yield piece

    return replace(source, items=items()) if 0 < speed < math.inf else source


def limited(source: Source, duration_s: float) -> Source:
    """End `duration_s` after the first sample. The silence of a live source counts too."""

    def items() -> Iterator[Item]:
        rate_hz = source.header.sampling_rate_hz
        left_s, heard = duration_s, time.monotonic()
        position = None
        for item in source.items:
            if isinstance(item, Header):
                rate_hz, position = item.sampling_rate_hz, None
            if isinstance(item, Block):
                end = (item.start if position is None else position) + round(left_s * rate_hz)
                yield Block(item.start, item.samples[: max(end - item.start, 0)])
                position, left_s, heard = item.stop, (end - item.stop) / rate_hz, time.monotonic()
            else:
                yield item
            # A late last block should still make it in, hence the second of grace.
            silent_s = max(time.monotonic() - heard - 1.0, 0.0) if source.live else 0.0
            if silent_s >= left_s:
                return

    known_s = min(duration_s, source.duration_s or math.inf)
    return replace(source, items=items(), duration_s=known_s)


def with_cues_as_marks(source: Source, settings: CueSettings) -> Source:
    """Turn the cues that the settings name into marks, and drop the rest."""
    starts = {text.strip().casefold(): stage for text, stage in settings.start.items()}
    stops, seizures = (
        {text.strip().casefold() for text in each} for each in (settings.stop, settings.seizure)
    )

    def items() -> Iterator[Item]:
        for item in source.items:
            if not isinstance(item, Cue):
                yield item
            elif (text := item.text.strip().casefold()) in starts:
                yield Mark(action="start", sample=item.sample, stage=starts[text])
            elif text in stops:
                yield Mark(action="stop", sample=item.sample)
            elif text in seizures:
                yield Mark(
                    action="seizure", sample=item.sample, length=item.length * (item.length > 1)
                )

    return replace(source, items=items())


def with_headers(source: Source, change: Callable[[Header], Header]) -> Source:
    """Apply a change to the first header and to every later one."""
    items = (change(item) if isinstance(item, Header) else item for item in source.items)
    return replace(source, header=change(source.header), items=items)


def with_stages(source: Source, marks: list[Mark]) -> Source:
    """Put these stage marks first, in place of any that the source has."""

    def items() -> Iterator[Item]:
        yield from marks
        for item in source.items:
            if not (isinstance(item, Mark) and item.action in _STAGE_ACTIONS):
                yield item

    return replace(source, items=items())


def joined(sources: list[Source]) -> Source:
    """Play sources one after another, each as a recording of its own."""

    def items() -> Iterator[Item]:
        for index, source in enumerate(sources):
            if index:
                yield source.header
            yield from source.items

    duration_s = sum(source.duration_s or 0.0 for source in sources)
    return Source(sources[0].header, items(), duration_s=duration_s)
