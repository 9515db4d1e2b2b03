"""Rows of cells, whether they came from CSV, a workbook, JSON records or a DataFrame."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple, Self

from jaxjsp.formats import limits, numbers
from jaxjsp.shop.instance import Name
from jaxjsp.support.errors import InputError

_SPACES = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
_WHOLE = re.compile(r"0|[1-9][0-9]{0,14}")


@dataclass(frozen=True)
class Unusable:
    """A cell that holds neither a name nor a number. It does no harm until it is needed."""

    reason: str


Cell = str | int | float | Unusable
"""An empty cell is the empty string."""


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def __call__(self, column: int) -> Cell:
        """A cell without the spaces around it."""
        cell = self.cells[column] if column < len(self.cells) else ""
        return cell.strip(_SPACES) if isinstance(cell, str) else cell

    @property
    def filled(self) -> list[int]:
        return [column for column in range(len(self.cells)) if self(column) != ""]

    @property
    def is_blank(self) -> bool:
        return not any(not isinstance(cell, str) or cell.strip(_SPACES) for cell in self.cells)


Address = tuple[Row, int]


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

    @classmethod
    def from_records(cls, records: Sequence[Mapping[str, object]], kind: str) -> Self:
        """A header of all the keys, and a row per record, counted from 1."""
        keys = list(dict.fromkeys(key for record in records for key in record))
        limits.at_most(len(keys) * len(records), limits.MAX_CELLS, "cells")
        rows = [Row(i, [to_cell(record.get(key)) for key in keys]) for i, record in enumerate(records, 1)]
        return cls([Row(0, [str(key) for key in keys]), *rows], kind, "record")

    def place(self, row: Row, column: int | None = None) -> str:
        sheet = f"sheet {self.name!r}, " if self.name else ""
        return f"{sheet}{self.row_word} {row.number}" + ("" if column is None else f", column {column + 1}")

    def fault(self, row: Row, column: int | None, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def need(self, row: Row, column: int, what: str) -> str | int | float:
        cell = row(column)
        if isinstance(cell, Unusable):
            raise self.fault(row, column, f"the {what} is {cell.reason}")
        if cell == "":
            raise self.fault(row, column, f"the {what} is missing: fill it in, or delete the row")
        return cell

    def names(self, cells: Iterable[Address], what: str) -> list[Name]:
        """Numbers if every name is a plain whole number, else text as typed: 007 is not 7."""
        texts = [unicodedata.normalize("NFC", str(self.need(row, column, what))) for row, column in cells]
        return [*map(int, texts)] if all(map(_WHOLE.fullmatch, set(texts))) else [*texts]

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

    def _time(
        self, cell: str | int | float, decimal: str | None, unit: str | None, signed: bool
    ) -> int | float:
        if isinstance(cell, str):
            point_is_safe = self.delimiter == "," and "," not in cell
            time = numbers.value(cell, decimal or ("." if point_is_safe else None))
        else:
            time = cell
        if unit != (numbers.typed(cell).unit if isinstance(cell, str) else None):
            raise InputError(f"{cell!r} is not in the unit of the first row: give all times in one unit")
        if isinstance(time, float) and not math.isfinite(time):
            raise InputError(f"{str(cell)[:40]!r} is not a finite number")
        if time < 0 and not signed:
            raise InputError(f"{cell} is negative")
        return time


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
    if hasattr(value, "isoformat") or hasattr(value, "total_seconds"):
        return Unusable(f"a date or clock time ({value}): write a name as text, and a time as a plain number")
    if isinstance(value, list | tuple):
        several = Unusable("a list: alternative machines are not supported, and a time is one number")
        return to_cell(value[0]) if len(value) == 1 else several
    return Unusable(f"neither text nor a number: {str(value)[:40]}")
