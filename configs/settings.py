"""The settings schema. `presets/default.toml` explains every key."""

import re
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from configs.limits import MAX_NAME_CHARS, MAX_RATE_HZ
from configs.units import microvolts_per

_MAX_ROW_LENGTH = 2**31 - 1  # it must fit in NumPy's integers
_MIN_FAST_RIPPLE_WIDTH_HZ = 100  # a narrower filter rings for as long as a fast ripple lasts
_HOST = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")


def _as_text(value: object) -> object:
    """Accept a whole number for a text, because a channel may be named 7."""
    return str(value) if type(value) is int else value


def _as_names(value: object) -> object:
    """Accept `G1,G2` for a list, because brackets and quotes are awkward in a shell."""
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name.strip()]
    return [value] if type(value) is int else value


def _as_word(value: object) -> object:
    """Accept a choice in any case, and with spaces around it."""
    return value.strip().lower() if isinstance(value, str) else value


def _not_a_switch(value: object) -> object:
    """Refuse true and false, which pydantic would read as 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _storable(text: str) -> str:
    """Refuse what cannot be written as UTF-8, such as an argument in another code page."""
    try:
        text.encode()
    except UnicodeEncodeError:
        raise ValueError("it should be retyped, because it has a broken character") from None
    return text


Key = Annotated[str, AfterValidator(_storable)]
Text = Annotated[str, BeforeValidator(_as_text), AfterValidator(_storable)]
Names = Annotated[tuple[Text, ...], BeforeValidator(_as_names)]
Number = Annotated[float, BeforeValidator(_not_a_switch)]
Count = Annotated[int, BeforeValidator(_not_a_switch)]
AnyCase = BeforeValidator(_as_word)

MainsHz = Annotated[Number, Field(ge=15, le=400)]
CutoffHz = Annotated[Number, Field(gt=0)]
# No signal is analysed at over 2,500 Hz, which holds a band up to 1,000 Hz.
UpperEdgeHz = Annotated[Number, Field(ge=400, le=1000)]
RowLength = Annotated[Count, Field(ge=1, le=_MAX_ROW_LENGTH)]
StageName = Annotated[
    str,
    BeforeValidator(_as_text),
    Field(min_length=1, max_length=MAX_NAME_CHARS),
    AfterValidator(_storable),
]
Detector = Literal["rms", "line-length", "hilbert", "morphology", "mne-hfo"]


class Section(BaseModel):
    """A table of settings: it cannot be changed, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class SourceSettings(Section):
    """Corrections to what a source says about itself, and how long to wait for it."""

    unit: Text = "auto"
    gain: Number = Field(default=1.0, gt=0)
    rate_hz: Number = Field(default=0.0, ge=0, le=MAX_RATE_HZ)
    labels: Names = ()
    low_pass_hz: Annotated[Literal["auto", "off"] | CutoffHz, AnyCase] = "auto"
    stream: Text = ""
    wait_s: Number = Field(default=10.0, ge=1, le=86_400)
    buffer_s: Number = Field(default=30.0, ge=1, le=600)

    def wait_for_a_person_s(self, usual_s: float) -> float:
        """Return how long to wait for what someone has to do first. The default suits a stream."""
        return usual_s if self.wait_s == SourceSettings().wait_s else self.wait_s

    @field_validator("labels", mode="before")
    @classmethod
    def _labels_have_an_order(cls, labels: object) -> object:
        if isinstance(labels, set | frozenset):
            raise ValueError("it should be a list, because a set has no order")
        return labels

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        if unit != "auto" and microvolts_per(unit) is None:
            raise ValueError("it should be auto, V, mV, uV, nV or a power of ten such as -6")
        return unit


class ChannelSettings(Section):
    """Which channels are contacts, and how the contacts are arranged."""

    exclude: Names = ()
    include: Names = ()
    row_lengths: dict[Key, RowLength] = {}


class LslSettings(Section):
    """Lab Streaming Layer."""

    discovery: Names = ("local",)
    jitter_ms: Number = Field(default=100.0, ge=1, le=5000)
    publish: bool = False

    @field_validator("discovery")
    @classmethod
    def _scope_or_hosts(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        # These go into liblsl's config, which falls back on multicast if it cannot be parsed.
        are_hosts = all(_HOST.fullmatch(name) for name in names)
        scopes = {"local", "network"} & {name.lower() for name in names}
        if not names or not are_hosts or (scopes and len(names) > 1):
            raise ValueError("it should be local, network, or a list of host names or addresses")
        return tuple(scopes) or names


class CueSettings(Section):
    """Which cues (triggers in a stream, annotations in a file) start and stop stages."""

    stream: Text = ""
    start: dict[Key, StageName] = {"pre": "pre", "post": "post"}
    stop: Names = ("stop", "resection")
    seizure: Names = ("seizure", "seizure onset", "sz onset")


class RecordingSettings(Section):
    """The case folder."""

    low_disk_min: Number = Field(default=120.0, ge=0)
    store_date: bool = False


class ShareSettings(Section):
    """Read-only results for other computers."""

    address: Text = ""
    keys: Text = ""

    @model_validator(mode="after")
    def _address_needs_keys(self) -> Self:
        if self.address and not self.keys:
            raise ValueError(
                "share.address needs share.keys, a folder made with 'ecogmon keys', because "
                "results are only offered encrypted and to listed viewers"
            )
        return self


class PreprocessSettings(Section):
    """Filters and montage."""

    line_hz: Annotated[Literal["auto", "off"] | MainsHz, AnyCase] = "auto"
    highpass_hz: Number = Field(default=0.5, ge=0.05, le=10)
    reference: Annotated[Literal["recorded", "average", "median", "bipolar"], AnyCase] = "recorded"


class QualitySettings(Section):
    """Automatic exclusion of contacts and stretches of time."""

    enabled: bool = True
    keep: Names = ()
    weak_ratio: Number = Field(default=0.25, ge=0, le=0.5)
    noisy_ratio: Number = Field(default=8.0, ge=2)
    artifact_ratio: Number = Field(default=10.0, ge=2)
    recovery_s: Number = Field(default=1.0, ge=0, le=30)
    suppression_ratio: Number = Field(default=0.25, ge=0, le=0.9)


class FragilitySettings(Section):
    """The linear model and its perturbation."""

    window_ms: Number = Field(default=250.0, ge=100, le=2000)
    step_ms: Number = Field(default=125.0, ge=25, le=2000)
    radius: Number = Field(default=1.25, ge=1, le=10)
    ridge: Number = Field(default=0.01, ge=1e-12, le=100)
    ridge_uv2: Number = Field(default=0.0, ge=0)
    search: Annotated[Literal["real", "circle"], AnyCase] = "real"
    circle_points: Count = Field(default=100, ge=2, le=1000)

    @model_validator(mode="after")
    def _no_gap_between_windows(self) -> Self:
        if self.step_ms > self.window_ms:
            raise ValueError("step_ms must not be longer than window_ms")
        return self


class HfoSettings(Section):
    """The HFO detector."""

    enabled: bool = True
    detector: Annotated[Detector, AnyCase] = "rms"
    reject_ringing: bool = True
    reject_distant: bool = True
    rms_window_ms: Number = Field(default=3.0, ge=1, le=50)
    threshold_sd: Number = Field(default=5.0, gt=0)
    min_duration_ms: Number = Field(default=6.0, ge=0, le=100)
    merge_ms: Number = Field(default=10.0, ge=0, le=100)
    min_peaks: Count = Field(default=6, ge=0, le=100)
    peak_threshold_sd: Number = Field(default=3.0, ge=0)
    warm_up_s: Number = Field(default=3.0, ge=1, le=10)
    baseline_s: Number = Field(default=30.0, ge=10, le=600)
    fast_ripple_low_hz: Number = Field(default=250.0, ge=200, le=350)
    fast_ripple_high_hz: UpperEdgeHz = 500.0
    network_high_hz: Annotated[Literal["off"] | UpperEdgeHz, AnyCase] = 600.0

    @model_validator(mode="after")
    def _band_is_wide_enough(self) -> Self:
        if self.fast_ripple_high_hz - self.fast_ripple_low_hz < _MIN_FAST_RIPPLE_WIDTH_HZ:
            raise ValueError(
                f"fast_ripple_high_hz must be at least {_MIN_FAST_RIPPLE_WIDTH_HZ} Hz above "
                "fast_ripple_low_hz"
            )
        return self


class SpikeSettings(Section):
    """The spike detector."""

    enabled: bool = True
    threshold: Number = Field(default=3.65, gt=0)
    reject_common: bool = True


class SourceSinkSettings(Section):
    """The source-sink indices."""

    enabled: bool = True
    ridge: Number = Field(default=0.01, ge=1e-12, le=100)


class FeatureSettings(Section):
    """The twenty baseline features."""

    enabled: bool = False


class FindingSettings(Section):
    """What stands out from normal tissue."""

    spike_per_min: Number = Field(default=5.0, gt=0)
    ripple_per_min: Number = Field(default=2.0, gt=0)
    fast_ripple_per_min: Number = Field(default=0.5, gt=0)
    continuous_s: Number = Field(default=10.0, ge=5)

    @property
    def floors_per_min(self) -> dict[str, float]:
        """The rate that a finding needs, by the name of each kind of event that can be one."""
        return {
            "spike": self.spike_per_min,
            "ripple": self.ripple_per_min,
            "fast_ripple": self.fast_ripple_per_min,
        }


class CompareSettings(Section):
    """The comparison between stages."""

    min_clean_s: Number = Field(default=30.0, ge=0)
    rate_bin_s: Number = Field(default=2.0, ge=0.5, le=60)


class Settings(Section):
    """Every setting of a case. Build one with `load_settings`, which explains mistakes."""

    format: Literal[1] = 1
    source: SourceSettings = SourceSettings()
    channels: ChannelSettings = ChannelSettings()
    lsl: LslSettings = LslSettings()
    markers: CueSettings = CueSettings()
    recording: RecordingSettings = RecordingSettings()
    share: ShareSettings = ShareSettings()
    preprocess: PreprocessSettings = PreprocessSettings()
    quality: QualitySettings = QualitySettings()
    fragility: FragilitySettings = FragilitySettings()
    hfo: HfoSettings = HfoSettings()
    spikes: SpikeSettings = SpikeSettings()
    source_sink: SourceSinkSettings = SourceSinkSettings()
    features: FeatureSettings = FeatureSettings()
    findings: FindingSettings = FindingSettings()
    compare: CompareSettings = CompareSettings()

    @field_validator("format", mode="before")
    @classmethod
    def _format_may_be_quoted(cls, number: object) -> object:
        return 1 if isinstance(number, str) and number.strip() == "1" else number


SECTION_NAMES = tuple(name for name in Settings.model_fields if name != "format")
