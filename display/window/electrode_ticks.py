"""The list in which a person says which electrodes are connected."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from display.case_wording import electrode_title

_MAX_SHOWN_ROWS = 6
_NAME = Qt.ItemDataRole.UserRole


class ElectrodeTicks(QListWidget):
    """Follows the signal until a person changes a tick.

    Attributes:
        is_edited: Whether one has.
    """

    def __init__(self) -> None:
        super().__init__()
        self.is_edited = False
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.itemChanged.connect(self._note_edit)

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(
            item.data(_NAME) for item in self._items if item.checkState() == Qt.CheckState.Checked
        )

    def follow(self, channels: Mapping[str, int], is_known: bool) -> None:
        """Show how many channels of each electrode have signal. If that is not known, tick them all."""
        with QSignalBlocker(self):
            if [item.data(_NAME) for item in self._items] != list(channels):
                self._fill(list(channels))
            for item, (electrode, count) in zip(self._items, channels.items(), strict=True):
                title = electrode_title(electrode)
                item.setText(f"{title}: {_signal_words(count)}" if is_known else title)
                if not self.is_edited:
                    is_ticked = count > 0 or not is_known
                    item.setCheckState(
                        Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked
                    )

    @property
    def _items(self) -> list[QListWidgetItem]:
        return [self.item(row) for row in range(self.count())]

    def _fill(self, electrodes: list[str]) -> None:
        self.clear()
        self.is_edited = False
        for electrode in electrodes:
            item = QListWidgetItem(electrode, self)
            item.setData(_NAME, electrode)
            item.setCheckState(Qt.CheckState.Checked)
        rows = min(len(electrodes), _MAX_SHOWN_ROWS)
        self.setFixedHeight(rows * (self.fontMetrics().height() + 6) + 6)

    def _note_edit(self) -> None:
        self.is_edited = True


def _signal_words(channels: int) -> str:
    if channels == 0:
        return "no signal"
    return f"signal on {channels} channel{'' if channels == 1 else 's'}"
