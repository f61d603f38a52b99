"""The traces that a montage makes of a recording's channels, in the order in which they are read."""

import re
from collections.abc import Iterator, Mapping, Sequence

from configs.names import OUTSIDE_THE_SKULL, SCALP, natural_key
from display.reading import Trace, TraceMontage
from processors.geometry import Electrode, Geometry
from processors.montage import is_recorded_bipolar
from processors.quality.faults import Fault

_PHYSIOLOGICAL = re.compile(r"E[CK]G|EOG|EMG", re.IGNORECASE)
_NO_TISSUE = (Fault.NOT_CONNECTED.reason, Fault.COUNTER.reason)
_UNNAMED = "#"  # the electrode of contacts that are only numbered


def montage_traces(
    channels: Sequence[str], left_out: Mapping[str, str], geometry: Geometry, montage: TraceMontage
) -> list[Trace]:
    """Return the traces, electrode by electrode, and last whatever is not intracranial.

    Args:
        channels: The names of all the recorded channels.
        left_out: The reason for each channel, or pair, that the analysis does not use.
        geometry: Tells where rows end.
        montage: It is not applied to channels that were recorded as pairs.
    """
    contacts = [name for name in channels if left_out.get(name) not in OUTSIDE_THE_SKULL]
    if is_recorded_bipolar(contacts):
        montage = TraceMontage.RECORDED
    electrodes = geometry.electrodes(contacts)
    traces = []
    for electrode in sorted(electrodes, key=lambda one: (not one.is_real, natural_key(one.name))):
        for indices in _derivations(electrode, montage):
            ends = tuple(contacts[index] for index in indices)
            name = "-".join(ends)
            reasons = [left_out[part] for part in (name, *ends) if part in left_out]
            is_spare = all(left_out.get(end) in _NO_TISSUE for end in ends)
            title = electrode.name or _UNNAMED
            traces.append(Trace(name, title, ends, next(iter(reasons), ""), is_spare))
    others = [name for name in channels if name not in contacts]
    scalp = [Trace(name, "", (name,), is_scalp=True) for name in others if left_out[name] == SCALP]
    return (
        traces
        + scalp
        + [
            Trace(name, "", (name,), is_spare=not _PHYSIOLOGICAL.search(name))
            for name in others
            if left_out[name] != SCALP
        ]
    )


def _derivations(electrode: Electrode, montage: TraceMontage) -> Iterator[tuple[int, ...]]:
    """Yield the contacts of each trace. One with no neighbour stands alone, so that none is lost."""
    index_at = {place: index for index, place in electrode.places.items()}
    if montage not in (TraceMontage.ALONG, TraceMontage.ACROSS) or not electrode.is_real:
        yield from ((index,) for index in electrode.places)
        return
    row_length = electrode.row_length
    is_strip = row_length == 1 or max(index_at) < row_length  # it has one direction only
    places = sorted(index_at)
    if is_strip:
        next_place = {place: place + 1 for place in places}
    elif montage is TraceMontage.ALONG:
        next_place = {place: place + 1 for place in places if (place + 1) % row_length}
    else:
        places.sort(key=lambda place: place % row_length)
        next_place = {place: place + row_length for place in places}
    for place in places:
        if next_place.get(place) in index_at:
            yield index_at[place], index_at[next_place[place]]
        elif place not in (next_place.get(earlier) for earlier in places):
            yield (index_at[place],)
