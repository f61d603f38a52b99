"""Why an event is screened out."""

from enum import StrEnum

MAX_REASON_BYTES = 32  # the room for a reason in the stored frames


class Reason(StrEnum):
    """The `reason` column of a stage's table of screened events."""

    RINGING = "ringing"
    DISTANT = "on distant contacts"
    COMMON = "common to all contacts"
    TOO_LARGE = "above the ceiling"
