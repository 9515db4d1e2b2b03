"""How a sheet of the workbook looks and prints."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from itertools import accumulate, zip_longest

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.tables import Lateness, Listing, Share
from jaxjsp.shop.report.wording import Line

# Widths are in letters, as in Excel. A wider sheet is shrunk to the paper, but not until it is unreadable.
_UPRIGHT_PAGE, _WIDEST_PAGE = 100, 170
_WIDEST_COLUMN = 50
_A4 = 9
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _font(size: int = 10, **look: object) -> Font:
    return Font(name="Calibri", size=size, **look)


_ROW = {
    "font": _font(),
    "border": Border(bottom=Side("thin", color="C8C8C8")),
    "alignment": Alignment(horizontal="left", vertical="top"),
}
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_STYLES: dict[str, dict[str, object]] = {
    "text": {"font": _font()},
    "title": {"font": _font(15, bold=True)},
    "heading": {"font": _font(12, bold=True)},
    "label": {"font": _font(bold=True)},
    "header": {**_ROW, "font": _font(bold=True), "fill": PatternFill("solid", fgColor="E4E7EB")},
    "cell": _ROW,
    "long": {**_ROW, "alignment": _WRAPPED},
    "time": {**_ROW, "number_format": "ddd d mmm hh:mm"},
    "day": {**_ROW, "number_format": "ddd d mmm yyyy"},
    "decimal": {**_ROW, "number_format": "0.0#"},
    "share": {**_ROW, "number_format": "0%"},
    "late": {**_ROW, "font": _font(bold=True, color="C81E1E")},
}


class Book:
    """A workbook for one shop, which is written sheet by sheet."""

    def __init__(self, shop: Instance) -> None:
        self.shop, self.workbook = shop, Workbook(write_only=True)
        self._styles: dict[str, StyleArray] = {}

    def style(self, name: str, cell: Cell) -> None:
        """Copying a cell's style is many times as fast as setting its font, border and alignment."""
        if name not in self._styles:
            for attribute, value in _STYLES[name].items():
                setattr(cell, attribute, value)
            self._styles[name] = cell._style
        cell._style = StyleArray(self._styles[name])


class Worksheet:
    """A new sheet, which one of the `write` methods fills and closes."""

    def __init__(self, book: Book, title: str) -> None:
        self._book, self._shop, self._sheet = book, book.shop, book.workbook.create_sheet(title)

    def write_data(self, table: Listing) -> None:
        """A hidden table of plain values."""
        self._sheet.sheet_state = "hidden"
        self._sheet.freeze_panes = "A2"
        self._set_widths([table], margin=5)
        self._sheet.append([self._cell(title, "label") for title in table.titles])
        for row in table.rows:
            self._sheet.append([self._cell(value, "text") if _needs_care(value) else value for value in row])
        self._sheet.close()

    def write_list(self, table: Listing) -> None:
        """A table whose header is at the top of every page."""
        self._sheet.freeze_panes = "A2"
        self._set_page(self._set_widths([table]), header_row=1, rows=len(table.rows) + 1)
        self._append(table)
        self._sheet.close()

    def write_report(
        self,
        title: str,
        lines: Sequence[Line],
        tables: Sequence[tuple[str, Listing]],
        remarks: Sequence[Line],
    ) -> None:
        """A title, labelled lines, tables under their headings, and remarks. The last table may be long."""
        self._sheet.sheet_view.tabSelected = True
        labels = Listing([""], [[label] for label, _ in (*lines, *remarks)])
        widths = self._set_widths([labels, *(table for _, table in tables)])
        longest = max(len(text) for _, text in (*lines, *remarks))
        if (lacking := 0.9 * longest - sum(widths[1:])) > 0:  # a column more, for the lines to run on into
            self._sheet.column_dimensions[get_column_letter(len(widths) + 1)].width = lacking
            widths.append(lacking)
        tables_end = 1 + len(lines) + sum(3 + len(table.rows) for _, table in tables)
        self._set_page(widths, tables_end - len(tables[-1][1].rows), rows=tables_end + 1 + len(remarks))

        self._sheet.append([self._cell(title, "title")])
        self._append_lines(lines)
        for heading, table in tables:
            self._sheet.append([])
            self._sheet.append([self._cell(heading, "heading")])
            self._append(table)
        self._sheet.append([])
        self._append_lines(remarks)
        self._sheet.close()

    def _append_lines(self, lines: Sequence[Line]) -> None:
        for label, text in lines:
            self._sheet.append([self._cell(label or None, "label"), self._cell(text, "text")])

    def _append(self, table: Listing) -> None:
        self._sheet.append([self._cell(title or None, "header") for title in table.titles])
        for row in table.rows:
            self._sheet.append([self._cell(self._shown(value), _style(value)) for value in row])

    def _shown(self, value: object) -> object:
        return wording.span(self._shop, value) if isinstance(value, Lateness) and self._shop.unit else value

    def _cell(self, value: object, style: str) -> Cell:
        """Text becomes a cell that is no formula, even once it is edited."""
        cell = WriteOnlyCell(self._sheet)
        self._book.style(style, cell)
        if not _needs_care(value):
            cell.value = value
            return cell
        cell.value = text = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        cell.data_type = "s"
        cell.quotePrefix = not text[:1].isalpha()
        return cell

    def _set_widths(self, tables: Sequence[Listing], margin: float = 2) -> list[float]:
        rows = (row for table in tables for row in (table.titles, *table.rows[:500], *table.rows[-500:]))
        widths = [
            min(_WIDEST_COLUMN, margin + max(_letters(self._shown(value)) for value in column))
            for column in zip_longest(*rows)
        ]
        for number, width in enumerate(widths, 1):
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        return widths

    def _set_page(self, widths: Sequence[float], header_row: int, rows: int) -> None:
        """Print one page wide. Columns that do not fit stay on the sheet, but are not printed."""
        sheet = self._sheet
        printed = max(sum(total <= _WIDEST_PAGE for total in accumulate(widths)), min(len(widths), 8))
        sheet.print_area = f"A1:{get_column_letter(printed)}{rows}"
        sheet.print_title_rows = f"{header_row}:{header_row}"
        sheet.sheet_view.showGridLines = False
        sheet.sheet_format.defaultRowHeight = 13.5
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = _A4, 0
        sheet.page_setup.orientation = "portrait" if sum(widths) <= _UPRIGHT_PAGE else "landscape"
        sheet.page_margins = PageMargins(left=0.5, right=0.5, top=0.8, bottom=0.7, header=0.4, footer=0.35)
        header, footer = sheet.oddHeader.left, sheet.oddFooter
        header.text, header.size, header.font = "&A", 14, "Calibri,Bold"  # &A is the sheet's title
        footer.left.text, footer.right.text = "&F, printed &D &T", "Page &P of &N"


def _needs_care(value: object) -> bool:
    """Text that a spreadsheet could take for something else, or a number past Excel's 15 digits."""
    if isinstance(value, str):
        return not value[:1].isalpha() or bool(_NEEDS_ESCAPE.search(value))
    return isinstance(value, int) and abs(value) >= 10**15


def _style(value: object) -> str:
    if isinstance(value, str):
        return "long" if _letters(value) > _WIDEST_COLUMN - 3 else "cell"
    kinds = {datetime: "time", date: "day", Share: "share", Lateness: "late"}
    is_endless = isinstance(value, float) and value > 0.01 and value != round(value, 4)
    return kinds.get(type(value), "decimal" if is_endless else "cell")


def _letters(value: object) -> int:
    if isinstance(value, date):
        return 16
    text = wording.number(value) if isinstance(value, float) else "" if value is None else str(value)
    return wording.width(text)
