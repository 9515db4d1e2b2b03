"""Writing schedules as CSV, JSON and xlsx."""

import json

from jaxjsp.formats.schedules.work_lists import write_workbook
from jaxjsp.formats.tables.delimited import write_rows
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix

FORMAT_VERSION = 1
"""Stored in every file. Raise it only for a change that an earlier release would misread."""


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    _WRITERS[known_suffix(path, _WRITERS)](schedule, path)


def _write_csv(schedule: Schedule, path: PathLike) -> None:
    write_rows(path, (op._asdict() | {"format_version": FORMAT_VERSION} for op in schedule.operations))


def _write_json(schedule: Schedule, path: PathLike) -> None:
    """An operation to a line, so that the file is short and easy to edit."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    head = {"format_version": FORMAT_VERSION, "shop": schedule.instance.name, "makespan": schedule.makespan}
    fields = "".join(f'  "{key}": {encode(value)},\n' for key, value in head.items())
    operations = ",\n".join(f"    {encode(operation._asdict())}" for operation in schedule.operations)
    with atomic_write(path) as file:
        file.write(
            f'{{\n{fields}  "operations": [\n{operations}\n  ]\n}}\n'.encode(errors="backslashreplace")
        )


def _write_xlsx(schedule: Schedule, path: PathLike) -> None:
    with atomic_write(path) as file:
        write_workbook(schedule, FORMAT_VERSION, file)


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".xlsx": _write_xlsx}
SCHEDULE_SUFFIXES = tuple(_WRITERS)
