"""Find the contacts that set the scale of a network marker.

Fragility is scaled, in each window, to the least fragile contact. One weak contact can therefore
move all the others, so a direction has to survive a refit without such contacts.
"""

from dataclasses import dataclass

from processors.compare.evidence import ContactSets, Evidence, StageEvidence
from processors.compare.fit import Fit
from processors.fragility import MIN_CONTACTS

_DOMINANT_SHARE = 0.25  # any contact that sets the scale this often is suspect, leader or not
# Among ordinary contacts the lead changes by chance, and each change would start another refit.
_OVERTAKING_FACTOR = 1.5


@dataclass(frozen=True)
class _Suspect:
    name: str
    share: float


def scale_leader(fit: Fit, previous: str | None) -> str | None:
    """Return the contact that most often sets the scale, or `previous` until it is well overtaken."""
    shares = fit.scale_shares()
    if not shares:
        return None
    leader = max(shares, key=lambda name: shares[name])
    if previous in shares and shares[leader] < _OVERTAKING_FACTOR * shares[previous]:
        return previous
    return leader


def contacts_without_scale_setters(evidence: Evidence) -> ContactSets | None:
    """Return each stage's contacts less the suspects, or None if no contact can be spared.

    A suspect leaves both stages. The likeliest go first, for as long as enough contacts remain.
    """
    own = ContactSets(evidence.earlier.good, evidence.later.good)
    suspects = _suspects(evidence.earlier) + _suspects(evidence.later)
    suspects.sort(key=lambda suspect: (-suspect.share, suspect.name))

    remaining = own
    for suspect in suspects:
        fewer = ContactSets(remaining.earlier - {suspect.name}, remaining.later - {suspect.name})
        if min(map(len, fewer)) >= MIN_CONTACTS:
            remaining = fewer
    return None if remaining == own else remaining


def _suspects(stage: StageEvidence) -> list[_Suspect]:
    shares = stage.fit.scale_shares() if stage.fit else {}
    return [
        _Suspect(name, share)
        for name, share in shares.items()
        if name == stage.scale_leader or share > _DOMINANT_SHARE
    ]
