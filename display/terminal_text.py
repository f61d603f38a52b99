"""Break text into the lines of a terminal, so that a view can count them before it prints."""

import io
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

_HANGING = "  "
_LEAST_WIDTH = 20  # a narrower terminal wraps the lines again by itself
_MEASURER = Console(file=io.StringIO())  # rich needs one to wrap text, and prints nothing to it


def paragraph(phrases: Iterable[Text], width: int, indent: str = "") -> list[Text]:
    """Join phrases with spaces, and indent the lines after the first.

    A phrase that does not fit starts a new line, and is broken only if it is longer than that.
    """
    room = max(width, _LEAST_WIDTH) - len(indent)
    lines: list[Text] = []
    for phrase in phrases:
        if lines and lines[-1].cell_len + 1 + phrase.cell_len <= room:
            lines[-1] = Text.assemble(lines[-1], " ", phrase)
        elif not lines and phrase.cell_len <= room:
            lines.append(phrase)
        else:
            for piece in phrase.wrap(_MEASURER, room - len(_HANGING), overflow="fold"):
                piece.rstrip()
                lines.append(Text.assemble(_HANGING if lines else "", piece))
    return [Text.assemble(indent, line) for line in lines]


def wrapped(text: str, width: int, style: str = "", indent: str = "") -> list[Text]:
    return paragraph([Text(text, style)], width, indent)


def cut_to_line(text: Text, width: int) -> Text:
    line = text.copy()
    line.truncate(width, overflow="ellipsis")
    return line
