import json
import os
import shutil
import subprocess
import sys

import pytest

import run
from tests.support import ROOT


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT], check=True)
    subprocess.run(
        [*pip, "install", *offline, "--target", tmp_path / "site", *tmp_path.glob("*.whl")],
        check=True,
    )
    packages = {path.name for path in (tmp_path / "site").iterdir() if path.name.isidentifier()}
    assert packages == {"bin", "configs", "display", "ecogmon", "processors", "streamer"}
    demo = ["demo", "--speed", "0", "--duration", "5", "--config", "study", "--out", "case"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_OPT": "0"}
    environment.pop("NUMBA_CACHE_DIR", None)
    subprocess.run(
        [tmp_path / "site/bin/ecogmon", *demo], cwd=tmp_path, env=environment, check=True
    )
    assert (
        json.loads((tmp_path / "case/summary.json").read_text())["stages"][0]["samples"] == 10_000
    )
    assert list((tmp_path / "site/processors").rglob("*.nbi")), (
        "the installed kernels were not the ones used"
    )


@pytest.mark.skipif(not shutil.which("apt-get"), reason="needs apt")
def test_without_the_right_to_install_the_exact_command_is_printed(monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    assert run.install_system_packages(["dpkg"])
    assert not run.install_system_packages(["dpkg", "libnot-installed1"])
    assert (
        "sudo apt-get install -y -qq --no-install-recommends libnot-installed1"
        in capsys.readouterr().out
    )
