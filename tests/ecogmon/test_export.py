"""One case with all that an export must carry, against the official validator and mne-bids."""

import json
import shutil
import subprocess
import sys
import sysconfig

import mne
import mne_bids
import numpy as np
import pytest

import ecogmon
from ecogmon.case.export import export_case
from ecogmon.case.folder import CaseFolder
from ecogmon.engine.case_run import CaseRun
from streamer.items import Block, Channel, ContactInfo, Header, Mark
from tests.support import Reading, names, noise, setup

RATE_HZ = 1000
NOTES = ["before any signal", "eyes open, 5 µg", "written afterwards"]


def header(contacts, low_pass_hz):
    infos = [
        ContactInfo(name=name, is_typed_intracranial=True, position_mm=(10.0 * place, 20, 30))
        for place, name in enumerate(names(contacts), 1)
    ]
    infos.append(ContactInfo(name="Cz", is_typed_eeg=True, low_pass_hz=70))
    channels = [Channel(name=name, unit="uV", low_pass_hz=low_pass_hz) for name in names(contacts)]
    channels += [Channel(name="Cz", unit="uV"), Channel(name="EKG", unit="uV")]
    return Header(sampling_rate_hz=RATE_HZ, channels=channels, contacts=infos, dtype="float32")


def signal(seconds, channels, seed):
    """Noise with a ripple on the second contact each second."""
    values = noise(seconds, channels, seed=seed)
    ripple = 150 * np.hanning(80) * np.sin(2 * np.pi * 130 * np.arange(80) / RATE_HZ)
    for start in range(1500, len(values) - 500, 1000):
        values[start : start + 80, 1] += ripple
    return values.astype("float32")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "case"
    first = signal(16, 8, seed=1)
    run = CaseRun.create(folder, header(6, 400), setup())
    for item in [
        Mark(action="start", stage="pre"),
        Block(0, first[:10000]),
        Mark(action="artifact", sample=13000, length=500, contacts=["G3"]),
        Block(11500, first[10000:]),
        Mark(action="stop", sample=17500),
        Mark(action="anaesthesia", sample=17500, agent="sevoflurane", text="2"),
        header(5, None),
        Mark(action="note", text=NOTES[0]),
        header(4, 450),
        Mark(action="start", stage="post"),
        Mark(action="seizure", sample=6000),
        Block(0, signal(8, 6, seed=2)),
    ]:
        run.take(item)
    run.finish()
    run.close()
    case = ecogmon.open_case(folder)
    ripple = next(event for event in case.events("pre") if event["trial_type"] == "ripple")
    for mark in (
        "layout G 2x3",
        "resected G6 --stage pre",
        "anaesthesia propofol 5 --at 1",
        "seizure 7:8",
        "artefact 0:04-0:05 G4",
        f"reject ripple G2 {ripple['onset']}",
        "add spike G1 0:14.2",
        f"note {NOTES[1]} --at 3",
        f"note {NOTES[2]}",
    ):
        case.mark(mark)
    export_case(CaseFolder(folder), folder / "bids", "01")
    return case


def validator_errors(root):
    """Return the codes of the errors in a dataset and its derivatives."""
    program = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    if program is None and sys.platform == "win32":
        pytest.skip("wheels that were installed from Linux have no Windows launchers")
    command = [program, root, "--recursive", "--max-rows", "-1", "--format", "json"]
    report = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    reports = [report, *report.get("derivativesSummary", {}).values()]
    issues = [issue for one in reports for issue in one["issues"]["issues"]]
    return {issue["code"] for issue in issues if issue["severity"] == "error"}


def nearly(results):
    """Return results that match but for the last digits, which a change of unit alters."""
    return json.loads(json.dumps(results), parse_float=lambda text: pytest.approx(float(text)))


def test_the_official_validator_passes_it_and_fails_a_spoilt_copy(case, tmp_path):
    assert validator_errors(case.path / "bids") == set()
    spoilt = shutil.copytree(case.path / "bids", tmp_path / "spoilt")
    next(spoilt.rglob("*_electrodes.json")).unlink()
    shutil.copyfile(
        spoilt / "dataset_description.json", spoilt / "derivatives/ecogmon/dataset_description.json"
    )
    assert validator_errors(spoilt) >= {"TSV_ADDITIONAL_COLUMNS_MUST_DEFINE", "NOT_INCLUDED"}


def test_reading_it_back_gives_the_same_results(case):
    ours = case.summary
    again = ecogmon.analyze(case.path / "bids/sub-01", settings=setup()).summary
    assert ours["stages"][0]["reviews"]["ripple"]["G2"]["rejected"] == 1
    assert all(stage["seizure_s"] > 0 for stage in ours["stages"])
    for stage, other in zip(ours["stages"], again["stages"], strict=True):
        assert other | {"recording": stage["recording"]} == nearly(stage)  # the empty one has gone
    for key in ("comparisons", "phases", "anaesthesia", "marked_spans"):
        assert again[key] == nearly(ours[key])
    assert sorted(note["text"] for note in again["notes"]) == sorted(NOTES)
    assert sorted(map(str, again["notes"])) == sorted(map(str, ours["notes"]))


def test_filters_and_scalp_types_survive(case):
    contacts = Reading(next(case.path.glob("bids/sub-01/ses-01/ieeg/*.vhdr"))).header.contacts
    stated = {one.name: (one.low_pass_hz, one.is_typed_eeg) for one in contacts[:8]}
    assert stated == dict.fromkeys(names(6), (400, False)) | {
        "Cz": (70, True),
        "EKG": (None, False),
    }


@pytest.mark.parametrize("session", ["01", "03"])
def test_what_mne_bids_reads_can_be_saved_again(case, tmp_path, session):
    path = mne_bids.BIDSPath(
        root=case.path / "bids", subject="01", session=session, task="acute", datatype="ieeg"
    )
    raw = mne_bids.read_raw_bids(path, verbose="error")
    kinds = sorted(raw.annotations.description)
    assert {"seizure", "note"} <= set(kinds)
    assert kinds.count("note") == {"01": 1, "03": 2}[session]

    raw.save(tmp_path / "again_raw.fif", verbose="error")
    copy = path.copy().update(root=tmp_path / "again")
    mne_bids.write_raw_bids(raw, copy, verbose="error")
    converted = copy.copy().update(root=tmp_path / "converted")
    loaded = raw.copy().load_data(verbose="error")
    mne_bids.write_raw_bids(
        loaded, converted, format="BrainVision", allow_preload=True, verbose="error"
    )
    for saved in (
        mne.io.read_raw_fif(tmp_path / "again_raw.fif", verbose="error"),
        mne_bids.read_raw_bids(copy, verbose="error"),
        mne_bids.read_raw_bids(converted, verbose="error"),
    ):
        np.testing.assert_allclose(saved.get_data(), raw.get_data(), rtol=1e-5)
        assert sorted(saved.annotations.description) == kinds
