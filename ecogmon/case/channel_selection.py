"""Decide which of a recording's channels are contacts, joining what is known of them by name."""

import re
from collections.abc import Collection, Sequence

from configs.errors import InputError
from configs.names import (
    NOT_INTRACRANIAL,
    SCALP,
    NameIndex,
    contact_names,
    ends_of,
    is_intracranial,
    is_pair,
    label_aliases,
    match_key,
)
from configs.settings import Settings
from configs.text import listing, printable
from ecogmon.case.labels import Labels, exclusion_reason
from ecogmon.case.low_pass import stated_low_pass
from streamer.items import ContactInfo, Header, Mark

# An EDF+ label starts with the channel's type.
_TYPED_EEG = re.compile(r"EEG ", re.IGNORECASE)
_TYPED_INTRACRANIAL = re.compile(r"(?:ECOG|SEEG|IEEG) ", re.IGNORECASE)


class ChannelSelection:
    """Which channels are analysed, and why the others are not.

    Attributes:
        names: A distinct name for every channel.
        aliases: The name of each channel whose label in the source is another.
        columns: The channels that are analysed, by their place in the samples.
        contacts: The names of those.
        excluded: The reason for each channel that is not analysed.
        labels: What sidecars and contact tables say of the contacts.
        positions_mm: The coordinates that they give.
        low_pass: The filter that the contacts are said to have been through.
        notices: What the user should know about any of this.
    """

    def __init__(
        self, header: Header, settings: Settings, strict: bool, left_out: Collection[str] = ()
    ) -> None:
        """Select the contacts, or raise `InputError` if none is left.

        Args:
            header: The recording's header.
            settings: The case's settings.
            strict: Whether a setting that names an unknown channel is an error. In a case's later
                recordings it is not, because contacts go missing and the case must carry on.
            left_out: Names to exclude just as if the settings did.
        """
        self._strict = strict
        self.notices = list(header.notices)
        self.labels: Labels = {}
        self._facts: dict[str, list[ContactInfo]] = {}  # by the name of the channel
        self.positions_mm: dict[str, tuple[float, float, float]] = {}
        labels = self._channel_labels(header, settings.source.labels)
        self.names = contact_names(labels)
        self.aliases = label_aliases(labels, self.names)
        self._note_renaming()
        # Annotations, tables and marks may use the source's names where the settings have others.
        own_labels = [channel.name for channel in header.channels]
        for spellings in (own_labels, contact_names(own_labels)):
            self.aliases = label_aliases(spellings, self.names) | self.aliases
        self._index = NameIndex(self.names, self.aliases)
        self._join_contact_tables(header)

        no_contact = self._outside_the_skull(labels)
        in_settings = self._look_up(settings.channels.exclude, "channels.exclude")
        by_labels = {
            name: reason for name in self.labels if (reason := exclusion_reason(self.labels[name]))
        }
        reasons = by_labels | no_contact | dict.fromkeys(in_settings, "excluded in the settings")
        for name in self._look_up(settings.channels.include, "channels.include"):
            reasons.pop(name, None)
        # Labels and marks are left aside, so that every pass over a recording has the same bands.
        passed_over = reasons.keys() & {*no_contact, *in_settings}
        self.low_pass = stated_low_pass(self._cutoffs_hz(header, passed_over), settings.source)
        reasons |= dict.fromkeys(left_out, "left out by a mark")

        self.columns = [column for column, name in enumerate(self.names) if name not in reasons]
        self.contacts = [self.names[column] for column in self.columns]
        self.excluded = {name: reasons[name] for name in self.names if name in reasons}
        self.excluded |= zip(contact_names(header.omitted), header.omitted.values(), strict=True)
        if not self.columns:
            raise InputError(
                f"No channel is left to analyse: {listing(self.names)} are all excluded. Name "
                "the contacts in channels.include."
            )

    def respelt(self, mark: Mark) -> Mark:
        """Return a mark that has the names of the contacts which it calls by their aliases."""
        if self.aliases.keys().isdisjoint(mark.contacts):
            return mark
        names = (
            name if name in self.names else self.aliases.get(name, name) for name in mark.contacts
        )
        return mark.model_copy(update={"contacts": tuple(names)})

    def _channel_labels(self, header: Header, from_settings: Sequence[str]) -> list[str]:
        """Return the labels that the settings give, or else the source's own."""
        labels = [channel.name for channel in header.channels]
        if len(from_settings) == len(labels):
            labels = [printable(label) for label in from_settings]
        elif from_settings:
            problem = f"source.labels has {len(from_settings)} names for {len(labels)} channels."
            if self._strict:
                raise InputError(f"{problem} Give one for each channel, in order.")
            self.notices.append(f"{problem} The source's own are used.")
        return [label or f"Ch{number}" for number, label in enumerate(labels, 1)]

    def _note_renaming(self) -> None:
        renamed = [(alias, name) for alias, name in self.aliases.items() if is_pair(alias)]
        if renamed:
            alias, name = renamed[0]
            self.notices.append(
                f"Labels such as {alias} are read as single contacts, not as pairs: it is {name}. "
                "If that is wrong, set source.labels."
            )

    def _join_contact_tables(self, header: Header) -> None:
        """Take in what sidecars and tables say of each channel, or of a contact at one end of it."""
        omitted = {match_key(name) for name in (*header.omitted, *contact_names(header.omitted))}
        pairs_of_end = _pairs_of_each_end(self.names)
        described = set()
        unmatched = []
        for info in header.contacts:
            key = match_key(info.name)
            column = self._index.find(info.name)
            if column is not None:
                name = self.names[column]
                self._facts.setdefault(name, []).append(info)
                self._take_in(name, name, info)
                described.add(name)
            elif key not in pairs_of_end and key not in omitted:
                unmatched.append(info.name)
            for pair, end in pairs_of_end.get(key, ()):
                self._take_in(pair, end, info)
                described.add(pair)
        self._report_mismatch(unmatched, described)

    def _take_in(self, channel: str, contact: str, info: ContactInfo) -> None:
        """Give a contact its position, and its labels to a channel that is it, or a pair with it."""
        if info.labels:
            self.labels.setdefault(channel, set()).update(info.labels)
        if info.position_mm:
            self.positions_mm[contact] = info.position_mm

    def _outside_the_skull(self, labels: list[str]) -> dict[str, str]:
        """Return the reason for each channel whose name or type says that it is no contact."""
        reasons = {}
        typed_eeg = []
        has_typed_contacts = False
        for name, label in zip(self.names, labels, strict=True):
            facts = self._facts.get(name, [])
            if not is_intracranial(name) or any(info.auxiliary for info in facts):
                reasons[name] = NOT_INTRACRANIAL
                continue
            # A table overrules a sidecar, that the file's own type, and that its label.
            types = [
                one.is_typed_eeg for one in facts if one.is_typed_eeg or one.is_typed_intracranial
            ]
            if types[-1] if types else _TYPED_EEG.match(label):
                typed_eeg.append(name)
            elif types or _TYPED_INTRACRANIAL.match(label):
                has_typed_contacts = True
        return reasons | dict.fromkeys(typed_eeg if has_typed_contacts else (), SCALP)

    def _cutoffs_hz(self, header: Header, passed_over: Collection[str]) -> dict[str, float | None]:
        """Return the lowest low-pass that is stated for each contact."""
        cutoffs_hz = {}
        for name, channel in zip(self.names, header.channels, strict=True):
            if name not in passed_over:
                stated = [
                    channel.low_pass_hz,
                    *(one.low_pass_hz for one in self._facts.get(name, [])),
                ]
                cutoffs_hz[name] = min(filter(None, stated), default=None)
        return cutoffs_hz

    def _report_mismatch(self, unmatched: list[str], described: set[str]) -> None:
        if not unmatched:
            return
        notice = (
            f"The contact table or sidecar names {listing(dict.fromkeys(unmatched))}, which the "
            "recording does not have."
        )
        undescribed = [
            name for name in self.names if name not in described and is_intracranial(name)
        ]
        if undescribed:
            notice += f" It does not name {listing(undescribed)}."
        self.notices.append(notice)

    def _look_up(self, names: Sequence[str], setting: str) -> list[str]:
        """Return the channels that a setting names, as they are spelt here."""
        if self._strict:
            return [self.names[self._index.require(name, setting)] for name in names]
        columns = (self._index.find(name) for name in names)
        return [self.names[column] for column in columns if column is not None]


def _pairs_of_each_end(channels: list[str]) -> dict[str, list[tuple[str, str]]]:
    """Return, by a contact's `match_key`, each pair that has it, and how it is spelt there."""
    pairs: dict[str, list[tuple[str, str]]] = {}
    for pair in filter(is_pair, channels):
        for end in ends_of(pair):
            pairs.setdefault(match_key(end), []).append((pair, end))
    return pairs
