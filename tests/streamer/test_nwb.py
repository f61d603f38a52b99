import shutil
import tracemalloc
import warnings
from datetime import UTC, datetime

import h5py
import numpy as np
import pynwb
import pytest
from pynwb.ecephys import LFP, ElectricalSeries, SpikeEventSeries
from pynwb.misc import AnnotationSeries

from ecogmon import InputError
from streamer.items import Block, Cue, Mark
from streamer.opening import open_source
from tests.support import Reading, noise, only, setup

COUNTS = np.round(noise(3, 4) * 10).astype(np.int16)
SERIES = "acquisition/ECoG"
TABLE = "general/extracellular_ephys/electrodes"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A file by pynwb. Its largest series has four of five electrodes, out of order."""
    file = pynwb.NWBFile("Jane Roe", "id", datetime(2020, 1, 1, tzinfo=UTC))
    file.subject = pynwb.file.Subject(subject_id="Jane Roe")
    device = file.create_device("amplifier")
    groups = [file.create_electrode_group(name, "", "cortex", device) for name in ("G", "depth1")]
    for column in ("label", "bad"):
        file.add_electrode_column(column, column)
    for row in range(5):
        file.add_electrode(
            group=groups[row // 3],
            location="cortex",
            filtering="0.5-300 Hz" if row == 0 else "none",
            label=f"A{row + 1}",
            bad=row == 2,
            x=0.01 * row,
            y=0.02,
            z=0.03,
        )

    def region(*rows):
        return file.create_electrode_table_region(list(rows), "some")

    file.add_acquisition(
        ElectricalSeries(
            name="ECoG",
            data=COUNTS,
            electrodes=region(2, 0, 3, 4),
            rate=1000.0,
            starting_time=100.0,
            conversion=1e-7,
            channel_conversion=[1.0, 2.0, 1.0, 0.5],
            offset=1e-3,
            filtering="low-pass at 400 Hz",
        )
    )
    spikes = np.zeros((1000, 1, 40))
    file.add_acquisition(
        SpikeEventSeries(
            name="spikes", data=spikes, timestamps=np.arange(1000.0), electrodes=region(0)
        )
    )
    lfp = file.create_processing_module("ecephys", "").add(LFP())
    lfp.create_electrical_series(name="slow", data=np.ones(500), electrodes=region(1), rate=250.0)
    file.add_epoch(100.5, 101.5, tags=["pre", "awake"])
    file.add_epoch(102.0, 103.0, tags=["post"])
    file.add_invalid_time_interval(101.0, 101.25)
    file.create_time_intervals("seizure", "").add_row(start_time=102.5, stop_time=102.75)
    with warnings.catch_warnings(
        action="ignore"
    ):  # deprecated, but it is what published files have
        notes = AnnotationSeries(name="notes", data=["early", "stop"], timestamps=[5.0, 101.75])
    file.create_events_table(name="marks", description="").add_event(
        timestamp=102.8, duration=0.1, annotation="11"
    )
    file.add_acquisition(notes)
    path = tmp_path_factory.mktemp("nwb") / "a.nwb"
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(file)
    return path


@pytest.fixture
def edited(written, tmp_path):
    """Copy the file with some datasets replaced, or removed if given as None."""

    def edit(changes, **storage):
        path = shutil.copy(written, tmp_path / "a.nwb")
        with h5py.File(path, "r+") as file:
            for place, value in changes.items():
                attributes = dict(file[place].attrs) if place in file else {}
                file.pop(place, None)
                if value is not None:
                    file.create_dataset(place, data=value, **storage).attrs.update(attributes)
        return path

    return edit


def stamped(stamps):
    return {f"{SERIES}/starting_time": None, f"{SERIES}/timestamps": stamps}


def channel_names(reading):
    return " ".join(channel.name for channel in reading.header.channels)


def test_samples_are_the_volts_that_pynwb_gives(written):
    with pynwb.NWBHDF5IO(written) as io:
        volts = io.read().acquisition["ECoG"].get_data_in_units()
    reading = Reading(written)
    np.testing.assert_allclose(reading.microvolts, volts * 1e6, rtol=1e-6)
    np.testing.assert_array_equal(reading.indices, np.arange(3000))
    assert (reading.header.sampling_rate_hz, reading.header.dtype) == (1000, "int16")


def test_each_channel_has_its_own_electrode(written):
    reading = Reading(written)
    assert channel_names(reading) == "A3 A1 A4 A5"
    assert [channel.low_pass_hz for channel in reading.header.channels] == [400, 300, 400, 400]
    assert [contact.labels for contact in reading.header.contacts] == [("bad",), (), (), ()]
    assert reading.header.contacts[0].position_mm == pytest.approx((20, 20, 30))


def test_intervals_and_annotations_count_from_the_series_start(written):
    reading = Reading(written)
    assert only(Cue, reading.items) == [
        Cue(500, "pre", 1000),
        Cue(500, "awake", 1000),
        Cue(1750, "stop"),
        Cue(2000, "post", 1000),
        Cue(2500, "seizure", 250),
        Cue(2800, "11", 100),
    ]
    assert only(Mark, reading.items) == [Mark(action="artifact", sample=1000, length=250)]
    assert "left out: 1" in reading.notices


def test_a_choice_among_series_is_told_and_can_be_changed(written, edited):
    assert "only ECoG was read" in Reading(written).notices
    assert "source.stream to one of: slow." in Reading(written).notices
    chosen = Reading(written, setup(source__stream="slow"))
    assert (channel_names(chosen), chosen.microvolts.shape) == ("A2", (500, 1))
    assert "series" not in chosen.notices
    assert "series" not in Reading(edited({"processing/ecephys": None})).notices
    with pytest.raises(InputError, match=r"no series named spikes.*one of: ECoG, slow"):
        Reading(written, setup(source__stream="spikes"))


def test_series_of_one_name_are_told_apart_by_their_paths(edited):
    path = edited({})
    with h5py.File(path, "r+") as file:
        file.move("processing/ecephys/LFP/slow", "processing/ecephys/LFP/ECoG")
    with pytest.raises(InputError, match="acquisition/ECoG, processing/ecephys/LFP/ECoG"):
        Reading(path, setup(source__stream="ECoG"))
    assert channel_names(Reading(path, setup(source__stream="LFP/ECoG"))) == "A2"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, "G3 G1 depth1_1 depth1_2"),
        ({"label": [b"cortex"] * 5}, "G3 G1 depth1_1 depth1_2"),
        ({"Channel_Name": [b"L'1", b"L'2", b"\xe91", b"", b"EKG"]}, "é1 L'1 depth1_1 EKG"),
    ],
)
def test_names_come_from_a_column_that_has_them_or_from_group_and_number(edited, columns, expected):
    changes = {f"{TABLE}/{name}": value for name, value in ({"label": None} | columns).items()}
    assert channel_names(Reading(edited(changes))) == expected


@pytest.mark.parametrize(
    "column",
    [
        {"good": [False, True, True, True, True]},
        {"status": [b"Bad", b"good", b"", b"n/a", b"good"]},
    ],
)
def test_other_ways_of_marking_a_bad_electrode(edited, column):
    changes = {f"{TABLE}/{name}": value for name, value in ({"bad": None} | column).items()}
    contacts = Reading(edited(changes)).header.contacts
    assert [contact.name for contact in contacts if contact.labels] == ["A1"]


def test_odd_or_missing_patient_fields_load(edited):
    changes = {
        "session_start_time": b"once",
        "identifier": None,
        "general/subject/date_of_birth": 0,
    }
    assert len(Reading(edited(changes)).indices) == 3000


@pytest.mark.parametrize("rate_hz", [2000.0, 999.412, 256.0])
@pytest.mark.parametrize("origin_s", [100.0, 1.7e9])
def test_exact_stamps_give_the_rate_and_every_gap(edited, rate_hz, origin_s):
    indices = np.r_[0:700, 701:1501, 9000:10500]
    reading = Reading(edited(stamped(origin_s + indices / rate_hz)))
    tolerance = 0 if rate_hz.is_integer() else 1e-6
    assert reading.header.sampling_rate_hz == pytest.approx(rate_hz, rel=tolerance, abs=0)
    np.testing.assert_array_equal(reading.indices, indices)


def test_cues_keep_their_place_after_a_gap(edited):
    reading = Reading(edited(stamped(100 + np.r_[0:1600, 1900:3300] / 1000)))
    assert Cue(2000, "post", 1000) in reading.items


@pytest.mark.parametrize(
    "blur",
    [
        lambda times: np.round(times / 0.002) * 0.002,
        lambda times: times + np.random.default_rng(0).normal(0, 0.002, len(times)),
        lambda times: np.repeat(times[19::20], 20),
        lambda times: np.repeat(times[199::200], 200),
        lambda times: times.astype(np.float32),
    ],
    ids=["rounded", "jittered", "bursts", "long bursts", "single precision"],
)
def test_inexact_stamps_are_not_loss_and_do_not_hide_a_gap(edited, blur):
    indices = np.r_[0:15_000, 20_000:35_000]
    changes = stamped(blur(100 + indices / 1000)) | {f"{SERIES}/data": np.tile(COUNTS, (10, 1))}
    reading = Reading(edited(changes))
    assert reading.header.sampling_rate_hz == pytest.approx(1000, rel=2e-3)
    assert np.flatnonzero(np.diff(reading.indices) > 1).tolist() == [14_999]
    assert reading.indices[15_000] == pytest.approx(20_000, abs=30)


def test_samples_beyond_the_last_stamp_are_left_out_with_a_notice(edited):
    reading = Reading(edited(stamped(100 + np.arange(2500) / 1000)))
    assert len(reading.indices) == 2500
    assert "truncated" in reading.notices


@pytest.mark.parametrize("stored", [COUNTS.T, COUNTS.astype(">f4"), COUNTS.astype("i8")])
def test_orientation_byte_order_and_type_are_honoured(written, edited, stored):
    reading = Reading(edited({f"{SERIES}/data": stored}, compression="gzip"))
    np.testing.assert_array_equal(reading.microvolts, Reading(written).microvolts)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({SERIES: None, "processing": None}, "no ElectricalSeries"),
        ({f"{SERIES}/data": COUNTS[:, :3]}, "3 channels but 4 electrodes"),
        ({f"{SERIES}/data": COUNTS.reshape(-1, 4, 10)}, "snippets"),
        ({f"{SERIES}/channel_conversion": [1.0]}, "one factor for each channel"),
        ({f"{SERIES}/electrodes": [0, 1, 2, -1]}, "not in its table"),
        ({f"{SERIES}/starting_time": None}, "neither a rate nor time stamps"),
        (stamped(np.zeros(3000)), "do not advance"),
        (stamped(np.r_[np.arange(2999) / 1000, np.nan]), "not numbers"),
        (stamped(np.arange(3000.0)), "sampled at 1 Hz"),
        ({f"{SERIES}/starting_time": b"Jane Roe"}, "it is damaged"),
    ],
)
def test_a_series_that_cannot_be_understood_is_refused_by_name(edited, changes, words):
    with pytest.raises(InputError, match=words):
        Reading(edited(changes))


def test_a_truncated_file_is_refused_and_a_damaged_chunk_ends_the_reading(edited):
    path = edited({f"{SERIES}/data": COUNTS}, compression="gzip", chunks=(1000, 4))
    with h5py.File(path) as file:
        offset = file[f"{SERIES}/data"].id.get_chunk_info(2).byte_offset
    content = bytearray(path.read_bytes())
    content[offset : offset + 50] = bytes(50)
    path.write_bytes(content)
    reading = Reading(path)
    assert len(reading.indices) == 2000
    assert "could not be read to its end" in reading.notices
    path.write_bytes(content[:-1000])
    with pytest.raises(InputError, match="damaged or truncated"):
        Reading(path)


def test_a_long_file_is_never_held_whole(written, edited):
    Reading(written)  # so that importing the reader is not counted
    counts = np.tile(COUNTS.astype(float), (600, 1))
    path = edited({f"{SERIES}/data": counts} | stamped(np.arange(len(counts)) / 2000))
    tracemalloc.start()
    with open_source(str(path), setup()) as source:
        assert max(item.stop for item in source.items if isinstance(item, Block)) == len(counts)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < counts.nbytes / 10
