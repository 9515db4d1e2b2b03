"""The order of each job's steps, and what each step is called."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning.columns import filled, follows
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.tables import names, step_numbers
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.step_numbers import Key
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.phrases import counted

Routes = list[list[int]]
"""The rows of each route, as indices into the table's."""


@dataclass(eq=False, slots=True)
class Task:
    """One step of one job while it is being read. The stages fill it in, and `assembly` makes it a `Step`."""

    job: Job
    rows: list[int]
    """Its row among the operations, or one for each of its alternatives."""
    label: str
    is_begun: bool = False
    options: dict[str, Exact] = field(default_factory=dict)
    """Empty for a step without a machine."""
    wait_before: Exact = 0
    wait: Exact = 0
    family: str | None = None
    is_unbroken: bool = False


def ordered(table: Table, jobs: list[Job], machine: Column, found: Findings) -> list[Task]:
    """Every step, job by job and in the order of its route."""
    routes = list({id(job.rows[table]): job.rows[table] for job in jobs}.values())
    column, keys = _numbering(table, routes, machine, found)
    if column and keys:
        found.use(table, column, "step")
        for route in routes:
            route.sort(key=keys.__getitem__)
    elif not column:
        _review_row_order(table, routes, machine, found)
    texts = _labels(table, column, found)
    joins = (
        keys if column and keys and _has_alternatives(table, routes, column, keys, machine, found) else None
    )
    return [task for job in jobs for task in _tasks(job, job.rows[table], joins, texts)]


def _tasks(job: Job, rows: list[int], joins: list[Key] | None, texts: list[str]) -> Iterator[Task]:
    """Rows with one key in `joins` are one step. A label that comes again gets a number."""
    groups = [list(group) for _, group in groupby(rows, joins.__getitem__ if joins else None)]
    seen: dict[str, int] = {}
    for place, group in enumerate(groups):
        label = (texts and texts[group[0]]) or str(place)
        seen[label] = seen.get(label, 0) + 1
        yield Task(job, group, label if seen[label] == 1 else f"{label} ({seen[label]})")


def _numbering(
    table: Table, routes: Routes, machine: Column, found: Findings
) -> tuple[Column | None, list[Key]]:
    """The likeliest column of numbers. One of words, such as Cut and Weld, says nothing about order."""
    candidates = [column for column in filled(table, "step", "outline") if column != machine]
    if candidates and candidates[0].is_named:
        return candidates[0], _keys(table, candidates[0], routes, found)
    job = next(column for column in table.columns if found.use_of(table, column) in ("job", "part"))
    orders = [column for column in filled(table, "job") if column.header.concepts <= {"order", "name"}]
    candidates += [column for column in orders if not follows(table, column, job)]  # `Order` beside `Job`
    numbered = [column for column in candidates if step_numbers.are_numbered(set(table.cells(column.index)))]
    unique = [column for column in numbered if _tells_apart(table, column, routes)]
    repeating = [c for c in numbered if c not in unique and not c.is_loose and not c.header.has("code")]
    has_rival = len(unique) > 1
    if sure := [
        c for c in unique if not c.header.has("code") and not _is_queue(table, c, routes, machine, has_rival)
    ]:
        keys = _keys(table, sure[0], routes, found)
        _review_rivals(table, sure, keys, routes, found)
        return sure[0], keys
    if repeating:
        column = max(repeating, key=lambda column: len(set(table.cells(column.index))))
        return column, _keys(table, column, routes, found)
    if unique and not _is_sorted(step_numbers.keys(table.cells(unique[0].index)), routes):
        title = unique[0].title
        kind = "a kind of work" if unique[0].header.has("code") else "the place in a machine's queue"
        fix = f"{naming(title, 'step')} sorts by it, and {naming(title, 'description')} keeps the rows' order"
        found.ask(table, f"the column {title!r} may order the route, or give {kind}: {fix}")
    return next(iter(unique), None), []


def _review_rivals(
    table: Table, columns: list[Column], keys: list[Key], routes: Routes, found: Findings
) -> None:
    """Sequence overrules the ID of an operation, but not operations that are numbered 10, 20, 30."""
    in_order = [sorted(route, key=keys.__getitem__) for route in routes]
    for column in columns[1:]:
        own = step_numbers.keys(table.cells(column.index))
        are_tens = all(key and key[0] % 10 == 0 for key in own)
        if column.header.has("step") and not column.is_loose and are_tens and not _is_sorted(own, in_order):
            found.choose(table, "step", [columns[0], column])


def _keys(table: Table, column: Column, routes: Routes, found: Findings) -> list[Key]:
    cells = table.cells(column.index)
    keys, outline = step_numbers.keys(cells), step_numbers.keys(cells, as_outline=True)
    for row, key in zip(table.rows, keys, strict=True):
        if not key:
            problem = (
                f"the step {table.sheet.need(row, column.index, 'step')!r} is not a number like the others"
            )
            fix = f"mend it, or take the rows in their order with {ignoring(column.title)}"
            raise table.sheet.fault(row, column.index, f"{problem}: {fix}")
    if column.role == "outline" or column.is_named or keys == outline:
        return outline if column.role == "outline" else keys
    if all(sorted(route, key=keys.__getitem__) == sorted(route, key=outline.__getitem__) for route in routes):
        return outline
    if not _is_sorted(keys, routes) and not _is_sorted(outline, routes):
        fix = f"{naming(column.title, 'outline')} puts 1.9 first, and {naming(column.title, 'step')} 1.11"
        found.ask(table, f"steps such as 1.9 and 1.11 in {column.title!r} may be in either order: {fix}")
    return outline if _is_sorted(outline, routes) else keys


def _is_sorted(keys: list[Key], routes: Routes) -> bool:
    return all(keys[a] < keys[b] for route in routes for a, b in pairwise(route))


def _tells_apart(table: Table, column: Column, routes: Routes) -> bool:
    cells = table.cells(column.index)
    return all(len({cells[row] for row in route}) == len(route) for route in routes)


def _is_queue(table: Table, column: Column, routes: Routes, machine: Column, has_rival: bool) -> bool:
    """Whether a column counts 1, 2, 3 down each machine, as in a dispatch list.

    One that also counts along each job is taken for the steps, unless there is a rival for that role.
    """
    cells = [*map(str, table.cells(column.index))]
    lengths = [len([*rows]) for _, rows in groupby(table.cells(machine.index))]
    if len(routes) < 2 or cells != [str(place) for length in lengths for place in range(1, length + 1)]:
        return False
    return has_rival or any(
        {cells[row] for row in route} != {*map(str, range(1, len(route) + 1))} for route in routes
    )


def _review_row_order(table: Table, routes: Routes, machine: Column, found: Findings) -> None:
    """Without step numbers the rows' order counts, unless something suggests that it should not."""
    if filled(table, "previous", "next", "previous_step", "next_step"):
        return
    machines = table.cells(machine.index)
    is_scattered = any(route[-1] - route[0] >= len(route) for route in routes)
    is_by_machine = is_scattered and len([*groupby(machines)]) == len(set(machines))
    for column in table.of("", "name", "line", "step", *(["from"] if is_by_machine else [])):
        if found.use_of(table, column) is not None:
            continue
        keys = step_numbers.keys(table.cells(column.index))
        if not all(keys) or _is_sorted(keys, routes) or not _tells_apart(table, column, routes):
            continue
        if column.role == "from" or all(_counts_up(sorted(keys[row] for row in route)) for route in routes):
            fix = f"add {naming(column.title, 'step')} or {ignoring(column.title)}"
            found.ask(
                table,
                f"the column {column.title!r} may order the steps, and the rows are in another order: {fix}",
            )
    if is_by_machine:
        found.notes.append(
            "the rows are sorted by machine and have no step numbers, so every job visits the machines in "
            "that order; if that is wrong, add a column of step numbers"
        )


def _counts_up(keys: list[Key]) -> bool:
    values = [key[0] for key in keys]
    is_dense = values == [values[0] + place for place in range(len(values))] and values[0] in (0, 1)
    return is_dense or (len(set(values)) == len(values) and all(value % 10 == 0 for value in values))


def _labels(table: Table, numbered: Column | None, found: Findings) -> list[str]:
    worded = [c for c in filled(table, "step") if not c.is_loose and found.use_of(table, c) is None]
    described = [c for c in filled(table, "description") if c.header.has("step", "task") or c.is_named]
    column = numbered or next(iter(worded + described), None)
    if column and found.use_of(table, column) is None:
        found.use(table, column, "step names")
    return [str(cell) for cell in table.cells(column.index)] if column else []


def _has_alternatives(
    table: Table, routes: Routes, column: Column, keys: list[Key], machine: Column, found: Findings
) -> bool:
    """Whether there are rows with one step number, and they are that step's alternative machines."""
    pairs = [(a, b) for route in routes for a, b in pairwise(route) if keys[a] == keys[b]]
    choice = found.options.get("repeated_steps")
    if not pairs or choice == "sequence":
        return False
    machines = table.cells(machine.index)
    copies = [(a, b) for a, b in pairs if machines[a] == machines[b] or "" in (machines[a], machines[b])]
    is_vouched = choice or found.take(table, "option", "alternative")
    if copies or not (is_vouched or _look_like_alternatives(table, pairs, column, machines)):
        first, second = (table.rows[row] for row in (copies or pairs)[0])
        problem = f"the job has step {second(column.index)} twice (also {table.sheet.place(first)})"
        fix = (
            "delete one row"
            if copies
            else "add --repeated-steps alternatives if they are alternative machines"
        )
        other_fix = "add --repeated-steps sequence if both are done, in the rows' order"
        found.ask_at(table, second, column, f"{problem}: {fix}, or {other_fix}")
    elif not is_vouched:
        found.notes.append(
            f"a repeated step number means alternative machines ({counted(len(pairs), 'row')}); "
            "if all are to be done, add --repeated-steps sequence"
        )
    return True


def _look_like_alternatives(
    table: Table, pairs: list[tuple[int, int]], step: Column, machines: list[Cell]
) -> bool:
    """Whether the rows describe the same work, and either name like machines or are the table's pattern."""
    texts = [table.cells(c.index) for c in table.of("description", "part", "step", "quantity") if c != step]
    stems = [(names.stem(machines[a]), names.stem(machines[b])) for a, b in pairs]
    are_alike = all(a == b and len(a) > 2 for a, b in stems)
    are_usual = 3 * len(pairs) >= max(len(table.rows), 4) and len(table.distinct(step.index)) > 1
    return (are_alike or are_usual) and all(cells[a] == cells[b] for cells in texts for a, b in pairs)
