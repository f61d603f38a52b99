import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import zmq

from ecogmon.case.stages import Moment
from ecogmon.live import engine_client, engine_server
from ecogmon.live.arrival_log import ArrivalLog
from ecogmon.live.engine_address import read_address
from ecogmon.live.engine_client import EngineClient, NoAnswerError, UnconfirmedError
from ecogmon.live.engine_server import EngineServer
from streamer.items import Mark
from tests.support import wait_for

START = Mark(action="start", stage="pre")


def log_of(*stretches):
    """Each stretch is its first and last time, and the sample at each, at 1,000 Hz."""
    log = ArrivalLog()
    for first_s, last_s, first, last in stretches:
        steps = round((last_s - first_s) / 0.05)
        for step in range(steps + 1):
            log.note(first_s + step * 0.05, Moment(0, first + (last - first) * step // steps), 1000)
    return log


@pytest.mark.parametrize(
    ("stretches", "sample"),
    [
        ([(0, 9, 0, 9000)], 6000),  # only the analysis was busy
        ([(0, 4, 0, 4000), (8, 9, 4020, 9000)], 6010),  # the process was stopped
        (
            [(0, 0.5, 0, 500), (2.5, 2.6, 520, 2600), (2.65, 4, 2650, 4000), (8, 9, 4020, 9000)],
            6010,
        ),  # twice
        ([(0, 4, 0, 16000), (8, 9, 16020, 36000)], 24040),  # during a replay at 4 times
        ([(0, 4, 0, 4000), (8, 9, 4500, 4500)], 4500),  # the source ended meanwhile
        ([(0, 4, 0, 4000), (4, 7, 4000, 4000), (7, 9, 4000, 9000)], 4000),  # it was silent
    ],
)
def test_a_mark_that_waited_gets_the_sample_of_its_moment(stretches, sample):
    assert log_of(*stretches).position_at(6.01, now=9).sample == pytest.approx(sample, abs=2)


def test_a_mark_waits_for_the_samples_that_queued_with_it():
    assert log_of((0, 4, 0, 4000)).position_at(6, now=8) is None
    assert log_of((0, 4, 0, 4000), (8, 8.1, 4020, 5000)).position_at(6, now=8.1) is None


def test_a_late_mark_and_a_late_end_bound_the_stage_where_they_were_given(start):
    engine = start()
    moments = []
    for second in (1, 3):
        engine.send(second, 2)
        moments.append(time.monotonic())
        wait_for(lambda: time.monotonic() > moments[-1] + 0.4)
    engine.send(5, 2)
    with closing(EngineClient(engine.folder)) as client:
        client.mark(START, moments[0])
        client.end(moments[1])
    (stage,) = engine.end().summary["stages"]
    assert (stage["start_s"], stage["stop_s"]) == pytest.approx((3, 5), abs=0.5)


@pytest.fixture
def server(tmp_path):
    with closing(EngineServer(tmp_path, "")) as server:
        yield server


def serve_until(server, prepare, condition):
    wait_for(lambda: server.serve(prepare) or condition())


@pytest.mark.parametrize("give", [lambda client: client.mark(START), EngineClient.end])
def test_a_command_that_was_given_up_is_never_obeyed(give, server, tmp_path, monkeypatch):
    """Its time is not up when the engine gets to it, so the ticket alone decides."""
    monkeypatch.setattr(engine_client, "_TIMEOUT_MS", 300)
    monkeypatch.setattr(server, "_refuse_if_expired", lambda _: None)
    seen, obeyed = [], []
    with closing(EngineClient(tmp_path)) as client, pytest.raises(NoAnswerError, match="was not"):
        give(client)
    serve_until(
        server, lambda command: seen.append(command) or (lambda: obeyed.append(1)), lambda: seen
    )
    assert not obeyed


def test_a_client_never_denies_a_mark_that_the_engine_has_taken(server, tmp_path, monkeypatch):
    monkeypatch.setattr(server, "_refuse_if_expired", lambda _: None)
    monkeypatch.setattr(engine_client, "_TIMEOUT_MS", 100)
    is_taken = threading.Event()
    withdraw = EngineClient._withdraw
    monkeypatch.setattr(
        EngineClient, "_withdraw", lambda *given: is_taken.wait(90) and withdraw(*given)
    )
    with closing(EngineClient(tmp_path)) as client, ThreadPoolExecutor() as pool:
        answer = pool.submit(client.mark, START)

        def slow_work():
            is_taken.set()
            wait_for(answer.done)
            return "Done."

        serve_until(server, lambda _: slow_work, answer.done)
    assert isinstance(answer.exception(), UnconfirmedError)


@pytest.mark.parametrize(("patience_s", "outcome"), [(90, "done"), (0, "refused")])
def test_a_command_without_times_is_obeyed_unless_its_client_may_be_gone(
    patience_s, outcome, server, tmp_path, monkeypatch
):
    monkeypatch.setattr(engine_server, "_UNTIMED_PATIENCE_S", patience_s)
    address = read_address(tmp_path)
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(address.commands)
        socket.send(json.dumps({"secret": address.secret, "action": "end"}).encode())
        serve_until(server, lambda _: lambda: "Ending.", lambda: socket.poll(0))
        assert list(json.loads(socket.recv())) == [outcome]
