"""Find a BIDS subject's recordings, and put them in the order of the operation."""

import re
from dataclasses import dataclass
from pathlib import Path

from configs.errors import InputError
from configs.names import natural_key
from configs.text import listing

_DATA_SUFFIXES = (".edf", ".bdf", ".vhdr", ".fif", ".xdf")
_SITUATION = re.compile(r"situation(\d+)([a-z]*)", re.IGNORECASE)
_PHASE = re.compile(
    r"(?:ses|task|acq)-((pre|intra|post)[-_]?(?:resection|op|surgery)\d*)", re.IGNORECASE
)


@dataclass(frozen=True)
class BidsRecording:
    """A recording, the stage that it becomes, and the grid placement if its name gives one."""

    path: Path
    stage: str
    placement: str
    phase: int


def list_recordings(folder: Path) -> list[BidsRecording]:
    """Return a folder's recordings in order. One whose name gives no order has no `stage`."""
    ranked = sorted(
        (_rank(path), natural_key(path.name), path)
        for pattern in ("*", "ieeg/*", "*/ieeg/*", "sub-*/*/ieeg/*")
        for path in folder.glob(f"{pattern}_ieeg.*")
        if path.suffix.lower() in _DATA_SUFFIXES and not path.name.startswith(".")
    )
    return [
        BidsRecording(path, stage, placement, phase)
        for (phase, placement, stage), _, path in ranked
    ]


def find_recordings(folder: Path) -> list[BidsRecording]:
    """Return the recordings of one subject, the baseline first, or say why there is no such order."""
    found = list_recordings(folder)
    if not found:
        raise InputError(
            f"{folder} is neither a case folder nor a BIDS subject with recordings "
            "(*_ieeg.edf, .bdf or .vhdr). Name a recording's file, or a subject's folder."
        )
    subjects = sorted({each.path.name.split("_")[0] for each in found})
    if len(subjects) > 1:
        raise InputError(
            f"{folder} holds several subjects ({listing(subjects)}). "
            "Name one's folder, or use 'ecogmon cohort run'."
        )
    if len(found) > 1 and (unplaced := [each.path.name for each in found if not each.stage]):
        raise InputError(
            f"Cannot tell whether {listing(unplaced, 3)} came before or after the resection. "
            "Name the files in order, the baseline first, instead of the folder."
        )
    return found


def _rank(path: Path) -> tuple[int, str, str]:
    if situation := _SITUATION.search(path.name):
        return int(situation[1]), situation[2].upper(), situation[0]
    if phase := _PHASE.search(path.name):
        return ("pre", "intra", "post").index(phase[2].lower()), "", phase[1]
    return 0, "", ""
