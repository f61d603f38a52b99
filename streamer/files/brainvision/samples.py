"""Open a BrainVision data file, and check that its header accounts for its size."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from configs.errors import InputError
from streamer.files.binary_rows import BinaryRows, partial_row_notice
from streamer.files.brainvision.header import BinaryLayout, BrainVisionHeader, TextLayout
from streamer.files.brainvision.text_samples import TextSamples
from streamer.items import Samples

# Floats read in the wrong byte order have any exponent at all, and real samples lie within these.
_PLAUSIBLE_MAGNITUDES = (1e-15, 1e15)
_ROWS_TO_JUDGE_ORDER = 256


@dataclass(frozen=True)
class StoredSamples:
    """All that a data file holds. `notice` is blank if that is what its header says."""

    rows: int
    pieces: Iterator[Samples]
    notice: str


def read_samples(vhdr: BrainVisionHeader, data_path: Path) -> StoredSamples:
    """Measure a finished data file. Its samples are read on demand, a second at a time."""
    piece_rows = round(vhdr.rate_hz)
    if isinstance(vhdr.layout, TextLayout):
        text = TextSamples(data_path, vhdr.layout, len(vhdr.channels), vhdr.is_vectorized)
        notice = _length_notice(vhdr, text.rows, text.is_cut_short)
        return StoredSamples(text.rows, text.pieces(piece_rows), notice)

    table = binary_table(vhdr, vhdr.layout, data_path)
    sample_bytes = max(table.bytes_to_end() - vhdr.layout.trailer_bytes, 0)
    rows, spare_bytes = divmod(sample_bytes, table.row_bytes)
    if vhdr.is_vectorized:
        if spare_bytes or vhdr.stated_rows not in (0, rows):
            raise InputError(
                f"{data_path} is truncated, or is not the size that its header gives. It has "
                "DataOrientation=VECTORIZED, so where each channel starts cannot be known. Copy "
                "or export the recording again."
            )
        table = replace(table, column_length=rows)
    elif 0 < vhdr.stated_rows < rows:
        _check_row_size(vhdr, table, sample_bytes)
    pieces = table.pieces(range(rows), vhdr.sample_type, piece_rows)
    return StoredSamples(rows, pieces, _length_notice(vhdr, rows, spare_bytes > 0))


def binary_table(vhdr: BrainVisionHeader, layout: BinaryLayout, data_path: Path) -> BinaryRows:
    """Return the data file as a table that has one row after another."""
    table = BinaryRows(data_path, layout.stored_type, len(vhdr.channels), layout.offset_bytes)
    is_big_endian_float = layout.stored_type.str.startswith(">f")
    if not is_big_endian_float:
        return table
    # Writers differ on whether UseBigEndianOrder holds for floats, so the numbers decide.
    little_endian = replace(table, stored_type=layout.stored_type.newbyteorder("<"))
    return max(table, little_endian, key=_plausible_values)


def _plausible_values(table: BinaryRows) -> int:
    rows = table.bytes_to_end() // table.row_bytes
    count = min(rows, _ROWS_TO_JUDGE_ORDER)
    lowest, highest = _PLAUSIBLE_MAGNITUDES
    with np.errstate(invalid="ignore"):
        magnitudes = np.abs(table.read((rows - count) // 2, count))
        return int(np.count_nonzero((lowest < magnitudes) & (magnitudes < highest)))


def _check_row_size(vhdr: BrainVisionHeader, table: BinaryRows, sample_bytes: int) -> None:
    """Refuse a file that is too long by exactly what more channels or wider numbers would take."""
    row_bytes, spare_bytes = divmod(sample_bytes, vhdr.stated_rows)
    if not spare_bytes and row_bytes % table.stored_type.itemsize == 0:
        raise InputError(
            f"{table.path} has {row_bytes} bytes for each of its header's DataPoints, where "
            f"NumberOfChannels and BinaryFormat make {table.row_bytes}. Check that the header is "
            "this recording's, or export it again."
        )


def _length_notice(vhdr: BrainVisionHeader, rows: int, ends_within_row: bool) -> str:
    intact_s = rows / vhdr.rate_hz
    promise = f"The header promises {vhdr.stated_rows / vhdr.rate_hz:g} s (DataPoints)"
    if rows < vhdr.stated_rows:
        return f"{promise}, so the data file is truncated. The intact {intact_s:g} s were read."
    if 0 < vhdr.stated_rows < rows:
        return (
            f"{promise}, but the data file holds {intact_s:g} s. All of it was read. Check that "
            "the traces look right to the end."
        )
    return partial_row_notice(intact_s) if ends_within_row else ""
