"""CSV and its kin, in and out."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice

from jaxjsp.formats import limits
from jaxjsp.formats.tables.sheet import Row, Sheet
from jaxjsp.support.atomic import PathLike, atomic_write
from jaxjsp.support.errors import InputError

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_PREVIEW_CHARACTERS, _PREVIEW_ROWS = 2**16, 100


def preview(text: str, score: Callable[[Sheet], int]) -> Sheet:
    """The first rows, split at the delimiter that scores best or, failing that, gives the most cells."""
    stated = _SEP_LINE.match(text)
    sheets = []
    for delimiter in stated[1] if stated else _DELIMITERS:
        rows: list[Row] = []
        with suppress(InputError):  # the rows before a fault are enough to judge by
            for row in islice(_rows(text[:_PREVIEW_CHARACTERS], delimiter, strict=False), _PREVIEW_ROWS):
                rows.append(row)
        sheets.append(_sheet(rows, delimiter))
    return max(sheets, key=lambda sheet: (score(sheet), sum(len(row.cells) for row in sheet.rows)))


def read(text: str, delimiter: str) -> Sheet:
    limits.at_most(max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, "rows")
    limits.at_most(text.count(delimiter), limits.MAX_CELLS, "cells")
    try:
        rows = list(_rows(text, delimiter))
    except InputError:  # spaces after a closing quote are harmless, unlike a quote that never closes
        rows = list(_rows(re.sub(rf'" ++(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text), delimiter))
    return _sheet(rows, delimiter)


def write_rows(path: PathLike, rows: Iterable[Mapping[str, object]]) -> None:
    """Write a CSV file with a column for every key, in which no text can be taken for a formula."""
    rows = list(rows)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(guarded, keys))
    writer.writerows([guarded(row.get(key)) for key in keys] for row in rows)
    content = text.getvalue()
    with atomic_write(path) as file:  # without a mark, Excel takes UTF-8 for the local code page
        file.write(content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace"))


def guarded(value: object) -> object:
    """Text that a spreadsheet would run or trim gets an apostrophe, as does text that starts with one."""
    return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@'\s]", value) else value


def _rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    if stated := _SEP_LINE.match(text):
        text = text[stated.end() :]
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
    line = 1
    try:
        for cells in reader:
            if not (row := Row(line, cells)).is_blank:
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: a quote is misplaced or never closed ({error})") from None


def _sheet(rows: list[Row], delimiter: str) -> Sheet:
    return Sheet(rows, f"CSV with {_DELIMITERS.get(delimiter, repr(delimiter))}", "line", delimiter=delimiter)
