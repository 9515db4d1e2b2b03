"""Shops in tables: the sheets of a file or a DataFrame, which of them hold a shop, and in which layout."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, TypeGuard

from jaxjsp.formats import archives, encodings, headers, json_text, limits
from jaxjsp.formats.flags import ignoring
from jaxjsp.formats.meaning import kinds, shop
from jaxjsp.formats.options import Options, Reading, named_columns
from jaxjsp.formats.tables import contents, delimited, matrices
from jaxjsp.formats.tables.sheet import Row, Sheet, to_cell
from jaxjsp.formats.tables.table import Named, Table
from jaxjsp.formats.tables.workbook import Workbook
from jaxjsp.support.errors import InputError, located
from jaxjsp.support.phrases import listing

if TYPE_CHECKING:
    import pandas

_TOP_ROWS = 100
_LONGEST_LABEL = 4  # in words; anything longer is a remark


def read_sheets(sheets: list[Sheet], options: Options, name: str) -> list[Reading]:
    """A shop for each table of operations, with all the other tables. Or else one from a pair of matrices."""
    named = named_columns(options)
    has_operations = any(_is_complete(Table.find(_top(sheet), headers.SHOP, named)) for sheet in sheets)
    if (
        not has_operations
        and not options.get("with_files")
        and matrices.is_pair(pair := matrices.find(sheets))
    ):
        unused = [sheet for sheet in sheets if all(sheet is not matrix.sheet for matrix in pair)]
        return [_without(unused, matrices.read(pair, options, name))]

    beside, notes = _sheets_beside(options)
    tables = [found for sheet in sheets + beside for found in kinds.tables_in(sheet, named)]
    _refuse_absent_columns([table for _, table in tables], named)
    notes += [f"{table.sheet.title} has no rows" for kind, table in tables if _is_emptied(kind, table)]
    tables = [(kind, table) for kind, table in tables if not _is_emptied(kind, table)] or tables
    operations = _operations(tables)
    unknown = [table.sheet for kind, table in tables if not kind and table not in operations]
    # A table that is less surely one of operations than another is one of orders.
    others = [
        (kind.replace(kinds.OPERATIONS, kinds.ORDERS), table)
        for kind, table in tables
        if kind and table not in operations
    ]
    readings = []
    for table in operations:
        reading, idle = shop.read(table, others, options, (operations[1:] and table.sheet.name) or name)
        readings.append(_without(unknown + [one.sheet for one in idle if one.rows], reading).noting(*notes))
    return readings


def read_workbook(data: bytes, options: Options, name: str) -> list[Reading]:
    book = Workbook(data)
    if (wanted := options.get("sheet")) is None:
        sheets, notes = _shown_sheets(book, options)
    else:
        chosen = (
            [str(wanted)] if wanted in book.names else [n for n in book.names if headers.same(n, str(wanted))]
        )
        if not chosen:
            raise InputError(f"no sheet is called {wanted!r}; there are {listing([*map(repr, book.names)])}")
        sheets, rest = [book.sheet(chosen[0])], [repr(other) for other in book.names if other != chosen[0]]
        notes = [f"only the sheet {chosen[0]!r} was read, and not {listing(rest)}"] if rest else []
    return [reading.noting(*notes) for reading in read_sheets(sheets, options, name)]


def preview(text: str, options: Options) -> Sheet:
    """The first rows of delimited text, split where that gives the most columns a role."""
    return delimited.preview(
        text, lambda sheet: len(Table.find(sheet, headers.SHOP, named_columns(options)).candidates)
    )


def is_frame(value: object) -> TypeGuard["pandas.DataFrame"]:
    """Without importing pandas, which is no dependency."""
    return hasattr(value, "iloc") and hasattr(value, "columns")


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


def _shown_sheets(book: Workbook, options: Options) -> tuple[list[Sheet], list[str]]:
    ignored = [name for name in book.names if headers.among(name, options.get("ignore_columns", ()))]
    shown = [name for name in book.names if name not in book.hidden and name not in ignored]
    if not (sheets := [sheet for sheet in map(book.sheet, shown) if sheet.rows]):
        raise InputError("the workbook is empty")
    unread = {"hidden sheets not used": book.hidden, "sheets left out as asked": ignored}
    return sheets, [f"{why}: {listing([*map(repr, names)])}" for why, names in unread.items() if names]


def _sheets_beside(options: Options) -> tuple[list[Sheet], list[str]]:
    """The sheets of the files that were given with the main one, and notes on reading them."""
    sheets, notes = [], []
    for number, source in enumerate(options.get("with_files", ()), 1):
        if is_frame(source):
            sheets.append(replace(frame_sheet(source), file=f"DataFrame {number}"))
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"--with needs a path or a DataFrame, not {type(source).__name__}")
        with located(os.fspath(source)):
            for file in archives.files_in(source):
                own, remarks = _sheets_in(file.data, options)
                sheets += [replace(sheet, file=file.name) for sheet in own]
                notes += [f"{file.name}: {remark}" for remark in remarks]
    return sheets, notes


def _sheets_in(data: bytes, options: Options) -> tuple[list[Sheet], list[str]]:
    if archives.is_workbook(data):
        return _shown_sheets(Workbook(data), options)
    try:
        text, notes = encodings.decode(data)
    except InputError:
        text, notes = encodings.decode(data, options.get("encoding"))
    if notes and "encoding" in options:
        text, notes = encodings.decode(data, options["encoding"])
    if not json_text.fits(text):
        return [delimited.read(text, preview(text, options).delimiter)], [*notes]
    if not isinstance(records := json_text.parse(text), list) or not all(
        isinstance(one, dict) for one in records
    ):
        raise InputError("a table in JSON is a list of objects")
    return [Sheet.from_records(records, "JSON")], [*notes]


def _is_emptied(kind: str | None, table: Table) -> bool:
    """Whether a table has a known header and no rows, and so can be dropped. The work itself cannot."""
    return not table.rows and len(table.candidates) > 1 and kind not in (kinds.OPERATIONS, kinds.ORDERS)


def _top(sheet: Sheet) -> Sheet:
    return replace(sheet, rows=sheet.rows[:_TOP_ROWS])


def _sure_roles(table: Table) -> int:
    """How many of a job, a machine and a duration a table surely has."""
    sure = table.candidates.keys()
    return sum(
        not sure.isdisjoint(roles) for roles in (headers.JOB_ROLES, kinds.MACHINE_ROLES, kinds.TIME_ROLES)
    )


def _is_complete(table: Table) -> bool:
    return _sure_roles(table) == 3


def _operations(tables: list[tuple[str | None, Table]]) -> list[Table]:
    """The surest tables of operations. Without any, the nearest to one, which will say what it lacks."""

    def score(table: Table) -> tuple[int, bool]:
        return sum(column.is_named and column.role != "ignored" for column in table.columns), _is_complete(
            table
        )

    def nearness(pair: tuple[str | None, Table]) -> tuple[bool, int, bool, int]:
        kind, table = pair
        return (
            kind in (None, kinds.ORDERS),
            _sure_roles(table) + bool(table.of("step")),
            not table.sheet.file,
            len(table.rows),
        )

    found = [table for kind, table in tables if kind == kinds.OPERATIONS]
    best = [table for table in found if score(table) == max(map(score, found))] or [
        max(tables, key=nearness)[1]
    ]
    if len(best) > 1 and (extra := next((table for table in best if table.sheet.file), None)):
        raise InputError(f"{extra.sheet.title} is a second table of operations: put them all in one")
    return best


def _refuse_absent_columns(tables: list[Table], named: Named) -> None:
    titles = [column.title for table in tables for column in table.columns]
    for title, role in () if any(table.sheet.is_rearranged for table in tables) else named.items():
        if role != "ignored" and not headers.among(title, titles):
            present = listing([*map(repr, dict.fromkeys(titles))], most=30) or "none"
            raise InputError(f"no column is called {title!r}. The columns are {present}")


def _without(sheets: list[Sheet], reading: Reading) -> Reading:
    """The reading, with a note on the `sheets` that are none of the known tables.

    One that speaks of rules, or that the user gave as a file of its own, is refused.
    """
    for sheet in sheets:
        if sheet.file and not sheet.name:
            tables = "orders, machines, shifts, closed times or changeovers"
            raise InputError(
                f"{sheet.file} is no table of {tables} for this shop: `jaxjsp template` shows each"
            )
        labels = (sheet.name, *(str(row(column)) for row in sheet.rows[:1] for column in row.filled))
        labels = tuple(label for label in labels if len(headers.words(label)) <= _LONGEST_LABEL)
        if feature := next(filter(None, map(headers.unsupported_section, labels)), None):
            way_out = f" or, to plan without them, add {ignoring(sheet.name)}" if sheet.name else ""
            raise InputError(
                f"{sheet.title or 'the file'} holds {feature} in a layout that is not understood: "
                f"lay them out as `jaxjsp template` shows{way_out}"
            )
    prose = [
        sheet
        for sheet in sheets
        if not any(contents.holds("figures", row.cells) for row in sheet.rows[:_TOP_ROWS])
    ]
    left_out = [
        sheet.title or f"the table from {sheet.place(sheet.rows[0])}"
        for sheet in sheets
        if sheet not in prose
    ]
    notes = [f"sheets not used: {listing([repr(sheet.name) for sheet in prose])}"] if prose else []
    return reading._replace(left_out=(*reading.left_out, *left_out)).noting(*notes)
