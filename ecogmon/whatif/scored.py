"""What a slow method gives: its scores and their grounds, or the reason why it has none."""

from dataclasses import dataclass

from processors.frames import Floats
from processors.resection.rating import Scorer


class CannotRateError(Exception):
    """A method has nothing to rate. The text is the reason that the user is given."""

    def __init__(self, reason: str, left_out: str = "") -> None:
        super().__init__(with_left_out(reason, left_out))


@dataclass(frozen=True)
class Scored:
    """A method's scores for a question's sets.

    Attributes:
        scorer: Scores any other sets in the same way.
        variants: (variants, sets): the scores after choices that should not matter.
        rests_on: The signal that was used, in words.
    """

    scorer: Scorer
    scores: Floats
    variants: Floats
    rests_on: str


def with_left_out(text: str, left_out: str) -> str:
    return f"{text}. Left out: {left_out}" if left_out else text
