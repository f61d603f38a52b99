"""A source, and the items that it yields: headers, blocks, marks, cues and notices.

Headers and marks are also stored and sent, so their fields must keep their names and meanings.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from configs import limits
from configs.errors import InputError
from configs.text import printable

Samples = NDArray[Any]  # (samples, channels)
SampleType = Literal["int16", "int32", "float32", "float64"]
Label = Literal["resected", "edge", "cavity", "onset", "bad", "good"]
Name = Annotated[str, Field(max_length=limits.MAX_NAME_CHARS), AfterValidator(printable)]
Line = Annotated[str, Field(max_length=limits.MAX_NOTE_CHARS), AfterValidator(printable)]
SampleIndex = Annotated[int, Field(ge=0, le=limits.MAX_SAMPLE_INDEX)]
_Cutoff = Annotated[float, Field(gt=0)]
_Side = Annotated[int, Field(ge=1, le=limits.MAX_CHANNELS)]  # an electrode's rows, or its columns
_Length = Annotated[float, Field(ge=-limits.MAX_DRAWING_CONTACTS, le=limits.MAX_DRAWING_CONTACTS)]

# The mains frequencies that a header may state.
_MIN_LINE_HZ = 15
_MAX_LINE_HZ = 400


class Record(BaseModel):
    """A frozen value that is stored as JSON. Unknown fields are ignored, so new ones can be added."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Channel(Record):
    """One column of samples. Its value in `unit` is the sample times `gain`, plus `offset`.

    `low_pass_hz` is the cutoff of a filter that the source says the samples have been through.
    """

    name: Name
    unit: Name = ""
    gain: float = 1.0
    offset: float = 0.0
    low_pass_hz: _Cutoff | None = None


class ContactInfo(Record):
    """Facts about a contact from a sidecar or a table. They apply to the channel of that name.

    Attributes:
        is_typed_eeg: Its type is EEG. Beside channels that are typed as intracranial, that is scalp.
        is_typed_intracranial: Its type is ECOG, SEEG or the like.
        low_pass_hz: As for a `Channel`. Where both give one, the lower holds.
        from_user_table: It comes from the one table that the user gave for all the recordings.
    """

    name: Name
    auxiliary: bool = False
    labels: tuple[Label, ...] = ()
    position_mm: tuple[float, float, float] | None = None
    from_user_table: bool = False
    is_typed_eeg: bool = False
    is_typed_intracranial: bool = False
    low_pass_hz: _Cutoff | None = None


class Header(Record):
    """The description of one recording. A new header starts a new recording.

    Attributes:
        line_hz: The mains frequency, if the source states it.
        row_lengths: How many contacts are in a row of each grid, by the grid's name.
        omitted: Why each channel that the source has but does not deliver was left out.
        notices: What the user should know about the source.
        part: Tells apart successive recordings that are otherwise alike.
        device: Tells apart the LSL devices that send under one name. Other sources have none.
    """

    sampling_rate_hz: float = Field(ge=limits.MIN_RATE_HZ, le=limits.MAX_RATE_HZ)
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=limits.MAX_CHANNELS)
    dtype: SampleType = "float64"
    line_hz: Annotated[float, Field(ge=_MIN_LINE_HZ, le=_MAX_LINE_HZ)] | None = None
    contacts: tuple[ContactInfo, ...] = ()
    row_lengths: dict[Name, Annotated[int, Field(ge=1)]] = {}
    omitted: dict[Name, Line] = {}
    notices: tuple[Line, ...] = ()
    simulated: bool = False
    part: int = 0
    device: Name = ""

    @property
    def numpy_dtype(self) -> np.dtype[Any]:
        """The sample type as it is stored and sent, which is little-endian."""
        return np.dtype(self.dtype).newbyteorder("<")

    @property
    def row_bytes(self) -> int:
        """The size of one sample of all channels."""
        return len(self.channels) * self.numpy_dtype.itemsize

    def with_changes(self, **changes: object) -> "Header":
        """Return a validated copy with some fields changed."""
        fields = dict(self) | changes
        return make_header("The recording", **fields)


def check_limits(source: str, channels: int, sampling_rate_hz: float) -> None:
    """Refuse a source that is past the stated limits, before anything is allocated for it.

    Args:
        source: What to call the source at the start of the error message.
        channels: How many channels it has.
        sampling_rate_hz: Its sampling rate.
    """
    if not 1 <= channels <= limits.MAX_CHANNELS:
        raise InputError(
            f"{source} has {channels} channels, and ecogmon takes 1 to {limits.MAX_CHANNELS}. "
            "Export or send only the intracranial ones."
        )
    if not limits.MIN_RATE_HZ <= sampling_rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(
            f"{source} is sampled at {sampling_rate_hz:g} Hz, and ecogmon takes "
            f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:g} Hz. Choose the EEG signal, or "
            "export it at a rate in that range."
        )


def make_header(source: str, **fields: Any) -> Header:  # noqa: ANN401 - validated by the model
    """Build a header, or raise an `InputError` that says what is wrong with it.

    Args:
        source: What to call the source at the start of the error message.
        **fields: The fields of `Header`.
    """
    check_limits(source, len(fields["channels"]), fields["sampling_rate_hz"])
    try:
        return Header(**fields)
    except ValidationError as error:
        raise InputError(f"{source} cannot be used: {first_problem(error)}.") from error


def first_problem(error: ValidationError) -> str:
    """Describe the first thing that failed validation, as `field: problem`."""
    problem = error.errors()[0]
    field = ".".join(str(part) for part in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ")
    return f"{field}: {message}" if field else message


@dataclass(frozen=True)
class Block:
    """Consecutive samples, in the header's type and units. The first has the index `start`."""

    start: int
    samples: Samples

    @property
    def stop(self) -> int:
        """The index after the last sample."""
        return self.start + len(self.samples)

    def pieces(self, length: int) -> Iterator["Block"]:
        """Yield the block in pieces of at most `length` samples, without copying them."""
        if 0 < len(self.samples) <= length:  # the usual case on a stream, kept cheap
            yield self
            return
        for offset in range(0, len(self.samples), length):
            yield Block(self.start + offset, self.samples[offset : offset + length])


class Pose(Record):
    """Where an electrode lies in a drawing, in contact widths, with y running downwards.

    `x` and `y` are the centre of its first contact. Its rows run to the right and follow each other
    downwards, until it is flipped left to right, and then turned clockwise about that contact.
    """

    electrode: Name
    x: _Length = 0.0
    y: _Length = 0.0
    turn_deg: Annotated[float, Field(ge=0, lt=360)] = 0.0
    is_flipped: bool = False


class DrawnPhotograph(Record):
    """A photograph in the case folder. Its top left corner is at 0, 0 of the drawing."""

    name: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    width: Annotated[_Length, Field(gt=0)]
    height: Annotated[_Length, Field(gt=0)]


class Drawing(Record):
    """How one placement's electrodes lay. `sides` says what is at the top, right, bottom and left."""

    poses: Annotated[tuple[Pose, ...], Field(max_length=limits.MAX_CHANNELS)] = ()
    sides: tuple[Name, Name, Name, Name] = ("", "", "", "")
    photograph: DrawnPhotograph | None = None


_REQUIRED_FIELDS_BY_ACTION = {
    "start": ("stage",),
    "rename": ("stage", "text"),
    "trim": ("stage", "span"),
    "discard": ("stage",),
    "moved": ("stage",),
    "phase": ("stage", "phase"),
    "layout": ("electrodes", "shape"),
    "draw": ("drawing",),
    "connected": ("electrodes",),
    "anaesthesia": ("agent",),
    "label": ("contacts", "label"),
    "unlabel": ("contacts",),
    "unmark": ("span",),
    "reject": ("contacts", "span"),
    "accept": ("contacts", "span", "kind"),
    "add": ("contacts", "span", "kind"),
}


class Mark(Record):
    """Something said about a case by a person, a sender or a sidecar, such as a stage's start.

    It was made at the index `sample` of a recording. `docs/case-folder.md` gives the fields that
    each action uses. Marks with the same `group`, other than 0, are one act, and are undone together.
    """

    action: Literal[
        "start",
        "stop",
        "artifact",
        "note",
        "rename",
        "trim",
        "discard",
        "moved",
        "phase",
        "layout",
        "draw",
        "connected",
        "anaesthesia",
        "label",
        "unlabel",
        "reject",
        "accept",
        "add",
        "seizure",
        "unmark",
        "undo",
    ]
    sample: SampleIndex = 0
    recording: Annotated[int, Field(ge=0)] = 0
    stage: Name = ""
    length: SampleIndex = 0
    within: Annotated[int, Field(ge=0)] = 0
    span: tuple[SampleIndex, SampleIndex] | None = None
    contacts: Annotated[tuple[Name, ...], Field(max_length=limits.MAX_CHANNELS)] = ()
    label: Label | None = None
    text: Line = ""
    phase: Annotated[int, Field(ge=1, le=limits.MAX_STAGES)] | None = None
    moved: bool = False
    like: Name = ""
    everywhere: bool = False
    electrodes: Annotated[tuple[Name, ...], Field(max_length=limits.MAX_CHANNELS)] = ()
    shape: tuple[_Side, _Side] | None = None
    drawing: Drawing | None = None
    group: SampleIndex = 0
    agent: Name = ""
    at: SampleIndex | None = None
    kind: Name = ""

    @model_validator(mode="after")
    def _check_required_fields(self) -> Self:
        for field in _REQUIRED_FIELDS_BY_ACTION.get(self.action, ()):
            if not getattr(self, field):
                raise ValueError(f"{self.action} needs its {field}")
        return self

    @property
    def can_be_undone(self) -> bool:
        """False for a sender's or a sidecar's artifact, which has a `length` and no `span`."""
        return self.action != "artifact" or self.span is not None

    def shifted(self, samples: int) -> "Mark":
        """Return a copy that is `samples` later. Any part of it before sample 0 is cut off."""
        sample = self.sample + samples
        cut_off = max(-sample, 0)
        length = max(self.length - cut_off, 0)
        sample = min(max(sample, 0), limits.MAX_SAMPLE_INDEX)
        return self.model_copy(update={"sample": sample, "length": length})


@dataclass(frozen=True)
class Cue:
    """An LSL trigger or a file's annotation. Its text may identify the patient, so is never stored."""

    sample: int
    text: str
    length: int = 0


@dataclass(frozen=True)
class Notice:
    """Something the user should know. A later notice on the same `topic` replaces this one.

    One that `is_alarm` is also shown as an alarm in a live case, until it is replaced.
    """

    text: str
    topic: str = ""
    is_alarm: bool = False


# None means that nothing has arrived yet. It lets the reader of a silent stream stop.
Item = Header | Block | Mark | Cue | Notice | None


@dataclass(frozen=True)
class Source:
    """An open file or stream.

    Attributes:
        header: Describes the first recording. Later headers come among the items.
        items: Everything that follows the first header, in order.
        live: Whether samples keep arriving at their own pace, however slowly they are read.
        duration_s: The total length, if it is known.
        on_time_axis: Converts a sample number from a sidecar to a sample index. They differ in
            formats whose sidecars do not count the pauses in a recording.
    """

    header: Header
    items: Iterator[Item]
    live: bool = False
    duration_s: float | None = None
    on_time_axis: Callable[[int], int] = int
