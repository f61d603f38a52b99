"""The markers. An entry here is all that display, export and comparison need to pick one up."""

from collections.abc import Callable
from dataclasses import dataclass

from configs.settings import Settings
from processors import baseline_features, fragility, source_sink
from processors.amplitude import Amplitude
from processors.events import screening
from processors.events.spikes import spike_detector
from processors.fragility.marker import Fragility
from processors.frames import Layout, Marker
from processors.views import View


@dataclass(frozen=True)
class MarkerSpec:
    """How to build a marker, and how to read its frames.

    The maps of a marker that `counts` hold numbers of events, which become rates per clean minute.
    In a `network` marker, each contact's value depends on which others there are. An `optional`
    one is paused when the computer cannot keep up.
    """

    name: str
    title: str
    build: Callable[[Settings, Layout], Marker]
    maps: tuple[str, ...]
    views: tuple[View, ...]
    counts: bool = False
    network: bool = False
    optional: bool = False
    has_model: bool = False

    def is_enabled(self, settings: Settings) -> bool:
        return bool(getattr(getattr(settings, self.name, None), "enabled", True))


def _feature_view(name: str) -> View:
    title, is_power = name.replace("_", " ").capitalize(), name.endswith("power")
    return View(
        name, title, name, "µV²/Hz" * is_power, (0.01, 1e4) if is_power else None, is_log=is_power
    )


MARKERS = (
    MarkerSpec(
        "fragility",
        "Fragility",
        lambda settings, layout: Fragility(settings.fragility, layout),
        fragility.MAPS,
        (View("fragility", "Fragility", "product", calibrated=True),),
        network=True,
    ),
    MarkerSpec(
        "hfo",
        "HFO rate",
        lambda settings, layout: screening.hfo_detector(settings.hfo, layout),
        screening.MAPS,
        (
            View.of_rate("hfo", "HFO rate", "any", calibrated=True),
            View.of_rate("ripple", "Ripple rate", "ripple"),
            View.of_rate("fast_ripple", "Fast ripple rate", "fast_ripple"),
        ),
        counts=True,
    ),
    MarkerSpec(
        "spikes",
        "Spike rate",
        lambda settings, layout: spike_detector(settings.spikes, layout),
        ("spike",),
        (View.of_rate("spikes", "Spike rate", "spike", calibrated=True),),
        counts=True,
        optional=True,
    ),
    MarkerSpec(
        "source_sink",
        "Source-sink",
        lambda settings, layout: source_sink.SourceSink(settings.source_sink, layout),
        source_sink.MAPS,
        (
            View("source_sink", "Source-sink index", "index"),
            View("sink", "Sink index", "sink", compared=False),
            View("source", "Source index", "source", compared=False),
            View("influence", "Source influence", "influence", compared=False),
            View("connectivity", "Sink connectivity", "connectivity", compared=False),
        ),
        network=True,
        optional=True,
        has_model=True,
    ),
    MarkerSpec(
        "amplitude",
        "Amplitude",
        lambda *_: Amplitude(),
        ("rms_uv",),
        (View("amplitude", "Amplitude", "rms_uv", "µV", (3.0, 1000.0), is_log=True),),
    ),
    MarkerSpec(
        "features",
        "The baseline features",
        lambda _, layout: baseline_features.BaselineFeatures(layout),
        baseline_features.MAPS,
        tuple(map(_feature_view, baseline_features.MAPS)),
        network=True,
        optional=True,
    ),
)
SPECS = {spec.name: spec for spec in MARKERS}


def enabled_markers(settings: Settings) -> list[MarkerSpec]:
    return [spec for spec in MARKERS if spec.is_enabled(settings)]
