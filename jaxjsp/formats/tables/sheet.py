"""Rows of cells, whether they came from CSV, a workbook, JSON records or a DataFrame."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from numbers import Integral, Real
from typing import NamedTuple, Self

from jaxjsp.formats import dates, limits, numbers
from jaxjsp.shop.names import Name
from jaxjsp.support.errors import InputError

_SPACES = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Unusable:
    """A cell that holds neither a name nor a number. It does no harm until it is needed."""

    reason: str


UNCALCULATED = Unusable("a formula with no saved result: open the workbook in a spreadsheet and save it")

Value = str | int | float | datetime | time | timedelta
Cell = Value | Unusable
"""An empty cell is the empty string."""


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def __call__(self, column: int) -> Cell:
        """A cell without the spaces around it."""
        cell = self.cells[column] if column < len(self.cells) else ""
        return cell.strip(_SPACES) if isinstance(cell, str) else cell

    def changed(self, cells: Mapping[int, Cell]) -> "Row":
        width = max(len(self.cells), max(cells, default=0) + 1)
        return Row(self.number, [cells.get(c, self(c)) for c in range(width)]) if cells else self

    @property
    def filled(self) -> list[int]:
        return [column for column in range(len(self.cells)) if self(column) != ""]

    @property
    def is_blank(self) -> bool:
        return not any(not isinstance(cell, str) or cell.strip(_SPACES) for cell in self.cells)


Address = tuple[Row, int]


class Grid(NamedTuple):
    """A sheet as a workbook holds it."""

    rows: list[Row]
    hidden: set[int]
    """The numbers of hidden rows."""
    merged: list[tuple[int, int, int]]
    """The first row, last row and first column of each merged cell."""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    """Those that are not blank."""
    kind: str
    """Its format, in words."""
    row_word: str
    """What messages call a row."""
    name: str = ""
    delimiter: str = ""
    hidden: frozenset[int] = frozenset()
    """The numbers of the rows that a spreadsheet does not show."""
    merged: frozenset[tuple[int, int]] = frozenset()
    """The row number and column of each cell that got its value from a merged cell above it."""
    file: str = ""
    """Its file, if that was given beside the main one."""
    is_rearranged: bool = False
    """Whether its columns differ from the file's, so that messages must not count them."""
    labels: tuple[str, ...] = ()
    """What stood above or in place of the columns before they were rearranged."""

    @classmethod
    def from_records(cls, records: Sequence[Mapping[str, object]], kind: str) -> Self:
        """A header of all the keys, and a row per record, counted from 1."""
        keys = list(dict.fromkeys(key for record in records for key in record))
        limits.at_most(len(keys) * len(records), limits.MAX_CELLS, "cells")
        rows = [Row(i, [to_cell(record.get(key)) for key in keys]) for i, record in enumerate(records, 1)]
        header = Row(0, [str(key) for key in keys])
        return cls([row for row in (header, *rows) if not row.is_blank], kind, "record")

    def rearranged(self, rows: list[Row], labels: Iterable[str]) -> Self:
        return replace(self, rows=rows, merged=frozenset(), is_rearranged=True, labels=tuple(labels))

    def place(self, row: Row, column: int | None = None) -> str:
        parts = [self.title, f"{self.row_word} {row.number}"]
        if column is not None and not self.is_rearranged:
            parts.append(f"column {column + 1}")
        return ", ".join(filter(None, parts))

    @property
    def title(self) -> str:
        """What messages call it. That is nothing for a main file of text."""
        return ", ".join(filter(None, [self.file, self.name and f"sheet {self.name!r}"]))

    def fault(self, row: Row, column: int | None, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def need(self, row: Row, column: int, what: str) -> str | int | float:
        """The text or number in a cell."""
        cell = self.value(row, column, what)
        if isinstance(cell, datetime | time | timedelta):
            problem = f"a date or clock time ({cell}): write a name as text, and a time as a plain number"
            raise self.fault(row, column, f"the {what} is {problem}")
        return cell

    def value(self, row: Row, column: int, what: str) -> Value:
        cell = row(column)
        if isinstance(cell, Unusable):
            raise self.fault(row, column, f"the {what} is {cell.reason}")
        if cell == "":
            raise self.fault(row, column, f"the {what} is missing: fill it in, or delete the row")
        return cell

    def names(self, cells: Iterable[Address], what: str) -> list[Name]:
        """Numbers if every name is a plain whole number, else text as typed: 007 is not 7."""
        known: dict[Cell, str] = {}
        texts = [
            known.get(cell := row(column)) or known.setdefault(cell, _composed(self.need(row, column, what)))
            for row, column in cells
        ]
        return [*map(int, texts)] if all(map(numbers.WHOLE_NAME.fullmatch, known.values())) else [*texts]

    def times(
        self, cells: Sequence[Address], what: str, decimal: str | None = None, *, signed: bool = False
    ) -> list[int | float]:
        """The numbers in cells that share one unit and one decimal mark."""
        values = [self.need(row, column, what) for row, column in cells]
        texts = [value for value in dict.fromkeys(values) if isinstance(value, str)]
        decimal = decimal or numbers.decimal_mark(texts)
        unit = numbers.typed(values[0]).unit if values and isinstance(values[0], str) else None
        times: dict[object, int | float] = {}
        for (row, column), value in zip(cells, values, strict=True):
            if value not in times:
                try:
                    times[value] = self._time(value, decimal, unit, signed)
                except InputError as error:
                    raise self.fault(row, column, f"the {what} {error}") from None
        return [times[value] for value in values]

    def moments(
        self, cells: Sequence[Address], what: str, order: str | None = None, near: datetime | None = None
    ) -> list[dates.Moment]:
        """The dates in cells that share one order of day and month. A missing year is chosen by `near`."""
        values = [self.value(row, column, what) for row, column in cells]
        places = dict(zip(reversed(values), reversed(cells), strict=True))
        try:
            moments = dates.column(dict.fromkeys(values), order, near)
        except dates.DateError as error:
            raise self.fault(*places[error.cell], f"the {what} {error}") from None
        return [moments[value] for value in values]

    def implied_mark(self, cell: Value) -> str | None:
        """Where commas separate the cells, a number without a comma has a decimal point."""
        return "." if self.delimiter == "," and "," not in str(cell) else None

    def _time(
        self, cell: str | int | float, decimal: str | None, unit: str | None, signed: bool
    ) -> int | float:
        amount = numbers.value(cell, decimal or self.implied_mark(cell)) if isinstance(cell, str) else cell
        if unit != (numbers.typed(cell).unit if isinstance(cell, str) else None):
            raise InputError(f"{cell!r} is not in the unit of the first row: give all times in one unit")
        if isinstance(amount, float) and not math.isfinite(amount):
            raise InputError(f"{str(cell)[:40]!r} is not a finite number")
        if amount < 0 and not signed:
            raise InputError(f"{cell} is negative")
        return amount


def _composed(name: object) -> str:
    return unicodedata.normalize("NFC", str(name))


def column_of(rows: Sequence[Row], column: int) -> list[Cell]:
    """`row(column)` for each row, many times faster."""
    cells = [cells[column] if column < len(cells) else "" for _, cells in rows]
    return [cell.strip(_SPACES) if type(cell) is str else cell for cell in cells]


def formula_error(code: object) -> Unusable:
    return Unusable(f"the error {code}: mend its formula")


def formatted(value: object, style: str) -> Cell:
    """A workbook's cell, where its format changes what it says: 7 shown as 007, and 0.5 as 50%."""
    cell = to_cell(value)
    if isinstance(cell, int) and style.startswith("00") and not style.strip("0"):
        return str(cell).zfill(len(style))
    return f"{100 * cell:.12g}%" if isinstance(cell, int | float) and style.endswith("%") else cell


def to_cell(value: object) -> Cell:
    """A cell from a Python value."""
    if isinstance(value, str) or type(value) is int:
        return value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) or hasattr(value, "as_integer_ratio"):
        number = float(value if isinstance(value, Real) and not hasattr(value, "dtype") else str(value))
        return "" if math.isnan(number) else int(number) if number.is_integer() else number
    if isinstance(value, datetime):  # dates are wall-clock time, so a zone is dropped
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time | timedelta):
        return value
    if isinstance(value, list | tuple) and all(isinstance(item, str | int) for item in value):
        return to_cell(value[0]) if len(value) == 1 else f"[{', '.join(map(str, value))}]" if value else ""
    return Unusable(f"neither text nor a number: {str(value)[:40]}")
