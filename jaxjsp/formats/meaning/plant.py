"""The machines, their work centres, and how many like ones there are."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from jaxjsp.formats import limits, numbers
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import kinds, rows
from jaxjsp.formats.meaning.columns import filled
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.phrases import listing

_FEW = set(map(str, range(7)))  # a larger "capacity" may well be hours or pieces


@dataclass
class Plant:
    """The machines and work centres that are known so far. Names are looked up by `names.key`."""

    machines: dict[str, list[str]] = field(default_factory=dict)
    """What each machine's name stands for: the machine itself, or its like machines if it has a count."""
    centres: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[Table, list[list[str]]] = field(default_factory=dict)
    """The machines that each row of each table of machines speaks of."""
    used: list[str] = field(default_factory=list)
    """The machines that steps may use, once the steps have been read."""

    def members(self, name: object, as_centre: bool = False) -> list[str]:
        first, second = (self.centres, self.machines) if as_centre else (self.machines, self.centres)
        return first.get(names.key(name)) or second.get(names.key(name), [])

    def listed(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.rows.values() for row in table for name in row))

    def add(self, machines: Iterable[str]) -> None:
        for name in machines:
            self.machines.setdefault(names.key(name), [name])

    def of_rows(self, table: Table, found: Findings) -> list[list[str]]:
        """The machines that each row of shifts, closed times or changeovers is about: `used` for all."""
        columns = kinds.machine_columns(table)
        for column in columns:
            found.use(table, column, "machine")
        unknown: dict[str, Row] = {}
        machines = []
        for row in table.rows:
            cell = next(
                (table.sheet.need(row, c.index, "machine") for c in columns if row(c.index) != ""), ""
            )
            if not self.members(cell) and (contents.is_nothing(cell) or contents.says_all(cell)):
                machines.append(self.used)
                continue
            parts = [str(cell)] if self.members(cell) else names.split(str(cell))
            unknown |= {part: row for part in parts if part not in unknown and not self.members(part)}
            machines.append([machine for part in parts for machine in self.members(part)])
        unknown_names = listing([*map(repr, unknown)])
        if unknown and (self.rows or not any(machines)):
            fix = "correct it, or list it in a table of machines"
            problem = f"no machine or work centre is called {unknown_names}: {fix}"
            raise table.sheet.fault(next(iter(unknown.values())), columns[0].index, problem)
        if unknown:
            found.left_out.append(
                f"the rows of {table.sheet.title} for machines that no step uses: {unknown_names}"
            )
        return machines


def read(tables: list[Table], operations: Table, found: Findings) -> Plant:
    plant = Plant()
    cells = {cell for column in kinds.machine_columns(operations) for cell in operations.cells(column.index)}
    wanted = {names.key(name) for cell in cells - {""} for name in (cell, *names.split(str(cell)))}
    for table in tables:
        with found.collecting():
            _add_table(plant, table, wanted, found)
    return plant


def add_counts(plant: Plant, table: Table, machine: Column, found: Findings) -> None:
    """The operations themselves may say how many like machines there are."""
    for column in filled(table, "capacity"):
        found.use(table, column)
        if set(map(str, table.sample(column.index))) != {"1"}:
            _ask_about_count(table, column, found)
    if not (counter := found.take(table, "count", "number of like machines")):
        return
    seen: dict[Cell, int] = {}
    with found.collecting(counter):
        for row, count in zip(table.rows, _counts(table, counter, found), strict=True):
            if count and (name := row(machine.index)) != "" and seen.setdefault(name, count) != count:
                problem = f"{name!r} has {seen[name]} like machines on one row and {count} on this"
                raise table.sheet.fault(row, counter.index, f"{problem}: give it one number")
    for name, count in seen.items():
        if len(plant.members(name)) != count:
            plant.machines[names.key(name)] = _like_machines(str(name), count)


def _add_table(plant: Plant, table: Table, wanted: set[str], found: Findings) -> None:
    counter = _count_column(table, found)
    own, centres = _name_columns(table.without(counter) if counter else table, wanted)
    keys = {
        names.key(name)
        for c in (*own, *centres)
        for cell in table.distinct(c.index)
        for name in (cell, *names.split(str(cell)))
    }
    if not keys & wanted:
        if counter or table.of("shift") or (own and centres) or (table.sheet.file and not table.sheet.name):
            raise table.fault("none of the machines in this table is one that a step uses: spell them alike")
        return
    if own and centres and centres[0].index < own[0].index:  # a group's name may stand on its first row only
        table = _with_groups_filled(table, centres[0], own[0], wanted)
    table = rows.records(table, [*own, *centres], found)
    for column in (*own, *centres):
        found.use(table, column, "machine" if column in own else "work centre")
    counts = _counts(table, counter, found) if counter else [None] * len(table.rows)
    is_listing = bool(own) and (own[0].role == "machine_list" or own[0].header.has("several"))
    plant.rows[table] = []
    tally = limits.Tally(limits.MAX_ROWS, "machines")
    for row, count in zip(table.rows, counts, strict=True):
        aliases, groups = (_texts(table, row, columns) for columns in (own, centres))
        groups = [
            part for text in groups for part in ([text] if names.key(text) in wanted else names.split(text))
        ]
        if is_listing and aliases:
            machines, aliases = names.split(aliases[0]), []
            plant.add(machines)
        else:
            machines = _machines_of_row(plant, aliases, groups, count)
        tally.add(len(machines) * max(len(groups), 1))
        plant.machines |= {names.key(alias): machines for alias in aliases}
        for group in groups:
            plant.centres.setdefault(names.key(group), []).extend(machines)
        plant.rows[table].append(machines)


def _name_columns(table: Table, wanted: set[str]) -> tuple[list[Column], list[Column]]:
    """The columns that name a row's machine, by number or in words, and those that name its work centres."""

    def is_wanted(column: Column) -> bool:
        return not wanted.isdisjoint(map(names.key, table.distinct(column.index)))

    def size(column: Column) -> int:
        return len(set(table.cells(column.index)) - {""})

    centres = filled(table, "centre") + [
        c for c in table.of("group", "place", "description", "") if is_wanted(c)
    ]
    named = filled(table, "machine", "machine_list", "name", "line")
    own = [c for c in named if c.role.startswith("machine") or is_wanted(c) or not centres]
    most = max(map(size, own), default=0)
    centres += [column for column in own if size(column) < most and is_wanted(column)]  # its names repeat
    own = [column for column in own if size(column) == most]
    return sorted(
        own, key=lambda column: (not is_wanted(column), column.is_loose, column.role != "machine")
    ), centres


def _with_groups_filled(table: Table, group: Column, machine: Column, wanted: set[str]) -> Table:
    """An empty cell means no group if the groups repeat, or if steps use that machine by its own name."""
    written = [cell for cell in table.cells(group.index) if cell != ""]
    alone = (row(machine.index) for row in table.rows if row(group.index) == "")
    is_complete = len(set(written)) < len(written) or not wanted.isdisjoint(map(names.key, alone))
    return table if is_complete else rows.filled_down(table, [group])


def _machines_of_row(plant: Plant, aliases: list[str], groups: list[str], count: int | None) -> list[str]:
    if not aliases and not groups:
        return []
    name = (aliases or groups)[0]
    known = (plant.machines if aliases else plant.centres).get(names.key(name))
    return list(known) if known and count in (None, len(known)) else _like_machines(name, count or 1)


def _texts(table: Table, row: Row, columns: list[Column]) -> list[str]:
    cells = [(row, column.index) for column in columns if row(column.index) not in ("", "-")]
    return [*map(str, table.sheet.names(cells, "machine"))]


def _count_column(table: Table, found: Findings) -> Column | None:
    """In a table of machines, a quantity or a capacity counts them, and so do numbers headed Machines."""
    plurals = [
        column
        for column in filled(table, "machine")
        if column.header.has("several")
        and len(table.of("machine", "centre", "group", "name")) > 1
        and all(map(numbers.is_number, table.sample(column.index)))
    ]
    columns = [*filled(table, "count"), *plurals, *filled(table, "quantity"), *filled(table, "capacity")]
    if not columns:
        return None
    found.use(table, best := columns[0], "number of like machines")
    if best.is_loose or (best.role == "capacity" and not set(map(str, table.sample(best.index))) <= _FEW):
        _ask_about_count(table, best, found)
        return None
    return best


def _ask_about_count(table: Table, column: Column, found: Findings) -> None:
    fix = f"add {naming(column.title, 'count')} if so, and else {ignoring(column.title)}"
    found.ask(table, f"the column {column.title!r} may be the number of like machines: {fix}")


def _counts(table: Table, column: Column, found: Findings) -> list[int | None]:
    counts = found.numbers(table, column, "number of machines")
    for row, count in zip(table.rows, counts, strict=True):
        if count is not None and not (count == int(count) and 1 <= count <= limits.MAX_LIKE_MACHINES):
            rule = f"the number of machines must be whole and from 1 to {limits.MAX_LIKE_MACHINES:,}"
            raise table.sheet.fault(row, column.index, f"{rule}, not {row(column.index)}")
    return [None if count is None else int(count) for count in counts]


def _like_machines(name: str, count: int) -> list[str]:
    """Names for identical machines: Lathe 1 and Lathe 2, or after a digit WC10 #1 and WC10 #2."""
    mark = "#" if name[-1].isdigit() else ""
    return [name] if count == 1 else [f"{name} {mark}{number}" for number in range(1, count + 1)]
