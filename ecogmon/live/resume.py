"""Carry on with a case: redo its analysis from the recording, and join the source to its end."""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from configs.errors import InputError
from configs.settings import Settings
from ecogmon.case.folder import CaseFolder
from ecogmon.case.spellings import spelt_as_before
from ecogmon.live.new_recording import new_recording_notice
from streamer.following.fingerprint import Fingerprint
from streamer.items import Block, Header, Item, Mark, Source
from streamer.rates import is_same_signal
from streamer.recorder import Recording
from streamer.stamps import MAX_GAP_S
from streamer.transforms import with_headers

_VERSION_WITH_UNMARKED_TABLES = "0.1.0"  # it did not store which facts came from --contacts
_CAUGHT_UP_S = 1.0  # this near the present, the ring buffer has the rest
_LEAST_BEHIND_S = 0.01  # any time left, however little, shows as "catching up"


def continuing(source: Source, case: CaseFolder) -> Source:
    """Return the source's items as the continuation of the case's last recording.

    A source with the same layout follows after a gap as long as the interruption. The very same
    file picks up where it stopped. Anything else becomes a new recording.
    """
    last = case.recordings[-1]
    return replace(source, header=last.header, items=_continued_items(source, case))


def _continued_items(source: Source, case: CaseFolder) -> Iterator[Item]:
    last = case.recordings[-1]
    if not source.live and len(case.recordings) > 1:
        source = yield from _from_last_recording(source, case)
    earlier = [recording.header for recording in case.recordings]
    if _is_same_layout(last.header, spelt_as_before(source.header, earlier)):
        known = [mark for mark in case.marks if mark.recording == len(earlier) - 1]
        yield from _joined_to(last, source, known)
    else:
        if not source.live:  # the monitor says so of a stream
            yield new_recording_notice(last.header, source.header, len(earlier) + 1)
        yield source.header
        yield from source.items


def _from_last_recording(source: Source, case: CaseFolder) -> Generator[None, None, Source]:
    """Pass over the recordings that the case has in full, if this input of several began it."""
    held: list[Item] = []
    for item in source.items:
        held.append(item)
        if isinstance(item, Block):
            break
    first = case.recordings[0]
    if not (held and isinstance(held[-1], Block) and _starts_with(first, held[-1])):
        return replace(source, items=chain(held, source.items))
    to_pass = len(case.recordings) - 1
    for item in source.items:
        to_pass -= isinstance(item, Header)
        if isinstance(item, Header) and not to_pass:
            return replace(source, header=item)
        yield None
    return replace(source, header=case.recordings[-1].header)


def refuse_another_device(name: str, header: Header, case: CaseFolder, settings: Settings) -> None:
    """Raise `InputError` if an LSL namesake answered, unless the user chose it by its id."""
    scheme, _, selector = name.partition("://")
    is_deliberate = selector.startswith(("source_id=", "uid="))
    recorded_device = case.recordings[-1].header.device
    if scheme.lower() != "lsl" or is_deliberate or recorded_device in ("", header.device):
        return
    from streamer.lsl.lsl_source import own_url

    raise InputError(
        f"{name} now comes from another source than this case did, so it may be another patient. "
        f'If it is this one, run: ecogmon monitor "{own_url(selector, settings)}" --resume {case.path}'
    )


def fingerprints(case: CaseFolder) -> list[Fingerprint]:
    """Return what a followed file or folder needs in order to leave out what the case has."""
    return [Fingerprint.of(recording.header, recording.blocks()) for recording in case.recordings]


def without_known_marks(source: Source, case: CaseFolder) -> Source:
    """Drop the marks that a source gives again for the case's last recording."""
    last = len(case.recordings) - 1
    known = [mark for mark in case.marks if mark.recording == last]
    return replace(source, items=_shifted(source.items, 0, 0, known))


def with_user_contacts(source: Source, case: CaseFolder) -> Source:
    """Give the source the case's table of contacts again. Without it, a new recording would begin."""
    stored = case.recordings[-1].header
    table = [info for info in stored.contacts if info.from_user_table]
    is_table_unmarked = not table and case.info.version == _VERSION_WITH_UNMARKED_TABLES

    def with_table(header: Header) -> Header:
        if is_table_unmarked and _labels(header) == _labels(stored):
            return header.with_changes(contacts=stored.contacts)
        if any(info.from_user_table for info in header.contacts):  # a case that is played again
            return header
        return header.with_changes(contacts=[*header.contacts, *table])

    return with_headers(source, with_table)


def _labels(header: Header) -> list[str]:
    return [channel.name for channel in header.channels]


def past_items(case: CaseFolder) -> Iterator[tuple[Item, float]]:
    """Yield all but the case's marks, each with the seconds still to come, until the present is near."""
    source = case.source()
    left_s = source.duration_s or 0.0
    rate_hz = source.header.sampling_rate_hz
    for item in source.items:
        if isinstance(item, Header):
            rate_hz = item.sampling_rate_hz
        elif isinstance(item, Block):
            left_s -= len(item.samples) / rate_hz
        if not isinstance(item, Mark):
            yield item, max(left_s, _LEAST_BEHIND_S)
    yield from _recorded_meanwhile(case.recordings[-1])


def _is_same_layout(stored: Header, header: Header) -> bool:
    """Compare two headers, allowing for what an earlier version did not read from the same source."""
    channels = list(header.channels)
    if not any(channel.low_pass_hz for channel in stored.channels):
        channels = [channel.model_copy(update={"low_pass_hz": None}) for channel in channels]
    device = header.device if stored.device else ""
    alike = header.with_changes(
        part=stored.part, notices=stored.notices, channels=channels, device=device
    )
    return is_same_signal(stored, alike)


def _recorded_meanwhile(recording: Recording) -> Iterator[tuple[Block, float]]:
    """Read a recording that is still growing, until little is left or it grows faster than that."""
    rate_hz = recording.header.sampling_rate_hz
    position = recording.stop
    previous_backlog = math.inf
    while True:
        grown = Recording(recording.folder)
        backlog = grown.stop - position
        if backlog < _CAUGHT_UP_S * rate_hz or backlog >= previous_backlog:
            return
        for block in grown.blocks(position):
            yield block, max((grown.stop - block.stop) / rate_hz, _LEAST_BEHIND_S)
        position = grown.stop
        previous_backlog = backlog


def _joined_to(last: Recording, source: Source, known_marks: list[Mark]) -> Iterator[Item]:
    """Hold items back until the first block shows where the source goes, and then place them all."""
    held: list[Item] = []
    first_block = None
    for item in source.items:
        if item is None:
            yield None
            continue
        held.append(item)
        if isinstance(item, Block):
            first_block = item
            break

    if first_block and not source.live and _starts_with(last, first_block):
        shift = 0
    else:
        away_s = min(time.time() - last.written_at, MAX_GAP_S)
        away = round(away_s * last.header.sampling_rate_hz)
        shift = last.stop + max(1, away - (first_block.stop if first_block else 0))
    yield from _shifted(chain(held, source.items), shift, last.stop, known_marks)


def _starts_with(recording: Recording, block: Block) -> bool:
    stored = next(recording.blocks(block.start, block.stop), None)
    if stored is None:
        return True
    return np.array_equal(stored.samples, block.samples[: len(stored.samples)], equal_nan=True)


def _shifted(
    items: Iterator[Item], shift: int, recorded_until: int, known_marks: list[Mark]
) -> Iterator[Item]:
    """Move items by `shift` samples up to the next header, less what the case has already."""
    already_given = {mark.model_copy(update={"recording": 0}) for mark in known_marks}
    for item in items:
        match item:
            case Header():
                yield item
                yield from items
            case Block():
                start = item.start + shift
                already_recorded = max(recorded_until - start, 0)
                if already_recorded < len(item.samples):
                    yield Block(start + already_recorded, item.samples[already_recorded:])
            case Mark():
                if shift or item not in already_given:
                    yield item.shifted(shift)
            case _:
                yield item
