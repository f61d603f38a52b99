"""The start screen: a whole case, with no terminal and no settings file."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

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
from processors.summary import DISCLAIMER

T = TypeVar("T")

_RECORDINGS = "Recordings (*.edf *.bdf *.vhdr *.fif *.xdf *.eeg *.lay);;All files (*)"


class StartScreen(QWidget):
    """Choose a source on the left, check it on the right, and start."""

    def __init__(self, lobby: Launcher, on_open: Callable[[CaseAccess], None]) -> None:
        super().__init__()
        self._lobby, self._on_open = lobby, on_open
        self._worker = ThreadPoolExecutor(1, "lobby")
        self._job: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._checked: tuple[str, Preview] | None = None
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)
        self.streams, self.contacts = QListWidget(), QListWidget()
        self.streams.itemClicked.connect(
            lambda item: self.check(item.data(Qt.ItemDataRole.UserRole))
        )
        self.streams.setWordWrap(True)
        self.contacts.setWrapping(True)
        self.contacts.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.address = QLineEdit(
            placeholderText="A file, or an address such as zmq://127.0.0.1:5555, then Enter"
        )
        self.address.returnPressed.connect(
            lambda: self.check(self.address.text().strip().strip('"'))
        )
        self.mains = theme.choice(
            [("Find out", "auto"), ("50 Hz", "50"), ("60 Hz", "60")], "Mains frequency"
        )
        self.montage = theme.choice(
            [
                ("As recorded", "recorded"),
                ("Average", "average"),
                ("Median", "median"),
                ("Bipolar", "bipolar"),
            ],
            "Montage",
        )
        self.folder = QLineEdit(str(Path("cases").absolute()))
        self.described, self.progress = (
            theme.label("No source chosen yet.", "muted", wrap=True),
            theme.label("", "muted"),
        )
        self.problem = theme.label("", "alarm", wrap=True)
        self.buttons = {
            "Look again": theme.button("Look again", self._look_for_streams),
            "Choose a file": theme.button("Choose a file", self._choose_file),
            "Change": theme.button("Change", self._choose_home),
            "Demo": theme.button(
                "Simulated demo",
                lambda: self._begin(lobby.demo, Path(self.folder.text())),
                role="large",
            ),
            "Resume": theme.button(
                "Resume a case", lambda: self._choose_case(lobby.resume), role="large"
            ),
            "Review": theme.button(
                "Review a case", lambda: self._choose_case(lobby.review), role="large"
            ),
            "Start": theme.button("Start recording", self._start, role="primary"),
        }
        self._lay_out()
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        self._look_for_streams()

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def check(self, source: str) -> None:
        self._checked = None
        self.contacts.clear()
        self.described.setText("No source chosen yet.")
        self._run(
            "Reading the channels",
            lambda: self._lobby.preview(source),
            lambda found: self._show_preview(source, found),
        )

    def _lay_out(self) -> None:
        buttons, cards = self.buttons, QHBoxLayout()
        left = _card(cards, "1. Choose a source", stretch=2)
        right = _card(cards, "2. Check the contacts: only ticked ones are analysed", stretch=3)
        left.addLayout(
            theme.row(
                theme.label("LSL streams on this computer", "muted"), None, buttons["Look again"]
            )
        )
        left.addWidget(self.streams)
        left.addWidget(self.address)
        left.addLayout(theme.row(buttons["Choose a file"], None))
        right.addWidget(self.described)
        right.addWidget(self.contacts)
        form = QFormLayout()
        form.addRow("Mains", self.mains)
        form.addRow("Montage", self.montage)
        form.addRow("Save cases in", theme.row(self.folder, buttons["Change"]))
        right.addLayout(form)
        page = QVBoxLayout(self)
        page.setContentsMargins(18, 14, 18, 14)
        page.addLayout(
            theme.row(theme.label("ecogmon", "title"), None, theme.label(DISCLAIMER, "muted"))
        )
        page.addWidget(self.problem)
        page.addLayout(cards, stretch=1)
        page.addLayout(
            theme.row(
                buttons["Demo"],
                buttons["Resume"],
                buttons["Review"],
                None,
                self.progress,
                buttons["Start"],
            )
        )

    def _run(self, doing: str, work: Callable[[], T], use: Callable[[T], None]) -> None:
        self._job = self._worker.submit(work), use
        self.progress.setText(f"{doing}…")
        self.problem.hide()
        self._enable()

    def _enable(self) -> None:
        for widget in (self.streams, self.address, *self.buttons.values()):
            widget.setEnabled(not self.is_busy)
        self.buttons["Start"].setEnabled(not self.is_busy and self._checked is not None)

    def _collect(self) -> None:
        if self._job and self._job[0].done():
            (job, use), self._job = self._job, None
            self.progress.clear()
            try:
                use(job.result())
            except Exception as error:  # noqa: BLE001 - there is no terminal for it to be seen in
                self.problem.setText(
                    str(error)
                    if isinstance(error, InputError)
                    else f"That failed: {plain_reason(error)}."
                )
                self.problem.show()
            self._enable()

    def _look_for_streams(self) -> None:
        self._run("Looking for streams", self._lobby.streams, self._show_streams)

    def _show_streams(self, found: dict[str, str]) -> None:
        self.streams.clear()
        for url, description in found.items():
            QListWidgetItem(description, self.streams).setData(Qt.ItemDataRole.UserRole, url)
        if not found:
            QListWidgetItem(
                "None found. Start the amplifier's LSL output, and look again.", self.streams
            ).setFlags(Qt.ItemFlag.NoItemFlags)

    def _show_preview(self, source: str, found: Preview) -> None:
        self._checked = source, found
        self.address.setText(source)
        self.described.setText(
            " ".join([f"{len(found.channels)} channels at {found.rate_hz:g} Hz.", *found.notices])
        )
        for name, reason in found.channels.items():
            item = QListWidgetItem(f"{name} ({reason})" if reason else f"{name}    ", self.contacts)
            item.setCheckState(Qt.CheckState.Unchecked if reason else Qt.CheckState.Checked)

    def _choose_file(self) -> None:
        if path := QFileDialog.getOpenFileName(
            self, "A recording, to play as a live case", filter=_RECORDINGS
        )[0]:
            self.check(path)

    def _choose_home(self) -> None:
        self.folder.setText(
            QFileDialog.getExistingDirectory(self, "Where to save cases") or self.folder.text()
        )

    def _choose_case(self, open_case: Callable[[Path], CaseAccess]) -> None:
        if path := QFileDialog.getExistingDirectory(self, "A case folder", self.folder.text()):
            self._begin(open_case, Path(path))

    def _start(self) -> None:
        assert self._checked
        source, found = self._checked
        ticked = {
            name: self.contacts.item(at).checkState() == Qt.CheckState.Checked
            for at, name in enumerate(found.channels)
        }
        exclude = [
            name for name, reason in found.channels.items() if not reason and not ticked[name]
        ]
        include = [name for name, reason in found.channels.items() if reason and ticked[name]]
        choices = Choices(
            source,
            Path(self.folder.text()),
            self.mains.currentData(),
            self.montage.currentData(),
            exclude,
            include,
        )
        self._begin(self._lobby.start, choices)

    def _begin(self, open_case: Callable[[T], CaseAccess], what: T) -> None:
        self._run(
            "Starting; the very first time takes a minute", lambda: open_case(what), self._on_open
        )


def _card(cards: QHBoxLayout, title: str, stretch: int) -> QVBoxLayout:
    card = QFrame()
    card.setObjectName("card")
    cards.addWidget(card, stretch)
    layout = QVBoxLayout(card)
    layout.addWidget(theme.label(title, "heading"))
    return layout
