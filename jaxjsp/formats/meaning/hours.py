"""The weekly hours in the rows of a table: weekdays, times of day and breaks."""

from datetime import timedelta
from fractions import Fraction

from jaxjsp.formats import headers
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Row, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError

Shift = tuple[int, Exact, Exact]
"""A weekday, with Monday as 0, and the hours at which work begins and ends."""
Span = tuple[timedelta, timedelta]
"""Two times of day. If the second is not the later one, the span runs over midnight."""

_DAY = timedelta(1)


def weekly(table: Table, found: Findings) -> list[list[Shift]] | None:
    """The shifts in each row, or None if the table has no hours."""
    by_day = kinds.weekday_columns(table)
    hours = spans(table, found)
    if hours is None and not by_day:
        return None
    hours = hours or [[] for _ in table.rows]
    if by_day:
        for column in table.columns:
            if column.index in by_day:
                found.use(table, column, "weekday")
        weeks = [_week(table, row, by_day, own) for row, own in zip(table.rows, hours, strict=True)]
    else:
        weeks = [
            dict.fromkeys(days, own) for days, own in zip(_days(table, hours, found), hours, strict=True)
        ]
    return [
        [shift for day, own in week.items() for span in own for shift in _between_breaks(day, span, breaks)]
        for week, breaks in zip(weeks, _breaks(table, found), strict=True)
    ]


def spans(table: Table, found: Findings) -> list[list[Span]] | None:
    """Each row's hours, from a column such as `8-16` or from pairs of columns."""
    if column := found.take(table, "hours"):
        return [own or [] for own in parsed(table, column, "hours", _periods)]
    begins, ends = (
        [c for c in table.columns if c.role == role and contents.holds("clock", table.sample(c.index))]
        for role in ("from", "to")
    )
    daily = [c for c in filled(table, "daily_hours") if c.header.has("hours") and not c.header.has("weeks")]
    if begins and daily and not ends:
        return _from_beginning(table, begins[0], daily[0], found)
    return _joined([_pairs(table, begin, end, found) for begin, end in zip(begins, ends, strict=False)])


def length(span: Span) -> timedelta:
    return (span[1] - span[0]) % _DAY or _DAY


def time_of_day(cell: Value) -> timedelta:
    if (hour := contents.hour_of_day(cell)) is None:
        raise InputError(f"{str(cell)[:40]!r} is not understood: write it like 08:30")
    return hour


def _days(table: Table, hours: list[list[Span]], found: Findings) -> list[frozenset[int]]:
    column = found.take(table, "weekdays")
    for other in () if column else table.columns:
        if (
            other.header.has("days")
            and other.role not in ("daily_hours", "unused")
            and table.sample(other.index)
        ):
            raise table.fault(f"{other.title!r} must name the weekdays, like Mon-Fri", other.index)
    days = parsed(table, column, "weekdays", _weekdays) if column else [None] * len(table.rows)
    if any(own and not some for own, some in zip(hours, days, strict=True)):
        found.notes.append(
            f"{table.sheet.title or 'a table'} has hours with no weekdays, which are worked every day; "
            "a column Days with Mon-Fri keeps the weekend free"
        )
    return [some or frozenset(range(7)) for some in days]


def _week(
    table: Table, row: Row, by_day: dict[int, frozenset[int]], usual: list[Span]
) -> dict[int, list[Span]]:
    """Under each weekday stand its hours, or a tick for the row's usual hours."""
    week: dict[int, list[Span]] = {}
    for index, days in by_day.items():
        cell = row(index)
        if contents.flag(cell) is False or _says_closed(cell):
            continue
        if not (own := contents.periods(cell) or (usual if contents.flag(cell) else None)):
            raise table.sheet.fault(row, index, f"expected hours such as 08:00-16:00, not {str(cell)[:40]!r}")
        week |= dict.fromkeys(days, own)
    return week


def _breaks(table: Table, found: Findings) -> list[list[Span]]:
    columns = filled(table, "break")
    begins = [column for column in columns if column.header.has("start", "from")]
    ends = [column for column in columns if column.header.has("end", "to")]
    each = [_pairs(table, begin, end, found) for begin, end in zip(begins, ends, strict=False)]
    for column in columns:
        if contents.holds("periods", table.sample(column.index)):
            found.use(table, column, "break")
            each.append([own or [] for own in parsed(table, column, "break", _periods)])
    return _joined(each) or [[] for _ in table.rows]


def _pairs(table: Table, begin: Column, end: Column, found: Findings) -> list[list[Span]]:
    found.use(table, begin, "from")
    found.use(table, end, "to")
    opening, closing = (parsed(table, column, "time of day", time_of_day) for column in (begin, end))
    pairs = []
    for row, opens, closes in zip(table.rows, opening, closing, strict=True):
        if (opens is None) != (closes is None):
            raise table.sheet.fault(row, None, f"only one of {begin.title!r} and {end.title!r} is filled in")
        is_off = opens is None or closes is None or opens == closes == timedelta(0)
        pairs.append([] if is_off else [(opens or timedelta(0), closes or timedelta(0))])
    if timedelta(0) in (opens for opens, closes in zip(opening, closing, strict=True) if opens == closes):
        found.notes.append("hours from 00:00 to 00:00 are taken as none; a whole day is 00:00 to 24:00")
    return pairs


def _from_beginning(table: Table, begin: Column, daily: Column, found: Findings) -> list[list[Span]]:
    found.use(table, begin, "from")
    found.use(table, daily, "hours")
    lengths = found.numbers(table, daily, "number of hours")
    return [
        [] if opens is None or not hours else [(opens, opens + timedelta(hours=float(min(hours, 24))))]
        for opens, hours in zip(parsed(table, begin, "time of day", time_of_day), lengths, strict=True)
    ]


def _joined(columns: list[list[list[Span]]]) -> list[list[Span]] | None:
    return (
        [[span for cell in row for span in cell] for row in zip(*columns, strict=True)] if columns else None
    )


def _weekdays(cell: Value) -> frozenset[int]:
    if days := contents.weekdays(cell):
        return days
    raise InputError(f"{str(cell)[:40]!r} are not understood: write them like Mon-Fri or Sat, Sun")


def _periods(cell: Value) -> list[Span]:
    if (found := contents.periods(cell)) or _says_closed(cell):
        return found or []
    raise InputError(f"{str(cell)[:40]!r} are not understood: write them like 08:00-16:00")


def _says_closed(cell: object) -> bool:
    return headers.understand(str(cell)).has("closed") or str(cell).casefold() in ("off", "frei")


def _between_breaks(day: int, span: Span, breaks: list[Span]) -> list[Shift]:
    begin = span[0] % _DAY
    end = begin + length(span)
    parts = []
    for pause, pause_length in sorted((begin + (a - begin) % _DAY, (b - a) % _DAY) for a, b in breaks):
        if pause < end:
            parts.append((begin, pause))
            begin = max(begin, pause + pause_length)
    return [((day + a.days) % 7, _hour(a), _hour(b)) for a, b in (*parts, (begin, end)) if a < b]


def _hour(since_midnight: timedelta) -> Exact:
    return Fraction(since_midnight.seconds, 3600)
