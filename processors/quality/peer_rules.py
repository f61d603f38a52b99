"""The rules that judge a contact against its peers.

Every limit is on a ratio, so the scale of the signal does not matter. A rule about a high level
asks that it lasts, which a spike does not, or that it has high frequencies, which a seizure has
few of.

To add a rule, write a function like those below and list it in `PEER_RULES`. Each takes:

- `ratios`: how every contact compares with its peers and with its own past.
- `settings`: the limits that a user can change.
- `margin`: 1 for a contact with no fault, and more for a faulty one. Divide an upper limit by it and
  multiply a lower one, so that a faulty contact must come well inside the limit to return.
"""

from collections.abc import Callable

from configs.settings import QualitySettings
from processors.frames import Flags, Floats
from processors.quality.faults import Fault
from processors.quality.peer_ratios import PeerComparison

# A contact is far stronger if its size stays above this,
_STRONG_LASTING_SIZE = 25.0
# or if a single step is this large, and nearly as rough. A spike can be as large, but is smooth.
_STRONG_SUDDEN_SIZE = 40.0
_SUDDEN_ROUGHNESS_TO_SIZE = 0.75

# Mains dominates a contact if it is this many times the median contact's mains,
_MAINS_TO_PEERS = 5.0
# and this many times the rest of the contact's own signal.
_MAINS_TO_SIZE = 3.0

# Noise raises roughness about as much as slope, or more. Brain activity raises slope more.
_NOISY_ROUGHNESS_TO_SLOPE = 0.9

# The next four are multiples of the setting `weak_ratio`, which is 0.25 by default.
# Under this size, a contact is far weaker whatever its slope.
_VERY_WEAK_IN_WEAK_RATIOS = 0.4  # 0.1 by default
# A contact has faded if its size and slope are under these multiples of its own usual ones,
_FADED_SIZE_IN_WEAK_RATIOS = 1.4  # 0.35
_FADED_SLOPE_IN_WEAK_RATIOS = 2.0  # 0.5
# and its size is under this. Tissue also gets quieter with a resection, but not below its peers.
_BELOW_PEERS_IN_WEAK_RATIOS = 2.0  # 0.5


def is_far_stronger(ratios: PeerComparison, settings: QualitySettings, margin: Floats) -> Flags:
    """Flag the contacts that stay far larger than their peers, or are suddenly huge and rough."""
    stays_large = ratios.floor.size > _STRONG_LASTING_SIZE / margin
    suddenly_large = ratios.latest.size > _STRONG_SUDDEN_SIZE
    suddenly_rough = ratios.latest.roughness > _SUDDEN_ROUGHNESS_TO_SIZE * ratios.latest.size
    return stays_large | (suddenly_large & suddenly_rough)


def is_dominated_by_mains(
    ratios: PeerComparison, settings: QualitySettings, margin: Floats
) -> Flags:
    """Flag the contacts whose mains is far above both their peers' mains and their own signal."""
    above_peers = ratios.lasting.mains > _MAINS_TO_PEERS / margin
    above_own_signal = ratios.lasting.mains_to_size > _MAINS_TO_SIZE / margin
    return above_peers & above_own_signal


def is_noisy(ratios: PeerComparison, settings: QualitySettings, margin: Floats) -> Flags:
    """Flag the contacts that stay rough, in a way that larger brain activity does not explain."""
    stays_rough = ratios.floor.roughness > settings.noisy_ratio / margin
    is_like_noise = ratios.floor.roughness > _NOISY_ROUGHNESS_TO_SLOPE * ratios.floor.slope
    return stays_rough & is_like_noise


def is_far_weaker(ratios: PeerComparison, settings: QualitySettings, margin: Floats) -> Flags:
    """Flag the contacts that are weak in both size and slope, or very weak in size."""
    weak_limit = settings.weak_ratio * margin
    is_weak = (ratios.lasting.size < weak_limit) & (ratios.lasting.slope < weak_limit)
    is_very_weak = ratios.lasting.size < _VERY_WEAK_IN_WEAK_RATIOS * weak_limit
    return is_weak | is_very_weak


def has_faded(ratios: PeerComparison, settings: QualitySettings, margin: Floats) -> Flags:
    """Flag the contacts that are far weaker than they were, as one that has lifted is."""
    weak_limit = settings.weak_ratio * margin
    size_fell = ratios.lasting.size < _FADED_SIZE_IN_WEAK_RATIOS * ratios.usual.size * weak_limit
    slope_fell = (
        ratios.lasting.slope < _FADED_SLOPE_IN_WEAK_RATIOS * ratios.usual.slope * weak_limit
    )
    below_peers = ratios.lasting.size < _BELOW_PEERS_IN_WEAK_RATIOS * weak_limit
    return size_fell & slope_fell & below_peers


PeerRule = Callable[[PeerComparison, QualitySettings, Floats], Flags]

# A contact that breaks several rules gets the fault that is listed first.
PEER_RULES: dict[Fault, PeerRule] = {
    Fault.STRONG: is_far_stronger,
    Fault.MAINS: is_dominated_by_mains,
    Fault.NOISY: is_noisy,
    Fault.WEAK: is_far_weaker,
    Fault.FADED: has_faded,
}
