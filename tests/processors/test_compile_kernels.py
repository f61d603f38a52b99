"""A kernel that `compile_kernels` misses would be compiled while a stream waits."""

from configs.settings import Settings
from processors.interference.meter import SPECTRUM, SpectrumMeter
from processors.pipeline import compile_kernels


def test_compiling_measures_a_spectrum_although_its_signal_is_shorter_than_a_window(monkeypatch):
    frames = []
    push = SpectrumMeter.push

    def push_and_note(meter, chunks, final):
        made = push(meter, chunks, final)
        frames.extend(made)
        return made

    monkeypatch.setattr(SpectrumMeter, "push", push_and_note)
    compile_kernels(Settings())
    assert SPECTRUM in {name for name, _ in frames}
