import struct
import tracemalloc
from contextlib import suppress
from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from ecogmon import InputError
from streamer.files.nihon_kohden.reader import open_nihon_kohden
from streamer.items import Block, Cue
from tests.support import Reading, names, noise, only, setup

UV_PER_COUNT = 3200 / 32768
COUNTS = np.round(noise(3, 4) / UV_PER_COUNT)
OLD = b"EEG-1100C V01.00"
NEW = b"EEG-1200A V01.00"
NOON = "200101120000"


def stored(counts):
    return (np.column_stack([counts, np.zeros(len(counts))]) + 0x8000).astype("<u2").tobytes()


def plain_block(counts, date=NOON, inputs=None, rate_hz=1000, tenths=None):
    inputs = inputs or range(counts.shape[1])
    block = bytearray(b"\x01" + bytes(0x26))
    block[0x14:0x1A] = bytes.fromhex(date)
    struct.pack_into("<HI", block, 0x1A, rate_hz | 0xC000, tenths or len(counts) * 10 // rate_hz)
    block[0x26] = len(inputs)
    return block + b"".join(bytes([code]) + bytes(9) for code in inputs) + stored(counts)


def extended_block(counts, date=NOON, inputs=range(4), rate_hz=1000):
    block = bytearray(0x48)
    block[:11] = b"\x01TIME" + date[6:].encode()
    block[0x14:0x22] = b"20" + date.encode()
    struct.pack_into("<I", block, 0x28, rate_hz)
    struct.pack_into("<H", block, 0x44, len(inputs))
    return block + b"".join(struct.pack("<H8x", code) for code in inputs) + stored(counts)


def file_of(*blocks, signature=OLD):
    file = bytearray(0x17FE)
    file[:16] = file[0x81:0x91] = signature
    struct.pack_into("<BI", file, 0x91, 1, 0x400)
    file[0x411] = len(blocks)
    for index, block in enumerate(blocks):
        struct.pack_into("<I", file, 0x412 + 20 * index, len(file))
        file += block
    return file


def extended_file_of(*blocks):
    file = file_of(plain_block(np.zeros((1000, 1))), signature=NEW)
    for offset in (0x3EE, len(file) + 0x12, len(file) + 0x100 + 0x14):
        struct.pack_into("<I", file, offset, len(file))
        file += bytes(0x100)
    return file[:-0x100] + b"".join(blocks)


def log_of(*notes, encoding="cp932"):
    """Each note is its text, hhmmss and microseconds."""
    log = bytearray(0x400)
    log[:16] = OLD
    log[0x91] = 1
    texts = [text.encode(encoding).ljust(40, b"\0") for text, _, _ in notes]
    firsts = [text[:20] + note[1].encode() for text, note in zip(texts, notes, strict=True)]
    rests = [text[20:] + b"0000%06d" % note[2] for text, note in zip(texts, notes, strict=True)]
    for index, entries in ((0, firsts), (22, rests)):
        struct.pack_into("<I", log, 0x92 + 20 * index, len(log))
        log += b"\x01" + OLD + bytes([0, len(entries), 0])
        log += b"".join(entry.ljust(45, b"\0") for entry in entries)
    return log


def write(folder, content=None, labels=None, log=None, encoding="ascii"):
    labels = labels or dict(enumerate(names(4)))
    lines = "".join(f"{code:04}={name}\r\n" for code, name in labels.items())
    text = f"[ELECTRODE]\r\n{lines}[REFERENCE]\r\n0076=$A1\r\n[SD_DEF]\r\n0000=0000,0000\r\n"
    (folder / "a.21E").write_bytes(text.encode(encoding))
    (folder / "a.LOG").write_bytes(log_of() if log is None else log)
    (folder / "a.EEG").write_bytes(content or file_of(plain_block(COUNTS)))
    return folder / "a.EEG"


def channel_names(reading):
    return [channel.name for channel in reading.header.channels]


def test_samples_scales_names_and_notes_are_those_that_mne_reads(tmp_path):
    content = file_of(plain_block(COUNTS, inputs=[1, 120, 44, 76]))
    log = log_of(("pre", "000001", 250_000), ("a note of over twenty letters", "000002", 0))
    path = write(tmp_path, content, {1: "G1", 120: "G2", 44: "Pulse"}, log)
    raw = mne.io.read_raw_nihon(path, verbose="error")
    reading = Reading(path)
    theirs = raw.get_data().T * 1e6
    np.testing.assert_allclose(reading.microvolts[:, :2], theirs[:, :2], atol=0.001)
    np.testing.assert_allclose(reading.microvolts[:, 2:], theirs[:, 2:], rtol=1e-5, atol=20)
    assert channel_names(reading) == raw.ch_names
    assert only(Cue, reading.items) == [
        Cue(round(note["onset"] * 1000), note["description"]) for note in raw.annotations
    ]
    assert len(raw.annotations) == 2
    assert not reading.notices


def test_a_channel_is_left_out_for_its_input_and_not_for_letters_in_its_name(tmp_path):
    contacts = ["LAEX1", "LDC1", "ANA1", "SZ1", "Lmark1"]
    labels = dict(enumerate(contacts)) | {45: "SZ1"}
    counts = np.round(noise(3, 6) / UV_PER_COUNT)
    path = write(tmp_path, file_of(plain_block(counts, inputs=list(labels))), labels)
    np.testing.assert_allclose(Reading(path).microvolts[:, :5], counts[:, :5] * UV_PER_COUNT)
    stage = ecogmon.analyze(path, settings=setup()).summary["stages"][0]
    assert stage["excluded"] == {"SZ1#2": "not intracranial"}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp932", "左側頭1"),
        ("cp932", "右1"),
        ("cp932", "ｸﾞﾘｯﾄﾞ1"),
        ("cp1252", "Réf1"),
        ("cp1252", "L\u2019A1"),
        ("cp1252", "Œil1"),
        ("utf-8", "左1"),
        ("utf-16", "Ü1"),
    ],
)
def test_names_in_any_usual_encoding(tmp_path, encoding, name):
    path = write(tmp_path, labels=dict(enumerate([name, *names(3)])), encoding=encoding)
    assert channel_names(Reading(path))[0] == name


def test_lost_names_are_reported_and_no_contact_is_dropped(tmp_path):
    path = write(tmp_path, file_of(plain_block(np.zeros((1000, 40)))))
    assert "does not name every channel" in Reading(path).notices
    path.with_suffix(".21E").unlink()
    reading = Reading(path)
    assert "(.21E) is missing" in reading.notices
    assert channel_names(reading) == mne.io.read_raw_nihon(path, verbose="error").ch_names
    assert not reading.header.contacts


def test_companions_are_found_in_any_letter_case_and_the_patients_file_is_not_needed(tmp_path):
    path = write(tmp_path, log=log_of(("開頭", "000001", 0)))
    path.with_suffix(".21E").rename(tmp_path / "A.21e")
    path.with_suffix(".LOG").rename(tmp_path / "a.Log")
    path.with_suffix(".PNT").write_bytes(b"Doe")
    reading = Reading(path)
    assert channel_names(reading) == names(4)
    assert only(Cue, reading.items) == [Cue(1000, "開頭")]
    assert not reading.notices


TWO_NOTES = log_of(("pre", "000001", 0), ("post", "000002", 0))


@pytest.mark.parametrize(
    ("log", "cues"),
    [
        (b"", 0),
        (bytes(2000), 0),
        (TWO_NOTES[:0x450], 1),
        (TWO_NOTES.replace(b"000001", b"??????"), 1),
    ],
    ids=["empty", "blank", "cut short", "no time"],
)
def test_a_damaged_or_lost_log_costs_no_samples(tmp_path, log, cues):
    path = write(tmp_path, log=log)
    reading = Reading(path)
    assert len(reading.indices) == 3000
    assert len(only(Cue, reading.items)) == cues
    assert "(.LOG) is damaged" in reading.notices
    path.with_suffix(".LOG").unlink()
    assert "(.LOG) is missing" in Reading(path).notices


STRETCHES = [(COUNTS[:1000], "201231235958"), (COUNTS[1000:], "210101000009")]
PAUSED_FILES = {
    "plain": file_of(*(plain_block(*stretch) for stretch in STRETCHES)),
    "extended": extended_file_of(*(extended_block(*stretch) for stretch in STRETCHES)),
}


@pytest.mark.parametrize("kind", PAUSED_FILES)
@pytest.mark.parametrize(
    "log",
    [
        log_of(("post", "000002", 0)),
        log_of(("REC START", "000000", 0), ("REC START", "000007", 0), ("post", "000008", 0)),
    ],
    ids=["recorded time", "a clock that ran on"],
)
def test_blocks_are_parted_by_pauses_of_their_true_length(tmp_path, kind, log):
    reading = Reading(write(tmp_path, PAUSED_FILES[kind], log=log))
    np.testing.assert_allclose(reading.microvolts, COUNTS * UV_PER_COUNT)
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, 11_000:13_000])
    assert only(Cue, reading.items)[-1] == Cue(12_000, "post")
    assert not reading.notices


def test_the_blocks_of_every_control_block_are_read(tmp_path):
    content = file_of(plain_block(*STRETCHES[0]))
    content[0x91] = 2
    struct.pack_into("<I", content, 0x92 + 20, len(content))
    content += struct.pack("<17xBI", 1, len(content) + 0x13FE).ljust(0x13FE, b"\0")
    reading = Reading(write(tmp_path, content + plain_block(*STRETCHES[1])))
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, 11_000:13_000])
    assert not reading.notices


@pytest.mark.parametrize(("stated_hz", "rate_hz"), [(2000, 2000), (0, 1000)])
def test_an_extended_block_gives_the_inputs_and_rate(tmp_path, stated_hz, rate_hz):
    block = extended_block(COUNTS, inputs=[0, 256, 300, 1000], rate_hz=stated_hz)
    labels = dict(zip([0, 256, 300, 1000], names(4), strict=True))
    reading = Reading(write(tmp_path, extended_file_of(block), labels))
    np.testing.assert_allclose(reading.microvolts, COUNTS * UV_PER_COUNT)
    assert channel_names(reading) == names(4)
    assert reading.header.sampling_rate_hz == rate_hz


@pytest.mark.parametrize("kind", PAUSED_FILES)
@pytest.mark.parametrize(("lost_bytes", "rows"), [(3, 2999), (20_030, 1000)])
def test_a_truncated_file_gives_its_intact_part(tmp_path, kind, lost_bytes, rows):
    reading = Reading(write(tmp_path, PAUSED_FILES[kind][:-lost_bytes]))
    np.testing.assert_allclose(reading.microvolts, COUNTS[:rows] * UV_PER_COUNT)
    assert "truncated" in reading.notices


def test_samples_past_the_stated_length_get_a_notice(tmp_path):
    reading = Reading(write(tmp_path, file_of(plain_block(COUNTS, tenths=25))))
    assert "does not account for 5,000" in reading.notices


PLACEHOLDER = plain_block(COUNTS, inputs=[0], tenths=10)
REFUSED_FILES = {
    "extended blocks cannot be found": file_of(PLACEHOLDER, signature=NEW),
    "not have been closed properly": file_of(PLACEHOLDER),
    "extended blocks are damaged": extended_file_of(),
    "lie in a way": extended_file_of(extended_block(COUNTS), b"ab", extended_block(COUNTS)),
    "changes its channels": file_of(plain_block(COUNTS), plain_block(COUNTS, inputs=[0, 1, 2, 9])),
    "or its rate": file_of(plain_block(COUNTS), plain_block(COUNTS, rate_hz=500)),
    "overlap": file_of(plain_block(COUNTS, tenths=31), plain_block(COUNTS)),
    "no samples": file_of(),
    "give its .vhdr": stored(COUNTS),
}


@pytest.mark.parametrize("named", REFUSED_FILES)
def test_what_cannot_be_read_truly_is_refused_by_name(tmp_path, named):
    with pytest.raises(InputError, match=named):
        Reading(write(tmp_path, REFUSED_FILES[named]))


def test_a_long_extended_file_is_searched_and_read_in_slivers(tmp_path):
    # The second block's header lies across the end of a stretch that is searched at once.
    lengths = [2**18 // 10, 500_000]
    content = extended_file_of(*(extended_block(np.zeros((rows, 4))) for rows in lengths))
    path = write(tmp_path, content)
    tracemalloc.start()
    with open_nihon_kohden(path) as source:
        assert max(block.stop for block in source.items) == sum(lengths) + 1
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(content) / 8


HEADER_BYTES = [
    *range(0x91, 0x96),
    *range(0x3EE, 0x3F2),
    *range(0x411, 0x42A),
    *range(0x1812, 0x1826),
]


@given(st.sampled_from([*PAUSED_FILES]), st.sampled_from(HEADER_BYTES), st.integers(0, 255))
def test_any_damage_gives_samples_in_order_or_a_plain_refusal(tmp_path, kind, at, value):
    content = bytearray(PAUSED_FILES[kind])
    content[at] = value
    blocks = []
    with suppress(ValueError, EOFError), open_nihon_kohden(write(tmp_path, content)) as source:
        blocks = only(Block, source.items)
    assert all(first.stop <= second.start for first, second in pairwise(blocks))
    assert sum(block.samples.nbytes for block in blocks) < len(content)


@given(st.integers(0x80, len(TWO_NOTES)), st.binary(max_size=8))
def test_no_damage_to_the_log_costs_a_sample(tmp_path, at, damage):
    reading = Reading(write(tmp_path, log=TWO_NOTES[:at] + damage + TWO_NOTES[at + 4 :]))
    assert len(reading.indices) == 3000
