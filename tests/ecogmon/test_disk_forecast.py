from contextlib import closing

import pytest

from ecogmon.engine.case_run import CaseRun
from ecogmon.live.disk_forecast import DiskForecast
from streamer.items import Block
from tests.support import header, noise, setup

FREE_BYTES = 10**10
SECONDS = 20


@pytest.mark.parametrize(("contacts", "rate_hz"), [(48, 500), (20, 2048)])
def test_the_minutes_left_are_never_hopeful_and_soon_close(contacts, rate_hz, tmp_path):
    samples = noise(SECONDS, contacts, rate_hz).astype("int16")
    with closing(
        CaseRun.create(tmp_path, header(contacts, rate_hz, dtype="int16"), setup())
    ) as run:
        run.writer.disk.free_bytes = lambda: FREE_BYTES
        forecast = DiskForecast(run)
        estimates = []
        for block in Block(0, samples).pieces(2 * rate_hz):
            summary = run.analysis.save()
            forecast.measure()
            estimates.append(forecast.minutes_left(summary))
            run.take(block)
        run.finish()
    size = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    true_min = FREE_BYTES / (size / SECONDS) / 60
    assert max(estimates) <= true_min
    assert estimates[-1] > 0.6 * true_min
