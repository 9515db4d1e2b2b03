"""The cells of an .xls workbook, the format of Excel 97 to 2003, by xlrd."""

import io
from datetime import timedelta
from typing import TYPE_CHECKING

from jaxjsp.formats import foreign, limits
from jaxjsp.formats.tables.sheet import Cell, Grid, Row, formatted, formula_error

if TYPE_CHECKING:
    import xlrd

_OTHER_DOCUMENTS = {
    "EncryptedPackage": "a workbook with a password",
    "WordDocument": "a Word document",
    "PowerPoint Document": "a PowerPoint presentation",
    "MSProject": "a Microsoft Project file",
}


class Book:
    def __init__(self, data: bytes, cells: limits.Tally) -> None:
        import xlrd

        for stream, name in _OTHER_DOCUMENTS.items():
            if stream.encode("utf-16-le") in data and "Workbook\0".encode("utf-16-le") not in data:
                raise foreign.refusal(name)
        self._cells = cells
        self._book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
        )
        self.names: list[str] = self._book.sheet_names()
        visibility = self._book._sheet_visibility  # the public attribute needs each sheet to be loaded
        self.hidden = [name for name, hidden in zip(self.names, visibility, strict=True) if hidden]

    def grid(self, name: str) -> Grid:
        sheet = self._book.sheet_by_name(name)
        rows = []
        for index in range(sheet.nrows):
            self._cells.add(sheet.row_len(index) + 1)
            if not (row := Row(index + 1, [*map(self._cell, sheet.row(index))])).is_blank:
                rows.append(row)
        self._book.unload_sheet(name)
        hidden = {index + 1 for index, info in sheet.rowinfo_map.items() if info.hidden}
        return Grid(rows, hidden, [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells])

    def _cell(self, cell: "xlrd.sheet.Cell") -> Cell:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return formula_error(xlrd.error_text_from_code.get(cell.value, "of a formula"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        style = self._book.format_map[self._book.xf_list[cell.xf_index].format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return formatted(cell.value, style)
        if "y" in style.lower() or "d" in style.lower():
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return timedelta(seconds=round(cell.value * 86400, 3))
