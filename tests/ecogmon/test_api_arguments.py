"""Every argument of the public API either works as it was meant, or raises `InputError`."""

import datetime
import gc
import math
import tempfile
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecogmon
from ecogmon import InputError
from tests.support import assert_same_results, names, noise, recorded

VALUES = noise(2, 4, 250)
ARGUMENTS = {"data": VALUES, "sampling_rate_hz": 250, "channels": names(4)}
INFO = mne.create_info(names(4), 250, "ecog")
EPOCHS = mne.EpochsArray(VALUES.T[None] / 1e6, INFO, verbose="error")


def analyze(**changes):
    return ecogmon.analyze(**ARGUMENTS | changes)


@pytest.fixture(scope="module")
def case():
    return analyze(stages={"pre": (0, 1), "post": (1, None)}, settings="bipolar")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder, which is the working folder and takes temporary cases too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("dtype", ["float64", "float32", "int16"])
@pytest.mark.parametrize(
    "arrange",
    [lambda array: array, list, lambda array: [list(row) for row in array]],
    ids=["array", "rows", "values"],
)
def test_masked_samples_are_missing(dtype, arrange):
    masked = np.ma.array(VALUES.astype(dtype))
    masked[200:300, 1] = np.ma.masked
    expected = masked.astype(float).filled(np.nan)
    with ecogmon.Engine(250, names(4)) as engine:
        engine.push(arrange(masked))
    for result in (analyze(data=arrange(masked)), engine.finish()):
        np.testing.assert_array_equal(recorded(result)[1], expected)
    assert np.isfinite(masked.data).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": {"preprocess.reference": "bipolar"}},
        {"settings": {"preprocess": {"reference": "bipolar"}}},
        {"stages": {"pre": (None, 1), "post": [1, math.inf]}},
        {"stages": {"pre": np.array([0, 1]), "post": ("1", None)}},
        {"sampling_rate_hz": "250"},
        {"sampling_rate_hz": np.array([[250]])},
        {"channels": np.array(names(4), "S")},
        {"channels": dict.fromkeys(names(4)).keys()},
        {"data": VALUES.tolist()},
    ],
)
def test_other_ways_to_say_the_same_give_the_same_results(case, changes):
    usual = {"stages": {"pre": (0, 1), "post": (1, None)}, "settings": "bipolar"}
    assert_same_results(analyze(**usual | changes), case)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"data": [[1, 2], [3]]}, "every row"),
        ({"sampling_rate_hz": "fast"}, "Give a number"),
        ({"channels": "ABCD"}, "Give a list"),
        ({"channels": set(names(4))}, "in order"),
        ({"channels": dict(enumerate(names(4)))}, "Give a list"),
        ({"channels": ["G1", None, "G3", "G4"]}, "with text"),
        ({"stages": [(0, 1), (1, 2)]}, "Give a dict"),
        ({"stages": {"pre": "01"}}, "start, stop"),
        ({"stages": {"pre": (0, 1, 2)}}, "start, stop"),
        ({"stages": {"pre": (0, np.timedelta64(1, "ns"))}}, "in seconds"),
        ({"stages": {"pre": (0, math.nan)}}, "stop after it starts"),
        ({"stages": {"pre": (1, 1.0001)}}, "shorter than a sample"),
        ({"stages": {1: (0, 1)}}, "with text"),
        ({"settings": {"channels.exclude": "G9"}}, "not one of the channels"),
        ({"settings": {"channels.exclude": "G9"}, "out": None}, "not one of the channels"),
        ({"out": 5}, "Give a path"),
        ({"out": "a\0"}, "no path can have"),
        ({"out": "new/" + "a" * 300}, "Cannot write"),
    ],
)
def test_a_mistake_is_explained_and_leaves_no_folder(scratch, changes, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        analyze(**{"out": "case"} | changes)
    assert refusal.traceback  # it must not be what keeps a folder
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    "container", [EPOCHS, EPOCHS.average(), INFO], ids=["epochs", "evoked", "info"]
)
def test_mnes_other_containers_point_to_the_raw(container):
    with pytest.raises(InputError, match=r"Pass the mne\.io\.Raw"):
        ecogmon.analyze(container)


def test_a_raw_that_is_complex_or_has_lost_its_file_is_refused(scratch):
    raw = mne.io.RawArray(VALUES.T / 1e6, INFO, verbose="error")
    raw.save("a_raw.fif", verbose="error")
    on_disk = mne.io.read_raw("a_raw.fif", verbose="error")
    Path("a_raw.fif").unlink()
    with pytest.raises(InputError, match="still there"):
        ecogmon.analyze(on_disk, out="case")
    with pytest.raises(InputError, match="complex"):
        ecogmon.analyze(raw.apply_hilbert(verbose="error"), out="case")
    assert not list(scratch.iterdir())


def test_first_sample_must_be_whole_and_a_refused_push_takes_nothing():
    with ecogmon.Engine(250, names(4)) as engine:
        for first_sample in (1.5, math.nan, -1, 2**53, "soon"):
            with pytest.raises(InputError, match="first_sample"):
                engine.push(VALUES, first_sample=first_sample)
        engine.push(VALUES, first_sample=0.29 * 100)  # a hair under 29
    indices, _ = recorded(engine.finish())
    assert list(indices) == list(range(29, 529))
    assert engine.summary["complete"]


def test_a_hundredth_stage_is_refused_and_not_dropped():
    engine = ecogmon.Engine(250, names(4))
    for number in range(99):
        engine.start_stage(str(number))
        engine.push(VALUES[:1])
    with pytest.raises(InputError, match="at most 99"):
        engine.start_stage("extra")
    del engine
    gc.collect()


def test_a_case_explains_what_it_does_not_have(case):
    assert len(list(case.samples("1"))) == 2
    with pytest.raises(InputError, match="whole number"):
        case.samples(1.5)
    with pytest.raises(InputError, match="Use events"):
        case.maps("events")
    with pytest.raises(InputError, match="Give a name"):
        case.events(["pre"])


@pytest.mark.parametrize("content", [None, b"PK\3\4\xff\n1", b"{}"], ids=["gone", "junk", "bare"])
def test_a_damaged_case_is_explained(content):
    damaged = analyze()
    for name in ("stage-01_fragility.npz", "summary.json"):
        (damaged.path / name).unlink()
        if content:
            (damaged.path / name).write_bytes(content)
        with pytest.raises(InputError, match="analyze"):
            damaged.maps()
    (damaged.path / "recording-01/samples.bin").unlink()
    with pytest.raises(InputError, match="Restore"):
        list(damaged.samples())


# Texts have no dot, colon or slash, so that none is a URL or a path outside the scratch folder.
LONE_VALUES = (
    st.none()
    | st.booleans()
    | st.integers(-2, 300)
    | st.floats()
    | st.text("G1 \0é\ud800", max_size=4)
    | st.sampled_from(["pre", "hfo", "preprocess", "format", "a" * 300, b"G1", 1j])
    | st.sampled_from([np.ma.masked, np.zeros(2), np.zeros((0, 4)), np.float32(1), np.True_])
    | st.sampled_from([datetime.timedelta(1), np.timedelta64(1, "s"), object(), range(2), len])
    | st.builds(pow, st.just(10), st.sampled_from([30, 400]))
)
ANYTHING = st.recursive(
    LONE_VALUES,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.tuples(inner, inner)
        | st.dictionaries(st.sampled_from(["pre", "hfo", "enabled", "", 1, None]), inner)
    ),
    max_leaves=6,
)
SETTING_KEYS = [
    f"{section}.{key}"
    for section, values in ecogmon.load_settings().model_dump(exclude={"format"}).items()
    for key in values
]


def with_engine(use):
    # The engine's folder is rightly there after a refusal, so only the kind of error is tested.
    with ecogmon.Engine(250, names(4)) as engine, suppress(InputError):
        use(engine)


CALLS = {
    "data": lambda value, _: analyze(data=value),
    "data alone": lambda value, _: ecogmon.analyze(value),
    "rate": lambda value, _: analyze(sampling_rate_hz=value),
    "channels": lambda value, _: analyze(channels=value),
    "one channel": lambda value, _: analyze(channels=[value, *names(3)]),
    "stages": lambda value, _: analyze(stages=value),
    "span": lambda value, _: analyze(stages={"pre": value}),
    "stop": lambda value, _: analyze(stages={"pre": (0, value)}),
    "settings": lambda value, _: analyze(settings=value),
    "out": lambda value, _: analyze(out=value),
    "engine rate": lambda value, _: ecogmon.Engine(value, names(4)).finish(),
    "engine channels": lambda value, _: ecogmon.Engine(250, value).finish(),
    "engine settings": lambda value, _: ecogmon.Engine(250, names(4), settings=value).finish(),
    "engine out": lambda value, _: ecogmon.Engine(250, names(4), out=value).finish(),
    "samples": lambda value, _: with_engine(lambda engine: engine.push(value)),
    "first_sample": lambda value, _: with_engine(
        lambda engine: engine.push(VALUES, first_sample=value)
    ),
    "stage name": lambda value, _: with_engine(lambda engine: engine.start_stage(value)),
    "path": lambda value, _: ecogmon.open_case(value),
    "marker": lambda value, case: case.maps(value),
    "maps stage": lambda value, case: case.maps(stage=value),
    "events stage": lambda value, case: case.events(value),
    "recording": lambda value, case: list(case.samples(value)),
    "overrides": lambda value, _: ecogmon.load_settings(None, value),
}


@pytest.mark.parametrize("parameter", CALLS)
@given(value=ANYTHING)
def test_any_argument_works_or_raises_input_error(scratch, case, parameter, value):
    before = set(scratch.iterdir())
    try:
        CALLS[parameter](value, case)
    except InputError:
        assert set(scratch.iterdir()) <= before


@settings(max_examples=300)
@given(key=st.sampled_from(SETTING_KEYS), value=ANYTHING)
def test_any_setting_is_refused_or_can_be_stored(key, value):
    try:
        loaded = ecogmon.load_settings(None, {key: value})
    except InputError:
        return
    assert ecogmon.Settings.model_validate_json(loaded.model_dump_json()) == loaded
