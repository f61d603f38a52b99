"""What the name of a stage or a file says of its place in the operation."""

import re
from typing import NamedTuple

from configs.limits import MAX_STAGES

FIRST_PHASE = 1  # before any resection

RESECTION_WORDS = "resection|resect|excision"

# A long recording may come in parts, as `2APART1` and `2APART2`, which share their situation.
_PART = r"(?i:part(?P<part>\d{1,9}))"
SITUATION = re.compile(
    rf"situation[- ]?(?P<phase>\d{{1,9}})(?P<letter>[a-z]*?)(?:{_PART}|(?![a-z]))", re.IGNORECASE
)
# As in `2B` or `pre 1b`. Later small letters are more likely units, as in `post 2h` and `5s`.
_BARE_CODE = re.compile(
    rf"(?:^|[-_ ]|(?i:pre|intra|post))(?P<phase>[1-9])(?P<letter>[A-Za-f]){_PART}?(?![^-_ ,])"
)
# A file's name has a bare code only if that is all it says, since `3b` may be the patient's code.
_ONLY_A_CODE = re.compile(rf"(pre|intra|post)?[-_ ]?\w\w{_PART}?", re.IGNORECASE)
_LATER_PHASE = re.compile(
    rf"(intra|during|post|after)([-_ ]?({RESECTION_WORDS}|op|surgery|surgical))?[-\d]*",
    re.IGNORECASE,
)


class SituationCode(NamedTuple):
    """Utrecht's code for a recording: `2B` is the second phase's second placement.

    The letter names no place, so 1A and 2A lie on different tissue. It may be missing.
    `part` is 0 unless the recording is in several files.
    """

    phase: int
    letter: str
    part: int = 0

    @property
    def placement(self) -> str:
        """The name of its placement, or nothing if it has no letter."""
        return f"{self.phase}{self.letter}" if self.letter else ""


def spelt_out_code(name: str) -> SituationCode | None:
    """Return the code of a name that has the word, as `ses-SITUATION2B` does."""
    return _code(SITUATION.search(name))


def situation_code(stage_name: str) -> SituationCode | None:
    """Return the code in a name such as `SITUATION2B`, `2B` or `pre 1B`."""
    return spelt_out_code(stage_name) or _code(_BARE_CODE.search(stage_name))


def file_code(stem: str) -> SituationCode | None:
    """Return the code in a file's name, as in `sub-01_ses-SITUATION2B_ieeg` or `post_2B`."""
    return situation_code(stem) if _ONLY_A_CODE.fullmatch(stem) else spelt_out_code(stem)


def says_before_resection(stage_name: str) -> bool:
    return stage_name.casefold().startswith(("pre", "baseline", "before"))


def says_after_resection(stage_name: str) -> bool:
    return stage_name.casefold().startswith("post")


def is_after_resection_began(stage_name: str) -> bool:
    """Tell whether a name, from a BIDS file or from a cue, places a stage during or after resection.

    A name that says nothing, as with a recording of sleep, does not.
    """
    if code := situation_code(stage_name):
        return code.phase > FIRST_PHASE or says_after_resection(stage_name)
    return bool(_LATER_PHASE.fullmatch(stage_name))


def _code(match: re.Match[str] | None) -> SituationCode | None:
    if match is None:
        return None
    phase = min(max(int(match["phase"]), FIRST_PHASE), MAX_STAGES)
    return SituationCode(phase, match["letter"].upper(), int(match["part"] or 0))
