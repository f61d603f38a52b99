"""Read a MEF3 recording, which is a `.mefd` folder, a second at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs.errors import InputError
from streamer.files import extras
from streamer.items import Source


@contextmanager
def open_mef3(path: Path) -> Iterator[Source]:
    """Open a recording. Channels at another rate than the contacts' are omitted."""
    extras.MEF3.load(path)
    from streamer.files.mef3.decoder import open_decoder
    from streamer.files.mef3.files import EncryptedError
    from streamer.files.mef3.session import Session

    try:
        session = Session(path)
    except EncryptedError:
        raise InputError(
            f"{path} is encrypted, and ecogmon takes no passwords. Export it again without one."
        ) from None
    with open_decoder() as decoder:
        yield session.source(decoder)
