"""Check what a person's mark names against the case's recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from configs.errors import InputError
from configs.names import NameIndex, is_intracranial, is_pair, pair_ends
from configs.text import listing
from ecogmon.case.electrodes import electrode_of
from streamer.items import Mark


@dataclass(frozen=True)
class RecordingFacts:
    """What a person's mark is checked against.

    Attributes:
        samples: The index after the recording's newest sample.
        channels: Every name that a mark may use, bipolar pairs included.
        analysed: Those of them that take part in the analysis.
    """

    samples: int
    channels: Sequence[str]
    analysed: frozenset[str]


Recordings = Mapping[int, RecordingFacts]  # by their index


def check_span(mark: Mark, recordings: Recordings) -> None:
    facts = recordings.get(mark.within)
    if not (facts and mark.span and mark.span[0] < facts.samples):
        raise not_in_the_recording(mark)


def check_can_be_kept(mark: Mark, recordings: Recordings) -> None:
    """Refuse `good` for a contact that the analysis never had."""
    for name in mark.contacts:
        if not any(name in facts.analysed for facts in recordings.values()):
            raise InputError(
                f"{name} was left out before the analysis began. To take it in, run "
                f"'ecogmon analyze' on this case with --set channels.include={name}."
            )


def with_known_contacts(mark: Mark, recordings: Recordings) -> Mark:
    """Return the mark with its contacts spelt as the recordings spell them."""
    channels = (name for facts in recordings.values() for name in facts.channels)
    known = NameIndex(list(dict.fromkeys(channels)))
    contacts = []
    for name in mark.contacts:
        pairs = _pairs_with(name, known.names) if known.find(name) is None else []
        contacts += pairs or [known.names[known.require(name, "The mark")]]
    return mark.model_copy(update={"contacts": tuple(dict.fromkeys(contacts))})


def _pairs_with(contact: str, channels: Sequence[str]) -> list[str]:
    """Return the channels, recorded as bipolar pairs, that have this contact at either end."""
    return [
        channel
        for channel in channels
        if is_pair(channel) and NameIndex(pair_ends(channel)).find(contact) is not None
    ]


def with_known_electrodes(mark: Mark, recordings: Recordings) -> Mark:
    """Return the mark with its electrodes spelt as the recordings spell them.

    An empty name stands for the contacts that have only numbers, or else for the only electrode.
    """
    known = {
        electrode_of(name).casefold(): electrode_of(name)
        for facts in recordings.values()
        for name in facts.channels
        if name in facts.analysed or is_intracranial(name)
    }
    electrodes = []
    for name in mark.electrodes:
        if name.casefold() in known:
            electrodes.append(known[name.casefold()])
        elif not name and len(known) == 1:
            electrodes += known.values()
        else:
            problem = f"There is no electrode {name}" if name else "There are several electrodes"
            names = listing(electrode for electrode in known.values() if electrode)
            remedy = f"Name one of: {names}" if names else "The contacts have only numbers"
            raise InputError(f"{problem}. {remedy}.")
    return mark.model_copy(update={"electrodes": tuple(dict.fromkeys(electrodes))})


def nothing_left(stage: str) -> InputError:
    return InputError(f"Nothing would be left of {stage}. Give seconds from its recording's start.")


def not_in_the_recording(mark: Mark) -> InputError:
    subject = "seizure" if mark.action == "seizure" else "HFO"
    return InputError(f"That {subject} is not in the recording. Give seconds from its start.")
