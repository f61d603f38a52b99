"""Read the annotation signals of EDF+ and BDF+."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

from configs.text import decode
from streamer.files.annotations import Annotation
from streamer.files.edf.header import EdfHeader

# An EDF+ time-stamped annotation list: an onset, perhaps a duration, and texts ended by \x14.
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}\.?\d*)(?:\x15(\d{1,12}\.?\d*))?\x14([^\x00]*)")
_PIECE_BYTES = 2**16  # a long record's annotation signal is read so much at a time
_CHANNEL_SEPARATOR = "@@"  # mne writes an annotation once for each channel, as `text@@channel`
_LABEL_CHARS = 16


@dataclass(frozen=True)
class AnnotationList:
    """Texts at one time. A list whose first text is empty `keeps_time`: it dates its record."""

    onset_s: float
    duration_s: float
    texts: list[bytes]
    keeps_time: bool


def read_annotation_lists(file: BinaryIO, header: EdfHeader, record: int) -> list[AnnotationList]:
    """Return all the lists in one record, in the order in which they were written."""
    entries = []
    for signal in header.annotation_signals:
        file.seek(header.first_byte_of(record, signal))
        for piece in _pieces(file, signal.samples_per_record * header.sample_bytes):
            for onset, duration, joined_texts in _ANNOTATION_LIST.findall(piece):
                texts = joined_texts.split(b"\x14")
                written = [text for text in texts if text]
                entry = AnnotationList(float(onset), float(duration or 0), written, not texts[0])
                entries.append(entry)
    return entries


def _pieces(file: BinaryIO, byte_count: int) -> Iterator[bytes]:
    """Yield the next bytes of a file in pieces that end between two lists."""
    unfinished = b""
    for start in range(0, byte_count, _PIECE_BYTES):
        data = unfinished[:_PIECE_BYTES] + file.read(min(_PIECE_BYTES, byte_count - start))
        whole, _, unfinished = data.rpartition(b"\0")
        yield whole.rstrip(b"\0")
    yield unfinished


def count_latin1(entries: Sequence[AnnotationList]) -> int:
    """Return how many texts are not UTF-8, as the format says that they must be."""
    return sum(decode(text).encode() != text for entry in entries for text in entry.texts)


def decode_annotations(
    entries: Sequence[AnnotationList], origin_s: float, rate_hz: float, labels: Sequence[str]
) -> list[Annotation]:
    """Return the texts as annotations. Those that differ only in their channel become one.

    Args:
        entries: The lists.
        origin_s: The onset of the file's first sample.
        rate_hz: The sampling rate.
        labels: The file's channels. Any other word after `@@` stays a part of the text.
    """
    # mne may put a type before the name in a label, but never in an annotation.
    label_by_name = {label.partition(" ")[2]: label for label in labels if " " in label}
    label_by_name |= {label: label for label in labels}
    channels_of: dict[tuple[int, int, str, bool], list[str]] = {}
    for entry in entries:
        sample = round((entry.onset_s - origin_s) * rate_hz)
        length = round(entry.duration_s * rate_hz)
        for text in map(decode, entry.texts):
            words, separator, name = text.rpartition(_CHANNEL_SEPARATOR)
            label = label_by_name.get(name.strip()[:_LABEL_CHARS]) if separator else None
            if label:
                channels_of.setdefault((sample, length, words, True), []).append(label)
            else:
                channels_of[sample, length, text, False] = []
    return [
        Annotation(sample, length, text, tuple(dict.fromkeys(channels)))
        for (sample, length, text, _), channels in channels_of.items()
    ]
