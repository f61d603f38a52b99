import math
import tracemalloc
from contextlib import ExitStack

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from streamer.files.annotations import Annotation
from streamer.files.edf.prefiltering import low_pass_hz
from streamer.files.edf.reader import GrowingEdf, open_edf
from streamer.files.growing import NotReadyError
from streamer.items import Block, Cue, Mark, Notice
from streamer.opening import open_source
from tests.support import Reading, names, noise, only, write_edf

VALUES = noise(4, 4)


def patch(path, old, new):
    data = path.read_bytes()
    assert old in data
    assert len(old) == len(new)
    path.write_bytes(data.replace(old, new))


@pytest.mark.parametrize(
    "file", ["mne-misc/sample_ecog.edf", "mne-misc/sample_seeg.edf", "formats/mne_test.bdf"]
)
def test_real_files_read_as_mne_reads_them(data, file):
    reading = Reading(data / file)
    raw = mne.io.read_raw(data / file, verbose="error")
    assert [channel.name for channel in reading.header.channels] == raw.ch_names
    assert reading.header.sampling_rate_hz == pytest.approx(raw.info["sfreq"], rel=1e-12)
    signals = [kind != "stim" for kind in raw.get_channel_types()]
    np.testing.assert_allclose(
        reading.microvolts[:, signals], raw.get_data().T[:, signals] * 1e6, atol=1e-6
    )


def test_pauses_stay_on_the_time_axis_and_no_window_spans_one(data):
    case = ecogmon.analyze(data / "formats/edfPlusD.edf")
    stage = case.summary["stages"][0]
    assert [tuple(gap.values()) for gap in stage["gaps"]] == [
        (1, 1),
        (3, 1),
        (10, 2),
        (13, 2),
        (16, 3),
    ]
    assert stage["samples"] == 11 * 200
    seconds = {0, 2, *range(4, 10), 12, 15, 19}
    starts = case.maps()["time_s"]
    assert {int(start) for start in starts} == {int(start + 0.2499) for start in starts} == seconds


def test_a_continuous_file_flagged_discontinuous_has_no_gap(tmp_path):
    path = write_edf(tmp_path / "EXPORT.EDF", VALUES, annotations=[], data_record_duration=0.1)
    patch(path, b"EDF+C", b"EDF+D")
    np.testing.assert_array_equal(Reading(path).indices, np.arange(4000))


@pytest.mark.parametrize(
    ("count", "cut", "seconds"), [(b"4 ", 100, 3), (b"-1", 0, 4), (b"-1", 9000, 2)]
)
def test_the_intact_part_of_an_unfinished_file_loads_with_a_notice(tmp_path, count, cut, seconds):
    path = write_edf(tmp_path / "a.edf", VALUES)
    data = path.read_bytes()
    path.write_bytes(data[:236] + count + data[238 : len(data) - cut])
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, VALUES[: seconds * 1000], atol=0.01)
    assert "truncated" in reading.notices


def test_latin1_and_stray_annotations_load_with_a_count(tmp_path):
    texts = [
        (1.0, None, "Anfall X"),
        (2.0, 0.5, "BAD movement"),
        (50.0, None, "a"),
        (60.0, None, "b"),
    ]
    path = write_edf(
        tmp_path / "a.edf", VALUES, annotations=[edfio.EdfAnnotation(*fields) for fields in texts]
    )
    patch(path, b"Anfall X", "Anfall ü".encode("latin-1"))
    reading = Reading(path)
    assert only(Cue, reading.items) == [Cue(1000, "Anfall ü")]
    assert only(Mark, reading.items) == [Mark(action="artifact", sample=2000, length=500)]
    assert "left out: 2" in reading.notices


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [
        *[(unit, 1) for unit in (b"UV", b"uv", b"\xb5V", "µV".encode(), "μV".encode(), b"-6", b"")],
        *[(b"mV", 1e3), (b"nV", 1e-3), (b"V", 1e6), (b"0", 1e6)],
    ],
)
def test_every_spelling_of_a_unit_gives_the_same_microvolts(tmp_path, unit, microvolts):
    path = write_edf(tmp_path / "a.edf", VALUES / microvolts)
    patch(path, b"uV      ", unit.ljust(8))
    np.testing.assert_allclose(Reading(path).microvolts, VALUES, atol=0.02)
    notices = " ".join(ecogmon.analyze(path).summary["notices"])
    assert ("source.unit" in notices) == (unit == b"")


def test_slow_channels_are_never_upsampled_and_a_lone_fast_one_does_not_win(tmp_path):
    rates = {"G1": 1000, "Slow1": 250, "G2": 1000, "Slow2": 250, "Slow3": 250, "Audio": 4000}
    signals = [
        edfio.EdfSignal(noise(2, 1, hz, seed)[:, 0], hz, label=name)
        for seed, (name, hz) in enumerate(rates.items())
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    stage = ecogmon.analyze(tmp_path / "a.edf").summary["stages"][0]
    assert stage["channels"] == ["G1", "G2"]
    assert stage["excluded"]["Slow1"] == "sampled at 250 Hz, not 1000 Hz"
    np.testing.assert_allclose(Reading(tmp_path / "a.edf").microvolts[:, 1], signals[2].data)


def test_the_rate_is_never_rounded(data):
    assert (
        ecogmon.analyze(data / "mne-misc/sample_ecog.edf").summary["sampling_rate_hz"]
        == 238 / 0.23814
    )


def with_field(path, start, text, width=8):
    data = path.read_bytes()
    path.write_bytes(data[:start] + text.ljust(width) + data[start + width :])
    return path


def assert_reads_values(path):
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, VALUES, atol=0.01)
    return reading


def write_bdf(path, values, **fields):
    signals = [
        edfio.BdfSignal(column, 1000, label=f"G{n + 1}", physical_dimension="uV")
        for n, column in enumerate(values.T)
    ]
    edfio.Bdf(signals, **fields).write(path)
    return path


def write_dated(path, onsets, flag=b"EDF+C", record_s=1):
    """Four records or more, with these texts as their times."""
    padding = [edfio.EdfAnnotation(0, None, "x" * 20)]
    write_edf(path, VALUES, annotations=padding, data_record_duration=record_s)
    data = bytearray(path.read_bytes().replace(b"EDF+C", flag))
    record_bytes = (len(data) - 6 * 256) // len(onsets)
    sample_bytes = round(4 * 2 * 1000 * record_s)
    for record, onset in enumerate(onsets):
        start = 6 * 256 + record * record_bytes
        text = f"+{onset}\x14\x14".encode() if onset is not None else b""
        data[start + sample_bytes : start + record_bytes] = text.ljust(
            record_bytes - sample_bytes, b"\0"
        )
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("write", [write_edf, write_bdf])
@pytest.mark.parametrize("record_s", [0.4, 2.5, 10])
def test_records_of_any_length_are_read_a_second_at_a_time(tmp_path, write, record_s):
    values = noise(10, 3)
    reading = Reading(write(tmp_path / "a.edf", values, data_record_duration=record_s))
    np.testing.assert_allclose(reading.microvolts, values, atol=0.01)
    np.testing.assert_array_equal(reading.indices, np.arange(10_000))
    assert max(len(block.samples) for block in reading.blocks) <= 1000
    assert not reading.notices  # nor is a BDF under the name of an EDF remarked on


def test_memory_does_not_follow_the_length_of_a_record(tmp_path):
    marks = [edfio.EdfAnnotation(n / 2, None, f"{n} " + "x" * 200) for n in range(1000)]
    path = write_edf(tmp_path / "a.edf", noise(600, 8), annotations=marks, data_record_duration=600)
    with ExitStack() as stack:
        tracemalloc.start()
        stack.callback(tracemalloc.stop)
        source = stack.enter_context(open_edf(path))
        cues = [item.sample for item in source.items if isinstance(item, Cue)]
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 5
    assert cues == list(range(0, 500_000, 500))


@pytest.mark.parametrize(
    ("text", "expected_hz"),
    [
        *[(text, 70) for text in ("LP:70Hz", "HP:0.1Hz LP:70Hz N:50Hz", "lp = 70", "HFF 70 Hz")],
        *[(text, 70) for text in ("HP:70Hz LP:0.5Hz", "HP:70 LP:DC", "LP:500Hz LP:70Hz")],
        *[(text, 70) for text in ("HP:0,5Hz,LP:70,000Hz", "HP:100s LP:70", "HP:1HzLP:70Hz")],
        *[(text, 500) for text in ("LP: 0.5 kHz", "LP:0,5kHz", "LP:.5k", "LowPass:5e2Hz")],
        ("HP:DC; LP: 417 Hz", 417),
        ("LP:70,5Hz", 70.5),
        ("LP:1,000Hz", 1000),
        *[(text, None) for text in ("", "LP:NaN", "HP:0.5Hz LP:0", "LP:0.0Hz", "LP:-1", "LP:inf")],
        *[(text, None) for text in ("HP:80Hz", "LP:off N:50Hz", "No filtering", "scalp 10-20")],
    ],
)
def test_the_stated_low_pass_is_read(tmp_path, text, expected_hz):
    signals = [
        edfio.EdfSignal(VALUES[:, 0], 1000, label="G1", prefiltering=text),
        edfio.EdfSignal(VALUES[:, 1], 1000, label="G2"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    channels = Reading(tmp_path / "a.edf").header.channels
    assert [channel.low_pass_hz for channel in channels] == [expected_hz, None]


@given(st.lists(st.sampled_from([*"0159.,e-: k", "LP", "HP", "Hz", "DC", "s"]), max_size=40))
def test_any_prefiltering_gives_a_usable_cutoff_or_none(words):
    cutoff_hz = low_pass_hz("LP:" + "".join(words))
    assert cutoff_hz is None or 0 < cutoff_hz < math.inf


@given(st.dictionaries(st.integers(168, 6 * 256), st.sampled_from(b"019-.e \0\xff"), max_size=6))
def test_a_damaged_header_is_read_or_refused_without_the_patient(tmp_path, changes):
    patient = edfio.Patient(name="Doe")
    path = write_edf(tmp_path / "a.edf", VALUES, annotations=[], patient=patient)
    data = bytearray(path.read_bytes())
    for position, byte in changes.items():
        data[position] = byte
    path.write_bytes(data)
    try:
        with open_source(str(path), ecogmon.load_settings()) as source:
            said = repr((source.header, only(Notice, source.items)))
    except ecogmon.InputError as error:
        said = str(error)
    assert "Doe" not in said


@pytest.mark.parametrize("filler", [b" ", b"\0", b"M\xfcller \xff", "山田 31-FOO-19 ".encode()])
def test_odd_patient_fields_and_dates_load_and_are_never_repeated(tmp_path, filler):
    path = with_field(write_edf(tmp_path / "a.edf", VALUES), 8, (filler * 176)[:176], 176)
    assert assert_reads_values(path).header == Reading(write_edf(path, VALUES)).header


@pytest.mark.parametrize(
    ("stated", "padding"), [(b"1536", 256), (b"9280", 8000), (b"1536", 0), (b"256", 0)]
)
def test_the_samples_begin_where_the_size_of_the_file_bears_out(tmp_path, stated, padding):
    path = with_field(write_edf(tmp_path / "a.edf", VALUES), 184, stated)
    data = path.read_bytes()
    path.write_bytes(data[:1280] + b" " * padding + data[1280:])
    assert f"from byte {1280 + padding} on" in assert_reads_values(path).notices


def test_a_header_size_that_nothing_bears_out_is_refused_by_name(tmp_path):
    path = with_field(write_edf(tmp_path / "a.edf", VALUES), 184, b"1536")
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ecogmon.InputError, match="states a size of 1536 bytes"):
        Reading(path)


@pytest.mark.parametrize(
    ("count", "tail", "words"),
    [
        (b"4", b"abc", "3 bytes after its last record"),
        (b"4", bytes(20_000), "20000 bytes after its last record"),
        (b"2", b"", "promises 2 records but holds more"),
        (b"", bytes(20_000), "does not give its length"),
    ],
    ids=["stray bytes", "unused room", "low count", "no count"],
)
def test_a_file_that_is_longer_than_stated_is_never_read_silently(tmp_path, count, tail, words):
    path = with_field(write_edf(tmp_path / "a.edf", VALUES), 236, count)
    path.write_bytes(path.read_bytes() + tail)
    assert words in assert_reads_values(path).notices


def test_24_bit_samples_under_an_edf_header_are_recognised(tmp_path):
    path = with_field(write_bdf(tmp_path / "a.edf", VALUES), 0, b"0")
    assert "read as BDF" in assert_reads_values(path).notices


@pytest.mark.parametrize(("minimum_at", "words"), [(672, ""), (736, "check the polarity")])
def test_an_inverted_range_reads_as_mne_reads_it(tmp_path, minimum_at, words):
    path = write_edf(tmp_path / "a.edf", VALUES)
    data = path.read_bytes()
    with_field(path, minimum_at, data[minimum_at + 32 :][:8])
    with_field(path, minimum_at + 32, data[minimum_at:][:8])
    reading = Reading(path)
    expected = mne.io.read_raw(path, verbose="error").get_data().T * 1e6
    np.testing.assert_allclose(reading.microvolts, expected, atol=1e-6)
    assert np.corrcoef(reading.microvolts[:, 0], VALUES[:, 0])[0, 1] < -0.99
    assert words in reading.notices if words else not reading.notices


@pytest.mark.parametrize("minimum_at", [672, 736])
def test_an_empty_range_is_named_and_refused_if_all_have_it(tmp_path, minimum_at):
    path = write_edf(tmp_path / "a.edf", VALUES)
    data = path.read_bytes()
    reading = Reading(with_field(path, minimum_at + 32, data[minimum_at:][:8]))
    assert "no scale for G1:" in reading.notices
    assert np.ptp(reading.microvolts[:, 0]) == 0
    with pytest.raises(ecogmon.InputError, match="no signal has a scale"):
        Reading(with_field(path, minimum_at + 32, data[minimum_at:][:32], 32))


@pytest.mark.parametrize(
    ("flag", "onsets", "starts", "words"),
    [
        (b"EDF+C", [0, 1, 7, 8], [0, 1000, 7000, 8000], "show pauses: 1"),
        (b"EDF+C", [0.5, 1.5, 2.5, 3.5], [0, 1000, 2000, 3000], ""),
        (b"EDF+C", [0, 1.02, 1.99, 3.01], [0, 1000, 2000, 3000], ""),
        (b"EDF+C", [0, None, None, None], [0, 1000, 2000, 3000], ""),
        (b"EDF+C", [0, 0, 0, 0], [0, 1000, 2000, 3000], "before the end of the one before: 3"),
        (b"EDF+C", [0, 1.05, 2.1, 3.15], [0, 1000, 2000, 3000], "rate of 1000 Hz may be wrong"),
        (b"EDF+D", [0, 1, 2.05, 3.05], [0, 1000, 2050, 3050], ""),
        (b"EDF+D", [0, 1, 0, 1], [0, 1000, 2001, 3001], "before the end of the one before: 1"),
        (b"EDF+D", [0, 1, None, 9], [0, 1000, 2000, 9000], "records without a time"),
    ],
)
def test_record_times_are_honoured_or_remarked_on(tmp_path, flag, onsets, starts, words):
    reading = assert_reads_values(write_dated(tmp_path / "a.edf", onsets, flag))
    assert [block.start for block in reading.blocks] == starts
    assert words in reading.notices if words else not reading.notices


def test_record_times_cut_to_whole_seconds_are_no_pauses(tmp_path):
    reading = Reading(write_dated(tmp_path / "a.edf", [0, 0, 1, 1, 2, 2, 3, 3], record_s=0.5))
    np.testing.assert_array_equal(reading.indices, np.arange(4000))
    assert not reading.notices


@pytest.mark.parametrize("prefix", ["", "ECOG "])
def test_annotations_keep_the_channels_that_mne_gave_them(tmp_path, monkeypatch, prefix):
    raw = mne.io.RawArray(VALUES.T / 1e6, mne.create_info(names(4), 1000, "ecog"), verbose="error")
    texts = ["BAD_pop", "BAD_all", "to a@@b"]
    raw.set_annotations(mne.Annotations([1, 2, 3], 0.5, texts, ch_names=[["G2", "G4"], [], []]))
    raw.export(tmp_path / "a.edf", add_ch_type=bool(prefix), verbose="error")
    monkeypatch.setattr("streamer.files.edf.reader.annotation_items", lambda found, _: found)
    reading = Reading(tmp_path / "a.edf")
    assert reading.header.channels[0].name == f"{prefix}G1"
    assert only(Annotation, reading.items) == [
        Annotation(1000, 500, "BAD_pop", (f"{prefix}G2", f"{prefix}G4")),
        Annotation(2000, 500, "BAD_all"),
        Annotation(3000, 500, "to a@@b"),
    ]


@pytest.mark.parametrize("is_preallocated", [False, True])
@given(cuts=st.lists(st.integers(1536, 33_000), max_size=6))
def test_a_growing_file_gives_each_sample_once_wherever_it_is_cut(tmp_path, is_preallocated, cuts):
    whole = write_dated(tmp_path / "whole.edf", [0, 1, 5, 6], b"EDF+D")
    data = whole.read_bytes()
    record_bytes = (len(data) - 1536) // 4
    path = tmp_path / "growing.edf"
    room = len(data) + 200_000 if is_preallocated else 0
    path.write_bytes(data[:1536].ljust(room, b"\0"))
    growing = GrowingEdf(path)
    blocks = []
    for cut in [*sorted(cuts), len(data)]:
        if not 8000 < (cut - 1536) % record_bytes < 8005:  # within a record's time
            path.write_bytes(data[:cut].ljust(room, b"\0"))
            blocks += only(Block, growing.read_new())
    expected = Reading(whole).blocks
    assert [block.start for block in blocks] == [0, 1000, 5000, 6000]
    np.testing.assert_array_equal(*([b.samples for b in read] for read in (blocks, expected)))


@pytest.mark.parametrize("written", [0, 100, 256, 1000])
def test_half_a_header_is_not_ready(tmp_path, written):
    path = write_edf(tmp_path / "a.edf", VALUES)
    path.write_bytes(path.read_bytes()[:written])
    with pytest.raises(NotReadyError):
        GrowingEdf(path)
