import shutil
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymef import MefSession

from ecogmon import InputError
from streamer.files.mef3.timing import BlockTimes, place_blocks
from streamer.items import Cue, Mark, Notice
from streamer.opening import open_source
from tests.support import Reading, names, noise, only, setup

COUNTS = np.round(noise(3, 3) * 10).astype(np.int32)
START_US = 1_600_000_000_000_000
HIDDEN_US = START_US - 60_000_000


class Writer:
    """Write a folder with pymef. Times are in seconds from the start of the recording."""

    def __init__(self, folder, passwords=(None, None), offset_us=0):
        self.path = folder / "a.mefd"
        self.passwords = passwords
        self.offset_us = offset_us
        self.session = MefSession(str(self.path), passwords[1], new_session=True)

    def segment(self, name, counts, start_s=0.0, number=0, block=400, **stated):
        signal = {
            "sampling_frequency": 1000.0,
            "units_conversion_factor": 0.1,
            "units_description": b"uV",
            "start_sample": 0,
        } | stated
        span = time_us(start_s), time_us(start_s + len(counts) / signal["sampling_frequency"])
        subject = {"recording_time_offset": self.offset_us, "subject_name_1": b"Jane Roe"}
        arguments = name, number, *self.passwords
        self.session.write_mef_ts_segment_metadata(*arguments, *span, signal, subject)
        self.session.write_mef_ts_segment_data(*arguments, block, np.ascontiguousarray(counts))
        return self

    def append(self, name, counts, start_s):
        span = time_us(start_s), time_us(start_s + len(counts) / 1000)
        self.session.append_mef_ts_segment_data(
            name, 0, *self.passwords, *span, 400, np.ascontiguousarray(counts)
        )

    def contacts(self, counts=COUNTS, **options):
        for name, column in zip(names(counts.shape[1]), counts.T, strict=True):
            self.segment(name, column, **options)
        return self

    def records(self, *records, channel=None):
        span = time_us(0), time_us(3)
        self.session.write_mef_records(
            *self.passwords, *span, self.offset_us, list(records), channel=channel
        )
        return self


def time_us(time_s):
    return START_US + round(time_s * 1e6)


def file_of(path, name, suffix):
    return next((path / f"{name}.timd").rglob(f"*{suffix}"))


def test_the_real_recording_reads_as_pymef_reads_it_at_its_own_rate(data):
    (path,) = (data / "mef3").glob("*.mefd")
    reading = Reading(path)
    in_order = [f"ROC{number}" for number in range(1, 16)]
    assert [channel.name for channel in reading.header.channels] == in_order
    assert reading.header.sampling_rate_hz == 100
    theirs = MefSession(str(path), None).read_ts_channels_sample(in_order, [None, None])
    np.testing.assert_array_equal(reading.microvolts.T, theirs)
    np.testing.assert_array_equal(reading.indices, np.arange(54_305))


def test_order_units_filters_and_mains_are_as_stated(tmp_path):
    writer = Writer(tmp_path)
    stated = {"AC_line_frequency": 60, "high_frequency_filter_setting": 70}
    writer.segment("Z1", COUNTS[:, 0], acquisition_channel_number=1, **stated)
    millivolts = {"units_description": b"mV", "units_conversion_factor": -1e-4}
    writer.segment("B1", -COUNTS[:, 1], acquisition_channel_number=2, block=1700, **millivolts)
    swapped = {"low_frequency_filter_setting": 300, "high_frequency_filter_setting": 0.5}
    writer.segment("A1", COUNTS[:, 2], acquisition_channel_number=3, block=7, **swapped)
    reading = Reading(writer.path)
    channels = [(channel.name, channel.low_pass_hz) for channel in reading.header.channels]
    assert channels == [("Z1", 70), ("B1", None), ("A1", 300)]
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10)
    assert reading.header.line_hz == 60
    assert not reading.notices


@given(
    counts=st.lists(st.integers(-(2**30) + 1, 2**30 - 1), min_size=1, max_size=60),
    block=st.integers(2, 70),
    rate_hz=st.sampled_from([32.0, 999.412, 32_000.0]),
)
def test_any_samples_that_pymef_writes_are_read_back(tmp_path, counts, block, rate_hz):
    writer = Writer(Path(tempfile.mkdtemp(dir=tmp_path)))
    stated = {"sampling_frequency": rate_hz, "units_conversion_factor": 1}
    reading = Reading(writer.segment("G1", np.int32(counts), block=block, **stated).path)
    assert reading.microvolts[:, 0].tolist() == counts
    assert reading.indices.tolist() == list(range(len(counts)))
    assert reading.header.sampling_rate_hz == rate_hz


@pytest.mark.parametrize("offset_us", [0, HIDDEN_US])
@pytest.mark.parametrize(
    ("resumed_s", "first_index"),
    [(1.5, 1500), (1.002, 1002), (1.001, 1000), (0.997, 1000), (-20.0, 1001), (1e6, 1001)],
)
def test_a_jump_is_a_gap_and_jitter_is_not(tmp_path, offset_us, resumed_s, first_index):
    writer = Writer(tmp_path, offset_us=offset_us).contacts(COUNTS[:1000])
    for name, column in zip(names(3), COUNTS[1000:].T, strict=True):
        writer.append(name, column, resumed_s)
    reading = Reading(writer.path)
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, first_index : first_index + 2000])
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10)


def test_segments_follow_each_other_each_with_its_own_scale(tmp_path):
    writer = Writer(tmp_path).contacts(COUNTS[:1000])
    writer.contacts(2 * COUNTS[1000:2000], start_s=1, number=1, units_conversion_factor=0.05)
    reading = Reading(writer.contacts(COUNTS[2000:], start_s=60, number=2).path)
    np.testing.assert_array_equal(reading.indices, np.r_[0:2000, 60_000:61_000])
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10)


def test_other_rates_are_omitted_and_other_spans_keep_their_place_in_time(tmp_path):
    writer = Writer(tmp_path).segment("G1", COUNTS[:, 0]).segment("G2", COUNTS[700:2500, 1], 0.7)
    writer.segment("G3", COUNTS[::4, 2], sampling_frequency=250.0)
    writer.segment("MIC1", COUNTS[:, 2], sampling_frequency=8000.0)
    reading = Reading(writer.path)
    assert reading.header.omitted == {
        "G3": "sampled at 250 Hz, not 1000 Hz",
        "MIC1": "sampled at 8000 Hz, not 1000 Hz",
    }
    expected = COUNTS[:, :2] / 10
    expected[:700, 1] = expected[2500:, 1] = np.nan
    np.testing.assert_allclose(reading.microvolts, expected)
    assert "the others cover: G2." in reading.notices


def test_a_rate_that_the_stamps_contradict_is_an_alarm_that_gives_both(tmp_path):
    path = Writer(tmp_path).segment("G1", COUNTS[:, 0], sampling_frequency=500.0).path
    metadata = file_of(path, "G1", ".tmet")
    stated, wrong = (np.float64(rate_hz).tobytes() for rate_hz in (500, 1000))
    metadata.write_bytes(metadata.read_bytes().replace(stated, wrong))
    reading = Reading(path)
    (alarm,) = only(Notice, reading.items)
    assert alarm.is_alarm
    assert "declares 1000 Hz, but its time stamps give 500 Hz" in alarm.text
    np.testing.assert_array_equal(reading.indices, np.arange(3000))


def test_a_clock_that_drifts_and_jitters_leaves_no_gap_and_misplaces_nothing():
    times_s = np.arange(1000) * 1.0005 + np.random.default_rng(0).uniform(0, 0.003, 1000)
    times_s[700:] += 0.25
    whole = BlockTimes(times_s, np.full(1000, 1000), np.zeros(1000, bool))
    late = BlockTimes(whole.times_s[500:], whole.counts[500:], whole.is_flagged[500:])
    placement = place_blocks([late, whole], 1000.0)
    assert np.flatnonzero(np.diff(placement.starts[1]) != 1000).tolist() == [699]
    np.testing.assert_array_equal(placement.starts[0], placement.starts[1][500:])
    assert placement.landmarks.sample_at(times_s[600] + 0.1) == 600_100
    assert placement.stamped_rate_hz is None


@pytest.mark.parametrize("offset_us", [0, HIDDEN_US])
def test_records_are_cues_and_artifacts(tmp_path, offset_us):
    writer = Writer(tmp_path, offset_us=offset_us).contacts()
    seizure = {"earliest_onset": time_us(2.5), "latest_offset": time_us(2.75)}
    epoch = {"timestamp": time_us(2), "duration": 500_000, "text": "post"}
    writer.records(
        {"type": "Note", "time": time_us(0.5), "text": "pre"},
        {"type": "SyLg", "time": time_us(0.6), "text": "stop"},
        {"type": "EDFA", "time": time_us(1), "duration": 250_000, "text": "BAD cautery"},
        {"type": "Epoc", "time": time_us(2), **epoch},
        {"type": "Seiz", "time": time_us(2.6), **seizure},
        {"type": "Note", "time": time_us(99), "text": "late"},
    )
    for name in names(3):
        writer.records({"type": "Note", "time": time_us(1.5), "text": "stop"}, channel=name)
    reading = Reading(writer.path)
    assert only(Cue, reading.items) == [
        Cue(500, "pre"),
        Cue(1500, "stop"),
        Cue(2000, "post", 500),
        Cue(2500, "seizure", 250),
    ]
    assert only(Mark, reading.items) == [Mark(action="artifact", sample=1000, length=250)]
    assert reading.notices.endswith("left out: 1.")


def test_an_encrypted_recording_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="is encrypted"):
        Reading(Writer(tmp_path, passwords=("one", "two")).contacts().path)


@pytest.mark.parametrize("size", [None, 0, 1100])
def test_a_lost_or_truncated_index_loses_no_sample(tmp_path, size):
    path = Writer(tmp_path).contacts().path
    index = file_of(path, "G2", ".tidx")
    index.unlink() if size is None else index.write_bytes(index.read_bytes()[:size])
    np.testing.assert_allclose(Reading(path).microvolts, COUNTS / 10)


def test_truncated_samples_give_their_intact_part(tmp_path):
    path = Writer(tmp_path).contacts().path
    for samples in path.rglob("*.tdat"):
        samples.write_bytes(samples.read_bytes()[:-10])
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, COUNTS[:2800] / 10)
    assert "truncated, and their intact part was read: G1, G2, G3" in reading.notices


def test_a_damaged_block_loses_only_itself(tmp_path):
    path = Writer(tmp_path).contacts().path
    content = bytearray(file_of(path, "G2", ".tdat").read_bytes())
    content[1400] ^= 1
    file_of(path, "G2", ".tdat").write_bytes(content)
    reading = Reading(path)
    expected = COUNTS / 10
    expected[:400, 1] = np.nan
    np.testing.assert_allclose(reading.microvolts, expected)
    assert "left out: 1, on G2" in reading.notices


def test_a_channel_that_lacks_a_file_is_omitted_with_the_reason(tmp_path):
    path = Writer(tmp_path).contacts().path
    file_of(path, "G1", ".tdat").unlink()
    file_of(path, "G2", ".tmet").unlink()
    assert Reading(path).header.omitted == dict.fromkeys(
        ["G1", "G2"], "its files are damaged, empty or missing"
    )
    file_of(path, "G3", ".tmet").write_bytes(b"")
    with pytest.raises(InputError, match="no channel can be used"):
        Reading(path)


@given(
    suffix=st.sampled_from([".tmet", ".tidx", ".tdat", ".rdat"]),
    place=st.floats(0, 1),
    junk=st.none() | st.binary(min_size=1, max_size=300),
)
def test_damage_never_crashes_prints_or_changes_a_sample_unremarked(
    tmp_path, capfd, suffix, place, junk
):
    writer = Writer(Path(tempfile.mkdtemp(dir=tmp_path))).contacts(COUNTS[:900])
    writer.records({"type": "Note", "time": time_us(0.5), "text": "pre"}, channel="G2")
    file = file_of(writer.path, "G2", suffix)
    content = file.read_bytes()
    at = int(place * len(content))
    file.write_bytes(content[:at] + (junk + content[at + len(junk) :] if junk else b""))
    try:
        reading = Reading(writer.path)
    except InputError:
        assert suffix == ".tmet"
    else:
        is_told = reading.notices or reading.header.omitted
        assert is_told or np.allclose(reading.microvolts, COUNTS[:900] / 10)
        if suffix != ".tmet" and not reading.header.omitted:
            is_read = np.isfinite(reading.microvolts)
            np.testing.assert_allclose(reading.microvolts[is_read], COUNTS[:900][is_read] / 10)
    assert capfd.readouterr() == ("", "")


def test_a_renamed_folder_opens_by_any_file_in_it_and_leaves_no_scratch(tmp_path, monkeypatch):
    path = shutil.move(Writer(tmp_path).contacts().path, tmp_path / "opération $1.MEFD")
    (path / "._G1.timd").write_bytes(b"macOS")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    np.testing.assert_allclose(Reading(file_of(path, "G1", ".tdat")).microvolts, COUNTS / 10)
    assert not list((tmp_path / "scratch").iterdir())


def test_a_long_recording_is_never_held_whole(tmp_path):
    counts = np.tile(COUNTS, (100, 1))
    path = Writer(tmp_path).contacts(counts, block=4000).path
    Reading(Writer(tmp_path / "short").contacts().path)  # so that importing is not counted
    tracemalloc.start()
    with open_source(str(path), setup()) as source:
        assert max(item.stop for item in source.items) == len(counts)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < counts.size * 8 / 10
