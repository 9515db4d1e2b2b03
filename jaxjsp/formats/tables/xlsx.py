"""The cells of an .xlsx workbook, by openpyxl."""

import io
import re
from functools import cached_property
from typing import IO, TYPE_CHECKING

from jaxjsp.formats import limits
from jaxjsp.formats.archives import check_package
from jaxjsp.formats.tables.sheet import UNCALCULATED, Cell, Grid, Row, formatted, formula_error

if TYPE_CHECKING:
    import openpyxl
    from openpyxl.cell.read_only import ReadOnlyCell

_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row (?=[^<>]*?\bhidden=[\"'](?:1|true))[^<>]*?\br=[\"']([0-9]{1,7})")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=[\"']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
_CHUNK, _LONGEST_TAG = 2**20, 1000


class Book:
    def __init__(self, data: bytes, cells: limits.Tally) -> None:
        check_package(data, "xl/worksheets/")
        self._data, self._cells = data, cells
        self._book = self._open(results=False)
        self.names = [sheet.title for sheet in self._book.worksheets]
        self.hidden = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"]

    def grid(self, name: str) -> Grid:
        rows = self._rows(self._book, name)
        formulas = {
            (row.number, i) for row in rows for i, cell in enumerate(row.cells) if cell is UNCALCULATED
        }
        if formulas:  # openpyxl gives either formulas or their results, and an absent result as empty
            rows = self._rows(self._results, name, formulas)
        with self._book[name]._get_source() as source:
            return Grid(rows, *_layout(source))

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
            limits.at_most(number, limits.MAX_ROWS, "rows")
            self._cells.add(0 if formulas else len(cells))
            row = Row(number, [_cell(c, (number, i) in (formulas or ())) for i, c in enumerate(cells)])
            if not row.is_blank:
                rows.append(row)
        return rows


def _cell(cell: "ReadOnlyCell", is_result: bool) -> Cell:
    value = cell.value
    if cell.data_type == "f" or (is_result and value is None and cell.data_type == "n"):
        return UNCALCULATED
    if cell.data_type == "e":
        return formula_error(value)
    if isinstance(value, str):
        return re.sub(r"_x(00[0-9A-F]{2}|FFF[EF])_", lambda code: chr(int(code[1], 16)), value)
    return "" if value is None else formatted(value, cell.number_format if cell.has_style else "")


def _layout(source: IO[bytes]) -> tuple[set[int], list[tuple[int, int, int]]]:
    """The hidden rows and merged cells, which openpyxl tells only if it holds the whole sheet in memory."""
    from openpyxl.utils import column_index_from_string

    hidden: set[int] = set()
    merged: set[tuple[bytes, bytes, bytes]] = set()
    text = b""
    while chunk := source.read(_CHUNK):
        text = text[-_LONGEST_TAG:] + chunk
        whole = text[: text.rfind(b">") + 1]
        hidden.update(map(int, _HIDDEN_ROW.findall(whole) if b"hidden" in whole else ()))
        merged.update(_MERGED.findall(whole) if b"mergeCell" in whole else ())
        limits.at_most(len(merged), limits.MAX_ROWS, "merged cells")
    return hidden, [
        (int(top), int(bottom), column_index_from_string(letters.decode()) - 1)
        for letters, top, bottom in sorted(merged)
    ]
