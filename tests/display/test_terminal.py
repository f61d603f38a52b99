"""The terminal is brief, and leaves out no stage."""

import math
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from rich.console import Console

import ecogmon
from display.state import Status
from display.terminal import TerminalView, brief_view, results_view
from ecogmon.case.result_files import read_summary
from ecogmon.cli.console import console as command_console
from processors.summary import ContinuousSpiking, Finding, Verdict
from tests.support import names, noise, setup, write_edf

NOTICES = [f"Trouble {letter} is told at some length. {'Remedy. ' * 20}" for letter in "ABCDEFGHIJ"]


def lines_of(show, height=24):
    console = Console(width=80, height=height, force_terminal=False)
    with console.capture() as capture:
        show(console)
    return capture.get().splitlines()


def brief(summary):
    return lines_of(lambda console: console.print(brief_view(summary, 80)))


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    """Two stages in which everything stands out, with many exclusions and notices."""
    case = ecogmon.analyze(
        noise(4),
        sampling_rate_hz=1000,
        channels=names(6),
        stages={"pre": (0, 2), "post": (2, None)},
        settings=setup(),
        out=tmp_path_factory.mktemp("terminal") / "case",
    )
    plain = read_summary(case.path)
    found = [Finding(f"Temporal{n}", 100 - n, 30, (20, 40), [25] * 4, 1, None) for n in range(12)]
    stages = [
        replace(
            stage,
            findings={"spike": found, "ripple": found[3:], "fast_ripple": found[6:]},
            continuous_spiking=ContinuousSpiking({"G2": 0.8}, 0.8, 41.0, 2.5, is_rhythmic=False),
            excluded={f"X{n}": f"fault {n % 7} of {stage.name}" for n in range(40)},
        )
        for stage in plain.stages
    ]
    return replace(plain, stages=stages, notices=NOTICES)


def with_stages(summary, count):
    stages = [replace(summary.stages[0], name=f"place-{n}x") for n in range(count)]
    return replace(summary, stages=stages, comparisons=[], phases=[])


def test_two_files_take_under_30_lines_and_a_mark_takes_one(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(command_console, "_width", 80)
    files = [
        write_edf(tmp_path / f"{name}.edf", noise(2), labels=[*names(5), "EKG"]) for name in "ab"
    ]
    outcome = cli("analyze", *files, "--out", tmp_path / "case")
    lines = (outcome.out + outcome.err).splitlines()
    assert sum(max(math.ceil(len(line) / 80), 1) for line in lines) < 30
    assert outcome.out.count("at least 1250 Hz") == 1
    assert outcome.out.count("Stage pre has 1 s") == 1
    assert cli("mark", "case", "note", "quiet").out == "Noted at 0:04.\n"
    assert "Excluded from post: EKG: not intracranial" in cli("results", "case").out


def test_a_crowded_case_keeps_its_findings_and_says_what_it_leaves_out(summary):
    lines = brief(summary)
    text = " ".join(" ".join(lines).split())
    assert len(lines) <= 27
    assert max(map(len, lines)) <= 80
    for words in (
        "Spikes Temporal0 (100)",
        "Ripples Temporal3 (97)",
        "Fast ripples Temporal6 (94)",
    ):
        assert text.count(words) == 2
    assert text.count("not reviewed") == 2
    hidden_notes = int(re.search(r"(\d+) notes", text)[1])
    assert 0 < text.count("Note: Trouble") == len(NOTICES) - hidden_notes
    assert "14 exclusions" in text

    everything = "\n".join(lines_of(lambda console: console.print(results_view(summary))))
    assert everything.count("Note: Trouble") == len(NOTICES)
    assert everything.count("Temporal11") == 6
    assert "X39" in everything


@pytest.mark.parametrize(
    ("verdict", "row"),
    [
        (Verdict.DECREASED, "Fragility: fell, d 0.47 (0.31 to 0.62) [1]"),
        (Verdict.NOT_COMPARABLE, "Fragility: not comparable [1]"),
    ],
)
def test_a_fall_has_no_plus_sign_and_no_verdict_has_no_d(summary, verdict, row):
    fragility = replace(
        summary.comparisons[0], verdict=verdict, d=0.47, ci=(0.31, 0.62), reasons=["Because."]
    )
    lines = [line.strip() for line in brief(replace(summary, comparisons=[fragility]))]
    assert lines[lines.index("pre to post") + 1 :][:2] == [row, "[1] Because."]


@pytest.mark.parametrize("count", [2, 10, 40])
def test_no_view_omits_a_stage_and_the_live_one_fits_the_screen(summary, count):
    many = with_stages(summary, count)
    status = Status.of_finished(many)
    live = lines_of(
        lambda console: TerminalView(console, SimpleNamespace(update=console.print)).show(status)
    )
    logged = lines_of(lambda console: TerminalView(console, None).show(status))
    assert len(live) <= 24
    for lines in (live, logged, brief(replace(many, notices=[]))):
        assert set(re.findall(r"place-\d+x", " ".join(lines))) == {s.name for s in many.stages}
