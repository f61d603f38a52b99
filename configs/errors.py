"""The one error that a user is meant to see."""

from pathlib import Path


class InputError(ValueError):
    """A file, stream, setting or argument cannot be used. The message names cause and remedy."""


def plain_reason(error: BaseException) -> str:
    """Return a library's or the system's complaint as a phrase that fits in one of our messages."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    lines = str(error).strip().splitlines()
    return lines[0][:200].rstrip(".") if lines else type(error).__name__


def unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write to {folder}: {plain_reason(error)}. Choose another folder.")
