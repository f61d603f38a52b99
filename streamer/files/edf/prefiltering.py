"""Read the low-pass cutoff from an EDF signal's prefiltering field, such as `HP:0.1Hz LP:70Hz`."""

import re

# Clinical systems also call a low-pass a high-frequency filter or a high cut, and the reverse.
_LOW_PASS = r"lpf?|low[-_ ]?pass|hff?|high[-_ ]?cut"
_HIGH_PASS = r"hpf?|high[-_ ]?pass|lff?|low[-_ ]?cut"
_VALUE = r"(?P<number>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d{1,2})?)\.?\s*(?P<unit>khz|k\b|m?s)?"
_THOUSANDS = re.compile(r"[1-9],\d00")  # nobody low-passes at 1,000 Hz and means one hertz
_HZ_PER_UNIT = {None: 1.0, "k": 1000.0, "khz": 1000.0}  # the other units give a time constant


def low_pass_hz(prefiltering: str) -> float | None:
    """Return the lowest low-pass that the text states. `LP:0`, `LP:NaN` and `LP:off` state none."""
    text = prefiltering.casefold()
    low_pass = min(_cutoffs_hz(text, _LOW_PASS), default=None)
    high_pass = max(_cutoffs_hz(text, _HIGH_PASS), default=None)
    if low_pass is None:
        is_swapped = re.search(rf"(?:{_LOW_PASS})[\s:=]*dc", text)
        return high_pass if is_swapped else None
    # Nothing would pass a high-pass above the low-pass, so such a writer has swapped their names.
    return max(low_pass, high_pass or 0.0)


def _cutoffs_hz(text: str, names: str) -> list[float]:
    cutoffs = []
    for match in re.finditer(rf"(?:(?<![a-z])|(?<=hz))(?:{names})[\s:=]*{_VALUE}", text):
        number, unit = match["number"], match["unit"]
        has_thousands = unit is None and _THOUSANDS.fullmatch(number)
        value = float(number.replace(",", "" if has_thousands else "."))
        if value > 0 and unit in _HZ_PER_UNIT:
            cutoffs.append(value * _HZ_PER_UNIT[unit])
    return cutoffs
