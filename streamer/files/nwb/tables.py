"""Read an NWB file's tables: its electrodes, and its intervals and annotations."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from configs.limits import MAX_NAME_CHARS
from configs.text import decode
from streamer.files.annotations import Annotation
from streamer.files.landmarks import Landmarks
from streamer.files.read_failures import FormatError
from streamer.files.stated_contacts import StatedContact
from streamer.items import Label

Node: TypeAlias = Any  # an h5py group or dataset, which have no type information

_MAX_DEPTH = 3  # as in processing/ecephys/LFP/series; it also ends a loop of links
# The standard has no column for names, so these are the ones that people add.
_NAME_COLUMNS = (
    *("label", "labels", "channel_name", "channel_label", "channel_names", "name"),
    *("electrode_name", "electrode_label", "contact", "contact_name", "origchannelname"),
)
_TYPE_COLUMNS = ("type", "channel_type", "electrode_type")
_LABEL_OF_COLUMN: dict[str, Label] = {
    "bad": "bad",
    "is_bad": "bad",
    "bad_channel": "bad",
    "resected": "resected",
    "soz": "onset",
}
_GOOD_COLUMNS = ("good", "is_good", "good_channel", "status")
_YES = {"true", "1", "yes"}
_NOT_GOOD = {"false", "0", "no", "bad"}
_TEXT_COLUMNS = (
    *("tags", "label", "labels", "annotation", "annotations", "trial_type", "event_type"),
    *("type", "name", "stage", "condition", "description"),
)


def groups_in(file: Node, *top_names: str) -> Iterator[tuple[str, Node]]:
    """Yield the groups below those top ones, each once however it is linked, with its path."""
    seen = set()
    level = [(name, file[name]) for name in top_names if name in file]
    for _ in range(_MAX_DEPTH):
        parents, level = level, []
        for place, parent in parents:
            for name, child in parent.items():
                if hasattr(child, "items") and child not in seen:
                    seen.add(child)
                    level.append((f"{place}/{name}", child))
        yield from level


def attribute_text(node: Node, name: str) -> str:
    return _text(node.attrs.get(name, ""))


def read_electrodes(series: Node) -> tuple[list[StatedContact], list[str]]:
    """Return the electrode of each of a series' channels, and what is said of its filtering."""
    region = series["electrodes"]
    table = series.file[region.attrs["table"]]
    columns = {name.casefold(): name for name in table}
    count = len(table["id"])
    rows = region[:].tolist()
    if not all(0 <= row < count for row in rows):
        raise FormatError("its series refers to electrodes that are not in its table")

    def texts(*names: str) -> list[str]:
        """Return the first of these columns that the table has, or blanks."""
        for name in names:
            if name in columns and len(cells := _cells(table, columns[name])) == count:
                return [" ".join(cell) for cell in cells]
        return [""] * count

    names = _names([texts(name) for name in _NAME_COLUMNS], texts("group_name"), rows)
    types = texts(*_TYPE_COLUMNS)
    axes = [texts(axis) for axis in "xyz"]
    labels: list[set[Label]] = [set() for _ in range(count)]
    answers = [(column, _YES, label) for column, label in _LABEL_OF_COLUMN.items()]
    answers += [(column, _NOT_GOOD, "bad") for column in _GOOD_COLUMNS]
    for column, words, label in answers:
        for row, answer in enumerate(texts(column)):
            if answer.casefold() in words:
                labels[row].add(label)

    electrodes = []
    for row in rows:
        x, y, z = (_number(axis[row]) for axis in axes)
        electrodes.append(StatedContact(names[row], types[row], (x, y, z), (*sorted(labels[row]),)))
    filtering = texts("filtering")
    return electrodes, [filtering[row] for row in rows]


def _names(candidates: list[list[str]], groups: list[str], used_rows: list[int]) -> list[str]:
    """Name each row by the first column that tells the channels apart, or by group and number."""
    counts: Counter[str] = Counter()
    numbered = []
    for group in groups:
        counts[group] += 1
        separator = "_" if group[-1:].isdigit() else ""
        numbered.append(f"{group[: MAX_NAME_CHARS // 2] or 'Ch'}{separator}{counts[group]}")
    for column in candidates:
        distinct = {column[row] for row in used_rows} - {""}
        if 2 * len(distinct) > len(used_rows):
            pairs = zip(column, numbered, strict=True)
            return [name[:MAX_NAME_CHARS] or fallback for name, fallback in pairs]
    return numbered


def read_annotations(file: Node, landmarks: Landmarks) -> tuple[list[Annotation], int]:
    """Return the file's intervals and annotations, and how many more there are with no time."""
    annotations = []
    untimed_count = 0
    for place, group in groups_in(file, "intervals", "events", "acquisition", "processing"):
        for start_s, stop_s, texts in _timed_texts(place.rpartition("/")[2], group):
            if not math.isfinite(start_s):
                untimed_count += 1
                continue
            start = landmarks.sample_at(start_s)
            length = landmarks.sample_at(stop_s) - start if stop_s > start_s else 0
            annotations += [Annotation(start, length, text) for text in texts]
    return sorted(annotations, key=lambda annotation: annotation.sample), untimed_count


def _timed_texts(name: str, group: Node) -> Iterator[tuple[float, float, list[str]]]:
    """Yield the start, stop and texts of each row, if the group is a kind of table that has them."""
    if "start_time" in group and "stop_time" in group:
        starts_s = group["start_time"][:]
        stops_s = group["stop_time"][:]
    elif "timestamp" in group:
        starts_s = group["timestamp"][:]
        stops_s = starts_s + group["duration"][:] if "duration" in group else starts_s
    elif attribute_text(group, "neurodata_type") == "AnnotationSeries" and "timestamps" in group:
        for time_s, text in zip(group["timestamps"][:].tolist(), group["data"][:], strict=False):
            yield time_s, time_s, [_text(text)]
        return
    else:
        return
    columns = [_cells(group, column) for column in _TEXT_COLUMNS if column in group]
    for start_s, stop_s, *cells in zip(starts_s.tolist(), stops_s.tolist(), *columns, strict=False):
        texts = list(dict.fromkeys(text for cell in cells for text in cell if text))
        yield start_s, stop_s, ["BAD"] if name == "invalid_times" else texts or [name]


def _cells(table: Node, column: str) -> list[list[str]]:
    """Return the texts in each row of a column. A column with an index has any number in a row."""
    texts = [_text(value) for value in table[column][:]]
    if f"{column}_index" not in table:
        return [[text] for text in texts]
    stops = table[f"{column}_index"][:].tolist()
    return [texts[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return decode(value).strip()
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return str(value).strip()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
