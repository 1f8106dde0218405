"""Room to recurse: syntax trees and inlined calls are as deep as the user's code."""

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")

STACK_BYTES = 255 * 2**20  # the most that Windows allows; untouched pages cost nothing
RECURSION_LIMIT = 60_000


def start_deep_thread(work: Callable[[], None]) -> threading.Thread:
    sys.setrecursionlimit(max(RECURSION_LIMIT, sys.getrecursionlimit()))
    thread = threading.Thread(target=work, daemon=True)
    usual = threading.stack_size(STACK_BYTES)
    try:
        thread.start()
    finally:
        threading.stack_size(usual)
    return thread


def on_deep_stack(work: Callable[[], _Result]) -> _Result:
    """Returns or raises what `work` does. The calling thread stays free to take Ctrl-C."""
    results: list[_Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = start_deep_thread(run)
    while thread.is_alive():
        thread.join(0.1)  # on Windows, a wait without end cannot be interrupted
    if errors:
        raise errors[0]
    return results[0]
