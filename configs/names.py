"""What channel names say: the contact, its electrode, and whether it is inside the skull."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from configs.errors import InputError
from configs.text import closest, listing

_VENDOR = re.compile(r"^(?:POL|EEG|ECOG|SEEG|IEEG) +(?=\D)|[- ]+REF\d*$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)[ _]?(\d+)")
_PAIR = re.compile(r"(?:\D*\d+) ?- ?(?:\D*\d+)")
# Scalp names such as C3 and F4 are absent on purpose: grids are often lettered C or F.
_NOT_INTRACRANIAL = re.compile(
    r"(?:\$|E[CK]G|[HVLR]?EOG|EMG|MKR|TRIG|STI[M \d]|MARK|EVENT|STATUS|ANNOT|PHOTIC|S[AP]O2"
    r"|ETCO2|PLETH).*"
    r"|(?:DC|AUX|RESP|PULSE|OSAT|CO2|XYZ|GND|REF|(?:SAMPLE|PACKET)?[ _]?(?:COUNT(?:ER)?|INDEX)"
    r"|SAMPLES?|TIME[ _]?(?:STAMPS?)?)[ _]?\d*[+-]?",
    re.IGNORECASE,
)


def contact_name(label: str) -> str:
    """Return a label less its vendor's prefix and suffix: `EEG G1-Ref` is `G1`."""
    return _VENDOR.sub("", label) or label


def contact_names(labels: Iterable[str]) -> list[str]:
    """Return a distinct name for each label. A second `G1` becomes `G1#2`."""
    taken: Counter[str] = Counter()
    names = []
    for label in labels:
        name = contact_name(label)
        while taken[name]:
            taken[name] += 1
            name = f"{name}#{taken[name]}"
        taken[name] = 1
        names.append(name)
    return names


def is_intracranial(name: str) -> bool:
    """Tell a contact from a heart, trigger or other auxiliary channel by its name."""
    return not _NOT_INTRACRANIAL.fullmatch(name.partition("#")[0])


def is_pair(name: str) -> bool:
    """Tell whether a name, such as `01-02` or `G1-G2`, is already a bipolar derivation."""
    return bool(_PAIR.fullmatch(name))


def electrode_and_number(name: str) -> tuple[str, int] | None:
    """Split `Rst06` into `Rst` and 6. Pairs and unnumbered names give None."""
    match = None if is_pair(name) else _NUMBERED.fullmatch(name)
    return (match[1], int(match[2])) if match else None


def natural_key(name: str) -> list[tuple[str, int]]:
    """Sort by electrode, with G2 before G10."""
    return [
        (text.casefold(), int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", name)
    ]


def match_key(name: str) -> str:
    """Reduce a name to what two spellings of one contact share: `POL Rst01` matches `rst1`."""
    plain = re.sub(r"\s", "", contact_name(name.strip())).casefold().replace("\u2019", "'")
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain)


class NameIndex:
    """Finds channels by name: exactly if it can, else by `match_key`."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        self._loose = {match_key(name): index for name, index in reversed(self._exact.items())}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._loose.get(match_key(name)))

    def require(self, name: str, asked_by: str) -> int:
        index = self.find(name)
        if index is None:
            guess = closest(name, self.names)
            hint = f"Did you mean {guess}?" if guess else f"They are {listing(self.names)}."
            raise InputError(f"{asked_by} names {name}, which is not one of the channels. {hint}")
        return index
