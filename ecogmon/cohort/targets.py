"""What a model can be trained to predict, and the words for it."""

from enum import StrEnum
from typing import NamedTuple


class TargetWords(NamedTuple):
    """What a probability is of, and what the two groups of patients are called."""

    event: str
    good: str
    bad: str


class Target(StrEnum):
    """Freedom from disabling seizures, or any reduction of seizures."""

    SUCCESS = "success"
    RESPONDER = "responder"

    @property
    def words(self) -> TargetWords:
        if self is Target.SUCCESS:
            return TargetWords("success", "successes", "failures")
        return TargetWords("response (Engel I to IVa)", "responders", "non-responders")
