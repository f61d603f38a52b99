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
from streamer.lsl.library import load_pylsl
from streamer.lsl.mark_stream import MARK_STREAM_TYPE, mark_stream_id

_LINGER_S = 1.5  # the wait before closing an outlet, which discards the samples still queued
_BUFFER_S = 60  # how much an outlet queues for a slow receiver
_IRREGULAR_RATE = 0  # the rate that LSL gives a stream whose samples come at any time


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
    """Return a pylsl outlet of float64 samples, with labelled channels.

    Args:
        settings: Decide who can find the stream.
        name: The stream's name.
        kind: Its LSL content type, such as `EEG`.
        source_id: Its source id, from `new_source_id`.
        rate_hz: Its nominal sampling rate.
        channels: The name and unit of each channel.
        extra: Further entries for the stream's description.
    """
    pylsl = load_pylsl(settings)
    info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, "double64", source_id)
    channels_element = info.desc().append_child("channels")
    for channel in channels:
        element = channels_element.append_child("channel")
        element.append_child_value("label", channel.name)
        element.append_child_value("unit", channel.unit)
    for key, value in extra.items():
        info.desc().append_child_value(key, value)
    return pylsl.StreamOutlet(info, max_buffered=_BUFFER_S)


class LslSender:
    """Sends microvolts with a stamp for each sample, so that gaps arrive at their true length.

    Marks go in a second stream. Each recording gets a new pair of streams.
    """

    def __init__(self, name: str, settings: LslSettings) -> None:
        self.url = f"lsl://{name}"
        self._name = name
        self._settings = settings
        self._pylsl = load_pylsl(settings)
        self._signal_outlet: Any = None
        self._mark_outlet: Any = None

    def begin(self, header: Header) -> None:
        self.close()
        self._calibration = Calibration(header, SourceSettings())
        self._rate_hz = header.sampling_rate_hz
        self._first_stamp: float | None = None
        channels = [_calibrated(channel) for channel in header.channels]
        sent_header = header.with_changes(channels=channels, dtype="float64")
        source_id = new_source_id()
        # The marks come first, so that whoever finds the signal has found them too.
        mark_info = self._pylsl.StreamInfo(
            name=f"{self._name}-marks",
            type=MARK_STREAM_TYPE,
            channel_count=1,
            nominal_srate=_IRREGULAR_RATE,
            channel_format="string",
            source_id=mark_stream_id(source_id),
        )
        self._mark_outlet = self._pylsl.StreamOutlet(mark_info)
        self._signal_outlet = signal_outlet(
            self._settings,
            name=self._name,
            kind="EEG",
            source_id=source_id,
            rate_hz=self._rate_hz,
            channels=channels,
            extra={"ecogmon": sent_header.model_dump_json()},
        )

    def wait_for_receiver(self, timeout_s: float) -> bool:
        return bool(self._signal_outlet.wait_for_consumers(timeout_s))

    def send_block(self, block: Block) -> None:
        stamps = self._stamp(0) + np.arange(block.start, block.stop) / self._rate_hz
        self._signal_outlet.push_chunk(self._calibration.microvolts(block.samples), stamps.tolist())

    def send_mark(self, mark: Mark) -> None:
        self._mark_outlet.push_sample([mark.model_dump_json()], self._stamp(mark.sample))

    def close(self) -> None:
        if self._signal_outlet and self._signal_outlet.have_consumers():
            time.sleep(_LINGER_S)
        self._signal_outlet = None
        self._mark_outlet = None

    def _stamp(self, sample: int) -> float:
        """Return a sample's stamp. Sample 0 is stamped with the time of the first call."""
        if self._first_stamp is None:
            self._first_stamp = float(self._pylsl.local_clock())
        return self._first_stamp + sample / self._rate_hz


def _calibrated(channel: Channel) -> Channel:
    """Describe a channel as it is after calibration. A unit that is not recognised is kept."""
    unit = "microvolts" if microvolts_per(channel.unit) else channel.unit
    return Channel(name=channel.name, unit=unit, low_pass_hz=channel.low_pass_hz)
