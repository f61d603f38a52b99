"""The markers. A line here is all that display, export and comparison need to pick one up."""

from collections.abc import Callable
from dataclasses import dataclass

from configs.settings import Settings
from processors import fragility
from processors.amplitude import Amplitude
from processors.frames import Layout, Marker
from processors.hfo import detector as hfo


@dataclass(frozen=True)
class MarkerSpec:
    """How to build a marker, and how to read its frames.

    `headline` is the map that is shown and compared. The maps of a marker that `counts` hold
    numbers of events, which become rates per clean minute. In a `network` marker, each contact's
    value depends on which others there are.
    """

    name: str
    title: str
    build: Callable[[Settings, Layout], Marker]
    maps: tuple[str, ...]
    headline: str
    counts: bool = False
    network: bool = False
    compared: bool = True


MARKERS = (
    MarkerSpec(
        "fragility",
        "Fragility",
        lambda settings, layout: fragility.Fragility(settings.fragility, layout),
        fragility.MAPS,
        "product",
        network=True,
    ),
    MarkerSpec(
        "hfo",
        "HFO rate",
        lambda settings, layout: hfo.HfoDetector(settings.hfo, layout),
        hfo.MAPS,
        "any",
        counts=True,
    ),
    MarkerSpec(
        "amplitude", "Amplitude", lambda *_: Amplitude(), ("rms_uv",), "rms_uv", compared=False
    ),
)
