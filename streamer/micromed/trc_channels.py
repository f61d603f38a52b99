"""Name and scale the channels that a TRC header's electrode table describes."""

import struct
from collections import Counter
from dataclasses import dataclass

from configs.names import contact_names, is_intracranial
from configs.text import printable
from streamer.items import Channel, ContactInfo

ELECTRODE_BYTES = 128
# The start of an entry, less its status, its high-pass and the type of its low-pass.
_ELECTRODE = struct.Struct("<xB6s6sIIIiih4xH2xH")
_BIPOLAR_BIT = 0b0001
_AUXILIARY_BITS = 0b1110  # a marker, an oximeter or a DC input
_VOLTAGE_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V"}
_OTHER_UNITS = {100: "%", 101: "bpm", 102: "dimensionless"}
_REFERENCE_INPUT = "G2"  # the headbox's socket for the common reference
_MOST_PAIRS_TO_ONE_CONTACT = 2  # along a grid's row, and along its column


@dataclass(frozen=True)
class Electrode:
    """One recorded input. Its value in `unit` is its stored number, less `ground`, times `gain`.

    Attributes:
        middle: The stored number that is halfway through its range.
        rate_coefficient: Its sampling rate, as a multiple of the header's.
    """

    positive: str
    negative: str
    is_flagged_bipolar: bool
    is_auxiliary: bool
    unit: str
    gain: float
    ground: int
    middle: int
    low_pass_hz: int | None
    rate_coefficient: int


def parse_electrode(entry: bytes) -> Electrode:
    """Read one entry of the LABCOD zone. If its range is empty, its gain is 0."""
    (
        flags,
        positive_field,
        negative_field,
        stored_min,
        stored_max,
        ground,
        physical_min,
        physical_max,
        unit_code,
        low_pass_hz,
        rate_coefficient,
    ) = _ELECTRODE.unpack_from(entry)
    positive = _label(positive_field)
    negative = _label(negative_field)
    # The two sockets of a polygraphy input have one name, as in `thor+` and `thor-`.
    is_polygraphy = positive.endswith("+") and negative.endswith("-")
    steps = stored_max - stored_min + 1
    return Electrode(
        positive=positive,
        negative=negative,
        is_flagged_bipolar=bool(flags & _BIPOLAR_BIT),
        is_auxiliary=bool(flags & _AUXILIARY_BITS)
        or is_polygraphy
        or unit_code in _OTHER_UNITS
        or not is_intracranial(positive),
        unit=(_VOLTAGE_UNITS | _OTHER_UNITS).get(unit_code, f"code {unit_code}"),
        gain=(physical_max - physical_min) / steps if steps > 1 else 0.0,
        ground=ground,
        middle=(stored_min + stored_max + 1) // 2,
        low_pass_hz=low_pass_hz or None,
        rate_coefficient=rate_coefficient or 1,
    )


def describe_channels(
    electrodes: list[Electrode], zeros: list[int]
) -> tuple[list[Channel], list[ContactInfo]]:
    """Return a channel for each electrode, and an entry for each one that is auxiliary.

    Args:
        electrodes: In the order of the samples.
        zeros: What is subtracted from each one's stored numbers, to make them signed.
    """
    names = _names(electrodes)
    channels = [
        Channel(
            name=name,
            unit=electrode.unit,
            gain=electrode.gain,
            offset=(zero - electrode.ground) * electrode.gain,
            low_pass_hz=electrode.low_pass_hz,
        )
        for name, electrode, zero in zip(names, electrodes, zeros, strict=True)
    ]
    auxiliary = [
        ContactInfo(name=name, auxiliary=True)
        for name, electrode in zip(contact_names(names), electrodes, strict=True)
        if electrode.is_auxiliary
    ]
    return channels, auxiliary


def _names(electrodes: list[Electrode]) -> list[str]:
    """Name each channel after its positive input, and a bipolar one after both of its inputs."""
    contacts = [electrode for electrode in electrodes if not electrode.is_auxiliary]
    pairs = _bipolar_among(contacts)
    names = []
    for number, electrode in enumerate(electrodes, 1):
        if electrode in pairs:
            names.append(f"{electrode.positive}-{electrode.negative}")
        else:
            names.append(electrode.positive or f"Ch{number}")
    return names


def _bipolar_among(contacts: list[Electrode]) -> set[Electrode]:
    """Return those whose negative input is their own, and not a reference that many share."""
    uses = Counter((contact.is_flagged_bipolar, contact.negative) for contact in contacts)
    negatives = {contact.negative for contact in contacts}
    # Where most have a negative input of their own, they are bipolar even without the flag.
    are_mostly_pairs = len(negatives) > max(len(contacts) / 2, 1)
    is_g2_a_contact = any(
        contact.positive == _REFERENCE_INPUT != contact.negative for contact in contacts
    )

    def is_bipolar(contact: Electrode) -> bool:
        sharing = uses[contact.is_flagged_bipolar, contact.negative]
        if not contact.positive or not contact.negative or sharing > _MOST_PAIRS_TO_ONE_CONTACT:
            return False
        if contact.negative == _REFERENCE_INPUT and sharing > 1 and not is_g2_a_contact:
            return False
        return contact.is_flagged_bipolar or are_mostly_pairs

    return {contact for contact in contacts if is_bipolar(contact)}


def _label(field: bytes) -> str:
    """Decode a label. One that was never set is a row of dots, and gives an empty text."""
    label = printable(field.partition(b"\0")[0].decode("cp1252", errors="replace"))
    return label if label.strip(".") else ""
