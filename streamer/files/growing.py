"""What a format's reader offers so that a file can be followed while it is written."""

from collections.abc import Iterator
from typing import Protocol

from streamer.files.read_failures import FormatError
from streamer.items import Header, Item


class GrowingFile(Protocol):
    """A recording that another program may still be adding to. It is never changed or locked.

    Making one raises `NotReadyError` if too little has been written to know its header.
    """

    header: Header

    def read_new(self) -> Iterator[Item]:
        """Yield the whole samples, cues and marks that have been written since the last call.

        The length that the file states is not trusted, as it is often filled in last. Blocks last
        about a second at most. The file is open only while this runs.
        """


class NotReadyError(FormatError):
    """The file's header has not been written in full, or a companion file is not there yet."""
