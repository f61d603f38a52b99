"""Decide which stream may carry on a signal that has stopped. A namesake may be another patient."""

import time

from configs.errors import InputError
from streamer.lsl.discovery import Stream, choose_signal, matching_streams

# A restarted sender may overlap its old self for a moment. Any longer, and they are two devices.
_MAX_OVERLAP_S = 2.0


class Succession:
    """Watches the streams around a signal.

    Attributes:
        signal: The stream that is being received, or that was until it stopped.
    """

    def __init__(self, selector: str, signal: Stream, streams: list[Stream]) -> None:
        self.signal = signal
        self._selector = selector
        self._first_seen_by_uid: dict[str, float] = {}
        self._bystander_uids = {stream.uid for stream in streams} - {signal.uid}
        self._received_uids = {signal.uid}

    def watch(self, streams: list[Stream], last_sample_time: float) -> None:
        """Note which streams run beside the signal, whose latest sample came at a monotonic time."""
        now = time.monotonic()
        self._first_seen_by_uid = {
            stream.uid: self._first_seen_by_uid.get(stream.uid, now)
            for stream in self._others(streams)
        }
        for uid, first_seen in self._first_seen_by_uid.items():
            if last_sample_time - first_seen > _MAX_OVERLAP_S:
                self._bystander_uids.add(uid)

    def restarted(self, streams: list[Stream]) -> Stream | None:
        """Return the signal's own device under a new uid. Raises `InputError` if there are several."""
        own = [stream for stream in self._others(streams) if self._is_own(stream)]
        return choose_signal(own, self._selector_of_own())

    def received_before(self, streams: list[Stream]) -> Stream | None:
        return next((stream for stream in streams if stream.uid in self._received_uids), None)

    def go_on_with(self, signal: Stream) -> None:
        self._received_uids.add(signal.uid)
        self.signal = signal

    def refuse_others(self, streams: list[Stream]) -> None:
        """Raise `InputError` if another device's signal answers to the same selector or name."""
        others = [stream for stream in self._others(streams) if stream.is_signal]
        matches = matching_streams(others, self._selector)
        matches += matching_streams(others, f"name={self.signal.name}")
        if matches:
            other = min(matches, key=lambda stream: stream.uid)
            raise InputError(
                f"{self.signal.origin} has stopped. {other.origin} is running, but was not joined, "
                "because it may be another patient. If it is this one, end the case and run: "
                f'ecogmon monitor "lsl://{other.own_selector}" --resume CASE'
            )

    def _others(self, streams: list[Stream]) -> list[Stream]:
        return [stream for stream in streams if stream.uid not in self._received_uids]

    def _is_own(self, stream: Stream) -> bool:
        if stream.uid in self._bystander_uids:
            return False
        if self._is_chosen_by_lasting_id():  # whatever it is called now
            return stream.source_id == self.signal.source_id
        return stream.device == self.signal.device

    def _selector_of_own(self) -> str:
        """Return a selector that the device's next run will match too."""
        names_one_run = self._selector.startswith(("source_id=", "uid="))
        if names_one_run and not self._is_chosen_by_lasting_id():
            return f"name={self.signal.name}"
        return self._selector

    def _is_chosen_by_lasting_id(self) -> bool:
        return self._selector.startswith("source_id=") and bool(self.signal.device.source_id)
