"""Set up a pass over a recording: its channels, its pipeline, and which contacts a name means."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from configs.names import NameIndex
from configs.settings import Settings
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.contact_marks import InForce
from ecogmon.case.electrodes import NO_CHANGES, SetupChanges
from ecogmon.case.labels import EXCLUDING_LABELS, names_with
from processors.geometry import Geometry
from processors.overrides import Overrides
from processors.pipeline import Pipeline
from streamer.items import Header


@dataclass(frozen=True)
class ContactChoices:
    """The contacts, or bipolar pairs, that people have `left_out`, and those they have `kept`."""

    left_out: tuple[str, ...] = ()
    kept: tuple[str, ...] = ()


@dataclass(frozen=True)
class PassSetup:
    """A recording's header, the channels chosen from it, and the pipeline that analyses those."""

    header: Header
    selection: ChannelSelection
    pipeline: Pipeline

    def contacts_named(self, names: Iterable[str]) -> frozenset[int]:
        """Return the analysed contacts that names cover: themselves, or the pairs they are part of."""
        montage = self.pipeline.montage
        covered = set()
        for name in names:
            if (analysed := self._analysed.find(name)) is not None:
                covered.add(analysed)
            elif (recorded := self.recorded.find(name)) is not None:
                is_covered = (montage.first == recorded) | (montage.second == recorded)
                covered.update(is_covered.nonzero()[0].tolist())
        return frozenset(covered)

    def analysed_contacts(self, names: Iterable[str]) -> frozenset[int]:
        """Return the analysed contacts that have just these names."""
        places = (self._analysed.find(name) for name in names)
        return frozenset(place for place in places if place is not None)

    def analysed_names(self, names: Iterable[str]) -> list[str]:
        """Return the names of the contacts that `contacts_named` gives."""
        return [
            self.pipeline.layout.contacts[index] for index in sorted(self.contacts_named(names))
        ]

    def analyses_like(self, other: "PassSetup") -> bool:
        """Tell whether two setups of one recording would give the same frames."""
        ours = self.pipeline.layout
        theirs = other.pipeline.layout
        return (
            self.selection.contacts == other.selection.contacts
            and ours.contacts == theirs.contacts
            and np.array_equal(np.asarray(ours.distant), np.asarray(theirs.distant))
        )

    def choices(self, in_force: InForce) -> ContactChoices:
        """Return what marks ask of this pass's contacts, in its own spelling of their names."""
        labels = in_force.labels(self.selection.labels)
        unplugged = in_force.unplugged(self.selection.contacts)
        return ContactChoices(
            left_out=self._own_spellings(names_with(labels, *EXCLUDING_LABELS) + unplugged),
            kept=self._own_spellings(names_with(labels, "good")),
        )

    def overrides(self, choices: ContactChoices) -> Overrides:
        out = self.contacts_named(choices.left_out)
        kept = self.contacts_named([*choices.kept, *self.pipeline.settings.quality.keep])
        return Overrides(out, kept - out)

    @cached_property
    def recorded(self) -> NameIndex:
        """The selected contacts, before the montage."""
        return NameIndex(self.selection.contacts, self.selection.aliases)

    @cached_property
    def _analysed(self) -> NameIndex:
        return NameIndex(self.pipeline.layout.contacts, self.selection.aliases)

    def _own_spellings(self, names: list[str]) -> tuple[str, ...]:
        spellings = {
            index.names[place]
            for index in (self.recorded, self._analysed)
            for name in names
            if (place := index.find(name)) is not None
        }
        return tuple(sorted(spellings))


def set_up_pass(
    header: Header,
    settings: Settings,
    mains_hz: tuple[float, ...] | None = None,
    left_out: Collection[str] = (),
    changes: SetupChanges = NO_CHANGES,
) -> PassSetup:
    """Set up for a header, or raise `InputError` if it leaves nothing to analyse.

    Args:
        header: The recording's header.
        settings: The case's settings.
        mains_hz: The mains frequencies if the case has settled on them already. The settings
            overrule this. Without either, they come from the header or else from the signal.
        left_out: Names to exclude just as if the settings did.
        changes: How the placement differs from what the header and the settings say.
    """
    selection = ChannelSelection(
        changes.applied_to(header), settings, strict=False, left_out=left_out
    )
    line_hz = settings.preprocess.line_hz
    if line_hz == "off":
        mains_hz = ()
    elif line_hz != "auto":
        mains_hz = (line_hz,)
    elif mains_hz is None and header.line_hz:
        mains_hz = (header.line_hz,)
    row_lengths = header.row_lengths | settings.channels.row_lengths | changes.row_lengths
    geometry = Geometry(row_lengths, selection.positions_mm)
    pipeline = Pipeline(
        settings,
        selection.contacts,
        header.sampling_rate_hz,
        mains_hz,
        geometry,
        selection.low_pass.cutoff_hz,
    )
    return PassSetup(header, selection, pipeline)


def check_settings_fit(header: Header, settings: Settings) -> None:
    """Raise `InputError` if the settings name a channel that a case's first header does not have."""
    selection = ChannelSelection(header, settings, strict=True)
    analysed = set_up_pass(header, settings).pipeline.layout.contacts
    known = NameIndex([*selection.names, *analysed], selection.aliases)
    for name in settings.quality.keep:
        known.require(name, "quality.keep")
