"""The start screen, from which a case is started or opened with no terminal and no settings file."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from configs.errors import InputError, plain_reason
from display.window import theme
from display.window.interfaces import CaseAccess, Choices, Launcher, Preview
from display.window.pending_jobs import PendingJobs
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, button, row
from processors.summary import DISCLAIMER

T = TypeVar("T")

_POLL_MS = 50
_FILE_FILTER = "Recordings (*.edf *.bdf *.vhdr *.fif *.xdf *.eeg *.lay);;All files (*)"
_MAINS_OPTIONS = (("Find out", "auto"), ("50 Hz", "50"), ("60 Hz", "60"))
_MONTAGE_OPTIONS = (
    ("As recorded", "recorded"),
    ("Average", "average"),
    ("Median", "median"),
    ("Bipolar", "bipolar"),
)
_NO_SOURCE = "No source chosen yet."
_URL_ROLE = Qt.ItemDataRole.UserRole  # where an item in the list of streams keeps its URL


@dataclass(frozen=True)
class _CheckedSource:
    address: str
    preview: Preview


class StartScreen(QWidget):
    """Choose a source on the left, check it on the right, and start."""

    def __init__(self, launcher: Launcher, on_open: Callable[[CaseAccess], None]) -> None:
        """`on_open` is given the case, once one has been started, resumed or opened for review."""
        super().__init__()
        self._launcher = launcher
        self._on_open = on_open
        self._worker = ThreadPoolExecutor(1, "launcher")
        self._jobs = PendingJobs()
        self._source: _CheckedSource | None = None
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)

        self.streams = QListWidget()
        self.streams.setWordWrap(True)
        self.streams.itemClicked.connect(lambda item: self.check(item.data(_URL_ROLE)))
        self.address = QLineEdit(
            placeholderText="A file, or an address such as zmq://127.0.0.1:5555, then Enter"
        )
        self.address.returnPressed.connect(self._check_typed_address)
        self.description = PlainLabel(_NO_SOURCE, "muted", wrap=True)
        self.contacts = QListWidget()
        self.contacts.setWrapping(True)
        self.contacts.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.mains = ChoiceBox(_MAINS_OPTIONS, "Mains frequency")
        self.montage = ChoiceBox(_MONTAGE_OPTIONS, "Montage")
        self.folder = QLineEdit(str(Path("cases").absolute()))
        self.progress = PlainLabel(role="muted")
        self.problem = PlainLabel(role="alarm", wrap=True)
        resume = partial(self._choose_case, launcher.resume)
        review = partial(self._choose_case, launcher.review)
        self.buttons = {
            "Look again": button("Look again", self._look_for_streams),
            "Choose a file": button("Choose a file", self._choose_file),
            "Change": button("Change", self._choose_folder),
            "Demo": button("Simulated demo", self._start_demo, role="large"),
            "Resume": button("Resume a case", resume, role="large"),
            "Review": button("Review a case", review, role="large"),
            "Start": button("Start recording", self._start_recording, role="primary"),
        }
        self._lay_out()

        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._deliver_results)
        self._timer.start()
        self._look_for_streams()

    @property
    def is_busy(self) -> bool:
        """Whether the launcher is at work, during which the controls are disabled."""
        return bool(self._jobs)

    def check(self, address: str) -> None:
        """Read the channels of a file or a stream in the background, and list them."""
        self._source = None
        self.contacts.clear()
        self.description.setText(_NO_SOURCE)
        future = self._worker.submit(self._launcher.preview, address)
        self._wait_for(future, "Reading the channels", partial(self._show_preview, address))

    def _lay_out(self) -> None:
        cards = QHBoxLayout()
        cards.addWidget(self._source_card(), stretch=2)
        cards.addWidget(self._contacts_card(), stretch=3)
        other_ways = [self.buttons[name] for name in ("Demo", "Resume", "Review")]
        page = QVBoxLayout(self)
        page.setContentsMargins(18, 14, 18, 14)
        page.addLayout(
            row(PlainLabel("ecogmon", "title"), STRETCH, PlainLabel(DISCLAIMER, "muted"))
        )
        page.addWidget(self.problem)
        page.addLayout(cards, stretch=1)
        page.addLayout(row(*other_ways, STRETCH, self.progress, self.buttons["Start"]))

    def _source_card(self) -> QFrame:
        card, layout = _new_card("1. Choose a source")
        caption = PlainLabel("LSL streams on this computer", "muted")
        layout.addLayout(row(caption, STRETCH, self.buttons["Look again"]))
        layout.addWidget(self.streams)
        layout.addWidget(self.address)
        layout.addLayout(row(self.buttons["Choose a file"], STRETCH))
        return card

    def _contacts_card(self) -> QFrame:
        card, layout = _new_card("2. Check the contacts: only ticked ones are analysed")
        layout.addWidget(self.description)
        layout.addWidget(self.contacts)
        form = QFormLayout()
        form.addRow("Mains", self.mains)
        form.addRow("Montage", self.montage)
        form.addRow("Save cases in", row(self.folder, self.buttons["Change"]))
        layout.addLayout(form)
        return card

    def _wait_for(self, future: Future[T], activity: str, on_result: Callable[[T], None]) -> None:
        self._jobs.add(future, on_result)
        self.progress.setText(f"{activity}…")
        self.problem.hide()
        self._enable_controls()

    def _deliver_results(self) -> None:
        if not self.is_busy:
            return
        try:
            self._jobs.deliver()
        except InputError as error:
            self._show_problem(str(error))
        except Exception as error:  # noqa: BLE001 - there is no terminal for it to be seen in
            self._show_problem(f"That failed: {plain_reason(error)}.")
        if not self._jobs:
            self.progress.clear()
            self._enable_controls()

    def _show_problem(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.show()

    def _enable_controls(self) -> None:
        for control in (self.streams, self.address, *self.buttons.values()):
            control.setEnabled(not self.is_busy)
        self.buttons["Start"].setEnabled(not self.is_busy and self._source is not None)

    def _look_for_streams(self) -> None:
        future = self._worker.submit(self._launcher.streams)
        self._wait_for(future, "Looking for streams", self._show_streams)

    def _show_streams(self, descriptions: dict[str, str]) -> None:
        self.streams.clear()
        for url, description in descriptions.items():
            item = QListWidgetItem(description, self.streams)
            item.setData(_URL_ROLE, url)
        if not descriptions:
            advice = "None found. Start the amplifier's LSL output, and look again."
            item = QListWidgetItem(advice, self.streams)
            item.setFlags(Qt.ItemFlag.NoItemFlags)

    def _check_typed_address(self) -> None:
        self.check(self.address.text().strip().strip('"'))  # a copied path may come in quotes

    def _show_preview(self, address: str, preview: Preview) -> None:
        self._source = _CheckedSource(address, preview)
        self.address.setText(address)
        size = f"{len(preview.channels)} channels at {preview.rate_hz:g} Hz."
        self.description.setText(" ".join([size, *preview.notices]))
        for name, why_left_out in preview.channels.items():
            if why_left_out:
                item = QListWidgetItem(f"{name} ({why_left_out})", self.contacts)
                item.setCheckState(Qt.CheckState.Unchecked)
            else:
                item = QListWidgetItem(f"{name}    ", self.contacts)  # spaces part the columns
                item.setCheckState(Qt.CheckState.Checked)

    def _choose_file(self) -> None:
        title = "A recording, to play as a live case"
        path, _ = QFileDialog.getOpenFileName(self, title, filter=_FILE_FILTER)
        if path:
            self.check(path)

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where to save cases"):
            self.folder.setText(path)

    def _choose_case(self, open_case: Callable[[Path], CaseAccess]) -> None:
        if path := QFileDialog.getExistingDirectory(self, "A case folder", self.folder.text()):
            self._launch(partial(open_case, Path(path)))

    def _start_demo(self) -> None:
        self._launch(partial(self._launcher.demo, Path(self.folder.text())))

    def _start_recording(self) -> None:
        assert self._source
        exclude = []
        include = []
        for index, (name, why_left_out) in enumerate(self._source.preview.channels.items()):
            is_ticked = self.contacts.item(index).checkState() == Qt.CheckState.Checked
            if why_left_out and is_ticked:
                include.append(name)
            elif not why_left_out and not is_ticked:
                exclude.append(name)
        choices = Choices(
            source=self._source.address,
            folder=Path(self.folder.text()),
            line_hz=self.mains.currentData(),
            reference=self.montage.currentData(),
            exclude=exclude,
            include=include,
        )
        self._launch(partial(self._launcher.start, choices))

    def _launch(self, open_case: Callable[[], CaseAccess]) -> None:
        future = self._worker.submit(open_case)
        self._wait_for(future, "Starting; the very first time takes a minute", self._on_open)


def _new_card(title: str) -> tuple[QFrame, QVBoxLayout]:
    card = QFrame()
    card.setObjectName("card")
    layout = QVBoxLayout(card)
    layout.addWidget(PlainLabel(title, "heading"))
    return card, layout
