"""Find a BIDS subject's recordings, and put them in the order of the operation."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from configs.errors import InputError
from configs.names import natural_key
from configs.stage_names import SITUATION, file_code
from configs.text import listing
from streamer.files.sidecars import stated_stages

_DATA_SUFFIXES = (".edf", ".bdf", ".vhdr", ".fif", ".xdf")
# The user may name an `ieeg` folder, a session, a subject or a whole dataset.
_RECORDING_GLOBS = ("*_ieeg.*", "ieeg/*_ieeg.*", "*/ieeg/*_ieeg.*", "sub-*/*/ieeg/*_ieeg.*")
_NUMBERED_SESSION = re.compile(r"_ses-\d+_")
# As in ses-preresection or task-postop2.
_NAMED_PHASE = re.compile(
    r"(?:ses|task|acq)-(?P<stage>(?P<phase>pre|intra|post)[-_]?(?:resection|op|surgery)\d*)",
    re.IGNORECASE,
)
_BARE_PHASE = re.compile(r"ses-(?P<stage>(?P<phase>pre|post)\d*)_", re.IGNORECASE)
_PHASE_ORDER = ("pre", "intra", "post")


@dataclass(frozen=True)
class BidsRecording:
    """A recording, and what its file name says about its place in the operation.

    Attributes:
        path: The file to open.
        stage: The name of the stage that it becomes. Empty if the file name gives no order.
        placement: The name of its placement, such as `2A`. Empty if the file name gives none.
        phase: A number that is higher for recordings made later in the resection.
        has_own_stages: It is one of a case's numbered sessions, whose events give the stages.
    """

    path: Path
    stage: str
    placement: str
    phase: int
    has_own_stages: bool = False


def list_recordings(folder: Path) -> list[BidsRecording]:
    """Return a folder's recordings, in the order of the operation as far as their names give it."""
    recordings = [
        _recording_from_name(path)
        for pattern in _RECORDING_GLOBS
        for path in folder.glob(pattern)
        if path.suffix.lower() in _DATA_SUFFIXES and not path.name.startswith(".")
    ]
    return sorted(
        recordings,
        key=lambda recording: (
            recording.phase,
            recording.placement,
            recording.stage,
            natural_key(recording.path.name),
            recording.path,
        ),
    )


def find_recordings(folder: Path) -> list[BidsRecording]:
    """Return the recordings of one subject, the baseline first.

    Raises:
        InputError: The folder has no recordings, has several subjects, or has recordings whose
            order cannot be told.
    """
    recordings = list_recordings(folder)
    if not recordings:
        raise InputError(
            f"{folder} is neither a case folder nor a BIDS subject with recordings "
            "(*_ieeg.edf, .bdf or .vhdr). Name a recording's file, or a subject's folder."
        )
    subjects = sorted({recording.path.name.split("_")[0] for recording in recordings})
    if len(subjects) > 1:
        raise InputError(
            f"{folder} holds several subjects ({listing(subjects)}). "
            "Name one's folder, or use 'ecogmon cohort run'."
        )
    if len(recordings) > 1 and _are_sessions_of_one_case(recordings):
        return [replace(recording, has_own_stages=True) for recording in recordings]
    unordered = [recording.path.name for recording in recordings if not recording.stage]
    if unordered and len(recordings) > 1:
        raise InputError(
            f"Cannot tell whether {listing(unordered, 3)} came before or after the resection. "
            "Name the files in order, the baseline first, instead of the folder."
        )
    return recordings


def _are_sessions_of_one_case(recordings: list[BidsRecording]) -> bool:
    """Tell whether the recordings are numbered in order and have their own stages, as exports do."""
    are_numbered = all(
        _NUMBERED_SESSION.search(recording.path.name) and not recording.stage
        for recording in recordings
    )
    return are_numbered and any(stated_stages(recording.path) for recording in recordings)


def _recording_from_name(path: Path) -> BidsRecording:
    if (match := SITUATION.search(path.name)) and (code := file_code(path.stem)):
        return BidsRecording(path, match.group(), code.placement, code.phase)
    if match := _NAMED_PHASE.search(path.name) or _BARE_PHASE.search(path.name):
        phase = _PHASE_ORDER.index(match["phase"].lower())
        return BidsRecording(path, match["stage"], placement="", phase=phase)
    return BidsRecording(path, stage="", placement="", phase=0)
