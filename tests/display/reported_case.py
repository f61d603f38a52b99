"""A small case with a finding, for the tests of the report."""

from dataclasses import replace

import ecogmon
from display.pictures import TracePage
from display.reading import Trace
from streamer.simulator import waveforms
from tests.support import names, noise, setup

# When each ripple on G2 starts, and its size in microvolts.
RIPPLES = {4.0: 150, 5.2: 300, 6.4: 200, 7.6: 250, 8.8: 120, 10.0: 180}


def case_with_ripples(folder):
    """G2 has a finding in `pre`, and nothing remains in `post`."""
    values = noise(18)
    for start_s, size_uv in RIPPLES.items():
        wave = size_uv * waveforms.oscillation(1000, 140, 12)
        values[round(start_s * 1000) :][: len(wave), 1] += wave
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=names(6),
        stages={"pre": (0, 12), "post": (12, None)},
        settings=setup(),
        out=folder,
    )


def with_traces(sample, contacts, uv):
    """Return a sample of ECoG with other traces, from (contacts, columns) microvolts."""
    traces = tuple(Trace(name, "G", (name,)) for name in contacts)
    return replace(sample, page=TracePage(replace(sample.page.request, traces=traces), uv, uv))
