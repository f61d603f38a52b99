"""Phases and placements, from marks, tables and BIDS to the results and back. All is simulated."""

from dataclasses import replace
from pathlib import Path

import mne_bids
import numpy as np
import pytest

import ecogmon
from ecogmon.case.findings_table import write_findings
from ecogmon.case.result_files import read_summary
from ecogmon.engine.case_run import CaseRun
from ecogmon.engine.phase_summary import summarise_phases
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.summary import ContinuousSpiking, Finding
from streamer.items import Block, Mark
from tests.support import (
    assert_same_results,
    header,
    names,
    noise,
    setup,
    write_edf,
)
from validation.sidecar_subjects import sidecar_subjects, with_simulated_signal

RATE_HZ = 250
CHANNELS = [*names(6), "S1", "S2"]
OPERATION = [
    "anaesthesia propofol 4 mg/kg/h",
    "start pre",
    "bad G6",
    4,
    "stop",
    "resected G1",
    "start post",
    4,
    "stop",
    "resected G2",
    "anaesthesia propofol +2",
    1,
    "start strip --moved --phase 3",
    "connected S",
    "good S1",
    4,
    "start back --like pre --phase 3",
    "cavity G1",
    "layout G 2x3",
    4,
]


def signal(seconds, contacts=6, seed=0):
    return noise(seconds, contacts, RATE_HZ, seed)


def analyse(seconds, contacts=6, **arguments):
    return ecogmon.analyze(
        signal(seconds, contacts), sampling_rate_hz=RATE_HZ, channels=names(contacts), **arguments
    )


def column(summary, key):
    return [stage[key] for stage in summary["stages"]]


def fragility(summary):
    return {
        (comparison["baseline"], comparison["stage"]): comparison
        for comparison in summary["comparisons"]
        if comparison["marker"] == "fragility"
    }


def operation_facts(summary):
    keys = [
        "name",
        "phase",
        "placement",
        "labels",
        "layouts",
        "anaesthesia",
        "channels",
        "excluded",
    ]
    pairs = {
        pair: (comparison["reasons"], list(comparison["change"] or ()))
        for pair, comparison in fragility(summary).items()
    }
    return {key: column(summary, key) for key in keys} | {"pairs": pairs}


@pytest.fixture(scope="module")
def operation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operation") / "case"
    with ecogmon.Engine(RATE_HZ, CHANNELS, settings=setup(), out=folder) as engine:
        for seed, step in enumerate(OPERATION):
            if isinstance(step, str):
                engine.mark(step)
            else:
                engine.push(signal(step, len(CHANNELS), seed))
    return ecogmon.open_case(folder)


def test_stages_have_their_own_placements_contacts_and_anaesthesia(operation):
    summary = operation.summary
    assert column(summary, "phase") == [1, 2, 3, 3]
    assert column(summary, "placement") == ["A", "A", "B", "A"]
    assert column(summary, "compared_with") == [None, "pre", "pre", "pre"]
    assert column(summary, "excluded") == [
        {"G6": "marked bad"},
        {"G6": "marked bad"},
        dict.fromkeys(names(6), "not connected"),
        {"G1": "over the resection cavity", "G6": "marked bad"},
    ]
    first = {"time_s": 0, "agent": "propofol", "dose": "4 mg/kg/h"}
    second = {"time_s": 8, "agent": "propofol", "dose": "+2"}
    assert column(summary, "anaesthesia") == [[first], [first], [second], [second]]
    assert summary["anaesthesia"] == [first, second]
    assert [(phase["stages"], phase["placements"]) for phase in summary["phases"]] == [
        (["pre"], ["A"]),
        (["post"], ["A"]),
        (["strip", "back"], ["B", "A"]),
    ]


def test_comparisons_know_of_moves_and_anaesthesia(operation):
    flags = {
        pair: (comparison["grid_moved"], comparison["anaesthesia_changed"])
        for pair, comparison in fragility(operation.summary).items()
    }
    assert flags == {
        ("pre", "post"): (False, False),
        ("pre", "strip"): (True, True),
        ("post", "strip"): (True, True),
        ("pre", "back"): (False, True),
        ("post", "back"): (False, True),
        ("strip", "back"): (True, False),
    }


def test_matched_leaves_out_what_was_resected_by_then(operation):
    def matched_pre_and_post(*left_out):
        summary = ecogmon.analyze(operation, marks=["clear G1,G2 --stage pre", *left_out]).summary
        return fragility(summary)["pre", "post"]["matched"]

    matched = fragility(operation.summary)["pre", "post"]["matched"]
    assert matched["d"] == pytest.approx(matched_pre_and_post("bad G1")["d"])
    assert matched["d"] != pytest.approx(fragility(operation.summary)["pre", "post"]["d"])


def test_analysing_again_gives_the_live_results(operation):
    assert_same_results(ecogmon.analyze(operation), operation)


def test_an_export_with_several_placements_reads_back_the_same(cli, operation):
    assert cli("export", operation.path, "--out", "bids").status == 0
    again = ecogmon.analyze("bids/sub-01", settings=setup())
    assert operation_facts(again.summary) == operation_facts(operation.summary)
    assert again.summary["notices"] == operation.summary["notices"]
    for pair, comparison in fragility(operation.summary).items():
        if comparison["matched"]:
            matched = fragility(again.summary)[pair]["matched"]
            assert matched["d"] == pytest.approx(comparison["matched"]["d"], abs=1e-3)
    path = mne_bids.BIDSPath(root="bids", subject="01", session="01", task="acute", datatype="ieeg")
    assert mne_bids.read_raw_bids(path, verbose="error").info["bads"] == ["G6"]
    exported = Path("bids/derivatives/ecogmon/sub-01/sub-01_findings.tsv")
    assert exported.read_text() == (operation.path / "findings.tsv").read_text()


def test_files_keep_their_codes_and_an_export_of_several_sessions_keeps_its_order(cli):
    files = [f"x_ses-SITUATION{code}.edf" for code in ("1A", "1B", "2A")]
    for seed, file in enumerate(files):
        write_edf(Path(file), signal(3, seed=seed), RATE_HZ)
    Path("table.csv").write_text("name,bad,cavity\nG5,yes,no\nG6,no,yes\n")
    assert cli("analyze", *files, "--contacts", "table.csv", "--out", "case").status == 0
    case = ecogmon.open_case("case")
    assert (
        case.mark("anaesthesia sevoflurane none --at 4") == "Noted sevoflurane none from 0:04 on."
    )
    summary = case.summary
    assert column(summary, "name") == ["pre", "post", "post-2"]
    assert column(summary, "phase") == [1, 1, 2]
    assert column(summary, "placement") == ["1A", "1B", "2A"]
    assert column(summary, "channels") == [names(4), names(6), names(6)]
    assert "do not hold in post, post-2" in " ".join(summary["notices"])
    cli("export", "case")
    assert operation_facts(ecogmon.analyze("case/bids/sub-01").summary) == operation_facts(summary)


def test_a_sidecars_resected_counts_against_a_later_recording_of_its_placement(tmp_path):
    for seed, run in enumerate(["preresection", "postresection_run-1", "postresection_run-2"]):
        write_edf(tmp_path / f"sub-01_ses-{run}_ieeg.edf", signal(3, 5, seed), RATE_HZ)
    (tmp_path / "sub-01_ses-preresection_channels.tsv").write_text(
        "name\tresected\nG1\tyes\nG2\tyes\nG3\tyes\n"
    )
    summary = ecogmon.analyze(tmp_path).summary
    assert column(summary, "phase") == [1, 2, 2]
    pairs = fragility(summary)
    assert "other than resected ones" in pairs["preresection", "postresection"]["reasons"][0]
    assert "resected" not in pairs["postresection", "postresection-2"]["reasons"][0]


def test_a_layout_reaches_the_bipolar_montage_and_the_map_of_its_placement_alone():
    stages = {"pre": (0, 3), "post": (3, None)}
    case = analyse(6, stages=stages, settings=setup(preprocess__reference="bipolar"))
    case.mark("moved post")
    assert case.mark("layout 2x3") == "Laid out G as 2x3 in stage post only."
    assert column(case.summary, "channels") == [
        ["G1-G2", "G2-G3", "G3-G4", "G4-G5", "G5-G6"],
        ["G1-G2", "G2-G3", "G4-G5", "G5-G6"],
    ]
    pictures = StoredPictures(case.path)
    assert [pictures.plates(0, stage)[0].shape for stage in stages] == [(1, 5), (2, 2)]
    assert (
        list(pictures.case.pass_at(0, 4 * RATE_HZ).layout.contacts)
        == column(case.summary, "channels")[1]
    )


def test_a_layout_reaches_the_distant_screen():
    case = analyse(2, settings=setup(), marks=["layout G 2x3"])
    stored = StoredPictures(case.path).case
    assert stored.first_pass(0).layout.distant[0, 5] == 1  # 5 cm along a strip
    assert not stored.pass_at(0, 0).layout.distant.any()


def test_the_live_pass_takes_a_bad_contact_back_after_a_move(tmp_path):
    run = CaseRun.create(tmp_path / "case", header(4, RATE_HZ), setup())
    good = []
    run.analysis.listeners.append(lambda _, output: good.extend(c.good[0] for c in output.chunks))
    run.mark(Mark(action="start", stage="pre"))
    run.mark(Mark(action="label", label="bad", contacts=["G1"]))
    run.take(Block(0, signal(3, 4)))
    run.mark(Mark(action="start", stage="post", moved=True))
    run.take(Block(3 * RATE_HZ, signal(3, 4, seed=1)))
    run.close()
    assert not any(good[:24])
    assert all(good[-8:])


def test_the_command_marks_a_running_case(cli, start):
    engine = start()
    cli("mark", engine.folder, "start", "pre")
    engine.send(1, 1)
    cli("mark", engine.folder, "anaesthesia", "propofol", "4", "--at", "0:00")
    said = cli("mark", engine.folder, "start", "more", "--moved", "--phase", "1").out
    assert said.strip() == "Started stage more at 0:02, in phase 1 and placement B."
    assert "every placement" in ecogmon.open_case(engine.folder).mark("bad G1 --everywhere")
    engine.sender.send_mark(Mark(action="phase", stage="more", phase=4))
    engine.send(2, 1)
    summary = engine.end().summary
    assert column(summary, "phase") == [1, 4]
    assert column(summary, "excluded") == [{"G1": "marked bad"}] * 2
    assert summary["anaesthesia"] == [{"time_s": 0, "agent": "propofol", "dose": "4"}]
    cli("mark", engine.folder, "anaesthesia", "propofol", "6").assert_refused("say from when")


def test_the_api_refuses_what_it_cannot_use(tmp_path):
    with ecogmon.Engine(RATE_HZ, names(4)) as engine:
        engine.start_stage("pre")
        engine.push(signal(1, 4))
        for arguments in ({"phase": 0}, {"phase": 1.5}, {"moved": "B"}, {"like": "other"}):
            with pytest.raises(ecogmon.InputError):
                engine.start_stage("post", **arguments)
        engine.start_stage("post", phase=np.int64(1), moved=True)
        engine.push(signal(1, 4))
        assert column(engine.summary, "placement") == ["A", "B"]
    for marks in ("moved post", [None], ["start post"], ["mvoed post"]):
        with pytest.raises(ecogmon.InputError):
            analyse(1, marks=marks, out=tmp_path / "case")
        assert not (tmp_path / "case").exists()


def test_findings_reach_the_table_and_the_summary_of_their_phase(operation, tmp_path):
    summary = read_summary(operation.path)
    low = Finding("S1", 10, 5.0, (2.0, 9.0), [1, 2, 3, 4], 0.75, None)
    high = replace(low, contact="G3", rate_per_min=8.0, on_spikes=4)
    strip = replace(summary.stages[2], findings={"ripple": [low], "spike": [], "fast_ripple": None})
    back = replace(
        summary.stages[3],
        findings={"ripple": [high], "spike": None, "fast_ripple": None},
        continuous_spiking=ContinuousSpiking({"G4": 0.5}, 0.5, 12.0, 2.0, True),
    )
    (phase,) = summarise_phases([strip, back])
    ripples = [(found.placement, found.contact) for found in phase.findings["ripple"]]
    assert ripples == [("A", "G3"), ("B", "S1")]
    assert (phase.findings["spike"], phase.findings["fast_ripple"]) == ([], None)
    assert (phase.not_searched["spike"], phase.continuous_spiking) == (["back"], ["back"])

    write_findings(tmp_path / "findings.tsv", replace(summary, stages=[strip, back]))
    assert [
        line.split("\t")[:12] for line in (tmp_path / "findings.tsv").read_text().splitlines()[1:]
    ] == [
        ["strip", "3", "B", "ripple", "S1", "10", "5.0", "2.0", "9.0", "0.75", "n/a", "n/a"],
        ["back", "3", "A", "ripple", "G3", "10", "8.0", "2.0", "9.0", "0.75", "4", "n/a"],
        [
            "back",
            "3",
            "A",
            "continuous_spiking",
            "G4",
            "n/a",
            "n/a",
            "n/a",
            "n/a",
            "n/a",
            "n/a",
            "0.5",
        ],
    ]


def test_every_public_subject_gets_findings_and_no_direction_between_placements(data, tmp_path):
    subjects = sidecar_subjects(data)
    assert len(subjects) >= 4
    for subject in subjects:
        summary = ecogmon.analyze(with_simulated_signal(subject, tmp_path, seconds=2)).summary
        assert summary["simulated"]
        codes = [name.removeprefix("SITUATION") for name in column(summary, "name")]
        assert column(summary, "placement") == codes
        assert column(summary, "phase") == [int(code[0]) for code in codes]
        assert {comparison["verdict"] for comparison in summary["comparisons"]} == {
            "not comparable"
        }
        assert all(comparison["grid_moved"] for comparison in summary["comparisons"])
        for findings in column(summary, "findings"):
            assert set(findings) == {"spike", "ripple", "fast_ripple"}
