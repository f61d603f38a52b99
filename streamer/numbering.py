"""Convert a sender's sample indices to those of a recording."""

import time

from streamer.items import Block, Header, Item, Notice
from streamer.rates import RateCheck, is_same_signal
from streamer.stamps import MAX_GAP_S

# A count that goes back by up to this much is repeating samples. Any further is a restart.
_MAX_REPEAT_S = 1.0
_RESTARTED = Notice(
    "The sender restarted or reconnected, and the recording went on after a gap. Only its address "
    "and its channels show that it is the same source.",
    "restart",
)


class Numbering:
    """Starts each recording at 0, keeps the sender's gaps, and survives its restarts.

    A restarted sender counts afresh, so the gap before it is measured on this computer's clock.
    So is the rate, since these senders have no time stamps.

    Attributes:
        stream_id: The id of the stream that sent the latest block, or None before the first.
        shift: What to add to that stream's sample indices to get the recording's.
    """

    def __init__(self) -> None:
        self.stream_id: str | None = None
        self.shift = 0
        self._header: Header | None = None  # the one that began the recording
        self._latest_header: Header | None = None
        self._rate_check = RateCheck()
        self._position = 0
        self._last_block_time = 0.0

    def place(
        self, stream_id: str, header: Header, block: Block, is_real_time: bool = True
    ) -> list[Item]:
        """Renumber a block, and drop any of its samples that came before.

        Args:
            stream_id: Changes whenever the sender starts counting afresh.
            header: The description that came with the block.
            block: Samples, on the sender's count.
            is_real_time: False if the sender says that it keeps a pace of its own, as a replay does.

        Returns:
            The header if it starts a new recording, any notices, and the block if any of it is new.
        """
        items: list[Item] = []
        now = time.monotonic()
        if self._header is None or self._has_changed(self._header, header):
            items.append(header)
            items += self._rate_check.begin(header)
            self._header = header
            self._position = 0
            self.shift = -block.start
        elif self._has_restarted(stream_id, block, self._header.sampling_rate_hz):
            elapsed_samples = round((now - self._last_block_time) * self._header.sampling_rate_hz)
            gap = max(1, elapsed_samples - len(block.samples))
            self.shift = self._position + gap - block.start
            items.append(_RESTARTED)
        self._latest_header = header
        self.stream_id = stream_id
        self._last_block_time = now

        start = block.start + self.shift
        repeated = max(self._position - start, 0)
        if repeated < len(block.samples):
            self._position = start + len(block.samples)
            if is_real_time:
                items += self._rate_check.arrived(self._position, now)
            items.append(Block(start + repeated, block.samples[repeated:]))
        return items

    def _has_changed(self, first_header: Header, header: Header) -> bool:
        # Identity is checked first because comparing two headers is slow.
        return header is not self._latest_header and not is_same_signal(first_header, header)

    def _has_restarted(self, stream_id: str, block: Block, rate_hz: float) -> bool:
        ahead_s = (block.start + self.shift - self._position) / rate_hz
        return stream_id != self.stream_id or not -_MAX_REPEAT_S <= ahead_s <= MAX_GAP_S
