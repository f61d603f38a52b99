"""Turn what a caller passes into the types that the rest of ecogmon expects, or refuse it.

Every function takes any object at all, and raises nothing but `InputError`.
"""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import SupportsFloat

import numpy as np

from configs.errors import InputError
from configs.text import decode, quoted
from ecogmon.inputs import Spans, stage_name

PathLike = str | os.PathLike[str]

# Seconds times a rate can miss a whole number of samples by a rounding error.
_WHOLE_NUMBER_TOLERANCE = 1e-6
_STAGES_EXAMPLE = "{'pre': (0, 60), 'post': (90, None)}"


def as_path(value: object, parameter: str) -> Path:
    """Return a path. `parameter` names the argument in a message."""
    return Path(as_path_text(value, parameter))


def as_path_text(value: object, parameter: str) -> str:
    """Return a path as it was written, so that a URL keeps its two slashes."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{parameter} is {quoted(value)}. Give a path, as text or a Path.")
    text = os.fsdecode(value)
    try:
        is_possible = b"\0" not in os.fsencode(text)
    except UnicodeEncodeError:
        is_possible = False
    if not is_possible:
        raise InputError(
            f"{parameter} is {quoted(text)}, which has a character that no path can have. "
            "Check its backslashes."
        )
    return text


def as_text(value: object, parameter: str, example: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{parameter} is {quoted(value)}. Give a name, such as '{example}'.")
    return value


def as_flag(value: object, parameter: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{parameter} must be True or False.")
    return bool(value)


def as_rate_hz(value: object) -> float:
    rate_hz = _number_or_none(value)
    if rate_hz is None:
        raise InputError(f"sampling_rate_hz is {quoted(value)}. Give a number, such as 2048.")
    return rate_hz


def as_whole_number(value: object, parameter: str) -> int:
    number = _number_or_none(value)
    if number is not None and math.isfinite(number):
        nearest = round(number)
        if abs(number - nearest) <= _WHOLE_NUMBER_TOLERANCE:
            return nearest
    raise InputError(f"{parameter} is {quoted(value)}. Give a whole number.")


def as_channel_names(value: object) -> list[str]:
    """Return names in the order of the columns. A number is named by its digits."""
    names = _items_in_order(value)
    # A dict's keys are its names, unless it maps columns to names.
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        names = iter(value)
    if names is None:
        raise InputError(
            f"channels is {quoted(value)}. Give a list with a name for each column, in order, "
            "such as ['G1', 'G2']."
        )
    return [_channel_name(name) for name in names]


def as_spans(value: object) -> Spans:
    """Return each stage's start and stop in seconds. `with_spans` checks that they fit."""
    if value is None or (isinstance(value, list | tuple) and not value):
        return {}
    if not isinstance(value, Mapping):
        raise InputError(
            f"stages is {quoted(value)}. Give a dict of names and (start, stop) in seconds, such "
            f"as {_STAGES_EXAMPLE}."
        )
    return {name: _span(stage_name(name), times) for name, times in value.items()}


def _span(name: str, value: object) -> tuple[float, float]:
    # A range lists every second, and is not a start and a stop.
    items = None if isinstance(value, range) else _items_in_order(value)
    times = list(islice(items or (), 3))  # a third is enough to tell that there are too many
    if len(times) == 2:
        start, stop = times
        start_s = 0.0 if start is None else _number_or_none(start)
        stop_s = math.inf if stop is None else _number_or_none(stop)
        if start_s is not None and stop_s is not None:
            return start_s, stop_s
    raise InputError(
        f"Stage {name} is {quoted(value)}. Give (start, stop) in seconds, with None for either "
        f"end of the recording, as in {_STAGES_EXAMPLE}."
    )


def _channel_name(value: object) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes):
        return decode(value)
    if isinstance(value, SupportsFloat):
        number = _number_or_none(value)
        is_name = number is not None and math.isfinite(number)
    else:
        is_name = value is not None and not isinstance(value, Iterable)
    if not is_name:
        raise InputError(f"A channel is named {quoted(value)}. Name it with text, such as 'G1'.")
    return str(value)


def _items_in_order(value: object) -> Iterable[object] | None:
    """Return the items of a list or the like. A text, a set, a dict or a lone value gives None."""
    if isinstance(value, str | bytes | bytearray | set | frozenset | Mapping):
        return None
    try:
        return iter(value)  # type: ignore[call-overload, no-any-return]
    except TypeError:
        return None


def _number_or_none(value: object) -> float | None:
    """Read one real number, which may be written as text or wrapped in an array."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size != 1 or value.dtype.kind not in "iufU" or np.ma.is_masked(value):
            return None
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, str | SupportsFloat):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None
