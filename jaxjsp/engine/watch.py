"""The clock and the signals. Compiled calls run on other threads, so that this one can stop a search."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from threading import Event
from typing import TypeVar

from jaxjsp.runtime import hosts

Outcome = TypeVar("Outcome")

_POLL = 0.02  # seconds between looks at the clock and the signals
_PATIENCE = 0.1  # seconds past the deadline for a call that was planned to end before it
_FIRST_PATIENCE = 1.0  # the same for the first call, without which nothing would have been searched


class Halt(Exception):
    """Ends the runs that are going on. Its argument is their stop reason."""


class Watch:
    def __init__(self, begun: float, interrupted: Event) -> None:
        self.deadline = math.inf  # in seconds from the user's call
        self.now = 0.0  # as of the last agreement, so that it is the same in all processes
        self._begun, self._interrupted, self._patience = begun, interrupted, _FIRST_PATIENCE
        self._pool = futures.ThreadPoolExecutor(1024, thread_name_prefix="jaxjsp")  # they start when needed

    def clock(self) -> float:
        return time.monotonic() - self._begun

    def set_deadline(self, deadline: float, *, patient: bool = True) -> None:
        """For work that starts now. If it is `patient`, its first call is made even when that is late."""
        self.deadline, self._patience = deadline, _FIRST_PATIENCE if patient else _PATIENCE

    def run(self, *jobs: Callable[[], Outcome]) -> list[Outcome]:
        """The results of jobs that run side by side. On a signal or past the deadline they are abandoned.

        Several processes can only stop together, so they wait.
        """
        running = [self._pool.submit(job) for job in jobs]
        while futures.wait(running, _POLL).not_done:
            if hosts.count() == 1:
                self._halt_if(self._interrupted.is_set(), self.clock() >= self.deadline + self._patience)
        self._patience = _PATIENCE
        return [job.result() for job in running]

    def agree(self, *values: float) -> Sequence[float]:
        """Each number's maximum over all processes. The clock is agreed on with them."""
        self.now, *agreed = hosts.largest(self.clock(), *values)
        return agreed

    def halt_if_due(self) -> None:
        (interrupted,) = self.agree(self._interrupted.is_set())
        self._halt_if(bool(interrupted), self.now >= self.deadline and self._patience == _PATIENCE)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _halt_if(self, interrupted: bool, late: bool) -> None:
        if interrupted or late:
            raise Halt("interrupted" if interrupted else "time_limit")
