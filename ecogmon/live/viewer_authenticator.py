"""Check the key of each viewer that connects to shared results."""

import asyncio
import threading
from pathlib import Path

import zmq
from zmq.auth.base import Authenticator

_POLL_MS = 100


class ViewerAuthenticator:
    """Admits to a context's CURVE sockets only those whose public key is in a folder.

    pyzmq's `ThreadAuthenticator` waits in asyncio's default loop, which on Windows cannot watch a
    ZeroMQ socket. Its thread dies there, and no viewer is ever admitted.
    """

    def __init__(self, context: zmq.Context[zmq.Socket[bytes]], allowed_keys: Path) -> None:
        self._authenticator = Authenticator(context)
        self._authenticator.configure_curve("*", allowed_keys)
        self._authenticator.start()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._answer, name="authenticator", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._authenticator.stop()

    def _answer(self) -> None:
        requests = self._authenticator.zap_socket
        while not self._closing.is_set():
            if requests.poll(_POLL_MS):
                asyncio.run(self._authenticator.handle_zap_message(requests.recv_multipart()))
