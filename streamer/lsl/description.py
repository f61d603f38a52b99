"""Build a header from the description of an LSL stream, live or in an XDF file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pydantic import ValidationError

from configs.limits import MAX_NAME_CHARS
from streamer.items import Channel, ContactInfo, Header, check_limits, make_header

# The sample type that holds each of LSL's channel formats. Any other format is held as float64.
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
    """Return the header that an ecogmon sender attached, or else build one from the channels.

    Args:
        source: What to call the stream at the start of an error message.
        count: How many channels the stream has.
        rate_hz: Its nominal sampling rate.
        channel_format: LSL's name for the type of its samples, such as `int16` or `double64`.
        described: The `label`, `unit` and `type` of each channel, as far as the stream gives them.
        own_header: The header as JSON, if the sender is ecogmon.
    """
    check_limits(source, count, rate_hz)
    dtype = _SAMPLE_TYPES.get(channel_format, "float64")
    with suppress(ValidationError):
        header = Header.model_validate_json(own_header)
        if len(header.channels) == count and header.dtype == dtype:
            return header

    notices = []
    if len(described) != count:
        problem = f"describes {len(described)} of its {count}" if described else "does not name its"
        notices.append(
            f"The stream {problem} channels, so they are numbered. Name them with source.labels."
        )
        described = [{} for _ in range(count)]
    if dtype.startswith("int"):
        notices.append(
            "The stream holds integers, which LSL never scales. For true microvolts, set "
            "source.gain to the microvolts in one count."
        )

    channels = []
    contacts = []
    for number, description in enumerate(described, start=1):
        label = description.get("label", "").strip()[:MAX_NAME_CHARS]
        unit = description.get("unit", "")[:MAX_NAME_CHARS]
        channel = Channel(name=label or f"Ch{number}", unit=unit)
        channels.append(channel)
        if description.get("type", "").casefold() in _AUXILIARY_TYPES:
            contacts.append(ContactInfo(name=channel.name, auxiliary=True))
    return make_header(
        source,
        sampling_rate_hz=rate_hz,
        channels=channels,
        dtype=dtype,
        contacts=contacts,
        notices=notices,
    )
