import struct
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from micromed_io.trc import MicromedTRC
from neo.rawio import MicromedRawIO

from configs.errors import InputError
from configs.settings import Settings
from ecogmon.case.channel_selection import ChannelSelection
from streamer.calibration import Calibration
from streamer.files.growing import NotReadyError
from streamer.items import Block, Cue, Mark, Notice
from streamer.micromed.trc_file import GrowingTrc, open_trc
from tests.streamer.trc_builder import SURNAME, Input, Trc
from tests.support import only

SETTINGS = Settings()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "EEG_1.TRC"


def read(path):
    with open_trc(path) as source:
        return source, list(source.items)


def microvolts(header, items):
    samples = np.vstack([block.samples for block in only(Block, items)])
    assert samples.dtype == header.numpy_dtype
    return Calibration(header, SETTINGS.source).microvolts(samples)


def indices(items):
    return [index for block in only(Block, items) for index in range(block.start, block.stop)]


def selection(path, inputs):
    trc = Trc(inputs)
    source, _ = read(trc.write(path, trc.stored(4)))
    return ChannelSelection(source.header, SETTINGS, strict=True)


def read_with_neo(path):
    neo = MicromedRawIO(str(path))
    neo.parse_header()
    segments = range(neo.segment_count(0))
    raw = np.vstack([neo.get_analogsignal_chunk(0, n, stream_index=0) for n in segments])
    return neo, neo.rescale_signal_raw_to_float(raw, "float64", stream_index=0)


@pytest.mark.filterwarnings("ignore:.*align should be passed")  # from micromed-io
@pytest.mark.parametrize("sample_bytes", [1, 2, 4])
def test_samples_notes_and_triggers_are_those_that_both_peers_read(path, sample_bytes):
    inputs = [
        Input("Gr1"),
        Input("Gr2", physical=(-800, 1600), stored=(0, 255, 100)),
        Input("Gr3", physical=(-3, 3), unit=1),
        Input("Gr4", physical=(-900_000, 900_000), unit=-1),
        Input("Gr5", physical=(1, -1), unit=2),
    ]
    trc = Trc(inputs, 512, sample_bytes, [(7, "pre"), (900, "résection")], [(40, 11), (901, 300)])
    source, items = read(trc.write(path, trc.stored(1300)))
    ours = microvolts(source.header, items)
    cues = {cue.sample: cue.text for cue in only(Cue, items)}
    assert cues == {7: "pre", 40: "11", 900: "résection", 901: "300"}
    assert source.header.notices == ()
    assert source.duration_s == 1300 / 512

    neo, values = read_with_neo(path)
    np.testing.assert_allclose(ours, values * [1, 1, 1e3, 1e-3, 1e6], atol=1e-6)
    assert neo.get_signal_sampling_rate(0) == source.header.sampling_rate_hz == 512
    assert list(neo.header["signal_channels"]["name"]) == [c.name for c in source.header.channels]
    peer = MicromedTRC(path)
    assert peer.get_notes() | peer.get_markers() == cues
    if sample_bytes > 1:  # micromed-io takes one-byte samples two at a time
        np.testing.assert_allclose(ours, 1e6 * peer.get_data(use_volt=True).T, atol=1e-6)


def test_four_byte_samples_may_use_all_their_bits(path):
    trc = Trc([Input("Gr1", stored=(0, 2**32 - 1, 0), physical=(0, 4096))], sample_bytes=4)
    source, items = read(trc.write(path, np.array([0, 2**31, 2**32 - 2**20], "<u4")))
    assert microvolts(source.header, items).ravel().tolist() == [0, 2048, 4095]


def test_a_shared_rate_coefficient_multiplies_the_rate_and_the_low_pass_is_stated(path):
    trc = Trc([Input("A1", low_pass_hz=70, rate_coefficient=4), Input("A2", rate_coefficient=4)])
    source, _ = read(trc.write(path, trc.stored(10)))
    assert source.header.sampling_rate_hz == 1024
    assert read_with_neo(path)[0].get_signal_sampling_rate(0) == 1024
    assert [channel.low_pass_hz for channel in source.header.channels] == [70, None]


@pytest.mark.parametrize(
    ("inputs", "flags", "contacts"),
    [
        ("G1-G2 G2-G2 G3-G2 G4-G2", 0, "G1 G2 G3 G4"),
        ("G1-G2 G2-G2 G3-G2 G4-G2", 1, "G1 G2 G3 G4"),
        ("A1-G2", 0, "A1"),
        ("A1-Cz A2-Cz", 0, "A1 A2"),
        ("A1-G2 A2-G2 A3-G2 B1-R2 B2-R2 B3-R2", 0, "A1 A2 A3 B1 B2 B3"),
        ("A1- A2- ......-G2", 0, "A1 A2 Ch3"),
        ("G1-G2 G2-G3 G3-G4", 1, "G1-G2 G2-G3 G3-G4"),
        ("G1-G2 G2-G3 G3-G4", 0, "G1-G2 G2-G3 G3-G4"),
        ("G1-G2 G2-G3 G10-G2", 1, "G1-G2 G2-G3 G10-G2"),
        ("A1-G2 A2-G2 B1-B2", 1, "A1 A2 B1-B2"),
        ("G5-G6 G2-G6", 1, "G5-G6 G2-G6"),
    ],
)
def test_only_a_channel_with_a_reference_of_its_own_is_a_pair(path, inputs, flags, contacts):
    inputs = [Input(*labels.split("-"), flags) for labels in inputs.split()]
    assert selection(path, inputs).contacts == contacts.split()


def test_marker_heart_and_polygraphy_inputs_are_not_contacts(path):
    others = [
        Input("MKR+", "MKR-", 0b11, unit=1),
        Input("sync", flags=0b10),
        Input("sync", flags=0b10),
        Input("ox", flags=0b100),
        Input("in1", flags=0b1000),
        Input("ECG1+", "ECG1-", 1),
        Input("ECG"),
        Input("DC1", "DC2", 1),
        Input("thor+", "thor-", 1),
        Input("BEAT", unit=101),
    ]
    contacts = [Input("A1"), Input("A2"), Input("A3"), Input("G1", "G2", 1), Input("B1", flags=16)]
    chosen = selection(path, [*contacts, *others])
    assert chosen.contacts == ["A1", "A2", "A3", "G1-G2", "B1"]
    assert list(chosen.excluded.values()) == ["not intracranial"] * len(others)
    assert chosen.notices == []


def test_an_unknown_unit_or_an_empty_range_is_not_passed_off_as_microvolts(path):
    trc = Trc([Input("A1", unit=7), Input("A2", stored=(0, 0, 0))])
    source, items = read(trc.write(path, trc.stored(9)))
    assert Calibration(source.header, SETTINGS.source).unknown_units == ["code 7"]
    assert "no scale, and read as flat: A2." in source.header.notices[0]
    assert not microvolts(source.header, items)[:, 1].any()


@pytest.mark.parametrize(
    "segments",
    [
        [(5000, 0), (6000, 300), (6500, 500)],
        [(1000, 300), (1500, 500)],
        [(0, 0), (1000, 300), (1100, 400), (1500, 500)],
    ],
    ids=["cut from a longer recording", "first segment implied", "first segment at zero"],
)
def test_pauses_are_gaps_with_cues_on_their_own_side(path, segments):
    notes = [(300, "post"), (299, "stop"), (550, "BAD cautery"), (601, "after the end")]
    trc = Trc(segments=segments, notes=notes, triggers=[(0, 1), (499, 2), (500, 3)])
    stored = trc.stored(600)
    source, items = read(trc.write(path, stored))
    assert indices(items) == [*range(300), *range(1000, 1200), *range(1500, 1600)]
    np.testing.assert_array_equal(microvolts(source.header, items), trc.microvolts(stored))
    cues = [(cue.sample, cue.text) for cue in only(Cue, items)]
    assert cues == [(0, "1"), (299, "stop"), (1000, "post"), (1199, "2"), (1500, "3")]
    assert only(Mark, items) == [Mark(action="artifact", sample=1550, length=1)]
    assert only(Notice, items)[0].text.endswith("left out: 1.")
    assert source.duration_s == 1600 / 256
    assert source.on_time_axis(510) == 1510


def test_segments_start_when_neo_says(path):
    trc = Trc(segments=[(512, 0), (2048, 300), (9000, 500)])
    source, _ = read(trc.write(path, trc.stored(600)))
    neo, _ = read_with_neo(path)
    starts_s = [neo.segment_t_start(0, n) - neo.segment_t_start(0, 0) for n in range(3)]
    assert [source.on_time_axis(row) / 256 for row in (0, 300, 500)] == starts_s


def test_a_segment_whose_time_goes_back_still_follows_a_gap(path):
    trc = Trc(segments=[(900, 0), (10, 3)])
    assert indices(read(trc.write(path, trc.stored(5)))[1]) == [0, 1, 2, 4, 5]


@pytest.mark.parametrize(("segments", "spare"), [([], b"\1\2\3"), ([(9000, 400)], b"")])
def test_the_intact_part_of_a_truncated_file_is_read_with_a_notice(path, segments, spare):
    trc = Trc(segments=segments)
    path.write_bytes(trc.header() + trc.stored(384).tobytes() + spare)
    source, items = read(path)
    assert indices(items) == list(range(384))
    assert "truncated" in source.header.notices[0]
    assert "1.5 s" in source.header.notices[0]


def patched(at, layout, value):
    data = bytearray(Trc().header() + bytes(800))
    struct.pack_into(layout, data, at, value)
    return bytes(data)


REFUSED = {
    r"type 2 \(System 2\)": Trc(header_type=2).header(),
    r"type 3 \(early System98\)": Trc(header_type=3).header(),
    r"type 5 \(unknown\)": Trc(header_type=5).header(),
    "are compressed": Trc(compression=1).header(),
    "3 bytes each": Trc(sample_bytes=3).header(),
    "gives 16 bytes to a row": Trc(row_bytes=16).header(),
    r"rates \(256, 512 Hz\)": Trc([Input("A"), Input("B", rate_coefficient=2)]).header(),
    "sampled at 0 Hz": Trc(rate_hz=0).header(),
    "has 0 channels": patched(142, "<H", 0),
    "has 1025 channels": Trc([Input("A")] * 1025).header(),
    "does not describe all 4": patched(640, "<H", 5),
    "overlap its samples": patched(138, "<I", 640),
    "LABCOD table has 4000000000": patched(204, "<I", 4_000_000_000),
    "pauses is damaged": Trc(segments=[(1, 0), (90, 50), (200, 20)]).header() + bytes(800),
    "no samples": Trc().header() + b"\0",
    "is cut short": Trc().header()[:-1],
    "not start with a Micromed header": b"#9000001234WAVEDESC" * 99,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(path, cause):
    path.write_bytes(REFUSED[cause])
    with pytest.raises(InputError, match=cause) as refusal:
        read(path)
    assert SURNAME not in str(refusal.value)


def test_odd_patient_fields_and_dates_do_not_matter(path):
    trc = Trc(surname="Müller\0ÿ", first_name="", birth_date=b"\xff" * 3, start_time=bytes(6))
    assert len(indices(read(trc.write(path, trc.stored(9)))[1])) == 9


def test_memory_does_not_follow_the_length_of_the_file(path):
    trc = Trc(rate_hz=4096)
    path.write_bytes(trc.header() + bytes(16_000_000))
    tracemalloc.start()
    with open_trc(path) as source:
        rows = sum(len(block.samples) for block in source.items)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert rows == 2_000_000
    assert peak_bytes < 2_000_000


@given(
    sample_bytes=st.sampled_from([1, 2, 4]),
    channel_count=st.integers(1, 9),
    stretches=st.lists(
        st.tuples(st.integers(1, 400), st.integers(1, 9999)), min_size=1, max_size=5
    ),
)
def test_any_recording_reads_back_as_written(path, sample_bytes, channel_count, stretches):
    segments = []
    expected = []
    time = 0
    for rows, pause in stretches:
        segments.append((77 + time, len(expected)))
        expected += range(time, time + rows)
        time += rows + pause
    inputs = [Input(f"A{n}") for n in range(channel_count)]
    triggers = [(row, 5) for _, row in segments]
    trc = Trc(inputs, sample_bytes=sample_bytes, segments=segments, triggers=triggers)
    stored = trc.stored(len(expected))
    source, items = read(trc.write(path, stored))
    assert indices(items) == expected
    assert [cue.sample for cue in only(Cue, items)] == [time - 77 for time, _ in segments]
    np.testing.assert_array_equal(microvolts(source.header, items), trc.microvolts(stored))


WHOLE_FILE = Trc(notes=[(3, SURNAME)], segments=[(5, 0), (90, 9)]).header() + bytes(160)
PAUSES_AT = struct.unpack_from("<I", WHOLE_FILE, 248)[0]
BYTES_THAT_MATTER = st.one_of(
    st.integers(138, 415),
    st.integers(640, 647),
    st.integers(1280, 1330),
    st.integers(PAUSES_AT, PAUSES_AT + 24),
)


@settings(max_examples=200)
@given(
    changes=st.dictionaries(BYTES_THAT_MATTER, st.integers(0, 255), min_size=1, max_size=4),
    length=st.none() | st.integers(0, len(WHOLE_FILE)),
)
def test_a_damaged_file_is_refused_or_read_in_order(path, changes, length):
    data = bytearray(WHOLE_FILE)
    for at, value in changes.items():
        data[at] = value
    path.write_bytes(data[:length])
    try:
        source, items = read(path)
    except InputError as error:
        shown = str(error)
    else:
        shown = source.header.model_dump_json()
        assert (np.diff(indices(items)) > 0).all()
        assert np.isfinite(microvolts(source.header, items)).all()
    assert SURNAME not in shown


@pytest.mark.parametrize("start", [b"", bytes(9000), WHOLE_FILE[:300], WHOLE_FILE[:3000]], ids=len)
def test_a_growing_file_is_not_ready_until_its_header_is_whole(path, start):
    path.write_bytes(start)
    with pytest.raises(NotReadyError):
        GrowingTrc(path)


def test_a_growing_file_gives_what_the_finished_one_does(path):
    final = Trc(notes=[(90, "pre"), (400, "post")], triggers=[(95, 7)], segments=[(2000, 400)])
    samples = final.stored(700).tobytes()
    path.write_bytes(Trc().header())
    growing = GrowingTrc(path)
    items = list(growing.read_new())
    assert items == []
    steps = [
        (Trc(), 803),
        (Trc(notes=[(90, "pre")]), 803),  # a note about samples that have been read
        (replace(final, segments=()), 3200),  # a note at a pause that is not listed yet
        (final, 3201),
        (final, 5600),
        (final, 5600),
    ]
    for trc, length in steps:
        path.write_bytes(trc.header() + samples[:length])
        items += growing.read_new()
        assert len(indices(items)) == length // 8
    source, finished = read(path)
    assert growing.header == source.header
    assert indices(items) == indices(finished)
    assert only(Cue, items) == only(Cue, finished)
    assert not only(Notice, items)
    np.testing.assert_equal(microvolts(source.header, items), microvolts(source.header, finished))


def test_a_pause_that_is_listed_late_gets_a_notice_and_a_gap(path):
    stored = Trc().stored(30)
    growing = GrowingTrc(Trc().write(path, stored[:20]))
    items = list(growing.read_new())
    Trc(segments=[(110, 10)]).write(path, stored)
    items += growing.read_new()
    assert indices(items) == [*range(20), *range(120, 130)]
    assert "pause" in only(Notice, items)[0].text


@pytest.mark.parametrize(
    "other", [Trc(surname="Other"), Trc(start_time=bytes(6)), Trc(rate_hz=512)]
)
def test_another_recording_under_the_same_name_is_never_joined(path, other):
    growing = GrowingTrc(Trc().write(path, Trc().stored(20)))
    list(growing.read_new())
    other.write(path, other.stored(40))
    with pytest.raises(InputError, match="another recording"):
        list(growing.read_new())
