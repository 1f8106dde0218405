"""A call that can pause anywhere and go on later, which the interpreter's recursion cannot do by itself.

Each has a thread for its stack. Only one side runs at a time, so nothing is concurrent and results repeat.
"""

import threading
from collections.abc import Callable


class _Closed(BaseException):
    """Unwinds a fiber that will never be resumed."""


class Fiber:
    def __init__(self, work: Callable[[], None]) -> None:
        self._work = work
        self._thread: threading.Thread | None = None
        self._its_turn, self._our_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._error: BaseException | None = None
        self._is_closing = self.is_done = False

    def resume(self) -> None:
        """Returns when it pauses or ends, and raises what it raises."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
        else:
            self._its_turn.release()
        self._our_turn.acquire()
        if self._error is not None:
            raise self._error

    def pause(self) -> None:
        """Called from inside the work."""
        self._our_turn.release()
        self._its_turn.acquire()
        if self._is_closing:
            raise _Closed

    def close(self) -> None:
        if self._thread is not None and not self.is_done:
            self._is_closing = True
            self.resume()

    def _run(self) -> None:
        try:
            self._work()
        except _Closed:
            pass
        except BaseException as error:
            self._error = error
        self.is_done = True
        self._our_turn.release()
