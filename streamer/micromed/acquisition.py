"""Turn the packets that follow a header into items, as a new recording or as more of the last."""

from collections.abc import Iterator
from dataclasses import dataclass

from streamer.items import Header, Item
from streamer.micromed.packets import Damage, Kind, Packet, RowJoiner
from streamer.micromed.transmission import Transmission
from streamer.micromed.trc_header import TrcHeader
from streamer.micromed.trc_tables import Entry, parse_notes, parse_triggers

_MAX_ENTRIES = 50_000  # a TRC file has room for 200 notes and 8,192 triggers
_MAX_TABLE_BYTES = 2**20


@dataclass
class _Recording:
    """The recording that the case is making, and the header that its latest samples followed."""

    trc: TrcHeader
    part: int
    transmission: Transmission
    entries: set[Entry]


class Acquisition:
    """What one header describes. It changes nothing in the case until it has samples."""

    def __init__(self, trc: TrcHeader, previous: "Acquisition | None") -> None:
        self._trc = trc
        self._rows = RowJoiner(trc.row_bytes)
        last = previous._recorded if previous else None
        self._recorded: _Recording | None = last
        self._new_header: Header | None = None

        rate_hz = trc.recording.sampling_rate_hz
        # Tables are sent whole, so a file's entries come again, even after a reconnection.
        entries = set(last.entries) if last and last.trc.identity == trc.identity else set()
        if last and _continues(last.trc, trc):
            earlier = last.transmission
            transmission = Transmission(rate_hz, earlier.position, earlier.heard_at)
            self._own = _Recording(trc, last.part, transmission, entries)
        else:
            part = last.part + 1 if last else 0
            self._own = _Recording(trc, part, Transmission(rate_hz), entries)
            self._new_header = trc.recording.with_changes(part=part)

    def is_described_by(self, trc: TrcHeader) -> bool:
        """Tell whether a header only repeats this one."""
        return trc == self._trc

    def is_of_another_patient(self, trc: TrcHeader) -> bool:
        """Tell whether a header names another patient than the samples so far were from."""
        recorded = self._recorded
        return recorded is not None and not recorded.trc.identity.is_same_patient(trc.identity)

    def take(self, packet: Packet | Damage, now: float) -> Iterator[Item | Damage]:
        """Yield what a packet adds. Kinds that are not known are passed over."""
        if isinstance(packet, Damage):
            yield from self.interrupt(now)
            yield packet
        elif packet.kind == Kind.SAMPLES:
            for rows in self._rows.feed(packet.payload):
                if isinstance(rows, Damage):
                    yield from self._own.transmission.interrupt()
                    yield rows
                else:
                    yield from self._add_rows(rows, now)
        elif packet.kind in (Kind.NOTES, Kind.TRIGGERS):
            yield from self._add_table(packet)

    def release(self, now: float) -> Iterator[Item]:
        """Yield the late samples that have waited long enough."""
        return self._own.transmission.release(now)

    def interrupt(self, now: float) -> Iterator[Item]:
        """Yield all that waits, because what comes next does not follow on from it."""
        yield from self._add_rows(self._rows.finish(), now)
        yield from self._own.transmission.interrupt()

    def _add_rows(self, rows: bytes, now: float) -> Iterator[Item]:
        if not rows:
            return
        self._recorded = self._own
        if header := self._new_header:
            self._new_header = None
            yield header
        yield from self._own.transmission.add_samples(self._trc.decode(rows), now)

    def _add_table(self, packet: Packet) -> Iterator[Item | Damage]:
        known = self._own.entries
        if len(packet.payload) > _MAX_TABLE_BYTES or len(known) > _MAX_ENTRIES:
            yield Damage("more notes or triggers than a recording can hold")
            return
        parse = parse_notes if packet.kind == Kind.NOTES else parse_triggers
        new = sorted(set(parse(packet.payload)) - known)
        known.update(new)
        yield from self._own.transmission.add_entries(new)


def _continues(earlier: TrcHeader, later: TrcHeader) -> bool:
    """Tell whether two headers have the same channels, and are known to be of one patient."""
    if later.identity.is_anonymous and later.identity != earlier.identity:
        return False
    return later.recording == earlier.recording
