import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from configs.text import decode
from streamer.files.bids.sidecar_filters import low_pass_of_metadata
from streamer.files.contact_table import read_contact_table
from streamer.files.label_words import labels_in_text
from streamer.files.positions import in_millimetres
from streamer.items import Cue, Mark
from tests.support import Reading, noise, only, write_edf

GRID_MM = np.array([(30 + 10 * x, 10 * y - 20, 45) for x in range(4) for y in range(5)], float)


def reading(root, files, name="sub-01_ses-01_task-a_run-01", encoding="utf-8", labels=None):
    """Read a recording with sidecars, which are beside it unless their names lead elsewhere."""
    folder = root / "sub-01/ses-01/ieeg"
    folder.mkdir(parents=True)
    for file, text in files.items():
        (folder / file).write_text(text if isinstance(text, str) else json.dumps(text), encoding)
    return Reading(write_edf(folder / f"{name}_ieeg.edf", noise(4, 3), labels=labels))


def labelled(read):
    return {contact.name: contact.labels for contact in read.header.contacts if contact.labels}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("noisy at onset of recording", ""),
        ("noisy at seizure onset", ""),
        ("edge artefact; bad for the first minute", ""),
        ("disconnected during resection", ""),
        ("near the SOZ, possibly resected", ""),
        ("soz?", ""),
        ("resected: no, non-SOZ, not resected or soz", ""),
        ("outside the resection", ""),
        ("SOZ not resected", "onset"),
        ("Seizure onset zone (left hippocampus)", "onset"),
        ("seizure onset", "onset"),
        ("resect,soz", "onset resected"),
        ("resected in the second step", "resected"),
        ("electrode lies on silicone sheet", "bad"),
        ("bad contact due to noise", "bad"),
        ("bad: loose wire", "bad"),
        ("located in the resection cavity", "cavity"),
        ("edge of the resection", "edge"),
        ("ResectedEdge", "edge"),
    ],
)
def test_free_text_is_a_label_only_if_it_plainly_is_one(text, labels):
    assert sorted(labels_in_text(text).labels) == labels.split()


@given(st.text(max_size=40))
def test_no_remark_takes_away_the_label_before_it(remark):
    assert "onset" in labels_in_text(f"soz; {remark}").labels


def test_a_remark_with_a_labels_word_is_pointed_out_but_not_quoted(tmp_path):
    table = "name\tdescription\nG1\tnoisy at onset of recording\nG2\tnot resected\n"
    read = reading(tmp_path, {"sub-01_channels.tsv": table})
    assert not labelled(read)
    assert "says of G1 is read as a remark" in read.notices
    assert "noisy" not in read.notices


@pytest.mark.parametrize(
    ("low", "high", "low_pass_hz"),
    [
        ("0.5", "70", 70),
        ("538", "0.15", 538),
        ("2130", "n/a", 2130),
        ("n/a", "0,15", None),
        ("DC", "70 Hz", 70),
        ("80", "Inf", None),
        ("0", "0", None),
        ("80", "1,200", 1200),
        ("1.000", "70.000", 70),
    ],
)
def test_the_low_pass_is_found_in_either_column(tmp_path, low, high, low_pass_hz):
    (tmp_path / "t.tsv").write_text(f"name\tlow_cutoff\thigh_cutoff\nG1\t{low}\t{high}\n")
    (contact,) = read_contact_table(tmp_path / "t.tsv", "channels").contacts
    assert contact.low_pass_hz == low_pass_hz


@pytest.mark.parametrize(
    ("filters", "low_pass_hz"),
    [
        (
            {"HighpassFilter": {"CutoffFrequency": 80}, "LowpassFilter": {"CutoffFrequency": 300}},
            300,
        ),
        ({"Anti-aliasing filter": {"half-amplitude cutoff (Hz)": 500, "Roll-off": "6dB"}}, 500),
        ({"bandpass": {"low cutoff (Hz)": 20, "high cutoff (Hz)": 70, "order": 400}}, 70),
        ({"low-pass": "70 Hz"}, 70),
        ({"notch": {"high cutoff": 52}, "Lowpass": {"sampling frequency": 200}}, None),
        ("n/a", None),
    ],
)
def test_only_a_plainly_stated_filter_is_a_low_pass(filters, low_pass_hz):
    assert low_pass_of_metadata({"SoftwareFilters": filters}) == low_pass_hz


def test_types_tell_scalp_from_contacts(tmp_path):
    table = "name\ttype\nG1\tseeg\nG2\tEEG\nG3\tECG\n"
    contacts = reading(tmp_path, {"sub-01_channels.tsv": table}).header.contacts
    flags = [(one.is_typed_intracranial, one.is_typed_eeg, one.auxiliary) for one in contacts]
    assert flags == [(True, False, False), (False, True, False), (False, False, True)]


@pytest.mark.parametrize("stated", ["m", "cm", "mm", "Millimeters"])
@pytest.mark.parametrize(("true", "per_mm"), [("m", 0.001), ("mm", 1), ("um", 1000)])
def test_positions_get_the_unit_that_fits_a_head(stated, true, per_mm):
    positions = in_millimetres([*map(tuple, GRID_MM * per_mm), None], stated)
    np.testing.assert_allclose(positions.mm[:-1], GRID_MM)
    assert bool(positions.notice) == (stated.replace("Millimeters", "mm") != true)


@pytest.mark.parametrize(
    "mm",
    [
        GRID_MM / 25 + 30,
        GRID_MM - 1200,
        np.r_[GRID_MM, [[999, 999, 999]]],
        [[-70, 0, 1], [70, 0, 1]],
    ],
    ids=["microelectrodes", "far origin", "outlier", "both sides"],
)
def test_unusual_but_possible_positions_keep_their_unit(mm):
    positions = in_millimetres(list(map(tuple, mm)), "mm")
    np.testing.assert_array_equal(positions.mm, mm)
    assert not positions.notice


def test_json_is_merged_from_the_root_down(tmp_path):
    filters = {"LowpassFilter": {"CutoffFrequency": 70}}
    files = {
        "../../../ieeg.json": {"PowerLineFrequency": 50, "HardwareFilters": filters},
        "../../sub-01_task-a_ieeg.json": {"PowerLineFrequency": 60},
        "../../sub-01_task-b_ieeg.json": {"PowerLineFrequency": 50},
        "sub-01_ses-01_task-a_run-1_ieeg.json": {"SamplingFrequency": 4800},
    }
    read = reading(tmp_path, files)
    assert (read.header.line_hz, read.header.channels[0].low_pass_hz) == (60, 70)
    assert "sidecars say 4800 Hz, but the recording says 1000 Hz" in read.notices


def test_a_rounded_rate_is_no_contradiction(tmp_path):
    assert not reading(tmp_path, {"sub-01_ieeg.json": {"SamplingFrequency": 999.4}}).notices


def test_electrodes_apply_whatever_their_acq_and_take_their_own_spaces_unit(tmp_path):
    files = {
        "sub-01_acq-projected_space-a_electrodes.tsv": "name\tx\ty\tz\tsoz\nG1\t300\t200\t0\tyes\n",
        "sub-01_acq-projected_space-a_coordsystem.json": {"iEEGCoordinateUnits": "pixels"},
        "sub-01_acq-projected_space-b_electrodes.tsv": "name\tx\ty\tz\tedge\nG2\t1\t2\t3\tyes\n",
        "sub-01_acq-projected_space-b_coordsystem.json": {"iEEGCoordinateUnits": "cm"},
    }
    read = reading(tmp_path, files)
    assert labelled(read) == {"G1": ("onset",), "G2": ("edge",)}
    assert [contact.position_mm for contact in read.header.contacts] == [None, (10, 20, 30)]


def test_another_recordings_tables_do_not_apply_and_a_stray_one_is_named(tmp_path):
    files = {
        "sub-01_acq-strip_ieeg.edf": "",
        "sub-01_acq-strip_electrodes.tsv": "name\tsoz\nG1\tyes\n",
        "sub-01_acq-clinical_channels.tsv": "name\tstatus\nG2\tbad\n",
    }
    read = reading(tmp_path, files, "sub-01_acq-grid")
    assert not labelled(read)
    assert "Not read: acq-clinical_channels.tsv." in read.notices


def test_a_sidecar_that_was_never_downloaded_is_called_so(tmp_path):
    with pytest.raises(ecogmon.InputError, match="never downloaded"):
        reading(tmp_path, {"sub-01_events.tsv": "/annex/objects/MD5E-s1--0.tsv"})


@pytest.mark.parametrize(
    ("labels", "named", "contacts"),
    [
        (["G1", "G2", "G3"], "g01; G 3", ("G1", "G3")),
        (["G1", "G2", "G3"], "G2-G3", ("G2", "G3")),
        (["G1-G2", "G2-G3", "G3-G4"], "G02", ("G1-G2", "G2-G3")),
        (["G1", "G2", "G3"], "X9", ("X9",)),
    ],
)
def test_an_event_finds_its_channels_however_it_spells_them(tmp_path, labels, named, contacts):
    rows = f"onset\tduration\ttrial_type\tchannel\n1\t1\tBAD_pop\t{named}\n2\t1\tartefact-free\t\n"
    read = reading(tmp_path, {"sub-01_events.tsv": rows}, labels=labels)
    assert [mark.contacts for mark in only(Mark, read.items)] == [contacts]
    assert ("does not have" in read.notices) == (named == "X9")


def full_width(text):
    return "".join(chr(ord(character) + 0xFEE0) for character in text)


@pytest.mark.parametrize(
    ("kind", "name", "encoding"),
    [("stage.", "pre", "utf-8"), (full_width("Stage"), "pre", "utf-8"), ("stage", "Фон", "cp1251")],
)
def test_a_stage_row_is_read_however_it_was_typed(tmp_path, kind, name, encoding):
    rows = f"onset\tduration\ttrial_type\ttext\n1\tn/a\t{kind}\t{name}\n"
    read = reading(tmp_path, {"sub-01_events.tsv": rows}, encoding=encoding)
    assert only(Mark, read.items) == [Mark(action="start", sample=1000, stage=name)]


@pytest.mark.parametrize(
    "text", ["µV", "Größe ändern", "réséqué à l'été", "Åäö-G1 über früh, schön"]
)
def test_western_text_is_not_taken_for_cyrillic(text):
    assert decode(text.encode("cp1252")) == text


def test_a_note_in_someone_elses_table_is_not_kept(tmp_path):
    rows = "onset\tduration\ttrial_type\ttext\n1\t0\tnote\tMrs Secret\n"
    read = reading(tmp_path, {"sub-01_events.tsv": rows})
    assert not only(Mark, read.items)
    assert only(Cue, read.items) == [Cue(1000, "note")]


def test_real_sidecars_state_their_low_pass_and_need_no_notice(data):
    for dataset, low_pass_hz in ("utrecht-sidecars", 538), ("zurich-sidecars", 800), ("mef3", 2130):
        tables = [
            read_contact_table(path, "channels") for path in (data / dataset).rglob("*channels.tsv")
        ]
        assert {one.low_pass_hz for table in tables for one in table.contacts} == {low_pass_hz}
        assert not any(table.notices for table in tables)
