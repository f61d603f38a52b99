"""Tell whether two LSL streams, live or in an XDF file, come from one device."""

import hashlib
import re
from dataclasses import dataclass
from typing import Self

# Ids that are made up afresh at each start, and so say nothing about the device: those of
# ecogmon's own senders, and the hash that pylsl gives a stream which was left without one.
_PASSING_ID = re.compile(r"ecogmon-[0-9a-f]{12}(?:-marks)?|-?[0-9]{16,19}")


@dataclass(frozen=True)
class Device:
    """What stays the same when a sender restarts: its name, and its source id or else its host."""

    name: str
    source_id: str = ""
    host: str = ""

    @property
    def fingerprint(self) -> str:
        """Stands for the device in a case, which must not hold an id that could name a patient."""
        known_by = f"id {self.source_id}" if self.source_id else f"{self.name} on {self.host}"
        return hashlib.sha256(known_by.encode()).hexdigest()[:12]

    @classmethod
    def of(cls, name: str, source_id: str, host: str) -> Self:
        if not source_id or _PASSING_ID.fullmatch(source_id):
            return cls(name, host=host)
        return cls(name, source_id=source_id)
