"""What the rows of a table say about operations: their names, steps, machines and times."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from jaxjsp.formats import dates, limits, numbers
from jaxjsp.formats.options import Options
from jaxjsp.formats.schedules import steps
from jaxjsp.formats.tables import delimited
from jaxjsp.formats.tables.sheet import Address, Row, Sheet, Unusable
from jaxjsp.formats.tables.table import Table
from jaxjsp.shop.clock import Clock
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name

_ROLES = ("job", "step", "label", "machine", "start", "start_at", "end", "end_at")
_NEEDED = ({"job"}, {"start", "start_at"}, {"step", "label", "machine"})


class Stated(NamedTuple):
    """A time in the plan's unit from its time 0, and the cell that states it."""

    time: float
    is_date: bool
    sheet: Sheet
    row: Row
    column: int

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)


class Written(NamedTuple):
    """The column `as_written`."""

    start: float
    end: float | None
    machine: str


class Entry(NamedTuple):
    """All that a file says about one operation."""

    job: Name
    step: int
    """`NONE` where only the label tells."""
    label: str | None
    machines: list[Name]
    starts: list[Stated]
    ends: list[Stated]
    written: Written | None
    due: float | None


def titled(table: Table, title: str) -> int | None:
    """The column with one of the titles that this project writes."""
    return next((column for column in table.header.filled if table.title(column).casefold() == title), None)


def filled(table: Table, column: int | None) -> list[Address]:
    return [] if column is None else [(row, column) for row in table.rows if row(column) != ""]


def columns_of(table: Table) -> dict[str, int]:
    """The column of each role. In this project's own files, no descriptive column can take one."""
    own = {role: column for role in _ROLES if (column := titled(table, role)) is not None}
    if table.has("version") and "job" in own and own.keys() & {"start", "start_at"}:
        return own
    return {role: columns[0] for role, columns in table.candidates.items()}


def holds_dates(table: Table, column: int) -> bool:
    """Whether a column of times has dates, as opposed to numbers."""
    first = next((cell for row in table.rows if (cell := row(column)) != ""), "")
    is_text = isinstance(first, str) and not numbers.is_number(first)
    return isinstance(first, datetime) or (is_text and dates.is_date(first))


@dataclass(frozen=True)
class EntryReader:
    """Reads tables that belong to one plan."""

    shop: Instance
    clock: Clock
    """The plan's own unit and time 0."""
    options: Options

    def schedule(self, table: Table) -> list[Entry]:
        """A table with a job, a start, and a step or a machine."""
        columns = columns_of(table)
        if not all(columns.keys() & roles for roles in _NEEDED):
            titles = table.titles(table.header.filled)
            raise table.fault(
                f"a schedule needs the columns job, step and start, but the columns are {titles}"
            )
        if "step" in columns and not table.has("version"):  # another program's label may be anything
            if "label" in columns and set(self.shop.step_labels).isdisjoint(
                map(str, table.cells(columns["label"]))
            ):
                del columns["label"]
            if "label" not in columns and steps.are_labels(table.cells(columns["step"]), self.shop):
                columns["label"] = columns.pop("step")
        entries = self._entries(table, columns)
        if "step" in columns:
            places = steps.numbered(table, columns["step"], [entry.job for entry in entries], self.shop)
        elif "label" in columns:
            return entries
        else:
            visits = [
                (entry.job, next(iter(entry.machines), None), entry.starts[0].time) for entry in entries
            ]
            places = steps.by_visits(visits, self.shop)
        return [entry._replace(step=place) for entry, place in zip(entries, places, strict=True)]

    def work_list(self, table: Table, machine: Name | None) -> list[Entry]:
        """A machine's sheet in this project's workbook. A row that was pasted into it moves to `machine`."""
        titles = {"machine": "machine", "start": "start", "end": "end", "job": "job", "label": "step"}
        columns = {
            role: column for role, title in titles.items() if (column := titled(table, title)) is not None
        }
        rows = [row for row in table.rows if row(columns["label"]) != ""]  # and not the planner's remarks
        entries = self._entries(table.with_rows(rows), columns)
        return [
            entry._replace(machines=entry.machines + ([] if machine is None else [machine]))
            for entry in entries
        ]

    def _entries(self, table: Table, columns: dict[str, int]) -> list[Entry]:
        limits.check_operations(len(table.rows))
        table.check_row_widths()
        rows, shop = table.rows, self.shop
        jobs = _names(table, columns["job"], "job", shop.job_names)
        machines: list[list[Name]] = [[]] * len(rows)
        if "machine" in columns:
            machines = [[name] for name in _names(table, columns["machine"], "machine", shop.machine_names)]
        labels = steps.labels(
            table.cells(columns["label"]) if "label" in columns else [""] * len(rows), jobs, shop
        )
        starts, ends = (self._times(table, columns, role) for role in ("start", "end"))
        for row, label, stated in zip(rows, labels, starts, strict=True):  # `value` names an empty cell
            if not stated:
                table.sheet.value(row, columns.get("start", columns.get("start_at", 0)), "start")
            if label is None and "label" in columns and "step" not in columns:
                table.sheet.value(row, columns["label"], "step")
        written = [_written(cell) for cell in _cells(table, "as_written")]
        due = [_number(cell) for cell in _cells(table, "due")]
        return [*map(Entry, jobs, [NONE] * len(rows), labels, machines, starts, ends, written, due)]

    def _decimal(self, table: Table) -> str | None:
        """The decimal mark. The option may be meant for the shop's file, as our own CSV always has points."""
        return None if table.has("version") and table.sheet.delimiter == "," else self.options.get("decimal")

    def _times(self, table: Table, columns: dict[str, int], what: str) -> list[list[Stated]]:
        """For each row, its start or end as a number and as a date, as far as it has them."""
        sheet = table.sheet
        found: dict[int, list[Stated]] = {row.number: [] for row in table.rows}
        for column in (columns[role] for role in (what, f"{what}_at") if role in columns):
            cells = filled(table, column)
            if is_date := holds_dates(table, column):
                if self.clock.start is None:
                    raise table.fault(
                        "the plan has dates, but the shop has none: add --start and --unit", column
                    )
                moments = sheet.moments(cells, what, self.options.get("dates"), self.clock.start)
                times = [float(self.clock.instant(moment.at, what)) for moment in moments]
            else:
                mark = numbers.decimal_mark(
                    cell for cell in set(table.cells(column)) if isinstance(cell, str)
                )
                times = sheet.times(cells, what, mark or self._decimal(table), signed=True)
            for (row, _), time in zip(cells, times, strict=True):
                found[row.number].append(Stated(time, is_date, sheet, row, column))
        return [found[row.number] for row in table.rows]


def _names(table: Table, column: int, what: str, known: Sequence[Name]) -> list[Name]:
    """The shop's own name for each cell, which may have gained spaces or a guard against formulas."""
    sheet = table.sheet
    typed = {str(name): name for name in known}
    guarded = {str(delimited.guarded(name)): name for name in known}
    exact = typed | guarded if sheet.delimiter and table.has("version") else guarded | typed
    spellings = Counter(map(_loosely, typed)) if what == "machine" else Counter()  # planners retype those
    loose = {_loosely(text): name for text, name in typed.items() if spellings[_loosely(text)] == 1}

    def name(row: Row) -> Name:
        cell = row.cells[column] if column < len(row.cells) else ""
        if not isinstance(cell, Unusable) and str(cell) in exact:
            return exact[str(cell)]
        text = unicodedata.normalize("NFC", str(sheet.need(row, column, what)))
        return exact.get(text, exact.get(text.removesuffix(".0"), loose.get(_loosely(text), text)))

    return [name(row) for row in table.rows]


def _loosely(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def _cells(table: Table, title: str) -> Sequence[object]:
    column = titled(table, title)
    return [""] * len(table.rows) if column is None else table.cells(column)


def _number(cell: object) -> float | None:
    return numbers.plain(str(cell).replace(",", "."))


def _written(cell: object) -> Written | None:
    match = re.fullmatch(r"(\S+) to (\S+) on ?(.*)", str(cell), re.DOTALL)
    start = _number(match[1]) if match else None
    return None if match is None or start is None else Written(start, _number(match[2]), match[3])
