"""How much one file may hold. Each limit is tested before the work that it bounds."""

from jaxjsp.support.errors import InputError

MAX_BYTES = 128 * 2**20
"""Of a file, and of all that an archive unpacks to."""
MAX_SHEET_BYTES = 768 * 2**20
"""Of a workbook's unpacked sheets, which are wordy and are read as a stream."""
MAX_ARCHIVE_DEPTH = 2
MAX_JSON_DEPTH = 32
MAX_MEMBERS = 10_000
"""Files in an archive."""
MAX_ROWS = 2**20
"""Of a table, as in Excel, and of objects in JSON."""
MAX_OPERATIONS = MAX_ROWS - 1
"""As many as fit under a header, so that counting lines is enough to refuse a table."""
MAX_WORDS = 4 * MAX_ROWS
"""In a text file of numbers."""
MAX_JSON_VALUES = 8 * MAX_ROWS
MAX_CELLS = 20 * MAX_ROWS
MAX_LIKE_MACHINES = 1000
"""In one work centre."""
MAX_CHOICES = 8 * MAX_ROWS
"""Of the machines that steps may use, and of changeovers, each summed over a table's shop."""


class Tally:
    """A count that may not pass its limit."""

    def __init__(self, limit: int, what: str) -> None:
        self._count, self._limit, self._what = 0, limit, what

    def add(self, count: int) -> None:
        self._count += count
        at_most(self._count, self._limit, self._what)


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"too many {what}: the limit is {limit:,}")


def check_operations(count: int) -> None:
    operation_tally().add(count)


def operation_tally() -> Tally:
    """For a file whose operations are counted shop by shop, or job by job."""
    return Tally(MAX_OPERATIONS, "operations in one file")


def check_size(size: int, what: str, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"{what} is too large: the limit is {limit // 2**20} MiB")
