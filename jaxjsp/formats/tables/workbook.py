"""The sheets of an .xlsx, .xls or .ods workbook."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager

from jaxjsp.formats import archives, limits
from jaxjsp.formats.tables import ods, xls, xlsx
from jaxjsp.formats.tables.sheet import Grid, Sheet
from jaxjsp.support.errors import InputError

_READERS: dict[str | None, type[xlsx.Book | xls.Book | ods.Book]] = {
    "xlsx": xlsx.Book,
    "xls": xls.Book,
    "ods": ods.Book,
}


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        self._format = archives.workbook_format(data)
        self._cells = limits.Tally(limits.MAX_CELLS, "cells")
        with self._damage_reported():
            self._book = _READERS[self._format](data, self._cells)
        self.names, self.hidden = self._book.names, self._book.hidden

    def sheet(self, name: str) -> Sheet:
        with self._damage_reported():
            grid = self._book.grid(name)
        merged = self._fill_merged(grid)
        return Sheet(grid.rows, str(self._format), "row", name, hidden=frozenset(grid.hidden), merged=merged)

    def _fill_merged(self, grid: Grid) -> frozenset[tuple[int, int]]:
        """Give each row of a merged cell its value, which the file holds only in the first."""
        numbers = [row.number for row in grid.rows]
        filled = set()
        for top, bottom, column in grid.merged:
            first, last = bisect_right(numbers, top), bisect_right(numbers, bottom)
            if first and numbers[first - 1] == top and (value := grid.rows[first - 1](column)) != "":
                self._cells.add((last - first) * (column + 1))
                for index in range(first, last):
                    grid.rows[index] = grid.rows[index].changed({column: value})
                    filled.add((numbers[index], column))
        return frozenset(filled)

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            # The libraries warn of styles and extensions, which do not matter here.
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # the libraries let out whatever a malformed part happens to cause
            cause = str(error).partition("\n")[0][:200]
            problem = f"not a readable .{self._format} workbook ({cause})"
            raise InputError(f"{problem}: open it and save it as .xlsx or CSV") from None
