"""The other end of the engine's sockets, for the window and for `ecogmon mark`."""

import json
from pathlib import Path
from typing import Literal, NamedTuple

import zmq

from configs.errors import InputError
from display.state import Update
from ecogmon.live import feed
from ecogmon.live.engine_address import read_address
from ecogmon.live.engine_server import Command
from streamer.items import Mark

_TIMEOUT_MS = 5000


class NoAnswerError(InputError):
    """A command was sent, and whether the engine obeyed it is not known."""


class _Reply(NamedTuple):
    done: str
    frames: list[bytes]


class EngineClient:
    """A connection to the engine that is running a case."""

    def __init__(self, case: Path) -> None:
        address = read_address(case)
        if address is None:
            raise InputError(
                f"No engine of yours is running {case}. To carry on with it, run: ecogmon monitor "
                f"--resume {case}"
            )
        self._case = case
        self.address = address
        self._context = zmq.Context()
        self._context.linger = 0
        self._feed: zmq.Socket[bytes] | None = None

    def updates(self) -> list[Update]:
        """Return what has happened since the last call. The first call includes the recent past."""
        messages = []
        if self._feed is None:
            self._feed = self._context.socket(zmq.SUB)
            self._feed.subscribe(b"")
            self._feed.connect(self.address.feed)
            messages = feed.split_messages(self._request("snapshot").frames)
        while self._feed.poll(0):
            messages.append(self._feed.recv_multipart())
        return list(map(feed.decode, messages))

    def mark(self, mark: Mark) -> str:
        """Place a mark after the newest sample, and return the engine's confirmation."""
        return self._request("mark", mark).done

    def end(self) -> str:
        return self._request("end").done

    def close(self) -> None:
        if self._feed:
            self._feed.close()
        self._context.term()

    def _request(
        self, action: Literal["snapshot", "mark", "end"], mark: Mark | None = None
    ) -> _Reply:
        command = Command(secret=self.address.secret, action=action, mark=mark)
        with self._context.socket(zmq.REQ) as socket:
            socket.connect(self.address.commands)
            socket.send(command.model_dump_json().encode())
            if not socket.poll(_TIMEOUT_MS):
                raise NoAnswerError(
                    "The engine does not answer. If it has stopped, carry on with: ecogmon monitor "
                    f"--resume {self._case}"
                )
            text, *frames = socket.recv_multipart()
        reply = json.loads(text)
        if "refused" in reply:
            raise InputError(reply["refused"])
        return _Reply(reply["done"], frames)
