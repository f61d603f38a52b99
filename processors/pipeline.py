"""Raw samples of one recording in, every marker's frames out."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from configs.errors import plain_reason
from configs.settings import Settings
from processors import mains
from processors.compare.warm_up import compile_tallies
from processors.conditioner import QUALITY, Conditioner
from processors.decimation import stride_for
from processors.events.kinds import hfo_kinds_for, kinds_for
from processors.events.network_band import network_band
from processors.frames import (
    STEP_S,
    STOPPED,
    Chunk,
    Floats,
    Frame,
    Layout,
    Marker,
    NamedFrame,
    UnavailableError,
)
from processors.geometry import Geometry
from processors.interference.meter import SpectrumMeter
from processors.markers import enabled_markers
from processors.montage import Montage
from processors.overrides import Instructions
from processors.retraction import ProvisionalFrames
from processors.signal_chain import SignalChain
from processors.steps import Step, Stepper

FramesPerChunk = list[list[Frame]]
# The builtin `map`, or a thread pool's: it applies a function to each marker's name.
MarkerMap = Callable[[Callable[[str], FramesPerChunk], Iterable[str]], Iterable[FramesPerChunk]]

_MAINS_PROBE_STEPS = math.ceil(mains.PROBE_S / STEP_S)
# With fewer, markers spend most of their time in Python, and threads only hold each other up.
_SIDE_BY_SIDE_CONTACTS = 64


@dataclass
class Output:
    """What one push produced.

    Attributes:
        chunks: The signal that the markers were given.
        fresh: Frames for display. They are immediate, and come again if they are revised.
        final: Frames for storing and counting, about a second later.
    """

    chunks: list[Chunk] = field(default_factory=list)
    fresh: list[NamedFrame] = field(default_factory=list)
    final: list[NamedFrame] = field(default_factory=list)


OnFresh = Callable[[Output], None]


def pass_over(_output: Output) -> None:
    """Stand in for an `OnFresh` where nobody is waiting."""


class Pipeline:
    """Filters, quality control and markers for a fixed set of recorded contacts.

    Attributes:
        recorded: The contacts as they were recorded.
        layout: The contacts as they are analysed, after the montage.
        kinds: Each kind of event by its name, with the band that the settings give it.
        network_band: The frequencies of the fast-ripple network.
        mains_hz: The frequencies that are notched, or None until the signal has shown them.
        instructions: What people have ruled out or in. Add to it before the samples arrive.
        unavailable: Why a marker cannot run, or has stopped, by its name.
        unavailable_bands: Why a kind of HFO cannot be looked for, by its name.
        unavailable_maps: Why any other map of a marker that runs has no values, by its name.
        failed: The markers that stopped after an error.
        paused: The markers to pass over for the time being.
        map_markers: Replace it with a thread pool's `map` to run the markers of many contacts side by side.
    """

    def __init__(
        self,
        settings: Settings,
        contacts: Sequence[str],
        source_rate_hz: float,
        mains_hz: tuple[float, ...] | None,
        geometry: Geometry,
        low_pass_hz: float | None = None,
    ) -> None:
        stride = stride_for(source_rate_hz)
        rate_hz = source_rate_hz / stride
        self.settings = settings
        self.geometry = geometry
        self.montage = Montage(settings.preprocess.reference, contacts, geometry)
        self.recorded = Layout(tuple(contacts), rate_hz, stride)
        distant = geometry.distant(self.montage.contacts)
        self.layout = Layout(self.montage.contacts, rate_hz, stride, distant, low_pass_hz)
        self.kinds = kinds_for(settings.hfo)
        self.network_band = network_band(settings.hfo, self.layout)
        self.mains_hz = mains_hz
        self.instructions = Instructions()
        self.specs = enabled_markers(settings)
        self.unavailable: dict[str, str] = {}
        self.unavailable_bands = {
            kind.name: reason
            for kind in hfo_kinds_for(settings.hfo)
            if (reason := kind.why_unavailable(source_rate_hz, low_pass_hz))
        }
        self.unavailable_maps = {
            name: reason
            for spec in self.specs
            for name, reason in spec.unavailable_maps(self.layout).items()
        }
        self.failed: set[str] = set()
        self.paused: set[str] = set()
        self.map_markers: MarkerMap = map

        self._stepper = Stepper(self.layout.step_samples, len(contacts))
        self._waiting_steps: list[Step] = []
        self._conditioner: Conditioner | None = None
        self._provisional = ProvisionalFrames(self.layout.step_samples)
        self._spectra = SpectrumMeter(self.layout)
        self._marker_positions: dict[str, int] = {}
        self._markers: dict[str, Marker] = {}
        for spec in self.specs:
            try:
                self._markers[spec.name] = spec.build(settings, self.layout)
            except UnavailableError as error:
                self.unavailable[spec.name] = str(error)

    def why_unavailable(self, marker: str, view: str) -> str | None:
        """Say why a view of a marker has no values, if it has none."""
        return (
            self.unavailable_bands.get(view)
            or self.unavailable_maps.get(view)
            or self.unavailable.get(marker)
        )

    def new_signal_chain(self, mains_hz: Sequence[float] | None) -> SignalChain:
        """Return this pipeline's filters and montage, at rest, with notches at `mains_hz`."""
        highpass_hz = self.settings.preprocess.highpass_hz
        return SignalChain(self.recorded, self.montage, highpass_hz, mains_hz or ())

    def push(self, start: int, samples: Floats, on_fresh: OnFresh = pass_over) -> Output:
        """Take any number of (samples, contacts) microvolts. A `start` past the last is a gap.

        `on_fresh` is given the output as soon as its fresh frames are there. That is before the
        spectra, which take several steps' time every few seconds.
        """
        self._waiting_steps += self._stepper.push(start, samples)
        if self.mains_hz is None and len(self._waiting_steps) < _MAINS_PROBE_STEPS:
            return Output()
        return self._run_waiting_steps(on_fresh)

    def finish(self) -> Output:
        """Return everything that was waiting for more signal."""
        self._waiting_steps += self._stepper.finish()
        output = self._run_waiting_steps(pass_over)
        for name, marker in list(self._markers.items()):
            frames = self._guarded(name, marker.finish)
            output.fresh += [self._provisional.add(name, frame) for frame in frames]
        last_frames = self._provisional.release_all()
        output.final += last_frames + self._spectra.push([], last_frames)
        return output

    def _run_waiting_steps(self, on_fresh: OnFresh) -> Output:
        steps = self._waiting_steps
        self._waiting_steps = []
        if not steps:
            return Output()
        if self._conditioner is None:
            self._conditioner = self._build_conditioner(steps)
        conditioned = [self._conditioner.push(step, self.instructions) for step in steps]
        self.instructions.forget_artifacts_before(steps[-1].stop)

        output = Output(chunks=[step.chunk for step in conditioned])
        running = [name for name in self._markers if name not in self.paused]
        map_markers = (
            self.map_markers if len(self.layout.contacts) >= _SIDE_BY_SIDE_CONTACTS else map
        )
        results = map_markers(partial(self._run_marker, output.chunks), running)
        frames_of = dict(zip(running, results, strict=True))

        for index, step in enumerate(conditioned):
            if step.retraction:
                output.fresh += self._provisional.retract(step.retraction)
            output.fresh.append(self._provisional.add(QUALITY, step.quality))
            for name, frames in frames_of.items():
                output.fresh += [self._provisional.add(name, frame) for frame in frames[index]]
            output.final += self._provisional.release(step.chunk.stop)
        on_fresh(output)
        output.final += self._spectra.push(output.chunks, output.final)
        return output

    def _build_conditioner(self, first_steps: list[Step]) -> Conditioner:
        if self.mains_hz is None:
            probe = np.vstack([step.samples for step in first_steps[:_MAINS_PROBE_STEPS]])
            line_hz = mains.detect_mains(probe, self.layout.source_rate_hz)
            # Mains may appear later, and stages must be filtered alike: in doubt, notch both.
            self.mains_hz = (line_hz,) if line_hz else mains.CANDIDATES_HZ
        return Conditioner(self.settings.quality, self.new_signal_chain(self.mains_hz))

    def _run_marker(self, chunks: list[Chunk], name: str) -> FramesPerChunk:
        return [self._guarded(name, partial(self._push_to_marker, name, chunk)) for chunk in chunks]

    def _push_to_marker(self, name: str, chunk: Chunk) -> list[Frame]:
        marker = self._markers[name]
        if chunk.start != self._marker_positions.get(name):  # after a gap, or a pause
            marker.reset()
        self._marker_positions[name] = chunk.stop
        return marker.push(chunk)

    def _guarded(self, name: str, call: Callable[[], list[Frame]]) -> list[Frame]:
        """Make a call to a marker. If it raises, switch the marker off and say so."""
        if name in self.failed:
            return []
        try:
            return call()
        except Exception as error:  # noqa: BLE001 - one marker's bug must not end an operation
            del self._markers[name]
            self.failed.add(name)
            cause = f"{type(error).__name__}: {plain_reason(error)}"
            self.unavailable[name] = f"{STOPPED} ({cause})"
            return []


def compile_kernels(settings: Settings) -> None:
    """Run every kernel once, so that compiling never holds up a stream."""
    contacts = ["1", "2", "3", "4"]
    rate_hz = 2000.0
    samples = np.random.default_rng(0).normal(0, 20, (round(2.5 * rate_hz), len(contacts)))
    samples[3000:3100, 0] += 100 * np.sin(np.arange(100) / 2)  # an event, to reach the search
    samples[4000:4003, 1] += 2000  # and a transient, to reach every screen
    as_recorded = settings.preprocess.model_copy(update={"reference": "recorded"})
    settings = settings.model_copy(update={"preprocess": as_recorded})
    pipeline = Pipeline(settings, contacts, rate_hz, mains_hz=(), geometry=Geometry())
    # In the middle of a spectrum's window, and then past its end, so that the window is measured.
    pipeline.push(round(2.5 * rate_hz), samples)
    pipeline.push(round(8.0 * rate_hz), samples[: pipeline.layout.step_samples])
    pipeline.finish()
    compile_tallies()
