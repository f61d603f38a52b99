"""The values that a verdict is made from. The engine gathers them; nothing here can ask for more."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from configs.settings import FindingSettings
from processors.compare.effect import estimate
from processors.compare.fit import Fit
from processors.compare.quality_tally import TypicalLevels
from processors.events.kinds import EVENT_KINDS, EventKind
from processors.fragility import MIN_CONTACTS
from processors.interference.spectrum import StageSpectrum
from processors.markers import MarkerSpec
from processors.summary import Effect
from processors.views import View


class ContactSets(NamedTuple):
    """The contacts on which to fit each of two stages."""

    earlier: frozenset[str]
    later: frozenset[str]


class FitPair(NamedTuple):
    """One marker, fitted in each of two stages."""

    earlier: Fit
    later: Fit

    def effect(self, map_name: str) -> Effect | None:
        return estimate(self.earlier.series(map_name), self.later.series(map_name))


@dataclass(frozen=True)
class StageEvidence:
    """One stage, as far as the comparison of one view needs it.

    Attributes:
        placement: Equal for stages between which the grid stayed put.
        unavailable: Why the stage has no values for the view, if it has none.
        contacts: Every analysed contact, in the order of `levels`.
        good: The stage's own contacts: those that are not left out of it.
        fit: The marker on those contacts, or None while that is being computed.
        scale_leader: The contact that most often sets the scale of a network marker.
        low_pass_hz: The cutoff that its recording states.
        kinds: Each kind of event by its name, with the band that the settings give it.
    """

    name: str
    placement: str
    source_rate_hz: float
    montage: str
    unavailable: str | None
    contacts: tuple[str, ...]
    good: frozenset[str]
    clean_s: float
    suppression_ratio: float
    levels: TypicalLevels
    spectrum: StageSpectrum
    fit: Fit | None
    scale_leader: str | None = None
    has_seizure: bool = False
    low_pass_hz: float | None = None
    kinds: Mapping[str, EventKind] = field(default_factory=EVENT_KINDS.copy)

    @property
    def searched_hfos(self) -> list[EventKind]:
        return [
            kind
            for kind in self.kinds.values()
            if kind.is_hfo and not kind.why_unavailable(self.source_rate_hz, self.low_pass_hz)
        ]


@dataclass(frozen=True)
class Evidence:
    """One view of a marker in two stages, each of which needs `min_clean_s` of clean signal.

    Attributes:
        resected: The contacts whose tissue was removed between the stages, as they are analysed.
        anaesthesia_change: A sentence on how the anaesthesia differs, if it does.
        floors: The rates from which events stand out from normal tissue.
    """

    spec: MarkerSpec
    view: View
    earlier: StageEvidence
    later: StageEvidence
    min_clean_s: float
    resected: frozenset[str] = frozenset()
    anaesthesia_change: str | None = None
    floors: FindingSettings = field(default_factory=FindingSettings)

    @property
    def stages(self) -> tuple[StageEvidence, StageEvidence]:
        return self.earlier, self.later

    @property
    def grid_moved(self) -> bool:
        return self.earlier.placement != self.later.placement

    @property
    def shared_contacts(self) -> frozenset[str]:
        """The contacts that are good in both stages, less those whose tissue was removed."""
        return (self.earlier.good & self.later.good) - self.resected

    @property
    def has_same_contacts(self) -> bool:
        return self.earlier.good == self.later.good == self.shared_contacts

    @property
    def min_contacts(self) -> int:
        """The fewest contacts on which this marker can be compared."""
        return MIN_CONTACTS if self.spec.is_network else 1

    @property
    def own_fits(self) -> FitPair | None:
        """Each stage on its own contacts, or None while either is being computed."""
        if self.earlier.fit is None or self.later.fit is None:
            return None
        return FitPair(self.earlier.fit, self.later.fit)
