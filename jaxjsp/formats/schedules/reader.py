"""Reading schedules: this project's own files, tables like them, and machine orders."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from jaxjsp.formats import archives, encodings, headers, json_text, limits
from jaxjsp.formats.schedules import machine_orders
from jaxjsp.formats.schedules.columns import FORMAT_VERSION
from jaxjsp.formats.tables import delimited, sources
from jaxjsp.formats.tables.sheet import Row, Sheet, Unusable
from jaxjsp.formats.tables.table import Table
from jaxjsp.formats.tables.workbook import Workbook
from jaxjsp.shop.instance import Instance, Name, checked_shop
from jaxjsp.shop.records import Record, schedule_from_records
from jaxjsp.shop.schedule import Operation, Schedule
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError, InvalidSchedule, located


def read_schedule(path: PathLike, instance: Instance, *, encoding: str | None = None) -> Schedule:
    """The schedule of `instance` in a file. One that breaks the shop's rules is an `InputError`."""
    path, instance = settings.path("the first argument", path), checked_shop(instance)
    with located(path):
        file, *others = archives.files_in(path)
        if others:
            raise InputError(f"the archive holds {len(others) + 1} files: unpack the one with the schedule")
        if archives.is_workbook(file.data):
            return _from_workbook(Workbook(file.data), instance)
        text = encodings.decode(
            file.data, None if file.data.startswith(b"{") else encoding
        ).content  # JSON is UTF-8
        if json_text.fits(text):
            return _from_json(json_text.parse(text), instance)
        top = delimited.preview(text, lambda sheet: len(_table(sheet).candidates))
        if len(_table(top).candidates) > 1:
            return _from_table(_table(delimited.read(text, top.delimiter)), instance)
        return machine_orders.read(text, instance)


def check(instance: Instance, schedule: PathLike | Schedule | Iterable[Sequence | Mapping]) -> list[str]:
    """A sentence for each rule of the shop that a schedule breaks. A valid schedule gives an empty list.

    `schedule` is a file, or `(job, step, machine, start, end)` records: tuples, mappings or a DataFrame.
    """
    instance = checked_shop(instance)
    try:
        if isinstance(schedule, str | os.PathLike):
            read_schedule(schedule, instance)
        elif sources.is_frame(schedule):
            _from_table(_table(sources.frame_sheet(schedule)), instance)
        elif isinstance(records := getattr(schedule, "operations", schedule), Iterable):
            _from_records([_as_mapping(record) for record in records], instance)
        else:
            raise InputError(
                f"expected a file, records or a schedule such as result.schedule, not {schedule!r}"
            )
    except InvalidSchedule as error:
        return error.violations
    return []


def _as_mapping(record: object) -> Mapping:
    if isinstance(record, Mapping):
        return record
    if isinstance(record, tuple | list) and len(record) == len(Operation._fields):
        return dict(zip(Operation._fields, record, strict=True))
    raise InputError(f"an operation needs a job, step, machine, start and end, not {str(record)[:60]}")


def _table(sheet: Sheet) -> Table:
    return Table.find(sheet, headers.SCHEDULE)


def _from_workbook(book: Workbook, instance: Instance) -> Schedule:
    for name in sorted(book.names, key=lambda name: name != "Schedule"):
        table = _table(book.sheet(name))
        if table.has("job", "start") or table.has("version"):
            return _from_table(table, instance)
    raise InputError("no sheet has the columns job, step and start")


def _from_json(document: object, instance: Instance) -> Schedule:
    if isinstance(document, dict):
        _check_version(document.get("format_version", FORMAT_VERSION))
        document = document.get("operations")
    if not isinstance(document, list):
        raise InputError("expected JSON with a list under 'operations'")
    limits.check_operations(len(document))
    return _from_records([_as_mapping(record) for record in document], instance)


def _from_records(records: list[Mapping], instance: Instance) -> Schedule:
    if not records:
        return schedule_from_records(instance, [])
    return _from_table(_table(Sheet.from_records(records, "records")), instance)


def _check_version(version: object) -> None:
    if str(version).removesuffix(".0") not in ("", *map(str, range(1, FORMAT_VERSION + 1))):
        raise InputError(
            f"the schedule has format version {str(version)[:20]}, and this release reads up to version "
            f"{FORMAT_VERSION}: upgrade jaxjsp"
        )


def _from_table(table: Table, instance: Instance) -> Schedule:
    column = {role: columns[0] for role, columns in table.candidates.items()}
    for version in set(table.cells(column["version"])) if table.has("version") else ():
        _check_version(version)
    if not (table.has("job", "start", "step") or table.has("job", "start", "machine")):
        found = table.titles(table.header.filled)
        raise table.fault(f"a schedule needs the columns job, step and start, but the columns are {found}")
    limits.check_operations(len(table.rows))
    table.check_row_widths()

    def times(role: str) -> list[int | float]:
        return table.sheet.times(table.addresses(column[role]), role, signed=True)

    absent = [None] * len(table.rows)
    jobs = _names(table, "job", instance.job_names)
    machines = _names(table, "machine", instance.machine_names) if table.has("machine") else absent
    starts, ends = times("start"), times("end") if table.has("end") else absent
    steps = _steps(table, jobs, instance) if table.has("step") else _visits(jobs, machines, starts, instance)
    return schedule_from_records(instance, [*map(Record, jobs, steps, machines, starts, ends)])


def _names(table: Table, role: str, known: Sequence[Name]) -> list[Name]:
    """The shop's own name for each cell, which may have gained spaces or a guard against formulas."""
    column, sheet = table.candidates[role][0], table.sheet
    typed = {str(name): name for name in known}
    guarded = {str(delimited.guarded(name)): name for name in known}
    exact = typed | guarded if sheet.delimiter and table.has("version") else guarded | typed

    def name(row: Row) -> Name:
        cell = row.cells[column] if column < len(row.cells) else ""
        if not isinstance(cell, Unusable) and str(cell) in exact:
            return exact[str(cell)]
        text = unicodedata.normalize("NFC", str(sheet.need(row, column, role)))
        return exact.get(text, exact.get(text.removesuffix(".0"), text))

    return [name(row) for row in table.rows]


def _steps(table: Table, jobs: list[Name], instance: Instance) -> list[int]:
    """Steps count from 0. Another program's may count from 1, or be rising labels such as 10, 20, 30."""
    cells = table.addresses(table.candidates["step"][0])
    steps = []
    for cell, step in zip(cells, table.sheet.times(cells, "step", signed=True), strict=True):
        if not isinstance(step, int):
            raise table.sheet.fault(*cell, f"the step {step} is not a whole number")
        steps.append(step)
    if table.has("version") or 0 in steps:
        return steps
    labels = defaultdict(set)
    for job, step in zip(jobs, steps, strict=True):
        labels[job].add(step)
    routes = instance.routes.items()
    if min(steps, default=0) > 1 and all(len(labels[job]) == len(route) for job, route in routes):
        places = {(job, label): i for job in labels for i, label in enumerate(sorted(labels[job]))}
        return [places[pair] for pair in zip(jobs, steps, strict=True)]
    from_one = all(len(route) in labels[job] for job, route in routes)
    return [step - from_one for step in steps]


def _visits(
    jobs: list[Name], machines: Sequence[Name | None], starts: list[int | float], instance: Instance
) -> list[int]:
    """With no step column, a job's k-th start on a machine is its k-th visit. -1 marks a visit too many."""
    waiting = defaultdict(list)
    for job, route in instance.routes.items():
        for step in reversed(range(len(route))):
            waiting[job, route[step][0]].append(step)
    steps = [-1] * len(jobs)
    for i in sorted(range(len(jobs)), key=starts.__getitem__):
        if (machine := machines[i]) is not None and waiting[jobs[i], machine]:
            steps[i] = waiting[jobs[i], machine].pop()
    return steps
