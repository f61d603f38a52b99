from contextlib import suppress

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecogmon import InputError
from streamer.files.persyst import open_persyst
from streamer.items import Block, Cue
from tests.support import Reading, names, noise, only

COUNTS = np.round(noise(4, 4) * 10)
STORED = COUNTS.astype("<i2").tobytes()
PATIENT = "Last=Doe\nSex=\nHand=\nBirthDate=01/01/70\nTestDate=01/02/2020\nTestTime=10:00:00\n"
CHANNEL_MAP = "G1=1\nG2=2\nG3=3\nG4=4\n"


def write(
    folder,
    samples=STORED,
    name="a.lay",
    patient=PATIENT,
    channels=CHANNEL_MAP,
    times="0=36000\n",
    comments="",
    **changes,
):
    path = folder / name
    info = {
        "File": f"{path.stem}.dat",
        "FileType": "Interleaved",
        "SamplingRate": 1000,
        "HeaderLength": 0,
        "Calibration": 0.1,
        "WaveformCount": 4,
        "DataType": 0,
    } | changes
    text = "[FileInfo]\n" + "".join(f"{key}={value}\n" for key, value in info.items())
    text += f"[Patient]\n{patient}[ChannelMap]\n{channels}[SampleTimes]\n{times}"
    path.write_bytes(f"{text}[Comments]\n{comments}".replace("\n", "\r\n").encode("cp1252"))
    path.with_suffix(".dat").write_bytes(samples)
    return path


def channel_names(reading):
    return [channel.name for channel in reading.header.channels]


@pytest.mark.parametrize(("data_type", "stored_type"), [(0, "<i2"), (7, "<i4")])
def test_samples_and_comments_are_those_that_mne_reads(tmp_path, data_type, stored_type):
    comments = "0.500,1.250,0,65536,pre\n2.000,0.000,0,65542,spikes, G1=G2, [many]\n"
    samples = COUNTS.astype(stored_type).tobytes()
    path = write(tmp_path, samples, comments=comments, DataType=data_type, Calibration=-0.390625)
    raw = mne.io.read_raw_persyst(path, verbose="error")
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, raw.get_data().T * 1e6)
    assert only(Cue, reading.items) == [
        Cue(round(note["onset"] * 1000), note["description"], round(note["duration"] * 1000))
        for note in raw.annotations
    ]
    assert len(raw.annotations) == 2


ORDINARY_LAYOUTS = {
    "no hand": {"patient": PATIENT.replace("Hand=\n", "")},
    "no birth date": {"patient": PATIENT.replace("BirthDate=01/01/70\n", "")},
    "blank birth date": {"patient": PATIENT.replace("01/01/70", "")},
    "year first": {"patient": PATIENT.replace("01/02/2020", "2020/01/02")},
    "a fraction of a second": {"patient": PATIENT.replace("10:00:00", "10:00:00.250000")},
    "no patient": {"patient": ""},
    "free text": {"patient": "History=one line\nand another\n"},
    "a Windows path": {"File": r"D:\data\A.DAT"},
    "a Windows code page": {"comments": "1,0,0,65536,scale 50 µV\n"},
    "capitals": {"name": "A.LAY"},
    "a decimal comma": {"Calibration": "0,1"},
    "a header in the data file": {"samples": b"abc" + STORED, "HeaderLength": 3},
    "a map out of order": {"channels": "G3=3\nG1=1\nG4=4\nG2=2\n"},
    "a map from zero": {"channels": "G1=0\nG2=1\nG3=2\nG4=3\n"},
    "jittery times": {"times": "0=36000\n1000=36001.008\n2000=36001.995\n3000=36003.001\n"},
    "times through midnight": {"times": "0=86399\n2000=1\n"},
}


@pytest.mark.parametrize("layout", ORDINARY_LAYOUTS)
def test_an_ordinary_layout_loads_with_no_notice(tmp_path, layout):
    reading = Reading(write(tmp_path, **ORDINARY_LAYOUTS[layout]))
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10)
    np.testing.assert_array_equal(reading.indices, np.arange(4000))
    assert channel_names(reading) == names(4)
    assert not reading.notices


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"FileType": "XLTEK"}, "FileType=XLTEK"),
        ({"DataType": 3}, "DataType=3"),
        ({"Calibration": ""}, "Calibration"),
        ({"Calibration": 0}, "Calibration"),
        ({"HeaderLength": -8}, "HeaderLength"),
        ({"HeaderLength": 10**9}, "no samples"),
        ({"WaveformCount": 10**9}, "1000000000 channels"),
        ({"WaveformCount": 3}, "WaveformCount"),
        ({"channels": "G1=1\nG2=1\nG3=3\nG4=4\n"}, "ChannelMap"),
        ({"File": "Doe.erd"}, r"needs a\.erd"),
    ],
)
def test_what_cannot_be_read_truly_is_refused_by_name(tmp_path, changes, named):
    with pytest.raises(InputError, match=named) as refusal:
        Reading(write(tmp_path, **changes))
    assert "Doe" not in str(refusal.value)


def test_a_gap_in_the_channel_map_shifts_no_name(tmp_path):
    reading = Reading(write(tmp_path, channels="Lh1-Ref=1\nLh1-Ref=2\nG4=4\n"))
    assert channel_names(reading) == ["Lh1-Ref", "Lh1-Ref", "Ch3", "G4"]
    assert [(info.name, info.auxiliary) for info in reading.header.contacts] == [("Ch3", True)]
    assert "does not name Ch3" in reading.notices


def test_with_no_channel_map_every_channel_is_a_contact(tmp_path):
    reading = Reading(write(tmp_path, channels=""))
    assert channel_names(reading) == ["Ch1", "Ch2", "Ch3", "Ch4"]
    assert not reading.header.contacts
    assert "source.labels" in reading.notices


@pytest.mark.parametrize(
    ("times", "missed"),
    [("0=36000\n1500=36004.25\n", 2750), ("1500=2\n0=86398\n", 2500), ("0=900\n1500=800\n", 1)],
    ids=["plain", "over midnight", "the clock went back"],
)
def test_sample_times_are_pauses_and_comments_follow_them(tmp_path, times, missed):
    reading = Reading(write(tmp_path, times=times, comments="2,1,0,0,post\n"))
    np.testing.assert_array_equal(reading.indices, np.r_[0:1500, 1500 + missed : 4000 + missed])
    assert only(Cue, reading.items) == [Cue(2000 + missed, "post", 1000)]
    assert ("unknown length" in reading.notices) == (missed == 1)


@pytest.mark.parametrize(
    ("changes", "rows", "notice"),
    [
        ({"samples": STORED[:-3]}, 3999, "truncated"),
        ({"samples": STORED[:8000], "times": "0=0\n3000=3\n"}, 1000, "truncated"),
        ({"File": "Doe.dat"}, 4000, "renamed"),
        ({"comments": "Doe\n1e400,0,0,0,Doe\n", "times": "x=1\n"}, 4000, "left out: 3"),
        ({"comments": "99,0,0,0,Doe\n"}, 4000, "outside the recording"),
        (
            {"times": "0=0\n1000=2\n2000=4\n3000=6\n"},
            4000,
            "1000 Hz, but its sample times run at 500",
        ),
    ],
)
def test_the_samples_load_and_the_doubt_is_told(tmp_path, changes, rows, notice):
    reading = Reading(write(tmp_path, **changes))
    np.testing.assert_allclose(reading.microvolts, COUNTS[:rows] / 10)
    assert notice in reading.notices
    assert "Doe" not in reading.notices


@given(st.text(st.characters(codec="cp1252", exclude_characters="["), max_size=60))
def test_no_patient_field_or_comment_costs_a_sample(tmp_path, text):
    reading = Reading(write(tmp_path, patient=f"{text}\n", comments=f"1,{text}\n{text}"))
    np.testing.assert_allclose(reading.microvolts, COUNTS / 10)


@given(st.dictionaries(st.integers(-10, 5000), st.floats(), max_size=6))
def test_any_sample_times_leave_every_row_in_order(tmp_path, times):
    path = write(tmp_path, times="".join(f"{row}={time_s}\n" for row, time_s in times.items()))
    indices = Reading(path).indices
    assert len(indices) == 4000
    assert (np.diff(indices) > 0).all()


@given(st.integers(0, 300), st.binary(max_size=6))
def test_any_damage_gives_the_stored_numbers_or_a_plain_refusal(tmp_path, at, damage):
    path = write(tmp_path)
    content = path.read_bytes()
    path.write_bytes(content[:at] + damage + content[at + 3 :])
    with suppress(ValueError), open_persyst(path) as source:
        assert b"".join(block.samples.tobytes() for block in only(Block, source.items)) in STORED
