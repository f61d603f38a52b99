"""Keep the computer from sleeping, and its screen on."""

import threading
from concurrent.futures import Future

_RELEASE_PATIENCE_S = 1.0  # the system also takes the request back when the process ends


class KeepAwake:
    """Asks from a thread of its own, because the system's answer can be slow or never come."""

    def __init__(self) -> None:
        self._problem: Future[str] = Future()
        self._release = threading.Event()
        self._thread = threading.Thread(target=self._hold, name="keep awake", daemon=True)
        self._thread.start()

    def problem(self, patience_s: float) -> str:
        """Say why the computer or its screen may go to sleep, or return an empty text."""
        try:
            return self._problem.result(patience_s)
        except TimeoutError:
            return "the system did not answer the request to stay awake"

    def close(self) -> None:
        self._release.set()
        self._thread.join(_RELEASE_PATIENCE_S)

    def _hold(self) -> None:
        problem = "the system refused the request to stay awake"
        try:
            from wakepy import keep

            requests = (keep.presenting, ""), (keep.running, "the screen cannot be kept on")
            for request, shortfall in requests:
                with request(on_fail="pass") as mode:
                    if mode.active:
                        self._problem.set_result(shortfall)
                        self._release.wait()
                        return
        except Exception as error:  # noqa: BLE001 - no case may fail for this
            problem = f"the request to stay awake failed ({type(error).__name__})"
        if not self._problem.done():
            self._problem.set_result(problem)
