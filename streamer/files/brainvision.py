"""Read what mne drops from BrainVision's text files: units as written, and how long pauses were."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from configs.text import read_text
from streamer.stamps import MAX_GAP_S

# Ch<number>=<name>,<reference>,<resolution>,<unit>
_CHANNEL_ENTRY = re.compile(r"(?im)^Ch(\d+)=(.*)$")
_UNIT_FIELD = 3
# Mk<number>=New Segment,<description>,<row, from 1>,<length>,<channel>,<date>
_SEGMENT_ENTRY = re.compile(r"(?im)^Mk\d+=New Segment,[^,\n]*,(\d+)(?:,[^,\n]*,[^,\n]*,(\d{20}))?")
_DATE_FORMAT = "%Y%m%d%H%M%S%f"


def read_units(header_path: Path) -> list[str]:
    """Return each channel's unit. The format says that a missing one is microvolts."""
    after_heading = re.split(r"(?im)^\[Channel Infos\]", read_text(header_path))[-1]
    section = after_heading.split("\n[")[0]
    entries = sorted((int(number), entry) for number, entry in _CHANNEL_ENTRY.findall(section))
    units = []
    for _, entry in entries:
        fields = entry.split(",")
        unit = fields[_UNIT_FIELD].strip() if len(fields) > _UNIT_FIELD else ""
        units.append(unit or "uV")
    return units


def read_pauses(header_path: Path, rate_hz: float) -> dict[int, int | None]:
    """Return how many samples were missed before each row at which recording resumed.

    The count is None where the segments' dates are missing or implausible.
    """
    vmrk_path = _vmrk_path(header_path)
    if not vmrk_path.is_file():
        return {}
    date_by_row = {0: ""}
    for position, date in _SEGMENT_ENTRY.findall(read_text(vmrk_path)):
        if int(position) >= 1:
            date_by_row[int(position) - 1] = date

    pauses: dict[int, int | None] = {}
    for previous_row, row in pairwise(sorted(date_by_row)):
        try:
            previous_date = datetime.strptime(date_by_row[previous_row], _DATE_FORMAT)
            date = datetime.strptime(date_by_row[row], _DATE_FORMAT)
        except ValueError:
            pauses[row] = None
            continue
        elapsed = round((date - previous_date).total_seconds() * rate_hz)
        missed = elapsed - (row - previous_row)
        pauses[row] = missed if 0 < missed < MAX_GAP_S * rate_hz else None
    return pauses


def _vmrk_path(header_path: Path) -> Path:
    if match := re.search(r"(?im)^MarkerFile=(?P<name>.+)$", read_text(header_path)):
        return header_path.parent / match["name"].strip()
    return header_path.with_suffix(".vmrk")
