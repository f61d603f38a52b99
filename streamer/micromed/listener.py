"""Listen for Micromed's acquisition software, which is the side that connects."""

import errno
import select
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from ipaddress import AddressValueError, IPv4Address

from configs.errors import InputError, plain_reason
from streamer.address import host_and_port
from streamer.items import Notice
from streamer.micromed.packets import PacketReader

_SCHEME = "micromed://"
_EXAMPLE = f"{_SCHEME}10.0.0.5:5123?peer=10.0.0.9"
_POLL_S = 0.1  # the longest wait for bytes before the reader gets a chance to stop
_READ_BYTES = 2**18
_SILENCE_S = 1.0  # after this long, the sender's connection may have died without a word
_MAX_CONNECTIONS = 8


@dataclass(frozen=True)
class Endpoint:
    """Where to listen, and for whom. Only a loopback `host` may have no `peer`."""

    host: IPv4Address
    port: int
    peer: IPv4Address | None

    def admits(self, caller: str) -> bool:
        address = IPv4Address(caller)
        return address.is_loopback if self.peer is None else address == self.peer


def parse_endpoint(address: str) -> Endpoint:
    """Parse `PORT`, `HOST:PORT` or `HOST:PORT?peer=ADDRESS`."""
    place, has_query, query = address.partition("?")
    host_text, port = host_and_port(place, _SCHEME)
    key, _, peer_text = query.partition("=")
    advice = (
        "Give this computer's IPv4 address, and as the peer that of the Micromed computer, as in "
        f"{_EXAMPLE}."
    )
    if has_query and key != "peer":
        raise InputError(f"{_SCHEME}{address} has an option other than peer. {advice}")
    try:
        host = IPv4Address("0.0.0.0" if host_text == "*" else host_text)
        peer = IPv4Address(peer_text) if has_query else None
    except AddressValueError as error:
        raise InputError(
            f"{_SCHEME}{address} has an address that is not four numbers. {advice}"
        ) from error
    if not host.is_loopback and (peer is None or peer.is_unspecified):
        raise InputError(
            f"{_SCHEME}{address} would take a signal from anyone on the network. Name the Micromed "
            f"computer, as in {_SCHEME}{host}:{port}?peer=ITS_IP_ADDRESS."
        )
    return Endpoint(host, port, peer)


@dataclass(eq=False)
class Connection:
    """An admitted caller, and the bytes from it that do not make a packet yet."""

    stream: socket.socket
    packets: PacketReader = field(default_factory=PacketReader)


@dataclass(frozen=True, repr=False)
class Received:
    """Bytes from a connection. They are empty if it has ended."""

    connection: Connection
    data: bytes


class Listener:
    """Accepts the peer's connections. While the sender's is heard from, no other is read.

    Attributes:
        sender: The connection that the recording comes from, if there is one.
        was_called: Whether any connection has been admitted.
    """

    def __init__(self, endpoint: Endpoint) -> None:
        self.sender: Connection | None = None
        self.was_called = False
        self._endpoint = endpoint
        self._server = _listen(endpoint)
        self._connections: list[Connection] = []
        self._heard_at = 0.0

    def poll(self) -> Iterator[Received | Notice]:
        """Wait a moment, and yield what one connection sent, and a notice of any refused caller."""
        is_sending = time.monotonic() - self._heard_at < _SILENCE_S
        watched = [self.sender] if self.sender and is_sending else self._connections
        streams = [self._server, *(connection.stream for connection in watched)]
        readable, _, _ = select.select(streams, [], [], _POLL_S)
        ready = [connection for connection in watched if connection.stream in readable]
        if ready:
            yield self._read(self.sender if self.sender and self.sender in ready else ready[0])
        if self._server in readable:
            yield from self._accept()

    def choose(self, connection: Connection) -> None:
        """Make a connection the sender's, and hang up on the one that was."""
        if self.sender and self.sender is not connection:
            self.hang_up(self.sender)
        self.sender = connection
        self._heard_at = time.monotonic()

    def hang_up(self, connection: Connection) -> None:
        connection.stream.close()
        self._connections.remove(connection)
        if connection is self.sender:
            self.sender = None

    def close(self) -> None:
        for connection in list(self._connections):
            self.hang_up(connection)
        self._server.close()

    def _read(self, connection: Connection) -> Received:
        try:
            data = connection.stream.recv(_READ_BYTES)
        except OSError:  # a reset is just another way to end
            data = b""
        if connection is self.sender:
            self._heard_at = time.monotonic()
        return Received(connection, data)

    def _accept(self) -> Iterator[Notice]:
        try:
            stream, (caller, _) = self._server.accept()
        except OSError:  # the caller has gone again
            return
        if not self._endpoint.admits(caller):
            stream.close()
            allowed = self._endpoint.peer or "this computer"
            yield Notice(
                f"A connection from {caller} was closed, because only {allowed} may send. If that "
                "is the Micromed computer, name it as the peer.",
                "refused caller",
            )
            return
        if len(self._connections) == _MAX_CONNECTIONS:
            self.hang_up(next(other for other in self._connections if other is not self.sender))
        stream.setblocking(False)
        self._connections.append(Connection(stream))
        self.was_called = True


def _listen(endpoint: Endpoint) -> socket.socket:
    try:
        server = socket.create_server((str(endpoint.host), endpoint.port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            problem = (
                "the port is in use. Close the other monitor or program that listens there, or "
                "choose another port on both sides."
            )
        elif error.errno == errno.EADDRNOTAVAIL:
            problem = (
                "this computer does not have that address. Give its own address first, and the "
                f"Micromed computer's as the peer, as in {_EXAMPLE}."
            )
        else:
            problem = f"{plain_reason(error)}. Choose another port on both sides."
        raise InputError(f"Cannot listen on {endpoint.host}:{endpoint.port}: {problem}") from error
    server.setblocking(False)
    return server
