import os

import pytest

from tests import lsl_ports
from tests.streamer.test_lsl import name, outlet  # noqa: F401 - a fixture

LIST_NAMES = "import pylsl; print([info.name() for info in pylsl.resolve_streams(3)])"


@pytest.mark.parametrize("is_own_worker", [True, False])
def test_a_stream_is_seen_only_in_its_own_worker(name, spawn, tmp_path, is_own_worker):  # noqa: F811
    environment = dict(os.environ)
    if not is_own_worker:
        (tmp_path / "other.cfg").write_text(lsl_ports.config_of("gw200"))
        environment["LSLAPICFG"] = str(tmp_path / "other.cfg")
    sender = outlet(name)
    search = spawn(python=["-c", LIST_NAMES], env=environment)
    assert search.wait() == 0
    assert (sender.get_info().name() in search.output()) == is_own_worker
