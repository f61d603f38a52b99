"""Work the real top bar and its dialogs, with none of the panels below it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from configs.errors import InputError
from display.window import theme
from display.window.case_bar import CaseBar
from display.window.commands import Commands


class BarDriver(QWidget):
    """Stands in for the main window, and keeps what that would have shown."""

    def __init__(self, qtbot, access):
        super().__init__()
        self.qtbot = qtbot
        self.access = access
        self.status = None
        self.said = []
        self.errors = []
        self.commands = Commands(access, self.said.append)
        self.bar = CaseBar(access, self.commands)
        self.setStyleSheet(theme.STYLE)
        QVBoxLayout(self).addWidget(self.bar)
        self.timer = QTimer(self, interval=20, timeout=self.refresh)
        self.timer.start()
        qtbot.addWidget(self)
        self.resize(1366, 60)
        self.show()
        self.until(lambda: self.status)

    def refresh(self):
        try:
            self.commands.jobs.deliver()
        except InputError as error:
            self.errors.append(str(error))
        self.status = self.access.poll()
        if self.status:
            self.bar.refresh(self.status)

    def closeEvent(self, event):  # noqa: N802
        self.timer.stop()

    @property
    def stages(self):
        return self.status.summary.stages

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def settle(self):
        """Wait until a finished case has taken every mark."""
        self.until(lambda: not self.commands.jobs)
        self.refresh()
        assert self.errors == []

    def click(self, button):
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def take_step(self, text):
        def offered():
            buttons = [self.bar.next_step, *self.bar.other_steps]
            return [button for button in buttons if button.isVisible() and button.text() == text]

        self.until(offered)
        self.click(offered()[0])

    def open_dialogs(self):
        return [dialog for dialog in self.findChildren(QDialog) if dialog.isVisible()]

    def dialog(self, key=None):
        if key:
            self.bar.keys[key]()
        self.until(self.open_dialogs)
        return self.open_dialogs()[-1]

    def press_enter(self, dialog):
        self.qtbot.keyClick(dialog.focusWidget() or dialog, Qt.Key.Key_Return)
