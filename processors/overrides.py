"""What people and sidecars have said about a recording, in the terms that quality control uses."""

from dataclasses import dataclass, field

from processors.frames import Indices
from processors.quality.faults import Fault

# A person cannot rule in samples that are not there, or that someone else has ruled out.
_BEYOND_OVERRULING = (Fault.MISSING, Fault.ARTIFACT)


@dataclass(frozen=True)
class MarkedArtifact:
    """Samples that are ruled out on some recorded contacts, or on all if none is named."""

    start: int
    stop: int
    contacts: tuple[int, ...] = ()


@dataclass(frozen=True)
class Overrides:
    """The analysed contacts that a person has ruled `out`, and those that they have `kept`."""

    out: frozenset[int] = frozenset()
    kept: frozenset[int] = frozenset()

    def apply(self, detected: Indices) -> Indices:
        """Return each contact's fault, given the one that quality control detected."""
        faults = detected.copy()
        for contact in self.kept:
            if faults[contact] not in _BEYOND_OVERRULING:
                faults[contact] = Fault.NONE
        for contact in self.out:
            faults[contact] = Fault.MARKED
        return faults


@dataclass(frozen=True)
class OverridesFrom:
    """Overrides that hold from a sample on, until later ones replace them."""

    sample: int
    overrides: Overrides


@dataclass
class Instructions:
    """The artifacts and overrides that a pipeline has been told of."""

    artifacts: list[MarkedArtifact] = field(default_factory=list)
    overrides: list[OverridesFrom] = field(default_factory=list)

    def overrides_at(self, sample: int) -> Overrides:
        for change in reversed(self.overrides):
            if change.sample <= sample:
                return change.overrides
        return Overrides()

    def artifacts_in(self, start: int, stop: int) -> list[MarkedArtifact]:
        return [
            artifact
            for artifact in self.artifacts
            if artifact.start < stop and artifact.stop > start
        ]

    def forget_artifacts_before(self, sample: int) -> None:
        self.artifacts = [artifact for artifact in self.artifacts if artifact.stop > sample]
