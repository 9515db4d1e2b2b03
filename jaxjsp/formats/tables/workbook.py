"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from jaxjsp.formats import limits
from jaxjsp.formats.archives import open_zip
from jaxjsp.formats.tables.sheet import Cell, Row, Sheet, Unusable, to_cell
from jaxjsp.support.errors import InputError

if TYPE_CHECKING:
    import openpyxl
    from openpyxl.cell.read_only import ReadOnlyCell

_UNCALCULATED = Unusable("a formula with no saved result: open the workbook in a spreadsheet and save it")


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        _check_size(data)
        self._data = data
        self._cells_read = 0
        with _damage_reported():
            self._book = self._open(results=False)
            self.names = [sheet.title for sheet in self._book.worksheets]
            self.hidden = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"]

    def sheet(self, name: str) -> Sheet:
        with _damage_reported():
            rows = self._rows(self._book, name)
            formulas = {
                (row.number, i) for row in rows for i, c in enumerate(row.cells) if c is _UNCALCULATED
            }
            if formulas:  # openpyxl gives either formulas or their results, and an absent result as empty
                rows = self._rows(self._results, name, formulas)
        return Sheet(rows, "xlsx", "row", name)

    @cached_property
    def _results(self) -> "openpyxl.Workbook":
        return self._open(results=True)

    def _open(self, results: bool) -> "openpyxl.Workbook":
        import openpyxl

        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
        )

    def _rows(
        self, book: "openpyxl.Workbook", name: str, formulas: set[tuple[int, int]] | None = None
    ) -> list[Row]:
        sheet = book[name]
        sheet.reset_dimensions()  # the size that a sheet states may be false
        rows = []
        for number, cells in enumerate(sheet.iter_rows(), 1):
            self._cells_read += 0 if formulas else len(cells)
            limits.at_most(number, limits.MAX_ROWS, "rows")
            limits.at_most(self._cells_read, limits.MAX_CELLS, "cells")
            row = Row(number, [_cell(c, (number, i) in (formulas or ())) for i, c in enumerate(cells)])
            if not row.is_blank:
                rows.append(row)
        return rows


def _cell(cell: "ReadOnlyCell", is_result: bool) -> Cell:
    value = cell.value
    if cell.data_type == "f" or (is_result and value is None and cell.data_type == "n"):
        return _UNCALCULATED
    if cell.data_type == "e":
        return Unusable(f"the error {value}: mend its formula")
    if isinstance(value, str):
        return re.sub(r"_x(00[0-9A-F]{2}|FFF[EF])_", lambda code: chr(int(code[1], 16)), value)
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return to_cell(value)


def _check_size(data: bytes) -> None:
    with open_zip(data) as archive:
        parts = archive.infolist()
        sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
        limits.check_size(sheets, "the unpacked workbook", limits.MAX_SHEET_BYTES)
        limits.check_size(sum(part.file_size for part in parts) - sheets, "the workbook's text and media")
        if damaged := archive.testzip():  # a part that is larger than it says fails here, in small pieces
            raise InputError(f"the workbook is damaged in its part {damaged!r}")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a malformed part happens to cause
        cause = str(error).partition("\n")[0]
        raise InputError(f"not a readable .xlsx workbook ({cause}): save it again, or as CSV") from None
