"""One recording on disk: its header, its samples as they arrived, and where the gaps are.

The header is written first, and a segment before its samples. The length comes from the size of
the samples file, so no step depends on a clean close.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from configs.errors import InputError, plain_reason
from streamer.items import Block, Header, Record, SampleIndex, first_problem
from streamer.storage import AppendFile, open_journal, replacing, sync_folder, whole_lines

HEADER_FILE = "header.json"
SAMPLES_FILE = "samples.bin"
SEGMENTS_FILE = "segments.jsonl"


class _Segment(Record):
    """Row `row` of the samples file is sample `sample`, and the rows after it follow on."""

    row: SampleIndex
    sample: SampleIndex


class Recording:
    """Reads what had been written when it was opened."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.header = Header.model_validate_json((folder / HEADER_FILE).read_bytes())
            # The size comes before the segments, which a running engine writes ahead of it.
            samples = (folder / SAMPLES_FILE).stat()
            self.rows, self.written_at = samples.st_size // self.header.row_bytes, samples.st_mtime
            segments = list(map(_Segment.model_validate_json, whole_lines(folder / SEGMENTS_FILE)))
            self._spans = self._place(segments)
        except (OSError, ValueError) as error:
            cause = (
                first_problem(error) if isinstance(error, ValidationError) else plain_reason(error)
            )
            raise InputError(
                f"{folder} is damaged ({cause}). Restore it from a copy; the samples themselves "
                f"are in {SAMPLES_FILE}."
            ) from error

    @property
    def stop(self) -> int:
        """The index after the last sample."""
        return self._spans[-1][2] if self._spans else 0

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Block]:
        """Yield the samples in a range of indices, at most a second at a time."""
        header, most = self.header, round(self.header.sampling_rate_hz)
        with (self.folder / SAMPLES_FILE).open("rb") as file:
            for row, first, end in self._spans:
                last = end if stop is None else min(end, stop)
                for sample in range(max(first, start), last, most):
                    file.seek((row + sample - first) * header.row_bytes)
                    data = file.read(min(most, last - sample) * header.row_bytes)
                    samples = np.frombuffer(data, header.numpy_dtype)
                    yield Block(sample, samples.reshape(-1, len(header.channels)))

    def _place(self, segments: list[_Segment]) -> list[tuple[int, int, int]]:
        """Return the first row, first sample and end sample of each run of samples."""
        spans: list[tuple[int, int, int]] = []
        end_row = self.rows
        # A later line overrules an earlier one whose samples never reached the disk.
        for segment in reversed(segments):
            if segment.row < end_row:
                stop = segment.sample + end_row - segment.row
                if spans and stop > spans[-1][1]:
                    raise ValueError("its segments overlap")
                spans.append((segment.row, segment.sample, stop))
                end_row = segment.row
        if end_row:
            raise ValueError("its first segment is missing")
        return spans[::-1]


class Recorder:
    """Appends to a new recording, or to the end of an existing one. A failed write raises OSError."""

    def __init__(self, folder: Path, header: Header) -> None:
        self._header = header
        rows = 0
        if (folder / HEADER_FILE).exists():
            rows = Recording(folder).rows
        else:
            folder.mkdir(exist_ok=True)
            (folder / SAMPLES_FILE).touch()
            with replacing(folder / HEADER_FILE) as file:
                file.write(header.model_dump_json(indent=1).encode())
        self._segments = open_journal(folder / SEGMENTS_FILE)
        self._samples = AppendFile(folder / SAMPLES_FILE, rows * header.row_bytes)
        self._position: int | None = None
        sync_folder(folder)
        sync_folder(folder.parent)

    def write(self, block: Block) -> None:
        if not len(block.samples):
            return
        if block.start != self._position:
            row = self._samples.size // self._header.row_bytes
            self._position = None
            line = _Segment(row=row, sample=block.start).model_dump_json()
            self._segments.append(f"{line}\n".encode())
            self._segments.sync()  # or a power cut could leave samples at the wrong time
        self._samples.append(block.samples.astype(self._header.numpy_dtype, copy=False).tobytes())
        self._position = block.stop

    def sync(self) -> None:
        self._samples.sync()

    def close(self) -> None:
        self._samples.close()
        self._segments.close()
