"""Ask a ZeroMQ sender what kind of socket it has, without subscribing to it.

libzmq does not tell one end about the other, so this speaks the opening of its protocol, ZMTP 3.0.
"""

import socket

from configs.errors import InputError, plain_reason
from streamer.address import host_and_port

_GREETING_BYTES = 64
# The signature, the version, and the mechanism with no security.
_GREETING = (b"\xff" + bytes(8) + b"\x7f" + b"\x03\x00" + b"NULL").ljust(_GREETING_BYTES, b"\0")
_SHORT_COMMAND = b"\x04"  # its length follows in one byte


def is_plain_publisher(address: str, timeout_s: float) -> bool:
    """Tell whether the sender at `HOST:PORT` has a PUB socket, which cannot see its subscribers."""
    try:
        connection = socket.create_connection(host_and_port(address, "zmq://"), timeout_s)
    except OSError as error:
        raise InputError(
            f"Nothing answers at zmq://{address}: {plain_reason(error)}. Start the sender, or "
            "check the address."
        ) from error
    with connection, connection.makefile("rb") as reply:
        try:
            connection.sendall(_GREETING)
            reply.read(_GREETING_BYTES)
            own_ready = _ready(b"SUB")
            connection.sendall(_SHORT_COMMAND + bytes([len(own_ready)]) + own_ready)
            _flags, length = reply.read(2)
            return reply.read(length).startswith(_ready(b"PUB"))
        except (OSError, ValueError):  # whatever it is, it is not known to be one
            return False


def _ready(socket_type: bytes) -> bytes:
    return b"\x05READY\x0bSocket-Type" + len(socket_type).to_bytes(4, "big") + socket_type
