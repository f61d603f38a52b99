"""The low-pass filter that BIDS sidecars say a recording has been through."""

import re
from collections.abc import Iterator
from typing import Any

from streamer.files.stated_filters import frequency_hz, low_pass_in_text
from streamer.files.tables import Row

# Many datasets swap the two cutoffs. No EEG is low-passed below this, and little high-passed above.
_MIN_LOW_PASS_HZ = 15.0
_LOW_PASS = re.compile(r"low.?pass|anti.?alias|high.?cut|upper.?cut|^lpf?\b|^hff\b", re.IGNORECASE)
_CUTOFF = re.compile(r"cut.?off|freq|corner|hz|^value$|^high$|^upper$", re.IGNORECASE)
_NOT_A_CUTOFF = re.compile(r"sampl|transition|width|stop|order|roll|slope|khz", re.IGNORECASE)
_BAND_PASS = re.compile(r"band.?pass", re.IGNORECASE)


def low_pass_of_row(row: Row) -> float | None:
    """Return the low-pass in a row of `channels.tsv`, whichever of its two columns has it."""
    low, high = row.get("low_cutoff"), row.get("high_cutoff")
    if high.casefold() in ("inf", "infinity"):
        return None
    cutoff_hz = max(frequency_hz(low) or 0.0, frequency_hz(high) or 0.0)
    return cutoff_hz if cutoff_hz >= _MIN_LOW_PASS_HZ else None


def low_pass_of_metadata(metadata: dict[str, Any]) -> float | None:
    """Return the lowest low-pass that the filters of `ieeg.json` state plainly."""
    cutoffs_hz = []
    for field in ("HardwareFilters", "SoftwareFilters"):
        filters = metadata.get(field)
        for name, parameters in filters.items() if isinstance(filters, dict) else ():
            # A band-pass has two, and the upper one is the low-pass.
            stated = [
                hz
                for value in _cutoffs(name, parameters)
                if (hz := frequency_hz(value) or low_pass_in_text(str(value)))
            ]
            cutoffs_hz.append(max(stated, default=0.0))
    return min((hz for hz in cutoffs_hz if hz >= _MIN_LOW_PASS_HZ), default=None)


def _cutoffs(name: str, parameters: object) -> Iterator[object]:
    """Yield the values that may be a filter's low-pass cutoff. A notch or a high-pass has none."""
    if "notch" in name.casefold() or "stop" in name.casefold():
        return
    cuts_highs = bool(_LOW_PASS.search(name) or _BAND_PASS.search(name))
    for key, value in parameters.items() if isinstance(parameters, dict) else [("hz", parameters)]:
        is_cutoff = _LOW_PASS.search(key) or (cuts_highs and _CUTOFF.search(key))
        if is_cutoff and not _NOT_A_CUTOFF.search(key):
            yield from value if isinstance(value, list) else [value]
