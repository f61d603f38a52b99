"""Raw samples of one recording in, every marker's frames out."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from configs.errors import plain_reason
from configs.settings import Settings
from processors import mains
from processors.conditioner import LONGEST_RETRACTION_S, Conditioner, Instructions
from processors.events.kinds import HFO_KINDS
from processors.filters import stride_for
from processors.frames import STEP_S, Chunk, Floats, Frame, Layout, Marker, UnavailableError
from processors.geometry import Geometry
from processors.markers import enabled_markers
from processors.montage import Montage
from processors.retraction import Holding
from processors.steps import Step, Stepper

QUALITY = "quality"
Spread = Callable[[Callable[[str], list[list[Frame]]], Iterable[str]], Iterable[list[list[Frame]]]]


@dataclass
class Output:
    """What one push produced. Frames come with their marker's name, or with `QUALITY`.

    `fresh` frames are for display: they are immediate, and come again if they are retracted.
    `frames` are final, about a second later.
    """

    chunks: list[Chunk] = field(default_factory=list)
    fresh: list[tuple[str, Frame]] = field(default_factory=list)
    frames: list[tuple[str, Frame]] = field(default_factory=list)


class Pipeline:
    """Filters, quality and markers for a fixed set of recorded contacts.

    With `mains_hz` None, the first second is held back until it has shown the mains frequency.
    Markers in `paused` are passed over. `spread` may be replaced with a map that uses threads.
    """

    def __init__(
        self,
        settings: Settings,
        contacts: Sequence[str],
        source_rate_hz: float,
        mains_hz: tuple[float, ...] | None,
        geometry: Geometry,
    ) -> None:
        stride = stride_for(source_rate_hz)
        self.settings = settings
        self.recorded = Layout(tuple(contacts), source_rate_hz / stride, stride)
        self.montage = Montage(settings.preprocess.reference, contacts, geometry)
        self.geometry = geometry
        derived = self.montage.contacts
        self.layout = Layout(derived, self.recorded.rate_hz, stride, geometry.distant(derived))
        self.mains_hz = mains_hz
        self.told = Instructions()
        self.unavailable: dict[str, str] = {}
        self.too_slow_for = {
            kind.name: reason
            for kind in HFO_KINDS
            if (reason := kind.why_unavailable(source_rate_hz))
        }
        self.failed: set[str] = set()
        self.paused: set[str] = set()
        self.spread: Spread = map
        self._reached: dict[str, int] = {}
        self._stepper = Stepper(self.layout.rows(STEP_S) * stride, len(contacts))
        self._held: list[Step] = []
        self._holding = Holding(8 * self.layout.rows(LONGEST_RETRACTION_S / 8) * stride)
        self._conditioner: Conditioner | None = None
        self._markers: dict[str, Marker] = {}
        self.specs = enabled_markers(settings)
        for spec in self.specs:
            try:
                self._markers[spec.name] = spec.build(settings, self.layout)
            except UnavailableError as error:
                self.unavailable[spec.name] = str(error)

    def why_not(self, marker: str, view: str) -> str | None:
        """Say why a view of a marker has no values, if it has none."""
        return self.unavailable.get(marker) or self.too_slow_for.get(view)

    def push(self, start: int, samples: Floats) -> Output:
        """Take any number of samples. A `start` past the last sample's end is a gap."""
        self._held += self._stepper.push(start, samples)
        if self._conditioner or len(self._held) >= math.ceil(mains.PROBE_S / STEP_S):
            return self._run_held()
        return Output() if self.mains_hz is None else self._run_held()

    def finish(self) -> Output:
        self._held += self._stepper.finish()
        output = self._run_held()
        for name in list(self._markers):
            frames = self._guarded(name, self._markers[name].finish)
            output.fresh += [self._holding.add(name, frame) for frame in frames]
        output.frames += self._holding.release(None)
        return output

    def _run_held(self) -> Output:
        steps, self._held = self._held, []
        if not steps:
            return Output()
        conditioner = self._conditioner = self._conditioner or self._build_conditioner(steps)
        prepared = [conditioner.push(step, self.told) for step in steps]
        self.told.exclusions = [each for each in self.told.exclusions if each.stop > steps[-1].stop]
        output = Output([chunk for chunk, _, _ in prepared])
        names = [name for name in self._markers if name not in self.paused]
        made = list(self.spread(partial(self._run_marker, output.chunks), names))
        for at, (chunk, quality, retraction) in enumerate(prepared):
            output.fresh += self._holding.retract(retraction) if retraction else []
            output.fresh.append(self._holding.add(QUALITY, quality))
            for name, frames in zip(names, made, strict=True):
                output.fresh += [self._holding.add(name, frame) for frame in frames[at]]
            output.frames += self._holding.release(chunk.stop)
        return output

    def _build_conditioner(self, steps: list[Step]) -> Conditioner:
        if self.mains_hz is None:
            probe = [step.samples for step in steps[: math.ceil(mains.PROBE_S / STEP_S)]]
            line_hz = mains.detect_mains(np.vstack(probe), self.layout.source_rate_hz)
            # Mains may appear later, and stages must be filtered alike: in doubt, notch both.
            self.mains_hz = (line_hz,) if line_hz else mains.CANDIDATES_HZ
        return Conditioner(self.settings, self.recorded, self.montage, self.mains_hz)

    def _run_marker(self, chunks: list[Chunk], name: str) -> list[list[Frame]]:
        return [self._guarded(name, partial(self._advance, name, chunk)) for chunk in chunks]

    def _advance(self, name: str, chunk: Chunk) -> list[Frame]:
        if chunk.start != self._reached.get(name):  # after a gap, or a pause
            self._markers[name].reset()
        self._reached[name] = chunk.stop
        return self._markers[name].push(chunk)

    def _guarded(self, name: str, call: Callable[[], list[Frame]]) -> list[Frame]:
        try:
            return call() if name in self._markers else []
        except Exception as error:  # noqa: BLE001 - one marker's bug must not end an operation
            del self._markers[name]
            self.failed.add(name)
            self.unavailable[name] = (
                f"it stopped after an error ({type(error).__name__}: {plain_reason(error)})"
            )
            return []


def compile_kernels(settings: Settings) -> None:
    """Run every kernel once, so that compiling never holds up a stream."""
    rate_hz = 2000.0
    samples = np.random.default_rng(0).standard_normal((round(2.5 * rate_hz), 4))
    samples[3000:3100, 0] += 5 * np.sin(np.arange(100) / 2)  # an event, to reach the search
    as_recorded = settings.preprocess.model_copy(update={"reference": "recorded"})
    settings = settings.model_copy(update={"preprocess": as_recorded})
    pipeline = Pipeline(settings, ["1", "2", "3", "4"], rate_hz, (), Geometry())
    pipeline.push(0, samples)
    pipeline.finish()
