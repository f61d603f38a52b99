"""Find the waveform blocks of a Nihon Kohden .EEG file. Each is a stretch with no pause.

The maker publishes no description. The offsets are those on which EDFbrowser, Brainstorm and mne
agree, and for the EEG-1200A's extended blocks, those of Brainstorm and PDL::EEG.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from configs.errors import InputError
from configs.limits import MAX_RATE_HZ, MIN_RATE_HZ
from streamer.files.read_failures import FormatError
from streamer.files.shared_reading import open_shared
from streamer.items import check_limits

# How the .EEG and .LOG files start: a model and a version.
SIGNATURE = re.compile(rb"(?:EEG-(?:1100|1200|2100)|QI-403|DAE-2100)[A-D]? +V0\d\.\d")
SIGNATURE_BYTES = 16
EXPORT_AS_EDF = "Export it as EDF from the Nihon Kohden review program."

# A list of blocks is a count of one byte, and then an entry for each that starts with its address.
FILE_LIST_AT = 0x91
LIST_ENTRY_BYTES = 20
_CONTROL_LIST_AT = 0x11
_CONTROL_BLOCK_BYTES = 0x13FE

# Within a waveform block:
_DATE_AT = 0x14
_RATE_AT = 0x1A
_RATE_MASK = 0x3FFF
_TENTHS_AT = 0x1C  # the length, in tenths of a second
_CHANNEL_COUNT_AT = 0x26
_CHANNELS_AT = 0x27
_CHANNEL_ENTRY_BYTES = 10

# Three addresses lead to the first extended block: each is this far into what the last points to.
_EXTENDED_CHAIN = (0x3EE, 0x12, 0x14)
_EXTENDED_RATE_AT = 0x28
_EXTENDED_CHANNEL_COUNT_AT = 0x44
_EXTENDED_CHANNELS_AT = 0x48
_EXTENDED_BLOCK_START = re.compile(rb"\x01TIME\d{6}")
_EXTENDED_BLOCK_START_BYTES = 11
_SEARCH_BYTES = 2**18

_SAMPLE_BYTES = 2
_TRUNCATED = "The file is truncated. Its intact part was read."


@dataclass(frozen=True)
class WaveformBlock:
    """Rows of unsigned 16-bit samples: one for each input, and a last one for the event key.

    Attributes:
        address: Where the block's own header starts.
        first_byte: Where its samples start.
        inputs: The code of the amplifier's input that each channel was recorded from.
        started: The time of its first sample, to the second, if that is given.
    """

    address: int
    first_byte: int
    rows: int
    rate_hz: int
    inputs: tuple[int, ...]
    started: datetime | None

    @property
    def columns(self) -> int:
        return len(self.inputs) + 1

    @property
    def row_bytes(self) -> int:
        return self.columns * _SAMPLE_BYTES

    @property
    def stop_byte(self) -> int:
        return self.first_byte + self.rows * self.row_bytes


class AddressedFile:
    """Reads a binary file by address. Anything past its end raises `EOFError`."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, os.SEEK_END)

    def bytes_at(self, address: int, count: int) -> bytes:
        if address + count > self.size:
            raise EOFError("it ends within its header")
        self._file.seek(address)
        return self._file.read(count)

    def number_at(self, address: int, byte_count: int) -> int:
        return int.from_bytes(self.bytes_at(address, byte_count), "little")

    def listed_addresses(self, list_address: int) -> list[int]:
        entries = range(self.number_at(list_address, 1))
        return [self.number_at(list_address + 1 + LIST_ENTRY_BYTES * entry, 4) for entry in entries]


def read_blocks(path: Path) -> tuple[list[WaveformBlock], list[str]]:
    """Return the blocks with the rows that the file really has, and notices about the rest."""
    with open_shared(path) as opened:
        signature = opened.read(SIGNATURE_BYTES)
        if not SIGNATURE.match(signature):
            raise InputError(
                f"{path} is not a Nihon Kohden recording of a kind that ecogmon knows. If it is "
                "from BrainVision, give its .vhdr file. Otherwise export it as EDF."
            )
        file = AddressedFile(opened)
        is_extended = signature.startswith(b"EEG-12") and file.number_at(_EXTENDED_CHAIN[0], 4)
        if is_extended:
            blocks, notices = _extended_blocks(file, path)
        else:
            blocks, notices = _plain_blocks(file, path, signature)
    blocks = [block for block in blocks if block.rows]
    if not blocks:
        raise FormatError("it has a header but no samples")
    if len({(block.inputs, block.rate_hz) for block in blocks}) > 1:
        raise InputError(
            f"{path} changes its channels or its rate from one waveform block to another. Export "
            "each stretch as its own EDF from the Nihon Kohden review program."
        )
    return blocks, notices


def _plain_blocks(
    file: AddressedFile, path: Path, signature: bytes
) -> tuple[list[WaveformBlock], list[str]]:
    """Read the blocks that the control blocks list, and check them against the file's size."""
    blocks: list[WaveformBlock] = []
    try:
        for address in _plain_addresses(file):
            if blocks and address < blocks[-1].stop_byte:
                raise FormatError("its waveform blocks overlap")
            block = _plain_block(file, address, path)
            if block.stop_byte > file.size:
                return [*blocks, _filling(block, file.size)], [_TRUNCATED]
            blocks.append(block)
    except EOFError:
        return blocks, [_TRUNCATED]
    if not blocks:
        return [], []

    described = sum(block.stop_byte - block.address for block in blocks)
    later_control_bytes = (file.number_at(FILE_LIST_AT, 1) - 1) * _CONTROL_BLOCK_BYTES
    undescribed = file.size - blocks[0].address - described - later_control_bytes
    share = f"{undescribed:,} of its {file.size:,} bytes"
    if undescribed > described:
        cause = (
            "is an EEG-1200 file whose extended blocks cannot be found"
            if signature.startswith(b"EEG-12")
            else "may not have been closed properly"
        )
        raise InputError(
            f"{path} {cause}: its header does not account for {share}. {EXPORT_AS_EDF}"
        )
    if undescribed < blocks[0].row_bytes:
        return blocks, []
    notice = (
        f"The file's header does not account for {share}, which were not read. If part of the "
        "recording is missing, export it as EDF."
    )
    return blocks, [notice]


def _plain_addresses(file: AddressedFile) -> Iterator[int]:
    for control_address in file.listed_addresses(FILE_LIST_AT):
        yield from filter(None, file.listed_addresses(control_address + _CONTROL_LIST_AT))


def _plain_block(file: AddressedFile, address: int, path: Path) -> WaveformBlock:
    count = file.number_at(address + _CHANNEL_COUNT_AT, 1)
    rate_hz = _plain_rate_hz(file, address)
    check_limits(str(path), count, rate_hz)
    entries = _channel_entries(file, address + _CHANNELS_AT, count)
    # Each of the date's six bytes holds two decimal digits, so its hex form is the date.
    digits = file.bytes_at(address + _DATE_AT, 6).hex()
    return WaveformBlock(
        address=address,
        first_byte=address + _CHANNELS_AT + count * _CHANNEL_ENTRY_BYTES,
        rows=file.number_at(address + _TENTHS_AT, 4) * rate_hz // 10,
        rate_hz=rate_hz,
        inputs=tuple(entry[0] for entry in entries),
        started=_date(digits, "%y%m%d%H%M%S"),
    )


def _plain_rate_hz(file: AddressedFile, address: int) -> int:
    return file.number_at(address + _RATE_AT, 2) & _RATE_MASK


def _extended_blocks(file: AddressedFile, path: Path) -> tuple[list[WaveformBlock], list[str]]:
    """Read an EEG-1200A's blocks. Its plain block is only a placeholder, of one channel.

    No reliable length or list of these is known, so each runs to the next one's header.
    """
    address = 0
    for offset in _EXTENDED_CHAIN:
        address = file.number_at(address + offset, 4)
        if not 0 < address < file.size:
            raise InputError(
                f"{path} is an EEG-1200 file whose extended blocks are damaged or cut off. Copy "
                "it again, or export it as EDF."
            )
    placeholders = list(_plain_addresses(file))
    plain_rate_hz = _plain_rate_hz(file, placeholders[0]) if placeholders else 0
    unknown_layout = InputError(
        f"{path} is an EEG-1200 file whose extended blocks lie in a way that ecogmon does not "
        f"know. {EXPORT_AS_EDF}"
    )

    blocks = []
    block = _extended_block(file, address, plain_rate_hz, path)
    while (next_address := _find_extended_block(file, block.first_byte)) is not None:
        blocks.append(_filling(block, next_address))
        if blocks[-1].stop_byte != next_address:
            raise unknown_layout
        try:
            block = _extended_block(file, next_address, plain_rate_hz, path)
        except EOFError:
            return blocks, [_TRUNCATED]
    blocks.append(_filling(block, file.size))
    if len(placeholders) > 1 and len(blocks) == 1:  # it has pauses, and they were not found
        raise unknown_layout
    return blocks, [] if blocks[-1].stop_byte == file.size else [_TRUNCATED]


def _extended_block(
    file: AddressedFile, address: int, plain_rate_hz: int, path: Path
) -> WaveformBlock:
    """Read an extended block's header. The block is returned with no rows."""
    count = file.number_at(address + _EXTENDED_CHANNEL_COUNT_AT, 2)
    rate_hz = file.number_at(address + _EXTENDED_RATE_AT, 4)
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        rate_hz = plain_rate_hz
    check_limits(str(path), count, rate_hz)
    entries = _channel_entries(file, address + _EXTENDED_CHANNELS_AT, count)
    return WaveformBlock(
        address=address,
        first_byte=address + _EXTENDED_CHANNELS_AT + count * _CHANNEL_ENTRY_BYTES,
        rows=0,
        rate_hz=rate_hz,
        inputs=tuple(int.from_bytes(entry[:2], "little") for entry in entries),
        started=_date(file.bytes_at(address + _DATE_AT, 14).decode("latin-1"), "%Y%m%d%H%M%S"),
    )


def _find_extended_block(file: AddressedFile, first_byte: int) -> int | None:
    for address in range(first_byte, file.size, _SEARCH_BYTES):
        count = min(_SEARCH_BYTES + _EXTENDED_BLOCK_START_BYTES, file.size - address)
        if match := _EXTENDED_BLOCK_START.search(file.bytes_at(address, count)):
            return address + match.start()
    return None


def _channel_entries(file: AddressedFile, address: int, count: int) -> list[bytes]:
    return [
        file.bytes_at(address + channel * _CHANNEL_ENTRY_BYTES, _CHANNEL_ENTRY_BYTES)
        for channel in range(count)
    ]


def _filling(block: WaveformBlock, stop_byte: int) -> WaveformBlock:
    """Return the block with as many whole rows as there is room for."""
    return replace(block, rows=(stop_byte - block.first_byte) // block.row_bytes)


def _date(digits: str, date_format: str) -> datetime | None:
    try:
        return datetime.strptime(digits, date_format)
    except ValueError:
        return None
