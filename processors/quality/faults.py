"""The reasons for leaving out a contact or a step.

Result files store the numbers, so a new reason takes the next free one, and none ever changes.
"""

from enum import IntEnum

import numpy as np

from processors.frames import Flags, Indices


class Fault(IntEnum):
    """What is wrong with a contact."""

    NONE = 0
    ARTIFACT = 1
    MISSING = 2
    FLAT = 3
    SATURATED = 4
    BRIDGED = 5
    MAINS = 6
    NOISY = 7
    STRONG = 8
    WEAK = 9
    FADED = 10
    COUNTER = 11
    MARKED = 12
    NOT_CONNECTED = 13

    @property
    def reason(self) -> str:
        """The words that a user reads. `NONE` has none."""
        return _FAULT_REASONS[self]


WITHOUT_SIGNAL = (Fault.NOT_CONNECTED, Fault.FLAT, Fault.MISSING)  # as an unused input can be

_FAULT_REASONS = {
    Fault.ARTIFACT: "marked as artifact",
    Fault.MISSING: "missing values (NaN)",
    Fault.FLAT: "flat",
    Fault.SATURATED: "saturated",
    Fault.BRIDGED: "bridged to another contact",
    Fault.MAINS: "dominated by mains",
    Fault.NOISY: "noisy",
    Fault.STRONG: "far stronger than the others (gain or artifact)",
    Fault.WEAK: "far weaker than the others",
    Fault.FADED: "far weaker than it was (lifted?)",
    Fault.COUNTER: "not intracranial (a counter)",
    Fault.MARKED: "marked bad",
    Fault.NOT_CONNECTED: "not connected",
}


def have_no_fault(faults: Indices) -> Flags:
    """Flag the good contacts. NumPy takes several times as long to compare with `Fault.NONE`."""
    return np.logical_not(faults)


class Disturbance(IntEnum):
    """Why a step is not clean on any contact."""

    NONE = 0
    SETTLING = 1
    MARKED = 2
    CAUTERY = 3
    STIMULATION = 4
    MOVEMENT = 5
    SUPPRESSION = 6
    CONTACTS_CHANGING = 7
    NO_CONTACTS = 8
    MUSCLE = 9

    @property
    def reason(self) -> str:
        """The words that a user reads."""
        return _DISTURBANCE_REASONS[self]

    @property
    def is_artifact(self) -> bool:
        """Whether the cause is in the signal itself, not in the filters or the set of contacts."""
        return self in _ARTIFACTS


_ARTIFACTS = {
    Disturbance.MARKED,
    Disturbance.CAUTERY,
    Disturbance.STIMULATION,
    Disturbance.MOVEMENT,
    Disturbance.SUPPRESSION,
    Disturbance.MUSCLE,
}
_DISTURBANCE_REASONS = {
    Disturbance.NONE: "none",
    Disturbance.SETTLING: "filters settling",
    Disturbance.MARKED: "marked as artifact",
    Disturbance.CAUTERY: "cautery",
    Disturbance.STIMULATION: "stimulation",
    Disturbance.MOVEMENT: "movement",
    Disturbance.SUPPRESSION: "burst suppression",
    Disturbance.CONTACTS_CHANGING: "a contact failing or returning",
    Disturbance.NO_CONTACTS: "no good contact",
    Disturbance.MUSCLE: "muscle",
}
