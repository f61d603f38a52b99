"""Findings and count comparisons, as each display words them."""

from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QDialog
from rich.console import Console

import ecogmon
from display import comparison_wording, findings_wording
from display.report.page import Contents, render
from display.state import Status
from display.terminal import TerminalView, results_view
from display.window.main_window import MainWindow
from ecogmon.case.result_files import read_summary
from ecogmon.cohort.effects_table import write_effects
from ecogmon.cohort.patient_result import PatientResult
from ecogmon.cohort.phase_findings import phase_findings
from ecogmon.engine.phase_summary import summarise_phases
from ecogmon.viewing.window_access import WindowAccess
from processors.summary import (
    Anaesthesia,
    ChangedContacts,
    ContinuousSpiking,
    CountComparison,
    Finding,
    Search,
    Verdict,
)
from tests.support import names, noise, setup

HOSTILE = "[b]<u>G9"
RHYTHMIC = ContinuousSpiking({"G2": 0.8, "G1": 0.5}, 0.82, 41.0, 2.5, is_rhythmic=True)


def finding(contact, count, on_spikes=None):
    return Finding(contact, count, count / 3.4, (1.0, 9.0), [count - 3, 1, 1, 1], 0.25, on_spikes)


def analysed(folder, stages):
    values = noise(6)
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=names(6),
        stages=stages,
        settings=setup(),
        out=folder,
    ).path


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Two placements before the resection, and one after it."""
    stages = {"1A": (0, 2), "1B": (2, 4), "2A": (4, None)}
    return analysed(tmp_path_factory.mktemp("findings") / "case", stages)


@pytest.fixture(scope="module")
def summary(case):
    plain = read_summary(case)
    first, second, last = plain.stages
    quiet = {"fast_ripple": None, "spike": [], "ripple": []}
    searched = {"spike": Search(204, 5, 14, 2.01), "ripple": Search(204, 2, 0, 0.881)}
    remaining = {
        "fast_ripple": [finding("G3", 20, on_spikes=17), finding(HOSTILE, 18, on_spikes=0)],
        "spike": [finding(name, 30 - index) for index, name in enumerate(names(12))],
        "ripple": [],
    }
    stages = [
        replace(first, findings=quiet, searched=searched),
        replace(second, findings=quiet | {"spike": [finding("G5", 34)]}, searched=searched),
        replace(
            last,
            findings=remaining,
            searched=searched,
            continuous_spiking=RHYTHMIC,
            seizure_s=20.0,
            compared_with="1B",
        ),
    ]
    anaesthesia = [Anaesthesia(61.0, "propofol", HOSTILE)]
    return replace(plain, stages=stages, phases=summarise_phases(stages), anaesthesia=anaesthesia)


def said(stage):
    return [str(statement) for statement in findings_wording.statements(stage)]


def printed(show):
    console = Console(width=80, force_terminal=False)
    with console.capture() as capture:
        show(console)
    return " ".join(capture.get().split())


def open_window(qtbot, access):
    window = MainWindow(access)
    qtbot.addWidget(window)
    window.resize(1366, 768)
    window.show()
    qtbot.waitUntil(lambda: bool(window.headline.findings.placed), timeout=60_000)
    return window


def test_findings_come_in_order_of_weight_and_long_lists_are_cut(summary):
    assert said(summary.stages[2]) == [
        "Rhythmic spiking: G2, G1; 82% of the time",
        f"Fast ripples: G3 (20), {HOSTILE} (18)",
        "Spikes: G1 (30), G2 (29), G3 (28), G4 (27) and 8 more",
        "Ripples: none in 3:24; under 0.9 a minute",
    ]


def test_unsearched_none_and_some_are_told_apart(summary):
    stage = summary.stages[0]
    assert said(stage)[:2] == [
        "Fast ripples: not looked for: it needs a sampling rate of at least 1250 Hz",
        "Spikes: 14 in 3:24, no contact stands out; each under 2.1 a minute",
    ]
    silent = replace(stage, findings=dict.fromkeys(stage.findings), clean_s=0)
    assert said(silent)[1] == "Spikes: not looked for: no clean signal"
    (older,) = said(replace(stage, findings={}))
    assert "older version" in older
    assert "ecogmon analyze" in older


def test_only_what_follows_a_resection_remains(summary):
    headings = [findings_wording.heading(stage) for stage in summary.stages]
    assert headings == ["Findings in 1A", "Findings in 1B", "Remaining in 2A"]
    assert findings_wording.heading(replace(summary.stages[2], phase=None)) == "Findings in 2A"


def test_a_quiet_placement_is_not_taken_for_its_whole_phase(summary):
    quiet, busy, _ = summary.stages
    assert findings_wording.elsewhere(summary, quiet) == "Phase 1 also has findings in 1B."
    assert findings_wording.elsewhere(summary, busy) == ""


def test_opposite_changes_are_both_given(summary):
    changed = ChangedContacts(["G1"], (40, 2), (12.0, 0.6))
    counted = CountComparison(6, (41, 39), (204, 35), fell=changed, rose=changed, lost=None)
    mixed = replace(summary.comparisons[1], verdict=Verdict.NO_CLEAR_CHANGE, counted=counted)
    assert comparison_wording.verdict(mixed) == "some fell, some rose"
    assert comparison_wording.counts(mixed) == "41 in 3:24, then 39 in 0:35"


def test_the_terminal_leads_with_findings_and_gives_a_reason_once(summary):
    text = printed(lambda console: console.print(results_view(summary)))
    in_order = [
        "Remaining in 2A: phase 2, placement 2A",
        "0:20 of seizure left out",
        f"Fast ripples G3 (20), {HOSTILE} (18)",
        "G3 20 5.9 (1.0 to 9.0) 17/1/1/1 17",
        "Findings in phase 1: 1A, 1B",
        "Spikes G5 in 1B (34)",
        f"Anaesthesia: 1:01 propofol {HOSTILE}",
        "1B to 2A",
        "1A to 2A",
    ]
    places = [text.index(words) for words in in_order]
    assert places == sorted(places)
    assert text.count("The grid was moved") == 1


def test_the_log_and_the_live_view_give_the_newest_findings(summary):
    status = Status.of_finished(summary)
    logged = printed(lambda console: TerminalView(console, None).show(status))
    assert "Remaining in 2A: Rhythmic spiking G2, G1; 82% of the time. Fast ripples G3" in logged
    assert "not comparable (against 1B, grid moved)" in logged
    live = printed(
        lambda console: TerminalView(console, SimpleNamespace(update=console.print)).show(status)
    )
    assert live.index("Fast ripples G3 (20)") < live.index("1B to 2A")


def test_the_report_opens_on_what_remains(summary):
    page = render(Contents(summary, [], {}, [[]] * 3, [[]] * 3))
    assert page.index("Remaining in 2A") < page.index("1B to 2A") < page.index("<h2>Stages")
    for words in ("17/1/1/1", "G5 in 1B (34)", "G2 80%, G1 50%", "1:01 propofol [b]&lt;u&gt;G9"):
        assert words in page
    assert "<u>" not in page
    assert "rate ratio" not in page


def test_the_window_fits_the_findings_and_gives_no_d_across_a_move(
    case, summary, qtbot, monkeypatch
):
    with closing(WindowAccess(case)) as access:
        status = Status.of_finished(summary)
        monkeypatch.setattr(access, "poll", lambda: status)
        window = open_window(qtbot, access)
        line = window.headline.findings
        assert window.headline.fragility.lines[:2] == ("Fragility: not comparable", "")
        assert window.headline.fragility.lines[2].startswith("1B to 2A.")
        assert not window.headline.fragility.trend
        assert line.text.startswith("Remaining: rhythmic spiking G2")
        assert "fast ripples G3 (20)" in line.text
        assert line.text.endswith("spikes G1 (30) +11")
        assert line.placed[-1].box.right() < line.width()
        assert line.letter_pixels >= 20
        window.side.setCurrentIndex(1)
        window.refresh()
        cells = [row.cells for row in window.side.findings.rows]
        assert ("G3", "20", "5.9 (1.0 to 9.0)", "17/1/1/1", "17") in cells
        window.close()


def test_the_window_labels_one_stage_sets_a_phase_and_logs_anaesthesia(tmp_path, qtbot):
    path = analysed(tmp_path / "case", {"pre": (0, 3), "post": (3, None)})
    with closing(WindowAccess(path)) as access:
        window = open_window(qtbot, access)
        window.focus.choose_contact("G4")
        window.refresh()
        window.map.label_actions["bad"].trigger()
        window.bar.entries["Stages"].trigger()
        window.findChildren(QDialog)[-1].phase.setCurrentIndex(2)
        window.findChildren(QDialog)[-1].buttons["Apply"].click()
        window.bar.entries["Anaesthesia"].trigger()
        qtbot.keyClicks(window.findChildren(QDialog)[-1].agent, "propofol")
        qtbot.keyClicks(window.findChildren(QDialog)[-1].dose, "off")
        window.findChildren(QDialog)[-1].since.setCurrentIndex(1)
        window.findChildren(QDialog)[-1].buttons["Log"].click()
        qtbot.waitUntil(lambda: bool(window.status.summary.anaesthesia), timeout=60_000)
        pre, post = window.status.summary.stages
        assert (pre.excluded, post.excluded) == ({}, {"G4": "marked bad"})
        assert post.phase == 3
        assert window.status.summary.anaesthesia == [Anaesthesia(3.0, "propofol", "off")]
        window.close()


def test_the_cohort_table_tells_none_from_unknown(summary, tmp_path):
    first, last = (phase_findings(summary, phase) for phase in summary.phases)
    older = PatientResult(subject="sub-1", fingerprint="")
    newer = PatientResult(
        subject="sub-2", fingerprint="", first_phase=first, last_phase=last, grid_moved=True
    )
    write_effects(tmp_path, [older, PatientResult.model_validate_json(newer.model_dump_json())], {})
    header, *rows = (
        line.split("\t") for line in (tmp_path / "patients.tsv").read_text().splitlines()
    )
    assert set(rows[0][header.index("grid_moved") :]) == {"n/a"}
    cells = dict(zip(header, rows[1], strict=True))
    expected = {
        "grid_moved": "yes",
        "first_fast_ripple_n_contacts": "n/a",
        "first_ripple_contacts": "none",
        "first_ripple_n_contacts": "0",
        "first_ripple_highest_per_min": "n/a",
        "first_spike_contacts": "1B:G5",
        "first_spike_highest_per_min": "10.0",
        "first_continuous_spiking": "none",
        "last_spike_n_contacts": "12",
        "last_continuous_spiking": "G2,G1",
        "last_continuous_share": "0.82",
    }
    assert {column: cells[column] for column in expected} == expected
