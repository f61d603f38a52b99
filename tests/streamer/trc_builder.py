"""Write Micromed's TRC files and packets, with none of the product's code."""

import struct
from dataclasses import dataclass, field

import numpy as np

SURNAME = "Zwartkruis"
FIRST_NAME = "Philomena"
LABORATORY = "Sint Odulphus"
BIRTH_DATE = bytes([11, 23, 87])
START_TIME = bytes([17, 3, 119, 9, 41, 27])


@dataclass
class Input:
    positive: str
    negative: str = "G2"
    flags: int = 0
    physical: tuple = (-3200, 3200)
    unit: int = 0
    low_pass_hz: int = 0
    rate_coefficient: int = 1
    stored: tuple | None = None  # the least, the greatest and the ground

    def entry(self, bits):
        stored = self.stored or (0, 2**bits - 1, 2 ** (bits - 1))
        labels = self.positive.encode("cp1252"), self.negative.encode("cp1252")
        filters = 150, 1, self.low_pass_hz, 2
        fields = *labels, *stored, *self.physical, self.unit, *filters, self.rate_coefficient
        return struct.pack("<BB6s6sIIIiihHHHHH", 1, self.flags, *fields).ljust(128, b"\0")


def note_table(notes, slots=200):
    table = b"".join(struct.pack("<I40s", row, text.encode("cp1252")) for row, text in notes)
    return table.ljust(44 * slots, b"\0")


def trigger_table(triggers, slots=64):
    return b"".join(struct.pack("<IH", *trigger) for trigger in triggers).ljust(6 * slots, b"\xff")


@dataclass
class Trc:
    inputs: list = field(default_factory=lambda: [Input(f"Gr{n}") for n in range(1, 5)])
    rate_hz: int = 256
    sample_bytes: int = 2
    notes: tuple = ()
    triggers: tuple = ()
    segments: tuple = ()  # the original time and the row of each
    surname: str = SURNAME
    first_name: str = FIRST_NAME
    birth_date: bytes = BIRTH_DATE
    start_time: bytes = START_TIME
    header_type: int = 4
    compression: int = 0
    row_bytes: int | None = None

    @property
    def bits(self):
        return min(8 * self.sample_bytes, 22)

    def header(self):
        count = len(self.inputs)
        # The table starts with an unused input, and runs backwards, so that ORDER matters.
        listed = [Input("G2"), *reversed(self.inputs)]
        tables = {
            "ORDER": struct.pack(f"<{count}H", *range(count, 0, -1)).ljust(512, b"\0"),
            "LABCOD": b"".join(electrode.entry(self.bits) for electrode in listed),
            "NOTE": note_table(self.notes),
            "FLAGS": bytes(800),
            "TRONCA": b"".join(struct.pack("<II", *s) for s in self.segments).ljust(800, b"\0"),
            "IMPED_B": bytes(512),
            "IMPED_E": bytes(512),
            "MONTAGE": bytes(4096),
            "COMPRESS": bytes(10),
            "AVERAGE": bytes(128),
            "HISTORY": bytes(16),
            "DVIDEO": bytes(16),
            "EVENT A": bytes(864),
            "EVENT B": bytes(864),
            "TRIGGER": trigger_table(self.triggers),
        }
        zones = b""
        start = 640
        for name, table in tables.items():
            zones += struct.pack("<8sII", name.ljust(8).encode(), start, len(table))
            start += len(table)
        row_bytes = count * self.sample_bytes if self.row_bytes is None else self.row_bytes
        layout = start, count, row_bytes, self.rate_hz, self.sample_bytes, self.compression
        fixed = b"".join(
            [
                b"* MICROMED  Brain-Quick file *\0\x1a",
                LABORATORY.ljust(32).encode(),
                self.surname.ljust(22).encode("cp1252"),
                self.first_name.ljust(20).encode("cp1252"),
                self.birth_date.ljust(22, b"\0"),
                self.start_time,
                struct.pack("<HHIHHHHH23xB", 18, 74, *layout, self.header_type),
                zones,
            ]
        )
        return fixed.ljust(640, b"\0") + b"".join(tables.values())

    def stored(self, rows, seed=0):
        """Unsigned samples over the whole range, both of its ends included."""
        values = np.random.default_rng(seed).integers(0, 2**self.bits, (rows, len(self.inputs)))
        values[0, 0] = 0
        values[-1, -1] = 2**self.bits - 1
        return values.astype(f"<u{self.sample_bytes}")

    def microvolts(self, stored):
        """What samples stand for, if every input has the default range."""
        return (stored.astype(float) - 2 ** (self.bits - 1)) * 6400 / 2**self.bits

    def write(self, path, stored):
        path.write_bytes(self.header() + stored.tobytes())
        return path


def packet(kind, payload):
    payload = bytes(payload)
    return b"MICM" + struct.pack("<HI", kind, len(payload)) + payload
