"""Reading schedules: this project's own files, tables like them, and machine orders."""

import os
from collections.abc import Iterable, Mapping, Sequence

from jaxjsp.formats import archives, encodings, headers, json_text, limits, sources
from jaxjsp.formats.flags import naming_keywords
from jaxjsp.formats.options import validated
from jaxjsp.formats.schedules.columns import FORMAT_VERSION
from jaxjsp.formats.schedules.plan_file import PlanFile
from jaxjsp.formats.tables import delimited
from jaxjsp.formats.tables.sheet import Sheet
from jaxjsp.formats.tables.table import Table
from jaxjsp.formats.tables.workbook import Workbook
from jaxjsp.shop.instance import Instance, checked_shop
from jaxjsp.shop.schedule import Operation, Schedule
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError, InvalidSchedule, located


def read_schedule(
    path: PathLike,
    instance: Instance,
    *,
    encoding: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
) -> Schedule:
    """The schedule of `instance` in a file. One that breaks the shop's rules is an `InputError`.

    The keywords are those of `read`, for a file that leaves its code page, dates or numbers open.
    """
    path, instance = settings.path("the first argument", path), checked_shop(instance)
    with naming_keywords():
        return open_plan(path, encoding=encoding, dates=dates, decimal=decimal).schedule(instance)


def open_plan(path: PathLike, **given: str | None) -> PlanFile:
    """The plan in a file, which can tell its time 0 before its shop is read. See `read_schedule`."""
    options = validated(given)
    with located(path):
        file, *others = archives.files_in(path)
        if others:
            raise InputError(f"the archive holds {len(others) + 1} files: unpack the one with the schedule")
        if archives.is_workbook(file.data):
            book = Workbook(file.data)
            return PlanFile(str(path), _from_workbook(book), book, options)
        is_json = file.data.startswith(b"{")  # which is always UTF-8
        text = encodings.decode(file.data, None if is_json else options.get("encoding")).content
        return PlanFile(str(path), _from_text(text), None, options)


def check(instance: Instance, schedule: PathLike | Schedule | Iterable[Sequence | Mapping]) -> list[str]:
    """A sentence for each rule of the shop that a schedule breaks. A valid schedule gives an empty list.

    `schedule` is a file, or `(job, step, machine, start, end)` records: tuples, mappings or a DataFrame.
    """
    instance = checked_shop(instance)
    try:
        if isinstance(schedule, str | os.PathLike):
            read_schedule(schedule, instance)
        elif sources.is_frame(schedule):
            PlanFile("", _table(sources.frame_sheet(schedule))).schedule(instance)
        elif isinstance(records := getattr(schedule, "operations", schedule), Iterable):
            PlanFile("", _from_records([_as_mapping(record) for record in records])).schedule(instance)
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
    table = Table.find(sheet, headers.SCHEDULE)
    for version in set(table.cells(table.candidates["version"][0])) if table.has("version") else ():
        _check_version(version)
    return table


def _from_workbook(book: Workbook) -> Table:
    for name in sorted(book.names, key=lambda name: name != "Schedule"):
        table = _table(book.sheet(name))
        if table.has("job", "start") or table.has("job", "start_at") or table.has("version"):
            return table
    raise InputError("no sheet has the columns job, step and start")


def _from_text(text: str) -> Table | str:
    """The table in JSON or CSV. Any other text is taken for machine orders."""
    if json_text.fits(text):
        return _from_json(json_text.parse(text))

    def roles(sheet: Sheet) -> int:
        return len(Table.find(sheet, headers.SCHEDULE).candidates)

    top = delimited.preview(text, roles)
    return _table(delimited.read(text, top.delimiter)) if roles(top) > 1 else text


def _from_json(document: object) -> Table:
    head = {}
    if isinstance(document, dict):
        head = {key: document[key] for key in ("unit", "time_zero") if key in document}
        _check_version(document.get("format_version", FORMAT_VERSION))
        document = document.get("operations")
    if not isinstance(document, list):
        raise InputError("expected JSON with a list under 'operations'")
    limits.check_operations(len(document))
    return _from_records([{**_as_mapping(record), **head} for record in document])


def _from_records(records: list[Mapping]) -> Table:
    sheet = Sheet.from_records(records or [dict.fromkeys(Operation._fields)], "records")
    return _table(sheet) if records else _table(sheet).with_rows([])


def _check_version(version: object) -> None:
    if str(version).removesuffix(".0") not in ("", *map(str, range(1, FORMAT_VERSION + 1))):
        raise InputError(
            f"the schedule has format version {str(version)[:20]}, and this release reads up to version "
            f"{FORMAT_VERSION}: upgrade jaxjsp"
        )
