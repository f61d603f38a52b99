"""Voltage units, as files and streams spell them."""

import re

_EXPONENTS = {
    **dict.fromkeys(("v", "volt"), 0),
    **dict.fromkeys(("mv", "millivolt"), -3),
    **dict.fromkeys(("uv", "μv", "microvolt", "microv"), -6),  # both micro signs fold to this mu
    **dict.fromkeys(("nv", "nanovolt"), -9),
}


def microvolts_per(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is not a known voltage.

    A bare integer is a power of ten of a volt, which is how mne-lsl writes units.
    """
    word = unit.strip().casefold().removesuffix("s")
    exponent = int(word) if re.fullmatch(r"0|-(?:[1-9]|1[0-5])", word) else _EXPONENTS.get(word)
    return None if exponent is None else 10.0 ** (exponent + 6)
