"""Which of a cohort's patient's recordings can be analysed, and in what order."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from streamer.files.bids.order import are_numbered
from streamer.files.bids.places import place_of
from streamer.files.bids.recordings import BidsFolder, BidsRecording
from streamer.opening import read_header


@dataclass(frozen=True)
class Course:
    """A patient's recordings.

    Attributes:
        readable: Those that can be opened, from first to last.
        problems: What is wrong with the others, or with the order.
        has_first: Whether the patient's first recording is among them.
        has_last: Likewise for the last.
    """

    readable: list[BidsRecording]
    problems: list[str]
    has_first: bool = False
    has_last: bool = False

    @property
    def spans_a_resection(self) -> bool:
        """Whether the last recording was read, and is known to be of a later phase than the first."""
        first, last = self.readable[0].phase, self.readable[-1].phase
        return self.has_last and first is not None and last is not None and first < last


def course_of(subject: Path, settings: Settings) -> Course:
    """Find and order a patient's recordings. If their order is needed and unknown, none is read."""
    folder = BidsFolder(subject)
    problems = list(folder.notices)
    try:
        recordings = folder.in_order()
    except InputError as error:
        if any(map(place_of, folder.paths)):
            return Course([], [*problems, str(error)])
        # No name speaks of an operation, so these are all baselines, and no effect is reported.
        recordings = [BidsRecording(path) for path in folder.paths]
        if not all(are_numbered(*pair) for pair in pairwise(folder.paths)):
            problems.append(
                "The order of the recordings is not known, so there are no effects. The model "
                f"inputs are from {folder.paths[0].name}."
            )

    readable = []
    for recording in recordings:
        problems += recording.notices
        try:
            folder.refuse_placeholders(recording.path)
            read_header(str(recording.path), settings)
            readable.append(recording)
        except InputError as error:
            problems.append(str(error))
    if not readable:
        return Course([], problems)

    lost_phases = [place.phase for path in folder.unusable if (place := place_of(path))]
    first, last = readable[0], readable[-1]
    lacks_earlier = any(phase < (first.phase or 0) for phase in lost_phases)
    lacks_later = any(phase > (last.phase or 0) for phase in lost_phases)
    return Course(
        readable,
        problems,
        has_first=first is recordings[0] and not lacks_earlier,
        has_last=last is recordings[-1] and not lacks_later,
    )
