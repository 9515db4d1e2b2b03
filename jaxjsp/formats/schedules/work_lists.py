"""A schedule as a workbook: all operations on the first sheet, then a work list for each machine."""

import re
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, BinaryIO

from jaxjsp.formats import limits
from jaxjsp.shop.instance import Name
from jaxjsp.shop.schedule import Operation, Schedule

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet

_WORK_LIST = ("machine", "start", "end", "job", "step")
_MOST_SHEETS = 200  # more machines than this share one sheet
_LONGEST_TITLE = 31
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(schedule: Schedule, version: int, file: BinaryIO) -> None:
    from openpyxl import Workbook

    limits.at_most(schedule.instance.num_operations, limits.MAX_OPERATIONS, "operations for a sheet")
    book = Workbook(write_only=True)
    rows = [(*operation, version) for operation in schedule.operations]
    _add_sheet(book, "Schedule", (*Operation._fields, "format_version"), rows)
    for title, operations in _work_lists(schedule):
        _add_sheet(book, title, _WORK_LIST, [*map(attrgetter(*_WORK_LIST), operations)])
    book.save(file)


def _work_lists(schedule: Schedule) -> Iterator[tuple[str, list[Operation]]]:
    lists: dict[Name, list[Operation]] = {machine: [] for machine in schedule.instance.machine_names}
    for operation in sorted(schedule.operations, key=lambda operation: (operation.start, operation.end)):
        lists[operation.machine].append(operation)
    if len(lists) > _MOST_SHEETS:
        yield "Work lists", [operation for operations in lists.values() for operation in operations]
    else:
        yield from zip(_titles(lists), lists.values(), strict=True)


def _titles(machines: Iterable[Name]) -> Iterator[str]:
    """Excel wants short titles without certain signs, which differ in more than case."""
    taken = {"schedule", "history"}
    for machine in machines:
        name = f"Machine {machine}" if isinstance(machine, int) else machine
        name = re.sub(r"[\\/*?:\[\]'\x00-\x1f\ufffe\uffff]", "_", name).strip() or "Machine"
        title, copy = name[:_LONGEST_TITLE], 1
        while title.casefold() in taken:
            copy += 1
            title = f"{name[: _LONGEST_TITLE - 6]} ({copy})"
        taken.add(title.casefold())
        yield title


def _add_sheet(book: "Workbook", title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    for letter, column in zip("ABCDEF", zip(header, *rows[:1000], strict=True), strict=False):
        sheet.column_dimensions[letter].width = min(60, 3 + max(len(str(value)) for value in column))
    cells = [WriteOnlyCell(sheet, text) for text in header]
    for cell in cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(cells)
    for row in rows:
        sheet.append([_literal(sheet, value) for value in row])
    sheet.close()


def _literal(sheet: "WriteOnlyWorksheet", value: object) -> object:
    """Text as a cell that is no formula, even once edited. A number past Excel's 15 digits is text."""
    if not isinstance(value, str) and not (isinstance(value, int) and abs(value) >= 10**15):
        return value
    from openpyxl.cell import WriteOnlyCell

    text = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if not text[:1].isalpha():
        cell.quotePrefix = True
    return cell
