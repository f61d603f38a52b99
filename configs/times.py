"""Times as people type them."""

import re

_SECONDS = r"-?(?:\d+\.?\d*|\.\d+)(?:e\+?\d+)?"
_SPAN = re.compile(rf"\s*(?P<start>{_SECONDS})?\s*:\s*(?P<stop>{_SECONDS})?\s*")
_CLOCK = re.compile(r"\d{1,9}(?::[0-5]\d){0,2}(?:\.\d*)?")


def parse_span(text: str) -> tuple[float, float | None] | None:
    """Parse `START:STOP` in seconds, where either may be left out. Anything else gives None."""
    match = _SPAN.fullmatch(text)
    if match is None:
        return None
    start_s = float(match["start"] or 0)
    stop_s = float(match["stop"]) if match["stop"] else None
    return start_s, stop_s


def parse_clock(text: str) -> float | None:
    """Return the seconds in `245`, `4:05` or `1:04:05`. Anything else gives None."""
    if not _CLOCK.fullmatch(text.strip()):
        return None
    seconds = 0.0
    for part in text.split(":"):
        seconds = 60 * seconds + float(part)
    return seconds


def parse_clock_span(text: str) -> tuple[float, float] | None:
    """Return the seconds at both ends of `1:02-1:05` or `62-65`. Anything else gives None."""
    start, _, stop = text.replace("\N{EN DASH}", "-").partition("-")
    start_s = parse_clock(start)
    stop_s = parse_clock(stop)
    return None if start_s is None or stop_s is None else (start_s, stop_s)
