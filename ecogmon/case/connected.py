"""Which electrodes are plugged in, going by the reasons for which their channels are left out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from configs.names import natural_key
from ecogmon.case.electrodes import electrode_of
from processors.quality.faults import WITHOUT_SIGNAL

_NO_SIGNAL_REASONS = {fault.reason for fault in WITHOUT_SIGNAL}


def connected_channels(channels: Sequence[str], excluded: Mapping[str, str]) -> dict[str, int]:
    """Return how many channels of each electrode have signal, and 0 for one that is unplugged.

    Some open inputs pass for noisy or saturated contacts, so an electrode is unplugged if most of
    its channels have no signal and none is good. One good channel keeps it: a strip may be plugged
    into a grid's first inputs.

    Args:
        channels: The analysed contacts, or bipolar pairs.
        excluded: The reason for each that is left out.
    """
    reasons_by_electrode = defaultdict(list)
    for channel in sorted(channels, key=natural_key):
        reasons_by_electrode[electrode_of(channel)].append(excluded.get(channel))
    counts = {}
    for electrode, reasons in reasons_by_electrode.items():
        with_signal = sum(reason not in _NO_SIGNAL_REASONS for reason in reasons)
        has_good_channel = None in reasons
        is_unplugged = with_signal < len(reasons) / 2 and not has_good_channel
        counts[electrode] = 0 if is_unplugged else with_signal
    return counts
