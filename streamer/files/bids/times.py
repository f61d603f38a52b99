"""When a subject's recordings were made, by `scans.tsv`. No time is ever stored or shown."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from configs.errors import InputError
from streamer.files.bids.names import folders_above, stem_of
from streamer.files.bids.sidecar_files import read_metadata
from streamer.files.tables import read_table

_ROUNDING_S = 2.0  # times and lengths are often given to the second


def in_order_of_time(paths: Sequence[Path]) -> list[Path] | None:
    """Sort recordings by `acq_time`, or return None if that does not tell their order.

    It does not if a time is missing, if two are equal, or if recordings would overlap. They do
    where the times are those at which a script converted the files.
    """
    times = {path: time for path in paths if (time := _start_time(path))}
    if len(times) < len(paths):
        return None
    ordered = sorted(paths, key=times.__getitem__)
    for earlier, later in pairwise(ordered):
        apart_s = (times[later] - times[earlier]).total_seconds()
        if apart_s <= max(_duration_s(earlier) - _ROUNDING_S, 0):
            return None
    return ordered


def _start_time(path: Path) -> datetime | None:
    tables = (table for folder in folders_above(path) for table in folder.glob("sub-*_scans.tsv"))
    for table in tables:
        with suppress(InputError, ValueError):  # a time that cannot be read is as good as none
            for row in read_table(table, ("filename",)):
                name = PureWindowsPath(row.get("filename")).name  # which takes either slash
                if stem_of(Path(name)) == stem_of(path) and "_ieeg" in name:
                    time = datetime.fromisoformat(row.get("acq_time"))
                    return time if time.tzinfo else time.replace(tzinfo=UTC)
    return None


def _duration_s(path: Path) -> float:
    with suppress(InputError, TypeError, ValueError, OverflowError):
        return float(read_metadata(path).get("RecordingDuration", 0))
    return 0.0
