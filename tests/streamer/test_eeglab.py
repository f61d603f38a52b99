import struct
import tracemalloc

import eeglabio.epochs
import eeglabio.raw
import h5py
import mne
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ecogmon
from ecogmon import InputError
from streamer.files.eeglab.mat_file import open_struct
from streamer.items import Block, Cue, Mark
from streamer.opening import open_source
from tests.support import Reading, names, noise, only, setup

VALUES = noise(3, 4).astype(np.float32)


def structs(*rows):
    fields = list(dict.fromkeys(field for row in rows for field in row))
    cells = [tuple(row.get(field, np.empty((0, 0))) for field in fields) for row in rows]
    return np.array(cells, [(field, object) for field in fields])


def write_set(path, values=VALUES, fdt=None, nested=False, compress=False, **fields):
    """Write a dataset with scipy. A field given as None is left out."""
    dataset = {
        "subject": "Jane Roe",
        "nbchan": float(values.shape[1]),
        "trials": 1.0,
        "pnts": float(len(values)),
        "srate": 1000.0,
        "data": fdt or values.T,
        "chanlocs": structs(*({"labels": name} for name in names(values.shape[1]))),
    } | fields
    dataset = {name: value for name, value in dataset.items() if value is not None}
    scipy.io.savemat(path, {"EEG": dataset} if nested else dataset, do_compression=compress)
    if fdt:
        values.astype("<f4").tofile(path.with_suffix(".fdt"))
    return path


def events(*rows):
    return structs(*(dict(zip(("type", "latency", "duration"), row, strict=False)) for row in rows))


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("fdt", [None, "a.fdt"])
def test_every_layout_reads_as_mne_reads_it(tmp_path, fdt, nested, compress):
    path = write_set(tmp_path / "a.set", fdt=fdt, nested=nested, compress=compress, srate=999.412)
    raw = mne.io.read_raw_eeglab(path, verbose="error")
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, raw.get_data().T * 1e6, rtol=1e-6)
    assert [channel.name for channel in reading.header.channels] == raw.ch_names
    assert reading.header.sampling_rate_hz == 999.412
    assert not reading.notices


def export(path, version, texts=("pre", "BAD_cautery", "1")):
    count = len(texts)
    annotations = [list(texts), np.array([0.5, 1, 2.007])[:count], np.array([1, 0.25, 0])[:count]]
    eeglabio.raw.export_set(
        str(path),
        VALUES.T / 1e6,
        1000,
        names(4),
        annotations=annotations,
        ch_types=["ECOG", "seeg", "EEG", "ECG"],
        fmt=version,
    )
    return path


@pytest.mark.parametrize("version", ["v5", "v7.3"])
def test_an_export_keeps_its_samples_events_and_types(tmp_path, version):
    reading = Reading(export(tmp_path / "a.set", version))
    np.testing.assert_allclose(reading.microvolts, VALUES, atol=1e-3)
    assert only(Cue, reading.items) == [Cue(500, "pre", 1000), Cue(2007, "1")]
    assert only(Mark, reading.items) == [Mark(action="artifact", sample=1000, length=250)]
    types = [
        (contact.is_typed_intracranial, contact.is_typed_eeg, contact.auxiliary)
        for contact in reading.header.contacts
    ]
    assert types == [(1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]


@pytest.mark.parametrize("version", ["v5", "v7.3"])
def test_a_lone_event_is_read(tmp_path, version):
    path = export(tmp_path / "a.set", version, texts=["pre"])
    assert only(Cue, Reading(path).items) == [Cue(500, "pre", 1000)]


@pytest.mark.parametrize("has_fdt", [False, True])
def test_version_7_3_as_one_struct(tmp_path, has_fdt):
    path = export(tmp_path / "a.set", "v7.3")
    with h5py.File(path, "r+") as file:
        fields = [name for name in file if not name.startswith("#") and name != "EEG"]
        dataset = file.require_group("EEG")
        for name in fields:
            file.move(name, f"EEG/{name}")
        dataset["labels"] = [[0.0]]  # a lab's own field, named like one of chanlocs'
        if has_fdt:
            del dataset["data"]
            dataset["data"] = np.array([[ord(letter)] for letter in "a.fdt"], "u2")
            dataset["data"].attrs["MATLAB_class"] = np.bytes_("char")
            VALUES.tofile(tmp_path / "a.fdt")
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, VALUES, atol=1e-3)
    assert [channel.name for channel in reading.header.channels] == names(4)


def test_a_big_endian_file_with_doubles_stored_as_short_integers(tmp_path):
    def element(kind, content):
        return struct.pack(">II", kind, len(content)) + content + bytes(-len(content) % 8)

    def doubles(name, matrix):
        start = element(6, struct.pack(">II", 6, 0)) + element(5, struct.pack(">ii", *matrix.shape))
        return element(14, start + element(1, name) + element(3, matrix.astype(">i2").tobytes("F")))

    counts = np.round(VALUES)
    content = doubles(b"srate", np.array([[1000]])) + doubles(b"data", counts.T)
    (tmp_path / "a.set").write_bytes(b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + content)
    np.testing.assert_array_equal(scipy.io.loadmat(tmp_path / "a.set")["data"].T, counts)
    np.testing.assert_array_equal(Reading(tmp_path / "a.set").microvolts, counts)


@given(
    matrix=arrays(
        st.sampled_from(["i1", "u1", "i2", "i4", "f4", "f8"]),
        st.tuples(st.integers(1, 4), st.integers(1, 9)),
    ),
    text=st.text("abcé.", min_size=1),
    nested=st.booleans(),
    compress=st.booleans(),
)
def test_any_struct_that_scipy_writes_is_read_back(tmp_path, matrix, text, nested, compress):
    fields = {"other": {"cell": np.array([1, "x"], object)}, "data": matrix, "no": [], "text": text}
    scipy.io.savemat(
        tmp_path / "a.mat", {"S": fields} if nested else fields, do_compression=compress
    )
    with open_struct(tmp_path / "a.mat", "S", ["text"], "data") as found:
        assert found.fields == {"text": text}
        assert not found.is_truncated
        np.testing.assert_array_equal(found.matrix.read(0, found.matrix.count), matrix.T)


@given(kept=st.floats(0, 1, exclude_max=True), nested=st.booleans(), compress=st.booleans())
def test_a_set_cut_anywhere_is_refused_or_gives_a_true_part_and_says_so(
    tmp_path, kept, nested, compress
):
    path = write_set(tmp_path / "a.set", nested=nested, compress=compress)
    content = path.read_bytes()
    path.write_bytes(content[: int(kept * (len(content) - 16))])
    try:
        with open_source(str(path), setup()) as source:
            blocks = only(Block, source.items)
    except InputError:
        return
    assert "truncated" in source.header.notices[0]
    for block in blocks:
        np.testing.assert_array_equal(block.samples, VALUES[block.start : block.stop])


def test_a_field_of_an_unknown_type_is_refused_before_scipy_can_crash_on_it(tmp_path):
    path = write_set(tmp_path / "a.set", event=events(("pre", 7.0)))
    seven, unknown = (struct.pack("<IId", kind, 8, 7.0) for kind in (9, 200))
    path.write_bytes(path.read_bytes().replace(seven, unknown))
    with pytest.raises(InputError, match="it is damaged"):
        Reading(path)


@pytest.mark.parametrize("stated", ["old.fdt", r"C:\Users\x\a.fdt", "/home/x/old.FDT"])
def test_a_renamed_pair_reads_its_own_samples(tmp_path, stated):
    np.zeros_like(VALUES).tofile(tmp_path / "old.fdt")
    write_set(tmp_path / "a.set", fdt=stated)
    (tmp_path / "a.fdt").rename(tmp_path / "A.FDT")
    np.testing.assert_array_equal(Reading(tmp_path / "a.set").microvolts, VALUES)
    np.testing.assert_array_equal(Reading(tmp_path / "A.FDT").microvolts, VALUES)


def test_a_renamed_set_finds_the_fdt_that_it_names_and_never_shows_that_name(tmp_path):
    path = write_set(tmp_path / "Roe.set", fdt=r"D:\Roe.fdt").rename(tmp_path / "a.set")
    np.testing.assert_array_equal(Reading(path).microvolts, VALUES)
    (tmp_path / "Roe.fdt").unlink()
    with pytest.raises(InputError, match=r"needs a\.fdt, which is missing") as refusal:
        Reading(path)
    assert "Roe" not in str(refusal.value)


def test_a_dat_file_holds_one_channel_after_another(tmp_path):
    VALUES.T.tofile(tmp_path / "a.dat")
    write_set(tmp_path / "a.set", data="a.dat")
    np.testing.assert_array_equal(Reading(tmp_path / "a.dat").microvolts, VALUES)


@pytest.mark.parametrize(("size", "rows"), [(40_003, 2500), (24_000, 1500), (36_000, 2250)])
def test_a_truncated_fdt_gives_its_intact_part(tmp_path, size, rows):
    path = write_set(tmp_path / "a.set", fdt="a.fdt")
    (tmp_path / "a.fdt").write_bytes(VALUES.tobytes()[:size])
    reading = Reading(path)
    np.testing.assert_array_equal(reading.microvolts, VALUES[:rows])
    assert "truncated" in reading.notices


@pytest.mark.parametrize(
    "held",
    [VALUES[:, :3], VALUES[:, :2], VALUES.astype("f8"), np.c_[VALUES, VALUES[:, 0]]],
    ids=["3 channels", "2 channels", "doubles", "5 channels"],
)
def test_an_fdt_that_the_header_does_not_account_for_is_refused(tmp_path, held):
    path = write_set(tmp_path / "a.set", fdt="a.fdt")
    held.tofile(tmp_path / "a.fdt")
    with pytest.raises(InputError, match=f"48000 bytes, but a.fdt has {held.nbytes}"):
        Reading(path)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"trials": 3.0, "pnts": 1000.0, "fdt": "a.fdt"}, "epoched: it holds 3"),
        ({"trials": None, "data": VALUES.T.reshape(4, 1000, 3)}, "epoched: it holds 3"),
        ({"data": VALUES}, "states 4 channels, but its samples have 3000"),
        ({"data": VALUES.T * 1j}, "not real numbers"),
        ({"srate": None}, "no EEGLAB dataset"),
        ({"srate": "Jane Roe"}, "sampled at nan Hz"),
        ({"nbchan": 1e9, "fdt": "a.fdt"}, "1 to 1024"),
    ],
)
def test_what_is_not_a_continuous_recording_is_refused_by_name(tmp_path, fields, words):
    with pytest.raises(InputError, match=words):
        Reading(write_set(tmp_path / "a.set", **fields))


def test_boundaries_are_gaps_as_long_as_what_was_cut(tmp_path):
    event = events(
        ("boundary", 0.5, 70.0),
        ("pre", 901.0, 200.0),
        ("boundary", 1000.5, 500.0),
        (21.0, 1001.0),
        ("boundary", 3000.5, 70.0),
    )
    path = write_set(tmp_path / "a.set", event=event)
    reading = Reading(path)
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, 1500:3500])
    np.testing.assert_array_equal(reading.microvolts, VALUES)
    assert only(Cue, reading.items) == [Cue(900, "pre", 700), Cue(1500, "21")]
    assert not reading.notices
    with open_source(str(path), setup()) as source:
        assert (source.on_time_axis(1000), source.duration_s) == (1500, 3.5)


@pytest.mark.parametrize(
    "boundary", [("boundary", 1000.5, np.nan), ("Boundary", 1001.0), (-99.0, 1000.5, 0.0)]
)
def test_a_boundary_of_unknown_length_is_one_missing_sample(tmp_path, boundary):
    reading = Reading(write_set(tmp_path / "a.set", event=events(boundary)))
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, 1001:3001])
    assert "unknown length" in reading.notices


def test_events_with_no_time_or_outside_the_recording_are_counted(tmp_path):
    event = events(("a", np.nan), ("b", 1e30), ("c", -50.0), ("arrêt", 11.0))
    reading = Reading(write_set(tmp_path / "a.set", event=event))
    assert only(Cue, reading.items) == [Cue(10, "arrêt")]
    assert "left out: 3" in reading.notices


@pytest.mark.parametrize(
    ("chanlocs", "expected", "has_notice"),
    [
        (None, "Ch1 Ch2 Ch3 Ch4", False),
        (np.empty((0, 0)), "Ch1 Ch2 Ch3 Ch4", False),
        (structs({"labels": "G1"}, {"labels": "G2"}), "Ch1 Ch2 Ch3 Ch4", True),
        (
            structs({"labels": "G1 "}, {"labels": 7.0}, {"type": 1.0}, {"X": "?"}),
            "G1 7 Ch3 Ch4",
            False,
        ),
    ],
)
def test_odd_or_missing_fields_load(tmp_path, chanlocs, expected, has_notice):
    fields = {"subject": 7.0, "trials": None, "pnts": None, "event": [], "history": []}
    reading = Reading(write_set(tmp_path / "a.set", chanlocs=chanlocs, **fields))
    assert [channel.name for channel in reading.header.channels] == expected.split()
    assert bool(reading.notices) == has_notice


def test_one_channel(tmp_path):
    reading = Reading(write_set(tmp_path / "a.set", VALUES[:, :1]))
    assert reading.header.channels[0].name == "G1"
    np.testing.assert_array_equal(reading.microvolts, VALUES[:, :1])


def test_positions_are_turned_to_face_as_other_formats_do_and_history_gives_the_low_pass(tmp_path):
    chanlocs = structs(*({"labels": f"G{n}", "X": 10.0 * n, "Y": 50.0, "Z": 5.0} for n in range(4)))
    history = "EEG = pop_eegfiltnew(EEG, 'locutoff',1,'hicutoff',70);"
    header = Reading(write_set(tmp_path / "a.set", chanlocs=chanlocs, history=history)).header
    assert header.contacts[2].position_mm == (-50, 20, 5)
    assert {channel.low_pass_hz for channel in header.channels} == {70}


@pytest.mark.parametrize("layout", [{"fdt": "a.fdt"}, {}, {"nested": True, "compress": True}])
def test_a_long_file_is_never_held_whole(tmp_path, layout):
    values = np.tile(np.round(VALUES[:1000]), (600, 1))
    Reading(write_set(tmp_path / "a.set"))  # so that importing the reader is not counted
    path = write_set(tmp_path / "a.set", values, times=np.zeros(len(values)), **layout)
    tracemalloc.start()
    with open_source(str(path), setup()) as source:
        assert max(item.stop for item in source.items) == len(values)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < values.nbytes / 10


def test_a_dataset_is_analysed_by_its_events_and_types_and_its_subject_is_not_stored(tmp_path):
    labels = [("G1", "ECOG"), ("G2", "ECOG"), ("G3", "ECOG"), ("G1", "EKG")]
    path = write_set(
        tmp_path / "a.set",
        chanlocs=structs(*({"labels": name, "type": kind} for name, kind in labels)),
        event=events(("pre", 1.0), ("Jane Roe moved", 5.0), ("post", 1501.0)),
    )
    stages = ecogmon.analyze(path, out=tmp_path / "case").summary["stages"]
    assert [stage["name"] for stage in stages] == ["pre", "post"]
    assert stages[0]["excluded"] == {"G1#2": "not intracranial"}
    stored = [file for file in (tmp_path / "case").rglob("*") if file.is_file()]
    assert not [file for file in stored if b"Jane Roe" in file.read_bytes()]
