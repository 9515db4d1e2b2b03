"""Ctrl-C and SIGTERM as a request to stop."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Request(threading.Event):
    """A signal handler that notes the first signal, and lets a second one end the program."""

    def __init__(self) -> None:
        super().__init__()
        self._process = os.getpid()

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if os.getpid() != self._process:  # a fork has inherited this handler, and nobody there will look
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        if self.is_set():
            raise KeyboardInterrupt
        self.set()


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """An event that a signal sets. Nested blocks share it, and a program's own handlers stay in place."""
    before = {number: signal.getsignal(number) for number in _signals()}
    request = next((handler for handler in before.values() if isinstance(handler, _Request)), _Request())
    taken = {
        n: handler for n, handler in before.items() if handler in (signal.default_int_handler, signal.SIG_DFL)
    }
    for number in taken:
        signal.signal(number, request)
    try:
        yield request
    finally:
        for number, handler in taken.items():
            signal.signal(number, handler)


def _signals() -> tuple[signal.Signals, ...]:
    """A worker of `multiprocessing` leaves SIGTERM alone, since that is how its pool ends it."""
    if threading.current_thread() is not threading.main_thread():
        return ()
    multiprocessing = sys.modules.get("multiprocessing")
    is_worker = multiprocessing is not None and multiprocessing.parent_process() is not None
    return (signal.SIGINT,) if is_worker else (signal.SIGINT, signal.SIGTERM)
