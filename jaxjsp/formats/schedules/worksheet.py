"""How the sheets of the workbook look and print."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import accumulate, zip_longest
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.tables import Lateness, Listing, Share
from jaxjsp.shop.report.wording import Line

# Widths are in letters, as in Excel. A wider sheet is shrunk to the paper, but not until it is unreadable.
_UPRIGHT_PAGE, _WIDEST_PAGE = 120, 170
_WIDEST_COLUMN = 50
_LONG_TABLE = 15  # rows
_A4 = 9

_CELL = {"bottom": 1, "bottom_color": "#C8C8C8", "align": "left", "valign": "top"}
_STYLES: dict[str, dict[str, object]] = {
    "plain": {},
    "iso": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "font_size": 12},
    "label": {"bold": True},
    "header": {**_CELL, "bold": True, "bg_color": "#E4E7EB"},
    "cell": _CELL,
    "long": {**_CELL, "text_wrap": True},
    "time": {**_CELL, "num_format": "ddd d mmm hh:mm"},
    "day": {**_CELL, "num_format": "ddd d mmm yyyy"},
    "decimal": {**_CELL, "num_format": "0.0#"},
    "share": {**_CELL, "num_format": "0%"},
    "late": {**_CELL, "bold": True, "font_color": "#C81E1E"},
}
_STYLE_OF_TYPE = {datetime: "time", date: "day", Share: "share", Lateness: "late"}


class Book:
    """A workbook for one shop, whose sheets are written row by row."""

    def __init__(self, shop: Instance) -> None:
        self.shop, self._bytes = shop, io.BytesIO()
        self.workbook = Workbook(self._bytes, {"constant_memory": True, "nan_inf_to_errors": True})
        self.formats: dict[tuple[str, bool], Format] = {
            (name, is_quoted): self.workbook.add_format({"font_size": 10, "quote_prefix": is_quoted} | style)
            for name, style in _STYLES.items()
            for is_quoted in (False, True)
        }

    def closed(self) -> bytes:
        """The finished file."""
        try:
            self.workbook.close()
        except FileCreateError as error:  # the rows wait in temporary files, whose disk may be full
            raise error.args[0] from None
        return self._bytes.getvalue()


class Worksheet:
    """A new sheet, which one of the `write` methods fills."""

    def __init__(self, book: Book, title: str) -> None:
        self._formats, self._shop, self._sheet = book.formats, book.shop, book.workbook.add_worksheet(title)
        self._row = 0

    def write_data(self, table: Listing) -> None:
        """A hidden table of plain values."""
        self._sheet.hide()
        self._sheet.freeze_panes(1, 0)
        self._set_widths([table], margin=4)
        self._append((title, "label") for title in table.titles)
        for row in table.rows:
            self._append((value, "iso" if isinstance(value, date) else "plain") for value in row)

    def write_list(self, table: Listing) -> None:
        """A table whose header is at the top of every page."""
        self._sheet.freeze_panes(1, 0)
        self._append_table(table)
        self._set_page(self._set_widths([table]))

    def write_report(
        self,
        title: str,
        lines: Sequence[Line],
        tables: Sequence[tuple[str, Listing]],
        remarks: Sequence[Line],
    ) -> None:
        """The sheet on which the workbook opens: labelled lines, tables under their headings, and remarks."""
        self._sheet.activate()
        self._append([(title, "title")])
        self._append_lines(lines)
        for heading, table in tables:
            self._row += 1
            self._append([(heading, "heading")])
            self._append_table(table)
        self._row += 1
        self._append_lines(remarks)

        labels = Listing([""], [[label] for label, _ in (*lines, *remarks)])
        widths = self._set_widths([labels, *(table for _, table in tables)])
        if (lacking := 0.9 * max(len(text) for _, text in (*lines, *remarks)) - sum(widths[1:])) > 0:
            self._sheet.set_column(len(widths), len(widths), lacking)  # for the lines to run on into
            widths.append(lacking)
        self._set_page(widths)

    def _append_lines(self, lines: Sequence[Line]) -> None:
        for label, text in lines:
            self._append([(label, "label"), (text, "plain")])

    def _append_table(self, table: Listing) -> None:
        """Later pages repeat the header of a sheet's last long table."""
        if self._row == 0 or len(table.rows) > _LONG_TABLE:
            self._sheet.repeat_rows(self._row)
        self._append((title, "header") for title in table.titles)
        for row in table.rows:
            self._append((self._shown(value), _style(value)) for value in row)

    def _shown(self, value: object) -> object:
        return wording.span(self._shop, value) if isinstance(value, Lateness) and self._shop.unit else value

    def _append(self, cells: Iterable[tuple[Any, str]]) -> None:
        """A row of values, each with the name of its style."""
        sheet, row = self._sheet, self._row
        for column, (value, style) in enumerate(cells):
            if value is None or value == "":
                sheet.write_blank(row, column, None, self._formats[style, False])
            elif isinstance(value, date):
                sheet.write_datetime(row, column, value, self._formats[style, False])
            elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
                sheet.write_number(row, column, value, self._formats[style, False])
            else:  # also a number past Excel's 15 digits
                self._write_text(column, str(value), style)
        self._row += 1

    def _write_text(self, column: int, text: str, style: str) -> None:
        """A cell that is no formula, even once it is edited."""
        look = self._formats[style, not text[0].isalpha()]
        if text.startswith("<r>"):  # which XlsxWriter would take for its own markup
            self._sheet.write_rich_string(self._row, column, text[0], text[1], text[2:], look)
        else:
            self._sheet.write_string(self._row, column, text, look)

    def _set_widths(self, tables: Sequence[Listing], margin: float = 1.5) -> list[float]:
        rows = (row for table in tables for row in (table.titles, *table.rows))
        widths = [
            min(_WIDEST_COLUMN, margin + max(_letters(self._shown(value)) for value in set(column)))
            for column in zip_longest(*rows)
        ]
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        return widths

    def _set_page(self, widths: Sequence[float]) -> None:
        """Print one page wide. Columns that do not fit stay on the sheet, but are not printed."""
        sheet = self._sheet
        printed = max(sum(total <= _WIDEST_PAGE for total in accumulate(widths)), min(len(widths), 8))
        if printed < len(widths):
            sheet.print_area(0, 0, self._row - 1, printed - 1)
        if sum(widths) > _UPRIGHT_PAGE:
            sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(2)
        sheet.set_margins(left=0.5, right=0.5, top=0.75, bottom=0.6)
        sheet.set_header('&L&"Calibri,Bold"&14&A', {"margin": 0.4})  # &A is the sheet's title
        sheet.set_footer("&L&8&F, printed &D &T&R&8Page &P of &N", {"margin": 0.3})


def _style(value: object) -> str:
    if isinstance(value, str):
        return "long" if _letters(value) > _WIDEST_COLUMN - 2 else "cell"
    is_endless = isinstance(value, float) and value > 0.01 and value != round(value, 4)
    return _STYLE_OF_TYPE.get(type(value), "decimal" if is_endless else "cell")


def _letters(value: object) -> int:
    if isinstance(value, date):
        return 16
    text = wording.number(value) if isinstance(value, float) else "" if value is None else str(value)
    return wording.width(text)
