"""The sheet of A4, and how much of it a text takes. The sizes match those in `report.css`.

The report has no script, so what fits on a page is decided here. Widths are those of Arial, rounded
up. If a browser needs more room after all, the page runs on: nothing is ever hidden.
"""

import math
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

WIDTH_MM = 186.0
HEIGHT_MM = 262.0  # below the line that heads every page
HEADING_MM = 7.0
CELL_GAP_MM = 2.0  # to the right of a table's cell
ROW_GAP_MM = 1.3  # a table row's padding and rule

# A contact stays on one line with its count, as in `G18 (20),`.
COUNTED_CONTACT = re.compile(r"\S+ \(\d+[,)]\S*")
_WORD = re.compile(rf"{COUNTED_CONTACT.pattern}|\S+")
_LINE_SPACING = 1.25
_BOLD_WIDENING = 1.08
_NARROW = frozenset("fijlrtI .,:;'!|()[]/-")
_WIDE = frozenset("mwMW@%")


@dataclass(frozen=True)
class Font:
    """A size of type."""

    size_mm: float
    is_bold: bool = False

    @property
    def line_mm(self) -> float:
        return _LINE_SPACING * self.size_mm

    @property
    def bold(self) -> "Font":
        return Font(self.size_mm, is_bold=True)

    def width_mm(self, text: str) -> float:
        widening = _BOLD_WIDENING if self.is_bold else 1.0
        return self.size_mm * widening * sum(map(_width_em, text))

    def lines(self, text: str, width_mm: float) -> int:
        """Return the number of lines that a text wraps into. A long word is broken."""
        lines = 0
        used_mm = math.inf
        for word in _WORD.findall(text):
            word_mm = self.width_mm(word)
            used_mm += self.width_mm(" ") + word_mm
            if used_mm > width_mm:
                more_lines, used_mm = divmod(word_mm, width_mm)
                lines += 1 + int(more_lines)
        return lines

    def height_mm(self, text: str, width_mm: float = WIDTH_MM) -> float:
        return self.line_mm * self.lines(text, width_mm)

    def shortened(self, name: str, width_mm: float) -> str:
        """Fit a name into a width. It loses its middle, since similar names differ at their ends."""
        if self.width_mm(name) <= width_mm:
            return name

        def keeping(count: int) -> str:
            tail = count // 3
            return f"{name[: count - tail].rstrip()}…{name[len(name) - tail :].lstrip()}"

        too_many = bisect_right(
            range(len(name)), width_mm, key=lambda count: self.width_mm(keeping(count))
        )
        return keeping(max(too_many - 1, 0))

    def first_to_fit(self, texts: Iterable[str], width_mm: float, lines: int) -> str:
        """Return the first of some ever briefer texts that fits, or else the start of the last."""
        text = ""
        for text in texts:
            if self.lines(text, width_mm) <= lines:
                return text
        return self.cut(text, width_mm, lines)

    def cut(self, text: str, width_mm: float, lines: int, ending: str = "…") -> str:
        """Return a text if it fits, and otherwise its first words and the `ending`."""
        if self.lines(text, width_mm) <= lines:
            return text
        kept = ""
        for word in _WORD.findall(text):
            if self.lines(f"{kept} {word} {ending}", width_mm) > lines:
                break
            kept = f"{kept} {word}"
        return f"{kept} {ending}".strip()


TITLE = Font(5.5, is_bold=True)
LEAD = Font(3.5)
BODY = Font(2.9)
SMALL = Font(2.55)  # tables and captions: a little over 7 points
LABEL = Font(2.2)  # inside figures


@cache
def _width_em(character: str) -> float:
    if character in _NARROW:
        return 0.32
    if character in _WIDE:
        return 0.95
    if not character.isascii():
        is_wide = unicodedata.east_asian_width(character) == "W" or not character.isalpha()
        return 1.25 if is_wide else 0.8
    return 0.76 if character.isupper() or character == "&" else 0.56
