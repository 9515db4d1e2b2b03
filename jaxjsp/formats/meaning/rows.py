"""Which rows of a table are its records, as opposed to totals, footers and repeated headers."""

from collections.abc import Sequence

from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.totals import SUMMED_ROLES, Totals, says_total
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.phrases import counted, listing

_OF_THE_STEP = ("step", "outline", "setup", "wait")


def plain(table: Table, found: Findings) -> Table:
    """The table without repeated headers, lines of dashes or skipped hidden rows, and with no ditto marks."""
    table.check_row_widths()
    first = table.header.filled[:2]
    titles, leading = tuple(table.header(c) for c in first), zip(*map(table.cells, first), strict=True)
    rows = [
        row
        for row, cells in zip(table.rows, leading, strict=False)
        if cells != titles and not _is_rule(row, cells[0])
    ]
    rows = _shown(rows, table, found)
    table = table.with_rows(list(rows))
    marked = [
        column.index for column in table.columns if any(map(contents.is_ditto, table.distinct(column.index)))
    ]
    for place in range(1, len(rows)) if marked else ():
        rows[place] = rows[place].changed(
            {c: rows[place - 1](c) for c in marked if contents.is_ditto(rows[place](c))}
        )
    return table.with_rows(rows) if marked else table


def records(table: Table, keys: Sequence[Column], found: Findings) -> Table:
    """A table other than the operations, without totals and without rows that fill in no key."""
    lone = len(table.columns) > 2

    def is_record(row: Row) -> bool:
        cells = [row(key.index) for key in keys]
        is_remark = lone and len(row.filled) == 1 and len(str(row(row.filled[0])).split()) > 1
        return any(cell != "" for cell in cells) and not is_remark and not says_total(cells[0], whole=True)

    _report([row for row in table.rows if not is_record(row)], table, found)
    return table.with_rows([row for row in table.rows if is_record(row)])


def operations(table: Table, jobs: list[Column], machines: list[Column], found: Findings) -> Table:
    """The rows that are steps, each with its job filled in."""
    job, places = jobs[0].index, [column.index for column in machines]
    times, own = ([column.index for column in table.of(*roles)] for roles in (SUMMED_ROLES, _OF_THE_STEP))
    totals = Totals(table, job, places)
    kept: list[Row] = []
    dropped: dict[int, Row] = {}
    heading: Row | None = None  # a job's name and details may have a row of their own, above its steps
    for place, (row, name, *cells) in enumerate(
        zip(table.rows, *map(table.cells, (job, *places)), strict=True)
    ):
        has_job, has_machine = name != "", cells.count("") < len(cells)
        if totals.is_total(place, has_machine, kept):
            dropped[place] = row
        elif not has_machine and (
            all(contents.is_nothing(row(c)) for c in times) or totals.is_heading(place)
        ):
            dropped[place] = row
            if has_job:
                is_step = any(row(c) != "" for c in (*own, *times))
                heading = Row(row.number, []).changed({job: name}) if is_step else row
        else:
            if heading and not has_job and dropped.get(place - 1) is heading:
                del dropped[place - 1]
            kept.append(row if has_job else _continued(table, row, jobs, heading, kept))
            heading = None
    if not kept:
        raise table.fault("the shop is empty: there are no rows under the header")
    if continued := sum(name == "" and place not in dropped for place, name in enumerate(table.cells(job))):
        found.notes.append(f"{counted(continued, 'row')} with no job went on with the job above")
    _report(list(dropped.values()), table, found)
    return _with_grouped_machines(table.with_rows(kept), job, machines[0], found)


def filled_down(table: Table, columns: Sequence[Column]) -> Table:
    """An empty cell in these columns takes the value above it."""
    rows = table.rows[:1]
    for row in table.rows[1:]:
        rows.append(row.changed({c.index: rows[-1](c.index) for c in columns if row(c.index) == ""}))
    return table.with_rows(rows)


def _shown(rows: list[Row], table: Table, found: Findings) -> list[Row]:
    sheet, choice = table.sheet, found.options.get("hidden_rows")
    hidden = sum(row.number in sheet.hidden for row in rows)
    if hidden and choice == "skip":
        found.left_out.append(f"{counted(hidden, 'hidden row')} of {sheet.title}")
        return [row for row in rows if row.number not in sheet.hidden]
    if hidden and not choice:
        fix = "to leave them out, add --hidden-rows skip"
        found.notes.append(f"{sheet.title} has {counted(hidden, 'hidden row')}, and hidden rows count; {fix}")
    return rows


def _continued(table: Table, row: Row, jobs: list[Column], heading: Row | None, kept: list[Row]) -> Row:
    """A row with an empty job cell belongs to the job above, which may stand on a row of its own."""
    if heading:
        return row.changed({c: heading(c) for c in heading.filled if row(c) == ""})
    if not kept or len(row.filled) == 1:
        raise table.sheet.fault(row, jobs[0].index, "the job is missing: fill it in, or delete the row")
    return row.changed({job.index: kept[-1](job.index) for job in jobs if row(job.index) == ""})


def _with_grouped_machines(table: Table, job: int, machine: Column, found: Findings) -> Table:
    """In a list by machine, the name stands to the left of the jobs, on the first row of its group."""
    named = [cell for cell in table.cells(machine.index) if cell != ""]
    is_grouped = machine.index < job and len(set(named)) == len(named) < len(table.rows)
    if not is_grouped or table.rows[0](machine.index) == "":
        return table
    found.notes.append("the rows are grouped by machine, so an empty machine cell means the machine above")
    return filled_down(table, [machine])


def _is_rule(row: Row, first: Cell) -> bool:
    is_likely = isinstance(first, str) and first[:2] in ("--", "==", "__", ":-")
    return is_likely and all(isinstance(cell, str) and not cell.strip("-=_+: ") for cell in row.cells)


def _report(dropped: list[Row], table: Table, found: Findings) -> None:
    if dropped:
        sheet = table.sheet
        rows = (
            f"{sheet.row_word}{'s' * (len(dropped) > 1)} {listing([row.number for row in dropped], most=8)}"
        )
        place = f"{sheet.title}, {rows}" if sheet.title else rows
        found.left_out.append(f"totals, footers and other rows that hold no work ({place})")
