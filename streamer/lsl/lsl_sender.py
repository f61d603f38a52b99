"""Publish samples and marks over LSL."""

import time
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np

from configs.settings import LslSettings, SourceSettings
from configs.units import microvolts_per
from streamer.calibration import Calibration
from streamer.items import Block, Channel, Header, Mark
from streamer.lsl.cue_listener import COMPANION_TYPE, companion_id
from streamer.lsl.library import load_pylsl

_LINGER_S = 1.5  # queued samples die with their outlet
_BUFFER_S = 60


def new_source_id() -> str:
    """Return an id that no other stream has."""
    return f"ecogmon-{uuid.uuid4().hex[:12]}"


def signal_outlet(
    settings: LslSettings,
    name: str,
    kind: str,
    source_id: str,
    rate_hz: float,
    channels: Sequence[Channel],
    extra: dict[str, str],
) -> Any:  # noqa: ANN401 - pylsl has no type information
    """Return a float64 outlet with labelled channels."""
    pylsl = load_pylsl(settings)
    info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, "double64", source_id)
    described = info.desc().append_child("channels")
    for channel in channels:
        entry = described.append_child("channel")
        entry.append_child_value("label", channel.name).append_child_value("unit", channel.unit)
    for key, value in extra.items():
        info.desc().append_child_value(key, value)
    return pylsl.StreamOutlet(info, max_buffered=_BUFFER_S)


class LslSender:
    """Sends microvolts with a stamp for each sample, so that gaps arrive at their true length."""

    def __init__(self, name: str, settings: LslSettings) -> None:
        self.url = f"lsl://{name}"
        self._name, self._settings = name, settings
        self._pylsl = load_pylsl(settings)
        self._signal: Any = None
        self._marks: Any = None

    def begin(self, header: Header) -> None:
        self.close()
        self._calibration = Calibration(header, SourceSettings())
        self._rate_hz = header.sampling_rate_hz
        self._origin: float | None = None
        channels = [
            Channel(name=each.name, unit="microvolts" if microvolts_per(each.unit) else each.unit)
            for each in header.channels
        ]
        extra = {"ecogmon": header.but(channels=channels, dtype="float64").model_dump_json()}
        # The marks come first, so that whoever finds the signal has found them too.
        source_id = new_source_id()
        self._marks = self._pylsl.StreamOutlet(
            self._pylsl.StreamInfo(
                f"{self._name}-marks", COMPANION_TYPE, 1, 0, "string", companion_id(source_id)
            )
        )
        self._signal = signal_outlet(
            self._settings, self._name, "EEG", source_id, self._rate_hz, channels, extra
        )

    def wait_for_receiver(self, timeout_s: float) -> bool:
        return bool(self._signal.wait_for_consumers(timeout_s))

    def send_block(self, block: Block) -> None:
        stamps = self._stamp(0) + np.arange(block.start, block.stop) / self._rate_hz
        self._signal.push_chunk(self._calibration.microvolts(block.samples), stamps.tolist())

    def send_mark(self, mark: Mark) -> None:
        self._marks.push_sample([mark.model_dump_json()], self._stamp(mark.sample))

    def close(self) -> None:
        if self._signal and self._signal.have_consumers():
            time.sleep(_LINGER_S)
        self._signal = self._marks = None

    def _stamp(self, sample: int) -> float:
        self._origin = self._origin or float(self._pylsl.local_clock())
        return self._origin + sample / self._rate_hz
