"""When the machines are open: weekly shifts, and closed times on top of them."""

from datetime import timedelta
from fractions import Fraction

from jaxjsp.formats import headers, limits, vocabulary
from jaxjsp.formats.meaning import kinds, rows, timeline
from jaxjsp.formats.meaning.findings import Exact, Findings, counted, filled, ignoring, parsed
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError, listing

Shift = tuple[int, Exact, Exact]
"""A weekday, with Monday as 0, and the hours at which work begins and ends."""
Hours = tuple[timedelta, timedelta]

_DAY = timedelta(1)
_ALWAYS: list[Shift] = [(day, 0, 24) for day in range(7)]


def weekly(
    tables: list[Table], operations: Table, plant: Plant, used: list[str], clock: Timeline, found: Findings
) -> dict[str, list[Shift]]:
    """Each machine's own hours, or those of the shifts that it names, or else those that no machine names."""
    own: dict[str, list[Shift]] = {}
    named: dict[str, list[Shift]] = {}
    for table in (*tables, *plant.rows):
        with found.collecting():
            table = table if table in plant.rows else rows.filled_down(table, table.of("shift")[:1])
            if not (shifts := _shifts(table, found)):
                continue
            clock.needs_dates(table, "shifts")
            label = found.take(table, "shift") or (
                found.take(table, "name", "shift") if table not in plant.rows else None
            )
            for row, (record, hours) in enumerate(zip(table.rows, shifts, strict=True)):
                is_for_all = table not in plant.rows or any(
                    _says_all(record(c.index)) for c in kinds.machine_columns(table)
                )
                for machine in [] if is_for_all or not hours else plant.rows[table][row]:
                    own.setdefault(machine, []).extend(hours)
                if hours and (is_for_all or (label and record(label.index) != "")):
                    named.setdefault(
                        names.key(record(label.index))
                        if label and is_for_all
                        else ""
                        if is_for_all
                        else f"own {names.key(record(label.index))}"
                        if label
                        else "",
                        [],
                    ).extend(hours)
    common = {name: hours for name, hours in named.items() if not name.startswith("own ")}
    assigned = _assigned(common, operations, plant, own, found)
    for machine in used:
        if machine not in own and machine in assigned:
            own[machine] = assigned[machine]
        elif machine not in own and common and (not assigned or "" in common):
            own[machine] = common[""] if assigned else [shift for hours in common.values() for shift in hours]
    if len(common) > 1 and not assigned:
        found.notes.append(f"no machine names a shift, so all of them work all {len(common)} shifts")
    if own and (free := [machine for machine in used if machine not in own]):
        found.notes.append(f"always open, as they have no shift: {listing(free)}")
        listed = set(plant.listed())
        if assigned and listed and (unlisted := [machine for machine in free if machine not in listed]):
            found.ask(
                next(iter(plant.rows)),
                f"the machines lack {listing([*map(repr, unlisted)])}, which the operations use: "
                "add each with its shift, or with none if it is always open",
            )
    return {machine: own[machine] for machine in used if machine in own}


def closed(
    tables: list[Table], plant: Plant, used: list[str], clock: Timeline, found: Findings
) -> dict[str, list[tuple[Exact, Exact]]]:
    intervals: dict[str, list[tuple[Exact, Exact]]] = {}
    tally = limits.Tally(limits.MAX_CHOICES, "closed times, summed over the machines")
    for table in tables:
        with found.collecting():
            table = _closed_rows(table, found)
            for machines, interval in zip(
                machines_of(table, plant, used, found), _intervals(table, clock, found), strict=True
            ):
                tally.add(len(machines))
                for machine in machines:
                    intervals.setdefault(machine, []).append(interval)
    for table, machines_by_row in plant.rows.items():
        if column := found.take(table, "release", "available from"):
            with found.collecting(column):
                for machines, time in zip(
                    machines_by_row,
                    clock.instants(table, column, "first free time", is_end=False),
                    strict=True,
                ):
                    for machine in machines if time and time > 0 else ():
                        intervals.setdefault(machine, []).append((0, time or 0))
    return {machine: intervals[machine] for machine in used if machine in intervals}


def machines_of(table: Table, plant: Plant, used: list[str], found: Findings) -> list[list[str]]:
    """The machines that each row of closed times or changeovers is about. An empty cell means all."""
    columns = kinds.machine_columns(table)
    for column in columns:
        found.use(table, column, "machine")
    unknown: dict[str, int] = {}
    machines = []
    for place, row in enumerate(table.rows):
        cell = next((table.sheet.need(row, c.index, "machine") for c in columns if row(c.index) != ""), "")
        parts = [str(cell)] if plant.members(cell) else names.split(str(cell))
        is_all = not plant.members(cell) and (contents.is_nothing(cell) or _says_all(cell))
        unknown |= {
            part: unknown.get(part, place) for part in parts if not is_all and not plant.members(part)
        }
        machines.append(used if is_all else [machine for part in parts for machine in plant.members(part)])
    strangers = listing([*map(repr, unknown)])
    if unknown and (plant.rows or not any(machines)):
        problem = (
            f"no machine or work centre is called {strangers}: correct it, or list it in a table of machines"
        )
        raise table.sheet.fault(table.rows[min(unknown.values())], columns[0].index, problem)
    if unknown:
        found.left_out.append(
            f"the rows of {table.sheet.title} for {counted(len(unknown), 'machine')} that no step uses: "
            f"{strangers}"
        )
    return machines


def _says_all(cell: Cell) -> bool:
    return vocabulary.meaning("cell", cell) == "all"


def _assigned(
    shifts: dict[str, list[Shift]],
    operations: Table,
    plant: Plant,
    own: dict[str, list[Shift]],
    found: Findings,
) -> dict[str, list[Shift]]:
    assigned: dict[str, list[Shift]] = {}
    for table, machines_by_row in plant.rows.items():
        if not (column := found.take(table, "shift")):
            continue
        for row, machines in zip(table.rows, machines_by_row, strict=True):
            cell = row(column.index)
            if contents.is_nothing(cell) or all(machine in own for machine in machines):
                continue
            parts = (
                [names.key(cell)]
                if names.key(cell) in shifts
                else [*map(names.key, names.split(str(cell).replace("+", ",").replace("&", ",")))]
            )
            if vocabulary.meaning("cell", cell) == "always" and parts[0] not in shifts:
                hours = _ALWAYS
            elif parts and all(part in shifts for part in parts):
                hours = [shift for part in parts for shift in shifts[part]]
            else:
                fix = f"add a table of shifts with its days and hours, or {ignoring(column.title)}"
                found.doubts.append(
                    str(table.sheet.fault(row, column.index, f"no shift is called {str(cell)[:40]!r}: {fix}"))
                )
                break
            for machine in machines:
                assigned.setdefault(machine, []).extend(hours)
    return assigned


def _shifts(table: Table, found: Findings) -> list[list[Shift]]:
    """The weekly hours in each row, if the table has any."""
    by_day = kinds.weekday_columns(table)
    spans = _spans(table, found)
    if spans is None and not any(contents.holds("periods", table.sample(index)) for index in by_day):
        if by_day:
            raise table.fault("the columns of weekdays need hours such as 08:00-16:00")
        return []
    weekdays = found.take(table, "weekdays")
    days = parsed(table, weekdays, "weekdays", _weekdays) if weekdays else [None] * len(table.rows)
    breaks = _breaks(table, found)
    for column in table.columns:
        if column.index in by_day:
            found.use(table, column, "weekday")
        elif (
            not weekdays
            and not by_day
            and column.header.has("days")
            and column.role not in ("daily_hours", "unused")
            and table.sample(column.index)
        ):
            raise table.fault(f"{column.title!r} must name the weekdays, like Mon-Fri", column.index)
    shifts = []
    for place, row in enumerate(table.rows):
        hours = spans[place] if spans else []
        week = dict.fromkeys(days[place] or (range(7) if not by_day else ()), hours)
        if hours and not days[place] and not by_day:
            found.notes.append(
                f"{table.sheet.title or 'a table of shifts'} has hours with no weekdays, "
                "which are worked every day; a column Days with Mon-Fri keeps the weekend free"
            )
        for index, some in by_day.items():
            cell = row(index)
            is_off = (
                contents.flag(cell) is False
                or headers.understand(str(cell)).has("closed")
                or str(cell).casefold() in ("off", "frei")
            )
            if not is_off and not contents.periods(cell) and not (contents.flag(cell) and hours):
                raise table.sheet.fault(
                    row, index, f"expected hours such as 08:00-16:00, not {str(cell)[:40]!r}"
                )
            week |= dict.fromkeys(() if is_off else some, contents.periods(cell) or hours)
        shifts.append(
            [
                shift
                for day, own in week.items()
                for span in own
                for shift in _without(day, span, breaks[place])
            ]
        )
    return shifts


def _weekdays(cell: Value) -> frozenset[int]:
    if days := contents.weekdays(cell):
        return days
    raise InputError(f"{str(cell)[:40]!r} are not understood: write them like Mon-Fri or Sat, Sun")


def _spans(table: Table, found: Findings) -> list[list[Hours]] | None:
    if column := found.take(table, "hours"):
        return [spans or [] for spans in parsed(table, column, "hours", _periods)]
    begins, ends = (sorted(filled(table, role), key=lambda column: column.index) for role in ("from", "to"))
    pairs = [
        (a, b) for a, b in zip(begins, ends, strict=False) if contents.holds("clock", table.sample(a.index))
    ]
    each = [_pairs(table, *pair, found) for pair in pairs]
    return [[span for spans in row for span in spans] for row in zip(*each, strict=True)] if each else None


def _pairs(table: Table, begin: Column, end: Column, found: Findings) -> list[list[Hours]]:
    found.use(table, begin, "from")
    found.use(table, end, "to")
    spans = []
    for row, opens, closes in zip(
        table.rows, *(parsed(table, c, "time of day", _hour) for c in (begin, end)), strict=True
    ):
        if (opens is None) != (closes is None):
            raise table.sheet.fault(row, None, f"only one of {begin.title!r} and {end.title!r} is filled in")
        spans.append([] if opens is None or closes is None else [(opens, closes)])
    return spans


def _breaks(table: Table, found: Findings) -> list[list[Hours]]:
    columns = filled(table, "break")
    begins, ends = (
        [c for c in columns if c.header.has(*words)] for words in (("start", "from"), ("end", "to"))
    )
    each = [_pairs(table, *pair, found) for pair in zip(begins, ends, strict=False)]
    for column in columns:
        if contents.holds("periods", table.sample(column.index)):
            found.use(table, column, "break")
            each.append([spans or [] for spans in parsed(table, column, "break", _periods)])
    return (
        [[span for spans in row for span in spans] for row in zip(*each, strict=True)]
        if each
        else [[]] * len(table.rows)
    )


def _hour(cell: Value) -> timedelta:
    if (hour := contents.hour_of_day(cell)) is None:
        raise InputError(f"{str(cell)[:40]!r} is not understood: write it like 08:30")
    return hour


def _periods(cell: Value) -> list[Hours]:
    if found := contents.periods(cell):
        return found
    if headers.understand(str(cell)).has("closed"):
        return []
    raise InputError(f"{str(cell)[:40]!r} are not understood: write them like 08:00-16:00")


def _without(day: int, span: Hours, breaks: list[Hours]) -> list[Shift]:
    """The parts of a shift between its breaks. One that ends before it begins runs over midnight."""
    begin = span[0] % _DAY
    end = begin + ((span[1] - begin) % _DAY or _DAY)
    parts = []
    for pause, length in sorted((begin + (a - begin) % _DAY, (b - a) % _DAY) for a, b in breaks):
        if pause < end:
            parts.append((begin, pause))
            begin = max(begin, pause + length)
    return [
        ((day + a.days) % 7, _hours(a % _DAY), _hours(b % _DAY)) for a, b in (*parts, (begin, end)) if a < b
    ]


def _hours(since: timedelta) -> Exact:
    return Fraction(round(since.total_seconds()), 3600)


def _closed_rows(table: Table, found: Findings) -> Table:
    """A list of dates is one of closed times, unless it speaks of work."""
    label = headers.understand(table.sheet.name or table.sheet.file.rpartition(".")[0])
    says_closed = label.has("closed") or any(
        column.header.has("closed", "reason") for column in table.columns
    )
    for column in table.columns:
        is_flag = contents.holds("flags", table.sample(column.index)) or set(
            map(str, table.sample(column.index))
        ) == {"0", "1"}
        is_open = column.header.has("run", "available", "remaining", "start") and not column.header.has(
            "closed"
        )
        if is_flag and (is_open or column.header.has("closed")):
            found.use(table, column, "closed")
            table = table.with_rows(
                [row for row in table.rows if bool(contents.flag(row(column.index))) != is_open]
            )
            says_closed = True
            break
    speaks_of_work = label.has("shift", "available", "run", "other", "capacity") or table.of(
        "shift", "daily_hours", "capacity", "duration", "status"
    )
    if speaks_of_work and not says_closed:
        fix = "give weekly shifts, and closed times in a table named Closed or with a column Reason"
        raise table.fault(
            f"these dates may be open or closed times: {fix}, "
            f"or add {ignoring(table.sheet.name or table.sheet.file)}"
        )
    return rows.records(table, table.of("from", "date"), found)


def _intervals(table: Table, clock: Timeline, found: Findings) -> list[tuple[Exact, Exact]]:
    def pick(roles: tuple[str, ...], hours: bool) -> Column | None:
        column = next((c for c in filled(table, *roles) if timeline.is_clock(table, c) == hours), None)
        if column:
            found.use(table, column, column.role)
        return column

    first, last = pick(("from", "date"), False), pick(("to",), False)
    if first is None:
        return []
    begins = clock.instants(table, first, "beginning", is_end=False)
    ends = clock.instants(table, first, "beginning", is_end=True)
    if last:
        ends = [
            own if end is None else end
            for end, own in zip(clock.instants(table, last, "end", is_end=True), ends, strict=True)
        ]
    elif length := found.take(table, "duration", "length"):
        ends = [
            clock.later(begin, amount, length) or end
            for begin, amount, end in zip(begins, found.amounts(table, length, "length"), ends, strict=True)
        ]
    if first.role == "date" and (spans := _spans(table, found)):
        for place, (day, own) in enumerate(zip(list(begins), spans, strict=True)):
            for opens, closes in own[:1] if day is not None else ():
                begins[place] = (day or 0) + clock.length(opens)
                ends[place] = (day or 0) + clock.length(opens + ((closes - opens) % _DAY or _DAY))
    elif not last and (hour := pick(("to",), True)):
        moments = clock.moments(table, first, "beginning")
        for place, (moment, closes) in enumerate(
            zip(moments, parsed(table, hour, "time of day", _hour), strict=True)
        ):
            if moment and closes is not None:
                ends[place] = clock.time(moment.at) + clock.length(
                    (closes - timedelta(hours=moment.at.hour, minutes=moment.at.minute)) % _DAY
                )
    for row, begin, end in zip(table.rows, begins, ends, strict=True):
        if begin is None or end is None or end <= begin:
            raise table.sheet.fault(row, None, "a closed time needs a beginning, and an end that is later")
    return list(zip(begins, ends, strict=True))  # type: ignore[arg-type]
