"""Text that people give us: decode it however it was saved, and make it fit for a message."""

import codecs
import difflib
import re
import reprlib
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.limits import MAX_TEXT_FILE_BYTES

_MIN_LIKENESS = 0.6  # from 0 to 1; a choice less like the word than this is not suggested
_MAX_QUOTED_CHARS = 200
# The "surrogateescape" error handler turns each byte that is not UTF-8 into one of these.
_STRAY_BYTES = re.compile("[\udc80-\udcff]")
_SENTENCE_BREAK = re.compile(r"(?<=\.) (?=[A-Z'])")
_NOT_ASCII = re.compile("[^\x00-\x7f]")
# In a Western language, letters with accents stand among plain ones. In Cyrillic all are high bytes.
_CYRILLIC_WORD = re.compile(
    rb"(?<![A-Za-z\x80-\xff])(?:[\xc0-\xff\xa8][\xe0-\xff\xb8]{2,}|[\xc0-\xdf\xa8]{3,})"
    rb"(?![A-Za-z\x80-\xff])"
)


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
    """Decode UTF-8 or UTF-16, falling back on the Western or the Cyrillic Windows code page."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if _starts_like_utf16(data):
        return data.decode("utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return _decode_despite_stray_bytes(data)


def _starts_like_utf16(data: bytes) -> bool:
    """Tell whether the data begins with two Latin characters, each followed by a zero byte."""
    return len(data) >= 4 and data[0] != 0 and data[1] == 0 and data[2] != 0 and data[3] == 0


def _decode_despite_stray_bytes(data: bytes) -> str:
    """Decode Windows text, or UTF-8 into which some was pasted, without garbling the UTF-8."""
    text = data.decode("utf-8", errors="surrogateescape")
    stray_bytes = len(_STRAY_BYTES.findall(text))
    utf8_characters = len(_NOT_ASCII.findall(text)) - stray_bytes
    if utf8_characters < stray_bytes:
        in_cyrillic_words = sum(map(len, _CYRILLIC_WORD.findall(data)))
        is_cyrillic = 2 * in_cyrillic_words > stray_bytes
        return data.decode("cp1251" if is_cyrillic else "cp1252", errors="replace")

    def as_windows_character(stray: re.Match[str]) -> str:
        return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", errors="replace")

    return _STRAY_BYTES.sub(as_windows_character, text).removeprefix("\ufeff")


def printable(text: str) -> str:
    """Return one line with no control characters, fit for a table cell or a terminal."""
    visible = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(visible.split())


def folded(text: str) -> str:
    """Reduce a word or phrase to what its spellings share, so that `Stage.` is `stage`.

    Letter case, full-width forms, invisible characters, spacing and a final full stop all go.
    """
    plain = printable(unicodedata.normalize("NFKC", text)).casefold()
    return plain.rstrip(" .!\N{IDEOGRAPHIC FULL STOP}") or plain


def sentences(message: str) -> list[str]:
    """Split one of our messages, whose first sentence is the cause and whose others are remedies."""
    return _SENTENCE_BREAK.split(message)


def shortened(text: str) -> str:
    """Return a text as one line that is short enough to quote in a message."""
    line = printable(text[:_MAX_QUOTED_CHARS])
    return f"{line}..." if len(text) > _MAX_QUOTED_CHARS else line


def quoted(value: object) -> str:
    """Return any value as Python writes it, cut short however large or deeply nested it is."""
    writer = reprlib.Repr()
    writer.maxstring = _MAX_QUOTED_CHARS
    writer.maxother = _MAX_QUOTED_CHARS
    try:
        return shortened(writer.repr(value))
    except ValueError:  # Python refuses to write an integer of thousands of digits
        return "<too many digits to show>"


def closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that a misspelt word most resembles, if any does."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=_MIN_LIKENESS)
    return by_folded[matches[0]] if matches else None


def counted(count: int, noun: str) -> str:
    """Return `1 contact` or `2 contacts`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message. Those after the first `most` are only counted."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
