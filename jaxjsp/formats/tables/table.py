"""A sheet with a header: where the header is, and the one step that gives each column its role."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from jaxjsp.formats import headers, numbers, vocabulary
from jaxjsp.formats.headers import Header
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Address, Cell, Row, Sheet
from jaxjsp.support.errors import InputError, listing

_MOST_TITLE_ROWS, _MOST_COLUMNS, _SAMPLE = 50, 500, 200
_NEEDED = (
    {"job", "lot", "part", "routing", "project", "name"},
    {"machine", "centre"},
    {"duration", "time_left"},
)

Named = Mapping[str, str]
"""The role that the user gave each of some headers. A unit may follow it: `setup minutes`."""


class Column(NamedTuple):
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

    @classmethod
    def find(cls, sheet: Sheet, purpose: str, named: Named | None = None) -> Self:
        """Take for the header the first row that names what a shop needs, or else the most. Above it are
        titles.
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
            if 0 <= upper < len(top) - 1 and (
                joined := _joined(top[upper], top[upper + 1], upper == best, named)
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
        return replace(self, rows=rows, _cells={})

    def without(self, column: Column) -> Self:
        return replace(self, columns=[other for other in self.columns if other != column])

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
            self._cells[column] = [row(column) for row in self.rows]
        return self._cells[column]

    def sample(self, column: int) -> list[Cell]:
        """The first of the different values in a column."""
        return [cell for cell in dict.fromkeys(self.cells(column)) if cell != ""][:_SAMPLE]

    def addresses(self, column: int) -> list[Address]:
        return [(row, column) for row in self.rows]

    def fault(self, problem: str, column: int | None = None) -> InputError:
        """An error in the header. Records have keys instead, which are in no one place."""
        return self.sheet.fault(self.header, column, problem) if self.header.number else InputError(problem)

    def check_row_widths(self) -> None:
        """A delimiter inside an unquoted value, such as 1,5, pushes later cells out of their columns."""
        if not self.sheet.delimiter:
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
            if not rule.content or not table or contents.holds(rule.content, table.sample(index), erp):
                yield Column(index, title, header, rule.role, rule.rank)
                break
        else:
            yield Column(index, title, header)


def _score(row: Row, purpose: str, named: Named) -> tuple[bool, int, bool]:
    """Whether a row names all that operations need, how many roles up to three, and whether it is no lone
    title.
    """
    if not any(
        isinstance(cell, str) and any(map(str.isalpha, cell[:80])) for cell in row.cells[:_MOST_COLUMNS]
    ):
        return False, 0, len(row.filled) > 1
    columns = [c for c in _columns(row, purpose, named) if not c.is_loose and not c.title[:1].isdigit()]
    roles = {column.role for column in columns} - {"", "unused"}
    roles |= {
        rule.role for c in columns for rule in headers.fitting(c.header, purpose) if rule.role == "duration"
    }
    count = len({column.role for column in columns if column.header.number is None} - {"", "unused"})
    return all(roles & needed for needed in _NEEDED), min(count, 3), len(row.filled) > 1


def _joined(upper: Row, lower: Row, upper_is_header: bool, named: Named) -> Row | None:
    """One header from two rows: units under the titles, or a title such as Time over Setup and Run."""
    below = {c: lower(c) for c in lower.filled[:_MOST_COLUMNS] if lower(c) != upper(c)}
    if not below or any(not isinstance(cell, str) or numbers.is_number(cell) for cell in below.values()):
        return None
    if upper_is_header and any(map(contents.measure, below.values())):
        names = [c for c in _columns(upper, headers.SHOP, named) if c.role in (*_NEEDED[0], *_NEEDED[1])]
        if any(column.index in below for column in names):
            return None
        titles = {c: f"{upper(c)} ({str(cell).strip('()[]')})" for c, cell in below.items() if upper(c) != ""}
        if len(titles) == len(below):
            return Row(upper.number, [titles.get(c, upper(c)) for c in range(len(upper.cells))])
    is_spanning = any(upper(c) == "" and upper(c - 1) != "" and c - 1 in below for c in below if c)
    is_stacked = any(upper(c) != "" and c not in below for c in upper.filled)
    known = [headers.understand(str(cell)) for cell in below.values()]
    if not (is_spanning and is_stacked) or 2 * sum(header.is_loose for header in known) >= len(known):
        return None
    cells, above = [], ""
    for c in range(max(len(upper.cells), len(lower.cells))):
        above = str(upper(c)) or (above if c in below else "")
        cells.append(f"{above} {below.get(c, '')}".strip())
    return Row(upper.number, cells)
