import struct
import tracemalloc

import mne
import numpy as np
import pybv
import pytest

import ecogmon
from streamer.files.annotations import Annotation
from streamer.files.mne_formats import raw_source
from streamer.items import Cue
from streamer.opening import open_source
from tests.support import Reading, names, noise, only, setup, write_edf

VALUES = noise(3, 4)


def write_brainvision(folder, values=VALUES):
    pybv.write_brainvision(
        data=values.T / 1e6, sfreq=1000, ch_names=names(4), fname_base="a", folder_out=folder
    )
    return folder / "a.vhdr"


def write_fif(folder, values=VALUES):
    info = mne.create_info(names(4), 1000, ["ecog", "seeg", "ecog", "ecg"])
    info["bads"] = ["G2"]
    mne.io.RawArray(values.T / 1e6, info, verbose="error").save(
        folder / "a_raw.fif", verbose="error"
    )
    return folder / "a_raw.fif"


def write_xdf(path, stamps, footer=True):
    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    def stream(number, name, kind, count, rate, form, description=""):
        fields = f"<name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        fields += f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        return chunk(
            2,
            struct.pack("<I", number) + f"<info>{fields}<desc>{description}</desc></info>".encode(),
        )

    def samples(number, rows):
        body = b"".join(b"\x08" + struct.pack("<d", stamp) + row for stamp, row in rows)
        return chunk(3, struct.pack("<IBI", number, 4, len(rows)) + body)

    channels = "".join(
        f"<channel><label>{name}</label><unit>mV</unit></channel>" for name in names(4)
    )
    rows = list(zip(stamps, (row.tobytes() for row in VALUES / 1000), strict=True))
    content = (
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, "amp", "EEG", 4, 1000, "double64", f"<channels>{channels}</channels>")
        + stream(2, "keys", "Markers", 1, 0, "string")
        + samples(2, [(stamps[2000], b"\x01\x04post")])
        + b"".join(samples(1, rows[row : row + 500]) for row in range(0, 3000, 500))
    )
    if footer:
        content += chunk(
            6, struct.pack("<I", 1) + b"<info><sample_count>3000</sample_count></info>"
        )
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("write", [write_brainvision, write_fif])
def test_mne_formats_give_microvolts(tmp_path, write):
    np.testing.assert_allclose(Reading(write(tmp_path)).microvolts, VALUES, atol=1e-3)


def test_int32_brainvision_reads_as_mne_reads_it_even_when_named_by_its_data_file(data):
    raw = mne.io.read_raw(data / "formats/brainvis.vhdr", verbose="error")
    np.testing.assert_allclose(
        Reading(data / "formats/brainvis.dat").microvolts, raw.get_data().T * 1e6
    )


@pytest.mark.parametrize(
    ("unit", "factor"), [("UV", 1), ("μV", 1), ("mV", 1e3), ("nV", 1e-3), ("", 1)]
)
def test_brainvision_units_are_read_as_written(tmp_path, unit, factor):
    path = write_brainvision(tmp_path)
    path.write_text(path.read_text("utf-8").replace(",µV", f",{unit}"), "utf-8")
    np.testing.assert_allclose(Reading(path).microvolts / factor, VALUES, atol=1e-3)


def test_a_brainvision_pause_is_a_gap_as_long_as_its_dates_say(tmp_path):
    path = write_brainvision(tmp_path)
    with path.with_suffix(".vmrk").open("a") as vmrk:
        vmrk.write(
            "Mk1=New Segment,,1,1,0,20200101100000000000\nMk2=New Segment,,1001,1,0,20200101100003500000\n"
        )
    np.testing.assert_array_equal(Reading(path).indices, np.r_[0:1000, 3500:5500])


def test_fif_types_and_bad_channels_are_honoured(tmp_path):
    excluded = ecogmon.analyze(write_fif(tmp_path)).summary["stages"][0]["excluded"]
    assert excluded == {"G2": "marked bad", "G4": "not intracranial"}


def test_a_truncated_fif_gives_its_intact_part(tmp_path):
    path = write_fif(tmp_path)
    path.write_bytes(path.read_bytes()[:-9000])
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, VALUES[:2000], atol=1e-3)
    assert "truncated" in reading.notices


def raw_of(types="ecog", rate_hz=1000.0):
    info = mne.create_info(names(4), rate_hz, types)
    return mne.io.RawArray(VALUES.T / 1e6, info, verbose="error")


def saved(raw, folder, **options):
    raw.save(folder / "a_raw.fif", verbose="error", **options)
    return folder / "a_raw.fif"


@pytest.mark.parametrize("rate_hz", [1000.0, 999.412, 2048.0003])
def test_half_the_rate_is_not_a_stated_low_pass(tmp_path, rate_hz):
    channels = Reading(saved(raw_of(rate_hz=rate_hz), tmp_path)).header.channels
    assert [channel.low_pass_hz for channel in channels] == [None] * 4


def test_a_filtered_or_upsampled_raw_states_its_low_pass(tmp_path):
    filtered = saved(raw_of().filter(None, 70, verbose="error"), tmp_path)
    assert Reading(filtered).header.channels[0].low_pass_hz == 70
    upsampled = raw_of(rate_hz=250).resample(1000, verbose="error")
    assert raw_source(upsampled, "The Raw").header.channels[0].low_pass_hz == 125


def test_a_raws_channel_types_are_stated():
    contacts = raw_source(raw_of(["eeg", "ecog", "dbs", "ecg"]), "The Raw").header.contacts
    assert [contact.is_typed_eeg for contact in contacts] == [True, False, False, False]
    assert [contact.is_typed_intracranial for contact in contacts] == [False, True, True, False]
    assert not raw_source(raw_of("misc"), "The Raw").header.contacts


def test_a_raws_annotations_keep_their_channels(tmp_path, monkeypatch):
    raw = raw_of().set_annotations(mne.Annotations([1, 2], 0.5, "BAD", ch_names=[["G2", "G3"], []]))
    taken = []
    monkeypatch.setattr(
        "streamer.files.pauses.annotation_items",
        lambda annotations, *_: taken.extend(annotations) or [],
    )
    Reading(saved(raw, tmp_path))
    assert taken == [Annotation(1000, 500, "BAD", ("G2", "G3")), Annotation(2000, 500, "BAD")]


@pytest.mark.parametrize("text", ["EDGE boundary", "New Segment/", "boundary"])
def test_a_join_in_a_raw_is_a_gap(tmp_path, text):
    reading = Reading(saved(raw_of().set_annotations(mne.Annotations([1.5], 0, text)), tmp_path))
    np.testing.assert_array_equal(reading.indices, np.r_[0:1500, 1501:3001])
    assert "unknown length" in reading.notices


def test_a_split_fif_with_a_lost_part_gives_the_rest(tmp_path):
    values = noise(100, 4)
    raw = mne.io.RawArray(values.T / 1e6, raw_of().info, verbose="error")
    path = saved(raw, tmp_path, split_size="2MB")
    assert len(Reading(path).indices) == len(values)
    (tmp_path / "a_raw-1.fif").unlink()
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, values[: len(reading.indices)], atol=1e-3)
    assert "file that is missing" in reading.notices


def test_persyst(tmp_path):
    channels = "".join(f"{name}-Ref={number}\n" for number, name in enumerate(names(4), 1))
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=1000\nHeaderLength=0\nCalibration=0.1\n"
        f"WaveformCount=4\nDataType=0\n[Patient]\nSex=\nHand=\nBirthDate=//\nTestDate=01/01/2020\n"
        f"TestTime=10:00:00\n[ChannelMap]\n{channels}[Comments]\n"
    )
    np.round(VALUES * 10).astype("<i2").tofile(tmp_path / "a.dat")
    np.testing.assert_allclose(Reading(tmp_path / "a.lay").microvolts, VALUES, atol=0.06)


def test_nihon_kohden_with_a_pause_between_its_blocks(tmp_path):
    file = bytearray(0x17FE)
    file[0:16] = file[0x81:0x91] = b"EEG-1100A V01.00"
    file[0x91:0x96] = struct.pack("<BI", 1, 0x400)
    file[0x400 + 17] = 2
    counts = np.round(VALUES / (3200 / 32768)).astype(int)
    for index, part in enumerate(np.split(counts, [1500])):
        struct.pack_into("<I", file, 0x400 + 18 + 20 * index, len(file))
        block = bytearray(b"\x01" + bytes(0x26))
        struct.pack_into("<HI", block, 0x1A, 1000, len(part) // 100)
        block[0x26] = 4
        file += block + b"".join(bytes([channel]) + bytes(9) for channel in range(4))
        file += (np.column_stack([part, np.zeros(len(part))]) + 0x8000).astype("<u2").tobytes()
    (tmp_path / "A.EEG").write_bytes(file)
    reading = Reading(tmp_path / "A.EEG")
    np.testing.assert_allclose(reading.microvolts, VALUES, atol=0.06)
    np.testing.assert_array_equal(reading.indices, np.r_[0:1500, 1501:3001])
    assert "unknown length" in reading.notices


def test_xdf_keeps_gaps_units_and_cues(tmp_path):
    indices = np.r_[0:1000, 1500:3500]
    reading = Reading(write_xdf(tmp_path / "a.xdf", 100 + indices / 1000))
    np.testing.assert_array_equal(reading.indices, indices)
    np.testing.assert_allclose(reading.microvolts, VALUES)
    assert only(Cue, reading.items) == [Cue(2500, "post")]
    assert not reading.notices


def test_xdf_without_a_footer_gives_its_intact_part(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", 100 + np.arange(3000) / 1000, footer=False)
    path.write_bytes(path.read_bytes()[:-100])
    reading = Reading(path)
    np.testing.assert_allclose(reading.microvolts, VALUES[:2500])
    assert "no footer" in reading.notices


def test_xdf_clock_resets_lose_no_sample(data):
    reading = Reading(data / "formats/clock_resets.xdf")
    assert len(reading.indices) == 27815
    assert (np.diff(reading.indices) > 1).sum() == 1


def test_an_xdf_stream_is_chosen_by_name(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", 100 + np.arange(3000) / 1000)
    with pytest.raises(ecogmon.InputError, match="one of: amp"):
        Reading(path, setup(source__stream="other"))


def test_an_implausible_scale_names_the_override_that_cures_it(data):
    subject = data / "misscaled-bids/sub-testsub"
    assert "source.unit" in " ".join(ecogmon.analyze(subject).summary["notices"])
    cured = ecogmon.analyze(subject, settings=setup(source__unit="-12"))
    assert "source.unit" not in " ".join(cured.summary["notices"])


@pytest.mark.parametrize(
    "write",
    [write_brainvision, write_fif, lambda folder, values: write_edf(folder / "a.edf", values)],
)
def test_reading_a_long_file_holds_only_a_sliver_of_it(tmp_path, write):
    values = noise(600, 4)
    (tmp_path / "short").mkdir()
    Reading(write(tmp_path / "short", VALUES))  # so that importing the reader is not counted
    path = write(tmp_path, values)
    tracemalloc.start()
    with open_source(str(path), setup()) as source:
        assert max(item.stop for item in source.items) == len(values)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < values.nbytes / 10
