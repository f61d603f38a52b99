"""The markers. An entry here is all that display, export and comparison need to pick one up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from configs.settings import Settings
from processors import baseline_features, fragility, source_sink
from processors.amplitude import Amplitude
from processors.events import hfo
from processors.events.common_screen import screen_common
from processors.events.detector import Detector, keep_every_event
from processors.events.kinds import ANY_HFO, HFO_KINDS, SPIKE, EventKind
from processors.events.rule import Rule
from processors.events.spikes import SpikeRule
from processors.fragility.marker import Fragility
from processors.frames import Layout, Marker, UnavailableError
from processors.views import View

_WARM_UP_S = 3.0  # of clean signal, before a rule sets its first thresholds
_POWER_SCALE_UV2_PER_HZ = (0.01, 1e4)
_AMPLITUDE_SCALE_UV = (3.0, 1000.0)


@dataclass(frozen=True)
class MarkerSpec:
    """How to build a marker, and how to read its frames.

    Attributes:
        name: Its name in result files, and that of its section of the settings, if it has one.
        title: What people read.
        build: Makes the marker. It may raise `UnavailableError`.
        maps: The names of the maps in its frames.
        views: The maps that are shown and compared.
        counts_events: Its maps hold numbers of events, which become rates per clean minute.
        is_network: Each contact's value depends on which other contacts there are.
        is_optional: It is paused when the computer cannot keep up.
        has_model: Its frames carry a linear model.
        unavailable_maps: Gives the reason for each map that has no values although the marker runs.
    """

    name: str
    title: str
    build: Callable[[Settings, Layout], Marker]
    maps: tuple[str, ...]
    views: tuple[View, ...]
    counts_events: bool = False
    is_network: bool = False
    is_optional: bool = False
    has_model: bool = False
    unavailable_maps: Callable[[Layout], dict[str, str]] = lambda _layout: {}

    def is_enabled(self, settings: Settings) -> bool:
        section = getattr(settings, self.name, None)
        return bool(getattr(section, "enabled", True))


def event_marker(
    name: str,
    kind: EventKind,
    build_rule: Callable[[Settings, Layout], Rule],
    calibrated: bool = False,
    rejects_common: Callable[[Settings], bool] = lambda _settings: False,
) -> MarkerSpec:
    """Return the marker that counts one kind of event, with its rate as its view."""

    def build(settings: Settings, layout: Layout) -> Detector:
        if reason := kind.why_unavailable(layout.source_rate_hz, layout.low_pass_hz):
            raise UnavailableError(reason)
        screen = partial(screen_common, layout) if rejects_common(settings) else keep_every_event
        return Detector([build_rule(settings, layout)], (kind.name,), layout, _WARM_UP_S, screen)

    title = f"{kind.title} rate"
    view = View.of_rate(name, title, kind.name, calibrated)
    return MarkerSpec(name, title, build, (kind.name,), (view,), counts_events=True)


def _feature_view(name: str) -> View:
    title = name.replace("_", " ").capitalize()
    if name.endswith("power"):
        return View(
            name, title, name, "µV²/Hz", _POWER_SCALE_UV2_PER_HZ, is_log=True, marker="features"
        )
    return View(name, title, name, scale=None, marker="features")


def _source_sink_view(name: str, title: str) -> View:
    return View(name, title, name, compared=False, marker="source_sink")


FRAGILITY = MarkerSpec(
    name="fragility",
    title="Fragility",
    build=lambda settings, layout: Fragility(settings.fragility, layout),
    maps=fragility.MAPS,
    views=(View("fragility", "Fragility", "product", calibrated=True),),
    is_network=True,
)
HFO = MarkerSpec(
    name="hfo",
    title="HFO rate",
    build=lambda settings, layout: hfo.hfo_detector(settings.hfo, layout),
    maps=hfo.MAPS,
    views=(
        View.of_rate("hfo", "HFO rate", ANY_HFO, calibrated=True),
        *(
            View.of_rate(kind.name, f"{kind.title} rate", kind.name, calibrated=True)
            for kind in HFO_KINDS
        ),
    ),
    counts_events=True,
)
SPIKES = event_marker(
    "spikes",
    SPIKE,
    lambda settings, layout: SpikeRule(settings.spikes, layout),
    calibrated=True,
    rejects_common=lambda settings: settings.spikes.reject_common,
)
SOURCE_SINK = MarkerSpec(
    name="source_sink",
    title="Source-sink",
    build=lambda settings, layout: source_sink.SourceSink(settings.source_sink, layout),
    maps=source_sink.MAPS,
    views=(
        View("source_sink", "Source-sink index", "index"),
        _source_sink_view("sink", "Sink index"),
        _source_sink_view("source", "Source index"),
        _source_sink_view("influence", "Source influence"),
        _source_sink_view("connectivity", "Sink connectivity"),
    ),
    is_network=True,
    is_optional=True,
    has_model=True,
)
AMPLITUDE = MarkerSpec(
    name="amplitude",
    title="Amplitude",
    build=lambda _settings, _layout: Amplitude(),
    maps=("rms_uv",),
    views=(View("amplitude", "Amplitude", "rms_uv", "µV", _AMPLITUDE_SCALE_UV, is_log=True),),
)
FEATURES = MarkerSpec(
    name="features",
    title="The baseline features",
    build=lambda _settings, layout: baseline_features.BaselineFeatures(layout),
    maps=baseline_features.MAPS,
    views=tuple(map(_feature_view, baseline_features.MAPS)),
    is_network=True,
    is_optional=True,
    unavailable_maps=baseline_features.unavailable_maps,
)

MARKERS = (
    FRAGILITY,
    HFO,
    SPIKES,
    SOURCE_SINK,
    AMPLITUDE,
    FEATURES,
)
MARKER_NAMED = {spec.name: spec for spec in MARKERS}
MARKER_OF_VIEW = {view.name: spec for spec in MARKERS for view in spec.views}


def enabled_markers(settings: Settings) -> list[MarkerSpec]:
    return [spec for spec in MARKERS if spec.is_enabled(settings)]
