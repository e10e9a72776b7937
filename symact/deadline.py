"""A time budget that also interrupts SymPy, in any thread."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_REPEAT_SECONDS = 0.2


class _OutOfTime(BaseException):
    """No `except Exception` in a library may swallow it."""


def _interrupt(thread: int, error: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error))


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """Return `work()`, or None if it takes more than `seconds`. Budgets nest."""
    if seconds <= 0:
        return None
    worker = threading.get_ident()
    finished = threading.Event()
    firing = threading.Lock()
    # A class of its own, so that an inner budget does not catch an outer one's signal.
    signal = type("OutOfTime", (_OutOfTime,), {})

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        while not finished.wait(wait):
            with firing:
                if not finished.is_set():
                    _interrupt(worker, signal)
            wait = _REPEAT_SECONDS

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with firing:
                finished.set()
    except _OutOfTime as raised:
        finished.set()
        if type(raised) is not signal:
            raise
        return None
