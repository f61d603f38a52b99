"""The chosen source on the start screen: what it is, its signal, and which channels are ticked."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from display import wording
from display.window.channel_list import ChannelList
from display.window.start_interfaces import Glimpse, Launcher, Preview, RunningPreview
from display.window.widgets import ChoiceBox, PlainLabel, button, row

_ROW_SCALES_UV = (20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_ROW_OVER_RMS = 5  # a row this much higher than a typical channel's RMS holds nearly all of it
_SILENT_S = 1.0  # after this long with no samples, the traces are not called live
_NO_SOURCE = "No source chosen yet."
_HELD_BACK = (
    "This sender may be waiting for its first receiver, so it is not previewed, and the recording "
    "gets all of it. A preview would set it off, and what it sent until Start would not be recorded."
)


class PreviewPanel(QWidget):
    """Keeps the ticks of each source, also while it is gone or another is chosen.

    Attributes:
        address: The source that is being watched. Empty if there is none.
        preview: What is known of it, or None so far.
    """

    def __init__(self, launcher: Launcher) -> None:
        super().__init__()
        self.address = ""
        self.preview: Preview | None = None
        self._launcher = launcher
        self._running: RunningPreview | None = None
        self._stopped: list[RunningPreview] = []
        self._ticks_by_source: dict[str, dict[str, bool]] = {}
        self._has_scale = False

        self.badge = PlainLabel("SIMULATED", "badge")
        self.description = PlainLabel(_NO_SOURCE, wrap=True)
        self.anyway = button("Preview anyway", self._listen_anyway)
        self.contacts = ChannelList()
        self.caption = PlainLabel(role="muted")
        self.caption.allow_clipping()
        self.scale = ChoiceBox(((f"{uv:,} µV a row", uv) for uv in _ROW_SCALES_UV), "Scale")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.badge, self.description, self.anyway, wide=self.description))
        layout.addWidget(self.contacts, stretch=1)
        layout.addLayout(row(self.caption, self.scale, wide=self.caption))
        self.clear()

    @property
    def is_opening(self) -> bool:
        return self._running is not None and self.preview is None

    def watch(self, address: str, may_start_sender: bool = False) -> None:
        self.clear()
        self.address = address
        self.description.setText("Reading the channels…")
        self._running = self._launcher.preview(address, may_start_sender)

    def clear(self) -> None:
        self._stop()
        self._keep_ticks()
        self.address = ""
        self.preview = None
        self._has_scale = False
        self.contacts.show_channels({}, {})
        self.description.setText(_NO_SOURCE)
        self.caption.clear()
        for widget in (self.badge, self.anyway, self.scale):
            widget.hide()

    def release(self) -> list[RunningPreview]:
        """Stop watching, and return the previews that may not have let go of their source yet."""
        self._stop()
        stopped = self._stopped
        self._stopped = []
        return stopped

    def refresh(self) -> None:
        """Show the newest preview. If the source has failed, clear it and raise the error."""
        try:
            preview = self._running.latest() if self._running else None
        except Exception:
            self.clear()
            raise
        if preview is None:
            return
        if self.preview is None or preview.channels != self.preview.channels:
            self._keep_ticks()
            ticks = self._ticks_by_source.get(self.address, {})
            self.contacts.show_channels(preview.channels, ticks)
        self.preview = preview
        self.badge.setVisible(preview.is_simulated)
        self.anyway.setVisible(preview.is_held_back)
        self.scale.setVisible(preview.glimpse is not None)
        self.description.setText(_description(preview))
        self.caption.setText(_caption(preview))
        if preview.glimpse and not self._has_scale:
            self._choose_scale(preview.glimpse)
        is_stale = preview.silent_s > _SILENT_S
        self.contacts.show_signal(preview.glimpse, self.scale.currentData(), is_stale)

    def _listen_anyway(self) -> None:
        self.watch(self.address, may_start_sender=True)

    def _stop(self) -> None:
        if self._running:
            self._running.stop()
            self._stopped.append(self._running)
            self._running = None

    def _keep_ticks(self) -> None:
        if self.preview:
            earlier = self._ticks_by_source.get(self.address, {})
            absent = {name: earlier[name] for name in earlier.keys() - self.preview.channels.keys()}
            self._ticks_by_source[self.address] = absent | self.contacts.changed_ticks

    def _choose_scale(self, glimpse: Glimpse) -> None:
        """Follow the signal until it fills a quarter of the picture. After that, only the user does."""
        sizes_uv = glimpse.size_uv[glimpse.size_uv > 0]
        if len(sizes_uv):
            needed_uv = _ROW_OVER_RMS * np.median(sizes_uv)
            index = int(np.searchsorted(_ROW_SCALES_UV, needed_uv))
            self.scale.setCurrentIndex(min(index, len(_ROW_SCALES_UV) - 1))
        is_file = self.preview is not None and not self.preview.is_live
        self._has_scale = is_file or np.isfinite(glimpse.low).any(axis=0).mean() >= 1 / 4


def _description(preview: Preview) -> str:
    sentences = []
    if preview.silent_s > _SILENT_S:
        sentences.append(f"NO SIGNAL for {wording.clock(preview.silent_s)}.")
    if preview.rate_hz is not None:
        sentences.append(f"{len(preview.channels)} channels at {preview.rate_hz:g} Hz.")
    if preview.is_held_back:
        sentences.append(_HELD_BACK)
    return " ".join([*sentences, *preview.notices])


def _caption(preview: Preview) -> str:
    if preview.glimpse is None:
        return ""
    which = "last" if preview.is_live else "first"
    return (
        f"The {which} {preview.glimpse.duration_s:.0f} seconds, unfiltered, negative up, with each "
        "channel's RMS. An unplugged input is flat, or full of mains."
    )
