"""Read text files the way Notepad, Excel and everything else save them."""

import codecs
import difflib
from collections.abc import Iterable
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.limits import MAX_TEXT_FILE_BYTES


def read_text(path: Path) -> str:
    """Return a file's text, whatever its encoding and line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, MAX_TEXT_FILE_BYTES) + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {plain_reason(error)}. Check the path.") from error
    if len(data) > MAX_TEXT_FILE_BYTES:
        raise InputError(
            f"{path} is over {MAX_TEXT_FILE_BYTES // 2**20} MiB, too large for a table or "
            "settings file. Check that it is the file you meant."
        )
    text = decode(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text (UTF-8 or CSV).")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, falling back on the Western Windows code page."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if len(data) >= 4 and not any(data[1:4:2]) and all(data[0:4:2]):
        return data.decode("utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def printable(text: str) -> str:
    """Return one line with no control characters, fit for a table cell or a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that a misspelt word most resembles, if any does."""
    by_folded = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[found[0]] if found else None


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
