import ctypes
import gc
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

import ecogmon
from ecogmon.engine.blas_limit import single_blas_thread
from tests.support import names, noise


def blas():
    return ThreadpoolController().select(user_api="blas")


def threads():
    return {library.num_threads for library in blas().lib_controllers}


def set_threads(count):
    # Leaving this block lets other threads set a limit too.
    with blas().select(user_api=[]).limit():
        blas().limit(limits=count)


@pytest.fixture(autouse=True)
def two_threads():
    gc.collect()  # an engine that another test abandoned would still hold the limit
    before = threads()
    set_threads(2)
    assert threads() == {2}
    yield
    set_threads(min(before))


@pytest.mark.parametrize("first_to_finish", [0, 1])
def test_the_limit_lasts_until_the_last_of_two_engines_finishes(first_to_finish):
    engines = [ecogmon.Engine(1000, names(6)) for _ in range(2)]
    engines.pop(first_to_finish).finish()
    assert threads() == {1}
    engines.pop().finish()
    assert threads() == {2}


def test_an_abandoned_engine_gives_up_only_its_own_share():
    abandoned = ecogmon.Engine(1000, names(6))
    abandoned.push(noise(1))
    abandoned.cycle = abandoned
    with ecogmon.Engine(1000, names(6)):
        del abandoned
        gc.collect()
        assert threads() == {1}
    assert threads() == {2}


def test_an_engine_that_fails_to_start_leaves_no_limit(monkeypatch):
    monkeypatch.setattr("ecogmon.case.frame_store.FrameStore.__init__", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError) as failure:
        ecogmon.Engine(1000, names(6))
    assert failure.traceback  # it keeps the half-made engine alive
    assert threads() == {2}


def test_an_engine_can_finish_in_another_thread():
    engine = ecogmon.Engine(1000, names(6))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(engine.finish).result()
        assert threads() == {2}
        with ecogmon.Engine(1000, names(6)):
            assert threads() == {1}


def test_threads_can_come_and_go_in_any_order():
    def threads_under_the_limit(_):
        with single_blas_thread():
            return threads()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(threads_under_the_limit, range(40))) == [{1}] * 40
    assert threads() == {2}


@pytest.mark.skipif(sys.platform != "linux", reason="loads a copy of a shared library")
def test_a_library_loaded_under_the_limit_is_limited_and_restored_too(tmp_path):
    with single_blas_thread():
        copy = shutil.copy(blas().lib_controllers[0].filepath, tmp_path)
        ctypes.CDLL(copy)
        (latecomer,) = blas().select(filepath=copy).lib_controllers
        latecomer.set_num_threads(3)
        with single_blas_thread():
            assert threads() == {1}
        assert threads() == {1}
    assert latecomer.num_threads == 3
