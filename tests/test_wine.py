import os
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="wine runs on Linux")


def run_with_only(programs, tmp_path):
    """Run the command where these are the only programs, and each of them fails."""
    for program in programs:
        (tmp_path / program).symlink_to("/bin/false")
    environment = os.environ | {"PATH": str(tmp_path), "ECOGMON_WINE": str(tmp_path / "folder")}
    command = [sys.executable, "-m", "maintenance.wine", "python", "-V"]
    return subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(
    ("programs", "remedy"),
    [
        ([], "apt-get install wine wine64 binutils-mingw-w64-x86-64\n"),
        (["wine"], "apt-get install binutils-mingw-w64-x86-64\n"),
        (["wine", "x86_64-w64-mingw32-ld"], "Install micromamba"),
        (["wine", "x86_64-w64-mingw32-ld", "micromamba"], "Run this again"),
    ],
)
def test_a_set_up_that_cannot_finish_names_the_remedy_and_is_not_counted_as_done(
    tmp_path, programs, remedy
):
    outcome = run_with_only(programs, tmp_path)
    assert outcome.returncode == 1
    assert remedy in outcome.stderr
    assert not list(tmp_path.glob("folder/installed-*"))
