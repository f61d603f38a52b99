"""A header from the XML that describes an LSL stream, live or in an XDF file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pydantic import ValidationError

from configs.limits import MAX_NAME_CHARS
from streamer.items import Channel, ContactInfo, Header, check_limits, make_header

_SAMPLE_TYPES = {"float32": "float32", "int8": "int16", "int16": "int16", "int32": "int32"}
_AUXILIARY_TYPES = {"ecg", "ekg", "eog", "emg", "stim", "trigger", "trg", "trig", "aux", "resp"}


def header_from_description(
    source: str,
    count: int,
    rate_hz: float,
    channel_format: str,
    described: Sequence[Mapping[str, str]],
    own_header: str = "",
) -> Header:
    """Use our own header if the sender is ecogmon, else the channels' label, unit and type."""
    check_limits(source, count, rate_hz)
    dtype = _SAMPLE_TYPES.get(channel_format, "float64")
    with suppress(ValidationError):
        header = Header.model_validate_json(own_header)
        if (len(header.channels), header.dtype) == (count, dtype):
            return header

    notices = []
    if len(described) != count:
        problem = f"describes {len(described)} of its {count}" if described else "does not name its"
        notices.append(
            f"The stream {problem} channels, so they are numbered. Name them with source.labels."
        )
        described = [{}] * count
    if dtype.startswith("int"):
        notices.append(
            "The stream holds integers, which LSL never scales. For true microvolts, set "
            "source.gain to the microvolts in one count."
        )
    channels = [
        Channel(
            name=each.get("label", "").strip()[:MAX_NAME_CHARS] or f"Ch{number}",
            unit=each.get("unit", "")[:MAX_NAME_CHARS],
        )
        for number, each in enumerate(described, 1)
    ]
    contacts = [
        ContactInfo(name=channel.name, auxiliary=True)
        for channel, each in zip(channels, described, strict=True)
        if each.get("type", "").casefold() in _AUXILIARY_TYPES
    ]
    return make_header(
        source,
        sampling_rate_hz=rate_hz,
        channels=channels,
        dtype=dtype,
        contacts=contacts,
        notices=notices,
    )
