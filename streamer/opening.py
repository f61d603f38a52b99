"""Open whatever the user named as a source."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from streamer.items import Header, Source


def is_stream(name: str) -> bool:
    return bool(re.match(r"[A-Za-z]{2,}://", name))


def read_header(name: str, settings: Settings) -> Header:
    """Describe a source. An LSL stream is not subscribed to, which would set a replay going."""
    if name.lower().startswith("lsl://"):
        from streamer.lsl.lsl_source import describe_lsl

        return describe_lsl(name[len("lsl://") :], settings)
    with open_source(name, settings) as source:
        return source.header


def open_source(name: str, settings: Settings) -> AbstractContextManager[Source]:
    """Open a file, `lsl://NAME`, `zmq://HOST:PORT` or `fieldtrip://HOST:PORT`."""
    if not is_stream(name):
        from streamer.files.formats import open_file

        return open_file(Path(name), settings)
    scheme, _, rest = name.partition("://")
    if scheme.lower() == "lsl" and rest:
        from streamer.lsl.lsl_source import open_lsl

        return open_lsl(rest, settings)
    if scheme.lower() == "zmq":
        from streamer.zeromq.zmq_source import open_zmq

        return open_zmq(rest, settings)
    if scheme.lower() == "fieldtrip":
        from streamer.fieldtrip import open_fieldtrip

        return open_fieldtrip(rest, settings)
    raise InputError(
        f"{name} is not a source. Give a file, lsl://NAME, zmq://HOST:PORT or "
        "fieldtrip://HOST:PORT."
    )
