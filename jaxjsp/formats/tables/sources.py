"""Shops in tables: which sheets hold one, and in which layout."""

from typing import TYPE_CHECKING, TypeGuard

from jaxjsp.formats import headers, limits
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import columns, matrices, operation_rows
from jaxjsp.formats.tables.sheet import Row, Sheet, to_cell
from jaxjsp.formats.tables.workbook import Workbook
from jaxjsp.support.errors import InputError, listing

if TYPE_CHECKING:
    import pandas

_LONGEST_LABEL = 4  # in words; anything longer is a remark


def read_sheets(sheets: list[Sheet], options: Options, name: str) -> list[Reading]:
    """A shop for each table of operations, or else one from a pair of matrices."""
    tables = [columns.find_table(sheet, options) for sheet in sheets]
    if complete := [table for table in tables if table.has(*columns.REQUIRED)]:
        notes = _review_unused(sheets, [table.sheet for table in complete])
        return [
            operation_rows.read(table, options, table.sheet.name if complete[1:] else name).noting(*notes)
            for table in complete
        ]
    if matrices.is_pair(found := matrices.find(sheets)):
        notes = _review_unused(sheets, [matrix.sheet for matrix in found])
        return [matrices.read(found, options, name).noting(*notes)]
    closest = max(tables, key=lambda table: len(table.candidates))
    return [operation_rows.read(closest, options, name)]  # which says what it lacks


def read_workbook(data: bytes, options: Options, name: str) -> list[Reading]:
    book = Workbook(data)
    if (wanted := options.get("sheet")) is not None:
        chosen = (
            [str(wanted)] if wanted in book.names else [n for n in book.names if headers.same(n, str(wanted))]
        )
        if not chosen:
            raise InputError(f"no sheet is called {wanted!r}; there are {listing([*map(repr, book.names)])}")
        return read_sheets([book.sheet(chosen[0])], options, name)
    shown = [
        n
        for n in book.names
        if n not in book.hidden and not headers.among(n, options.get("ignore_columns", ()))
    ]
    sheets = [sheet for sheet in map(book.sheet, shown) if sheet.rows]
    if not sheets:
        raise InputError("the workbook is empty")
    notes = [f"hidden sheets not used: {listing([*map(repr, book.hidden)])}"] if book.hidden else []
    return [reading.noting(*notes) for reading in read_sheets(sheets, options, name)]


def is_frame(value: object) -> TypeGuard["pandas.DataFrame"]:
    """Without importing pandas, which is no dependency."""
    return hasattr(value, "iloc") and hasattr(value, "columns")


def read_frame(frame: "pandas.DataFrame", options: Options) -> list[Reading]:
    return [operation_rows.read(columns.find_table(frame_sheet(frame), options), options, "")]


def frame_sheet(frame: "pandas.DataFrame") -> Sheet:
    limits.check_operations(len(frame))
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = [
        [
            "" if missing else to_cell(value)
            for value, missing in zip(column.array, column.isna(), strict=True)
        ]
        for _, column in frame.items()
    ]
    header = Row(0, [str(title) for title in frame.columns])
    rows = [Row(number, cells) for number, cells in enumerate(zip(*values, strict=True), 1)]
    return Sheet([row for row in (header, *rows) if not row.is_blank], "DataFrame", "row")


def _review_unused(sheets: list[Sheet], used: list[Sheet]) -> list[str]:
    unused = [sheet for sheet in sheets if all(sheet is not other for other in used)]
    for sheet in unused:
        top = sheet.rows[0]
        for label in (sheet.name, *(str(top(column)) for column in top.filled)):
            if len(headers.words(label)) <= _LONGEST_LABEL and (
                feature := headers.unsupported_section(label)
            ):
                raise InputError(
                    f"sheet {sheet.name!r} holds {feature}, which are not supported. "
                    f"To schedule without them, add --ignore-column {sheet.name!r}"
                )
    return [f"sheets not used: {listing([repr(sheet.name) for sheet in unused])}"] if unused else []
