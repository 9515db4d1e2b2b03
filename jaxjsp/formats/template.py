"""A filled workbook that shows every table a planner can give."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from jaxjsp.support.atomic import PathLike, atomic_write

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Rows = Sequence[Sequence[object]]

_HELP = {
    "Orders": (
        "What to make. A date with no hour means the start of the day under Release, and its end under Due. "
        "Priority is Urgent, High, Normal or Low. After names the orders that must be finished first."
    ),
    "Routings": (
        "How each part is made. A step takes its setup plus the quantity times its time per piece. Wait is "
        "time after the step on no machine, such as drying. Family is what the changeovers go by."
    ),
    "Machines": (
        "A step may run on any machine of its work centre. Count stands for several like machines. "
        "A machine with no shift is always open."
    ),
    "Shifts": "The weekly hours, with a row for each stretch of work. Work pauses between them.",
    "Closed": "Holidays and repairs. An empty machine means all, and a date with no hour the whole day.",
    "Changeovers": (
        "The time between two families on a machine, on top of the setup. A missing pair takes none."
    ),
    "In general": (
        "Replace the rows with your own, and delete the sheets and columns that you do not need. "
        "If each order has steps of its own, head the first column of the routings Order. "
        "`jaxjsp info FILE` shows how the workbook is understood, "
        "and `jaxjsp solve FILE --output plan.xlsx` plans it."
    ),
}
_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}


def write(path: PathLike, today: date) -> None:
    """The example's dates lie in the week after `today`."""
    import openpyxl
    from openpyxl.styles import Alignment

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, rows in _tables(today + timedelta(7 - today.weekday())).items():
        _fill(book.create_sheet(name), rows)
    guide = book.create_sheet("Help")
    _fill(guide, [("Sheet", "What it holds"), *_HELP.items()])
    guide.column_dimensions["B"].width = 100
    for row in guide.iter_rows(min_row=2):
        guide.row_dimensions[row[0].row].height = 48
        for cell in row:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    with atomic_write(path) as file:
        book.save(file)


def _tables(monday: date) -> dict[str, Rows]:
    tuesday, wednesday, thursday, friday = (monday + timedelta(days) for days in range(1, 5))
    return {
        "Orders": [
            ["Order", "Part", "Quantity", "Release", "Due", "Priority", "After", "Status", "Customer"],
            ["WO-101", "Axle", 20, None, tuesday, "Normal", None, "Open", "Stock"],
            ["WO-102", "Frame", 10, None, wednesday, "Normal", None, "Open", "Stock"],
            ["WO-103", "Trolley", 10, None, thursday, "Urgent", "WO-101, WO-102", "Open", "Depot north"],
            ["WO-104", "Axle", 60, tuesday, thursday, "Low", None, "Open", "Spares"],
        ],
        "Routings": [
            [
                "Part",
                "Step",
                "Description",
                "Work centre",
                "Setup (min)",
                "Minutes per piece",
                "Wait (h)",
                "Family",
            ],
            ["Axle", 10, "Cut to length", "Saw", 10, 1.5, None, None],
            ["Axle", 20, "Turn the ends", "Lathes", 30, 6, None, None],
            ["Axle", 30, "Prime", "Paint booth", 0, 2, 4, "grey"],
            ["Frame", 10, "Cut the tubes", "Saw", 15, 8, None, None],
            ["Frame", 20, "Weld", "Welding", 20, 25, None, None],
            ["Frame", 30, "Paint", "Paint booth", 0, 9, 12, "blue"],
            ["Trolley", 10, "Assemble", "Bench", 0, 30, None, None],
        ],
        "Machines": [
            ["Machine", "Work centre", "Count", "Shift"],
            ["Saw", None, 1, "Day"],
            ["Old lathe", "Lathes", 1, "Day"],
            ["CNC lathe", "Lathes", 1, "Early, Late"],
            ["Welding", None, 2, "Day"],
            ["Paint booth", None, 1, "Day"],
            ["Bench", None, 1, "Day"],
        ],
        "Shifts": [
            ["Shift", "Days", "From", "To"],
            ["Day", "Mon-Fri", time(7, 30), time(12)],
            ["Day", "Mon-Fri", time(12, 30), time(16)],
            ["Early", "Mon-Fri", time(6), time(14)],
            ["Late", "Mon-Thu", time(14), time(22)],
        ],
        "Closed": [
            ["Machine", "From", "To", "Reason"],
            ["Saw", datetime.combine(tuesday, time(7, 30)), datetime.combine(tuesday, time(10)), "New blade"],
            [None, friday, friday, "Holiday"],
        ],
        "Changeovers": [
            ["Machine", "From", "To", "Minutes"],
            ["Paint booth", "grey", "blue", 15],
            ["Paint booth", "blue", "grey", 40],
        ],
    }


def _fill(sheet: "Worksheet", rows: Rows) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    for row in rows:
        sheet.append(row)
    for title, *cells in sheet.iter_cols():
        title.font, title.fill = Font(name="Calibri", bold=True), PatternFill("solid", fgColor="DDE5F0")
        for cell in (title, *cells):
            cell.number_format = _FORMATS.get(type(cell.value), "General")
            cell.alignment = Alignment(horizontal="left")
        widest = max(len(str(cell.value or "")) for cell in (title, *cells))
        sheet.column_dimensions[title.column_letter].width = widest + 3
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
