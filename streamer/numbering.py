"""Convert a sender's sample indices to those of a recording."""

import time

from streamer.items import Block, Header, Item
from streamer.stamps import MAX_GAP_S

# A count that goes back by up to this much is repeating samples. Any further is a restart.
_MAX_REPEAT_S = 1.0


class Numbering:
    """Starts each recording at 0, keeps the sender's gaps, and survives its restarts.

    A restarted sender counts afresh, so the gap before it is measured on this computer's clock.

    Attributes:
        stream_id: The id of the stream that sent the latest block.
        shift: What to add to that stream's sample indices to get the recording's.
    """

    def __init__(self) -> None:
        self.stream_id = ""
        self.shift = 0
        self._header: Header | None = None
        self._position = 0
        self._last_block_time = 0.0

    def place(self, stream_id: str, header: Header, block: Block) -> list[Item]:
        """Renumber a block, and drop any of its samples that came before.

        Args:
            stream_id: Changes whenever the sender starts counting afresh.
            header: The description that came with the block.
            block: Samples, on the sender's count.

        Returns:
            The header if it starts a new recording, then the block if any of it is new.
        """
        items: list[Item] = []
        now = time.monotonic()
        rate_hz = header.sampling_rate_hz
        # Identity is checked first because comparing two headers is slow.
        if header is not self._header and header != self._header:
            items.append(header)
            self._position = 0
            self.shift = -block.start
        elif self._has_restarted(stream_id, block, rate_hz):
            elapsed_samples = round((now - self._last_block_time) * rate_hz)
            gap = max(1, elapsed_samples - len(block.samples))
            self.shift = self._position + gap - block.start
        self._header = header
        self.stream_id = stream_id
        self._last_block_time = now

        start = block.start + self.shift
        repeated = max(self._position - start, 0)
        if repeated < len(block.samples):
            items.append(Block(start + repeated, block.samples[repeated:]))
            self._position = start + len(block.samples)
        return items

    def _has_restarted(self, stream_id: str, block: Block, rate_hz: float) -> bool:
        ahead_s = (block.start + self.shift - self._position) / rate_hz
        return stream_id != self.stream_id or not -_MAX_REPEAT_S <= ahead_s <= MAX_GAP_S
