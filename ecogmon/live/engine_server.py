"""The engine's two sockets, both on loopback: updates out, and commands in."""

import hmac
import json
import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import zmq
from pydantic import Field, ValidationError

from configs.errors import InputError
from display.state import Column, Status, Update
from ecogmon.live import feed, tickets
from ecogmon.live.engine_address import EngineAddress, remove_address, write_address
from streamer.items import Mark, Record, first_problem

_BACKLOG_COLUMNS_S = 75.0  # the heatmap's minute, and some more
_MAX_COMMAND_BYTES = 2**18  # room for a mark that names every channel
_MAX_COMMANDS_AT_ONCE = 20  # a flood must not starve the analysis
_SECRET_BYTES = 32
# A client that sends no times gives up after 5 s, without a word. Its command may be as old as the
# last look at the socket.
_UNTIMED_PATIENCE_S = 4.0
_WAKING_S = 0.25
_TOO_LATE = "The engine was held up, so that was not done. Give it again."


class Command(Record):
    """A request to a running engine. Its times are by `time.monotonic`, which all processes share.

    Attributes:
        given_at: When the person gave it.
        expires_at: When its client stops waiting.
        ticket: See `tickets.py`.
    """

    secret: str
    action: Literal["snapshot", "mark", "end"]
    mark: Mark | None = None
    given_at: float | None = None
    expires_at: float | None = None
    ticket: Annotated[str, Field(pattern=tickets.TICKET_PATTERN)] = ""


# Returns the work that obeys a command, or None if that must wait. Either may raise `InputError`.
Prepare = Callable[[Command], Callable[[], str] | None]


class _Received(NamedTuple):
    route: list[bytes]
    command: Command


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
        self._waiting: deque[_Received] = deque()
        self._emptied_at = self._looked_at = time.monotonic()
        self._woke_at = -math.inf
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

    def serve(self, prepare: Prepare) -> None:
        """Answer the waiting commands in order, as far as they can be obeyed yet."""
        self._receive()
        while self._waiting:
            route, command = self._waiting[0]
            try:
                self._refuse_if_expired(command)
                work = prepare(command)
                if work is None:
                    return
                self._claim(command)
                self._reply(route, {"done": work()})
            except InputError as error:
                self._reply(route, {"refused": str(error)})
            self._waiting.popleft()

    def close(self) -> None:
        self._receive()
        for route, command in self._waiting:
            if command.action == "end":
                self._reply(route, {"done": "The case has ended."})
            else:
                self._reply(route, {"refused": "The case ended first, so that was not stored."})
        remove_address(self._case)
        self._feed.close()
        self._commands.close()
        self._context.term()

    def _receive(self) -> None:
        for _ in range(_MAX_COMMANDS_AT_ONCE - len(self._waiting)):
            looked_at = time.monotonic()
            if not self._commands.poll(0):
                self._note_emptied(looked_at)
                return
            *route, request = self._commands.recv_multipart()
            try:
                command = self._parse(request)
            except InputError as error:
                self._reply(route, {"refused": str(error)})
                continue
            if command.action == "snapshot":
                self._reply(route, {"done": ""}, self._snapshot())
            else:
                self._waiting.append(_Received(route, self._with_times(command)))

    def _note_emptied(self, looked_at: float) -> None:
        """Just after the process was stopped, old commands are still on their way to the socket."""
        if looked_at - self._looked_at > _UNTIMED_PATIENCE_S:
            self._woke_at = looked_at
        self._looked_at = looked_at
        if looked_at - self._woke_at > _WAKING_S:
            self._emptied_at = looked_at

    def _with_times(self, command: Command) -> Command:
        if command.expires_at is not None:
            return command
        expires_at = self._emptied_at + _UNTIMED_PATIENCE_S
        return command.model_copy(update={"given_at": time.monotonic(), "expires_at": expires_at})

    def _refuse_if_expired(self, command: Command) -> None:
        if command.expires_at is not None and time.monotonic() > command.expires_at:
            raise InputError(_TOO_LATE)

    def _claim(self, command: Command) -> None:
        """Make sure that the client has not given up. On a failing disk, the time alone decides."""
        if command.ticket and tickets.claim(self._case, command.ticket) is tickets.Claim.LOST:
            raise InputError(_TOO_LATE)
        self._refuse_if_expired(command)

    def _reply(
        self, route: list[bytes], outcome: dict[str, str], messages: Sequence[bytes] = ()
    ) -> None:
        """Send a JSON frame that says what was done or refused, then any snapshot's messages."""
        frames = [*route, json.dumps(outcome).encode(), *messages]
        with suppress(zmq.Again):
            self._commands.send_multipart(frames, zmq.NOBLOCK)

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
