"""What channel names say: the contact, its electrode, and whether it is inside the skull."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from configs.errors import InputError
from configs.text import closest, listing

# What recording systems add to a contact's name, as in `POL G1` and `G1-Ref`.
_VENDOR_AFFIX = re.compile(r"^(?:POL|EEG|ECOG|SEEG|IEEG) +(?=\D)|[- ]+REF\d*$", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<electrode>.*?)[ _]?(?P<number>\d+)")
NOT_INTRACRANIAL = "not intracranial"  # the reason that is given for leaving such a channel out
_PAIR = re.compile(r"(?:\D*\d+) ?- ?(?:\D*\d+)")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_CURLY_APOSTROPHE = "\u2019"
# Scalp names such as C3 and F4 are absent on purpose: grids are often lettered C or F.
_NOT_INTRACRANIAL = re.compile(
    r"(?:\$|E[CK]G|[HVLR]?EOG|EMG|MKR|TRIG|STI[M \d]|MARK|EVENT|STATUS|ANNOT|PHOTIC|S[AP]O2"
    r"|ETCO2|PLETH).*"
    r"|(?:DC|AUX|RESP|PULSE|OSAT|CO2|XYZ|GND|REF|(?:SAMPLE|PACKET)?[ _]?(?:COUNT(?:ER)?|INDEX)"
    r"|SAMPLES?|TIME[ _]?(?:STAMPS?)?)[ _]?\d*[+-]?",
    re.IGNORECASE,
)


def contact_name(label: str) -> str:
    """Return a label without its vendor's prefix and suffix: `EEG G1-Ref` is `G1`."""
    return _VENDOR_AFFIX.sub("", label) or label


def contact_names(labels: Iterable[str]) -> list[str]:
    """Return a distinct name for each label. A second `G1` becomes `G1#2`."""
    uses: Counter[str] = Counter()
    names = []
    for label in labels:
        name = contact_name(label)
        while uses[name]:
            uses[name] += 1
            name = f"{name}#{uses[name]}"
        uses[name] = 1
        names.append(name)
    return names


def is_intracranial(name: str) -> bool:
    """Tell a contact from a heart, trigger or other auxiliary channel by its name."""
    label, _, _ = name.partition("#")
    return not _NOT_INTRACRANIAL.fullmatch(label)


def is_pair(name: str) -> bool:
    """Tell whether a name, such as `01-02` or `G1-G2`, is already a bipolar derivation."""
    return bool(_PAIR.fullmatch(name))


def pair_ends(pair: str) -> list[str]:
    """Split `G1-G2` or `G1-2` into `G1` and `G2`."""
    first, _, second = (part.strip() for part in pair.partition("-"))
    if second.isdigit():
        second = first.rstrip("0123456789") + second
    return [first, second]


def electrode_and_number(name: str) -> tuple[str, int] | None:
    """Split `Rst06` into `Rst` and 6. Pairs and unnumbered names give None."""
    match = _NUMBERED.fullmatch(name)
    if match is None or is_pair(name):
        return None
    return match["electrode"], int(match["number"])


def first_number(lowest: int, places: int) -> int:
    """Return the number of an electrode's first place, given the lowest that its contacts have.

    Numbers count from 1, or from 0, or carry on from another electrode's.
    """
    return lowest if lowest > places else min(lowest, 1)


def natural_key(name: str) -> list[tuple[str, int]]:
    """Return a key that sorts by electrode, with G before G2 and G2 before G10."""
    pieces = re.findall(r"(\D*)(\d*)", name)
    return [(text.casefold(), int(digits) if digits else -1) for text, digits in pieces]


def match_key(name: str) -> str:
    """Reduce a name to what two spellings of one contact share: `POL Rst01` matches `rst1`."""
    unspaced = re.sub(r"\s", "", contact_name(name.strip()))
    folded = unspaced.casefold().replace(_CURLY_APOSTROPHE, "'")
    return _LEADING_ZEROS.sub("", folded)


class NameIndex:
    """Finds channels by name: exactly if it can, else by `match_key`."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        # Reversed, so that the first of several names with one key is the one that stays.
        self._loose = {match_key(name): index for name, index in reversed(self._exact.items())}

    def find(self, name: str) -> int | None:
        """Return a channel's index, or None if there is no such channel."""
        return self._exact.get(name, self._loose.get(match_key(name)))

    def require(self, name: str, asked_by: str) -> int:
        """Return a channel's index, or raise `InputError`. `asked_by` is the option that named it."""
        index = self.find(name)
        if index is None:
            guess = closest(name, self.names)
            hint = f"Did you mean {guess}?" if guess else f"They are {listing(self.names)}."
            raise InputError(f"{asked_by} names {name}, which is not one of the channels. {hint}")
        return index
