"""Voltage units, as files and streams spell them."""

import re

# Each unit as a power of ten of a volt.
_EXPONENTS = {
    "v": 0,
    "volt": 0,
    "mv": -3,
    "millivolt": -3,
    "uv": -6,
    "μv": -6,  # both micro signs fold to this mu
    "microv": -6,
    "microvolt": -6,
    "nv": -9,
    "nanovolt": -9,
}
_BARE_EXPONENT = re.compile(r"0|-(?:[1-9]|1[0-5])")  # 0 to -15


def microvolts_per(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is not a known voltage.

    A bare integer is a power of ten of a volt, which is how mne-lsl writes units.
    """
    word = unit.strip().casefold().removesuffix("s")
    exponent = int(word) if _BARE_EXPONENT.fullmatch(word) else _EXPONENTS.get(word)
    if exponent is None:
        return None
    return 10.0 ** (exponent - _EXPONENTS["uv"])
