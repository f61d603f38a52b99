"""The engine's two sockets, both on loopback: updates out, and commands in."""

import hmac
import json
import secrets
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import zmq
from pydantic import ValidationError

from configs.errors import InputError
from display.state import Column, Status, Update
from ecogmon.live import feed
from ecogmon.live.engine_address import EngineAddress, remove_address, write_address
from streamer.items import Mark, Record, first_problem

_BACKLOG_COLUMNS = 600
_BACKLOG_TRACES = 90


class Command(Record):
    """A request to a running engine."""

    secret: str
    action: Literal["snapshot", "mark", "end"]
    mark: Mark | None = None


class EngineServer:
    """Keeps the recent updates, so that a display that opens late can start from a snapshot."""

    def __init__(self, case: Path, source: str) -> None:
        self._case = case
        self._context = zmq.Context()
        self._feed = self._context.socket(zmq.PUB)
        self._feed.sndhwm = 500
        self._commands = self._context.socket(zmq.ROUTER)
        self._commands.maxmsgsize = 2**18
        self._secret = secrets.token_urlsafe(32)
        self._status: list[bytes] = []
        self._traces: deque[list[bytes]] = deque(maxlen=_BACKLOG_TRACES)
        self._columns: dict[str, deque[list[bytes]]] = defaultdict(
            lambda: deque(maxlen=_BACKLOG_COLUMNS)
        )
        endpoints = []
        for socket in (self._feed, self._commands):
            socket.linger = 500  # long enough for the last status, too short to hang on a viewer
            socket.bind("tcp://127.0.0.1:*")
            endpoints.append(socket.getsockopt_string(zmq.LAST_ENDPOINT))
        access = EngineAddress(
            feed=endpoints[0], commands=endpoints[1], secret=self._secret, source=source
        )
        write_address(case, access)

    def publish(self, update: Update) -> None:
        frames = feed.encode(update)
        if isinstance(update, Status):
            self._status = frames
        else:
            (self._columns[update.marker] if isinstance(update, Column) else self._traces).append(
                frames
            )
        self._feed.send_multipart(frames)

    def serve(self, obey: Callable[[Command], str]) -> None:
        """Answer the waiting commands. `obey` returns what it did, or raises `InputError`."""
        for _ in range(20):  # a flood must not starve the analysis
            if not self._commands.poll(0):
                return
            *route, request = self._commands.recv_multipart()
            snapshot: list[bytes] = []
            try:
                command = self._parse(request)
                if command.action == "snapshot":
                    backlog = [
                        each for queue in (self._traces, *self._columns.values()) for each in queue
                    ]
                    snapshot = [frame for each in (self._status, *backlog) for frame in each]
                reply = {"done": "" if command.action == "snapshot" else obey(command)}
            except InputError as error:
                reply = {"refused": str(error)}
            with suppress(zmq.Again):
                self._commands.send_multipart(
                    [*route, json.dumps(reply).encode(), *snapshot], zmq.NOBLOCK
                )

    def close(self) -> None:
        remove_address(self._case)
        self._feed.close()
        self._commands.close()
        self._context.term()

    def _parse(self, request: bytes) -> Command:
        try:
            command = Command.model_validate_json(request)
        except ValidationError as error:
            raise InputError(f"That is not a command: {first_problem(error)}.") from error
        if not hmac.compare_digest(command.secret.encode(), self._secret.encode()):
            raise InputError("The secret is wrong. Only the owner of a case may command it.")
        return command
