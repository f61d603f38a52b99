"""Check what a person's mark names against the case's recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from configs.errors import InputError
from configs.names import NameIndex, is_intracranial, pairs_with
from configs.text import listing, quoted
from ecogmon.case.electrodes import electrode_of
from processors.events.kinds import EVENT_KINDS
from streamer.items import Mark


@dataclass(frozen=True)
class RecordingFacts:
    """What a person's mark is checked against.

    Attributes:
        samples: The index after the recording's newest sample.
        channels: Every name that a mark may use, bipolar pairs included.
        analysed: Those of them that take part in the analysis.
        aliases: The name of each channel whose label in the source is another.
    """

    samples: int
    channels: Sequence[str]
    analysed: frozenset[str]
    aliases: Mapping[str, str] = field(default_factory=dict)


Recordings = Mapping[int, RecordingFacts]  # by their index


def with_checked_time(mark: Mark, recordings: Recordings) -> Mark:
    """Refuse a time that the case has not reached. An artifact is cut short, to hide nothing to come."""
    facts = recordings.get(mark.within)
    if mark.action == "note":
        if mark.at is not None and not (facts and mark.at <= facts.samples):
            raise InputError("The case has not reached that time. Give one from its start.")
        return mark
    if not mark.can_be_undone:  # an artifact at the present, as a sender gives it
        return mark
    if not (facts and mark.span and mark.span[0] < facts.samples):
        raise not_in_the_recording(mark)
    if mark.action == "artifact":
        return mark.model_copy(update={"span": (mark.span[0], min(mark.span[1], facts.samples))})
    return mark


def check_kind_and_order(mark: Mark) -> None:
    """Refuse a span that ends before it starts, and a kind of event that there is not."""
    if mark.kind and mark.kind not in EVENT_KINDS:
        raise InputError(
            f"There is no kind of event {quoted(mark.kind)}. Give one of: {listing(EVENT_KINDS)}."
        )
    if mark.span and mark.span[0] >= mark.span[1]:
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
    aliases = {old: new for facts in recordings.values() for old, new in facts.aliases.items()}
    known = NameIndex(list(dict.fromkeys(channels)), aliases)
    contacts = []
    for name in mark.contacts:
        pairs = pairs_with(name, known.names) if known.find(name) is None else []
        contacts += pairs or [known.names[known.require(name, "The mark")]]
    return mark.model_copy(update={"contacts": tuple(dict.fromkeys(contacts))})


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


def subject_of(mark: Mark) -> str:
    """Return what a mark with a span is of, such as `seizure` or `fast ripple`."""
    if mark.action in ("seizure", "artifact"):
        return mark.action
    kind = EVENT_KINDS.get(mark.kind)
    return kind.title.lower() if kind else "HFO"


def nothing_left(stage: str) -> InputError:
    return InputError(f"Nothing would be left of {stage}. Give seconds from its recording's start.")


def not_in_the_recording(mark: Mark) -> InputError:
    return InputError(
        f"That {subject_of(mark)} is not in the recording. Give seconds from its start."
    )
