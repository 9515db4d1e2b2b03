"""The error that bad input raises, and the log for what is only worth a note."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from jaxjsp.support.phrases import listing

log = logging.getLogger("jaxjsp")


class InputError(ValueError):
    """A shop, file, schedule or setting that cannot be used. The message names the cause and the place."""


class InvalidSchedule(InputError):
    """A schedule that breaks its shop's rules. The message holds the first few of `violations`."""

    def __init__(self, violations: list[str], subject: str = "the schedule") -> None:
        super().__init__(violations, subject)
        self.violations = violations
        self.subject = subject

    def __str__(self) -> str:
        return f"{self.subject} is not valid: {listing(self.violations, most=5, separator='; ')}"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place, such as a file or a line, before the message of an input error raised inside."""
    try:
        yield
    except InvalidSchedule as error:
        raise InvalidSchedule(error.violations, f"{place}: {error.subject}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
