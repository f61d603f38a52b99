import gc
import itertools
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import lsl_ports

# Before anything can touch LSL, and for every child process too.
_lsl_folder = tempfile.TemporaryDirectory()
_lsl_config = Path(_lsl_folder.name, "lsl_api.cfg")
_lsl_config.write_text(lsl_ports.config_of(os.environ.get("PYTEST_XDIST_WORKER", "gw0")))
os.environ["LSLAPICFG"] = str(_lsl_config)
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # tests run side by side
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # no test may reach the system's power management
os.environ["COLUMNS"] = "200"

_test_numbers = itertools.count()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection goes over all the libraries that the tests import


def pytest_unconfigure():
    _lsl_folder.cleanup()


@pytest.fixture(autouse=True)
def _own_preferences(tmp_path_factory, monkeypatch):
    """No test reads or changes the user's preferences, or another test's."""
    folder = tmp_path_factory.getbasetemp() / f"preferences-{next(_test_numbers)}"
    monkeypatch.setenv("ECOGMON_PREFERENCES", str(folder))


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings. Only a test that reads one may ask for it."""
    if "ECOGMON_TEST_DATA" not in os.environ:
        pytest.skip("set ECOGMON_TEST_DATA to the folder of real recordings")
    return Path(os.environ["ECOGMON_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def oracle():
    """Fragility computed plainly, with none of the product's code."""
    from tests import plain_fragility

    return plain_fragility


@dataclass
class Outcome:
    """A command's exit status, and what it printed."""

    status: int
    out: str
    err: str

    def assert_refused(self, *words):
        assert self.status == 2
        assert len(self.err.splitlines()) == 1
        for word in words:
            assert word in self.err


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in an empty folder."""
    from ecogmon.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ecogmon", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def start(tmp_path):
    """Start a live case in a thread."""
    from tests.running import Running

    with ExitStack() as stack:
        yield lambda **settings: Running(tmp_path / "case", stack, **settings)


@pytest.fixture
def spawn(tmp_path):
    """Start a command as a process, which is killed if the test leaves it running."""
    processes = []

    def start(*arguments, python=("-m", "ecogmon"), **options):
        path = tmp_path / f"process-{len(processes)}.log"
        with path.open("w") as log:
            process = subprocess.Popen(
                [sys.executable, *python, *map(str, arguments)],
                cwd=tmp_path,
                stdout=log,
                stderr=log,
                **options,
            )
        process.output = path.read_text
        processes.append(process)
        return process

    yield start
    for process in processes:
        process.kill()
        process.wait()
