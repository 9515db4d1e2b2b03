"""What the stages ask of a table's columns: which hold anything, how they relate, and what cells mean."""

from collections.abc import Callable
from typing import TypeVar

from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Row, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError

T = TypeVar("T")


def filled(table: Table, *roles: str) -> list[Column]:
    """The columns with these roles that hold anything."""
    return [c for c in table.of(*roles) if not all(map(contents.is_nothing, table.sample(c.index)))]


def follows(table: Table, column: Column, leader: Column) -> bool:
    """Whether rows that agree in `leader` also agree in `column`. Empty cells do not count."""
    pairs = {
        pair
        for pair in zip(table.cells(leader.index), table.cells(column.index), strict=True)
        if "" not in pair
    }
    return len(pairs) == len({first for first, _ in pairs})


def parsed(table: Table, column: Column, what: str, parse: Callable[[Value], T]) -> list[T | None]:
    """What each cell means, or None if it is empty. Each distinct cell is parsed once."""
    cells = table.cells(column.index)
    meanings: dict[object, T | None] = {}
    for row, cell in zip(table.rows, cells, strict=True):
        if cell not in meanings:
            meanings[cell] = None if contents.is_nothing(cell) else _parse(table, row, column, what, parse)
    return [meanings[cell] for cell in cells]


def _parse(table: Table, row: Row, column: Column, what: str, parse: Callable[[Value], T]) -> T:
    cell = table.sheet.value(row, column.index, what)
    try:
        return parse(cell)
    except InputError as error:
        raise table.sheet.fault(row, column.index, f"the {what} {error}") from None
