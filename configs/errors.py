"""The one error that a user is meant to see."""

from pathlib import Path

_MAX_REASON_CHARS = 200  # a library's message can quote a whole file


class InputError(ValueError):
    """A file, stream, setting or argument cannot be used. The message names cause and remedy."""


def plain_reason(error: BaseException) -> str:
    """Return a library's or the system's complaint as a phrase that fits in one of our messages."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    lines = str(error).strip().splitlines()
    if not lines:
        return type(error).__name__
    return lines[0][:_MAX_REASON_CHARS].rstrip(".")


def unwritable(folder: Path, error: OSError) -> InputError:
    """Return the error to raise when writing in a folder has failed."""
    return InputError(f"Cannot write to {folder}: {plain_reason(error)}. Choose another folder.")
