"""The list of sources that have been found, which follows them as they come and go."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from display.window import theme
from display.window.start_interfaces import FoundSource

_MISSES_UNTIL_GONE = 2  # a single search can miss a stream on a busy computer


@dataclass
class _Entry:
    source: FoundSource
    item: QListWidgetItem
    misses: int = 0


class SourceList(QListWidget):
    """Rows keep their order, and the chosen one stays even while its source is gone."""

    def __init__(self, on_choose: Callable[[str], None]) -> None:
        """`on_choose` is given the address of a source that the user picks."""
        super().__init__()
        self._on_choose = on_choose
        self._entries: list[_Entry] = []
        self._chosen: _Entry | None = None
        self.setWordWrap(True)
        self.setStyleSheet("QListWidget::item { padding: 6px 2px; }")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemSelectionChanged.connect(self._choose_selected)
        self.itemClicked.connect(self._choose_selected)  # again, as after a failure

    @property
    def chosen_address(self) -> str | None:
        return self._chosen.source.address if self._chosen else None

    def forget_choice(self) -> None:
        self._chosen = None
        self.clearSelection()

    def show_found(self, sources: list[FoundSource]) -> None:
        for entry in self._entries:
            entry.misses += 1
        newcomers = list(sources)
        # Devices go first, as a namesake may have taken over an address.
        for is_same in (_is_same_device, _has_same_address):
            for source in list(newcomers):
                unmatched = (entry for entry in self._entries if entry.misses)
                if known := next((old for old in unmatched if is_same(old.source, source)), None):
                    known.source = source
                    known.misses = 0
                    newcomers.remove(source)
        self._entries += [_Entry(source, QListWidgetItem(self)) for source in newcomers]
        for entry in list(self._entries):
            self._show_entry(entry)

    def _show_entry(self, entry: _Entry) -> None:
        is_gone = entry.misses >= _MISSES_UNTIL_GONE
        if is_gone and entry is not self._chosen:
            self._entries.remove(entry)
            self.takeItem(self.row(entry.item))
            return
        description = entry.source.description
        entry.item.setText(f"No longer found: {description}" if is_gone else description)
        entry.item.setForeground(QColor(theme.MUTED if is_gone else theme.TEXT))

    def _choose_selected(self) -> None:
        for entry in self._entries:
            if entry.item.isSelected():
                self._chosen = entry
                self._on_choose(entry.source.address)


def _is_same_device(known: FoundSource, found: FoundSource) -> bool:
    return bool(found.device) and found.device == known.device


def _has_same_address(known: FoundSource, found: FoundSource) -> bool:
    return found.address == known.address
