"""The start screen's choices about a new case. All but its code are remembered."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QGridLayout, QLineEdit, QWidget

from configs.limits import MAX_NAME_CHARS
from display.window import theme
from display.window.preferences import preferences
from display.window.start_interfaces import Choices
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, button, row

_MAINS_OPTIONS = (("Find out", "auto"), ("50 Hz", "50"), ("60 Hz", "60"))
_MONTAGE_OPTIONS = (
    ("As recorded", "recorded"),
    ("Average", "average"),
    ("Median", "median"),
    ("Bipolar", "bipolar"),
)
_USUAL_FOLDER = Path("cases")  # where the command line puts them too
_MOST_EARLIER_FOLDERS = 5


class CaseOptions(QWidget):
    """Mains, montage and folder, and the opt-in for a code and a date."""

    def __init__(self) -> None:
        super().__init__()
        self.mains = ChoiceBox(_MAINS_OPTIONS, "Mains frequency")
        self.montage = ChoiceBox(_MONTAGE_OPTIONS, "Montage of the analysis")
        self.folder = QLineEdit()
        self.case_code = QLineEdit(
            maxLength=MAX_NAME_CHARS, placeholderText="Optional, for the report. Never a name"
        )
        self.store_date = QCheckBox("Store the date and time")
        self.store_date.setStyleSheet(
            f"QCheckBox::indicator:unchecked {{ border: 1px solid {theme.MUTED}; }}"
        )
        self._earlier_folders: list[str] = []
        self._recall()

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(PlainLabel("Mains"), 0, 0)
        grid.addLayout(row(self.mains, STRETCH), 0, 1)
        grid.addWidget(PlainLabel("Montage"), 1, 0)
        grid.addLayout(row(self.montage, STRETCH), 1, 1)
        grid.addWidget(PlainLabel("Save cases in"), 0, 2)
        grid.addLayout(row(self.folder, button("Change", self._choose_folder)), 0, 3)
        grid.addWidget(PlainLabel("Case code"), 1, 2)
        grid.addLayout(row(self.case_code, self.store_date), 1, 3)
        grid.setColumnStretch(3, 1)

    @property
    def home(self) -> Path:
        """The folder in which a new case's own is made."""
        typed = Path(self.folder.text().strip().strip('"') or _USUAL_FOLDER)
        if typed.parts[:1] == ("~",):
            return Path.home().joinpath(*typed.parts[1:])
        return typed.absolute()

    @property
    def folders_with_cases(self) -> list[Path]:
        return [self.home, _USUAL_FOLDER, *map(Path, self._earlier_folders)]

    def choices(self, source: str, changed_ticks: dict[str, bool]) -> Choices:
        return Choices(
            source=source,
            folder=self.home,
            line_hz=self.mains.currentData(),
            reference=self.montage.currentData(),
            exclude=[name for name, is_ticked in changed_ticks.items() if not is_ticked],
            include=[name for name, is_ticked in changed_ticks.items() if is_ticked],
            case_code=self.case_code.text(),
            store_date=self.store_date.isChecked(),
        )

    def remember(self, folder_in_use: Path | None = None) -> None:
        """Keep the choices, and any folder in which a case is being made or opened."""
        if folder_in_use:
            newest_first = dict.fromkeys([str(folder_in_use), *self._earlier_folders])
            self._earlier_folders = list(newest_first)[:_MOST_EARLIER_FOLDERS]
        stored = preferences()
        stored.setValue("start/mains", self.mains.currentData())
        stored.setValue("start/montage", self.montage.currentData())
        stored.setValue("start/folder", str(self.home))
        stored.setValue("start/store_date", "yes" if self.store_date.isChecked() else "no")
        stored.setValue("start/earlier_folders", "\n".join(self._earlier_folders))

    def _recall(self) -> None:
        stored = preferences()

        def text(key: str) -> str:
            value = stored.value(f"start/{key}")
            return value if isinstance(value, str) else ""

        self.mains.setCurrentIndex(max(self.mains.findData(text("mains")), 0))
        self.montage.setCurrentIndex(max(self.montage.findData(text("montage")), 0))
        self.folder.setText(text("folder") or str(_USUAL_FOLDER.absolute()))
        self.store_date.setChecked(text("store_date") == "yes")
        self._earlier_folders = text("earlier_folders").splitlines()

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where to save cases"):
            self.folder.setText(path)
