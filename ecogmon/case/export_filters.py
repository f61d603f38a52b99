"""The low-pass that an export states for each channel."""

from configs.names import NameIndex
from configs.settings import SourceSettings
from ecogmon.case.channel_selection import ChannelSelection
from streamer.items import Header


def exported_cutoffs_hz(
    header: Header, selection: ChannelSelection, settings: SourceSettings
) -> dict[str, float]:
    """Return the cutoff of each channel that has one. A setting overrules what the source said."""
    in_force = selection.low_pass
    stated = [(name, in_force.cutoff_hz) for name in in_force.only_on or selection.contacts]
    if settings.low_pass_hz == "auto":
        own_cutoffs_hz = (channel.low_pass_hz for channel in header.channels)
        stated += zip(selection.names, own_cutoffs_hz, strict=True)
        stated += [(contact.name, contact.low_pass_hz) for contact in header.contacts]
    index = NameIndex(selection.names, selection.aliases)
    cutoffs_hz: dict[str, float] = {}
    for name, cutoff_hz in stated:
        if cutoff_hz and (column := index.find(name)) is not None:
            channel = selection.names[column]
            cutoffs_hz[channel] = min(cutoff_hz, cutoffs_hz.get(channel, cutoff_hz))
    return cutoffs_hz
