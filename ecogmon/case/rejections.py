"""The HFOs that a person has rejected."""

from dataclasses import dataclass, field, replace

from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.frames import Event, Frame

_HFO_NAMES = frozenset(kind.name for kind in HFO_KINDS)


@dataclass(frozen=True)
class RejectedSpan:
    """Every HFO that overlaps these samples, on these analysed contacts, is rejected."""

    contacts: frozenset[int]
    start: int
    stop: int


@dataclass
class Rejections:
    """Shared by all the stores of a pass, so that a change to `spans` reaches every reader."""

    spans: list[RejectedSpan] = field(default_factory=list)

    def covers(self, event: Event) -> bool:
        return event.kind in _HFO_NAMES and any(
            event.contact in span.contacts and event.start < span.stop and span.start < event.stop
            for span in self.spans
        )

    def applied_to(self, frame: Frame) -> Frame:
        """Return a frame without its rejected events, and with their counts taken off."""
        rejected = [event for event in frame.events if self.covers(event)]
        if not rejected:
            return frame
        maps = {name: values.copy() for name, values in frame.maps.items()}
        for event in rejected:
            for name in maps_that_count(event):
                maps[name][event.contact] -= 1
        kept = tuple(event for event in frame.events if not self.covers(event))
        return replace(frame, maps=maps, events=kept)


def maps_that_count(hfo: Event) -> list[str]:
    return [hfo.kind, ANY_HFO] if hfo.is_first else [hfo.kind]
