"""Read the INI-like text files of BrainVision, Persyst and Nihon Kohden.

`configparser` will not do: these have repeated keys and free text, and its errors quote lines,
which may name the patient.
"""

import math
import re
from contextlib import suppress
from pathlib import Path

from configs.errors import InputError
from configs.limits import MAX_TEXT_FILE_BYTES
from configs.text import decode
from streamer.files.growing import NotReadyError
from streamer.files.read_failures import FormatError
from streamer.files.shared_reading import open_shared

_HEADING = re.compile(r"\[([^\[\]]+)\]")
_CODE_PAGE = re.compile(rb"(?im)^Codepage=[ \t]*([\w-]{1,20})")
# "ANSI" is whatever the writer's computer used, and files that claim UTF-8 are often not.
_VAGUE_CODE_PAGES = (b"ANSI", b"UTF-8")
# Bytes that are common in Shift-JIS and make no sense in Western text: the first byte of a kana or
# of many kanji, any other first byte before a high one, or a word in half-width kana.
_JAPANESE = re.compile(
    rb"[\x81-\x83\x88\x89\x8b\x8d\x8f\x90]|[\x84-\x9f][\x80-\xfc]|[\xa6-\xdf]{3}"
)
_MAX_WHOLE_NUMBER = 2**53


def read_vendor_text(path: Path) -> str:
    """Return a file's text with plain line ends, and without the zeros that a crash can leave."""
    with open_shared(path) as file:
        data = file.read(min(path.stat().st_size, MAX_TEXT_FILE_BYTES) + 1)
    if len(data) > MAX_TEXT_FILE_BYTES:
        raise InputError(
            f"{path} is over {MAX_TEXT_FILE_BYTES // 2**20} MiB, too large for a header or a list "
            "of markers. Check that it is the file you meant."
        )
    stated = _CODE_PAGE.search(data)
    text = None
    if stated and stated[1].upper() not in _VAGUE_CODE_PAGES:
        with suppress(LookupError, ValueError):
            text = data.decode(stated[1].decode())
    return re.sub(r"\r\n?", "\n", text or decode_vendor_text(data)).replace("\0", "")


def decode_vendor_text(data: bytes) -> str:
    """Decode Unicode, or the Japanese or Western Windows code page."""
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return decode(data)
    if _JAPANESE.search(data) and b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode("cp932")
    return decode(data)


def number_in(text: str) -> float | None:
    """Return the finite number that a text is, with a decimal point or comma, or else None."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def whole_number_in(text: str) -> int | None:
    value = number_in(text)
    if value is None or not value.is_integer() or abs(value) > _MAX_WHOLE_NUMBER:
        return None
    return int(value)


class Section:
    """The lines under one heading. Keys are looked up in any letter case."""

    def __init__(self, lines: list[str]) -> None:
        self.lines = lines

    def entries(self) -> list[tuple[str, str]]:
        """Return each key and its value, in order and with any repeats."""
        split_lines = (line.partition("=") for line in self.lines if not line.startswith(";"))
        return [(key.strip(), value.strip()) for key, equals, value in split_lines if equals]

    def text(self, key: str) -> str:
        """Return a key's first value, which is blank if there is none."""
        values = (value for name, value in self.entries() if name.casefold() == key.casefold())
        return next(values, "")

    def required(self, key: str) -> str:
        if not (value := self.text(key)):
            raise NotReadyError(f"it does not give {key}")
        return value

    def number(self, key: str) -> float:
        value = number_in(self.required(key))
        if not value:
            raise FormatError(f"its {key} is zero or not a number")
        return value

    def count(self, key: str, default: int | None = None) -> int:
        """Return a whole number that is not negative. Without a `default`, the key is required."""
        if default is not None and not self.text(key):
            return default
        value = whole_number_in(self.required(key))
        if value is None or value < 0:
            raise FormatError(f"its {key} is not a count")
        return value


class IniFile:
    """A text's sections, by their headings in any letter case. A missing section is empty."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, list[str]] = {}
        lines: list[str] = []  # those before the first heading are dropped
        for line in map(str.strip, text.split("\n")):
            if heading := _HEADING.fullmatch(line):
                lines = self._lines.setdefault(heading[1].casefold(), [])
            else:
                lines.append(line)

    def __contains__(self, heading: str) -> bool:
        return heading.casefold() in self._lines

    def __getitem__(self, heading: str) -> Section:
        return Section(self._lines.get(heading.casefold(), []))
