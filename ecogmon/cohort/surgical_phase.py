"""Tell from a stage's name that it cannot be a patient's baseline."""

import re

NO_BASELINE = "no recording from before the resection"

_SITUATION = re.compile(r"situation(\d+)[a-z]*", re.IGNORECASE)
_PRE_RESECTION_SITUATION = 1
_LATER_PHASE = re.compile(r"(intra|post)([-_ ]?(resection|op|surgery))?[-\d]*", re.IGNORECASE)


def is_after_resection_began(stage_name: str) -> bool:
    """Tell whether a name, from a BIDS file or from a cue, places a stage during or after resection.

    A name that says nothing, as with a recording of sleep, does not.
    """
    if situation := _SITUATION.fullmatch(stage_name):
        return int(situation[1]) > _PRE_RESECTION_SITUATION
    return bool(_LATER_PHASE.fullmatch(stage_name))
