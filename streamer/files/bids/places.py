"""What a BIDS recording's name says of its place in the operation."""

import re
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from configs.stage_names import FIRST_PHASE, RESECTION_WORDS, SITUATION, SituationCode, file_code
from streamer.files.bids.names import entities_of

_SIDE = "(?P<side>pre|before|intra|during|post|after)"
_NUMBER = r"(?P<number>\d{0,9})"
# The first may be anywhere in an entity's value, as in `task-restPreResection`.
_OF_RESECTION = re.compile(rf"(?P<stage>{_SIDE}-?(?:{RESECTION_WORDS}){_NUMBER})", re.IGNORECASE)
_OF_OPERATION = re.compile(rf"(?P<stage>{_SIDE}-?(?:op|surgery|surgical){_NUMBER})", re.IGNORECASE)
_ALONE = re.compile(rf"(?P<stage>{_SIDE}{_NUMBER})", re.IGNORECASE)
_CODE_ALONE = re.compile(r"[1-9][A-Z](?i:part\d{1,9})?")


class Period(IntEnum):
    """A stretch of the patient's course. Periods sort by time."""

    BEFORE_OPERATION = 0
    BEFORE_RESECTION = 1
    DURING_RESECTION = 2
    AFTER_RESECTION = 3
    AFTER_OPERATION = 4

    @property
    def side(self) -> int:
        """0 before the resection, 1 during it and 2 after it."""
        return (self >= Period.DURING_RESECTION) + (self >= Period.AFTER_RESECTION)


class Place(NamedTuple):
    """A recording's place, as its name gives it.

    Attributes:
        stage: The words that give it, which become the stage's name.
        number: As in `post2`, or 0.
        code: Its situation, if it has one.
        is_only_intraoperative: It says `intraop`, which may mean any time in the operation.
        contradiction: Two parts of the name that disagree, if any do. The later is then used.
    """

    period: Period
    stage: str
    number: int = 0
    code: SituationCode | None = None
    is_only_intraoperative: bool = False
    contradiction: str = ""

    @property
    def phase(self) -> int:
        """A number that is higher after each resection."""
        if self.code is None:
            return self.period.side
        return 0 if self.code.phase == FIRST_PHASE else self.code.phase

    @property
    def rank(self) -> tuple[int, int, str, int]:
        """A key that sorts places by time."""
        if self.code is None:
            return self.period, 0, "", self.number
        return self.period, self.code.phase, self.code.letter, self.code.part


def places_in_name(path: Path) -> list[Place]:
    """Return what each of a name's entities says, leaving out those that say nothing."""
    places = []
    for key, value in entities_of(path).items():
        if key != "sub" and (place := _situation(key, value) or _named_period(value)):
            places.append(place)
    return places


def place_of(path: Path) -> Place | None:
    """Return the most exact place in a name. `ses-intraop_task-preresection` is before resection."""
    places = places_in_name(path)
    exact = [place for place in places if not place.is_only_intraoperative] or places
    if not exact:
        return None
    earliest = min(exact, key=lambda place: place.period)
    latest = max(exact, key=lambda place: place.period)
    # A later situation may well be between two resections.
    sides = {place.period.side for place in exact}
    if len(sides) > 1 and not (latest.code and earliest.period is Period.DURING_RESECTION):
        return latest._replace(contradiction=f"{earliest.stage} and {latest.stage}")
    return max(exact, key=lambda place: (bool(place.code), place.number, len(place.stage)))


def _situation(key: str, value: str) -> Place | None:
    if match := SITUATION.search(f"{key}-{value}"):
        stage = match.group()
    elif key == "ses" and _CODE_ALONE.fullmatch(value):
        stage = value
    else:
        return None
    code = file_code(stage)
    is_first = code is not None and code.phase == FIRST_PHASE
    return Place(Period.BEFORE_RESECTION if is_first else Period.AFTER_RESECTION, stage, code=code)


def _named_period(value: str) -> Place | None:
    if match := _OF_RESECTION.search(value) or _ALONE.fullmatch(value):
        before, after = Period.BEFORE_RESECTION, Period.AFTER_RESECTION
    elif match := _OF_OPERATION.match(value):
        before, after = Period.BEFORE_OPERATION, Period.AFTER_OPERATION
    else:
        return None
    side = match["side"].lower()
    number = int(match["number"] or 0)
    if side in ("intra", "during"):
        is_vague = match.re is _OF_OPERATION
        return Place(
            Period.DURING_RESECTION, match["stage"], number, is_only_intraoperative=is_vague
        )
    return Place(before if side in ("pre", "before") else after, match["stage"], number)
