"""Decide which of a recording's channels are contacts, joining what is known of them by name."""

from collections.abc import Sequence

from configs.errors import InputError
from configs.names import NameIndex, contact_names, is_intracranial
from configs.settings import Settings
from configs.text import listing, printable
from streamer.items import Header, Label

_EXCLUDING_LABELS = {"bad": "marked bad", "cavity": "over the resection cavity"}


class ChannelSelection:
    """Names for all channels, the `columns` that are analysed, and a reason for each that is not.

    Settings that name an unknown channel are an error if `strict`. In a later recording of a case
    they are passed over, because contacts go missing and the case must carry on.
    """

    def __init__(self, header: Header, settings: Settings, strict: bool) -> None:
        self.notices = list(header.notices)
        self._strict = strict
        self.names = contact_names(self._labels(header, settings.source.labels))
        self._index = NameIndex(self.names)
        self.labels: dict[str, set[Label]] = {}
        self.positions_mm: dict[str, tuple[float, float, float]] = {}
        reasons = {name: "not intracranial" for name in self.names if not is_intracranial(name)}
        reasons |= self._join(header)
        for name in self._named(settings.channels.exclude, "channels.exclude"):
            reasons[name] = "excluded in the settings"
        self.included = self._named(settings.channels.include, "channels.include")
        for name in self.included:
            reasons.pop(name, None)
        self.columns = [index for index, name in enumerate(self.names) if name not in reasons]
        self.contacts = [self.names[index] for index in self.columns]
        self.excluded = {name: reasons[name] for name in self.names if name in reasons}
        self.excluded |= zip(contact_names(header.omitted), header.omitted.values(), strict=True)
        if not self.columns:
            raise InputError(
                f"No channel is left to analyse: {listing(self.names)} are all excluded. Name "
                "the contacts in channels.include."
            )

    def _labels(self, header: Header, labels: Sequence[str]) -> list[str]:
        if len(labels) == len(header.channels):
            own = list(map(printable, labels))
        else:
            own = [channel.name for channel in header.channels]
            problem = f"source.labels has {len(labels)} names for {len(own)} channels."
            if labels and self._strict:
                raise InputError(f"{problem} Give one for each channel, in order.")
            self.notices += [f"{problem} The source's own are used."] * bool(labels)
        return [label or f"Ch{number}" for number, label in enumerate(own, 1)]

    def _join(self, header: Header) -> dict[str, str]:
        own = NameIndex(contact_names(channel.name for channel in header.channels))
        reasons: dict[str, str] = {}
        unmatched, described = [], set()
        for info in header.contacts:
            index = self._index.find(info.name)
            index = own.find(info.name) if index is None else index
            if index is None:
                unmatched.append(info.name)
                continue
            name = self.names[index]
            described.add(name)
            if info.labels:
                self.labels.setdefault(name, set()).update(info.labels)
            if info.position_mm:
                self.positions_mm[name] = info.position_mm
            for label in _EXCLUDING_LABELS.keys() & self.labels.get(name, set()):
                reasons[name] = max(_EXCLUDING_LABELS[label], reasons.get(name, ""))
            if info.auxiliary:
                reasons[name] = "not intracranial"
        if missing := [name for name in dict.fromkeys(unmatched) if name not in header.omitted]:
            rest = [name for name in self.names if name not in described and is_intracranial(name)]
            self.notices.append(
                f"The contact table or sidecar names {listing(missing)}, which the recording does "
                "not have." + f" It does not name {listing(rest)}." * bool(rest)
            )
        return reasons

    def _named(self, names: Sequence[str], setting: str) -> list[str]:
        find = (
            (lambda name: self._index.require(name, setting)) if self._strict else self._index.find
        )
        return [self.names[index] for index in map(find, names) if index is not None]
