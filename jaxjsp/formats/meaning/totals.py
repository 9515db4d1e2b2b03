"""Rows that sum up others: subtotals and grand totals, with a word that says so or without one."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice, takewhile

from jaxjsp.formats import amounts, numbers, vocabulary
from jaxjsp.formats.tables.sheet import Cell, Row, Unusable
from jaxjsp.formats.tables.table import Table

SUMMED_ROLES = ("duration", "time_left", "rate", "labour", "wait")
"""The columns in which a row of totals may add up the rows above it."""
_ROUNDING = 0.002
_LONGEST_BLOCK, _FOOTER_ROWS = 1000, 20  # only a footer may sum up more rows, which keeps reading linear


class Totals:
    """Tells the totals among a table's operations. `job` and `machines` are indices of columns."""

    def __init__(self, table: Table, job: int, machines: list[int]) -> None:
        self._rows, self._jobs = table.rows, table.cells(job)
        self._job, self._machines = job, machines
        self._times = [column.index for column in table.of(*SUMMED_ROLES)]
        self._steps = [column.index for column in table.of("step")]

    def is_total(self, place: int, has_machine: bool, above: list[Row]) -> bool:
        """Whether the row at `place` is a total. `above` holds the rows that were taken for steps so far."""
        row, name = self._rows[place], self._jobs[place]
        if has_machine and name != "" and not says_total(name, whole=True):
            return False
        goes_on = name != "" and self._jobs[place + 1 : place + 2] == [name]
        block = islice(reversed(above), None if place + _FOOTER_ROWS >= len(self._rows) else _LONGEST_BLOCK)
        if has_machine and name != "":
            return not goes_on and self._sums_up(row, block, at_least=2)
        if self._is_called_total(row, has_machine):
            return True
        if has_machine or goes_on or not above or not self._has_only_figures(row):
            return False
        is_uncalculated = name == "" and all(
            isinstance(row(c), Unusable) or row(c) == "" for c in self._times
        )
        return is_uncalculated or self._sums_up(row, block, at_least=1 if name == "" else 2)

    def is_heading(self, place: int) -> bool:
        """Whether a row with a job and no machine sums up the rows below it, as in a pivot table."""
        if self._jobs[place] == "":
            return False
        below = (
            self._rows[place + 1 : place + _LONGEST_BLOCK]
            if self._jobs[place + 1 : place + 2] == [""]
            else []
        )
        own = list(takewhile(lambda row: row(self._job) == "", below))
        row = self._rows[place]
        return self._has_only_figures(row) and self._sums_up(row, own, at_least=len(own))

    def _is_called_total(self, row: Row, has_machine: bool) -> bool:
        """Whether a word marks the row as a total. A step's own description may be `Record result`."""
        if any(
            numbers.is_number(row(column)) for column in self._steps
        ):  # a step, or a total that counts the steps
            return says_total(row(self._job))
        return any(says_total(row(column)) for column in (self._machines if has_machine else row.filled[:4]))

    def _has_only_figures(self, row: Row) -> bool:
        others = [column for column in row.filled if column not in self._times and column != self._job]
        return all(column not in self._steps and amounts.is_amount(row(column)) for column in others)

    def _sums_up(self, row: Row, others: Iterable[Row], at_least: int) -> bool:
        column = next((c for c in self._times if row(c) != ""), self._times[0])
        total, so_far = _size(row(column)), 0.0
        for count, other in enumerate(others if total else (), 1):
            so_far += _size(other(column))
            if count >= at_least and abs(so_far - total) <= _ROUNDING * total:
                return True
            if so_far > (1 + _ROUNDING) * total:
                break
        return False


@lru_cache(maxsize=4096)
def says_total(cell: Cell, whole: bool = False) -> bool:
    """Whether a cell is a word such as Total or, unless `whole` is set, begins or ends with one."""
    if not isinstance(cell, str):
        return False
    words = [] if whole else [word for word in vocabulary.words(cell) if word.isalnum()]
    ends = [*words[:1], *words[-1:], *(word[-2:] for word in words[-1:] if vocabulary.is_cjk(word))]
    return any(vocabulary.meaning("cell", text) == "total" for text in (cell, *ends))


def _size(cell: Cell) -> float:
    amount = amounts.read_with_either_mark(cell)
    return float(amount.value) if amount else 0.0
