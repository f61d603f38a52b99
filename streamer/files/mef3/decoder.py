"""Have pymef decompress MEF3 blocks, without letting it near a file that may be damaged.

pymef's C code trusts what it reads. Given a missing file or a damaged index it crashes or ends the
process, and after a damaged block it returns later samples in the wrong place. So it never sees the
recording. Blocks whose checksums are right are copied to a scratch channel, and it reads that.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pymef.mef_file import pymef3_file

from configs.errors import InputError
from streamer.files.mef3.files import FILE_HEADER, INDEX_ENTRY, METADATA, block_header

_SCRATCH_RATE_HZ = 1e6  # so that a sample's number is also its time in microseconds


class BlockDecoder:
    """Decompresses blocks by way of a scratch folder, which holds no name and no patient field."""

    def __init__(self, folder: Path) -> None:
        self._channel = folder / "scratch.mefd" / "scratch.timd"
        self._segment = self._channel / "scratch-000000.segd"
        self._segment.mkdir(parents=True)

    def decode(self, blocks: Sequence[bytes]) -> list[NDArray[np.float64]]:
        """Return the samples of each block, as stored. All must be intact and not encrypted."""
        if not blocks:
            return []
        counts = np.array([block_header(block)["samples"] for block in blocks], np.int64)
        self._write(blocks, counts)
        channel = pymef3_file.read_mef_channel_metadata(str(self._channel), None)
        handle = channel["channel_specific_metadata"]
        try:
            samples = pymef3_file.read_mef_ts_data(handle, 0, int(counts.sum()))
        finally:
            pymef3_file.clean_mef_channel_metadata(handle)
        return np.split(samples, np.cumsum(counts)[:-1])

    def _write(self, blocks: Sequence[bytes], counts: NDArray[np.int64]) -> None:
        sizes = np.array([len(block) for block in blocks])
        index = np.zeros(len(blocks), INDEX_ENTRY)
        index["file_offset"] = FILE_HEADER.itemsize + np.cumsum(sizes) - sizes
        index["block_bytes"] = sizes
        index["number_of_samples"] = counts
        index["start_sample"] = np.cumsum(counts) - counts
        index["start_time"] = index["start_sample"]

        metadata = np.zeros((), METADATA)
        signal = metadata["signal"]
        signal["sampling_frequency"] = _SCRATCH_RATE_HZ
        signal["number_of_samples"] = counts.sum()
        signal["number_of_blocks"] = len(blocks)
        # pymef sizes its buffers by this, and takes a block that is larger than they are as damaged.
        signal["maximum_block_samples"] = max(counts.max(), sizes.max())

        self._write_file("tmet", 1, metadata.tobytes())
        self._write_file("tidx", len(blocks), index.tobytes())
        self._write_file("tdat", len(blocks), b"".join(blocks))

    def _write_file(self, kind: str, entries: int, body: bytes) -> None:
        header = np.zeros((), FILE_HEADER)
        header["file_type_string"] = kind.encode()
        header["mef_version_major"] = 3
        header["byte_order_code"] = 1
        header["number_of_entries"] = entries
        (self._segment / f"{self._segment.stem}.{kind}").write_bytes(header.tobytes() + body)


@contextmanager
def open_decoder() -> Iterator[BlockDecoder]:
    """Make a decoder, whose scratch folder is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="ecogmon-", ignore_cleanup_errors=True) as folder:
        if os.name == "nt" and not folder.isascii():  # pymef would not find it, and would crash
            raise InputError(
                f"MEF3 cannot be read while the temporary folder, {Path(folder).parent}, has "
                r"accented letters in its path. Set TMP and TEMP to a folder such as C:\Temp."
            )
        yield BlockDecoder(Path(folder))
