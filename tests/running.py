import threading
from contextlib import ExitStack, closing

import ecogmon
from ecogmon.live.launch import LiveCase, Request
from streamer.items import Block
from streamer.zeromq.zmq_sender import ZmqSender
from tests.support import header, noise, setup, wait_for


class Running:
    """A live case in a thread, fed by hand over a real socket."""

    def __init__(self, folder, stack, **settings):
        self.folder, self.statuses, self.stop = folder, [], threading.Event()
        self.sender = stack.enter_context(closing(ZmqSender("127.0.0.1", 0)))
        self.sender.begin(header(6))
        self._thread = threading.Thread(target=self._run, args=(setup(**settings),))
        self._thread.start()
        stack.callback(self.end)
        assert self.sender.wait_for_receiver(90)
        self.send(0, 1)

    def _run(self, settings):
        with ExitStack() as stack:
            LiveCase(Request(self.sender.url, settings, self.folder), stack).run(
                self.stop, self.statuses.append
            )

    def send(self, start_s, seconds):
        self.sender.send_block(Block(start_s * 1000, noise(seconds, seed=start_s)))
        return self.until(lambda status: status.time_s >= start_s + seconds)

    def until(self, condition):
        return wait_for(lambda: condition(status := self.statuses[-1]) and status)

    def end(self):
        self.stop.set()
        self._thread.join()
        return ecogmon.open_case(self.folder)
