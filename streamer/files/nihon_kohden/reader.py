"""Read a Nihon Kohden recording: samples (.EEG), names (.21E) and notes (.LOG).

mne takes an EEG-1200A's placeholder for the recording, and types and scales channels by their
names, so the files are read here. The patient's file (.PNT) is never opened.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from configs.limits import MAX_NAME_CHARS
from configs.names import contact_names
from configs.text import listing
from streamer.files.binary_rows import BinaryRows
from streamer.files.companions import with_any_case
from streamer.files.ini_file import IniFile, read_vendor_text, whole_number_in
from streamer.files.nihon_kohden.blocks import WaveformBlock, read_blocks
from streamer.files.nihon_kohden.log import read_notes
from streamer.files.pauses import Pauses, pause_between, source_of_rows
from streamer.items import Channel, ContactInfo, Samples, Source, make_header

_ZERO_COUNT = 0x8000
# The scale belongs to the amplifier's input, whatever the channel is called.
_ELECTRODE_VOLTS_PER_COUNT = 3200e-6 / _ZERO_COUNT
_DC_VOLTS_PER_COUNT = 12.0029 / _ZERO_COUNT
_DC_INPUTS = frozenset([*range(42, 74), 76, 77])
# What the inputs are called, in the order of their codes, unless the .21E file says otherwise.
_DEFAULT_NAMES = (
    *("FP1", "FP2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T3", "T4"),
    *("T5", "T6", "FZ", "CZ", "PZ", "E", "PG1", "PG2", "A1", "A2", "T1", "T2"),
    *(f"X{number}" for number in range(1, 12)),
    *(f"NA{number}" for number in range(1, 6)),
    *(f"DC{number:02}" for number in range(1, 33)),
    *("BN1", "BN2", "Mark1", "Mark2"),
    *(f"NA{number}" for number in range(6, 28)),
    *(f"X{number + 11}/BP{number}" for number in range(1, 5)),
    *(f"X{number}" for number in range(16, 166)),
    *("NA28", "Z"),
)
_GIVE_NAMES = "Copy the recording's .21E file beside it, or give the names in source.labels."


@contextmanager
def open_nihon_kohden(path: Path) -> Iterator[Source]:
    """Open a recording by its .EEG file."""
    blocks, block_notices = read_blocks(path)
    inputs = blocks[0].inputs
    rate_hz = blocks[0].rate_hz
    *first_rows, rows = accumulate((block.rows for block in blocks), initial=0)
    names, name_notices = _read_names(path, inputs)
    notes, note_notices = read_notes(path, rate_hz, first_rows)

    channels = [
        Channel(name=name[:MAX_NAME_CHARS], unit="V", gain=_volts_per_count(code))
        for name, code in zip(names, inputs, strict=True)
    ]
    distinct_names = contact_names(channel.name for channel in channels)
    header = make_header(
        str(path),
        sampling_rate_hz=rate_hz,
        channels=channels,
        dtype="int16",
        contacts=[
            ContactInfo(name=name, auxiliary=True)
            for name, code in zip(distinct_names, inputs, strict=True)
            if code in _DC_INPUTS
        ],
        notices=[*block_notices, *name_notices, *note_notices],
    )
    pauses: Pauses = {
        row: pause_between(before.started, after.started, before.rows, rate_hz)
        for row, (before, after) in zip(first_rows[1:], pairwise(blocks), strict=True)
    }
    yield source_of_rows(header, rows, _pieces(path, blocks), pauses, notes)


def _volts_per_count(code: int) -> float:
    return _DC_VOLTS_PER_COUNT if code in _DC_INPUTS else _ELECTRODE_VOLTS_PER_COUNT


def _pieces(path: Path, blocks: Sequence[WaveformBlock]) -> Iterator[Samples]:
    for block in blocks:
        table = BinaryRows(path, np.dtype("<u2"), block.columns, block.first_byte)
        for counts in table.pieces(range(block.rows), "uint16", block.rate_hz):
            # Flipping the top bit moves the zero. The last column is the event key.
            yield (counts[:, :-1] ^ _ZERO_COUNT).view(np.int16)


def _read_names(recording: Path, inputs: Sequence[int]) -> tuple[list[str], list[str]]:
    """Return a name for each input, and a notice if electrodes had to take the default ones."""
    path = with_any_case(recording.with_suffix(".21E"))
    ini = IniFile(read_vendor_text(path) if path else "")
    entries = ini["REFERENCE"].entries() + ini["ELECTRODE"].entries()  # the later one holds
    stated = {whole_number_in(code): name for code, name in entries if name}
    names = [stated.get(code) or _default_name(code) for code in inputs]

    unnamed = [code for code in inputs if code not in stated and code not in _DC_INPUTS]
    if not unnamed:
        return names, []
    problem = "does not name every channel" if path else "is missing"
    defaults = listing(map(_default_name, unnamed))
    notice = (
        f"The file of electrode names (.21E) {problem}, so these are the amplifier's default "
        f"names, and do not say where the contacts lay: {defaults}. {_GIVE_NAMES}"
    )
    return names, [notice]


def _default_name(code: int) -> str:
    return _DEFAULT_NAMES[code] if code < len(_DEFAULT_NAMES) else f"Ch{code + 1}"
