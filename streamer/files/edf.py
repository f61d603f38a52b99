"""Read EDF, EDF+ and BDF a few records at a time.

mne joins EDF+D gaps, misreads several units and upsamples slow channels; edfio loads BDF whole.
Each of those would mislead or exhaust memory, so the records are read here. The header's patient
and recording fields are never looked at.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

import numpy as np

from configs.names import contact_name, is_intracranial
from configs.text import decode
from streamer.files.annotations import Annotation, annotation_items
from streamer.items import Block, Channel, Item, Samples, Source, check_limits, make_header
from streamer.stamps import MAX_GAP_S

_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_TAL = re.compile(rb"([+-]\d{1,12}\.?\d*)(?:\x15(\d{1,12}\.?\d*))?\x14([^\x00]*)")


@dataclass(frozen=True)
class _Signal:
    channel: Channel
    first: int  # where its samples begin in a record
    count: int

    @property
    def is_annotations(self) -> bool:
        return self.channel.name in ("EDF Annotations", "BDF Annotations")


@contextmanager
def open_edf(path: Path) -> Iterator[Source]:
    with path.open("rb", buffering=0) as file:
        yield _EdfFile(file, str(path), path.stat().st_size).source()


class _EdfFile:
    def __init__(self, file: BinaryIO, name: str, size: int) -> None:
        self._file, self._name = file, name
        self._notices: list[str] = []
        head = file.read(256)
        if len(head) < 256 or head[:1] not in (b"0", b"\xff"):
            raise ValueError("it does not start with an EDF or BDF header")
        self._width = 3 if head[0] == 0xFF else 2
        self._discontinuous = head[195:197] == b"+D"
        self._record_s = _number(head[244:252])
        self._signals = _read_signals(file, int(_number(head[252:256])))
        self._data_at = file.tell()
        self._record_bytes = self._width * sum(signal.count for signal in self._signals)
        if self._record_s <= 0 or all(signal.is_annotations for signal in self._signals):
            raise ValueError("it holds no signals")
        self._records = self._count_records(int(_number(head[236:244])), size)

    def source(self) -> Source:
        signals = [signal for signal in self._signals if not signal.is_annotations]
        count = _main_count(signals)
        rate_hz = count / self._record_s
        kept = [signal for signal in signals if signal.count == count]
        check_limits(self._name, len(kept), rate_hz)
        omitted = {
            each.channel.name: f"sampled at {each.count / self._record_s:g} Hz, not {rate_hz:g} Hz"
            for each in signals
            if each.count != count
        }
        runs, annotations = self._scan(count, rate_hz)
        end = runs[-1][1] + (self._records - runs[-1][0]) * count
        header = make_header(
            self._name,
            sampling_rate_hz=rate_hz,
            channels=[signal.channel for signal in kept],
            dtype="int16" if self._width == 2 else "int32",
            omitted=omitted,
            notices=self._notices,
        )

        def items() -> Iterator[Item]:
            yield from annotation_items(annotations, end)
            columns = np.add.outer(np.arange(count), [signal.first for signal in kept])
            batch = math.ceil(1.0 / self._record_s)
            ends = [record for record, _ in runs[1:]] + [self._records]
            for (first, start), last in zip(runs, ends, strict=True):
                for record in range(first, last, batch):
                    values = self._read(record, min(batch, last - record))
                    samples = values.take(columns, axis=1).reshape(-1, len(kept))
                    yield Block(start + (record - first) * count, samples)

        return Source(header, items(), duration_s=end / rate_hz)

    def _count_records(self, stated: int, size: int) -> int:
        intact = (size - self._data_at) // self._record_bytes
        if intact < 1:
            raise ValueError("it has a header but no samples")
        if stated != intact:
            claim = f"promises {stated} records" if stated > 0 else "does not give its length"
            self._notices.append(
                f"The file {claim}, so it may be truncated or was not closed properly. The "
                f"{intact} intact records ({intact * self._record_s:g} s) were read."
            )
        return intact

    def _read(self, record: int, records: int) -> Samples:
        self._file.seek(self._data_at + record * self._record_bytes)
        data = self._file.read(records * self._record_bytes)
        if self._width == 2:
            return np.frombuffer(data, "<i2").reshape(records, -1)
        padded = np.zeros((len(data) // 3, 4), dtype=np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return np.asarray(padded.view("<i4") >> 8).reshape(records, -1)

    def _scan(self, count: int, rate_hz: float) -> tuple[list[tuple[int, int]], list[Annotation]]:
        """Return the record and sample at which each unbroken run starts, and the annotations."""
        runs, annotations = [(0, 0)], []
        origin_s = previous_s = 0.0
        tolerance_s = max(1.5 / rate_hz, 0.001)  # onsets are written with few decimals
        latin1 = 0
        for record in range(self._records if any(s.is_annotations for s in self._signals) else 0):
            tals = self._tals(record)
            onset_s = float(tals[0][0]) if tals else previous_s + self._record_s
            if record == 0:
                origin_s = onset_s
            elif self._discontinuous and abs(onset_s - previous_s - self._record_s) > tolerance_s:
                earliest = runs[-1][1] + (record - runs[-1][0]) * count + 1
                sample = min(round((onset_s - origin_s) * rate_hz), earliest + MAX_GAP_S * rate_hz)
                runs.append((record, max(int(sample), earliest)))
            previous_s = onset_s
            for onset, duration, texts in tals:
                sample = round((float(onset) - origin_s) * rate_hz)
                for text in filter(None, texts.split(b"\x14")):
                    latin1 += decode(text).encode() != text
                    length = round(float(duration or 0) * rate_hz)
                    annotations.append(Annotation(sample, length, decode(text)))
        if latin1:
            self._notices.append(f"Annotations that are not UTF-8 were read as Latin-1: {latin1}.")
        return runs, annotations

    def _tals(self, record: int) -> list[tuple[bytes, bytes, bytes]]:
        tals = []
        for signal in self._signals:
            if signal.is_annotations:
                at = self._data_at + record * self._record_bytes + signal.first * self._width
                self._file.seek(at)
                tals += _TAL.findall(self._file.read(signal.count * self._width))
        return tals


def _number(field: bytes) -> float:
    try:
        value = float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("its header is damaged")
    return value


def _read_signals(file: BinaryIO, count: int) -> list[_Signal]:
    table = file.read(256 * max(count, 0))
    if count < 1 or len(table) < 256 * count:
        raise ValueError("its header is damaged or cut short")
    signals, first = [], 0
    for index in range(count):
        label, _, unit, low, high, digital_low, digital_high, _, samples = (
            table[count * start + index * width :][:width].strip(b" \0")
            for start, width in zip(
                accumulate(_FIELD_WIDTHS, initial=0), _FIELD_WIDTHS, strict=False
            )
        )
        steps = _number(digital_high) - _number(digital_low)
        gain = (_number(high) - _number(low)) / steps if steps else 0.0
        offset = _number(low) - gain * _number(digital_low)
        unit = unit.replace(b"\x83\xca", b"u")  # the micro sign of Japanese exports
        name = decode(label) or f"Ch{index + 1}"
        channel = Channel(name=name, unit=decode(unit), gain=gain, offset=offset)
        if _number(samples) < 1:
            raise ValueError("its header is damaged")
        signals.append(_Signal(channel, first, int(_number(samples))))
        first += signals[-1].count
    return signals


def _main_count(signals: list[_Signal]) -> int:
    """Return the samples per record of the fastest contacts. A lone faster channel is not one."""
    counts = Counter(s.count for s in signals if is_intracranial(contact_name(s.channel.name)))
    shared = [count for count, channels in counts.items() if channels > 1]
    return max(shared or counts or [signal.count for signal in signals])
