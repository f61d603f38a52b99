"""Decide which of a recording's channels are contacts, joining what is known of them by name."""

from collections.abc import Collection, Sequence

from configs.errors import InputError
from configs.names import NOT_INTRACRANIAL, NameIndex, contact_names, is_intracranial
from configs.settings import Settings
from configs.text import listing, printable
from ecogmon.case.labels import Labels, exclusion_reason
from streamer.items import ContactInfo, Header


class ChannelSelection:
    """Which channels are analysed, and why the others are not.

    Attributes:
        names: A distinct name for every channel.
        columns: The channels that are analysed, by their place in the samples.
        contacts: The names of those.
        excluded: The reason for each channel that is not analysed.
        labels: What sidecars and contact tables say of the contacts.
        positions_mm: The coordinates that they give.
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
        self._auxiliary: set[str] = set()
        self.positions_mm: dict[str, tuple[float, float, float]] = {}
        self.names = contact_names(self._channel_labels(header, settings.source.labels))
        self._index = NameIndex(self.names)

        reasons = {name: NOT_INTRACRANIAL for name in self.names if not is_intracranial(name)}
        reasons |= self._join_contact_tables(header)
        for name in self._look_up(settings.channels.exclude, "channels.exclude"):
            reasons[name] = "excluded in the settings"
        for name in self._look_up(settings.channels.include, "channels.include"):
            reasons.pop(name, None)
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

    def _join_contact_tables(self, header: Header) -> dict[str, str]:
        """Take in labels and positions, and return the reasons that these give for exclusions."""
        # A table may use the source's own names even where the settings have replaced them.
        source_names = NameIndex(contact_names(channel.name for channel in header.channels))
        reasons: dict[str, str] = {}
        described = set()
        unmatched = []
        for info in header.contacts:
            column = self._index.find(info.name)
            if column is None:
                column = source_names.find(info.name)
            if column is None:
                unmatched.append(info.name)
                continue
            name = self.names[column]
            described.add(name)
            if reason := self._take_in(name, info):
                reasons[name] = reason
        self._report_mismatch([name for name in unmatched if name not in header.omitted], described)
        return reasons

    def _take_in(self, name: str, info: ContactInfo) -> str | None:
        """Keep what a table says of a contact, and return any reason that it gives to exclude it."""
        if info.labels:
            self.labels.setdefault(name, set()).update(info.labels)
        if info.position_mm:
            self.positions_mm[name] = info.position_mm
        if info.auxiliary:
            self._auxiliary.add(name)
        if name in self._auxiliary:
            return NOT_INTRACRANIAL
        return exclusion_reason(self.labels.get(name, set()))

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
