"""Standard output and error that fall silent once nobody can read them."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import IO, TextIO, cast

# A closed pipe gives EINVAL on Windows, and a terminal that has hung up gives EIO.
_READER_IS_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO, errno.EBADF, errno.ECONNRESET)


class _ForgivingStream:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._forgiving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _READER_IS_GONE:
                raise
            discard_output(self._stream)


def discard_output(stream: IO[str]) -> None:
    """Lead a stream nowhere. What it still holds would otherwise fail the program's exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Keep a closed pipe, a lost terminal or a legacy code page from ending a command."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            # A program that Windows starts without a console has no streams.
            present = stream or stack.enter_context(open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123
            if hasattr(present, "reconfigure"):
                present.reconfigure(errors="replace")
            forgiving = cast("TextIO", _ForgivingStream(present))
            stack.enter_context(redirect(forgiving))
            stack.callback(forgiving.flush)
        yield
