import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamer.items import Block
from streamer.ring import Overrun, RingBuffer
from tests.support import header


def counting(start, count):
    return Block(start, np.arange(start, start + count, dtype=float)[:, None])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 90), st.integers(0, 4)), max_size=30))
def test_every_sample_is_either_read_or_reported_lost_once_and_in_order(turns):
    ring, position, written, accounted = RingBuffer(header(1), 40), 0, [], []

    def read():
        if item := ring.read(7):
            accounted.extend(range(item.start, item.stop))
            assert isinstance(item, Overrun) or item.samples[:, 0].tolist() == list(
                range(item.start, item.stop)
            )
        return item

    for gap, count, reads in turns:
        ring.write(counting(position + gap, count))
        written += range(position + gap, position + gap + count)
        position += gap + count
        assert ring.unread <= 40
        for _ in range(reads):
            read()
    while read():
        pass
    assert accounted == written


def test_nothing_is_lost_until_it_is_full_and_then_the_oldest_goes():
    ring = RingBuffer(header(1), 40)
    ring.write(counting(0, 40))
    assert ring.unread == 40
    ring.write(counting(40, 1))
    assert ring.read(99) == Overrun(0, 30)
