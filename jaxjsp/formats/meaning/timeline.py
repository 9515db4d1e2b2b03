"""Time 0, and the dates or numbers in a column as times that count from it."""

import re
from datetime import datetime, time, timedelta
from fractions import Fraction

from jaxjsp.formats import amounts, dates, numbers, vocabulary
from jaxjsp.formats.amounts import Amount
from jaxjsp.formats.dates import Moment
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.times import Exact

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = 40_000, 60_000  # the years 2009 to 2064, as a spreadsheet counts days
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12][0-9]|3[01])\.(0[1-9]|1[0-2])")


class Timeline:
    def __init__(self, unit: str | None, tables: list[Table], found: Findings) -> None:
        self.unit, self._tables, self._found = unit, tables, found
        given = found.options.get("start")
        self._start = given if isinstance(given, datetime) else dates.present()
        self._is_dated = False

    def start(self) -> datetime | None:
        """Time 0, if the plan has dates. Call it once all times have been read."""
        is_given = "start" in self._found.options
        if is_given and not self.unit:
            self._found.notes.append(
                "the durations have no unit, so the plan has no dates; --unit gives them one"
            )
        if self._is_dated and not is_given:
            self._found.notes.append(
                f"the plan starts now, at {self._start:%Y-%m-%d %H:%M}; --start gives it another beginning"
            )
        return self._start if self.unit and (is_given or self._is_dated) else None

    def needs_dates(self, table: Table, what: str) -> None:
        if not self.unit and not self._is_dated:
            self._found.ask(
                table, f"{what} need the unit of the durations: add --unit hours or --unit minutes"
            )
        self._is_dated = True

    def time(self, moment: datetime, later: timedelta = timedelta(0)) -> Exact:
        return Fraction(round((moment - self._start + later).total_seconds()), SECONDS[self.unit or "hours"])

    def instants(self, table: Table, column: Column, what: str, is_end: bool) -> list[Exact | None]:
        """A date with no hour means the beginning of its day, or the end."""
        if not self.holds_dates(table, column):
            return self._offsets(table, column, what)
        moments = self.moments(table, column, what)
        times = {one: self.time(one.end if is_end else one.at) for one in set(moments) if one}
        return [times[one] if one else None for one in moments]

    def holds_dates(self, table: Table, column: Column) -> bool:
        """Whether a column holds dates, as opposed to numbers that count from time 0.

        Numbers that look like a spreadsheet's dates, or like 28.01, are asked about unless the header or
        an option settles it.
        """
        cells = {cell for cell in table.distinct(column.index) if not contents.is_nothing(cell)}
        has_zero, cells = bool(cells & {0, "0"}), cells - {0, "0"}
        if any(dates.is_date(cell) or dates.is_placeholder(cell) for cell in cells):
            return True
        look_like_dates = all(_DAY_AND_MONTH.fullmatch(str(cell)) for cell in cells) or all(
            map(_serial, cells)
        )
        if (
            not cells
            or column.header.unit
            or not look_like_dates
            or (has_zero and not column.header.has("date"))
        ):
            return False
        is_sure = any(re.fullmatch(r"0.*|[0-9]{5}[.,][0-9]+", str(cell)) for cell in cells)
        if not (is_sure or column.header.has("date") or "dates" in self._found.options):
            as_numbers = naming(column.title, f"{column.role.removeprefix('hard_')} {self.unit or 'hours'}")
            fix = f"add --dates day-first if they are dates, or {as_numbers} if they count from the start"
            self._found.ask(
                table,
                f"{min(map(str, cells))!r} and the others in {column.title!r} may be dates or numbers: {fix}",
            )
        return True

    def moments(self, table: Table, column: Column, what: str) -> list[Moment | None]:
        self.needs_dates(table, "dates")
        cells = table.cells(column.index)
        first_rows = dict(zip(reversed(cells), reversed(table.rows), strict=True))
        written = {cell: date for cell in dict.fromkeys(cells) if (date := _as_date(cell, self._start)) != ""}
        places = [
            (first_rows[cell].changed({column.index: date}), column.index) for cell, date in written.items()
        ]
        order = self._found.options.get("dates") or self._order(table, set(written.values()))
        found = table.sheet.moments(places, what, order, self._start)
        if all(moment.at.time() == time() for moment in found):  # as programs print a date that has no hour
            found = [moment._replace(has_hour=False) for moment in found]
        if any(map(dates.lacks_year, written.values())):
            self._found.notes.append(
                f"dates with no year in {column.title!r} are taken as the nearest to the start"
            )
        by_cell = dict(zip(written, found, strict=True))
        return self._with_hours(table, column, [by_cell.get(cell) for cell in cells])

    def _order(self, table: Table, cells: set[Cell]) -> str | None:
        """The order of day and month that the file's other dates prove, if the column leaves it open."""
        if len(own := dates.possible_orders(cells, self._start)) < 2:
            return None
        tables = [one for one in self._tables if one.sheet.file == table.sheet.file]
        others = {cell for one in tables for column in one.columns for cell in one.sample(column.index)}
        others = {cell for cell in others if dates.is_date(cell) and not dates.lacks_year(cell)}
        orders = [order for order in dates.possible_orders(cells | others, self._start) if order in own]
        return orders[0] if len(orders) == 1 else None

    def _with_hours(self, table: Table, column: Column, moments: list[Moment | None]) -> list[Moment | None]:
        """Some programs put the time of day in a column of its own."""
        clock = next(
            (c for c in table.of(column.role) if c.index != column.index and is_clock(table, c)), None
        )
        if clock is None:
            return moments
        self._found.use(table, clock, "time of day")
        hours = [dates.time_of_day(cell) for cell in table.cells(clock.index)]
        return [
            Moment(one.at + hour, True) if one and hour and not one.has_hour else one
            for one, hour in zip(moments, hours, strict=True)
        ]

    def _offsets(self, table: Table, column: Column, what: str) -> list[Exact | None]:
        """Numbers count from time 0, in their own unit or in that of the durations."""
        found, header = self._found.amounts(table, column, what), column.header
        for row, amount in zip(table.rows, found, strict=True):
            if amount and not header.unit and _needs_a_date(amount, column):
                problem = f"the {what} {str(row(column.index))!r} is no date"
                raise table.sheet.fault(
                    row, column.index, f"{problem}: write it like 2027-03-05 16:00, or a week like 2027-W09"
                )
        stated = {amount.unit or header.unit for amount in found if amount} - {None}
        is_release = column.role == "release"
        if stated and not self.unit and (not is_release or len(stated) > 1):
            problem = f"{column.title!r} is in {min(map(str, stated))}, and the durations have no unit"
            self._found.ask(table, f"{problem}: add --unit hours or --unit minutes")
        is_bare = (
            is_release
            and not stated
            and not column.is_named
            and any(amount and amount.value for amount in found)
        )
        if is_bare and (table.of("line") or any(self.holds_dates(table, due) for due in table.of("due"))):
            fix = f"add {naming(column.title, 'release')} or {ignoring(column.title)}"
            self._found.ask(
                table,
                f"the column {column.title!r} may hold release times, "
                f"or just number the releases of an order: {fix}",
            )
        return [
            amounts.convert(one.value, one.unit or header.unit, self.unit) if one else None for one in found
        ]


def is_clock(table: Table, column: Column) -> bool:
    cells = [cell for cell in table.sample(column.index) if not contents.is_nothing(cell)]
    return bool(cells) and all(dates.time_of_day(cell) is not None for cell in cells)


def _needs_a_date(amount: Amount, column: Column) -> bool:
    """A time of day, the number of a week and a long number under `Date` do not count from time 0."""
    is_coded = column.header.has("calendar_week") or (column.header.has("date") and amount.value > 100_000)
    return bool(amount.form) or (is_coded and not amount.unit)


def _serial(cell: Cell) -> float | None:
    """The day's number, if the cell is a spreadsheet's date that has lost its format."""
    with_point, with_comma, _ = numbers.typed(str(cell))
    return next(
        (days for days in (with_point, with_comma) if days and _SERIALS[0] <= days < _SERIALS[1]), None
    )


def _as_date(cell: Cell, start: datetime) -> Cell:
    """The cell as the date reader takes it. `ASAP` means the start, and a placeholder means no date."""
    if vocabulary.meaning("priority", cell) == "urgent":
        return start
    if contents.is_nothing(cell) or dates.is_placeholder(cell) or cell in (0, "0"):
        return ""
    if days := _serial(cell):
        return _EXCEL_EPOCH + timedelta(minutes=round(days * 1440))
    return str(cell) if isinstance(cell, float) else cell
