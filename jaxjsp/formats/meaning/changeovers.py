"""Changeovers between families of work, and the column that gives each step its family."""

from itertools import product
from typing import NamedTuple

from jaxjsp.formats import limits, vocabulary
from jaxjsp.formats.meaning import calendars, rows, units
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.findings import Exact, Findings, filled, naming
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import listing

Setups = dict[str, dict[tuple[str | None, str], Exact]]


class Entry(NamedTuple):
    machines: list[str]
    before: Cell
    after: Cell
    time: Exact


def read(
    tables: list[Table], lines: list[Line], plant: Plant, used: list[str], unit: str | None, found: Findings
) -> tuple[Setups, dict[Line, str]]:
    """The changeovers of each machine, and the family of each step. A later and more exact row wins."""
    entries: list[Entry] = []
    for table in tables:
        with found.collecting():
            entries += _entries(table, plant, used, unit, found)
    if not entries:
        return {}, {}
    wanted = {names.key(cell) for entry in entries for cell in entry[1:3] if not _is_any(cell)}
    families = _families(lines, wanted, tables[0], found)
    on_machine: dict[str, dict[str, str]] = {}
    for line, family in families.items():
        for machine in line.options:
            on_machine.setdefault(machine, {})[names.key(family)] = family
    setups: Setups = {}
    tally = limits.Tally(limits.MAX_CHOICES, "changeovers")
    for entry in sorted(
        entries,
        key=lambda entry: (entry.machines is not used, not _is_any(entry.before), not _is_any(entry.after)),
    ):
        for machine in entry.machines:
            own = on_machine.get(machine, {})
            before, after = (
                [*own.values()]
                if _is_any(cell) and names.key(cell) not in own
                else [own[key]]
                if (key := names.key(cell)) in own
                else []
                for cell in entry[1:3]
            )
            is_first = not before and (
                contents.is_nothing(entry.before) or vocabulary.meaning("cell", entry.before) == "first"
            )
            tally.add(1 + len(before) * len(after))
            for pair in product([None] if is_first else before, after):
                if pair[0] != pair[1] or (
                    names.key(entry.before) == names.key(entry.after) != "" and not _is_any(entry.before)
                ):
                    setups.setdefault(machine, {})[pair] = entry.time
    if not any(map(_is_any, (cell for entry in entries for cell in entry[1:3]))) and (
        free := {
            family
            for machine in setups
            for key, family in on_machine[machine].items()
            if key not in wanted and family != _NO_FAMILY
        }
    ):
        found.notes.append(f"the changeovers do not name {listing(sorted(free), most=5)}, so those need none")
    return setups, families


_NO_FAMILY = "(no family)"


def _is_any(cell: Cell) -> bool:
    return vocabulary.meaning("cell", cell) == "all"


def _entries(table: Table, plant: Plant, used: list[str], unit: str | None, found: Findings) -> list[Entry]:
    before, after = (found.take(table, role, loosely=True) or table.of(role)[0] for role in ("from", "to"))
    column = table.of("changeover", "setup", "duration")[0]
    found.use(table, column, "changeover time")
    table = rows.records(table, [after], found)
    times = units.settled(units.read(table, column, "changeover time", found), {unit}, found)
    if times.units - {None} and not unit:
        found.ask(
            table,
            f"{column.title!r} has a unit and the durations have none: add --unit hours or --unit minutes",
        )
    machines = calendars.machines_of(table, plant, used, found)
    if own := [
        one
        for label in table.sheet.labels
        for word in (label, *label.split(None, 1)[1:], *label.rsplit(None, 1)[:1], *label.split())
        for one in plant.members(word.strip(":()"))
    ]:
        machines = [
            own if some is used else some for some in machines
        ]  # a matrix that is named after its machine
    entries = []
    for row, some, time in zip(table.rows, machines, times.values(unit), strict=True):
        if time is None and row(column.index) == "":
            raise table.sheet.fault(
                row, column.index, "the changeover time is missing: fill it in, or delete the row"
            )
        entries.append(
            Entry(some, row(before.index), table.sheet.need(row, after.index, "family"), time or 0)
        )
    if table.sheet.is_rearranged:
        found.notes.append(
            f"the rows of the matrix in {table.sheet.title} are taken as the family "
            f"{'after' if before.index > after.index else 'before'} the changeover"
        )
    return entries


def _families(lines: list[Line], wanted: set[str], source: Table, found: Findings) -> dict[Line, str]:
    """The column of families, or else whichever has the most of the names in the changeovers, such as the
    parts.
    """
    jobs = list(dict.fromkeys(line.job for line in lines))
    tables = job_tables.tables_of(jobs)

    def score(pair: tuple[Table, Column]) -> tuple[bool, bool, int]:
        table, column = pair
        shared = len(wanted.intersection(map(names.key, set(table.cells(column.index)))))
        return (
            column.is_named and column.role == "family",
            column.role == "family" and (shared > 0 or not wanted),
            shared,
        )

    roles = ("family", "part", "job", "lot", "tool", "group", "description", "routing", "name", "project", "")
    pairs = [(table, column) for role in roles for table in tables for column in filled(table, role)]
    table, column = max(pairs, key=score)
    if not any(score((table, column))) and wanted - {""}:
        found.ask(
            source,
            f"no step belongs to any of the families {listing(sorted(wanted - {''}), most=5)}: "
            f"spell them alike, or name their column with {naming('HEADER', 'family')}",
        )
        return {}
    if found.use_of(table, column) not in ("job", "part"):
        found.use(table, column, "family")
    cells = table.cells(column.index)
    spelling: dict[str, str] = {}
    families = {}
    for line in lines:
        own = line.rows if table is tables[0] else line.job.rows.get(table, ())
        cell = next((cells[row] for row in own if not contents.is_nothing(cells[row])), None)
        if (
            cell is None and column.role != "family" and table is tables[0]
        ):  # a part may stand on its job's first row only
            cell = next((cells[row] for row in line.job.rows[table] if cells[row] != ""), None)
        families[line] = _NO_FAMILY if cell is None else spelling.setdefault(names.key(cell), str(cell))
    return families
