"""What channel names say: the contact, its electrode, and whether it is inside the skull."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from configs.errors import InputError
from configs.text import closest, listing

# What recording systems add to a contact's name, as in `POL G1` and `G1-Ref`.
_VENDOR_AFFIX = re.compile(r"^(?:POL|EEG|ECOG|SEEG|IEEG) +(?=\D)|[- ]+REF\d*$", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<electrode>.*?)[ _]?(?P<number>\d+)")
NOT_INTRACRANIAL = "not intracranial"  # the reason that is given for leaving such a channel out
SCALP = "scalp, not intracranial"
OUTSIDE_THE_SKULL = (NOT_INTRACRANIAL, SCALP)
# What files, sidecars and streams give as the type of a channel, in lower case.
INTRACRANIAL_TYPES = frozenset({"ecog", "seeg", "dbs", "ieeg", "lfp", "grid", "strip", "depth"})
_PAIR = re.compile(r"(?P<first>\D*\d+(?:_\d+)?) ?- ?(?P<second>\D*\d+(?:_\d+)?)")
# `Gr1-G2`, if G2 is the reference of many, and `RAF1-3`, if RAF1 has several contacts.
_WITH_REFERENCE = re.compile(r"(?P<contact>.*\d) ?- ?(?P<reference>[^\W\d][^-]*)")
_AFTER_NUMBERED_ELECTRODE = re.compile(r"([^\W\d][^\d-]*\d+)-(\d+)")
_MOST_PAIRS_OF_A_CONTACT = 4  # with each of its neighbours on a grid
_SEPARATOR = re.compile(r"(?<=\D)[-_](?=\d)")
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
    """Return a distinct name for each of a recording's labels, in which only pairs look like pairs."""
    names = [contact_name(label) for label in labels]
    return distinct(_with_contacts_set_apart(_without_common_references(names)))


def label_aliases(labels: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Return the name of each channel whose label, but for its vendor's affixes, is another."""
    plain_labels = distinct(contact_name(label) for label in labels)
    return {label: name for label, name in zip(plain_labels, names, strict=True) if label != name}


def distinct(names: Iterable[str]) -> list[str]:
    """Tell repeated names apart: a second `G1` becomes `G1#2`."""
    uses: Counter[str] = Counter()
    unique = []
    for given in names:
        name = given
        while uses[name]:
            uses[name] += 1
            name = f"{name}#{uses[name]}"
        uses[name] = 1
        unique.append(name)
    return unique


def _without_common_references(names: list[str]) -> list[str]:
    """Turn `Gr1-G2` into `Gr1`, if G2 ends more names than its neighbours could account for."""
    partners: dict[str, set[tuple[str, int]]] = defaultdict(set)
    for name in filter(is_intracranial, names):
        match = _WITH_REFERENCE.fullmatch(name)
        if match and (contact := electrode_and_number(match["contact"])):
            partners[match["reference"]].add(contact)
    references = [
        re.escape(reference)
        for reference, contacts in partners.items()
        if len(contacts) > _MOST_PAIRS_OF_A_CONTACT
        or any({(name, number + 1), (name, number + 2)} <= contacts for name, number in contacts)
    ]
    if not references:
        return names
    suffix = re.compile(rf"(?<=\S) ?- ?(?:{'|'.join(references)})$")
    shortened = [suffix.sub("", name) for name in names]
    # The endings of `L1-Hip` and `L1-Amy` are all that tells them apart.
    return shortened if len(set(shortened)) == len(set(names)) else names


def _with_contacts_set_apart(names: list[str]) -> list[str]:
    """Turn `RAF1-3` into `RAF1_3`, if RAF1 is an electrode. In `G1-2`, G1 is one end of a pair."""
    numbers: dict[str, set[int]] = defaultdict(set)
    for name in names:
        for electrode, number in _AFTER_NUMBERED_ELECTRODE.findall(name):
            numbers[electrode].add(int(number))
    # A contact's partners in pairs, along its row and across it, do not follow each other.
    with_runs = [
        found for found in numbers.values() if any(number + 1 in found for number in found)
    ]
    if 2 * len(with_runs) <= len(numbers):
        return names
    return [_AFTER_NUMBERED_ELECTRODE.sub(r"\1_\2", name) for name in names]


def is_intracranial(name: str) -> bool:
    """Tell a contact from a heart, trigger or other auxiliary channel by its name."""
    label, _, _ = name.partition("#")
    return not _NOT_INTRACRANIAL.fullmatch(label)


def is_pair(name: str) -> bool:
    """Tell whether a name, such as `01-02` or `G1-G2`, is already a bipolar derivation."""
    return bool(_PAIR.fullmatch(name))


def pair_ends(pair: str) -> list[str]:
    """Split `G1-G2` or `G1-2` into `G1` and `G2`."""
    match = _PAIR.fullmatch(pair)
    first, second = match.groups() if match else pair.partition("-")[::2]
    if second.isdigit():
        second = first.rstrip("0123456789") + second
    return [first, second]


def ends_of(channel: str) -> list[str]:
    """Return the two contacts of a pair, and any other channel by itself."""
    return pair_ends(channel) if is_pair(channel) else [channel]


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
    return _LEADING_ZEROS.sub("", _SEPARATOR.sub("", folded)).replace("_", "-")


def pairs_with(contact: str, channels: Iterable[str]) -> list[str]:
    """Return the channels, recorded as bipolar pairs, that have this contact at either end."""
    key = match_key(contact)
    return [
        channel
        for channel in channels
        if is_pair(channel) and key in map(match_key, pair_ends(channel))
    ]


class NameIndex:
    """Finds channels by name: exactly if it can, else by `match_key`."""

    def __init__(self, names: Sequence[str], aliases: Mapping[str, str] | None = None) -> None:
        """`aliases` leads from other names, such as a source's own labels, to some of `names`."""
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        # Reversed, so that the first of several names with one key is the one that stays.
        self._loose = {match_key(name): index for name, index in reversed(self._exact.items())}
        for alias, name in (aliases or {}).items():
            if name in self._exact:
                self._loose.setdefault(match_key(alias), self._exact[name])

    @classmethod
    def of_labels(cls, labels: Sequence[str]) -> "NameIndex":
        """Return the index of a source's channels, which finds them by name or by label."""
        names = contact_names(labels)
        return cls(names, label_aliases(labels, names))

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
