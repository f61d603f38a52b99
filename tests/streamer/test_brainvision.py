import shutil
import tracemalloc
from contextlib import suppress

import mne
import numpy as np
import pybv
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecogmon import InputError
from streamer.files.annotations import Annotation
from streamer.files.brainvision.filters import low_passes_hz
from streamer.files.brainvision.markers import parse_markers
from streamer.files.brainvision.reader import GrowingBrainVision, open_brainvision
from streamer.files.brainvision.writer import write_brainvision
from streamer.files.growing import NotReadyError
from streamer.items import Block, Cue, Mark, Notice
from tests.support import Reading, names, noise, only

COUNTS = np.round(noise(2.5, 4) * 10)
STORED = COUNTS.astype("<i2").tobytes()
ROW_BYTES = 8
FIRST_SEGMENT = "Mk1=New Segment,,1,1,0,20200101100000000000\n"
SECOND_SEGMENT = "Mk2=New Segment,,1001,1,0,20200101100003500000\n"
MARKERS_START = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"


def write(folder, samples=STORED, markers="", name="a", encoding="utf-8", **changes):
    """Each keyword replaces or adds a line of the header, and None removes one."""
    sections = {
        "Common Infos": {
            "DataFile": f"{name}.eeg",
            "MarkerFile": f"{name}.vmrk",
            "DataFormat": "BINARY",
            "DataOrientation": "MULTIPLEXED",
            "NumberOfChannels": 4,
            "SamplingInterval": 1000,
        },
        "Binary Infos": {"BinaryFormat": "INT_16"}
        | dict.fromkeys(["UseBigEndianOrder", "DataOffset", "TrailerSize", "ChannelOffset"]),
        "ASCII Infos": {"SkipLines": 0} | dict.fromkeys(["DecimalSymbol", "SkipColumns"]),
        "Channel Infos": {f"Ch{number}": f"G{number},,0.1,µV" for number in range(1, 5)},
    }
    for key, value in changes.items():
        owners = [section for section in sections.values() if key in section]
        (owners or [sections["Common Infos"]])[0][key] = value
    text = "Brain Vision Data Exchange Header File Version 1.0\n"
    for heading, section in sections.items():
        lines = (f"{key}={value}\n" for key, value in section.items() if value is not None)
        text += f"[{heading}]\n{''.join(lines)}"
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.vhdr").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (folder / f"{name}.vmrk").write_bytes((MARKERS_START + markers).encode(encoding))
    (folder / f"{name}.eeg").write_bytes(samples)
    return folder / f"{name}.vhdr"


def as_text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows).encode()


def assert_whole(reading):
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10, rtol=1e-6)
    np.testing.assert_array_equal(reading.indices, np.arange(len(COUNTS)))


@pytest.mark.parametrize(
    ("samples", "changes"),
    [
        (STORED, {}),
        (COUNTS.astype("<i4").tobytes(), {"BinaryFormat": "INT_32"}),
        (COUNTS.astype("<f4").tobytes(), {"BinaryFormat": "IEEE_FLOAT_32", "DataPoints": 2500}),
        (COUNTS.T.astype("<i2").tobytes(), {"DataOrientation": "VECTORIZED", "DataPoints": 2500}),
        (as_text(COUNTS), {"DataFormat": "ASCII"}),
        (as_text(COUNTS, ","), {"DataFormat": "ASCII"}),
        (STORED, {"Ch1": "G1,,0.5,mV", "Ch2": r"G\12,REF,,nV", "Ch3": "G3,,2"}),
    ],
    ids=["int16", "int32", "float", "vectorized", "text", "commas", "resolutions"],
)
def test_samples_and_names_are_those_that_mne_reads(tmp_path, samples, changes):
    path = write(tmp_path, samples, **changes)
    raw = mne.io.read_raw_brainvision(path, verbose="error")
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, raw.get_data().T * 1e6, rtol=1e-6)
    assert [channel.name for channel in reading.header.channels] == raw.ch_names
    assert not reading.notices


@pytest.mark.parametrize("pattern", ["pt01/*", "zurich-hfo/*/*/*", "misscaled-bids/*/*/*/*"])
def test_real_recordings_are_read_as_mne_reads_them(data, pattern):
    path = next(data.glob(f"{pattern}.vhdr"))
    raw = mne.io.read_raw_brainvision(path, verbose="error")
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, raw.get_data().T * 1e6, rtol=1e-12)
    with open_brainvision(path) as source:
        samples = [cue.sample for cue in only(Cue, source.items)]
        assert not source.header.notices
    assert samples == np.round(raw.annotations.onset * raw.info["sfreq"]).tolist()


BIG_FLOATS = {"BinaryFormat": "IEEE_FLOAT_32", "UseBigEndianOrder": "YES"}
TEXT_ROWS = {"DataFormat": "ASCII", "DataOrientation": "VECTORIZED", "SkipColumns": 1}
NAMED_ROWS = as_text([name, *row] for name, row in zip(names(4), COUNTS.T, strict=True))
LAYOUTS = {
    "big-endian": (COUNTS.astype(">i2").tobytes(), {"UseBigEndianOrder": "YES"}),
    "big-endian floats": (COUNTS.astype(">f4").tobytes(), BIG_FLOATS),
    "a byte order meant for integers": (COUNTS.astype("<f4").tobytes(), BIG_FLOATS),
    "doubles": (COUNTS.astype("<f8").tobytes(), {"BinaryFormat": "IEEE_FLOAT_64"}),
    "offset and trailer": (b"abc" + STORED + bytes(17), {"DataOffset": 3, "TrailerSize": 17}),
    "vectorized with an offset": (
        b"abc" + COUNTS.T.astype("<i2").tobytes(),
        {"DataOrientation": "VECTORIZED", "DataOffset": 3},
    ),
    "text with a heading, times and decimal commas": (
        b"t G1 G2 G3 G4\n" + as_text(np.c_[0:2500, COUNTS], "\t").replace(b".", b",") + b"\n",
        {"DataFormat": "ASCII", "SkipLines": 1, "SkipColumns": 1, "DecimalSymbol": ","},
    ),
    "text with a line for each channel": (NAMED_ROWS, TEXT_ROWS),
    "one segment": (
        STORED,
        {"SegmentationType": "MARKERBASED", "SegmentDataPoints": 2500, "DataPoints": 2500},
    ),
    "a Windows path": (STORED, {"DataFile": r"D:\eeg\A.EEG", "MarkerFile": r"\\pc\eeg\a.vmrk"}),
    "the placeholder for its name": (STORED, {"DataFile": "$b.eeg", "MarkerFile": None}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_field_that_changes_how_samples_lie_is_honoured(tmp_path, layout):
    samples, changes = LAYOUTS[layout]
    reading = Reading(write(tmp_path, samples, **changes))
    assert_whole(reading)
    assert not reading.notices


def test_unsigned_samples_keep_their_top_bit(tmp_path):
    path = write(tmp_path, (COUNTS + 33_000).astype("<u2").tobytes(), BinaryFormat="UINT_16")
    np.testing.assert_allclose(Reading(path).microvolts, COUNTS / 10 + 3300)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"DataType": "FREQUENCYDOMAIN"}, "DataType=FREQUENCYDOMAIN"),
        ({"DataType": "TIMEDOMAIN_COMPLEX"}, "DataType=TIMEDOMAIN_COMPLEX"),
        ({"SegmentationType": "MARKERBASED", "SegmentDataPoints": 500}, "SegmentationType"),
        ({"Averaged": "YES"}, "Averaged=YES"),
        ({"BinaryFormat": "INT_24"}, "BinaryFormat=INT_24"),
        ({"ChannelOffset": 2}, "ChannelOffset=2"),
        ({"DataOrientation": None}, "DataOrientation"),
        ({"SamplingInterval": 0}, "SamplingInterval"),
        ({"NumberOfChannels": 10**9}, "1000000000 channels"),
        ({"NumberOfChannels": 3}, "channels 1 to 3"),
        ({"Ch2": None}, "channels 1 to 4"),
        ({"Ch2": "G2,,nan,µV"}, "resolution of its channel 2"),
        ({"DataOrientation": "VECTORIZED", "DataPoints": 2600}, "VECTORIZED"),
        ({"DataPoints": 2000}, "10 bytes for each"),
        ({"DataOffset": 10**12}, "no samples"),
        ({"DataFormat": "ASCII"}, "4 values"),
    ],
)
def test_what_cannot_be_read_truly_is_refused_by_name(tmp_path, changes, named):
    with pytest.raises(InputError, match=named):
        Reading(write(tmp_path, **changes))


@pytest.mark.parametrize(
    ("samples", "changes", "rows", "notice"),
    [
        (STORED[:-3], {}, 2499, "truncated"),
        (STORED[:8000], {"DataPoints": 2500}, 1000, "truncated"),
        (STORED, {"DataPoints": 2400}, 2500, "holds 2.5 s"),
        (as_text(COUNTS)[:-14], {"DataFormat": "ASCII"}, 2499, "truncated"),
    ],
    ids=["within a row", "short of DataPoints", "past DataPoints", "text"],
)
def test_a_size_that_the_header_does_not_explain_gets_a_notice(
    tmp_path, samples, changes, rows, notice
):
    reading = Reading(write(tmp_path, samples, **changes))
    np.testing.assert_allclose(reading.microvolts, COUNTS[:rows] / 10)
    assert notice in reading.notices


@pytest.mark.parametrize(
    ("encoding", "code_page", "name", "unit"),
    [
        ("cp1252", "ANSI", "Hö\u20191", "µV"),
        ("cp1252", "UTF-8", "Réf1", "µV"),
        ("utf-8-sig", "ANSI", "Réf1", "µV"),
        ("utf-16", None, "Réf1", "µV"),
        ("cp932", "ANSI", "左1", "μV"),
        ("cp1251", "cp1251", "Ж1", "µV"),
    ],
)
def test_code_pages(tmp_path, encoding, code_page, name, unit):
    entries = {f"Ch{number}": f"{name}{number},,0.1,{unit}" for number in range(1, 5)}
    channel = Reading(write(tmp_path, encoding=encoding, Codepage=code_page, **entries)).header
    assert (channel.channels[0].name, channel.channels[0].unit) == (f"{name}1", unit)


def test_renamed_files_are_read_with_a_notice_that_hides_the_old_name(tmp_path):
    markers = "Mk1=Comment,pre,11,1,0\n"
    reading = Reading(write(tmp_path, markers=markers, DataFile="Doe.eeg", MarkerFile="Doe.vmrk"))
    assert_whole(reading)
    assert only(Cue, reading.items) == [Cue(10, "pre", 1)]
    assert "renamed" in reading.notices
    assert "Doe" not in reading.notices


def test_swapped_names_do_not_lead_into_the_other_recording(tmp_path):
    write(tmp_path, bytes(800), "Mk1=Comment,post,1,1,0\n", name="b")
    path = write(tmp_path, DataFile="b.eeg", MarkerFile="b.vmrk")
    assert_whole(Reading(path))
    path.with_suffix(".vmrk").unlink()
    reading = Reading(path)
    assert not only(Cue, reading.items)
    assert "(.vmrk) is missing" in reading.notices
    path.with_suffix(".eeg").unlink()
    assert "another header" in Reading(path).notices


def test_a_garbled_name_for_the_marker_file_costs_no_samples(tmp_path):
    assert_whole(Reading(write(tmp_path, MarkerFile="a.vm" + "x" * 300)))


def test_a_header_renamed_alone_finds_its_files(tmp_path):
    reading = Reading(write(tmp_path).rename(tmp_path / "b.vhdr"))
    assert_whole(reading)
    assert "differs" in reading.notices


@pytest.mark.parametrize("stated", ["../b.eeg", r"..\b.eeg", "{folder}/b.eeg", "x/../../b.eeg"])
def test_nothing_outside_the_headers_folder_is_read(tmp_path, stated):
    write(tmp_path, name="b")
    path = write(tmp_path / "inner", DataFile=stated.format(folder=tmp_path))
    (tmp_path / "inner/x").mkdir()
    path.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"needs a\.eeg, which is missing"):
        Reading(path)


def test_a_data_file_below_the_headers_folder_is_found(tmp_path):
    path = write(tmp_path, DataFile=r"data\a.eeg")
    (tmp_path / "data").mkdir()
    shutil.move(tmp_path / "a.eeg", tmp_path / "data")
    assert_whole(Reading(path))


@pytest.mark.parametrize(
    ("content", "notice", "cues"),
    [
        (b"", "empty or damaged", 0),
        (bytes(range(256)), "empty or damaged", 0),
        (b"[Marker Infos]\nMk1=Comment,Doe,x,1,0\nMk2=Comment,pre,5,1,0\n\0\0", "left out: 1", 1),
        (b"[Marker Infos]\nMk1=Comment,pre,5,1,0\nMk2=Comment,post,20", "left out: 1", 1),
        (b"[Marker Infos]\nMk1=Comment,pre,9000,1,0\n", "outside the recording", 0),
    ],
    ids=["empty", "junk", "bad line", "cut short", "too late"],
)
def test_a_damaged_marker_file_costs_no_samples(tmp_path, content, notice, cues):
    path = write(tmp_path)
    path.with_suffix(".vmrk").write_bytes(content)
    reading = Reading(path)
    assert_whole(reading)
    assert notice in reading.notices
    assert len(only(Cue, reading.items)) == cues


def test_markers_keep_their_length_and_channel_as_pybv_writes_them(tmp_path):
    events = [
        {"onset": 100, "duration": 500, "description": "BAD", "type": "Comment", "channels": "G3"},
        {"onset": 700, "description": 11},
    ]
    pybv.write_brainvision(
        data=COUNTS.T / 1e7,
        sfreq=1000,
        ch_names=names(4),
        fname_base="a",
        folder_out=tmp_path,
        events=events,
    )
    markers = parse_markers((tmp_path / "a.vmrk").read_text("utf-8"), names(4), 1000)
    assert markers.annotations == [Annotation(100, 500, "BAD", ("G3",)), Annotation(700, 1, "S 11")]


def test_a_bad_interval_is_an_artifact_and_markers_follow_a_pause(tmp_path):
    markers = "Mk3=Bad Interval,UserDefined,901,200,0\nMk4=Comment,a\\1b,2001,300,0\n"
    items = Reading(write(tmp_path, markers=FIRST_SEGMENT + SECOND_SEGMENT + markers)).items
    assert only(Mark, items) == [Mark(action="artifact", sample=900, length=2700)]
    assert Cue(4500, "a,b", 300) in items


AMPLIFIER = """Channels
--------
#     Name      Phys. Chn.    Resolution / Unit   Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]
1     G1          1                0.1 µV             DC              1000              Off
2     AUX 2       2                0.1                10              250               50
3     LongLongName13               0.5 µV             10              Off               50
4     G4          4                0.1 µV             10              NaN               Off    0
"""
SOFTWARE = """
S o f t w a r e  F i l t e r s
==============================
#     Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]
1      0.1592            70                 Off
2      Off               500                Off
3      0.1592            120                50
4      Off               Off                Off

Impedance [kOhm] at 10:00:00 :
1 2 3
"""


@pytest.mark.parametrize(
    ("comment", "channels", "expected"),
    [
        (AMPLIFIER, ["G1", "AUX 2", "LongLongName", "G4"], [1000, 250, None, None]),
        (AMPLIFIER + SOFTWARE, ["G1", "AUX 2", "LongLongName", "G4"], [70, 250, 120, None]),
        (AMPLIFIER + SOFTWARE, ["A", "B", "LongLongName", "D"], [70, 250, 120, None]),
        (AMPLIFIER + SOFTWARE, ["AUX 2", "G1", "LongLongName", "G4"], [250, 70, 120, None]),
        (AMPLIFIER + SOFTWARE, ["G4", "AUX 2"], [None, 250]),
    ],
    ids=["amplifier", "both", "renamed", "reordered", "dropped"],
)
def test_the_low_pass_is_the_lower_of_both_tables(comment, channels, expected):
    assert low_passes_hz(comment.splitlines(), channels) == expected


def test_a_stated_low_pass_reaches_the_header_as_mne_reads_it(tmp_path):
    path = write(tmp_path)
    rows = "".join(f"{n}     G{n}     {n}     0.1 µV     DC     70     Off\n" for n in range(1, 5))
    with path.open("a", encoding="utf-8") as file:
        file.write("[Comment]\n" + "".join(AMPLIFIER.splitlines(keepends=True)[:3]) + rows)
    assert mne.io.read_raw_brainvision(path, verbose="error").info["lowpass"] == 70
    assert [channel.low_pass_hz for channel in Reading(path).header.channels] == [70] * 4


@pytest.mark.parametrize("rate_hz", [999.412, 2048.0])
def test_an_export_comes_back_with_its_gaps_and_rate(tmp_path, rate_hz):
    blocks = [Block(0, COUNTS[:700]), Block(701, COUNTS[700:900]), Block(99_999, COUNTS[900:])]
    write_brainvision(tmp_path, "a", ["G,1", *names(3)], rate_hz, blocks)
    reading = Reading(tmp_path / "a.vhdr")
    np.testing.assert_array_equal(reading.microvolts, COUNTS)
    np.testing.assert_array_equal(reading.indices, np.r_[0:700, 701:901, 99_999:101_599])
    assert reading.header.sampling_rate_hz == pytest.approx(rate_hz, rel=1e-15)
    assert not reading.notices


def test_a_long_line_of_text_is_never_held_whole(tmp_path):
    samples = b"".join(b"G " + b"1234.500000000000000 " * 40_000 + b"\n" for _ in range(4))
    path = write(tmp_path, samples, **TEXT_ROWS)
    tracemalloc.start()
    with open_brainvision(path) as source:
        assert sum(block.samples.sum() for block in source.items) == 1234.5 * 160_000
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(samples) / 8


@given(st.sampled_from([".vhdr", ".vmrk"]), st.integers(0, 330), st.binary(max_size=6))
def test_any_damage_gives_ordered_samples_or_a_plain_refusal(tmp_path, suffix, at, damage):
    path = write(tmp_path, markers=FIRST_SEGMENT + SECOND_SEGMENT)
    content = path.with_suffix(suffix).read_bytes()
    at %= len(content)
    path.with_suffix(suffix).write_bytes(content[:at] + damage + content[at + 3 :])
    # Only a header may be refused, and never by accident, as with a KeyError.
    refusals = [ValueError] if suffix == ".vhdr" else []
    with suppress(*refusals), open_brainvision(path) as source:
        blocks = only(Block, source.items)
        assert np.vstack([block.samples for block in blocks]).tobytes() == STORED
        assert sorted(block.start for block in blocks) == [block.start for block in blocks]


def append(path, content):
    with path.open("ab") as file:
        file.write(content)


@given(st.lists(st.integers(0, len(STORED)), max_size=6))
def test_a_growing_file_gives_what_the_finished_one_does(tmp_path, cuts):
    path = write(tmp_path, b"")
    lines = {0: FIRST_SEGMENT, 1000: SECOND_SEGMENT, 1400: "Mk3=Comment,post,1501,1,0\n"}
    growing = GrowingBrainVision(path)
    items = []
    written = 0
    for cut in [*sorted(cuts), len(STORED)]:
        for row in [row for row in lines if row * ROW_BYTES < cut]:
            line = lines.pop(row).encode()
            append(path.with_suffix(".vmrk"), line[: len(line) - 7])
            items += growing.read_new()
            append(path.with_suffix(".vmrk"), line[len(line) - 7 :])
        append(path.with_suffix(".eeg"), STORED[written:cut])
        written = cut
        items += growing.read_new()
    finished = Reading(path)
    blocks = only(Block, items)
    assert growing.header == finished.header
    assert np.vstack([block.samples for block in blocks]).tobytes() == STORED
    assert [row for block in blocks for row in range(block.start, block.stop)] == [
        *finished.indices
    ]
    assert only(Cue, items) == only(Cue, finished.items)
    assert not only(Notice, items)
    assert not list(growing.read_new())


def test_a_pause_marked_late_is_an_artifact_and_later_samples_keep_their_time(tmp_path):
    path = write(tmp_path, STORED[: 1200 * ROW_BYTES], FIRST_SEGMENT)
    growing = GrowingBrainVision(path)
    assert only(Block, growing.read_new())[-1].stop == 1200
    append(path.with_suffix(".vmrk"), SECOND_SEGMENT.encode())
    append(path.with_suffix(".eeg"), STORED[1200 * ROW_BYTES :])
    items = list(growing.read_new())
    assert only(Mark, items) == [Mark(action="artifact", sample=999, length=2)]
    assert only(Block, items)[0].start == 3700


def test_a_marker_file_that_comes_late_and_is_rewritten_gives_each_marker_once(tmp_path):
    path = write(tmp_path, DataPoints=1)
    marker_path = path.with_suffix(".vmrk")
    marker_path.unlink()
    growing = GrowingBrainVision(path)
    assert only(Block, growing.read_new())[-1].stop == 2500
    cues = []
    for markers in ("Mk1=Comment,pre,5,1,0", "", "Mk1=Comment,x,2,1,0\nMk2=Comment,pre,5,1,0\n"):
        marker_path.write_text(MARKERS_START + markers)
        cues += growing.read_new()
    assert cues == [Cue(4, "pre", 1), Cue(1, "x", 1)]


def test_a_half_written_header_is_not_ready_and_never_misread(tmp_path):
    path = write(tmp_path, Ch4="G4,,0.25,mV")
    content = path.read_bytes()
    for length in range(len(content) - len(b"\r\n")):
        path.write_bytes(content[:length])
        with pytest.raises(NotReadyError):
            GrowingBrainVision(path)
    path.write_bytes(content.rstrip())
    assert GrowingBrainVision(path).header.channels[3].unit == "mV"
    path.with_suffix(".eeg").unlink()
    with pytest.raises(NotReadyError):
        GrowingBrainVision(path)


def test_a_vectorized_file_is_ready_only_when_it_is_whole(tmp_path):
    samples = COUNTS.T.astype("<i2").tobytes()
    path = write(tmp_path, samples[:8000], DataOrientation="VECTORIZED", DataPoints=2500)
    with pytest.raises(NotReadyError):
        GrowingBrainVision(path)
    append(path.with_suffix(".eeg"), samples[8000:])
    blocks = GrowingBrainVision(path).read_new()
    np.testing.assert_array_equal(np.vstack([block.samples for block in blocks]), COUNTS)
    with pytest.raises(InputError, match="cannot be followed"):
        GrowingBrainVision(write(tmp_path, samples, DataOrientation="VECTORIZED"))
