"""What the stages found, as an `Instance` and the words that say how it was read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from itertools import pairwise
from typing import Any

from jaxjsp.formats import numbers
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning.branches import Chain
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.options import Reading
from jaxjsp.formats.tables.sheet import Cell, Unusable
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.shop.step import Step
from jaxjsp.shop.times import Exact

_FIRST_USES = ("job", "part", "step", "machine")
_CARRIED_USES = (None, "", "part", "quantity", "status", "priority", "family", "work centre", "parent")


@dataclass
class Draft:
    """A shop in the reader's terms. Machines are named by text."""

    operations: Table
    others: list[tuple[str, Table]]
    every: list[Task]
    """All steps, the finished ones too."""
    chains: list[Chain]
    machines: list[str]
    release: dict[Job, Exact]
    due: dict[Job, Exact]
    weight: dict[Job, Exact]
    by_machine: dict[str, Mapping[str, Any]]
    """The setups, closed times and shifts."""
    unit: str | None
    start: datetime | None


def reading(draft: Draft, name: str, found: Findings) -> Reading:
    shop = _instance(draft, name, found)
    if shop.rounded:
        found.notes.append(f"times have too many decimals, and are rounded to 1/{shop.ticks_per_unit:,}")
    return Reading(
        shop,
        "; ".join(_in_words(draft, found)),
        notes=tuple(dict.fromkeys(found.notes)),
        left_out=tuple(dict.fromkeys(found.left_out)),
        not_modelled=tuple(dict.fromkeys(found.not_modelled)),
        begun=frozenset(
            (chain.name, chain.tasks[0].label) for chain in draft.chains if chain.tasks[0].is_begun
        ),
    )


def _instance(draft: Draft, name: str, found: Findings) -> Instance:
    table, chains = draft.operations, draft.chains
    release = {chain.name: draft.release.get(chain.job, 0) for chain in chains}
    routes = {chain.name: _with_waits_folded(chain, release, draft.machines) for chain in chains}
    machines = _machine_names(draft.machines)
    carried = [(column.title, table.cells(column.index)) for column in _carried(table, found)]
    # Places count as labels only if work has been done, as replanning then needs them.
    has_finished = len(draft.every) > sum(len(chain.tasks) for chain in chains)
    has_begun = any(chain.tasks[0].is_begun for chain in chains)
    has_labels = found.has_use("step", "step names") or has_finished or has_begun

    def step(task: Task) -> Step:
        return Step(
            {machines[machine]: duration for machine, duration in task.options.items()},
            family=task.family,
            wait=task.wait,
            unbroken=task.is_unbroken,
            label=task.label if has_labels else None,
            details={title: _detail(cells[task.rows[0]]) for title, cells in carried} or None,
        )

    by_machine: dict[str, Any] = {
        argument: {machines[machine]: value for machine, value in values.items()}
        for argument, values in draft.by_machine.items()
    }
    return Instance.from_jobs(
        {job: [*map(step, tasks)] for job, tasks in routes.items()},
        name=name,
        release=release,
        due={chain.name: draft.due.get(chain.job) for chain in chains if chain.is_last},
        weight={chain.name: draft.weight[chain.job] for chain in chains if chain.job in draft.weight},
        after={chain.name: chain.after for chain in chains if chain.after},
        details=dict(_job_details(chains, {title for title, _ in carried}, found)),
        machines=machines.values(),
        unit=draft.unit,
        start=draft.start,
        **by_machine,
    )


def _machine_names(machines: list[str]) -> dict[str, Name]:
    """Numbers in rising order if every name is one, and else the names as they come."""
    if all(map(numbers.WHOLE_NAME.fullmatch, machines)):
        return {machine: int(machine) for machine in sorted(machines, key=int)}
    return {machine: machine for machine in machines}


def _with_waits_folded(chain: Chain, release: dict[Name, Exact], machines: list[str]) -> list[Task]:
    """A step with no machine adds to the wait of the step before it, or delays the job's start."""
    tasks: list[Task] = []
    for task in chain.tasks:
        if task.wait_before:
            tasks.append(Task(task.job, task.rows, f"before {task.label}", wait=task.wait_before))
        tasks.append(task)
    for task, before in pairwise(reversed(tasks)):
        if not task.options:
            before.wait += task.wait
    first, route = tasks[0], [task for task in tasks if task.options]
    if first.options:
        return route
    if route and not chain.after:
        release[chain.name] += first.wait
        return route
    first.options = {
        next(iter(route[0].options if route else machines)): 0
    }  # a length of 0 blocks no machine
    return [first, *route]


def _carried(table: Table, found: Findings) -> list[Column]:
    """The descriptive columns, which go into the plan."""
    return [
        column
        for column in table.columns
        if found.use_of(table, column) in _CARRIED_USES
        and column.role != "ignored"
        and table.sample(column.index)
    ]


def _job_details(
    chains: list[Chain], taken: set[str], found: Findings
) -> Iterator[tuple[Name, dict[str, object]]]:
    orders = job_tables.tables_of([chain.job for chain in chains])[1:]
    columns = [
        (table, column) for table in orders for column in _carried(table, found) if column.title not in taken
    ]
    for chain in chains if columns else ():
        rows = {table: table.rows[places[0]] for table, places in chain.job.rows.items()}
        yield (
            chain.name,
            {column.title: _detail(rows[table](column.index)) for table, column in columns if table in rows},
        )


def _detail(cell: Cell) -> str | int | float | None:
    if isinstance(cell, str | int | float | Unusable):
        return None if cell == "" or isinstance(cell, Unusable) else cell
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "minutes")
    return str(cell)


def _in_words(draft: Draft, found: Findings) -> Iterator[str]:
    def uses(table: Table) -> dict[Column, str]:
        own = {column: use for column in table.columns if (use := found.use_of(table, column))}
        rank = {use: place for place, use in enumerate(_FIRST_USES)}
        return dict(sorted(own.items(), key=lambda pair: rank.get(pair[1], len(rank))))

    def sources(table: Table) -> str:
        return ", ".join(f"{use} from {column.title!r}" for column, use in uses(table).items())

    table, sheet = draft.operations, draft.operations.sheet
    is_ordered = sheet.is_rearranged or not {"step", "previous steps", "next steps"}.isdisjoint(
        uses(table).values()
    )
    layout = sheet.labels[0] if sheet.is_rearranged else "one row per operation"
    yield f"{sheet.kind}, {layout}: {sources(table)}{'' if is_ordered else ', steps in row order'}"
    for kind, other in draft.others:
        if uses(other):
            detail = f" ({sources(other)})" if kind == kinds.ORDERS else ""
            yield f"{kind} from {other.sheet.title or 'the same file'}{detail}"
