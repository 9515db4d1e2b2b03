"""Which machine works which shifts."""

from collections import defaultdict

from jaxjsp.formats import limits, vocabulary
from jaxjsp.formats.flags import ignoring
from jaxjsp.formats.meaning import hours, kinds, rows
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.hours import Shift
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.phrases import listing

Shifts = dict[str, list[Shift]]

_ALWAYS: list[Shift] = [(day, 0, 24) for day in range(7)]


def read(tables: list[Table], plant: Plant, clock: Timeline, found: Findings) -> Shifts:
    """A machine works its own hours, or else the shifts that it names, or else those that are for all."""
    own: Shifts = defaultdict(list)
    by_name: Shifts = defaultdict(list)
    doubts = len(found.doubts)
    for table in tables:
        with found.collecting():
            _add_hours(table, plant, own, by_name, clock, found)
    assigned = _assigned(by_name, plant, own, found) if len(found.doubts) == doubts else {}
    for_all = by_name.get("", []) if assigned else [shift for some in by_name.values() for shift in some]
    if len(by_name) > 1 and not assigned:
        found.notes.append(f"no machine names a shift, so all of them work all {len(by_name)} shifts")
    shifts = {
        machine: some
        for machine in plant.used
        if (some := own.get(machine) or assigned.get(machine) or for_all)
    }
    limits.at_most(sum(map(len, shifts.values())), limits.MAX_ROWS, "shifts, summed over the machines")
    if shifts and (always_open := [machine for machine in plant.used if machine not in shifts]):
        found.notes.append(f"always open, as they have no shift: {listing(always_open)}")
        listed = set(plant.listed())
        if assigned and (unlisted := [repr(machine) for machine in always_open if machine not in listed]):
            fix = "add each with its shift, or with none if it is always open"
            found.ask(
                next(iter(plant.rows)), f"the machines lack {listing(unlisted)}, which steps use: {fix}"
            )
    return shifts


def _add_hours(
    table: Table, plant: Plant, own: Shifts, by_name: Shifts, clock: Timeline, found: Findings
) -> None:
    """Add each row's hours to its machine if it names one, and else to its shift, which may have no name."""
    has_machines = bool(kinds.machine_columns(table))
    labels = table.of("shift") or ([] if has_machines else table.of("name"))
    table = table if has_machines else rows.filled_down(table, labels[:1])
    if not (weekly := hours.weekly(table, found)):
        return
    clock.needs_dates(table, "shifts")
    for column in labels[:1]:
        found.use(table, column, "shift")
    for row, machines, shifts in zip(table.rows, plant.of_rows(table, found), weekly, strict=True):
        if machines is not plant.used:
            for machine in machines:
                own[machine] += shifts
        elif shifts:
            by_name[names.key(row(labels[0].index)) if labels and not has_machines else ""] += shifts


def _assigned(by_name: Shifts, plant: Plant, own: Shifts, found: Findings) -> Shifts:
    assigned: Shifts = defaultdict(list)
    for table, machines_by_row in plant.rows.items():
        if not (column := _shift_column(table, by_name, found)):
            continue
        for row, machines in zip(table.rows, machines_by_row, strict=True):
            cell = row(column.index)
            if contents.is_nothing(cell) or all(own.get(machine) for machine in machines):
                continue
            if (shifts := _named(str(cell), by_name)) is None:
                fix = f"add a table of shifts with its days and hours, or {ignoring(column.title)}"
                found.ask_at(table, row, column, f"no shift is called {str(cell)[:40]!r}: {fix}")
                break
            for machine in machines:
                assigned[machine] += shifts
    return assigned


def _shift_column(table: Table, by_name: Shifts, found: Findings) -> Column | None:
    """The column that is headed Shift, or else one of unknown meaning that holds the shifts' names."""
    if column := found.take(table, "shift", loosely=True):
        return column
    for column in table.of("", "group", "duration"):
        if (cells := table.sample(column.index)) and all(_named(str(cell), by_name) for cell in cells):
            found.use(table, column, "shift")
            return column
    return None


def _named(text: str, by_name: Shifts) -> list[Shift] | None:
    """The hours of a shift, or of several such as `Early + Late`."""
    if names.key(text) in by_name:
        return by_name[names.key(text)]
    if vocabulary.meaning("cell", text) == "always":
        return _ALWAYS
    parts = [names.key(part) for part in names.split(text, also="+&")]
    return (
        [shift for part in parts for shift in by_name[part]]
        if parts and by_name.keys() >= set(parts)
        else None
    )
