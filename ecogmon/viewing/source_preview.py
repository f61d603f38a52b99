"""Watch a source before it is recorded: a stream's newest seconds, or a file's first."""

import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from configs.errors import InputError, plain_reason
from configs.followed_address import followed_path
from configs.settings import Settings, SourceSettings
from display.pictures import Values
from display.window.start_interfaces import Glimpse, Preview
from display.wording import without_commands
from ecogmon.case.channel_selection import ChannelSelection
from streamer.calibration import Calibration
from streamer.files.growing import NotReadyError
from streamer.following.followed_file import header_file, open_growing
from streamer.items import Block, Header, Source
from streamer.micromed.listener import parse_endpoint
from streamer.opening import is_micromed, may_wait_for_receiver, open_source, peek_header

_SHOWN_S = 4.0
_COLUMNS = 400  # about one for each pixel of a trace
_REDRAW_S = 0.15
# A person is waiting, so a source that is not there is given up sooner than by an engine.
_SETTINGS = Settings(source=SourceSettings(wait_s=3.0))
_ABOUT_MICROMED = (
    "There is no preview, because Micromed may connect only once. Press Start recording here first, "
    "and start Micromed's recording when you are asked to."
)
_ABOUT_A_FOLDER = (
    "Press Start recording, and then export to this folder. Each new export is the next stage, and "
    "the window opens with the first. Recordings that are there already are left alone."
)


class SourcePreview:
    """The `RunningPreview` that the start screen is given. It has a thread of its own."""

    def __init__(self, name: str, may_start_sender: bool) -> None:
        self._latest: Preview | None = None
        self._error: Exception | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(name, may_start_sender), name="preview", daemon=True
        )
        self._thread.start()

    def latest(self) -> Preview | None:
        if self._error:
            raise self._error
        return self._latest

    def stop(self) -> None:
        self._stop.set()

    def wait_until_stopped(self) -> None:
        self._thread.join()

    def _run(self, name: str, may_start_sender: bool) -> None:
        try:
            if is_micromed(name):
                _, _, address = name.partition("://")
                parse_endpoint(address)  # a mistake is better heard before the start
                self._latest = Preview(is_live=True, notices=[_ABOUT_MICROMED])
            elif path := followed_path(name):
                self._look_at_followed(path)
            elif not may_start_sender and may_wait_for_receiver(name, _SETTINGS):
                header = peek_header(name, _SETTINGS)
                described = _describe(header, is_live=True) if header else Preview(is_live=True)
                self._latest = replace(described, is_held_back=True)
            elif not self._stop.is_set():
                with open_source(name, _SETTINGS) as source:
                    if source.live:
                        self._follow(source)
                    else:
                        self._read_start(source)
        except InputError as error:
            self._error = InputError(without_commands(str(error)))
        except Exception as error:  # noqa: BLE001 - raised again by `latest`
            self._error = error

    def _look_at_followed(self, path: Path) -> None:
        if path.is_dir():
            self._latest = Preview(is_live=True, notices=[_ABOUT_A_FOLDER])
            return
        try:
            growing = open_growing(header_file(path))
        except NotReadyError as error:
            raise InputError(
                f"Cannot follow {path} yet: {plain_reason(error)}. Start its recording first."
            ) from error
        self._read_start(Source(growing.header, growing.read_new()))

    def _read_start(self, source: Source) -> None:
        signal = _RecentSignal(source.header)
        for item in source.items:
            if isinstance(item, Header) or self._stop.is_set():
                break
            if isinstance(item, Block) and len(item.samples):
                room = signal.room_from(item.start)
                if room <= 0:
                    break
                signal.add(Block(item.start, item.samples[:room]))
        self._latest = replace(_describe(source.header, is_live=False), glimpse=signal.glimpse())

    def _follow(self, source: Source) -> None:
        described = _describe(source.header, is_live=True)
        signal = _RecentSignal(source.header)
        heard_at = time.monotonic()
        redraw_at = 0.0
        for item in source.items:
            if self._stop.is_set():
                return
            now = time.monotonic()
            if isinstance(item, Header):
                described = _describe(item, is_live=True)
                signal = _RecentSignal(item)
            elif isinstance(item, Block):
                signal.add(item)
                heard_at = now
            if now >= redraw_at:
                self._latest = replace(described, glimpse=signal.glimpse(), silent_s=now - heard_at)
                redraw_at = time.monotonic() + _REDRAW_S


class _RecentSignal:
    """The last `_SHOWN_S` of the samples that it is given."""

    def __init__(self, header: Header) -> None:
        self._calibration = Calibration(header, _SETTINGS.source)
        self._rate_hz = header.sampling_rate_hz
        self._channel_count = len(header.channels)
        shown_rows = round(_SHOWN_S * self._rate_hz)
        self._rows_per_column = max(round(shown_rows / _COLUMNS), 1)
        self._rows = shown_rows // self._rows_per_column * self._rows_per_column
        self._blocks: deque[Block] = deque()

    def room_from(self, start: int) -> int:
        """Return how many samples from this index on can be added before the oldest are dropped."""
        return self._blocks[0].start + self._rows - start if self._blocks else self._rows

    def add(self, block: Block) -> None:
        self._blocks.append(block)
        while self._blocks[0].stop <= block.stop - self._rows:
            self._blocks.popleft()

    def glimpse(self) -> Glimpse | None:
        if not self._blocks:
            return None
        first = max(self._blocks[-1].stop - self._rows, self._blocks[0].start)
        values = np.full((self._channel_count, self._rows), np.nan)
        for block in self._blocks:
            kept = block.samples[max(first - block.start, 0) :]
            stop = block.stop - first
            values[:, stop - len(kept) : stop] = self._calibration.microvolts(kept).T
        values[~np.isfinite(values)] = np.nan
        values -= _mean_of_known(values)[:, np.newaxis]
        size_uv = np.sqrt(_mean_of_known(np.square(values)))
        columns = values.reshape(self._channel_count, -1, self._rows_per_column)
        return Glimpse(
            self._rows / self._rate_hz, columns.min(axis=2), columns.max(axis=2), size_uv
        )


def _mean_of_known(values: Values) -> Values:
    """Return each row's mean without its NaNs. `nanmean` would warn of a row that has only those."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=1) / np.isfinite(values).sum(axis=1))


def _describe(header: Header, is_live: bool) -> Preview:
    selection = ChannelSelection(header, _SETTINGS, strict=False)
    notices = list(selection.notices)
    if Calibration(header, _SETTINGS.source, selection.columns).unknown_units:
        notices.append("The unit is unknown, and is taken as microvolts.")
    if about_low_pass := selection.low_pass.notice(header.sampling_rate_hz):
        notices.append(about_low_pass)
    return Preview(
        is_live=is_live,
        rate_hz=header.sampling_rate_hz,
        channels={name: selection.excluded.get(name, "") for name in selection.names},
        notices=notices,
        is_simulated=header.simulated,
    )
