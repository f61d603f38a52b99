"""Find a BIDS subject's recordings, and put them in the order of the operation."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from configs.text import listing
from streamer.files.bids.names import (
    entities_of,
    has_entities,
    is_named_ieeg,
    stem_of,
    without_subject,
)
from streamer.files.bids.order import Order, are_numbered, by_numbers, order_of
from streamer.files.bids.places import Place, place_of
from streamer.files.bids.sidecars import stated_stages
from streamer.files.formats import is_recording, open_file
from streamer.files.placeholders import refuse_placeholder

# The user may name an `ieeg` folder, a session, a subject or a whole dataset.
_RECORDING_GLOBS = ("*_ieeg.*", "ieeg/*_ieeg.*", "*/ieeg/*_ieeg.*", "sub-*/*/ieeg/*_ieeg.*")
# Of two copies of one recording, that in the format which comes first here is read.
_PREFERRED_SUFFIXES = (".vhdr", ".edf", ".bdf", ".fif")
_OPTIONAL_SUFFIXES = (".set", ".nwb", ".mefd")


@dataclass(frozen=True)
class BidsRecording:
    """A recording, and what is known of its place in the operation.

    Attributes:
        path: The file to open.
        stage: The name of the stage that it becomes. It may be empty if `phase` is None.
        placement: The name of its placement, such as `2A`. Empty if the file name gives none.
        phase: A number that is higher after each resection. None if the file name gives none.
        has_own_stages: It is one of a case's numbered sessions, whose events give the stages.
        notices: What to tell the user about the subject. Only the first recording has any.
    """

    path: Path
    stage: str = ""
    placement: str = ""
    phase: int | None = None
    has_own_stages: bool = False
    notices: tuple[str, ...] = ()


class BidsFolder:
    """The recordings in a folder.

    Attributes:
        paths: One file to open for each recording, in no order of time.
        unusable: Why each recording that has no such file is passed over, by one of its files.
        notices: A sentence for each of those, and for each second copy of a recording.
    """

    def __init__(self, folder: Path) -> None:
        self.paths: list[Path] = []
        self.unusable: dict[Path, str] = {}
        self.notices: list[str] = []
        self._files: dict[Path, list[Path]] = defaultdict(list)  # by their stem
        found = (path for pattern in _RECORDING_GLOBS for path in folder.glob(pattern))
        for path in sorted(filter(is_named_ieeg, found), key=by_numbers):
            self._files[_stem(path)].append(path)
        for files in self._files.values():
            self._take(files)
        for path, reason in self.unusable.items():
            self.notices.append(f"A recording was passed over: {without_subject(path)} {reason}.")

    def refuse_placeholders(self, recording: Path) -> None:
        """Raise `InputError` if any of a recording's own files was not downloaded."""
        for path in self._files[_stem(recording)]:
            if path == recording or not _can_be_opened(path):
                refuse_placeholder(path)

    def pass_over_unreadable(self) -> None:
        """Leave out what cannot be read in a format that may need an extra, if other files remain."""
        unreadable = [
            path
            for path in self.paths
            if path.suffix.lower() in _OPTIONAL_SUFFIXES and not _is_readable(path)
        ]
        if len(unreadable) < len(self.paths):
            self.paths = [path for path in self.paths if path not in unreadable]
            self.notices += [
                f"A recording was passed over: {without_subject(path)} cannot be read. To see why, "
                "analyse that file by itself."
                for path in unreadable
            ]

    def in_order(self) -> list[BidsRecording]:
        """Return the recordings from first to last, or raise `InputError` if that is not known."""
        if self._are_sessions_of_one_case():
            return [BidsRecording(path, has_own_stages=True) for path in self.paths]
        return _recordings(order_of(self.paths))

    def _take(self, files: list[Path]) -> None:
        readable = sorted(filter(_can_be_opened, files), key=_preference)
        signals = [path for path in files if path.suffix.lower() != ".json"]
        if readable and not _is_later_split(readable[0]):
            self.paths.append(readable[0])
            self.notices += [
                f"A second copy was passed over: {without_subject(path)}. The "
                f"{readable[0].suffix} file of that name was read."
                for path in readable[1:]
            ]
        elif signals and not readable:
            self.unusable[signals[-1]] = "is in no format that ecogmon reads, or lacks its header"
        elif not signals and self._describes_a_missing_recording(files[0]):
            self.unusable[files[0]] = "has no file of samples beside it"

    def _describes_a_missing_recording(self, sidecar: Path) -> bool:
        entities = entities_of(sidecar)
        others = (path for files in self._files.values() for path in files if path != sidecar)
        is_inherited = any(has_entities(path, entities) for path in others)
        return sidecar.absolute().parent.name == "ieeg" and not is_inherited

    def _are_sessions_of_one_case(self) -> bool:
        """Tell whether the recordings are numbered and have their own stages, as exports do."""
        return (
            len(self.paths) > 1
            and all(entities_of(path).get("ses", "").isdecimal() for path in self.paths)
            and all(are_numbered(*pair) for pair in pairwise(self.paths))
            and not any(map(place_of, self.paths))
            and any(map(stated_stages, self.paths))
        )


def find_recordings(folder: Path) -> list[BidsRecording]:
    """Return the recordings of one subject, the baseline first.

    Raises:
        InputError: The folder has no recordings, has several subjects, or has recordings that
            were not downloaded or whose order cannot be told.
    """
    found = BidsFolder(folder)
    if not found.paths:
        problem = (
            f"{folder} is neither a case folder nor a BIDS subject with recordings "
            "(*_ieeg.edf, .bdf or .vhdr). Name a recording's file, or a subject's folder."
        )
        raise InputError(" ".join([problem, *found.notices[:1]]))
    subjects = sorted({path.name.split("_")[0] for path in found.paths})
    if len(subjects) > 1:
        raise InputError(
            f"{folder} holds several subjects ({listing(subjects)}). "
            "Name one's folder, or use 'ecogmon cohort run'."
        )
    for path in found.paths:
        found.refuse_placeholders(path)
    if len(found.paths) > 1:
        found.pass_over_unreadable()
    first, *later = found.in_order()
    return [replace(first, notices=(*found.notices, *first.notices)), *later]


def _recordings(order: Order) -> list[BidsRecording]:
    recordings = []
    for number, path in enumerate(order.paths, 1):
        unplaced_name = f"recording{number}" if len(order.paths) > 1 else ""
        recording = _recording(path, order.places.get(path), unplaced_name)
        recordings.append(replace(recording, notices=order.notices) if number == 1 else recording)
    return recordings


def _recording(path: Path, place: Place | None, unplaced_name: str) -> BidsRecording:
    if place is None:
        return BidsRecording(path, unplaced_name)
    return BidsRecording(path, place.stage, place.code.placement if place.code else "", place.phase)


def _stem(path: Path) -> Path:
    return path.parent / stem_of(path)


def _can_be_opened(path: Path) -> bool:
    # In BIDS, `.eeg` is BrainVision's samples, and never Nihon Kohden's recording.
    return is_recording(path) and path.suffix.lower() != ".eeg"


def _is_readable(path: Path) -> bool:
    try:
        with open_file(path, Settings()):
            return True
    except InputError:
        return False


def _preference(path: Path) -> int:
    return (*_PREFERRED_SUFFIXES, path.suffix.lower()).index(path.suffix.lower())


def _is_later_split(path: Path) -> bool:
    """Tell whether a file carries on a FIF recording, and so is read along with its first."""
    split = entities_of(path).get("split", "")
    return ".fif" in path.suffixes and split.isdecimal() and int(split) > 1
