"""Publish samples and marks over ZeroMQ."""

import uuid

import zmq

from configs.errors import InputError, plain_reason
from configs.limits import MAX_MESSAGE_BYTES
from streamer.items import Block, Header, Mark
from streamer.zeromq.wire import describe_header, encode_mark, encode_samples

_LINGER_MS = 5000  # how long closing waits for queued messages to leave
_MAX_SAMPLES_FRAME_BYTES = MAX_MESSAGE_BYTES // 2  # leaves ample room for the JSON frame


class ZmqSender:
    """A publisher that waits for a slow receiver, so that no message is dropped.

    Args:
        host: The address of this computer to bind to, which happens at once.
        port: The port, or 0 for any free one. `url` tells which was taken.
    """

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
        self._description = describe_header(header)
        self._rows_per_message = _MAX_SAMPLES_FRAME_BYTES // header.row_bytes

    def wait_for_receiver(self, timeout_s: float) -> bool:
        if not self._subscribed:
            # An XPUB socket receives each subscription as a message.
            self._subscribed = bool(self._socket.poll(round(timeout_s * 1000)))
        return self._subscribed

    def send_block(self, block: Block) -> None:
        for piece in block.pieces(self._rows_per_message):
            self._socket.send_multipart(encode_samples(self._stream_id, self._description, piece))

    def send_mark(self, mark: Mark) -> None:
        self._socket.send_multipart(encode_mark(self._stream_id, mark))

    def close(self) -> None:
        self._socket.close()
        self._context.term()
