"""Turn a sender's own sample counter into a recording's."""

import time

from streamer.items import Block, Header, Item
from streamer.stamps import MAX_GAP_S

_REPEAT_S = 1.0


class Numbering:
    """Starts each recording at 0, keeps the sender's gaps, and survives its restarts.

    A restarted sender counts afresh, so the gap before it is measured on this computer's clock.
    """

    def __init__(self) -> None:
        self.header: Header | None = None
        self.stream_id = ""
        self.shift = 0
        self._position = 0
        self._heard = 0.0

    def place(self, stream_id: str, header: Header, block: Block) -> list[Item]:
        items: list[Item] = []
        now, rate_hz = time.monotonic(), header.sampling_rate_hz
        ahead_s = (block.start + self.shift - self._position) / rate_hz
        if header is not self.header and header != self.header:
            items.append(header)
            self._position, self.shift = 0, -block.start
        elif stream_id != self.stream_id or not -_REPEAT_S <= ahead_s <= MAX_GAP_S:
            gap = max(1, round((now - self._heard) * rate_hz) - len(block.samples))
            self.shift = self._position + gap - block.start
        self.header, self.stream_id, self._heard = header, stream_id, now
        start = block.start + self.shift
        repeated = max(self._position - start, 0)
        if repeated < len(block.samples):
            items.append(Block(start + repeated, block.samples[repeated:]))
            self._position = start + len(block.samples)
        return items
