"""Read the low-pass cutoff from an EDF signal's prefiltering field, such as `HP:0.1Hz LP:70Hz`."""

import re

from streamer.files.stated_filters import low_pass_in_text

# Clinical systems also call a low-pass a high-frequency filter or a high cut, and the reverse.
_LOW_PASS = r"lpf?|low[-_ ]?pass|hff?|high[-_ ]?cut"
_HIGH_PASS = r"hpf?|high[-_ ]?pass|lff?|low[-_ ]?cut"
_VALUE = r"(?P<number>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d{1,2})?)\.?\s*(?P<unit>khz|k\b|m?s)?"
_THOUSANDS = re.compile(r"[1-9][,.]\d{3}")  # nobody low-passes at 1,024 Hz and means about one
_BAND = re.compile(
    r"(?:^|\b(?:bpf?|band[-_ ]?pass)[\s:=]*)(?P<band>[\d.,]+\s*(?:hz)?\s*-\s*[\d.,]+\s*k?hz)"
)
_HZ_PER_UNIT = {None: 1.0, "k": 1000.0, "khz": 1000.0}  # the other units give a time constant


def low_pass_hz(prefiltering: str) -> float | None:
    """Return the lowest low-pass that the text states. `LP:0`, `LP:NaN` and `LP:off` state none."""
    text = prefiltering.casefold()
    low_pass = min(_cutoffs_hz(text, _LOW_PASS), default=None)
    high_pass = max(_cutoffs_hz(text, _HIGH_PASS), default=None)
    if low_pass is None:
        is_swapped = re.search(rf"(?:{_LOW_PASS})[\s:=]*dc", text)
        return high_pass if is_swapped else _top_of_band(text)
    # Nothing would pass a high-pass above the low-pass, so such a writer has swapped their names.
    return max(low_pass, high_pass or 0.0)


def _top_of_band(text: str) -> float | None:
    """Read a field that names no low-pass, such as `0.5-70Hz`. `N:48-52Hz` is a notch."""
    band = _BAND.search(text)
    return low_pass_in_text(band["band"]) if band else None


def _cutoffs_hz(text: str, names: str) -> list[float]:
    cutoffs = []
    for match in re.finditer(rf"(?:(?<![a-z])|(?<=hz))(?:{names})[\s:=]*{_VALUE}", text):
        number, unit = match["number"], match["unit"]
        has_thousands = unit is None and _THOUSANDS.fullmatch(number)
        value = float(re.sub("[,.]", "" if has_thousands else ".", number))
        if value > 0 and unit in _HZ_PER_UNIT:
            cutoffs.append(value * _HZ_PER_UNIT[unit])
    return cutoffs
