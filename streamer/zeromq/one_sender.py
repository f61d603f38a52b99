"""Keep to one sender, where a proxy puts several on one address."""

from streamer.items import Block, Notice

_MAX_REMEMBERED = 100  # stream ids; a sender may restart without end
_TOPIC = "two senders"


class OneSender:
    """Tells a second sender from a restart. Both bring a new id, but after a restart the old is over.

    So if an earlier stream carries on with its count, those that came after it are shut out.
    """

    def __init__(self) -> None:
        self._stop_by_stream: dict[str, int] = {}  # in the order in which they began
        self._shut_out: set[str] = set()

    def is_shut_out(self, stream_id: str) -> bool:
        return stream_id in self._shut_out

    def heard(self, stream_id: str, block: Block) -> list[Notice]:
        """Note a block on its sender's count, and return an alarm if it shows a second sender."""
        stops = self._stop_by_stream
        later_ids = []
        if stream_id in stops and block.start >= stops[stream_id]:
            while (newest_id := next(reversed(stops))) != stream_id:
                later_ids.append(newest_id)
                del stops[newest_id]
        else:
            stops.pop(stream_id, None)  # it counts afresh, and so is the newest
        stops[stream_id] = block.stop
        if len(stops) > _MAX_REMEMBERED:
            del stops[next(iter(stops))]
        if not later_ids:
            return []
        if len(self._shut_out) > _MAX_REMEMBERED:
            self._shut_out.clear()
        self._shut_out.update(later_ids)
        text = (
            "TWO SENDERS share this address, and the second may be another patient. Its first "
            "samples were recorded between two gaps, and the rest are ignored. Give each sender "
            "an address of its own."
        )
        return [Notice(text, _TOPIC, is_alarm=True)]
