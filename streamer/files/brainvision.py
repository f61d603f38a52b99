"""What mne drops from BrainVision's text files: the units as written, and the length of pauses."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from configs.text import read_text
from streamer.stamps import MAX_GAP_S


def stated_units(header_path: Path) -> list[str]:
    """Return each channel's unit. The format says that a missing one is microvolts."""
    section = re.split(r"(?im)^\[Channel Infos\]", read_text(header_path))[-1].split("\n[")[0]
    entries = sorted((int(n), text) for n, text in re.findall(r"(?im)^Ch(\d+)=(.*)$", section))
    return [(*text.split(","), "", "", "")[3].strip() or "uV" for _, text in entries]


def pauses(header_path: Path, rate_hz: float) -> dict[int, int | None]:
    """Map each row at which recording resumed to the samples missed, or to None if undated."""
    named = re.search(r"(?im)^MarkerFile=(.+)$", read_text(header_path))
    path = header_path.parent / named[1].strip() if named else header_path.with_suffix(".vmrk")
    if not path.is_file():
        return {}
    pattern = r"(?im)^Mk\d+=New Segment,[^,\n]*,(\d+)(?:,[^,\n]*,[^,\n]*,(\d{20}))?"
    dates = {0: ""} | {int(row) - 1: date for row, date in re.findall(pattern, read_text(path))}
    found: dict[int, int | None] = {}
    for before, row in pairwise(sorted(row for row in dates if row >= 0)):
        found[row] = None
        with suppress(ValueError):
            then, now = (datetime.strptime(dates[at], "%Y%m%d%H%M%S%f") for at in (before, row))
            missed = round((now - then).total_seconds() * rate_hz) - (row - before)
            found[row] = missed if 0 < missed < MAX_GAP_S * rate_hz else None
    return found
