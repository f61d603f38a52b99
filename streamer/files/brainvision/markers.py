"""Read a BrainVision marker file (.vmrk): annotations, and the dates that tell of pauses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from streamer.files.annotations import Annotation
from streamer.files.brainvision.header import split_fields
from streamer.files.ini_file import IniFile, whole_number_in
from streamer.files.pauses import Pauses, pause_between

_SECTION = "Marker Infos"
_NEW_SEGMENT = "new segment"
# The text of these is their description alone. That of any other is "type/description", as in mne.
_PLAIN_TYPES = ("Comment", "Stimulus", "Response")
_MARKER_KEY = re.compile(r"Mk\d+", re.IGNORECASE)
_DATE = re.compile(r"\d{20}")
_DATE_FORMAT = "%Y%m%d%H%M%S%f"


@dataclass
class Markers:
    """What a marker file says. Annotations and pauses are placed by rows.

    Attributes:
        unreadable: How many lines are neither a marker nor a comment.
        has_list: Whether the file has the section that lists markers.
    """

    annotations: list[Annotation] = field(default_factory=list)
    pauses: Pauses = field(default_factory=dict)
    unreadable: int = 0
    has_list: bool = True


def parse_markers(text: str, names: Sequence[str], rate_hz: float) -> Markers:
    """Read the entries Mk<number>=<type>,<description>,<row from 1>,<rows>,<channel>,<date>.

    Args:
        text: The marker file's text.
        names: The recording's channels, in order.
        rate_hz: Its sampling rate.
    """
    ini = IniFile(text)
    markers = Markers(has_list=_SECTION in ini)
    date_by_row: dict[int, datetime | None] = {0: None}
    for line in ini[_SECTION].lines:
        if not line or line.startswith(";"):
            continue
        key, _, entry = line.partition("=")
        kind, description, position, length, channel, date = split_fields(entry, 6)
        row_from_1 = whole_number_in(position)
        # With nothing after it, a position may have been cut short.
        if not _MARKER_KEY.fullmatch(key.strip()) or row_from_1 is None or entry.count(",") < 3:
            markers.unreadable += 1
            continue
        row = row_from_1 - 1
        if kind.casefold() == _NEW_SEGMENT:
            date_by_row[max(row, 0)] = _date(date)
            if row <= 0:
                continue
        channel_number = whole_number_in(channel) or 0
        annotation = Annotation(
            sample=row,
            length=max(whole_number_in(length) or 0, 0),
            text=description if kind in _PLAIN_TYPES else f"{kind}/{description}",
            channels=(names[channel_number - 1],) if 1 <= channel_number <= len(names) else (),
        )
        markers.annotations.append(annotation)
    markers.pauses = _pauses(date_by_row, rate_hz)
    return markers


def without_unfinished_line(text: str) -> str:
    """Drop the last line of a file that is being written, unless nothing more can belong to it."""
    finished, _, last_line = text.rpartition("\n")
    kind, _, _, _, channel, date = split_fields(last_line.partition("=")[2], 6)
    is_whole = _DATE.fullmatch(date) if kind.casefold() == _NEW_SEGMENT else channel == "0"
    return text if is_whole else finished


def _date(text: str) -> datetime | None:
    if not _DATE.fullmatch(text.strip()):
        return None
    try:
        return datetime.strptime(text.strip(), _DATE_FORMAT)
    except ValueError:
        return None


def _pauses(date_by_row: dict[int, datetime | None], rate_hz: float) -> Pauses:
    return {
        row: pause_between(date_by_row[previous], date_by_row[row], row - previous, rate_hz)
        for previous, row in pairwise(sorted(date_by_row))
    }
