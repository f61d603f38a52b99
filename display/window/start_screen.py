"""The start screen, from which a case is started or opened with no terminal and no settings file."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFileDialog, QFrame, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from configs.errors import InputError, plain_reason
from configs.followed_address import followed_address
from display.window import theme
from display.window.case_options import CaseOptions
from display.window.interfaces import CaseAccess
from display.window.preview_panel import PreviewPanel
from display.window.recent_list import RecentList
from display.window.repeated_search import RepeatedSearch
from display.window.route_dialogs import FollowDialog, MicromedDialog
from display.window.source_list import SourceList
from display.window.start_interfaces import (
    FoundSource,
    GivenUpError,
    Launcher,
    RecentCase,
    RunningPreview,
)
from display.window.widgets import STRETCH, PlainLabel, button, row
from processors.summary import DISCLAIMER

_POLL_MS = 50
_SOURCES_REST_S = 0.3  # the search itself takes a second
_CASES_REST_S = 1.0
_SIDE_PX = 400
_FILE_FILTER = "Recordings ({});;All files (*)"
_NO_STREAM = "No LSL stream yet. One appears here when it starts. Without LSL, use a button below."
_STARTING = "Starting; the very first time takes a minute"


class StartScreen(QWidget):
    """Choose a source or a case on the left, check the signal on the right, and start."""

    def __init__(self, launcher: Launcher, on_open: Callable[[CaseAccess], None]) -> None:
        """`on_open` is given the case, once one has been started, resumed or opened for review."""
        super().__init__()
        self._launcher = launcher
        self._on_open = on_open
        self._worker = ThreadPoolExecutor(1, "launcher")
        self._launching: Future[CaseAccess] | None = None
        self._source_search = RepeatedSearch[list[FoundSource]](_SOURCES_REST_S)
        self._case_search = RepeatedSearch[list[RecentCase]](_CASES_REST_S)
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)

        self.streams = SourceList(self._choose_stream)
        self.streams_note = PlainLabel(_NO_STREAM, "muted", wrap=True)
        self.address = QLineEdit(placeholderText="Or type a path or zmq://HOST:PORT, then Enter")
        self.address.returnPressed.connect(self._check_typed_address)
        self.address.textEdited.connect(self._drop_source)
        self.recent = RecentList(self._review, self._resume)
        self.signal = PreviewPanel(launcher)
        self.options = CaseOptions()
        self.progress = PlainLabel(role="heading", wrap=True)
        self.problem = PlainLabel(role="alarm", wrap=True)
        self.buttons = {
            "Micromed": button("Micromed", partial(MicromedDialog, self, self.check)),
            "Follow": button("Follow file or folder", partial(FollowDialog, self, self._follow)),
            "Choose a file": button("Replay a file", self._choose_file),
            "Cancel": button("Cancel", launcher.give_up, role="large"),
            "Demo": button("Simulated demo", self._start_demo, role="large"),
            "Resume": button("Resume another case", partial(self._choose_case, self._resume)),
            "Review": button("Open another case", partial(self._choose_case, self._review)),
            "Start": button("Start recording", self._start_recording, role="primary"),
        }
        self._lay_out()
        self.problem.hide()

        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()
        self._refresh()

    @property
    def is_busy(self) -> bool:
        """Whether a source or a case is being opened."""
        return self._launching is not None or self.signal.is_opening

    def check(self, address: str) -> None:
        """Preview a file or a stream."""
        self.streams.forget_choice()
        self._watch(address)

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802 - Qt's name
        if self._timer.isActive():
            self._timer.stop()
            self._launcher.give_up()
            self.options.remember()
            self._source_search.close()
            self._case_search.close()
            self._worker.submit(_wait_for, self.signal.release())
            self._worker.shutdown(wait=False)

    # Layout

    def _lay_out(self) -> None:
        side = QVBoxLayout()
        side.addWidget(self._source_card(), stretch=2)
        side.addWidget(self._recent_card(), stretch=3)
        self._body = QWidget()
        columns = QHBoxLayout(self._body)
        columns.setContentsMargins(0, 0, 0, 0)
        columns.addLayout(side)
        columns.addWidget(self._signal_card(), stretch=1)
        page = QVBoxLayout(self)
        page.setContentsMargins(14, 8, 14, 10)
        page.addLayout(
            row(PlainLabel("ecogmon", "title"), STRETCH, PlainLabel(DISCLAIMER, "muted"))
        )
        page.addWidget(self.problem)
        page.addWidget(self._body, stretch=1)
        last_row = (
            self.buttons["Demo"],
            self.progress,
            self.buttons["Cancel"],
            self.buttons["Start"],
        )
        page.addLayout(row(*last_row, wide=self.progress))

    def _source_card(self) -> QFrame:
        card, layout = _new_card("1. Choose a source")
        card.setFixedWidth(_SIDE_PX)
        layout.addWidget(self.streams_note)
        layout.addWidget(self.streams, stretch=1)
        routes = (self.buttons[name] for name in ("Micromed", "Follow", "Choose a file"))
        layout.addLayout(row(*routes))
        layout.addWidget(self.address)
        return card

    def _recent_card(self) -> QFrame:
        card, layout = _new_card("Or go back to a case")
        card.setFixedWidth(_SIDE_PX)
        layout.addWidget(self.recent, stretch=1)
        layout.addLayout(row(self.buttons["Review"], self.buttons["Resume"], STRETCH))
        return card

    def _signal_card(self) -> QFrame:
        card, layout = _new_card("2. Check the signal: only ticked channels are analysed")
        layout.addWidget(self.signal, stretch=1)
        layout.addWidget(self.options)
        return card

    # Keeping up to date

    def _refresh(self) -> None:
        for update in (
            self._show_sources,
            self._show_cases,
            self.signal.refresh,
            self._show_launch,
        ):
            try:
                update()
            except Exception as error:  # noqa: BLE001 - there is no terminal for it to be seen in
                self.problem.setText(_in_words(error))
                self.problem.show()
        self._enable_controls()

    def _enable_controls(self) -> None:
        is_free = self._launching is None
        self._body.setEnabled(is_free)
        self.buttons["Demo"].setEnabled(is_free)
        self.buttons["Cancel"].setVisible(not is_free and bool(self._launcher.progress))
        self.buttons["Start"].setEnabled(is_free and self.signal.preview is not None)

    def _show_sources(self) -> None:
        try:
            sources = self._source_search.poll(self._launcher.sources)
        except InputError as error:  # no alarm, as files and other streams can still be used
            self.streams_note.setText(str(error))
            return
        if sources is not None:
            self.streams.show_found(sources)
            self.streams_note.setVisible(not self.streams.count())
            address = self.streams.chosen_address
            if address and address != self.address.text():
                self.address.setText(address)

    def _show_cases(self) -> None:
        search = partial(self._launcher.recent_cases, self.options.folders_with_cases)
        if (cases := self._case_search.poll(search)) is not None:
            self.recent.show_cases(cases)

    def _show_launch(self) -> None:
        launching = self._launching
        if launching is None:
            return
        if not launching.done():
            self.progress.setText(self._launcher.progress or self.progress.text())
            return
        self._launching = None
        self.progress.clear()
        if launching.exception() and self.signal.address:
            self.signal.watch(self.signal.address)
        if not isinstance(launching.exception(), GivenUpError):
            self._on_open(launching.result())

    # Choosing a source

    def _watch(self, address: str) -> None:
        self.problem.hide()
        self.address.setText(address)
        self.signal.watch(address)
        self._enable_controls()

    def _choose_stream(self, address: str) -> None:
        if not self.signal.address or address != self.address.text():
            self._watch(address)

    def _check_typed_address(self) -> None:
        if address := self.address.text().strip().strip('"'):  # a copied path may come in quotes
            self.check(address)

    def _drop_source(self) -> None:
        """Keep Start from recording another source than the one that the address names."""
        self.streams.forget_choice()
        self.signal.clear()
        self._enable_controls()

    def _choose_file(self) -> None:
        title = "A recording, to play as a live case"
        patterns = " ".join(f"*{suffix}" for suffix in self._launcher.file_suffixes)
        path, _ = QFileDialog.getOpenFileName(self, title, filter=_FILE_FILTER.format(patterns))
        if path:
            self.check(path)

    def _follow(self, path: Path) -> None:
        self.check(followed_address(path))

    # Opening a case

    def _choose_case(self, open_case: Callable[[Path], None]) -> None:
        if path := QFileDialog.getExistingDirectory(self, "A case folder", str(self.options.home)):
            open_case(Path(path))

    def _review(self, case: Path) -> None:
        self._launch(partial(self._launcher.review, case), case.parent, "Opening the case")

    def _resume(self, case: Path) -> None:
        self._launch(partial(self._launcher.resume, case), case.parent, "Resuming the case")

    def _start_demo(self) -> None:
        self._launch(partial(self._launcher.demo, self.options.home), self.options.home, _STARTING)

    def _start_recording(self) -> None:
        source = self.streams.chosen_address or self.signal.address
        choices = self.options.choices(source, self.signal.contacts.changed_ticks)
        self._launch(partial(self._launcher.start, choices), choices.folder, _STARTING)

    def _launch(self, open_case: Callable[[], CaseAccess], folder: Path, activity: str) -> None:
        self.options.remember(folder)
        # There is one worker, so every preview has let go of its source before an engine opens it.
        self._worker.submit(_wait_for, self.signal.release())
        self._launching = self._worker.submit(open_case)
        self.progress.setText(f"{activity}…")
        self.problem.hide()
        self._enable_controls()


def _wait_for(previews: list[RunningPreview]) -> None:
    for preview in previews:
        preview.wait_until_stopped()


def _in_words(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"That failed: {plain_reason(error)}."


def _new_card(title: str) -> tuple[QFrame, QVBoxLayout]:
    card = QFrame()
    card.setObjectName("card")
    layout = QVBoxLayout(card)
    layout.addWidget(PlainLabel(title, "heading"))
    return card, layout
