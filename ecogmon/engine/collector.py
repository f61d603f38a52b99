"""Keep Python's garbage collector from going over the libraries' objects again and again."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_PER_COLLECTION = 100_000  # Python's own is 2,000 or fewer


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect garbage rarely in this block, and pass over what is left when the process ends."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION, *thresholds[1:])
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
