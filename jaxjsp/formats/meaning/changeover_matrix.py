"""A matrix of changeovers, with the family before in its rows and the one after in its columns, as a list."""

from jaxjsp.formats import amounts, headers, limits, numbers, vocabulary
from jaxjsp.formats.tables import names
from jaxjsp.formats.tables.sheet import Cell, Row, Sheet
from jaxjsp.formats.tables.table import Table

_MOST_TITLE_ROWS, _MOST_SIDE_COLUMNS, _ROWS_COMPARED = 10, 3, 1000


def as_list(sheet: Sheet) -> Table | None:
    """The matrix on a sheet, if there is one, as rows of machine, from, to and time."""
    for place, top in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        titles = [str(row(row.filled[0])) for row in sheet.rows[:place]]
        for side in range(_MOST_SIDE_COLUMNS):
            labels = [sheet.name, sheet.file.rpartition(".")[0], *titles, str(top(side))]
            if _is_matrix(top, side, sheet.rows[place + 1 : place + _ROWS_COMPARED], labels):
                return _listed(sheet, top, side, sheet.rows[place + 1 :], labels)
    return None


def _is_matrix(top: Row, side: int, body: list[Row], labels: list[str]) -> bool:
    """It has the same names along its top and side. If those are numbers, a label must say what it is."""
    columns = [column for column in top.filled if column > side]
    shared = {names.key(top(column)) for column in columns} & {names.key(row(side)) for row in body}
    if len(shared) < max(2, len(columns) / 2) or not any(amounts.is_amount(body[0](c)) for c in columns):
        return False
    said = [headers.understand(label) for label in labels]
    if any(one.has("setup", "changeover", "from", "to") for one in said):
        return True
    return not any(map(numbers.is_number, shared)) and not any(one.has("move", "other") for one in said)


def _listed(sheet: Sheet, top: Row, side: int, body: list[Row], labels: list[str]) -> Table:
    """A column to the left of the side may name the machine of each block of rows."""
    corner = [vocabulary.meaning("header", word) for word in vocabulary.words(labels[-1])]
    is_transposed = [word for word in corner if word in ("from", "to")] == ["to", "from"]
    unit = next((one.unit for one in map(headers.understand, reversed(labels)) if one.unit), "")
    header = Row(
        top.number,
        ["Machine", *(["To", "From"] if is_transposed else ["From", "To"]), f"Changeover {unit}".strip()],
    )
    columns = [column for column in top.filled if column > side]
    limits.at_most(len(body) * len(columns), limits.MAX_CHOICES, "changeovers")
    rows = []
    machine: Cell = ""
    for row in body:
        machine = row(side - 1) if side and row(side - 1) != "" else machine
        for column in columns:
            is_diagonal = names.key(row(side)) == names.key(top(column))
            if row(column) not in ("", "-") and (amounts.is_amount(row(column)) or not is_diagonal):
                rows.append(Row(row.number, [machine, row(side), top(column), row(column)]))
    return Table.under(sheet.rearranged([header, *rows], labels), header, rows, headers.SHOP, {})
