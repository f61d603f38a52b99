"""The report as Chromium prints it on A4."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from display.pictures import Backdrop, Plate
from display.report.contents import EVENTS_PER_PAGE, ClearestEvents
from display.report.page import render
from ecogmon.case.result_files import read_summary
from ecogmon.engine.phase_summary import summarise_phases
from ecogmon.viewing.report_contents import gather_contents
from processors.summary import (
    Anaesthesia,
    ContinuousSpiking,
    Finding,
    Gap,
    MarkedSpan,
    Note,
    Rate,
    ReviewCounts,
)
from tests.display.reported_case import case_with_ripples, with_traces

KINDS = ("fast_ripple", "spike", "ripple")
LONG = "Over the middle and the inferior temporal gyrus, WHERE IT WAS MOVED, position"

# On Linux, run.py installs both, so there their absence is a failure.
pytestmark = pytest.mark.skipif(
    sys.platform != "linux" and not (shutil.which("chromium") and shutil.which("pdftotext")),
    reason="needs chromium and pdftotext",
)


def crowded(contents, stage_count, contact_count, prefix="G"):
    """A case with all that takes room: every contact is a finding, reviewed and resected."""
    summary = contents.summary
    names = [f"{prefix}{number + 1}" for number in range(contact_count)]
    rates = dict.fromkeys(names, Rate(120, 35.3, 3.4, (29.3, 42.2)))
    findings = [Finding(name, 120, 35.3, (29.3, 42.2), [30] * 4, 1.0, 12, 5) for name in names]
    stages = [
        replace(
            summary.stages[0],
            name=f"{LONG} {number + 1}",
            start_s=60.0 * number,
            stop_s=60.0 * number + 50,
            phase=1 + 2 * number // stage_count,
            channels=names,
            excluded={f"{prefix}X{count}": "flat" for count in range(9)},
            labels={name: ["resected"] for name in names},
            hfo=dict.fromkeys(KINDS, rates),
            spikes=rates,
            findings=dict.fromkeys(KINDS, findings),
            continuous_spiking=ContinuousSpiking(dict.fromkeys(names, 0.5), 0.8, 41, 2.5, True),
            reviews={"spike": dict.fromkeys(names[:3], ReviewCounts(5, 2))},
            gaps=[Gap(60.0 * number + 5, 2.0)],
            seizure_s=4.0,
            compared_with=None,
        )
        for number in range(stage_count)
    ]
    comparisons = [
        replace(one, baseline=stages[0].name, stage=stages[-1].name, reasons=one.reasons * 3)
        for one in summary.comparisons
    ]
    agents = ("propofol", "remifentanil", "sevoflurane", "ketamine", "dexmedetomidine")
    summary = replace(
        summary,
        stages=stages,
        phases=summarise_phases(stages),
        comparisons=comparisons,
        recordings=[replace(summary.recordings[0], duration_s=3 * 3600.0)],
        anaesthesia=[Anaesthesia(600.0 * at, agents[at % 5], "4 mg/kg/h") for at in range(15)],
        notes=[Note(500.0 * at, LONG) for at in range(20)],
        notices=[LONG] * 6,
        marked_spans=[MarkedSpan("artifact", 20, 22, []), MarkedSpan("seizure", 30, 34, [])],
        simulated=True,
        complete=False,
        case_code="W" * 80,
        started_at="2026-03-14T09:30:12+01:00",
    )
    sample = with_traces(contents.ecog[0], names, np.zeros((contact_count, 20)))
    details = contents.clearest[0].details[:1]
    plate = Plate(prefix, {name: divmod(index, 16) for index, name in enumerate(names)})
    sides = Backdrop(("superior", "anterior", "inferior", "posterior"))
    return replace(
        contents,
        summary=summary,
        views=[],
        plates=[[plate]] * stage_count,
        examples=[[]] * stage_count,
        backdrops={stage.name: sides for stage in stages},
        ecog=[replace(sample, stage=stage) for stage in (stages[0], stages[-1])],
        clearest=[ClearestEvents(stages[0], findings[0], details)] * (EVENTS_PER_PAGE + 1),
    )


def without_long_appendix(html):
    """Keep the appendix's heading alone. The rest takes seconds to print, and may be any length."""
    return html[: html.index("<h2>Stages</h2>")] + "</td></tr></tbody></table>"


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The text of each page, by case. One document holds them all, so Chromium starts only once."""
    folder = tmp_path_factory.mktemp("printed")
    case = case_with_ripples(folder / "patient-name").path
    plain = gather_contents(case, read_summary(case))
    crowds = {
        "2 contacts": crowded(plain, 2, 2),
        "256 contacts": crowded(plain, 2, 256),
        "10 stages": crowded(plain, 10, 256),
        "long contact names": crowded(plain, 10, 30, prefix="MW" * 20),
    }
    documents = [without_long_appendix(render(contents)) for contents in crowds.values()]
    (folder / "all.html").write_text("".join([*documents, render(plain)]), "utf-8")
    options = ["--headless", "--disable-background-networking", "--no-pdf-header-footer"]
    options += ["--no-sandbox", "--print-to-pdf=all.pdf"]  # its sandbox refuses to run as root
    subprocess.run(
        ["chromium", *options, f"--user-data-dir={folder}/profile", "all.html"],
        cwd=folder,
        check=True,
        capture_output=True,
        timeout=300,
    )
    text = subprocess.check_output(["pdftotext", "-raw", folder / "all.pdf", "-"], encoding="utf-8")
    pages = [" ".join(page.split()) for page in text.split("\f")[:-1]]
    starts = [number for number, page in enumerate(pages) if "Anaesthesia: " in page]
    stops = [*starts[1:], None]
    return {
        name: pages[start:stop]
        for name, start, stop in zip([*crowds, "plain"], starts, stops, strict=True)
    }


def test_page_1_stands_alone_and_three_more_come_before_the_appendix(printed):
    for name, pages in printed.items():
        assert "Reader's conclusion Read by" in pages[0], name
        headings = (
            "negative up",
            "The clearest events of each",
            "Limits of the method",
            "Appendix",
        )
        for page, heading in zip(pages[1:5], headings, strict=True):
            assert heading in page, name


def test_every_page_says_what_it_is(printed):
    assert len(printed["plain"]) > 6
    for name, pages in printed.items():
        for page in pages:
            assert "Research software, not a medical device" in page
            assert ("SIMULATED" in page) == (name != "plain")
            assert "patient-name" not in page


@pytest.mark.parametrize(("name", "contacts"), [("10 stages", 256), ("long contact names", 30)])
def test_a_crowded_page_1_has_every_stage_and_counts_what_it_does_not_name(printed, name, contacts):
    table = printed[name][0].split("Findings: contacts that stand out")[1].split("Resected")[0]
    _, *rows = re.split(r"#\d+ Over the", table)
    assert len(rows) == 10
    for number, row in enumerate(rows, start=1):
        assert re.search(rf"…\D*{number} phase", row)
        unnamed = sum(map(int, re.findall(r"(\d+) (?:more|contacts)", row)))
        assert row.count("(120") + unnamed == 3 * contacts
        assert "Rhythmic spiking" in row
