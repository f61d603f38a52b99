"""The engine's two sockets, both on loopback: updates out, and commands in."""

import hmac
import json
import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Literal, NamedTuple

import zmq
from pydantic import ValidationError

from configs.errors import InputError
from display.state import Column, Status, Update
from ecogmon.live import feed
from ecogmon.live.engine_address import EngineAddress, remove_address, write_address
from streamer.items import Mark, Record, first_problem

_BACKLOG_COLUMNS_S = 75.0  # the heatmap's minute, and some more
_MAX_COMMAND_BYTES = 2**18  # room for a mark that names every channel
_MAX_COMMANDS_AT_ONCE = 20  # a flood must not starve the analysis
_SECRET_BYTES = 32


class Command(Record):
    """A request to a running engine."""

    secret: str
    action: Literal["snapshot", "mark", "end"]
    mark: Mark | None = None


class _SentColumn(NamedTuple):
    time_s: float
    message: list[bytes]


class EngineServer:
    """Keeps the recent updates, so that a display that opens late can start from a snapshot."""

    def __init__(self, case: Path, source: str) -> None:
        self._case = case
        self._context = zmq.Context()
        self._feed = self._context.socket(zmq.PUB)
        self._feed.sndhwm = feed.MAX_QUEUED_UPDATES
        self._commands = self._context.socket(zmq.ROUTER)
        self._commands.maxmsgsize = _MAX_COMMAND_BYTES
        self._secret = secrets.token_urlsafe(_SECRET_BYTES)
        self._status: list[bytes] = []
        self._columns: deque[_SentColumn] = deque()
        address = EngineAddress(
            feed=_bind_to_loopback(self._feed),
            commands=_bind_to_loopback(self._commands),
            secret=self._secret,
            source=source,
        )
        write_address(case, address)

    def publish(self, update: Update) -> None:
        message = feed.encode(update)
        if isinstance(update, Status):
            self._status = message
        elif isinstance(update, Column):
            self._columns.append(_SentColumn(update.time_s, message))
            while self._columns[0].time_s < update.time_s - _BACKLOG_COLUMNS_S:
                self._columns.popleft()
        self._feed.send_multipart(message)

    def serve(self, obey: Callable[[Command], str]) -> None:
        """Answer the waiting commands. `obey` returns what it did, or raises `InputError`."""
        for _ in range(_MAX_COMMANDS_AT_ONCE):
            if not self._commands.poll(0):
                return
            *route, request = self._commands.recv_multipart()
            reply = self._reply_to(request, obey)
            with suppress(zmq.Again):
                self._commands.send_multipart([*route, *reply], zmq.NOBLOCK)

    def close(self) -> None:
        remove_address(self._case)
        self._feed.close()
        self._commands.close()
        self._context.term()

    def _reply_to(self, request: bytes, obey: Callable[[Command], str]) -> list[bytes]:
        """Return a JSON frame that says what was done or refused, then any snapshot's messages."""
        try:
            command = self._parse(request)
            if command.action == "snapshot":
                return [json.dumps({"done": ""}).encode(), *self._snapshot()]
            return [json.dumps({"done": obey(command)}).encode()]
        except InputError as error:
            return [json.dumps({"refused": str(error)}).encode()]

    def _snapshot(self) -> list[bytes]:
        messages = chain([self._status], (column.message for column in self._columns))
        return [frame for message in messages for frame in message]

    def _parse(self, request: bytes) -> Command:
        try:
            command = Command.model_validate_json(request)
        except ValidationError as error:
            raise InputError(f"That is not a command: {first_problem(error)}.") from error
        if not hmac.compare_digest(command.secret.encode(), self._secret.encode()):
            raise InputError("The secret is wrong. Only the owner of a case may command it.")
        return command


def _bind_to_loopback(socket: "zmq.Socket[bytes]") -> str:
    """Bind to any free port, and return the endpoint."""
    socket.linger = feed.LINGER_MS
    socket.bind("tcp://127.0.0.1:*")
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)
