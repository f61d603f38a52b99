"""The displays take a kind of event, a marker or a what-if method that they have no entry for."""

from contextlib import closing
from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF
from rich.console import Console

import ecogmon
from display.pictures import DetectedEvent
from display.report.page import Contents, render
from display.terminal import ratings_view, results_view
from display.window import theme
from display.window.main_window import MainWindow
from ecogmon.viewing.window_access import WindowAccess
from processors.bands import Band
from processors.events.kinds import EVENT_KINDS, EventKind
from processors.resection.rating import Rating
from processors.views import View
from tests.display.driver import Driver
from tests.support import names, noise, setup


@pytest.fixture
def access(tmp_path):
    case = ecogmon.analyze(
        noise(6),
        sampling_rate_hz=1000,
        channels=names(6),
        stages={"pre": (0, 3), "post": (3, None)},
        settings=setup(),
        out=tmp_path / "case",
    )
    with closing(WindowAccess(case.path)) as opened:
        yield opened


@pytest.fixture
def status(access):
    """A status that compares a marker which has no view, and whose stages have no kinds of HFO."""
    status = access.poll()
    summary = status.summary
    comparisons = [*summary.comparisons, replace(summary.comparisons[0], marker="entropy")]
    stages = [replace(stage, hfo={}, highest={"spikes": ["G1"]}) for stage in summary.stages]
    return replace(status, summary=replace(summary, comparisons=comparisons, stages=stages))


def printed(view):
    console = Console(width=200)
    with console.capture() as capture:
        console.print(view)
    return capture.get()


@pytest.mark.parametrize("is_hfo", [False, True])
def test_a_new_kind_of_event_is_drawn_and_opens(access, qtbot, monkeypatch, is_hfo):
    kind = EventKind("burst", "Burst", Band(30.0, 80.0), is_hfo=is_hfo)
    event = DetectedEvent(kind, "G2", 2.0, 2.1, 0, (2000, 2100), 50.0, 40.0)
    monkeypatch.setattr(access, "events", lambda _: [event])
    user = Driver(qtbot, access)
    canvas = user.window.traces.canvas
    box = canvas.event_box(user.scene(), user.scene().events[0])
    underline = QPointF(box.center().x(), box.bottom() - 1.5).toPoint()
    colour = canvas.grab().toImage().pixelColor(underline).name()
    assert colour == theme.event_colour(kind)
    assert colour not in map(theme.event_colour, EVENT_KINDS.values())
    user.click_trace("G2", 2.05)
    user.until(lambda: user.window.inspector.detail)
    assert (len(user.window.inspector.detail.spectrum) > 0) == is_hfo
    user.window.grab()
    user.window.refresh()
    user.window.close()
    assert user.window.alarm.text() == ""


def test_every_tab_draws_with_a_new_marker(access, status, qtbot, monkeypatch):
    monkeypatch.setattr(access, "poll", lambda: status)
    window = MainWindow(access)
    qtbot.addWidget(window)
    window.show()
    for tab in range(window.side.count()):
        window.side.setCurrentIndex(tab)
        window.refresh()
        window.grab()
    window.refresh()
    window.close()
    assert window.status is status
    assert window.alarm.text() == ""


def test_the_report_names_a_new_marker_and_skips_a_view_with_no_values(status):
    view = View("coherence", "Coherence", "coherence")
    page = render(Contents(status.summary, [view], {}, [[], []], [[], []]))
    assert "<td>entropy</td>" in page
    assert "Coherence" not in page


def test_the_terminal_names_a_new_marker_and_a_new_method(status):
    assert "entropy" in printed(results_view(status.summary))
    assert "[b]vote" in printed(ratings_view({"[b]vote": Rating(0.5, 40.0)}, "caption"))
