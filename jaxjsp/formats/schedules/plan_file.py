"""A plan as a file holds it, and what it means for a shop: a schedule to check, or an old plan to keep."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from jaxjsp.formats import headers
from jaxjsp.formats.options import Options
from jaxjsp.formats.schedules import edits, machine_orders, steps
from jaxjsp.formats.schedules.entries import Entry, EntryReader, columns_of, filled, holds_dates, titled
from jaxjsp.formats.schedules.workbook import OWN_SHEETS, SHARED_SHEET, sheet_titles
from jaxjsp.formats.tables.table import Table
from jaxjsp.formats.tables.workbook import Workbook
from jaxjsp.shop.clock import SECONDS, Clock
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.shop.records import Record, schedule_from_records
from jaxjsp.shop.replanning import OldPlan, conversion
from jaxjsp.shop.report.changes import OldDueTimes
from jaxjsp.shop.report.machines import display_order
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import as_ticks
from jaxjsp.support.errors import InputError, located


@dataclass(frozen=True)
class PlanFile:
    place: str
    """What messages call it."""
    content: Table | str
    """A table of operations, or the text of machine orders."""
    book: Workbook | None = None
    options: Options = field(default_factory=Options)
    """Of these, `dates` and `decimal` settle what a cell leaves open."""

    def time_zero(self) -> datetime | None:
        """The date from which the plan counts. If it does not say, that is its first date."""
        if isinstance(table := self.content, str):
            return None
        with located(self.place):
            if stated := self._stated_time_zero(table):
                return stated
            for role, column in columns_of(table).items():
                if role in ("start", "start_at") and holds_dates(table, column):
                    moments = table.sheet.moments(filled(table, column), "start", self.options.get("dates"))
                    return min(moment.at for moment in moments)
        return None

    def schedule(self, shop: Instance) -> Schedule:
        """The plan as a schedule of the shop. One that breaks its rules is an `InvalidSchedule`."""
        with located(self.place):
            if isinstance(self.content, str):
                return machine_orders.read(self.content, shop)
            clock = self._clock(self.content, shop)
            records = [edits.settled(entry, clock) for entry in self._entries(self.content, shop, clock)]
            return schedule_from_records(shop, steps.by_labels(_in_shop_time(records, clock, shop), shop))

    def old_plan(
        self, shop: Instance, begun: Collection[tuple[Name, str]] = ()
    ) -> tuple[OldPlan, OldDueTimes]:
        """The plan for `keep`, which need not fit the shop, and the due times that its jobs then had."""
        if isinstance(self.content, str):
            schedule = self.schedule(shop)
            return OldPlan.of(schedule), dict.fromkeys(shop.job_names)
        with located(self.place):
            clock = self._clock(self.content, shop)
            entries = self._entries(self.content, shop, clock)
            records = steps.by_starts([_with_end(edits.settled(entry, clock), entry) for entry in entries])
        factor, offset = conversion(clock, shop)
        due = {one.job: None if one.due is None else float(one.due * factor + offset) for one in entries}
        return OldPlan(records, clock.unit, clock.start, begun), due

    def _stated_time_zero(self, table: Table) -> datetime | None:
        cells = filled(table, titled(table, "time_zero"))[:1]
        return table.sheet.moments(cells, "time_zero", self.options.get("dates"))[0].at if cells else None

    def _clock(self, table: Table, shop: Instance) -> Clock:
        """The plan's unit and time 0. What it does not state is the shop's."""
        units = [str(row(column)) for row, column in filled(table, titled(table, "unit"))[:1]]
        unit = units[0] if units and units[0] in SECONDS else shop.unit
        return Clock(unit, self._stated_time_zero(table) or shop.start if unit else None)

    def _entries(self, table: Table, shop: Instance, clock: Clock) -> list[Entry]:
        reader = EntryReader(shop, clock, self.options)
        entries = reader.schedule(table)
        if self.book is None or titled(table, "as_written") is None:
            return entries
        used = {entry.written.machine for entry in entries if entry.written}
        names = [name for m in display_order(shop) if str(name := shop.machine_names[m]) in used]
        machine_of = dict(zip(sheet_titles(names), names, strict=True))
        listed = [*_work_lists(self.book, reader, machine_of)]
        if SHARED_SHEET in self.book.names and SHARED_SHEET not in machine_of:
            return [*edits.merged(entries, listed, used)]
        present = {str(machine_of[title]) for title in self.book.names if title in machine_of}
        return [*edits.merged(entries, listed, present)]


def _work_lists(book: Workbook, reader: EntryReader, machine_of: dict[str, Name]) -> Iterator[Entry]:
    """The rows of every sheet that has a work list's header, which the planner may have put a title above."""
    for sheet in (book.sheet(title) for title in book.names if title not in OWN_SHEETS):
        titles = ({str(cell).casefold() for cell in row.cells} for row in sheet.rows)
        header = next((i for i, found in enumerate(titles) if found >= {"job", "step", "start"}), None)
        if header is not None:
            table = Table.under(sheet, sheet.rows[header], sheet.rows[header + 1 :], headers.SCHEDULE, {})
            yield from reader.work_list(table, machine_of.get(sheet.name))
        elif sheet.name in machine_of:
            raise InputError(f"the work list on {sheet.title} needs its columns job, step and start back")


def _with_end(record: Record, entry: Entry) -> Record:
    """A step that was moved by hand takes about as long as it did before."""
    if record.end is not None or entry.written is None or entry.written.end is None:
        return record
    return record._replace(end=record.start + entry.written.end - entry.written.start)


def _in_shop_time(records: list[Record], clock: Clock, shop: Instance) -> list[Record]:
    factor, offset = conversion(clock, shop)
    if factor == 1 and offset == 0:
        return records

    def converted(time: float) -> float:
        return float(as_ticks(time, 1) * factor + offset)

    return [
        record._replace(
            start=converted(record.start), end=None if record.end is None else converted(record.end)
        )
        for record in records
    ]
