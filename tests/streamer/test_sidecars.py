import json
import shutil

import numpy as np
import pytest

import ecogmon
from streamer.files.bids.recordings import find_recordings
from streamer.files.contact_table import read_user_table
from streamer.files.tables import read_table
from tests.support import Reading, noise, summary_of, write_edf

TABLE = [
    ["name", "resected", "soz", "x", "y", "z"],
    ["G1", "yes", "no", "1.5", "2", "3"],
    ["G2", "no", "yes", "n/a", "n/a", "n/a"],
]


def with_signals(subject, target, seconds=6):
    """Copy real sidecars, and give each recording noise under its channels' names."""
    shutil.copytree(subject, target, copy_function=shutil.copyfile)
    for folder in (target, *target.rglob("*/")):
        folder.chmod(0o755)
    for seed, table in enumerate(sorted(target.rglob("*_channels.tsv"))):
        labels = [row.get("name") for row in read_table(table, ["name"])]
        path = table.with_name(table.name.replace("channels.tsv", "ieeg.edf"))
        write_edf(path, noise(seconds, len(labels), seed=seed), labels=labels)
    return target


def write_bids(folder, **sidecars):
    for ending, text in sidecars.items():
        suffix = "json" if ending == "ieeg" else "tsv"
        (folder / f"sub-01_{ending}.{suffix}").write_text(text, "utf-8-sig")
    return write_edf(
        folder / "sub-01_task-x_ieeg.edf",
        noise(8),
        labels=[f"POL G{number:02d}" for number in range(1, 7)],
    )


def test_utrecht_situations_become_stages_with_their_own_bad_channels(data, tmp_path):
    subject = with_signals(data / "utrecht-sidecars/sub-RESP0059", tmp_path / "sub-RESP0059")
    stages = ecogmon.analyze(subject).summary["stages"]
    assert [stage["name"][9:] for stage in stages] == ["1A", "1B", "2A", "3A", "4A"]
    assert stages[0]["excluded"]["Gr20"] == "marked bad"
    assert stages[0]["excluded"]["ECG"] == stages[2]["excluded"]["Gr16"] == "not intracranial"
    assert stages[0]["mains_hz"] == [50]
    first = Reading(find_recordings(subject)[0].path).header
    assert first.row_lengths == {"Gr": 5, "Rst": 6}
    assert ("edge", "resected") in [
        contact.labels for contact in first.contacts if contact.name == "Gr16"
    ]
    assert not any(contact.position_mm for contact in first.contacts)


def test_zurich_sidecars_are_bipolar_and_have_no_trial_type(data, tmp_path):
    subject = with_signals(data / "zurich-sidecars/sub-02", tmp_path / "sub-02")
    stages = ecogmon.analyze(subject).summary["stages"]
    assert [(stage["montage"], stage["clean_s"]) for stage in stages] == [
        ("recorded bipolar", 5.5)
    ] * 2


def test_positions_in_metres_become_millimetres(data):
    header = Reading(find_recordings(data / "misscaled-bids/sub-testsub")[0].path).header
    placed = {
        contact.name: contact.position_mm for contact in header.contacts if contact.position_mm
    }
    assert placed["ECOG_RIGHT_0"] == pytest.approx((37.318, -48.610, 61.798), abs=1e-3)


def test_sidecars_join_by_name_and_a_mismatch_is_named(tmp_path):
    channels = "name\ttype\tstatus\nG6\tECOG\tbad\nG1\tECOG\tgood\nX9\tECOG\tbad\n"
    path = write_bids(tmp_path, channels=channels, ieeg=json.dumps({"PowerLineFrequency": 60}))
    summary = ecogmon.analyze(path).summary
    assert summary["stages"][0]["excluded"] == {"G06": "marked bad"}
    assert summary["stages"][0]["mains_hz"] == [60]
    assert "X9" in " ".join(summary["notices"])


def test_artifact_intervals_rule_out_all_contacts_or_the_ones_named(tmp_path):
    events = "onset\tduration\ttrial_type\telectrodes_involved\n2\t1\tartefact\tall\n5\t1\tartefact\tG2\n"
    maps = ecogmon.analyze(write_bids(tmp_path, events=events)).maps()
    time_s = maps["time_s"]
    assert not maps["clean"][(time_s > 1.75) & (time_s < 3)].any()
    assert maps["clean"][time_s >= 3].all()
    np.testing.assert_array_equal(np.isnan(maps["product"][:, 1]), (time_s > 4.75) & (time_s < 6))


def test_an_artifact_that_names_every_contact_is_one_that_names_all(tmp_path):
    def stage_with(folder, contacts):
        (tmp_path / folder).mkdir()
        rows = "".join(f"3\t5\tartefact\t{contact}\n" for contact in contacts)
        events = "onset\tduration\ttrial_type\telectrodes_involved\n" + rows
        return ecogmon.analyze(write_bids(tmp_path / folder, events=events)).summary["stages"][0]

    named = stage_with("named", [f"G{number}" for number in range(1, 7)])
    unnamed = stage_with("all", ["all"])
    assert not named["excluded"]
    assert named["clean_s"] == unnamed["clean_s"] > 2
    assert named["means"] == unnamed["means"]


def test_only_good_data_segments_count_where_a_sidecar_has_them(tmp_path):
    events = "onset\tduration\ttrial_type\n1\t2\tgood data segment\n5\t1\tgood data segment\n"
    assert ecogmon.analyze(write_bids(tmp_path, events=events)).summary["stages"][0]["clean_s"] == 3


@pytest.mark.parametrize(
    "text",
    [
        "name\tresected\tsoz\nG1\tyes\tyes\nG2\tno\tno",
        "name\tdescription\nG1\tresect,soz\nG2\tnot resected",
        "name\tstatus_description\nG1\tSOZ, resected\nG2\tn/a",
        "Contact;Resect;Onset zone\nG1;x;TRUE\nG2;;0",
    ],
)
def test_labels_are_understood_wherever_they_are_written(tmp_path, text):
    (tmp_path / "t.tsv").write_text(text)
    assert [contact.labels for contact in read_user_table(tmp_path / "t.tsv").contacts] == [
        ("onset", "resected"),
        (),
    ]


@pytest.mark.parametrize(
    ("separator", "encoding", "change"),
    [
        (",", "utf-8-sig", str),
        ("\t", "utf-16", str),
        (";", "cp1252", lambda text: text.replace(".", ",")),
        (",", "utf-8", lambda text: f"Contacts of today,,\r\n\r\n{text}\r\n,,,,,\r\n"),
        (";", "utf-8", lambda text: f"sep=;\r\n{text.upper()}"),
    ],
)
def test_a_spreadsheets_table_gives_the_clean_files_result(tmp_path, separator, encoding, change):
    (tmp_path / "t.csv").write_bytes(
        change("\r\n".join(map(separator.join, TABLE))).encode(encoding)
    )
    contacts = [
        (contact.name, contact.labels, contact.position_mm)
        for contact in read_user_table(tmp_path / "t.csv").contacts
    ]
    assert contacts == [("G1", ("resected",), (1.5, 2, 3)), ("G2", ("onset",), None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,resected\nG1,perhaps", "line 2: resected is 'perhaps'"),
        ("name,x,y,z\nG1,1,5,2,3", "more cells"),
        ("name,colour\nG1,red", "labels no contact"),
        ("G1,yes", "no column headed 'name'"),
    ],
)
def test_a_table_that_cannot_be_understood_says_why(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ecogmon.InputError, match=cause):
        read_user_table(tmp_path / "t.csv")


def test_a_contact_table_reaches_the_analysis(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name,bad,cavity\ng1,yes,\nG2,,yes")
    cli("analyze", write_edf(tmp_path / "a.edf", noise(2)), "--contacts", "t.csv", "--out", "case")
    assert list(summary_of("case")["stages"][0]["excluded"]) == ["G1", "G2"]


def test_resection_phases_are_put_in_surgical_not_alphabetical_order(tmp_path):
    for phase in ("postresection", "intraresection", "preresection"):
        (tmp_path / f"sub-01_ses-{phase}_task-x_ieeg.edf").touch()
    assert [recording.stage[:4] for recording in find_recordings(tmp_path)] == [
        "prer",
        "intr",
        "post",
    ]
    (tmp_path / "sub-01_ses-other_task-x_ieeg.edf").touch()
    with pytest.raises(ecogmon.InputError, match="Name the files in order"):
        find_recordings(tmp_path)
