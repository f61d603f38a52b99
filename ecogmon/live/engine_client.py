"""The other end of the engine's sockets, for the window and for `ecogmon mark`."""

import json
import time
from pathlib import Path
from typing import Literal, NamedTuple

import zmq

from configs.errors import InputError
from display.state import Update
from ecogmon.live import feed, tickets
from ecogmon.live.engine_address import read_address
from ecogmon.live.engine_server import Command
from streamer.items import Mark

_TIMEOUT_MS = 5000
_LAST_REPLY_MS = 200  # for a reply that was on its way as the engine ended
_CONSEQUENCES = {
    "snapshot": "",
    "mark": " The mark was not stored, and will not be.",
    "end": " The case was not ended.",
}


class NoAnswerError(InputError):
    """The engine did not answer. A command is withdrawn by then, and will never be obeyed."""


class UnconfirmedError(NoAnswerError):
    """It was too late to withdraw a command, and the engine has not said what came of it."""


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

    def mark(self, mark: Mark, given_at: float | None = None) -> str:
        """Place a mark, and return the engine's confirmation.

        Args:
            mark: What was said.
            given_at: When, by `time.monotonic`, if that was before this call.
        """
        return self._request("mark", mark, given_at).done

    def end(self, given_at: float | None = None) -> str:
        return self._request("end", given_at=given_at).done

    def close(self) -> None:
        if self._feed:
            self._feed.close()
        self._context.term()

    def _request(
        self,
        action: Literal["snapshot", "mark", "end"],
        mark: Mark | None = None,
        given_at: float | None = None,
    ) -> _Reply:
        now = time.monotonic()
        command = Command(
            secret=self.address.secret,
            action=action,
            mark=mark,
            given_at=now if given_at is None else given_at,
            expires_at=now + _TIMEOUT_MS / 1000,
            ticket="" if action == "snapshot" else tickets.new_ticket(),
        )
        with self._context.socket(zmq.REQ) as socket:
            socket.connect(self.address.commands)
            socket.send(command.model_dump_json().encode())
            self._await_reply(socket, command)
            text, *frames = socket.recv_multipart()
        if command.ticket:
            tickets.discard(self._case, command.ticket)
        reply = json.loads(text)
        if "refused" in reply:
            raise InputError(reply["refused"])
        return _Reply(reply["done"], frames)

    def _await_reply(self, socket: "zmq.Socket[bytes]", command: Command) -> None:
        """Return once the reply is there, or else withdraw the command and raise `NoAnswerError`."""
        try:
            if socket.poll(_TIMEOUT_MS):
                return
        except KeyboardInterrupt:
            self._withdraw(command)
            raise
        is_withdrawn = self._withdraw(command)
        if socket.poll(_LAST_REPLY_MS if is_withdrawn else _TIMEOUT_MS):
            return
        if not is_withdrawn:
            raise UnconfirmedError(
                "The engine has not confirmed that, but may have taken it. If so, it counts from "
                "the moment that you gave it. Check before you give it again."
            )
        raise NoAnswerError(
            f"The engine does not answer.{_CONSEQUENCES[command.action]} One that is being resumed "
            "answers only once it has its source. If it has stopped, carry "
            f"on with: ecogmon monitor --resume {self._case}"
        )

    def _withdraw(self, command: Command) -> bool:
        """Return whether it is certain that the engine will not obey the command from now on."""
        if not command.ticket:
            return True
        claim = tickets.claim(self._case, command.ticket)
        return claim in (tickets.Claim.WON, tickets.Claim.CASE_ENDED)
