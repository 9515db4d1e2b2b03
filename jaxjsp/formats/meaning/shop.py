"""A shop from a table of operations and the tables beside it: the stages, in their order."""

import re
from collections.abc import Iterator
from typing import Any

from jaxjsp.formats import limits
from jaxjsp.formats.meaning import (
    calendars,
    changeovers,
    durations,
    kinds,
    links,
    orders,
    progress,
    review,
    rows,
    steps,
)
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import plant as machine_tables
from jaxjsp.formats.meaning.findings import Exact, Findings, counted, parsed
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.links import Chain
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.instance import Instance, Name
from jaxjsp.shop.step import Step
from jaxjsp.support.errors import InputError

Tables = list[tuple[str, Table]]
"""Each table with its kind."""


def read(operations: Table, others: Tables, options: Options, name: str) -> Reading:
    found = Findings(options)
    limits.check_operations(len(operations.rows))
    review.missing(operations, found)
    found.refuse_doubts()
    with found.collecting():
        build = _understood(operations, others, found)
    found.refuse_doubts()
    return build.reading(name)


def _understood(table: Table, others: Tables, found: Findings) -> "_Builder":
    for one in (table, *(other for _, other in others)):
        if not one.sheet.is_rearranged:
            one.check_row_widths()
    table, others = rows.plain(table, found), [(kind, rows.plain(other, found)) for kind, other in others]
    beside = {kind: [other for its, other in others if its == kind] for kind in kinds.KINDS}
    job_columns, machine_columns = (
        job_tables.name_columns(table, found),
        machine_tables.name_columns(table, found),
    )
    table = rows.operations(table, job_columns, machine_columns, found)
    if not table.rows:
        raise table.fault("the shop is empty: there are no rows under the header")

    own = job_tables.of_operations(table, job_columns, found)
    jobs = job_tables.with_orders(own, table, job_columns[0], beside[kinds.ORDERS], found)
    if not jobs:
        raise table.fault("the shop is empty: no order has a routing")
    every = steps.ordered(table, jobs, machine_columns[0], found)
    plant = machine_tables.read(beside[kinds.MACHINES], table, found)
    lines = progress.open_lines(every, table, machine_columns[0], found)
    lines, unit = _timed(
        table, lines, machine_columns, plant, found.use_of(table, job_columns[0]) == "part", found
    )
    used = list(dict.fromkeys(machine for line in lines for machine in line.options))
    plant.adopt(used)

    live = list(dict.fromkeys(line.job for line in lines))
    clock = Timeline(unit, [table, *(other for _, other in others)], found)
    build = _Builder(table, others, every, links.chains(jobs, every, lines, found), found)
    build.release, build.due = orders.release_times(live, clock, found), orders.due_times(live, clock, found)
    build.weight = orders.weights(live, lines, bool(build.due), found)
    build.shifts = calendars.weekly(beside[kinds.SHIFTS], table, plant, used, clock, found)
    build.closed = calendars.closed(beside[kinds.CLOSED], plant, used, clock, found)
    build.setups, build.families = changeovers.read(
        beside[kinds.CHANGEOVERS], lines, plant, used, unit, found
    )
    build.unbroken = _unbroken(table, found)
    if build.shifts and unit in ("days", "weeks"):
        found.ask(
            table,
            f"under shifts, durations in {unit} may be working days or 24 hours each: give them in hours",
        )
    build.clock = {"unit": unit, "start": clock.start()}
    build.machines = (
        list(dict.fromkeys([*filter(set(used).__contains__, plant.listed()), *used])) if plant.rows else used
    )
    review.unused([(kinds.OPERATIONS, table), *others], {job.name for job in jobs}, bool(build.due), found)
    return build


def _timed(
    table: Table, lines: list[Line], columns: list[Column], plant: Plant, is_routing: bool, found: Findings
) -> tuple[list[Line], str | None]:
    """Give each step its machines, durations and wait. Those with no work left are dropped."""
    owners = [line for line in lines for _ in line.rows]
    live = table.with_rows([table.rows[row] for line in lines for row in line.rows])
    choices: list[tuple[list[str], list[str]]] = [([], [])] * len(owners)
    with found.collecting():
        choices = machine_tables.choices(live, columns, plant, found) if lines else []
    times = durations.read(live, owners, is_routing, found) if lines else None
    finished = set()
    for row, (line, (machines, alternatives)) in enumerate(zip(owners, choices, strict=True)):
        assert times
        if (work := times.work[row]) is None:
            finished.add(line)
            continue
        other = times.alternative[row]
        line.options |= dict.fromkeys(alternatives, work if other is None else other) | {}
        line.options = (
            line.options | dict.fromkeys(machines, work) if line.options else dict.fromkeys(machines, work)
        )
        line.wait = max(line.wait, times.wait[row] + (0 if line.options else work))
        line.is_begun |= times.is_begun[row]
    if finished:
        found.left_out.append(f"{counted(len(finished), 'step')} with all work done")
    if not (lines := [line for line in lines if line not in finished]):
        columns = [
            c
            for c in table.columns
            if (found.use_of(table, c) or "").endswith(("status", "done", "left", "remaining time"))
        ]
        why = (
            f", by {table.titles(column.index for column in columns)}; to plan all again, "
            "leave that out with --ignore-column"
            if columns
            else ""
        )
        raise InputError(f"nothing is left to plan: every step is finished or cancelled{why}")
    if waits := sum(not line.options for line in lines):
        found.notes.append(f"a step with no machine is taken as a wait ({counted(waits, 'step')})")
    return lines, times.unit if times else None


def _unbroken(table: Table, found: Findings) -> set[int]:
    """The rows whose steps may not pause."""

    def flag(cell: Value) -> bool:
        if (answer := contents.flag(cell)) is None:
            raise InputError(f"{str(cell)[:40]!r} is neither yes nor no")
        return answer

    if column := found.take(table, "unbroken") or found.take(table, "breakable", "may pause"):
        with found.collecting(column):
            return {
                row
                for row, answer in enumerate(parsed(table, column, "answer", flag))
                if answer is (column.role == "unbroken")
            }
    return set()


class _Builder:
    """What the stages found, put into the arguments of `Instance.from_jobs`."""

    release: dict[Job, Exact]
    due: dict[Job, Exact]
    weight: dict[Job, Exact]
    shifts: dict[str, Any]
    closed: dict[str, Any]
    setups: dict[str, Any]
    families: dict[Line, str]
    unbroken: set[int]
    clock: dict[str, Any]
    machines: list[str]

    def __init__(
        self, table: Table, others: Tables, every: list[Line], chains: list[Chain], found: Findings
    ) -> None:
        self.table, self.others, self.every, self.chains, self.found = table, others, every, chains, found

    def reading(self, name: str) -> Reading:
        found, chains = self.found, self.chains
        are_numbers = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", machine) for machine in self.machines)
        self._name: dict[str, Name] = {
            machine: int(machine) if are_numbers else machine for machine in self.machines
        }
        self._carried = [(c.title, self.table.cells(c.index)) for c in review.descriptive(self.table, found)]
        uses = {found.use_of(self.table, column) for column in self.table.columns}
        self._has_labels = bool(uses & {"step", "step names"}) or len(self.every) > sum(
            len(chain.lines) for chain in chains
        )
        release = {chain.name: self.release.get(chain.job, 0) for chain in chains}
        routes = {chain.name: self._route(chain, release) for chain in chains}
        shop = Instance.from_jobs(
            routes,
            name=name,
            release=release,
            due={chain.name: self.due.get(chain.job) for chain in chains if chain.is_last},
            weight={chain.name: self.weight[chain.job] for chain in chains if chain.job in self.weight},
            after={chain.name: chain.after for chain in chains if chain.after},
            details=dict(self._job_details()),
            machines=sorted(
                self._name.values(), key=lambda one: one if isinstance(one, int) and are_numbers else -1
            )
            if len(set(map(type, self._name.values()))) == 1
            else list(self._name.values()),
            **{
                key: {self._name[machine]: value for machine, value in getattr(self, key).items()}
                for key in ("setups", "closed", "shifts")
            },
            **self.clock,
        )
        live = {line for chain in chains for line in chain.lines}
        return Reading(
            shop,
            self._in_words(),
            *(tuple(dict.fromkeys(texts)) for texts in (found.notes, found.left_out, found.not_modelled)),
            finished=frozenset((line.job.name, line.label) for line in self.every if line not in live),
            begun=frozenset(
                (chain.name, chain.lines[0].label) for chain in chains if chain.lines[0].is_begun
            ),
        )

    def _route(self, chain: Chain, release: dict[Name, Exact]) -> list[Step]:
        """A step with no machine adds to the wait of the step before it, or delays the job's start."""
        lines = list(chain.lines)
        waits = {line: line.wait for line in lines}
        for line, before in zip(reversed(lines[1:]), reversed(lines[:-1]), strict=True):
            waits[before] += 0 if line.options else waits[line]
        first, route = lines[0], [line for line in lines if line.options]
        if not first.options and route and not chain.after:
            release[chain.name] += waits[first]
        elif not first.options:  # a wait needs a step to follow, and one of no length holds up no machine
            first.options = dict.fromkeys(
                list(route[0].options)[:1] if route else self.machines[:1] or ["(no machine)"], 0
            )
            self._name.setdefault(next(iter(first.options)), "(no machine)")
            route.insert(0, first)
        return [
            Step(
                {self._name[machine]: time for machine, time in line.options.items()},
                family=self.families.get(line),
                wait=waits[line],
                unbroken=line.rows[0] in self.unbroken,
                label=line.label if self._has_labels else None,
                details={title: review.detail(cells[line.rows[0]]) for title, cells in self._carried} or None,
            )
            for line in route
        ]

    def _job_details(self) -> Iterator[tuple[Name, dict[str, object]]]:
        tables = job_tables.tables_of([chain.job for chain in self.chains])[1:]
        own = {title for title, _ in self._carried}
        columns = [
            (table, c)
            for table in tables
            for c in review.descriptive(table, self.found)
            if c.title not in own
        ]
        for chain in self.chains if columns else ():
            rows_of = chain.job.rows
            yield (
                chain.name,
                {
                    c.title: review.detail(table.rows[rows_of[table][0]](c.index))
                    for table, c in columns
                    if table in rows_of
                },
            )

    def _in_words(self) -> str:
        table, sheet = self.table, self.table.sheet
        uses = [(self.found.use_of(table, column), column) for column in table.columns]
        first = ("job", "part", "step", "machine")
        uses.sort(key=lambda pair: first.index(pair[0]) if pair[0] in first else len(first))
        said = [f"{use} from {column.title!r}" for use, column in uses if use]
        is_ordered = any(use in ("step", "previous steps", "next steps") for use, _ in uses)
        layout = sheet.labels[0] if sheet.is_rearranged else "one row per operation"
        parts = [
            f"{sheet.kind}, {layout}: "
            f"{', '.join(said + ['steps in row order'] * (not is_ordered and not sheet.is_rearranged))}"
        ]
        for kind, other in self.others:
            own = [
                f"{use} from {column.title!r}"
                for column in other.columns
                if (use := self.found.use_of(other, column))
            ]
            detail = f" ({', '.join(own)})" if kind == kinds.ORDERS else ""
            parts += [f"{kind} from {other.sheet.title or 'the same file'}{detail}"] * bool(own)
        return "; ".join(parts)
