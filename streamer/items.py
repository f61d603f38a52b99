"""What a source yields. Headers and marks are also stored and sent, so their fields are fixed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from configs import limits
from configs.errors import InputError
from configs.text import printable

Samples = NDArray[Any]
SampleType = Literal["int16", "int32", "float32", "float64"]
Label = Literal["resected", "edge", "cavity", "onset", "bad", "good"]
Name = Annotated[str, Field(max_length=limits.MAX_NAME_CHARS), AfterValidator(printable)]
Line = Annotated[str, Field(max_length=limits.MAX_NOTE_CHARS), AfterValidator(printable)]
SampleIndex = Annotated[int, Field(ge=0, le=limits.MAX_SAMPLE_INDEX)]


class Record(BaseModel):
    """A frozen value that is stored as JSON. Unknown fields are ignored, so new ones can be added."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Channel(Record):
    """One column of samples. Its value in `unit` is the sample times `gain`, plus `offset`."""

    name: Name
    unit: Name = ""
    gain: float = 1.0
    offset: float = 0.0


class ContactInfo(Record):
    """What a sidecar or table says of a contact. It is joined to a channel by name."""

    name: Name
    auxiliary: bool = False
    labels: tuple[Label, ...] = ()
    position_mm: tuple[float, float, float] | None = None


class Header(Record):
    """What stays the same throughout one recording. A new header starts a new recording."""

    sampling_rate_hz: float = Field(ge=limits.MIN_RATE_HZ, le=limits.MAX_RATE_HZ)
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=limits.MAX_CHANNELS)
    dtype: SampleType = "float64"
    line_hz: Annotated[float, Field(ge=15, le=400)] | None = None
    contacts: tuple[ContactInfo, ...] = ()
    row_lengths: dict[Name, Annotated[int, Field(ge=1)]] = {}
    omitted: dict[Name, Line] = {}
    notices: tuple[Line, ...] = ()
    simulated: bool = False
    part: int = 0  # tells apart successive recordings that are otherwise alike

    @property
    def numpy_dtype(self) -> np.dtype[Any]:
        return np.dtype(self.dtype).newbyteorder("<")

    @property
    def row_bytes(self) -> int:
        return len(self.channels) * self.numpy_dtype.itemsize

    def but(self, **changes: object) -> "Header":
        """Return a validated copy with some fields changed."""
        return make_header("The recording", **{**dict(self), **changes})


def check_limits(source: str, channels: int, sampling_rate_hz: float) -> None:
    """Refuse a source that is past the stated limits, before anything is allocated for it."""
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
    """Build a header, explaining to the user whatever is wrong with it."""
    check_limits(source, len(fields["channels"]), fields["sampling_rate_hz"])
    try:
        return Header(**fields)
    except ValidationError as error:
        raise InputError(f"{source} cannot be used: {first_problem(error)}.") from error


def first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    where = ".".join(map(str, problem["loc"]))
    return f"{where}{': ' * bool(where)}{problem['msg'].removeprefix('Value error, ')}"


@dataclass(frozen=True)
class Block:
    """Consecutive samples as (samples, channels), in the header's type and units."""

    start: int
    samples: Samples

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)


_NEEDS = {
    "start": ("stage",),
    "rename": ("stage", "text"),
    "trim": ("stage", "span"),
    "discard": ("stage",),
    "moved": ("stage",),
    "label": ("contacts", "label"),
    "unlabel": ("contacts",),
    "reject": ("contacts", "span"),
}


class Mark(Record):
    """Something that a person, a sender or a sidecar said, after `sample` samples of a recording.

    `docs/case-folder.md` gives the fields that each action uses.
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
        "label",
        "unlabel",
        "reject",
        "seizure",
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

    @model_validator(mode="after")
    def _has_what_its_action_needs(self) -> Self:
        for field in _NEEDS.get(self.action, ()):
            if not getattr(self, field):
                raise ValueError(f"{self.action} needs its {field}")
        return self

    def shifted(self, samples: int) -> "Mark":
        """Return the mark on another count of samples, cut off where that count begins."""
        sample = self.sample + samples
        length = max(self.length + min(sample, 0), 0)
        sample = min(max(sample, 0), limits.MAX_SAMPLE_INDEX)
        return self.model_copy(update={"sample": sample, "length": length})


@dataclass(frozen=True)
class Cue:
    """A marker's or an annotation's text. It may identify the patient, so it is never stored."""

    sample: int
    text: str
    length: int = 0


@dataclass(frozen=True)
class Notice:
    """Something the user should know. A later notice on the same `topic` replaces this one."""

    text: str
    topic: str = ""


# None means that nothing has arrived yet. It lets the reader of a silent stream stop.
Item = Header | Block | Mark | Cue | Notice | None


@dataclass(frozen=True)
class Source:
    """An open file or stream. `items` follow `header`; only a `live` one cannot wait for us.

    `on_time_axis` places a time that a sidecar gives, where the format leaves pauses out of those.
    """

    header: Header
    items: Iterator[Item]
    live: bool = False
    duration_s: float | None = None
    on_time_axis: Callable[[int], int] = int
