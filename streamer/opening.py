"""Open the file or stream that a user named.

Each transport is imported only when it is used, because its libraries are slow to load.
"""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from streamer.items import Header, Source

_SCHEME = re.compile(r"[A-Za-z]{2,}://")  # a single letter would be a Windows drive


def is_stream(name: str) -> bool:
    """Say whether a name is a URL, and so not the path of a file."""
    return bool(_SCHEME.match(name))


def is_micromed(name: str) -> bool:
    """Tell whether a source is Micromed's, which connects once, as its recording starts."""
    return name.lower().startswith("micromed://")


def may_wait_for_receiver(name: str, settings: Settings) -> bool:
    """Tell whether opening a source could set off its sender, which would not send its start again.

    That holds for ecogmon's own senders, and for any ZeroMQ socket that can see its subscribers.
    """
    scheme, _, address = name.partition("://")
    if scheme.lower() == "lsl" and address:
        from streamer.lsl.lsl_source import is_sent_by_ecogmon

        return is_sent_by_ecogmon(address, settings)
    if scheme.lower() == "zmq":
        from streamer.zeromq.handshake import is_plain_publisher

        return not is_plain_publisher(address, settings.source.wait_s)
    return is_micromed(name)


def peek_header(name: str, settings: Settings) -> Header | None:
    """Return a stream's header if that needs no subscription, which is so only for LSL."""
    if not name.lower().startswith("lsl://"):
        return None
    from streamer.lsl.lsl_source import describe_lsl

    return describe_lsl(name[len("lsl://") :], settings)


def read_header(name: str, settings: Settings) -> Header:
    """Return a source's first header, without subscribing to it where that can be done."""
    if header := peek_header(name, settings):
        return header
    with open_source(name, settings) as source:
        return source.header


def open_source(name: str, settings: Settings) -> AbstractContextManager[Source]:
    """Open a file, `lsl://NAME`, or `HOST:PORT` after `zmq://`, `fieldtrip://` or `micromed://`."""
    if not is_stream(name):
        from streamer.files.formats import open_file

        return open_file(Path(name), settings)
    scheme, _, address = name.partition("://")
    scheme = scheme.lower()
    if scheme == "lsl" and address:
        from streamer.lsl.lsl_source import open_lsl

        return open_lsl(address, settings)
    if scheme == "follow" and address:
        from streamer.following.source import open_followed

        return open_followed(address, settings)
    if scheme == "zmq":
        from streamer.zeromq.zmq_source import open_zmq

        return open_zmq(address, settings)
    if scheme == "fieldtrip":
        from streamer.fieldtrip import open_fieldtrip

        return open_fieldtrip(address, settings)
    if scheme == "micromed":
        from streamer.micromed.micromed_source import open_micromed

        return open_micromed(address, settings)
    raise InputError(
        f"{name} is not a source. Give a file, lsl://NAME, zmq://HOST:PORT or "
        "fieldtrip://HOST:PORT. For a Micromed system, give micromed://HOST:PORT."
    )
