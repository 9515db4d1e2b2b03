"""Tables with a row per job, whose route is in one cell or across columns, as tables with a row per step."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from jaxjsp.formats import amounts, headers, limits, numbers
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Named, Table
from jaxjsp.formats.vocabulary import SECONDS

Steps = Callable[[Row], Sequence[Sequence[Cell]]]
"""Gives the cells of each step in a row."""
Layout = tuple[list[Column], list[str], Steps]
"""The columns that hold the routes, the titles of those that take their place, and how to get the one from
the other.
"""

_ARROW = re.compile(r"-+>|=>|[>\u2192\u21d2]")
_PAIR = re.compile(r"[(\[] *([^,()\[\]]++), *([^,()\[\]]++)[)\]]")
_TIMED = re.compile(r"(.*?[^ ]) *(?:[(\[]([0-9][^()\[\]]*)[)\]]|[:=] *([0-9].*)| ([0-9][0-9.,:]* ?[^\W\d]*))")
_LONGEST_STEP = 200
_JOBS = ("job", "lot", "part", "project", "name")
_PADDING = (-1, "-1")


def lengthened(table: Table, named: Named) -> Table | None:
    """None if the table has none of these layouts. Where rows are steps already, they hold alternatives."""
    if not table.rows or (table.of("from", "to") and not table.of(*_JOBS)):
        return None
    layout = _repeated_columns(table) or _routes_in_cells(table) or _columns_of_machines(table)
    if layout is None:
        return None
    used, titles, steps = layout
    kept = [column for column in table.columns if column not in used]
    job = next((column for column in table.of(*_JOBS) if column in kept), None)
    is_step = any(column.role == "step" for column in kept)
    repeats = bool(job) and len(set(cells := table.cells(job.index if job else 0))) < len(cells)
    added = ["Job"] * (not job) + ["Step"] * (not is_step and repeats) + ["Option"] * (is_step or repeats)
    rows: list[Row] = []
    for place, row in enumerate(table.rows):
        own: list[Cell] = [row(column.index) for column in kept]
        fillers: dict[str, Cell] = {"Job": place, "Step": place + 1, "Option": "x"}
        own += [fillers[title] for title in added]
        rows += [Row(row.number, [*own, *step]) for step in steps(row)] or [Row(row.number, own)]
        limits.check_operations(len(rows))
    header = Row(table.header.number, [*(column.title for column in kept), *added, *titles])
    layout_name = "alternatives" if is_step or repeats else "routes"
    sheet = replace(
        table.sheet,
        rows=[header, *rows],
        is_rearranged=True,
        merged=frozenset(),
        labels=(f"{layout_name} from {table.titles(c.index for c in used)}",),
    )
    table.check_row_widths()
    gone = [column.title for column in used]
    return Table.under(
        sheet,
        header,
        rows,
        headers.SHOP,
        {title: role for title, role in named.items() if not headers.among(title, gone)},
    )


def _bare(title: str) -> str:
    return " ".join(re.sub(r"[0-9]+(st|nd|rd|th)?\.?|[_#.]", " ", title).split())


def _time_title(title: str) -> str:
    header = headers.understand(title)
    return f"Time ({header.unit}{' per piece' * (header.per == 'piece')})" if header.unit else "Time"


def _repeated_columns(table: Table) -> Layout | None:
    """Machine 1, Time 1, Machine 2, Time 2, or Step 1, Step 2 with cells such as `Saw (3)`."""
    groups: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.role != "ignored":
            groups.setdefault(_bare(column.title), []).append(column)
    width = max(map(len, groups.values()), default=0)
    groups = {title: columns for title, columns in groups.items() if len(columns) == width > 1}
    for columns in groups.values():
        if len({column.header.number for column in columns} - {None}) == width:
            columns.sort(key=lambda column: column.header.number or 0)
    meanings = {title: headers.understand(title) for title in groups}
    machine = next(
        (
            t
            for kinds in (("machine", "resource", "centre"), ("step", "task"))
            for t, m in meanings.items()
            if m.has(*kinds) and not m.unit and not m.has("time", "duration", "description")
        ),
        None,
    )
    if machine is None:
        return None
    is_timed = [
        t
        for t, m in meanings.items()
        if t != machine
        and (m.has("time", "duration", "run") or m.unit or t.casefold() in ("t", "p", "d", "h"))
    ]
    used = [column for columns in groups.values() for column in columns]
    if not is_timed:
        if len(groups) > 1 or not _are_timed(table.sample(used[0].index)):
            return None
        return (
            used,
            ["Machine", _time_title(machine)],
            lambda row: [step for column in used for step in _timed_steps(row(column.index))],
        )
    titles = [
        "Machine"
        if t == machine
        else "Time"
        if len(t) == 1
        else "Description"
        if meanings[t].concepts <= {"step", "task"}
        else t
        for t in groups
    ]
    place = list(groups).index(machine)

    def steps(row: Row) -> list[list[Cell]]:
        found = [[row(column.index) for column in columns] for columns in zip(*groups.values(), strict=True)]
        return [
            step
            for step in found
            if step[place] not in _PADDING
            and not all(
                contents.is_nothing(cell) or (i != place and cell in (0, "0")) for i, cell in enumerate(step)
            )
        ]

    return used, titles, steps


def _routes_in_cells(table: Table) -> Layout | None:
    """`Saw (3) > Drill (2)` in one cell, or `Saw > Drill` in one and `3, 2` in another."""
    times = [column for column in table.of("duration") if not column.is_loose]
    candidates = [
        c
        for c in table.columns
        if c.role in ("routing", "step", "machine", "machine_list", "centre", "") and table.sample(c.index)
    ]
    for column in candidates:
        cells = table.sample(column.index)
        if not times and _are_timed(cells) and any(len(_timed_steps(cell)) > 1 for cell in cells):
            return (
                [column],
                ["Machine", _time_title(column.title)],
                partial(_steps_in, column),
            )
        for time in times[:1]:
            lists = [
                (len(_items(row(column.index))), len(_items(row(time.index))))
                for row in table.rows[:200]
                if not amounts.is_amount(row(time.index))
            ]
            if lists and all(a == b for a, b in lists) and any(a > 1 for a, _ in lists):
                return [column, time], ["Machine", time.title], partial(_zipped, table, column, time)
    return None


def _steps_in(column: Column, row: Row) -> list[tuple[str, str]]:
    return _timed_steps(row(column.index))


def _zipped(table: Table, machine: Column, time: Column, row: Row) -> list[tuple[Cell, Cell]]:
    machines = _items(row(machine.index))
    times = [row(time.index)] if len(machines) == 1 else _items(row(time.index))
    if len(machines) != len(times):
        raise table.sheet.fault(
            row, time.index, f"{len(times)} durations do not match the {len(machines)} machines"
        )
    return list(zip(machines, times, strict=True))


def _columns_of_machines(table: Table) -> Layout | None:
    """A column of times for each machine, visited from left to right or as a column with the route says."""
    if not table.of(*_JOBS) or any(not c.is_loose and c.header.number is None for c in table.of("duration")):
        return None

    def is_machine(column: Column) -> bool:
        is_numbered = column.header.number is not None and (
            column.role in ("machine", "centre") or _bare(column.title) in ("M", "m")
        )
        return column.role == "machine_time" or is_numbered or column.header.has("machine_kind")

    numeric = [
        c
        for c in table.columns
        if all(amounts.is_amount(cell) or contents.is_nothing(cell) for cell in table.sample(c.index))
    ]
    route = next(
        (
            c
            for c in table.of("routing", "step", "machine")
            if c not in numeric and any(len(_items(cell)) > 1 for cell in table.sample(c.index))
        ),
        None,
    )
    visited = (
        {names.key(name) for cell in table.sample(route.index) for name in _items(cell)} if route else set()
    )
    sure = [c for c in numeric if is_machine(c) or names.key(_name(c)) in visited]
    columns = [
        c
        for c in numeric
        if c in sure
        or (
            not route
            and not any(one.is_named for one in sure)
            and not c.header.concepts - {*SECONDS, "numbered"}
            and c.is_loose
        )
    ]
    if (
        len(columns) < 2
        or 2 * len(sure) < len(columns)
        or any(
            c not in (*columns, route) and not c.is_loose for c in table.of("machine", "centre", "duration")
        )
    ):
        return None
    by_name = {names.key(_name(column)): column for column in columns}

    def steps(row: Row) -> Iterator[tuple[Cell, Cell]]:
        for name in _items(row(route.index)) if route else ():
            if names.key(name) not in by_name:
                raise table.sheet.fault(
                    row, route.index if route else None, f"the machine {name!r} has no column of times"
                )
            yield timed(row, by_name[names.key(name)])
        yield from (
            timed(row, c)
            for c in columns
            if not route and not contents.is_nothing(row(c.index)) and row(c.index) not in (0, "0", *_PADDING)
        )

    def timed(row: Row, column: Column) -> tuple[Cell, Cell]:
        cell, unit = row(column.index), column.header.unit
        return _name(column), f"{cell} {unit}" if unit and numbers.is_number(cell) else cell

    return [*columns, *filter(None, [route])], ["Machine", "Time"], lambda row: list(steps(row))


def _name(column: Column) -> str:
    return re.sub(r" *[(\[][^()\[\]]*[)\]]$", "", column.title) if column.header.unit else column.title


def _items(cell: Cell) -> list[str]:
    text = str(cell)
    if _ARROW.search(text):
        return [part.strip() for part in _ARROW.split(text)]
    listed = names.split(text, also=" " * names.are_numbered(text.split()))
    return (
        listed
        if len(listed) > 1 or not re.fullmatch(r"\w+( ?- ?\w+)+", text)
        else [part.strip() for part in text.split("-")]
    )


def _are_timed(cells: list[Cell]) -> bool:
    """Whether most cells are machines with times. `Lathe 1` alone is a name."""
    timed = [
        cell
        for cell in cells
        if (steps := _timed_steps(cell)) and all(amounts.is_amount(time) for _, time in steps)
    ]
    return 2 * len(timed) > len(cells) and any(
        re.search(r"[(\[:=>\u2192]|[0-9] ?[^\W\d]+$", str(cell)) for cell in timed
    )


def _timed_steps(cell: Cell) -> list[tuple[str, str]]:
    if contents.is_nothing(cell):
        return []
    text = str(cell).replace("\xa0", " ")
    if (pairs := _PAIR.findall(text)) and not _PAIR.sub("", text).strip("[]() ,;->"):
        return [(machine.strip(" '\""), time.strip()) for machine, time in pairs]
    separator = (
        _ARROW
        if _ARROW.search(text)
        else r"[;|\n]"
        if re.search(r"[;|\n]", text)
        else r",(?![0-9])|(?<=[)\]])[ ,/-]*(?=\w)"
    )
    parts = [part.strip(" ,{}") for part in re.split(separator, text)]
    matches = [
        (part, _TIMED.fullmatch(part) if len(part) < _LONGEST_STEP else None) for part in parts if part
    ]
    return [
        (match[1].strip("'\""), match[2] or match[3] or match[4]) if match else (part, "")
        for part, match in matches
    ]
