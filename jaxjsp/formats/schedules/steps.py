"""Which step of its job a row of a schedule means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from jaxjsp.formats.tables import delimited
from jaxjsp.formats.tables.table import Table
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name
from jaxjsp.shop.records import Record


def labels(cells: Sequence[object], jobs: Sequence[Name], shop: Instance) -> list[str | None]:
    """The job's own label for each cell, which a spreadsheet may have turned from 0010 into 10."""
    known: dict[tuple[Name, object], str] = {}
    for job, label in zip(shop.job.tolist(), shop.step_labels, strict=True):
        if label is not None:
            name = shop.job_names[job]
            known[name, label] = label
            known.setdefault((name, _plain(label)), label)
            known.setdefault((name, delimited.guarded(label)), label)
    return [
        known.get((job, text)) or known.get((job, _plain(text))) or text or None
        for job, text in zip(jobs, map(str, cells), strict=True)
    ]


def are_labels(cells: Sequence[object], shop: Instance) -> bool:
    """Whether another program's steps are the shop's own labels, as opposed to places in the routes."""
    known = {_plain(label) for label in shop.step_labels if label is not None}
    texts = [_plain(str(cell)) for cell in cells]
    places = {str(place) for place in range(int(shop.step.max()) + 2)}
    matches = sum(text in known for text in texts)
    return matches == len(texts) or (2 * matches > len(texts) and not places.issuperset(texts))


def _plain(label: str) -> str:
    text = label.strip().removesuffix(".0")
    return text.lstrip("0") or text[:1] if text.isdigit() else text


def numbered(table: Table, column: int, jobs: list[Name], shop: Instance) -> list[int]:
    """Steps count from 0. Another program's may count from 1, or be rising numbers such as 10, 20, 30."""
    has_labels = table.has("label")  # so a row that was added by hand needs no step
    cells = [(row, column) for row in table.rows if not has_labels or row(column) != ""]
    by_row = {}
    for cell, step in zip(cells, table.sheet.times(cells, "step", signed=True), strict=True):
        if not isinstance(step, int):
            raise table.sheet.fault(*cell, f"the step {step} is not a whole number")
        by_row[cell[0].number] = step
    steps = [by_row.get(row.number, NONE) for row in table.rows]
    if table.has("version") or 0 in steps:
        return steps
    numbers = defaultdict(set)
    for job, step in zip(jobs, steps, strict=True):
        numbers[job].add(step)
    lengths = [*zip(shop.job_names, np.bincount(shop.job).tolist(), strict=True)]
    if min(steps, default=0) > 1 and all(len(numbers[job]) == length for job, length in lengths):
        places = {(job, number): i for job in numbers for i, number in enumerate(sorted(numbers[job]))}
        return [places[pair] for pair in zip(jobs, steps, strict=True)]
    from_one = all(length in numbers[job] for job, length in lengths)
    return [step - from_one for step in steps]


def by_visits(visits: Sequence[tuple[Name, Name | None, float]], shop: Instance) -> list[int]:
    """With no step column, each `(job, machine, start)` is the job's next step that can run there."""
    waiting = defaultdict(list)
    for operation, options in enumerate(shop.options):
        machines = {shop.machine_names[machine] for machine, _ in options}
        waiting[shop.job_names[shop.job[operation]]].append((int(shop.step[operation]), machines))
    steps = [NONE] * len(visits)
    for i in sorted(range(len(visits)), key=lambda i: visits[i][2]):
        job, machine, _ = visits[i]
        place = next((place for place, (_, machines) in enumerate(waiting[job]) if machine in machines), None)
        if place is not None:
            steps[i] = waiting[job].pop(place)[0]
    return steps


def by_labels(records: Sequence[Record], shop: Instance) -> list[Record]:
    """The records with the steps that their labels have in this shop, which may have lost finished steps."""
    places = defaultdict(list)
    for operation, (job, step) in enumerate(zip(shop.job.tolist(), shop.step.tolist(), strict=True)):
        places[shop.job_names[job], shop.label_of(operation)].append(step)
    has_labels = any(label is not None for label in shop.step_labels)
    found = list(records)
    for i in _in_order(records):
        record = records[i]
        if record.label is not None and (has_labels or record.step == NONE):
            free = places[record.job, record.label] or [NONE]
            step = record.step if record.step in free else free[0]
            found[i] = record._replace(step=step)
            if free[1:]:  # the route has this label more than once
                free.remove(step)
    return found


def by_starts(records: Sequence[Record]) -> list[Record]:
    """The records, with steps numbered in order of time in each job that lacks a number."""
    counts = {record.job: 0 for record in records if record.step == NONE}
    found = list(records)
    for i in _in_order(records):
        if (job := records[i].job) in counts:
            found[i] = records[i]._replace(step=counts[job])
            counts[job] += 1
    return found


def _in_order(records: Sequence[Record]) -> Iterable[int]:
    return sorted(range(len(records)), key=lambda i: records[i].start)
