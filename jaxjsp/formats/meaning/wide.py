"""Tables with a row per job, whose route is in one cell or across columns, as tables with a row per step."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from jaxjsp.formats import amounts, headers, limits, numbers
from jaxjsp.formats.meaning.totals import says_total
from jaxjsp.formats.tables import contents, names, route_text
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Named, Table
from jaxjsp.shop.clock import SECONDS

Steps = Sequence[Sequence[Cell]]

_JOBS = ("job", "lot", "part", "project", "name")
_NO_STEP = (0, "0", -1, "-1")
_LETTERS_FOR_TIME = ("t", "p", "d", "h")


class Layout(NamedTuple):
    columns: list[Column]
    """Those that hold the routes."""
    titles: list[str]
    """Of the columns that take their place."""
    steps: Callable[[Row], Steps]
    """Gives the cells of each step in a row."""


def lengthened(table: Table, named: Named) -> Table | None:
    """None if the table has none of these layouts. Where rows are steps already, they hold alternatives."""
    if not table.rows or (table.of("from", "to") and not table.of(*_JOBS)):
        return None
    if not (layout := _repeated_columns(table) or _routes_in_cells(table) or _columns_of_machines(table)):
        return None
    table.check_row_widths()
    kept = [column for column in table.columns if column not in layout.columns]
    jobs = next((table.cells(column.index) for column in table.of(*_JOBS) if column in kept), None)
    has_steps = any(column.role == "step" for column in kept)
    are_steps = has_steps or (jobs is not None and len(set(jobs)) < len(jobs))
    # Rows with one step number are alternatives, as a column of options vouches.
    added = ["Job"] * (jobs is None) + ["Step"] * (are_steps and not has_steps) + ["Option"] * are_steps
    rows: list[Row] = []
    for place, row in enumerate(table.rows):
        own = [*(row(column.index) for column in kept), *[place] * len(added)]
        steps = [] if jobs and says_total(jobs[place], whole=True) else layout.steps(row)
        rows += [Row(row.number, [*own, *step]) for step in steps] or [Row(row.number, own)]
        limits.check_operations(len(rows))
    header = Row(table.header.number, [*(column.title for column in kept), *added, *layout.titles])
    source = (
        f"{'alternatives' if are_steps else 'routes'} from {table.titles(c.index for c in layout.columns)}"
    )
    gone = [column.title for column in layout.columns]
    still_named = {title: role for title, role in named.items() if not headers.among(title, gone)}
    return Table.under(
        table.sheet.rearranged([header, *rows], [source]), header, rows, headers.SHOP, still_named
    )


def _repeated_columns(table: Table) -> Layout | None:
    """Machine 1, Time 1, Machine 2, Time 2, or Step 1, Step 2 with cells such as `Saw (3)`."""
    groups = _groups(table)
    columns = [column for group in groups.values() for column in group]
    has_own_machine = any(column not in columns for column in table.of("machine", "centre"))
    machine = _first_about(groups, "machine", "resource", "centre")
    if not machine and not has_own_machine:
        machine = _first_about(groups, "step", "task")
    if not machine:
        return None
    if any(map(_is_time, groups)):
        titles = ["Machine" if title == machine else _plain_title(title) for title in groups]
        return Layout(
            columns, titles, partial(_steps_across, list(groups.values()), list(groups).index(machine))
        )
    if len(groups) == 1 and route_text.have_times(table.sample(columns[0].index)):
        return Layout(columns, ["Machine", _time_title(machine)], partial(_steps_in, columns))
    return None


def _groups(table: Table) -> dict[str, list[Column]]:
    """The largest sets of columns whose titles differ at most in a number, each in the numbers' order."""
    groups = defaultdict(list)
    for column in table.columns:
        if column.role != "ignored":
            groups[_without_number(column.title)].append(column)
    width = max(map(len, groups.values()), default=0)
    for columns in groups.values():
        if None not in (column.header.number for column in columns):
            columns.sort(key=lambda column: column.header.number or 0)
    return {title: columns for title, columns in groups.items() if len(columns) == width > 1}


def _without_number(title: str) -> str:
    return " ".join(re.sub(r"[0-9]+(st|nd|rd|th)?\.?|[_#.]", " ", title).split())


def _first_about(titles: dict[str, list[Column]], *concepts: str) -> str | None:
    about = (title for title in titles if headers.understand(title).has(*concepts) and not _is_time(title))
    return next((title for title in about if not headers.understand(title).has("description")), None)


def _is_time(title: str) -> bool:
    return (
        headers.understand(title).has("time", "duration", "run", *SECONDS)
        or title.casefold() in _LETTERS_FOR_TIME
    )


def _plain_title(title: str) -> str:
    if title.casefold() in _LETTERS_FOR_TIME:
        return "Time"
    return "Description" if headers.understand(title).concepts <= {"step", "task"} else title


def _time_title(title: str) -> str:
    header = headers.understand(title)
    return f"Time ({header.unit}{' per piece' * (header.per == 'piece')})" if header.unit else "Time"


def _steps_across(groups: list[list[Column]], machine: int, row: Row) -> Steps:
    """A short route ends in empty cells, or is filled up with the machine -1."""
    steps = [[row(column.index) for column in columns] for columns in zip(*groups, strict=True)]
    return [
        step
        for step in steps
        if step[machine] not in (-1, "-1")
        and not (contents.is_nothing(step[machine]) and all(map(_is_no_step, step)))
    ]


def _is_no_step(cell: Cell) -> bool:
    return cell in _NO_STEP or contents.is_nothing(cell)


def _steps_in(columns: list[Column], row: Row) -> Steps:
    return [step for column in columns for step in route_text.steps(row(column.index))]


def _routes_in_cells(table: Table) -> Layout | None:
    """`Saw (3) > Drill (2)` in one cell, or `Saw > Drill` in one and `3, 2` in another."""
    time = next((column for column in table.of("duration") if not column.is_loose), None)
    lists = [row for row in table.rows[:200] if not amounts.is_amount(row(time.index))] if time else []
    for column in table.of("routing", "step", "machine", "machine_list", "centre", ""):
        if time:
            lengths = [[len(route_text.items(row(one.index))) for one in (column, time)] for row in lists]
            if all(a == b for a, b in lengths) and any(a > 1 for a, _ in lengths):
                return Layout([column, time], ["Machine", time.title], partial(_zipped, table, column, time))
        elif route_text.have_times(cells := table.sample(column.index)) and any(
            route_text.steps(c)[1:] for c in cells
        ):
            return Layout([column], ["Machine", _time_title(column.title)], partial(_steps_in, [column]))
    return None


def _zipped(table: Table, machine: Column, time: Column, row: Row) -> Steps:
    machines = route_text.items(row(machine.index))
    times = [row(time.index)] if len(machines) == 1 else route_text.items(row(time.index))
    if len(machines) != len(times):
        problem = f"{len(times)} durations do not match the {len(machines)} machines"
        raise table.sheet.fault(row, time.index, problem)
    return list(zip(machines, times, strict=True))


def _columns_of_machines(table: Table) -> Layout | None:
    """A column of times for each machine, visited from left to right or as a column with the route says."""
    if not table.of(*_JOBS) or any(not c.is_loose and c.header.number is None for c in table.of("duration")):
        return None
    numeric = [
        column
        for column in table.columns
        if all(amounts.is_amount(cell) or contents.is_nothing(cell) for cell in table.sample(column.index))
    ]
    worded = [column for column in table.of("routing", "step", "machine") if column not in numeric]
    route = next(
        (c for c in worded if any(route_text.items(cell)[1:] for cell in table.sample(c.index))), None
    )
    visited = (
        {names.key(name) for cell in table.sample(route.index) for name in route_text.items(cell)}
        if route
        else ()
    )
    sure = [column for column in numeric if _is_machine(column) or names.key(_name(column)) in visited]
    may_guess = not route and not any(column.is_named for column in sure)
    columns = [
        c
        for c in numeric
        if c in sure or (may_guess and c.is_loose and c.header.concepts <= {*SECONDS, "numbered"})
    ]
    others = [
        c for c in table.of("machine", "centre", "duration") if c not in (*columns, route) and not c.is_loose
    ]
    if len(columns) < 2 or 2 * len(sure) < len(columns) or others:
        return None
    by_name = {names.key(_name(column)): column for column in columns}
    return Layout(
        [*columns, route] if route else columns, ["Machine", "Time"], partial(_visits, table, by_name, route)
    )


def _is_machine(column: Column) -> bool:
    """Whether a header names one machine, such as Saw or M1."""
    is_numbered = column.header.number is not None and (
        column.role in ("machine", "centre") or _without_number(column.title) in ("M", "m")
    )
    return is_numbered or column.role == "machine_time" or column.header.has("machine_kind")


def _name(column: Column) -> str:
    return re.sub(r" ?[(\[][^()\[\]]*[)\]]$", "", column.title) if column.header.unit else column.title


def _visits(table: Table, machines: dict[str, Column], route: Column | None, row: Row) -> Steps:
    columns = [column for column in machines.values() if not _is_no_step(row(column.index))]
    if route:
        visited = route_text.items(row(route.index))
        if unknown := [name for name in visited if names.key(name) not in machines]:
            raise table.sheet.fault(row, route.index, f"the machine {unknown[0]!r} has no column of times")
        columns = [machines[names.key(name)] for name in visited]
    cells = [(column, row(column.index)) for column in columns]
    return [
        (_name(c), f"{cell} {c.header.unit}" if c.header.unit and numbers.is_number(cell) else cell)
        for c, cell in cells
    ]
