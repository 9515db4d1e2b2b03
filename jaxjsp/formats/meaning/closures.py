"""Closed times: holidays, repairs, and machines that are free only from some time on."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from jaxjsp.formats import amounts, limits
from jaxjsp.formats.flags import ignoring
from jaxjsp.formats.meaning import hours, kinds, rows, timeline
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact

Interval = tuple[Exact, Exact]
Times = list[Exact | None]


def read(tables: list[Table], plant: Plant, clock: Timeline, found: Findings) -> dict[str, list[Interval]]:
    closed = defaultdict(list)
    tally = limits.Tally(limits.MAX_CHOICES, "closed times, summed over the machines")
    for table in tables:
        with found.collecting():
            table = _closed_rows(table, found)
            for machines, interval in zip(
                plant.of_rows(table, found), _intervals(table, clock, found), strict=True
            ):
                tally.add(len(machines))
                for machine in machines:
                    closed[machine].append(interval)
    for table, machines_by_row in plant.rows.items():
        if column := found.take(table, "release", "available from"):
            with found.collecting(column):
                times = clock.instants(table, column, "first free time", is_end=False)
                for machines, free in zip(machines_by_row, times, strict=True):
                    for machine in machines:
                        closed[machine] += [(0, free)] if free and free > 0 else []
    return {machine: closed[machine] for machine in plant.used if closed[machine]}


def _closed_rows(table: Table, found: Findings) -> Table:
    """The rows that are closed times.

    A list of dates counts as closed, unless it speaks of work. A column of ticks may say which dates are.
    """
    label = kinds.label(table)
    says_closed = kinds.says_closed(table)
    for column in table.columns:
        is_open = not column.header.has("closed")
        if column.header.has("closed", "run", "available", "remaining", "start") and contents.holds(
            "ticks", table.sample(column.index)
        ):
            found.use(table, column, "closed")
            table = table.with_rows(
                [row for row in table.rows if bool(contents.flag(row(column.index))) != is_open]
            )
            table, says_closed = table.without(column), True
            break
    speaks_of_work = label.has("shift", "available", "run", "other", "capacity") or table.of(
        "shift", "daily_hours", "capacity", "duration", "status", "quantity"
    )
    has_dates = any(
        contents.holds("dates", table.sample(column.index)) for column in table.of("from", "date")
    )
    if (speaks_of_work or not has_dates) and not says_closed:
        fix = "give shifts a column of weekdays, and closed times a column Reason"
        way_out = f", or add {ignoring(table.sheet.name)}" if table.sheet.name else ""
        raise table.fault(f"these may be open or closed times: {fix}{way_out}")
    return rows.records(table, table.of("from", "date"), found)


def _intervals(table: Table, clock: Timeline, found: Findings) -> Iterator[Interval]:
    """Each row's closed time: between two dates or two hours of a day, for a length of time, or all day."""
    first, last = _column(table, found, "from", "date"), _column(table, found, "to")
    if not table.rows:
        return
    if first is None or (table.of("weekdays") and not clock.holds_dates(table, first)):
        raise table.fault(
            "closed times need dates. For those that come back every week, leave a gap in the shifts"
        )
    begins = clock.instants(table, first, "beginning", is_end=False)
    ends = clock.instants(table, first, "beginning", is_end=True)
    if last:
        ends = _preferring(clock.instants(table, last, "end", is_end=True), ends)
    elif end_hour := _column(table, found, "to", is_clock=True):
        own_begins, own_ends = _within_a_day(table, first, end_hour, clock, found)
        begins, ends = _preferring(own_begins, begins), _preferring(own_ends, ends)
    elif length := found.take(table, "duration", "length"):
        ends = _preferring(_after(table, length, begins, clock, found), ends)
    for row, begin, end in zip(table.rows, begins, ends, strict=True):
        if begin is None or end is None or end <= begin:
            raise table.sheet.fault(row, None, "a closed time needs a beginning, and an end that is later")
        yield begin, end


def _column(table: Table, found: Findings, *roles: str, is_clock: bool = False) -> Column | None:
    column = next((c for c in filled(table, *roles) if timeline.is_clock(table, c) == is_clock), None)
    if column:
        found.use(table, column, column.role)
    return column


def _preferring(better: Times, others: Times) -> Times:
    return [other if one is None else one for one, other in zip(better, others, strict=True)]


def _within_a_day(
    table: Table, day: Column, end: Column, clock: Timeline, found: Findings
) -> tuple[Times, Times]:
    begin = _column(table, found, "from", is_clock=True)
    opening = parsed(table, begin, "time of day", hours.time_of_day) if begin else [None] * len(table.rows)
    closing = parsed(table, end, "time of day", hours.time_of_day)
    begins: Times = []
    ends: Times = []
    for moment, opens, closes in zip(clock.moments(table, day, "beginning"), opening, closing, strict=True):
        if moment is None:
            begins.append(None)
            ends.append(None)
            continue
        midnight = datetime.combine(moment.at, time())
        since = moment.at - midnight if opens is None else opens
        begins.append(clock.time(midnight, since))
        ends.append(clock.time(midnight, since + hours.length((since, closes or timedelta(0)))))
    return begins, ends


def _after(table: Table, length: Column, begins: Times, clock: Timeline, found: Findings) -> Times:
    ends: Times = []
    for begin, amount in zip(begins, found.amounts(table, length, "length"), strict=True):
        if begin is None or amount is None:
            ends.append(None)
        else:
            unit = amount.unit or length.header.unit or ("hours" if amount.form else None)
            ends.append(begin + amounts.convert(amount.value, unit, clock.unit))
    return ends
