"""Read-only results for other computers: encrypted with CURVE, and only to listed viewers."""

from dataclasses import replace
from pathlib import Path

import zmq
import zmq.auth

from configs.errors import InputError, plain_reason
from configs.settings import ShareSettings
from display.state import Status, UnrecordedSamples, Update
from ecogmon.case.identity import ANONYMOUS
from ecogmon.live import feed
from ecogmon.live.viewer_authenticator import ViewerAuthenticator
from streamer.address import host_and_port

_ALLOWED = "allowed"  # the folder of the viewers' public keys
_MAX_INCOMING_BYTES = 1024  # a viewer sends nothing but its handshake and its subscriptions


def make_keys(folder: Path, viewer: str) -> tuple[Path, Path]:
    """Allow a new viewer. Return the two files it needs: its secret key and the engine's public."""
    if not viewer.replace("-", "").replace("_", "").isalnum() or viewer == "engine":
        raise InputError("Name the viewer with letters, digits and dashes, such as office-pc.")
    if (folder / _ALLOWED / f"{viewer}.key").exists():
        raise InputError(f"{folder} already has a key for {viewer}. Choose another name.")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / _ALLOWED).mkdir(exist_ok=True)
        _make_key_pair(folder, viewer)
        if not (folder / "engine.key_secret").exists():
            _make_key_pair(folder, "engine")
        (folder / f"{viewer}.key").replace(folder / _ALLOWED / f"{viewer}.key")
    except OSError as error:
        raise InputError(f"Cannot write keys to {folder}: {plain_reason(error)}.") from error
    return folder / f"{viewer}.key_secret", folder / "engine.key"


def _make_key_pair(folder: Path, name: str) -> None:
    _, secret_file = zmq.auth.create_certificates(folder, name)
    Path(secret_file).chmod(0o600)


class Share:
    """A publisher, which by its nature takes no commands. It never shares the signal, code or date."""

    def __init__(self, settings: ShareSettings) -> None:
        host, port = host_and_port(settings.address)
        folder = Path(settings.keys)
        try:
            public, secret = zmq.auth.load_certificate(folder / "engine.key_secret")
            allowed = zmq.auth.load_certificates(folder / _ALLOWED)
        except (OSError, ValueError):
            allowed = {}
        if not allowed:
            raise InputError(
                f"share.keys, {folder}, lacks the engine's key or allows no viewer. Run: ecogmon "
                f"keys {folder} VIEWER_NAME"
            )
        self._context = zmq.Context()
        # Without an authenticator, CURVE admits anyone who knows the engine's public key.
        self._authenticator = ViewerAuthenticator(self._context, folder / _ALLOWED)
        self._socket = self._context.socket(zmq.PUB)
        self._socket.linger = feed.LINGER_MS
        self._socket.sndhwm = feed.MAX_QUEUED_UPDATES
        self._socket.maxmsgsize = _MAX_INCOMING_BYTES
        self._socket.curve_publickey = public
        self._socket.curve_secretkey = secret or b""
        self._socket.curve_server = True
        try:
            self._socket.bind(f"tcp://{host}:{port}")
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"Cannot share on {settings.address}: {plain_reason(error)}. Set share.address to "
                "an address of this computer and a free port."
            ) from error

    def publish(self, update: Update) -> None:
        if isinstance(update, Status):
            update = replace(update, summary=replace(update.summary, **ANONYMOUS.model_dump()))
        if not isinstance(update, UnrecordedSamples):
            self._socket.send_multipart(feed.encode(update))

    def close(self) -> None:
        self._socket.close()
        self._authenticator.close()
        self._context.term()
