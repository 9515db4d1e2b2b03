"""Ctrl-C and SIGTERM as a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Request(threading.Event):
    """A signal handler that notes the first signal, and lets a second one end the program."""

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_set():
            raise KeyboardInterrupt
        self.set()


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """An event that a signal sets. Nested blocks share it, and a program's own handlers stay in place."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if in_main_thread
    }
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
