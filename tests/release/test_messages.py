"""What commands print, which scripts may read. A message may grow, but keeps its released words."""

import re

import pytest

import ecogmon
from tests.support import names, noise, setup

CONFIRMATIONS = [
    ("rename post later", "Renamed stage post to later"),
    ("trim later 5:7", "Trimmed stage later"),
    ("moved later", "The grid was moved before stage later"),
    ("resected g1,G2", "Marked G1, G2 as resected"),
    ("edge G3", "Marked G3 as edge"),
    ("onset G3", "Marked G3 as onset"),
    ("good G3", "Marked G3 as good"),
    ("cavity G1", "Marked G1 as cavity from stage later on"),
    ("bad G4 --stage later", "Marked G4 as bad from stage later on"),
    ("clear G4", "Cleared the labels from G4"),
    ("undo", "Undid: unlabel G4"),
    ("seizure 1:2", "Marked the seizure"),
    ("note all is quiet", "Noted at 0:08"),
    ("discard later", "Discarded stage later"),
]
REFUSALS = [
    ("mark case undo-it", "'undo-it' is not a mark. Write: undo"),
    ("mark case stop", "case is not running."),
    ("mark case rename post pre", "There is already a stage pre."),
    ("mark case discard other", "There is no stage other. The stages are: pre, post."),
    ("mark case trim post 2:6", "Stage post would overlap stage pre."),
    ("mark case trim post 9:12", "Nothing would be left of post."),
    ("mark case seizure 20:30", "That seizure is not in the recording."),
    ("mark case bad G77", "The mark names G77, which is not one of the channels."),
    ("whatif case --resect G1 --stage other", "There is no stage other."),
    ("analyze case --out case", "case already exists, and a case is never overwritten."),
    ("analyze case --set hfo.nothing=1", "There is no setting named hfo.nothing."),
    ("report elsewhere", "elsewhere is not a case folder"),
]


@pytest.fixture
def case(cli):
    stages = {"pre": (0, 4), "post": (4, None)}
    return ecogmon.analyze(
        noise(8),
        sampling_rate_hz=1000,
        channels=names(6),
        stages=stages,
        out="case",
        settings=setup(),
    )


def test_marks_of_a_finished_case_are_confirmed(cli, case):
    for words, confirmation in CONFIRMATIONS:
        outcome = cli("mark", case.path, *words.split())
        assert outcome.status == 0
        assert outcome.out.splitlines()[-1].startswith(confirmation)


def test_mistakes_are_refused(cli, case):
    for words, refusal in REFUSALS:
        cli(*words.split()).assert_refused(f"ecogmon: {refusal}")


def test_marks_of_a_running_case_are_confirmed(cli, start):
    folder = start().folder
    cli("mark", folder, "undo").assert_refused("There is no mark to undo.")
    cli("mark", folder, "stop").assert_refused("No stage is running, so there is none to stop.")
    assert cli("mark", folder, "start", "pre").out.startswith("Started stage pre at 0:01")
    assert cli("mark", folder, "stop").out.startswith("Stopped stage pre at 0:01")
    assert cli("mark", folder, "end").out.startswith("The case is ending.")


def test_commands_say_where_their_results_are(cli, case):
    assert re.fullmatch(r"ecogmon \d+\.\d+\.\d+\s*", cli("--version").out)
    assert "Results are in again." in cli("analyze", case.path, "--out", "again").out
    assert "The report is case" in cli("report", case.path).out
    assert "The BIDS dataset is in case" in cli("export", case.path).out
