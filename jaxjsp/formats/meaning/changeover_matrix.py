"""A matrix of changeovers, with the family before in its rows and the one after in its columns, as a list."""

from dataclasses import replace

from jaxjsp.formats import amounts, headers, limits, numbers, vocabulary
from jaxjsp.formats.tables import names
from jaxjsp.formats.tables.sheet import Row, Sheet
from jaxjsp.formats.tables.table import Table

_MOST_TITLE_ROWS = 10


def as_list(sheet: Sheet) -> Table | None:
    """The matrix on a sheet as rows of machine, from, to and time. It has the same names along its top and
    side.
    """
    for place, top in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        body = sheet.rows[place + 1 :]
        for side in range(min(3, len(top.cells))):
            targets = {c: top(c) for c in top.filled if c > side}
            shared = {*map(names.key, targets.values())} & {names.key(row(side)) for row in body[:1000]}
            if (
                len(shared) < 2
                or 2 * len(shared) < len(targets)
                or not any(amounts.is_amount(body[0](c)) for c in targets)
            ):
                continue
            labels = [
                sheet.name,
                sheet.file.rpartition(".")[0],
                *(str(row(row.filled[0])) for row in sheet.rows[:place]),
                str(top(side)),
            ]
            said = [headers.understand(label) for label in labels]
            is_labelled = any(one.has("setup", "changeover", "from", "to") for one in said)
            if is_labelled or (
                not any(map(numbers.is_number, shared)) and not any(one.has("move", "other") for one in said)
            ):
                return _listed(sheet, top, side, body, labels)
    return None


def _listed(sheet: Sheet, top: Row, side: int, body: list[Row], labels: list[str]) -> Table:
    corner = [vocabulary.section("header").get(word) for word in vocabulary.words(labels[-1])]
    ends = (
        ["To", "From"]
        if [word for word in corner if word in ("from", "to")] == ["to", "from"]
        else ["From", "To"]
    )
    unit = next((one.unit for one in map(headers.understand, reversed(labels)) if one.unit), None)
    has_machines = side > 0 and any(row(side - 1) != "" for row in body)
    header = Row(top.number, ["Machine", *ends, f"Changeover ({unit})" if unit else "Changeover"])
    limits.at_most(len(body) * len(top.filled), limits.MAX_CHOICES, "changeovers")
    rows, machine = [], ""
    for row in body:
        machine = str(row(side - 1)) or machine if has_machines else ""
        rows += [
            Row(row.number, [machine, row(side), top(c), row(c)])
            for c in top.filled
            if c > side
            and row(c) not in ("", "-")
            and (amounts.is_amount(row(c)) or names.key(row(side)) != names.key(top(c)))
        ]
    return Table.under(
        replace(sheet, rows=[header, *rows], is_rearranged=True, labels=tuple(labels)),
        header,
        rows,
        headers.SHOP,
        {},
    )
