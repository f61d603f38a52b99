"""Read the notes in a Nihon Kohden .LOG file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from streamer.files.annotations import Annotation
from streamer.files.companions import with_any_case
from streamer.files.ini_file import decode_vendor_text
from streamer.files.nihon_kohden.blocks import (
    FILE_LIST_AT,
    LIST_ENTRY_BYTES,
    SIGNATURE,
    SIGNATURE_BYTES,
    AddressedFile,
)
from streamer.files.shared_reading import open_shared

# Within a block of notes:
_NOTE_COUNT_AT = 0x12
_NOTES_AT = 0x14
_NOTE_BYTES = 45
# Within a note: its text, and the time that had been recorded so far, as hhmmss.
_TEXT = slice(0, 20)
_TIME = slice(20, 26)
_HOURS_MINUTES_SECONDS = re.compile(rb"(\d\d)(\d\d)(\d\d)")
# The block this much further down the list has the rest of each text, and the microseconds.
_SUPPLEMENT_ENTRIES_LATER = 22
_MICROSECONDS = slice(24, 30)
_RECORDING_STARTS = "REC START"


def read_notes(
    recording: Path, rate_hz: float, block_first_rows: Sequence[int]
) -> tuple[list[Annotation], list[str]]:
    """Return a recording's notes placed by rows, and notices about any that were lost.

    Args:
        recording: The .EEG file, beside which the log is looked for.
        rate_hz: Its sampling rate.
        block_first_rows: The row at which each of its waveform blocks starts.
    """
    path = with_any_case(recording.with_suffix(".LOG"))
    if path is None:
        return [], ["The log (.LOG) is missing, so any stages that its notes marked are not known."]
    notes = []
    try:
        with open_shared(path) as file:
            for note in _notes(AddressedFile(file), rate_hz):
                notes.append(note)  # noqa: PERF402 - those before any damage are kept
    except (EOFError, OSError):
        notes.append(None)
    intact = [note for note in notes if note]
    damage = f"The log (.LOG) is damaged, so notes may be missing. Notes read: {len(intact)}."
    return _from_block_starts(intact, block_first_rows), [damage] if None in notes else []


def _notes(file: AddressedFile, rate_hz: float) -> Iterator[Annotation | None]:
    """Yield each note, or None for one that makes no sense."""
    if not SIGNATURE.match(file.bytes_at(0, SIGNATURE_BYTES)):
        yield None
        return
    addresses = file.listed_addresses(FILE_LIST_AT)
    has_supplements = len(addresses) < _SUPPLEMENT_ENTRIES_LATER
    for index, address in enumerate(addresses):
        supplements = _supplements(file, index, address) if has_supplements else []
        for entry, supplement in zip_longest(_entries(file, address), supplements, fillvalue=b""):
            yield _note(entry, supplement, rate_hz)


def _entries(file: AddressedFile, address: int) -> Iterator[bytes]:
    count = file.number_at(address + _NOTE_COUNT_AT, 1) if address else 0
    for index in range(count):
        yield file.bytes_at(address + _NOTES_AT + index * _NOTE_BYTES, _NOTE_BYTES)


def _supplements(file: AddressedFile, index: int, notes_address: int) -> list[bytes]:
    """Return a supplement for each note of a block, or none if they do not pair up."""
    entry_address = FILE_LIST_AT + 1 + (index + _SUPPLEMENT_ENTRIES_LATER) * LIST_ENTRY_BYTES
    try:
        supplements = list(_entries(file, file.number_at(entry_address, 4)))
    except EOFError:
        return []
    note_count = file.number_at(notes_address + _NOTE_COUNT_AT, 1)
    return supplements if len(supplements) == note_count else []


def _note(entry: bytes, supplement: bytes, rate_hz: float) -> Annotation | None:
    time = _HOURS_MINUTES_SECONDS.fullmatch(entry[_TIME])
    if time is None:
        return None
    hours, minutes, seconds = map(int, time.groups())
    microseconds = int(supplement[_MICROSECONDS]) if supplement[_MICROSECONDS].isdigit() else 0
    time_s = 3600 * hours + 60 * minutes + seconds + microseconds / 1e6
    text, _, _ = (entry[_TEXT] + supplement[_TEXT]).partition(b"\0")
    return Annotation(round(time_s * rate_hz), 0, decode_vendor_text(text).strip())


def _from_block_starts(
    notes: list[Annotation], block_first_rows: Sequence[int]
) -> list[Annotation]:
    """Time the notes after each pause from the note that recording resumed, if each has one.

    The log's clock is reported to run on through part of a pause on some systems.
    """
    if sum(note.text.startswith(_RECORDING_STARTS) for note in notes) != len(block_first_rows):
        return notes
    first_rows = iter(block_first_rows)
    shift = 0
    shifted = []
    for note in sorted(notes, key=lambda note: note.sample):
        if note.text.startswith(_RECORDING_STARTS) and (first_row := next(first_rows)):
            shift = first_row - note.sample
        shifted.append(replace(note, sample=note.sample + shift))
    return shifted
