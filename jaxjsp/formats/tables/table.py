"""A sheet with a header: where the header is, and the one step that gives each column its role."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from jaxjsp.formats import headers, vocabulary
from jaxjsp.formats.headers import Header
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Address, Cell, Row, Sheet, column_of
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

_MOST_TITLE_ROWS, _MOST_COLUMNS, _SAMPLE = 50, 500, 200
_NEEDED = ({*headers.JOB_ROLES, "name"}, {"machine", "centre"}, {"duration", "time_left"})

Named = Mapping[str, str]
"""The role that the user gave each of some headers. A unit may follow it: `setup minutes`."""


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    header: Header
    role: str = ""
    """Empty if no rule fits. The role "unused" is that of a column known not to matter."""
    rank: int = 0
    is_named: bool = False

    @property
    def is_loose(self) -> bool:
        return self.header.is_loose and not self.is_named


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    header: Row
    rows: list[Row]
    columns: list[Column]
    """Those with a header."""
    erp: str = ""
    _cells: dict[int, list[Cell]] = field(default_factory=dict)
    _distinct: dict[int, list[Cell]] = field(default_factory=dict)

    @classmethod
    def find(cls, sheet: Sheet, purpose: str, named: Named | None = None) -> Self:
        """The table on a sheet.

        Its header is the first row that names all that a shop needs, or else the row that names the most.
        The rows above it are titles.
        """
        named = named or {}
        top = sheet.rows[:_MOST_TITLE_ROWS] or [Row(1, [])]
        best, best_score = 0, (False, 0, False)
        for place, row in enumerate(top):
            if (score := _score(row, purpose, named)) > best_score:
                best, best_score = place, score
            if score[0]:
                break
        header, first = top[best], best + 1
        for upper in (best, best - 1) if purpose == headers.SHOP else ():
            if not 0 <= upper < len(top) - 1:
                continue
            titles, below = top[upper : upper + 2]
            if joined := (upper == best and _with_units(titles, below, named)) or _with_subtitles(
                titles, below
            ):
                header, first = joined, upper + 2
                break
        return cls.under(sheet, header, sheet.rows[first:], purpose, named)

    @classmethod
    def under(cls, sheet: Sheet, header: Row, rows: list[Row], purpose: str, named: Named) -> Self:
        erp = vocabulary.erp_of(map(str, header.cells[:_MOST_COLUMNS])) if purpose == headers.SHOP else ""
        table = cls(sheet, header, rows, [], erp)
        table.columns.extend(_columns(header, purpose, named, table))
        return table

    def with_rows(self, rows: list[Row]) -> Self:
        return self if rows == self.rows else replace(self, rows=rows, _cells={}, _distinct={})

    def without(self, column: Column) -> Self:
        return replace(self, columns=[other for other in self.columns if other != column])

    def with_role(self, column: Column, role: str) -> Self:
        changed = replace(column, role=role, is_named=True)
        return replace(self, columns=[changed if other == column else other for other in self.columns])

    def with_cells(self, column: Column, cells: list[Cell]) -> Self:
        return self.with_rows(
            [row.changed({column.index: cell}) for row, cell in zip(self.rows, cells, strict=True)]
        )

    def of(self, *roles: str) -> list[Column]:
        """The columns that have any of these roles, the likeliest first."""
        found = [column for column in self.columns if column.role in roles]
        return sorted(found, key=lambda column: (not column.is_named, column.is_loose, column.rank))

    @property
    def candidates(self) -> dict[str, list[int]]:
        """The columns that surely have each role, the likeliest first."""
        roles = dict.fromkeys(c.role for c in self.columns if c.role not in ("", "unused") and not c.is_loose)
        return {role: [c.index for c in self.of(role) if not c.is_loose] for role in roles}

    def has(self, *roles: str) -> bool:
        return self.candidates.keys() >= set(roles)

    def title(self, column: int) -> str:
        return str(self.header(column))

    def titles(self, columns: Iterable[int]) -> str:
        return listing([repr(self.title(column)[:40]) for column in columns], most=12)

    def cells(self, column: int) -> list[Cell]:
        if column not in self._cells:
            self._cells[column] = column_of(self.rows, column)
        return self._cells[column]

    def distinct(self, column: int) -> list[Cell]:
        """The different values in a column, in their order and without the empty one."""
        if column not in self._distinct:
            self._distinct[column] = [cell for cell in dict.fromkeys(self.cells(column)) if cell != ""]
        return self._distinct[column]

    def sample(self, column: int) -> list[Cell]:
        return self.distinct(column)[:_SAMPLE]

    def addresses(self, column: int) -> list[Address]:
        return [(row, column) for row in self.rows]

    def fault(self, problem: str, column: int | None = None) -> InputError:
        """An error in the header. Records have keys instead, which are in no one place."""
        return self.sheet.fault(self.header, column, problem) if self.header.number else InputError(problem)

    def check_row_widths(self) -> None:
        """A delimiter inside an unquoted value, such as 1,5, pushes later cells out of their columns."""
        if not self.sheet.delimiter or self.sheet.is_rearranged:
            return
        width = len(self.header.cells)
        usual = max(width, min((len(row.cells) for row in self.rows), default=0))
        for row in self.rows:
            shifted = self.sheet.delimiter == "," and len(row.cells) > usual
            if shifted or (len(row.cells) > width and row.filled[-1] >= width):
                advice = f"put quotes around a value that holds {self.sheet.delimiter!r}, or add a header"
                raise self.sheet.fault(row, None, f"{len(row.cells)} cells under {width} headers: {advice}")


def _columns(row: Row, purpose: str, named: Named, table: Table | None = None) -> Iterator[Column]:
    """Each column with its role: the user's, or that of the first rule that its header and its cells fit."""
    erp = table.erp if table else ""
    given = {"".join(headers.words(title)) or title: role for title, role in named.items()}
    exact = {title.strip(): role for title, role in named.items()}
    titles = {index: str(row(index)) for index in row.filled[:_MOST_COLUMNS]}
    for title in exact.keys() & titles.values():  # `Qty` beside `QTY` is then not meant
        given.pop("".join(headers.words(title)), None)
    for index, title in titles.items():
        header = headers.understand(title, erp)
        if role := exact.get(title) or (given and given.get("".join(headers.words(title)) or title)):
            role, _, unit = role.partition(" ")
            yield Column(index, title, header._replace(unit=unit or header.unit), role, is_named=True)
            continue
        for rule in headers.fitting(header, purpose):
            if not rule.content or not table or contents.holds(rule.content, _values(table, index), erp):
                yield Column(
                    index,
                    title,
                    header._replace(is_loose=header.is_loose or rule.is_loose),
                    rule.role,
                    rule.rank,
                )
                break
        else:
            yield Column(index, title, header)


def _values(table: Table, column: int) -> list[Cell]:
    """A sample of a column without its ditto marks, and without its header if that is repeated."""
    return [
        cell for cell in table.sample(column) if cell != table.header(column) and not contents.is_ditto(cell)
    ]


def _score(row: Row, purpose: str, named: Named) -> tuple[bool, int, bool]:
    """Whether a row names all that operations need, its number of roles, and whether it is no title."""
    cells = [row(index) for index in row.filled[:_MOST_COLUMNS]]
    if not any(isinstance(cell, str) and any(map(str.isalpha, cell[:80])) for cell in cells):
        return False, 0, len(cells) > 1
    columns = [c for c in _columns(row, purpose, named) if not c.is_loose and not _is_data(c.title)]
    roles = {column.role for column in columns} - {"", "unused"}
    fitting = {
        rule.role
        for column in columns
        for rule in headers.fitting(column.header, purpose)
        if not rule.is_loose
    }
    count = len({column.role for column in columns if column.header.number is None} & roles)
    count += sum(bool(contents.weekdays(cell)) for cell in cells[1:]) // 2 - sum(map(_is_data, cells))
    return (
        all((roles | fitting & {"duration"}) & needed for needed in _NEEDED),
        max(min(count, 3), 0),
        len(cells) > 1,
    )


def _is_data(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell[:1].isdigit()


def _with_units(titles: Row, below: Row, named: Named) -> Row | None:
    """One header from a row of titles and a row of units under it."""
    units = {c: str(below(c)).strip("()[]") for c in below.filled[:_MOST_COLUMNS] if below(c) != titles(c)}
    names = [c for c in _columns(titles, headers.SHOP, named) if c.role in (*_NEEDED[0], *_NEEDED[1])]
    if any(_is_data(unit) or titles(c) == "" for c, unit in units.items()) or any(
        c.index in units for c in names
    ):
        return None
    if not any(map(contents.is_unit, units.values())):
        return None
    return titles.changed({c: f"{titles(c)} ({unit})" for c, unit in units.items()})


def _with_subtitles(titles: Row, below: Row) -> Row | None:
    """One header from two rows, in which a title such as Minutes spans subtitles such as Setup and Run."""
    subtitles = {c: str(below(c)) for c in below.filled[:_MOST_COLUMNS] if below(c) != titles(c)}
    spans = any(titles(c) == "" and titles(c - 1) != "" and c - 1 in subtitles for c in subtitles if c)
    unknown = sum(headers.understand(text).is_loose for text in subtitles.values())
    if not spans or any(map(_is_data, subtitles.values())) or 2 * unknown >= len(subtitles):
        return None
    cells, above = [], ""
    for c in range(max(len(titles.cells), len(below.cells))):
        above = str(titles(c)) or (above if c in subtitles else "")
        cells.append(f"{above} {subtitles.get(c, '')}".strip())
    return Row(titles.number, cells) if any(c not in subtitles for c in titles.filled) else None
