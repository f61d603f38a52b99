"""Hold BLAS to one thread while any analysis runs.

More threads only fight over our small matrices, and would change the last digits. The number of
threads belongs to the whole process, so analyses that overlap must share one limit.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from threadpoolctl import LibController, ThreadpoolController

# Re-entrant, because the garbage collector may close an abandoned engine in a thread that holds it.
_lock = threading.RLock()
_holders: set[object] = set()
# By the library's file: the library, and its number of threads before it was limited.
_limited: dict[str, tuple[LibController, int]] = {}


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """Limit every loaded BLAS library to one thread, until the last of these blocks has ended.

    Blocks may overlap, in any threads, and end in any order. Each one also limits the libraries
    that were loaded since the one before it.
    """
    # NumPy and SciPy each bring a BLAS, and a library can only be limited once it is loaded.
    import_module("scipy.linalg")
    holder = object()
    try:
        with _lock:
            _holders.add(holder)
            _limit_loaded_libraries()
        yield
    finally:
        with _lock:
            _holders.discard(holder)
            if not _holders:
                _restore_libraries()


def _limit_loaded_libraries() -> None:
    with _control_of_libraries():
        for library in ThreadpoolController().select(user_api="blas").lib_controllers:
            _limited.setdefault(library.filepath, (library, library.num_threads))
            library.set_num_threads(1)


def _restore_libraries() -> None:
    with _control_of_libraries():
        # Last first: two files can share one setting, and only the first saw it unchanged.
        while _limited:
            _, (library, threads) = _limited.popitem()
            library.set_num_threads(threads)


@contextmanager
def _control_of_libraries() -> Iterator[None]:
    """Let other threads set limits again after this block.

    Once a thread has set OpenBLAS's limit, threadpoolctl 3.8 ignores every other thread until that
    one leaves a `limit` block. This is such a block, over no library, so it restores nothing.
    """
    with ThreadpoolController().select(user_api=[]).limit():
        yield
