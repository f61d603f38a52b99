"""The start screen's questions about sources that cannot be found by searching."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from display.window.dialogs import Dialog
from display.window.preferences import preferences

_USUAL_MICROMED_PORT = 5123
_HIGHEST_PORT = 65535
_ABOUT_MICROMED = (
    "Micromed's software must be set to send over TCP to this computer, at this port. The manual "
    "says how. No real amplifier has been tried: check the signal against Micromed's own display."
)
_ABOUT_FOLLOWING = (
    "For a system that cannot stream. ecogmon only reads, and shows how far behind it is.\n\n"
    "A file: an EDF, BrainVision or TRC file is read while your system records it.\n\n"
    "A folder: each recording that you export to it from now on is the next stage."
)
_GROWING_FILES = "Recordings (*.edf *.bdf *.vhdr *.trc)"


class MicromedDialog(Dialog):
    """Asks where to listen, and gives `on_address` the source. The answers are remembered."""

    def __init__(self, parent: QWidget, on_address: Callable[[str], None]) -> None:
        super().__init__(parent, "Micromed", _ABOUT_MICROMED)
        self._on_address = on_address
        self.port = QSpinBox(minimum=1, maximum=_HIGHEST_PORT)
        self.is_elsewhere = QCheckBox("Micromed runs on another computer")
        self.own_address = QLineEdit(_recalled("own_address"), placeholderText="Such as 10.0.0.5")
        self.peer = QLineEdit(_recalled("peer"), placeholderText="Such as 10.0.0.9")
        port = _recalled("port")
        self.port.setValue(int(port[:5]) if port.isdecimal() else _USUAL_MICROMED_PORT)
        self.is_elsewhere.setChecked(_recalled("is_elsewhere") == "yes")

        form = QFormLayout()
        form.addRow("Port", self.port)
        form.addRow(self.is_elsewhere)
        form.addRow("This computer's IP address", self.own_address)
        form.addRow("The Micromed computer's", self.peer)
        self.page.addLayout(form)
        self.open_with({"Cancel": None, "OK": self._submit})
        for signal in (
            self.is_elsewhere.toggled,
            self.own_address.textChanged,
            self.peer.textChanged,
        ):
            signal.connect(self._enable_controls)
        self._enable_controls()

    def _enable_controls(self) -> None:
        is_elsewhere = self.is_elsewhere.isChecked()
        fields = (self.own_address, self.peer)
        for field in fields:
            field.setEnabled(is_elsewhere)
        self.buttons["OK"].setEnabled(not is_elsewhere or all(one.text().strip() for one in fields))

    def _submit(self) -> None:
        port = self.port.value()
        own_address = self.own_address.text().strip()
        peer = self.peer.text().strip()
        stored = preferences()
        stored.setValue("micromed/port", str(port))
        stored.setValue("micromed/is_elsewhere", "yes" if self.is_elsewhere.isChecked() else "no")
        stored.setValue("micromed/own_address", own_address)
        stored.setValue("micromed/peer", peer)
        if self.is_elsewhere.isChecked():
            self._on_address(f"micromed://{own_address}:{port}?peer={peer}")
        else:
            self._on_address(f"micromed://127.0.0.1:{port}")


class FollowDialog(Dialog):
    """Explains the two ways to follow, and gives `on_path` the file or folder that is chosen."""

    def __init__(self, parent: QWidget, on_path: Callable[[Path], None]) -> None:
        super().__init__(parent, "Follow a file or a folder", _ABOUT_FOLLOWING)

        def choose_file() -> None:
            title = "The file that is being recorded"
            if path := QFileDialog.getOpenFileName(parent, title, filter=_GROWING_FILES)[0]:
                on_path(Path(path))

        def choose_folder() -> None:
            if path := QFileDialog.getExistingDirectory(parent, "The folder that exports go to"):
                on_path(Path(path))

        self.open_with({"Cancel": None, "A folder": choose_folder, "A file": choose_file})


def _recalled(key: str) -> str:
    value = preferences().value(f"micromed/{key}")
    return value if isinstance(value, str) else ""
