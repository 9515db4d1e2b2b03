"""Writing schedules as CSV, JSON and xlsx."""

import json
from typing import Any

from jaxjsp.formats.schedules import columns
from jaxjsp.formats.schedules.workbook import write_workbook
from jaxjsp.formats.tables.delimited import write_rows
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix


def write_schedule(plan: Schedule | Report, path: PathLike) -> None:
    _WRITERS[known_suffix(path, _WRITERS)](plan if isinstance(plan, Report) else Report(plan), path)


def json_operations(report: Report, more: columns.Columns) -> list[dict[str, Any]]:
    """The operations as JSON holds them, with the user's own columns under "details" and then `more`."""
    fields = columns.basic(report) | columns.added(report)
    if details := columns.descriptive(report.shop, taken=()):
        fields["details"] = columns.records(details)
    return columns.records(fields | more)


def _if_dated(report: Report) -> columns.Columns:
    return {} if report.shop.start is None else columns.as_written(report)


def _write_csv(report: Report, path: PathLike) -> None:
    write_rows(path, columns.records(columns.table(report) | _if_dated(report)))


def _write_json(report: Report, path: PathLike) -> None:
    """An operation to a line, so that the file is short and easy to edit."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    head = {
        "format_version": columns.FORMAT_VERSION,
        "shop": report.shop.name,
        "makespan": report.schedule.makespan,
        **columns.time_base(report.shop),
    }
    fields = "".join(f'  "{key}": {encode(value)},\n' for key, value in head.items())
    operations = ",\n".join(f"    {encode(record)}" for record in json_operations(report, _if_dated(report)))
    with atomic_write(path) as file:
        file.write(
            f'{{\n{fields}  "operations": [\n{operations}\n  ]\n}}\n'.encode(errors="backslashreplace")
        )


def _write_xlsx(report: Report, path: PathLike) -> None:
    with atomic_write(path) as file:
        write_workbook(report, file)


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".xlsx": _write_xlsx}
SCHEDULE_SUFFIXES = tuple(_WRITERS)
