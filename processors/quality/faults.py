"""The reasons for leaving a contact out."""

from enum import IntEnum


class Fault(IntEnum):
    """What is wrong with a contact. The numbers are stored in result files, so they never change."""

    NONE = 0
    MARKED = 1
    MISSING = 2
    FLAT = 3

    @property
    def reason(self) -> str:
        return _REASONS[self]


_REASONS = {
    Fault.MARKED: "marked as bad or as artifact",
    Fault.MISSING: "missing values (NaN)",
    Fault.FLAT: "flat",
}
