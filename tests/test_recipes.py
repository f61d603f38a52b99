"""Follow the recipes in `docs/architecture.md` on a copy of the source, and use what they add."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT, pink, summary_of, write_edf

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
PACKAGES = ("configs", "display", "ecogmon", "processors", "streamer")
BURST_TIMES_S = (5.0, 8.0, 15.0)

# Opens the real window on each new view, and prints the events that its traces show.
WINDOW = """
import json, time
from pathlib import Path
from PySide6.QtWidgets import QApplication, QComboBox
from display.window.main_window import MainWindow
from ecogmon.viewing.window_access import WindowAccess

application = QApplication([])
access = WindowAccess(Path("case"))
window = MainWindow(access)
window.show()

def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        application.processEvents()
    return value

def choosers(title):
    return [box for box in window.findChildren(QComboBox) if box.findText(title) >= 0]

for title in ("Peak to peak", "Gamma burst rate"):
    for box in until(lambda: choosers(title)):
        box.setCurrentText(title)
    view = next(view for view in access.poll().summary.views if view.title == title)
    until(lambda: access.heat(view, None, 100))
    window.grab()
shown = until(lambda: window.traces.shown_events)
print(json.dumps([event.kind.name for event, _ in shown]))
access.close()
"""


def follow_recipes(source):
    """Write each block that starts with a file's path. A diff adds its lines after their context."""
    blocks = re.findall(r"```(python|diff)\n# (\S+\.py)\n(.*?)```", PAGE, re.DOTALL)
    assert blocks
    for language, path, text in blocks:
        if language == "python":
            (source / path).write_text(text, "utf-8")
            continue
        lines = (source / path).read_text("utf-8").splitlines()
        place = 0
        for line in text.splitlines():
            if line.startswith("+"):
                lines.insert(place, line[1:])
                place += 1
            else:
                place = len(lines) - lines[::-1].index(line[1:])
        (source / path).write_text("\n".join(lines) + "\n", "utf-8")


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A folder with a case that the extended source has analysed, and a way to run that source."""
    folder = tmp_path_factory.mktemp("recipes")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / "source" / package)
    follow_recipes(folder / "source")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(folder / "source")}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
        return done.stdout

    values = pink(20, 6, 2000, seed=1) / 5
    burst = 60 * np.hanning(600) * np.sin(2 * np.pi * 37 * np.arange(600) / 2000)
    for time_s in BURST_TIMES_S:
        values[round(2000 * time_s) :][:600, 2] += burst
    write_edf(folder / "input.edf", values, 2000)
    run(
        "-m",
        "ecogmon",
        "analyze",
        "input.edf",
        "--out",
        "case",
        "--stage",
        "a=0:10",
        "--stage",
        "b=10:",
    )
    return folder / "case", run


def test_a_new_marker_reaches_the_results(extended):
    case, _ = extended
    summary = summary_of(case)
    with np.load(case / summary["stages"][0]["files"]["peak_to_peak"]) as maps:
        mean_uv = maps["range_uv"][maps["clean"], 0].mean()
    assert 10 < mean_uv < 100
    assert summary["stages"][0]["means"]["peak_to_peak"]["G1"] == pytest.approx(mean_uv)
    (compared,) = (entry for entry in summary["comparisons"] if entry["marker"] == "peak_to_peak")
    assert (abs(compared["d"]) < 0.5, compared["calibrated"]) == (True, False)


def test_a_new_kind_of_event_is_filed_as_itself_and_not_as_an_hfo(extended):
    case, _ = extended
    first = summary_of(case)["stages"][0]
    with (case / first["files"]["events"]).open() as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t")
            if row["trial_type"] == "gamma_burst"
        ]
    assert [(row["channel"], row["detail"]) for row in rows] == [("G3", "n/a")] * 2
    assert [float(row["onset"]) for row in rows] == pytest.approx(BURST_TIMES_S[:2], abs=0.25)
    assert first["highest"]["gamma_bursts"] == ["G3"]
    assert first["hfo"]["any"]["G3"]["count"] == 0


def test_both_reach_the_report_the_export_and_the_window(extended):
    case, run = extended
    run("-m", "ecogmon", "report", "case")
    report = (case / "report.html").read_text("utf-8")
    assert "Peak to peak" in report
    assert "Gamma burst rate" in report
    run("-m", "ecogmon", "export", "case")
    for name in ("peaktopeak", "gammabursts"):
        assert list(case.glob(f"bids/derivatives/**/*stage02_{name}.npz"))
    assert "gamma_burst" in json.loads(run("-c", WINDOW))


def test_every_file_that_the_page_names_exists():
    named = set(re.findall(r"`((?:\w+/)+[\w.]*)`", PAGE))
    assert len(named) > 20
    assert [path for path in named if not (ROOT / path).exists()] == []
