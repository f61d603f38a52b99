import edfio
import mne
import numpy as np
import pytest

import ecogmon
from streamer.items import Cue, Mark
from tests.support import Reading, noise, only, write_edf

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
