"""The columns of a schedule file, which are the same in CSV, JSON and a workbook."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.schedule import Operation

FORMAT_VERSION = 1
"""Stored in every file. Raise it only for a change that an earlier release would misread."""

Columns = dict[str, Sequence[Any]]
"""Titles, each with a value for every operation."""

_OWN_TITLES = (
    *Operation._fields,
    *("format_version", "label", "start_at", "end_at", "changeover", "due"),
    *("unit", "time_zero", "as_written"),
)


def basic(report: Report) -> Columns:
    return dict(zip(Operation._fields, zip(*report.schedule.operations, strict=True), strict=True))


def added(report: Report) -> Columns:
    """The steps' labels, dates, changeovers and due times, as far as the shop has them."""
    shop, schedule = report.shop, report.schedule
    columns: Columns = {}
    if any(label is not None for label in shop.step_labels):
        columns["label"] = labels(shop)
    if shop.start is not None:
        columns["start_at"] = [shop.date_of(operation.start) for operation in schedule.operations]
        columns["end_at"] = [shop.date_of(operation.end) for operation in schedule.operations]
    if len(shop.setups):
        columns["changeover"] = report.setups.tolist()
    if shop.has_due.any():
        columns["due"] = by_operation(shop, [job.due for job in schedule.jobs])
    return columns


def descriptive(shop: Instance, taken: Iterable[str] = _OWN_TITLES) -> Columns:
    """The user's own columns. One whose title is taken gets a number after it."""
    used = {title.casefold() for title in taken}
    columns: Columns = {}
    of_jobs = [(title, by_operation(shop, values)) for title, values in shop.job_details.items()]
    for title, values in [*shop.step_details.items(), *of_jobs]:
        free, copy = title, 1
        while free.casefold() in used:
            copy += 1
            free = f"{title} ({copy})"
        used.add(free.casefold())
        columns[free] = values
    return columns


def time_base(shop: Instance) -> dict[str, str]:
    """What the numbers in a schedule count, and from when."""
    facts = {"unit": shop.unit, "time_zero": shop.start and shop.start.isoformat()}
    return {key: value for key, value in facts.items() if value}


def as_written(report: Report) -> Columns:
    """For a file that states a time in two places. It tells which of them has been edited since."""
    return {"as_written": [f"{op.start} to {op.end} on {op.machine}" for op in report.schedule.operations]}


def table(report: Report) -> Columns:
    """The columns of a CSV file, or of the sheet `Schedule`, but for `as_written`."""
    count = report.shop.num_operations
    return {
        **basic(report),
        "format_version": [FORMAT_VERSION] * count,
        **added(report),
        **descriptive(report.shop),
        **{key: [value] * count for key, value in time_base(report.shop).items()},
    }


def records(columns: Columns) -> list[dict[str, Any]]:
    """A dictionary for each operation, with its dates in ISO form."""
    texts = ([v.isoformat() if isinstance(v, datetime) else v for v in values] for values in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*texts, strict=True)]


def labels(shop: Instance) -> list[str]:
    return [shop.label_of(operation) for operation in range(shop.num_operations)]


def by_operation(shop: Instance, by_job: Sequence[Any]) -> list[Any]:
    return [by_job[job] for job in shop.job.tolist()]
