"""Why an event is screened out."""

from enum import StrEnum

MAX_REASON_BYTES = 32  # the room for a reason in the stored frames


class Reason(StrEnum):
    """The `reason` column of a stage's table of screened events."""

    RINGING = "ringing"
    DISTANT = "on distant contacts"
    COMMON = "common to all contacts"
    TOO_LARGE = "above the ceiling"
    # A true oscillation, too fast for the fast-ripple rate. The fast-ripple network counts it.
    ABOVE_BAND = "above the band (network only)"
