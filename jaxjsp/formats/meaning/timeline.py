"""Time 0, and the dates or numbers in a column as times that count from it."""

import re
from datetime import datetime, time, timedelta
from fractions import Fraction

from jaxjsp.formats import amounts, dates, numbers
from jaxjsp.formats.amounts import Amount
from jaxjsp.formats.dates import Moment
from jaxjsp.formats.meaning.findings import Exact, Findings, ignoring, naming
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.formats.vocabulary import SECONDS

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = range(40_000, 60_000)  # the years 2009 to 2064, as a spreadsheet counts days
_DAY_AND_MONTH = re.compile(r"(0[1-9]|[12][0-9]|3[01])\.(0[1-9]|1[0-2])")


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

    def time(self, moment: datetime) -> Exact:
        return Fraction(round((moment - self._start).total_seconds()), SECONDS[self.unit or "hours"])

    def length(self, span: timedelta) -> Exact:
        return self.time(self._start + span)

    def later(self, begin: Exact | None, amount: Amount | None, column: Column) -> Exact | None:
        """The end of something that takes a length of time."""
        if begin is None or amount is None:
            return None
        unit = amount.unit or column.header.unit or ("hours" if amount.form else None)
        return begin + amounts.convert(amount.value, unit, self.unit)

    def instants(self, table: Table, column: Column, what: str, is_end: bool) -> list[Exact | None]:
        """A date with no hour means the beginning of its day, or the end."""
        if not self.holds_dates(table, column):
            return self._offsets(table, column, what)
        moments = self.moments(table, column, what)
        times = {one: self.time(one.end if is_end else one.at) for one in set(moments) if one}
        return [times[one] if one else None for one in moments]

    def holds_dates(self, table: Table, column: Column) -> bool:
        cells = [
            cell
            for cell in set(table.cells(column.index))
            if not contents.is_nothing(cell) and cell not in (0, "0")
        ]
        if any(dates.is_date(cell) or dates.is_placeholder(cell) for cell in cells):
            return True
        is_day_and_month = all(_DAY_AND_MONTH.fullmatch(str(cell)) for cell in cells)
        is_serial = all(
            numbers.is_number(cell) and int(min(_number(cell), 1e9)) in _SERIALS for cell in cells
        )
        if not cells or column.header.unit or not (is_day_and_month or is_serial):
            return False
        if not (column.header.has("date") or any(str(cell).startswith("0") for cell in cells)):
            unit = f"{column.role.removeprefix('hard_')} {self.unit or 'hours'}"
            fix = (
                "write them like 2027-03-05, "
                f"or add {naming(column.title, unit)} if they count from the start"
            )
            self._found.ask(
                table, f"{str(cells[0])!r} and the others in {column.title!r} may be dates or numbers: {fix}"
            )
        return True

    def moments(self, table: Table, column: Column, what: str) -> list[Moment | None]:
        self.needs_dates(table, "dates")
        cells = [_as_date(cell) for cell in table.cells(column.index)]
        table = table.with_cells(column, cells) if cells != table.cells(column.index) else table
        rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell != ""]
        order = self._found.options.get("dates") or self._order(table, set(cells) - {""})
        found = table.sheet.moments([(row, column.index) for row in rows], what, order, self._start)
        if all(
            moment.at.time() == time() for moment in set(found)
        ):  # as programs print a date that has no hour
            found = [moment._replace(has_hour=False) for moment in found]
        if any(
            isinstance(cell, str)
            and len(re.findall(r"[0-9]+", cell)) < 3
            and not re.search(r"[0-9]{4}|[^\W\d]{3}\W+[0-9]{2}$", cell)
            for cell in set(cells) - {""}
        ):
            self._found.notes.append(
                f"dates with no year in {column.title!r} are taken as the nearest to the start"
            )
        remaining = iter(found)
        moments = [next(remaining) if cell != "" else None for cell in cells]
        return self._with_hours(table, column, moments)

    def _order(self, table: Table, cells: set[Cell]) -> str | None:
        """The order of day and month that the file's other dates prove, if the column leaves it open."""
        if len(own := dates.possible_orders(cells, self._start)) < 2:
            return None
        others = {
            cell
            for one in self._tables
            if one.sheet.file == table.sheet.file
            for c in one.columns
            if c.header.has("date") or c.role in ("due", "release", "from", "to")
            for cell in one.sample(c.index)
        }
        orders = [
            order
            for order in dates.possible_orders({*cells, *filter(dates.is_date, others)}, self._start)
            if order in own
        ]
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
        found = self._found.amounts(table, column, what)
        header = column.header
        for row, amount in zip(table.rows, found, strict=True):
            if amount and amount.form and not header.unit:
                raise table.sheet.fault(
                    row,
                    column.index,
                    f"the {what} {str(row(column.index))!r} is a time of day with no date: "
                    "write it like 2027-03-05 16:00",
                )
            if (
                amount
                and not header.unit
                and not amount.unit
                and (header.has("calendar_week") or (header.has("date") and amount.value > 100_000))
            ):
                raise table.sheet.fault(
                    row,
                    column.index,
                    f"the {what} {row(column.index)} is no date: write it like 2027-03-05, "
                    "or a week like 2027-W09",
                )
        stated = {amount.unit or header.unit for amount in set(found) if amount} - {None}
        if stated and not self.unit and (what != "release time" or len(stated) > 1):
            self._found.ask(
                table,
                f"{column.title!r} is in {min(map(str, stated))}, and the durations have no unit: "
                "add --unit hours or --unit minutes",
            )
        is_bare = not stated and not column.is_named and any(amount and amount.value for amount in found)
        if (
            is_bare
            and what == "release time"
            and (table.of("line") or any(self.holds_dates(table, c) for c in table.of("due")))
        ):
            fix = f"add {naming(column.title, 'release')} or {ignoring(column.title)}"
            self._found.ask(
                table,
                f"the column {column.title!r} may hold release times, "
                f"or just number the releases of an order: {fix}",
            )
        return [
            amount and amounts.convert(amount.value, amount.unit or header.unit, self.unit)
            for amount in found
        ]  # type: ignore[misc]


def is_clock(table: Table, column: Column) -> bool:
    cells = [cell for cell in table.sample(column.index) if not contents.is_nothing(cell)]
    return bool(cells) and all(dates.time_of_day(cell) is not None for cell in cells)


def _number(cell: Cell) -> float:
    with_point, with_comma, _ = numbers.typed(str(cell))
    return max(with_point or with_comma or 0, 0)


def _as_date(cell: Cell) -> Cell:
    if contents.is_nothing(cell) or dates.is_placeholder(cell) or cell in (0, "0"):
        return ""
    if numbers.is_number(cell) and int(min(days := _number(cell), 1e9)) in _SERIALS:
        return _EXCEL_EPOCH + timedelta(minutes=round(days * 1440))
    return cell
