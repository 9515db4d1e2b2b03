"""Changeovers between families of work, and the column that gives each step its family."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from jaxjsp.formats import limits, vocabulary
from jaxjsp.formats.flags import naming
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import rows, units
from jaxjsp.formats.meaning.columns import filled
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.contents import says_all
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.phrases import listing

Pair = tuple[str | None, str]

_NO_FAMILY = "(no family)"
_FAMILY_ROLES = (
    "family",
    "part",
    "job",
    "lot",
    "tool",
    "group",
    "description",
    "routing",
    "name",
    "project",
    "",
)


class Entry(NamedTuple):
    machines: list[str]
    before: Cell
    after: Cell
    time: Exact


def read(
    tables: list[Table], tasks: list[Task], plant: Plant, unit: str | None, found: Findings
) -> dict[str, dict[Pair, Exact]]:
    """Each machine's changeovers; of two rows for a pair, the more exact wins. Steps get their families."""
    entries: list[Entry] = []
    for table in tables:
        with found.collecting():
            entries += _entries(table, plant, unit, found)
    if not entries:
        return {}
    cells = {cell for entry in entries for cell in (entry.before, entry.after)}
    named = {names.key(cell) for cell in cells if not says_all(cell) and not contents.is_nothing(cell)}
    _give_families(tasks, named, tables[0], found)
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for task in tasks:
        for machine in task.options if task.family else ():
            families[machine][names.key(task.family)] = task.family or ""

    setups: dict[str, dict[Pair, Exact]] = defaultdict(dict)
    tally = limits.Tally(limits.MAX_CHOICES, "changeovers")
    entries.sort(
        key=lambda entry: (
            entry.machines is not plant.used,
            not says_all(entry.before),
            not says_all(entry.after),
        )
    )
    for entry in entries:
        tally.add(len(entry.machines))
        for machine in entry.machines:
            for pair in _pairs(entry, families[machine]):
                tally.add(1)
                setups[machine][pair] = entry.time
    unnamed = {family for machine in setups for key, family in families[machine].items() if key not in named}
    if unnamed - {_NO_FAMILY} and not any(map(says_all, cells)):
        found.notes.append(
            f"the changeovers do not name {listing(sorted(unnamed - {_NO_FAMILY}), most=5)}, "
            "so those need none"
        )
        if unknown_names := sorted(named.difference(*families.values())):
            found.notes[-1] += f"; no step has their {listing(unknown_names, most=5)}"
    return setups


def _pairs(entry: Entry, families: dict[str, str]) -> Iterator[Pair]:
    """The pairs of a machine's families that a row stands for.

    `*` stands for any other family, and an empty cell under From for the machine's first step.
    """

    def matches(cell: Cell) -> list[str]:
        return (
            [families[key]] if (key := names.key(cell)) in families else [*families.values()] * says_all(cell)
        )

    before, after = matches(entry.before), matches(entry.after)
    if not before and (
        contents.is_nothing(entry.before) or vocabulary.meaning("cell", entry.before) == "first"
    ):
        yield from product([None], after)
    is_exact = not says_all(entry.before) and not says_all(entry.after)
    yield from (pair for pair in product(before, after) if is_exact or pair[0] != pair[1])


def _entries(table: Table, plant: Plant, unit: str | None, found: Findings) -> Iterator[Entry]:
    before, after, column = (
        table.of("from")[0],
        table.of("to")[0],
        table.of("changeover", "setup", "duration")[0],
    )
    for one, purpose in ((before, "from"), (after, "to"), (column, "changeover time")):
        found.use(table, one, purpose)
    table = rows.records(table, [after], found)
    times = units.settled(units.read(table, column, "changeover time", found), {unit}, found)
    if times.units - {None} and not unit:
        found.ask(
            table,
            f"{column.title!r} has a unit and the durations have none: add --unit hours or --unit minutes",
        )
    if table.sheet.is_rearranged:
        side = "after" if before.index > after.index else "before"
        found.notes.append(
            f"the rows of the matrix in {table.sheet.title} are taken as the family {side} the changeover"
        )
    titled = _machines_in_title(table, plant)
    for row, machines, time in zip(table.rows, plant.of_rows(table, found), times.values(unit), strict=True):
        if time is None and row(column.index) != "-":
            raise table.sheet.fault(
                row, column.index, "the changeover time is missing: fill it in, or delete the row"
            )
        machines = titled if titled and machines is plant.used else machines
        yield Entry(machines, row(before.index), table.sheet.need(row, after.index, "family"), time or 0)


def _machines_in_title(table: Table, plant: Plant) -> list[str]:
    """A table may be named after its machine, such as `Changeovers Paint`."""
    for label in (*table.sheet.labels, table.sheet.name):
        words = [word.strip(":,()") for word in label.replace("_", " ").split()[:8]]
        for length in range(len(words), 0, -1):
            for first in range(len(words) - length + 1):
                name = " ".join(words[first : first + length])
                if not name.isdigit() and (machines := plant.members(name)):
                    return machines
    return []


def _give_families(tasks: list[Task], named: set[str], source: Table, found: Findings) -> None:
    """Give each step its family.

    It comes from the column of families, or else from the column that holds the most of the names in the
    changeovers, such as the parts.
    """
    tables = job_tables.tables_of([task.job for task in tasks])

    def score(candidate: tuple[Table, Column]) -> tuple[bool, bool, int]:
        table, column = candidate
        shared = len(named.intersection(map(names.key, table.distinct(column.index))))
        is_family = column.role == "family"
        return is_family and column.is_named, is_family and (shared > 0 or not named), shared

    table, column = max(
        ((one, c) for role in _FAMILY_ROLES for one in tables for c in filled(one, role)), key=score
    )
    if named and not any(score((table, column))):
        fix = f"spell them alike, or name their column with {naming('HEADER', 'family')}"
        found.ask(source, f"no step belongs to any of the families {listing(sorted(named), most=5)}: {fix}")
        return
    if found.use_of(table, column) not in ("job", "part"):
        found.use(table, column, "family")
    cells = table.cells(column.index)
    of_job: dict[object, Cell] = {}
    if table is not tables[0] or column.role != "family":  # a part may stand on its job's first row only
        jobs = dict.fromkeys(task.job for task in tasks)
        of_job = {
            job: next((cells[row] for row in job.rows.get(table, ()) if cells[row] != ""), "") for job in jobs
        }
    spellings: dict[str, str] = {}
    for task in tasks:
        own = cells[task.rows[0]] if table is tables[0] else ""
        cell = of_job.get(task.job, "") if own == "" else own
        task.family = (
            _NO_FAMILY if contents.is_nothing(cell) else spellings.setdefault(names.key(cell), str(cell))
        )
