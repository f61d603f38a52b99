"""Offer fragility and HFO rates as LSL streams, for LabRecorder and other tools."""

import math
from typing import Any

import numpy as np

from configs.settings import Settings
from display.state import Column, Status, Update
from streamer.items import Channel
from streamer.lsl.library import load_pylsl
from streamer.lsl.lsl_sender import new_source_id, signal_outlet

_RATES_INTERVAL_S = 1.0


class LslOutlets:
    """Product fragility for each window, and the running stage's HFO rates. Unknown is NaN."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pylsl = load_pylsl(settings.lsl)
        self._contacts: list[str] = []
        self._fragility: Any = None
        self._rates: Any = None
        self._recording = -1
        self._origin = math.nan  # the LSL time of the case's time zero
        self._rates_sent_s = -math.inf

    def publish(self, update: Update) -> None:
        if isinstance(update, Status):
            self._on_status(update)
        elif isinstance(update, Column) and self._fragility:
            self._on_column(update)

    def close(self) -> None:
        self._fragility = self._rates = None

    def _on_column(self, column: Column) -> None:
        if (column.marker, column.recording) == ("fragility", self._recording):
            values = column.values[0] if column.clean else np.full(len(self._contacts), np.nan)
            stamp = self._origin + column.time_s + column.duration_s
            self._fragility.push_sample(values.tolist(), stamp)

    def _on_status(self, status: Status) -> None:
        self._origin = self._pylsl.local_clock() - status.time_s - status.lag_s - status.data_age_s
        self._recording = len(status.summary.recordings) - 1
        if status.contacts != self._contacts:
            self._contacts = status.contacts
            self.close()
            if status.contacts:
                rate_hz = 1000 / self._settings.fragility.step_ms
                self._fragility = self._outlet("fragility", "", rate_hz, status)
                self._rates = self._outlet(
                    "hfo-rate", "per minute", self._pylsl.IRREGULAR_RATE, status
                )
        if self._rates and status.time_s >= self._rates_sent_s + _RATES_INTERVAL_S:
            self._rates_sent_s = status.time_s
            running = next((stage for stage in status.summary.stages if stage.running), None)
            rates = running.means.get("hfo", {}) if running else {}
            self._rates.push_sample([rates.get(name, math.nan) for name in self._contacts])

    def _outlet(self, name: str, unit: str, rate_hz: float, status: Status) -> Any:  # noqa: ANN401
        channels = [Channel(name=contact, unit=unit) for contact in status.contacts]
        extra = {"simulated": str(status.summary.simulated).lower()}
        return signal_outlet(
            self._settings.lsl, f"ecogmon-{name}", name, new_source_id(), rate_hz, channels, extra
        )
