from contextlib import ExitStack, closing

import pytest

from ecogmon.viewing.window_access import WindowAccess
from tests.display.driver import Driver


@pytest.fixture
def drive(qtbot):
    with ExitStack() as stack:

        def open_window(case, **options):
            driver = Driver(qtbot, stack.enter_context(closing(WindowAccess(case))), **options)
            stack.callback(driver.window.close)
            return driver

        yield open_window
