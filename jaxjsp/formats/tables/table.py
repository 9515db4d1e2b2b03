"""A sheet with a header: where the header is, and which columns may play each role."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from jaxjsp.formats import headers
from jaxjsp.formats.headers import Vocabulary
from jaxjsp.formats.tables.sheet import Address, Cell, Row, Sheet
from jaxjsp.support.errors import InputError, listing

_MOST_TITLE_ROWS, _MOST_COLUMNS = 50, 500


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Row
    rows: list[Row]
    candidates: dict[str, list[int]]
    """The columns that each role may have, the likeliest first. A role with none is left out."""

    @classmethod
    def find(
        cls,
        sheet: Sheet,
        vocabulary: Vocabulary,
        named: Mapping[str, str] | None = None,
        ignored: Iterable[str] = (),
    ) -> Self:
        """Take for the header the first row that names three roles, or else the most. Above it are titles."""
        top = sheet.rows[:_MOST_TITLE_ROWS] or [Row(1, [])]
        found = [_candidates(row, vocabulary, named or {}, list(ignored)) for row in top]
        scores = [(min(len(roles), 3), len(row.filled) > 1) for row, roles in zip(top, found, strict=True)]
        best = scores.index(max(scores))
        return cls(sheet, top[best], sheet.rows[best + 1 :], found[best])

    def has(self, *roles: str) -> bool:
        return all(role in self.candidates for role in roles)

    def title(self, column: int) -> str:
        return str(self.header(column))

    def titles(self, columns: Iterable[int]) -> str:
        return listing([repr(self.title(column)[:40]) for column in columns], most=12)

    def cells(self, column: int) -> list[Cell]:
        return [row(column) for row in self.rows]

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


def _candidates(
    row: Row, vocabulary: Vocabulary, named: Mapping[str, str], ignored: list[str]
) -> dict[str, list[int]]:
    titles = {column: str(row(column)) for column in row.filled[:_MOST_COLUMNS]}
    taken = [*ignored, *named.values()]
    free = {column: title for column, title in titles.items() if not headers.among(title, taken)}
    found = {}
    for role, known in vocabulary.items():
        if role in named:
            found[role] = [column for column, title in titles.items() if headers.same(title, named[role])]
        else:
            ranks = {c: rank for c, title in free.items() if (rank := headers.rank(title, known)) is not None}
            found[role] = sorted(ranks, key=ranks.__getitem__)
    return {role: columns for role, columns in found.items() if columns}
