import signal
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest

import ecogmon
from tests import interruptible
from tests.support import auc, free_port, noise, summary_of, wait_for, write_edf


@pytest.fixture
def edf(tmp_path):
    return write_edf(tmp_path / "a.edf", noise(6))


def test_fragility_ranks_the_clinical_onset_contacts_of_pt01(cli, data):
    assert cli("analyze", data / "pt01/pt01.vhdr", "--out", "case").status == 0
    maps = ecogmon.open_case("case").maps()
    onset = np.isin(maps["channels"], (data / "pt01/onset_zone.txt").read_text().split())
    assert onset.sum() == 10
    assert auc(maps["product"].mean(axis=0), onset) >= 0.78
    assert auc(maps["product"][maps["clean"]].mean(axis=0), onset) >= 0.78


def test_the_result_files_have_the_fixed_keys(cli, data):
    stages = ["--stage", "pre=0:10", "--stage", "post=10:", "--set", "markers.seizure=[]"]
    outcome = cli("analyze", data / "mne-misc/sample_ecog.edf", *stages)
    summary = summary_of("cases/case-001")
    assert "100%" in outcome.out
    assert summary.keys() >= {
        "format",
        "sampling_rate_hz",
        "settings",
        "notices",
        "stages",
        "comparisons",
    }
    pre = summary["stages"][0]
    assert (pre["name"], pre["samples"], pre["gaps"], len(pre["channels"])) == ("pre", 9994, [], 76)
    assert pre["excluded"] == {"EKGL": "not intracranial", "EKGR": "not intracranial"}
    assert pre["hfo"]["fast_ripple"] is None
    assert pre["hfo"]["ripple"]["C1"].keys() >= {"count", "rate_per_min"}
    assert (pre["files"]["fragility"], pre["files"]["events"]) == (
        "stage-01_fragility.npz",
        "stage-01_events.tsv",
    )
    assert (
        Path("cases/case-001/stage-01_events.tsv")
        .read_text()
        .startswith("onset\tduration\ttrial_type\tchannel")
    )
    for comparison in summary["comparisons"][:2]:
        assert comparison.keys() >= {
            "baseline",
            "stage",
            "marker",
            "d",
            "ci",
            "matched",
            "verdict",
            "reasons",
        }
        assert comparison["ci"][0] < comparison["d"] < comparison["ci"][1]


def test_several_inputs_are_successive_stages_and_other_rates_are_not_comparable(
    cli, edf, tmp_path
):
    cli("analyze", edf, edf, write_edf(tmp_path / "b.edf", noise(6, 5, 500), 500), "--out", "case")
    summary = summary_of("case")
    assert [stage["name"] for stage in summary["stages"]] == ["pre", "post", "post-2"]
    fragility = [
        comparison for comparison in summary["comparisons"] if comparison["marker"] == "fragility"
    ]
    assert [(comparison["baseline"], comparison["d"]) for comparison in fragility] == [
        ("pre", 0),
        ("pre", None),
        ("post", None),
    ]
    assert fragility[1]["verdict"] == "not comparable"


@pytest.mark.parametrize("command", ["analyze", "monitor"])
@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".fif", ".xdf", ".eeg", ".lay", ".docx"])
@pytest.mark.parametrize(
    "content", [None, b"", b"0" + bytes(range(256)) * 9], ids=["missing", "empty", "junk"]
)
def test_an_unusable_file_gets_one_plain_message_and_leaves_nothing(cli, command, suffix, content):
    if content is not None:
        Path(f"a{suffix}").write_bytes(content)
    cli(command, f"a{suffix}").assert_refused(f"a{suffix}")
    assert not Path("cases").exists()


@pytest.mark.parametrize("scheme", ["lsl", "zmq", "fieldtrip"])
def test_a_stream_that_is_not_there_gets_one_plain_message(cli, scheme):
    url = "lsl://nobody" if scheme == "lsl" else f"{scheme}://127.0.0.1:{free_port()}"
    cli("monitor", url, "--set", "source.wait_s=1").assert_refused(url, "Start the")
    assert not Path("cases").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--stage", "pre"], "NAME=START:STOP"),
        (["--stage", "pre=5:2"], "stop after it starts"),
        (["--stage", "pre=50:60"], "ends at 6 s"),
        (["--stage", "a=0:1", "--stage", "a=2:3"], "Two stages"),
        (["--set", "preprocess.line=50"], "preprocess.line_hz?"),
        (["--set", "channels.exclude=G66"], "Did you mean G6?"),
        (["--set", "source.labels=A,B"], "2 names for 6"),
        (["--config", "nothing.toml"], "default"),
        (["--out", "a.edf"], "never overwritten"),
        (["--out", "a.edf/below"], "Cannot write"),
    ],
)
def test_mistakes_in_options_name_the_cause(cli, edf, arguments, cause):
    cli("analyze", edf, *arguments).assert_refused(cause)
    assert not Path("cases").exists()


def test_an_auxiliary_channel_can_be_taken_back(cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(2, 3), labels=["POL C3", "POL DC01", "EKG1"])
    cli("analyze", path, "--out", "case", "--set", "channels.include=DC01")
    assert summary_of("case")["stages"][0]["channels"] == ["C3", "DC01"]


def test_no_identity_reaches_the_outputs(cli, tmp_path):
    path = write_edf(
        tmp_path / "SECRETNAME.edf",
        noise(3),
        patient=edfio.Patient(name="SECRETNAME"),
        annotations=[edfio.EdfAnnotation(1, None, "SECRETNAME moves")],
    )
    printed = [
        cli("analyze", path),
        cli("monitor", path, "--speed", 0),
        cli("export", "cases/case-002"),
    ]
    assert [outcome.status for outcome in printed] == [0, 0, 0]
    assert not any("SECRETNAME" in outcome.out + outcome.err for outcome in printed)
    files = [file for file in Path("cases").rglob("*") if file.is_file()]
    assert not any(b"SECRETNAME" in file.read_bytes() + bytes(file) for file in files)


def test_names_stay_text_in_the_terminal_in_tables_and_out_of_paths(cli, tmp_path):
    values = noise(6, 4)
    values[4000:4080, 0] += 300 * np.sin(np.arange(80))
    path = write_edf(tmp_path / "a.edf", values, labels=["=1+1", "[bold]G2", "[/x]", "G4"])
    outcome = cli("analyze", path, "--out", "case", "--stage", "../[red]up=0:")
    assert "../[red]up" in outcome.out
    assert ecogmon.open_case("case").events()[0]["channel"] == "'=1+1"
    assert Path("case/stage-01_fragility.npz").exists()


@pytest.mark.parametrize("command", ["monitor", "analyze"])
def test_ctrl_c_leaves_complete_results(spawn, tmp_path, command):
    path = write_edf(tmp_path / "a.edf", np.tile(noise(20, 4), (100, 1)))
    process = spawn(command, path, "--out", "case", python=["-P", interruptible.__file__])
    wait_for(lambda: (tmp_path / "case/recording-01/samples.bin").stat().st_size > 8 * 1500)
    if sys.platform == "win32":
        (tmp_path / interruptible.TRIGGER).touch()
    else:
        process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    case = ecogmon.open_case(tmp_path / "case")
    samples = case.summary["stages"][0]["samples"]
    assert case.summary["complete"]
    assert samples == sum(len(piece) for _, piece in case.samples()) < 2_000_000
    assert len(case.maps()["time_s"]) == samples // 125 - 1


@pytest.mark.parametrize(
    ("scenario", "lowest", "highest"),
    [("complete", 0.3, 1), ("partial", 0.1, 0.3), ("missed", -0.1, 0.1), ("unchanged", -0.1, 0.1)],
)
def test_the_demo_is_labelled_simulated_and_follows_its_scenario(cli, scenario, lowest, highest):
    outcome = cli(
        "demo",
        "--scenario",
        scenario,
        "--speed",
        0,
        "--out",
        "case",
        "--set",
        "source.buffer_s=100",
    )
    summary = summary_of("case")
    assert "terminal view" in outcome.out
    assert "SIMULATED" in outcome.out
    assert summary["simulated"]
    assert [(stage["name"], stage["stop_s"]) for stage in summary["stages"]] == [
        ("pre", 38),
        ("post", 90),
    ]
    assert lowest < summary["comparisons"][0]["d"] < highest
    assert (summary["comparisons"][0]["verdict"] == "decreased") == (scenario == "complete")


def test_doctor_reports_on_each_part_and_leaves_nothing(cli, tmp_path):
    lines = cli("doctor", "--channels", 8, "--rate", 500).out.splitlines()
    assert [line[8:].partition(":")[0] for line in lines] == ["Qt", "LSL", "Disk", "Speed", "Sleep"]
    assert "8 channels and 500 Hz" in lines[3]
    assert not list(tmp_path.iterdir())
    cli("doctor", "--channels", 5000).assert_refused("1024")


def test_help_loads_no_numerical_library():
    code = "import sys, ecogmon.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
