"""Frames are packed on disk, and nothing is lost by it."""

import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import ecogmon
from ecogmon.case.disk import Disk
from ecogmon.case.frame_store import FrameStore
from ecogmon.case.stages import OPEN
from ecogmon.engine.stored_case import StoredCase
from processors.geometry import Geometry
from processors.pipeline import Pipeline
from tests.support import ROOT, names, pink, setup, write_edf

RATE_HZ = 2048
CONTACTS = 8


@pytest.fixture(scope="module")
def frames_by_marker():
    """A pipeline's frames, with events, a contact that goes flat, and a second with no signal."""
    samples = pink(10, CONTACTS, RATE_HZ, seed=0)
    samples[5 * RATE_HZ : 5 * RATE_HZ + 120, 0] += 150 * np.sin(np.arange(120) / 2)
    samples[6 * RATE_HZ :, 3] = 0.0
    samples[8 * RATE_HZ : 9 * RATE_HZ] = np.nan
    pipeline = Pipeline(setup(), names(CONTACTS), RATE_HZ, (50.0,), Geometry())
    frames = {}
    for name, frame in pipeline.push(0, samples).final + pipeline.finish().final:
        frames.setdefault(name, []).append(frame)
    return frames


def store_of(folder, frames, disk):
    return FrameStore(folder / "store", list(frames[0].maps), CONTACTS, disk)


@pytest.mark.parametrize("marker", ["quality", "fragility", "hfo", "spikes", "amplitude"])
def test_frames_are_read_back_exactly(frames_by_marker, tmp_path, marker):
    frames = frames_by_marker[marker]
    writer = store_of(tmp_path, frames, Disk(tmp_path))
    for frame in frames:
        writer.append(frame)
    writer.flush()
    reader = store_of(tmp_path, frames, disk=None)
    assert reader.stored_until == frames[-1].stop
    assert {frame.clean for frame in frames} == {True, False}
    for made, read in zip(frames, reader.frames(0, OPEN), strict=True):
        assert (made.start, made.stop, made.clean) == (read.start, read.stop, read.clean)
        np.testing.assert_equal(read.maps, dict(made.maps))
        assert {values.dtype for values in read.maps.values()} == {np.dtype("<f8")}


def test_a_kill_in_a_write_loses_only_that_frame(frames_by_marker, tmp_path):
    frames = frames_by_marker["hfo"]
    writer = store_of(tmp_path, frames, Disk(tmp_path))
    for frame in frames:
        writer.append(frame)
    writer.flush()
    path = tmp_path / "store.packed"
    path.write_bytes(path.read_bytes()[:-1])
    read = store_of(tmp_path, frames, disk=None).frames(0, OPEN)
    assert [frame.start for frame in read] == [frame.start for frame in frames[:-1]]


def test_an_open_reader_has_a_released_cases_frames_before_and_after_a_mark(cli):
    case = ecogmon.open_case(shutil.copytree(ROOT / "tests/fixtures/case-format-1", "case"))
    in_file = case.maps(stage="pre")["product"]
    store = StoredCase(case.path).first_pass(0).stores["fragility"]

    def stored():
        return np.concatenate(list(store.rows(0, OPEN)))["product"][: len(in_file)]

    np.testing.assert_array_equal(stored(), in_file)
    assert cli("mark", "case", "note", "Again").status == 0
    assert not list(case.path.glob("frames/*.frames"))
    np.testing.assert_allclose(stored(), in_file, atol=1e-6)


def test_a_case_is_small_and_is_made_without_the_slowest_imports(tmp_path):
    recording = write_edf(tmp_path / "a.edf", pink(40, 20, RATE_HZ, seed=0), RATE_HZ)
    case = tmp_path / "case"
    command = ["-m", "ecogmon", "analyze", recording, "--stage=a=0:20", "--stage=b=20:"]
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *command, "--out", case],
        capture_output=True,
        check=True,
        cwd=ROOT,
    )
    assert b"numba" in ran.stderr
    for library in (b"scipy.signal", b"scipy.stats", b"scipy.spatial", b"matplotlib", b" mne."):
        assert library not in ran.stderr

    sizes = [path.stat().st_size for path in case.rglob("*") if path.is_file()]
    assert sum(sizes) < 1.5 * (case / "recording-01/samples.bin").stat().st_size
    with zipfile.ZipFile(case / "stage-01_hfo.npz") as archive:
        assert archive.testzip() is None
    with np.load(case / "stage-01_hfo.npz") as maps:
        assert (maps["ripple"].dtype, maps["ripple"].shape) == (np.float64, (160, 20))
