"""Read and check the files of a MEF3 segment: its metadata, its index and its compressed blocks.

A `.mefd` folder has a `.timd` folder for each channel, with a `.segd` folder for each segment. The
layouts of the structures are pymef's.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numba
import numpy as np
from numpy.typing import NDArray
from pymef.mef_file import pymef3_file

from configs.text import decode
from streamer.files.read_failures import FormatError

FILE_HEADER: np.dtype[Any] = pymef3_file.create_uh_dtype()
INDEX_ENTRY: np.dtype[Any] = pymef3_file.create_ti_dtype()
METADATA = np.dtype(
    [
        ("encryption", pymef3_file.create_md1_dtype()),
        ("signal", pymef3_file.create_tmd2_dtype()),
        ("subject", pymef3_file.create_md3_dtype()),
    ]
)
_BLOCK_HEADER = np.dtype(
    {
        "names": ["checksum", "flags", "difference_bytes", "samples", "bytes", "time"],
        "formats": ["<u4", "u1", "<u4", "<u4", "<u4", "<i8"],
        "offsets": [0, 4, 28, 32, 36, 40],
        "itemsize": 304,
    }
)
# What is kept of an index entry, or of a block's header.
_BLOCK = np.dtype(
    [("offset", "i8"), ("time", "i8"), ("samples", "u4"), ("bytes", "u4"), ("flags", "u1")]
)
DISCONTINUITY_FLAG = 1
_ENCRYPTION_FLAGS = 2 | 4
CHECKSUM_BYTES = 4
_KOOPMAN_POLYNOMIAL = 0xEB31D82E
_MAX_BYTES_PER_SAMPLE = 5  # a difference too large for one byte is a flag and four more
_MAX_BLOCK_SAMPLES = 2**24


class EncryptedError(Exception):
    """The signal cannot be read without a password."""


@dataclass(frozen=True)
class Segment:
    """A stretch of one channel.

    Attributes:
        number: The channel's place in the amplifier, which is negative if it is not stated.
        gain: The size of a step in `unit`, or 0 if it is not stated.
        time_offset_us: What was taken from the times in the file, to hide the date.
        blocks: The `offset`, `time`, `samples`, `bytes` and `flags` of each whole block.
        is_complete: The blocks have all the samples that the metadata promises.
        is_as_written: The metadata has the checksum that it was written with.
    """

    data_path: Path
    number: int
    rate_hz: float
    gain: float
    unit: str
    low_pass_hz: float | None
    line_hz: float
    time_offset_us: int
    blocks: NDArray[Any]
    is_complete: bool
    is_as_written: bool


def parts_of(folder: Path, suffix: str) -> list[Path]:
    """List what has a suffix in a folder, without the hidden twins that macOS leaves."""
    paths = sorted(folder.iterdir())
    return [path for path in paths if path.suffix.lower() == suffix and path.name[:2] != "._"]


def read_segment(folder: Path) -> Segment | None:
    """Read a segment's metadata and find its blocks. Return None if it is too damaged for that."""
    metadata_paths = parts_of(folder, ".tmet")
    data_paths = parts_of(folder, ".tdat")
    size = FILE_HEADER.itemsize + METADATA.itemsize
    if not (metadata_paths and data_paths) or metadata_paths[0].stat().st_size != size:
        return None
    content = metadata_paths[0].read_bytes()
    header = np.frombuffer(content, FILE_HEADER, count=1)[0]
    if header["file_type_string"] != b"tmet":
        return None
    if header["mef_version_major"] != 3 or header["byte_order_code"] != 1:
        raise FormatError("it is not MEF version 3 in little-endian byte order")
    metadata = np.frombuffer(content, METADATA, offset=FILE_HEADER.itemsize)[0]
    # A level of encryption is negative once it has been undone.
    if metadata["encryption"]["section_2_encryption"] > 0:
        raise EncryptedError
    is_offset_known = metadata["encryption"]["section_3_encryption"] <= 0
    offset_us = int(metadata["subject"]["recording_time_offset"]) if is_offset_known else 0

    signal = metadata["signal"]
    blocks = _find_blocks(folder, data_paths[0])
    if (blocks["flags"] & _ENCRYPTION_FLAGS).any():
        raise EncryptedError
    # The two cutoffs are sometimes swapped. Either is 0 or less if it is not stated.
    low_hz = float(signal["low_frequency_filter_setting"])
    high_hz = float(signal["high_frequency_filter_setting"])
    gain = float(signal["units_conversion_factor"])
    return Segment(
        data_path=data_paths[0],
        number=int(signal["acquisition_channel_number"]),
        rate_hz=float(signal["sampling_frequency"]),
        gain=gain if np.isfinite(gain) else 0.0,
        unit=field_text(signal["units_description"]),
        low_pass_hz=max(high_hz, low_hz) if high_hz > 0 and np.isfinite(high_hz + low_hz) else None,
        line_hz=float(signal["AC_line_frequency"]),
        time_offset_us=max(offset_us, 0),
        blocks=blocks,
        is_complete=bool(blocks["samples"].sum() >= signal["number_of_samples"]),
        is_as_written=_is_body_intact(content),
    )


def field_text(field: bytes) -> str:
    """Return the text in a field of fixed length, which ends at its first zero."""
    return decode(field.partition(b"\0")[0]).strip()


def seconds(stored_us: Any, time_offset_us: int) -> Any:  # noqa: ANN401 - a number or an array
    """Return stored times as seconds after the offset. Those stored that way already are negated."""
    times_us = np.asarray(stored_us, np.float64)
    return np.where(times_us <= 0, -times_us, times_us - time_offset_us) / 1e6


def block_header(block: bytes) -> Any:  # noqa: ANN401 - a numpy record
    return np.frombuffer(block, _BLOCK_HEADER, count=1)[0]


def read_block(file: BinaryIO, offset: int) -> bytes | None:
    """Return the block at an offset in a data file, or None if it is cut off or damaged."""
    file.seek(offset)
    block = file.read(_BLOCK_HEADER.itemsize)
    if len(block) < _BLOCK_HEADER.itemsize:
        return None
    header = block_header(block)
    samples = int(header["samples"])
    most_bytes = _MAX_BYTES_PER_SAMPLE * samples
    if not 0 < samples <= _MAX_BLOCK_SAMPLES or header["difference_bytes"] > most_bytes + 1:
        return None
    if not len(block) <= header["bytes"] <= 2 * len(block) + most_bytes:
        return None
    block += file.read(int(header["bytes"]) - len(block))
    return block if checksum(block[CHECKSUM_BYTES:]) == header["checksum"] else None


def checksum(data: bytes) -> int:
    """Return MEF's 32-bit cyclic redundancy check."""
    return int(_cyclic_remainder(np.frombuffer(data, np.uint8), _BYTE_REMAINDERS))


def _byte_remainders() -> NDArray[np.int64]:
    remainders = np.arange(256, dtype=np.int64)
    for _ in range(8):
        remainders = (remainders >> 1) ^ (remainders & 1) * _KOOPMAN_POLYNOMIAL
    return remainders


_BYTE_REMAINDERS = _byte_remainders()


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _cyclic_remainder(data: NDArray[np.uint8], byte_remainders: NDArray[np.int64]) -> int:
    remainder = 0xFFFFFFFF
    for byte in data:
        remainder = (remainder >> 8) ^ byte_remainders[(remainder ^ byte) & 0xFF]
    return remainder


def _is_body_intact(content: bytes) -> bool:
    if len(content) < FILE_HEADER.itemsize:
        return False
    stated = np.frombuffer(content, FILE_HEADER, count=1)[0]["body_CRC"]
    return bool(checksum(content[FILE_HEADER.itemsize :]) == stated)


def _find_blocks(folder: Path, data_path: Path) -> NDArray[Any]:
    """List the blocks by the index. Past its end, or if it is damaged, go from block to block."""
    size = data_path.stat().st_size
    indexed = _read_index(folder)
    indexed = indexed[(indexed["offset"] + indexed["bytes"] <= size) & (indexed["samples"] > 0)]
    offset = int((indexed["offset"] + indexed["bytes"]).max(initial=FILE_HEADER.itemsize))
    further = []
    with data_path.open("rb") as file:
        while block := read_block(file, offset):
            header = block_header(block)
            further.append((offset, header["time"], header["samples"], len(block), header["flags"]))
            offset += len(block)
    return np.concatenate([indexed, np.array(further, _BLOCK)])


def _read_index(folder: Path) -> NDArray[Any]:
    paths = parts_of(folder, ".tidx")
    content = paths[0].read_bytes() if paths else b""
    if not _is_body_intact(content):
        return np.zeros(0, _BLOCK)
    entries = np.frombuffer(content, INDEX_ENTRY, offset=FILE_HEADER.itemsize)
    wanted = ["file_offset", "start_time", "number_of_samples", "block_bytes", "RED_block_flags"]
    return entries[wanted].astype(_BLOCK)
