"""The start screen's list of recent cases, each with the button that takes it up."""

import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from configs.text import listing
from display import wording
from display.window import theme
from display.window.dialogs import Dialog
from display.window.start_interfaces import CaseState, RecentCase
from display.window.widgets import PlainLabel, button, plain_tooltip, row

OpenCase = Callable[[Path], None]

_STATE_WORDS = {
    CaseState.RECORDING: "● REC",
    CaseState.INTERRUPTED: "Interrupted:",
    CaseState.BEING_ANALYSED: "Being analysed:",
    CaseState.FINISHED: "",
}
_SAME_OPERATION_S = 3600  # after a longer interruption, another patient may be on the amplifier
_MOST_STAGES = 3


class CaseRow(QFrame):
    """One case.

    Attributes:
        buttons: By their text.
    """

    def __init__(self, case: RecentCase, on_open: OpenCase, on_resume: OpenCase) -> None:
        super().__init__()
        self.case = case
        self._on_resume = on_resume
        self.setStyleSheet(f"CaseRow {{ background: {theme.PANEL}; }}")
        self.setToolTip(plain_tooltip(str(case.path)))
        self.state = PlainLabel(_STATE_WORDS[case.state], "heading")
        if case.state is CaseState.RECORDING:
            self.state.setStyleSheet(f"background: {theme.ALARM}; color: white; padding: 0 4px")
        self.title = PlainLabel(role="heading")
        self.details = PlainLabel(role="muted")
        self.title.allow_clipping()
        self.details.allow_clipping()
        self.buttons = self._make_buttons(partial(on_open, case.path))

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 4, 4)
        layout.setSpacing(2)
        layout.addLayout(row(self.state, self.title, *self.buttons.values(), wide=self.title))
        layout.addWidget(self.details)
        self.state.setVisible(bool(self.state.text()))
        self.show_case(case)

    def show_case(self, case: RecentCase) -> None:
        self.case = case
        self.title.setText(" · ".join(filter(None, [case.path.name, case.case_code])))
        details = [
            "SIMULATED" if case.is_simulated else "",
            f"{datetime.fromtimestamp(case.written_at):%d %b %Y %H:%M}",
            "" if case.duration_s is None else f"{wording.clock(case.duration_s)} long",
            listing(case.stages, _MOST_STAGES),
        ]
        self.details.setText(" · ".join(filter(None, details)))

    def _make_buttons(self, open_case: Callable[[], None]) -> dict[str, QPushButton]:
        buttons = []
        if self.case.can_resume:
            buttons.append(button("Resume", self._resume, "Carry on recording"))
        if self.case.state is CaseState.RECORDING:
            buttons.append(button("Show", open_case, "Go back to its window"))
        elif self.case.state is CaseState.INTERRUPTED:
            buttons.append(button("End and open", open_case, "End it with what was recorded"))
        elif self.case.state is CaseState.FINISHED:
            buttons.append(button("Open", open_case))
        return {widget.text(): widget for widget in buttons}

    def _resume(self) -> None:
        resume = partial(self._on_resume, self.case.path)
        if time.time() - self.case.written_at < _SAME_OPERATION_S:
            resume()
            return
        text = (
            f"{self.case.path.name} was interrupted over an hour ago. Resuming adds whatever the "
            "amplifier sends now to that case. Is the same patient still connected?"
        )
        Dialog(self.window(), "Resume", text).open_with({"Resume": resume, "Cancel": None})


class RecentList(QScrollArea):
    """Rows are replaced only when a case comes, goes or changes state, so that no click is lost.

    Attributes:
        rows: From the top down.
    """

    def __init__(self, on_open: OpenCase, on_resume: OpenCase) -> None:
        super().__init__()
        self.rows: list[CaseRow] = []
        self._on_open = on_open
        self._on_resume = on_resume
        self._none = PlainLabel("None yet.", "muted")
        contents = QWidget()
        contents.setObjectName("cases")
        self.setStyleSheet(f"QWidget#cases {{ background: {theme.PANEL}; }}")
        self._column = QVBoxLayout(contents)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self._none)
        self._column.addStretch()
        self.setWidget(contents)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_cases(self, cases: list[RecentCase]) -> None:
        self._none.setVisible(not cases)
        if list(map(_buttons_depend_on, cases)) == [
            _buttons_depend_on(old.case) for old in self.rows
        ]:
            for case_row, case in zip(self.rows, cases, strict=True):
                case_row.show_case(case)
            return
        for case_row in self.rows:
            self._column.removeWidget(case_row)
            case_row.hide()
            case_row.deleteLater()
        self.rows = [CaseRow(case, self._on_open, self._on_resume) for case in cases]
        for index, case_row in enumerate(self.rows):
            self._column.insertWidget(index, case_row)


def _buttons_depend_on(case: RecentCase) -> tuple[Path, CaseState, bool]:
    return case.path, case.state, case.can_resume
