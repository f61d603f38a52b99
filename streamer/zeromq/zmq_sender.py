"""Publish samples over ZeroMQ."""

import uuid

import zmq

from configs.errors import InputError, plain_reason
from configs.limits import MAX_MESSAGE_BYTES
from streamer.items import Block, Header, Mark
from streamer.zeromq.wire import encode_mark, encode_samples

_LINGER_MS = 5000


class ZmqSender:
    """Binds at once, to any free port if given 0. A receiver that falls behind holds it up."""

    def __init__(self, host: str, port: int) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._socket.setsockopt(zmq.XPUB_NODROP, 1)
        self._socket.linger = _LINGER_MS
        self._subscribed = False
        try:
            self._socket.bind(f"tcp://{host}:{port or '*'}")
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"Cannot send on zmq://{host}:{port}: {plain_reason(error)}. Choose another port, "
                "and an address of this computer."
            ) from error
        self.url = self._socket.getsockopt_string(zmq.LAST_ENDPOINT).replace("tcp://", "zmq://")

    def begin(self, header: Header) -> None:
        self._stream_id = uuid.uuid4().hex
        self._description = header.model_dump(mode="json", exclude_defaults=True)
        self._description["dtype"] = header.dtype
        self._description["unit"] = ""  # a channel with no unit must not gain the wire's default
        self._rows = MAX_MESSAGE_BYTES // 2 // header.row_bytes

    def wait_for_receiver(self, timeout_s: float) -> bool:
        self._subscribed = self._subscribed or bool(self._socket.poll(round(timeout_s * 1000)))
        return self._subscribed

    def send_block(self, block: Block) -> None:
        for offset in range(0, len(block.samples), self._rows):
            piece = Block(block.start + offset, block.samples[offset : offset + self._rows])
            self._socket.send_multipart(encode_samples(self._stream_id, self._description, piece))

    def send_mark(self, mark: Mark) -> None:
        self._socket.send_multipart(encode_mark(self._stream_id, mark))

    def close(self) -> None:
        self._socket.close()
        self._context.term()
