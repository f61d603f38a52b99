"""Build a header from the description of an LSL stream, live or in an XDF file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pydantic import ValidationError

from configs.limits import MAX_NAME_CHARS
from configs.names import INTRACRANIAL_TYPES
from streamer.files.stated_filters import frequency_hz
from streamer.items import Channel, ContactInfo, Header, check_limits, make_header

# The text at each of some paths in a description's XML. A path that is not there may be left out.
Fields = Mapping[str, str]

# Where senders state a low-pass, in Hz. Of a transition band's edges, the lower counts.
_LOW_PASS_PATHS = (
    "filtering/lowpass/cutoff",
    "filtering/lowpass/lower",
    "filtering/lowpass/upper",
    "filtering/lowpass",
    "filters/lowpass",
    "lowpass",
)
STREAM_PATHS = ("ecogmon", *_LOW_PASS_PATHS)  # under `desc`; the first is our own header, as JSON
CHANNEL_PATHS = ("label", "unit", "type", *_LOW_PASS_PATHS)  # under each `desc/channels/channel`

UNSCALED_NOTICE = (
    "The stream holds integers, which LSL never scales. For true microvolts, set "
    "source.gain to the microvolts in one count."
)

# The sample type that holds each of LSL's channel formats. Any other format is held as float64.
_SAMPLE_TYPES = {"float32": "float32", "int8": "int16", "int16": "int16", "int32": "int32"}
_AUXILIARY_TYPES = {"ecg", "ekg", "eog", "emg", "stim", "trigger", "trg", "trig", "aux", "resp"}


def header_from_description(
    source: str,
    count: int,
    rate_hz: float,
    channel_format: str,
    described: Sequence[Fields],
    stream_fields: Fields,
) -> Header:
    """Return the header that an ecogmon sender attached, or else build one from the channels.

    Args:
        source: What to call the stream at the start of an error message.
        count: How many channels the stream has.
        rate_hz: Its nominal sampling rate.
        channel_format: LSL's name for the type of its samples, such as `int16` or `double64`.
        described: The `CHANNEL_PATHS` of each channel, as far as the stream gives them.
        stream_fields: Its `STREAM_PATHS`.
    """
    check_limits(source, count, rate_hz)
    dtype = _SAMPLE_TYPES.get(channel_format, "float64")
    with suppress(ValidationError):
        header = Header.model_validate_json(stream_fields.get("ecogmon", ""))
        if len(header.channels) == count and header.dtype == dtype:
            return header

    notices = []
    if len(described) != count:
        problem = f"describes {len(described)} of its {count}" if described else "does not name its"
        notices.append(
            f"The stream {problem} channels, so they are numbered. Name them with source.labels."
        )
        described = [{} for _ in range(count)]
    if "int" in channel_format:
        notices.append(UNSCALED_NOTICE)

    channels = []
    for number, fields in enumerate(described, start=1):
        label = fields.get("label", "").strip()[:MAX_NAME_CHARS]
        unit = fields.get("unit", "")[:MAX_NAME_CHARS]
        low_pass_hz = _lowest_low_pass_hz([fields, stream_fields], rate_hz)
        channels.append(Channel(name=label or f"Ch{number}", unit=unit, low_pass_hz=low_pass_hz))
    types = [fields.get("type", "").strip().casefold() for fields in described]
    return make_header(
        source,
        sampling_rate_hz=rate_hz,
        channels=channels,
        dtype=dtype,
        contacts=_typed_contacts(channels, types),
        notices=notices,
    )


def _typed_contacts(channels: list[Channel], types: list[str]) -> list[ContactInfo]:
    # Many senders type every channel EEG, so that says something only beside an intracranial type.
    tells_scalp_apart = not INTRACRANIAL_TYPES.isdisjoint(types)
    contacts = []
    for channel, channel_type in zip(channels, types, strict=True):
        if channel_type in _AUXILIARY_TYPES:
            contacts.append(ContactInfo(name=channel.name, auxiliary=True))
        elif channel_type in INTRACRANIAL_TYPES:
            contacts.append(ContactInfo(name=channel.name, is_typed_intracranial=True))
        elif channel_type == "eeg" and tells_scalp_apart:
            contacts.append(ContactInfo(name=channel.name, is_typed_eeg=True))
    return contacts


def _lowest_low_pass_hz(descriptions: list[Fields], rate_hz: float) -> float | None:
    """Return the lowest cutoff that is stated. Senders write 0 or half the rate for none."""
    cutoffs_hz = [_low_pass_hz(fields) for fields in descriptions]
    return min((cutoff for cutoff in cutoffs_hz if 0 < cutoff < rate_hz / 2), default=None)


def _low_pass_hz(fields: Fields) -> float:
    for path in _LOW_PASS_PATHS:
        if (stated_hz := frequency_hz(fields.get(path, ""))) is not None:
            return stated_hz
    return 0.0
