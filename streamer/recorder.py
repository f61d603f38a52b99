"""One recording on disk: its header, its samples as they arrived, and where the gaps are.

The header is written first, and a segment before its samples. The length comes from the size of
the samples file, so no step depends on a clean close.
"""

from collections.abc import Iterator
from dataclasses import dataclass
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
    """A line of the segments file: row `row` of the samples file has the index `sample`.

    The rows after it have consecutive indices, up to the next segment.
    """

    row: SampleIndex
    sample: SampleIndex


@dataclass(frozen=True)
class _StoredSpan:
    """Samples `start` to `stop`, which are in the samples file from `first_row` on."""

    first_row: int
    start: int
    stop: int


class Recording:
    """Reads a recording's folder, as far as it had been written when it was opened.

    Attributes:
        rows: How many samples are stored. Gaps do not count.
        written_at: When samples were last written, in seconds since the epoch.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.header = Header.model_validate_json((folder / HEADER_FILE).read_bytes())
            # A running engine writes a segment before its samples. Reading the size first
            # therefore ensures that every row counted has its segment.
            samples_stat = (folder / SAMPLES_FILE).stat()
            self.rows = samples_stat.st_size // self.header.row_bytes
            self.written_at = samples_stat.st_mtime
            self._spans = _read_spans(folder / SEGMENTS_FILE, self.rows)
        except ValidationError as error:
            raise _damaged(folder, first_problem(error)) from error
        except (OSError, ValueError) as error:
            raise _damaged(folder, plain_reason(error)) from error

    @property
    def stop(self) -> int:
        """The index after the last sample."""
        return self._spans[-1].stop if self._spans else 0

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Block]:
        """Yield stored samples, at most a second at a time.

        Args:
            start: The index of the first sample wanted.
            stop: The index after the last sample wanted. None reads to the end.
        """
        header = self.header
        rows_per_block = round(header.sampling_rate_hz)
        with (self.folder / SAMPLES_FILE).open("rb") as file:
            for span in self._spans:
                read_start = max(span.start, start)
                read_stop = span.stop if stop is None else min(span.stop, stop)
                for block_start in range(read_start, read_stop, rows_per_block):
                    first_row = span.first_row + block_start - span.start
                    row_count = min(rows_per_block, read_stop - block_start)
                    file.seek(first_row * header.row_bytes)
                    data = file.read(row_count * header.row_bytes)
                    samples = np.frombuffer(data, header.numpy_dtype)
                    yield Block(block_start, samples.reshape(-1, len(header.channels)))


def _read_spans(segments_path: Path, row_count: int) -> list[_StoredSpan]:
    """Return where each run of samples is, in order. A damaged file raises ValueError."""
    segments = [_Segment.model_validate_json(line) for line in whole_lines(segments_path)]
    newest_first: list[_StoredSpan] = []
    stop_row = row_count
    # A later line overrules an earlier one whose samples never reached the disk.
    for segment in reversed(segments):
        if segment.row >= stop_row:
            continue
        stop = segment.sample + stop_row - segment.row
        if newest_first and stop > newest_first[-1].start:
            raise ValueError("its segments overlap")
        newest_first.append(_StoredSpan(segment.row, segment.sample, stop))
        stop_row = segment.row
    if stop_row > 0:
        raise ValueError("its first segment is missing")
    return newest_first[::-1]


def _damaged(folder: Path, cause: str) -> InputError:
    return InputError(
        f"{folder} is damaged ({cause}). Restore it from a copy; the samples themselves "
        f"are in {SAMPLES_FILE}."
    )


def write_header(folder: Path, header: Header) -> None:
    """Write a recording's header, or replace it with one that describes the same samples."""
    with replacing(folder / HEADER_FILE) as file:
        file.write(header.model_dump_json(indent=1).encode())


class Recorder:
    """Appends to a new recording, or to the end of an existing one. A failed write raises OSError."""

    def __init__(self, folder: Path, header: Header) -> None:
        self._header = header
        if (folder / HEADER_FILE).exists():
            stored_rows = Recording(folder).rows
        else:
            stored_rows = 0
            folder.mkdir(exist_ok=True)
            (folder / SAMPLES_FILE).touch()
            write_header(folder, header)
        self._segments = open_journal(folder / SEGMENTS_FILE)
        self._samples = AppendFile(folder / SAMPLES_FILE, stored_rows * header.row_bytes)
        self._next_sample: int | None = None  # the index that would continue the last segment
        sync_folder(folder)
        sync_folder(folder.parent)

    def write(self, block: Block) -> None:
        if not len(block.samples):
            return
        if block.start != self._next_sample:
            self._start_segment(block.start)
        self._samples.append(block.samples.astype(self._header.numpy_dtype, copy=False).tobytes())
        self._next_sample = block.stop

    def sync(self) -> None:
        """Wait until the samples written so far are on the disk."""
        self._samples.sync()

    def finish(self) -> None:
        """Put the samples on the disk, and close the files even if that fails."""
        try:
            self.sync()
        finally:
            self.close()

    def close(self) -> None:
        self._samples.close()
        self._segments.close()

    def _start_segment(self, first_sample: int) -> None:
        self._next_sample = None  # if a write fails from here on, the next block starts a segment
        segment = _Segment(row=self._samples.size // self._header.row_bytes, sample=first_sample)
        self._segments.append(f"{segment.model_dump_json()}\n".encode())
        self._segments.sync()  # or a power cut could leave samples at the wrong time
