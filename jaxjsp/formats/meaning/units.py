"""The unit of each time, from its cell, a column of units, its header, a title or the options."""

from fractions import Fraction
from statistics import median
from typing import NamedTuple

from jaxjsp.formats import amounts, headers
from jaxjsp.formats.amounts import Amount
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.headers import Header
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError

_KINDS = {"setup", "teardown", "wait", "move", "queue", "labour"}
_RUN_ROLES = ("duration", "rate", "labour", "alternative_time")
_ROLES = (
    *_RUN_ROLES,
    "time_left",
    "time_done",
    "setup",
    "setup_left",
    "setup_done",
    "teardown",
    "wait",
    "wait_before",
    "changeover",
    "queue",
)


class Time(NamedTuple):
    """A cell of a time column."""

    value: Exact
    unit: str | None
    per: str | None
    """What it is for: "step", "piece" or "batch", if anything says so."""

    def size(self, unit: str | None) -> float:
        return float(amounts.convert(self.value, self.unit, unit))


class Times(NamedTuple):
    table: Table
    column: Column
    cells: list[Time | None]

    @property
    def distinct(self) -> list[Time]:
        """The different times. Equal cells share one object, whose identity hashes faster than a fraction."""
        return [time for time in dict(zip(map(id, self.cells), self.cells, strict=True)).values() if time]

    @property
    def units(self) -> set[str | None]:
        """The units in the column, with None for a time that lacks one. A zero needs no unit."""
        return {time.unit for time in self.distinct if time.value or time.unit}

    @property
    def is_scaled(self) -> bool:
        return any(time.per in ("piece", "batch") for time in self.distinct)

    @property
    def is_zero(self) -> bool:
        return not any(time.value for time in self.distinct)

    def values(self, unit: str | None) -> list[Exact | None]:
        converted = {id(time): amounts.convert(time.value, time.unit, unit) for time in self.distinct}
        return [converted.get(id(time)) for time in self.cells]

    def with_unit(self, unit: str | None) -> "Times":
        """The same times, with this unit for those that have none."""
        changed = {id(time): time._replace(unit=time.unit or unit) for time in self.distinct}
        return self._replace(cells=[changed.get(id(time)) for time in self.cells])


def read(table: Table, column: Column, what: str, found: Findings) -> Times:
    cells = found.amounts(table, column, what)
    measures = _measures(table, column, found) or [None] * len(cells)
    default = found.options.get("unit") or _unit_in_title(table)
    known: dict[tuple[int, int], Time | None] = {}
    times = []
    for row, amount, measure in zip(table.rows, cells, measures, strict=True):
        if (key := (id(amount), id(measure))) not in known:
            try:
                known[key] = _time(amount, measure, column, table.erp, default) if amount else None
            except InputError as error:
                raise table.sheet.fault(
                    row, column.index, f"the {what} {str(row(column.index))!r} {error}"
                ) from None
        times.append(known[key])
    return Times(table, column, times)


def finest(units: set[str | None]) -> str | None:
    return min(filter(None, units), key=SECONDS.__getitem__, default=None)


def settled(times: Times, others: set[str | None], found: Findings, is_main: bool = False) -> Times:
    """Times with no unit take the one unit that the others have, unless their size makes that unlikely."""
    own, others = times.units, others - {None}
    if None not in own or not (others or own - {None}):
        return times
    unit, title = finest(others), times.column.title
    sizes = [float(time.value) for time in times.distinct if time.value and not time.unit]
    is_likely = {
        "minutes": median(sizes) >= 3 or times.is_scaled,
        "hours": median(sizes) < 10
        or (times.column.role == "wait" and all(size % 12 == 0 for size in sizes)),
    }.get(unit or "", False)
    if is_main or len(own) > 1 or len(others) > 1 or not is_likely:
        known = " and ".join(sorted(map(str, (own | others) - {None})))
        fix = f"say which with --unit, or for this column alone like {_naming_unit(times.column, 'minutes')}"
        found.ask(times.table, f"{title!r} has times with no unit, beside others in {known}: {fix}")
    else:
        found.notes.append(
            f"{title!r} has no unit, and is taken in {unit} like the durations; --unit gives it another"
        )
    return times.with_unit(unit)


def _naming_unit(column: Column, unit: str) -> str:
    role = {"changeover": "setup", "teardown": "setup", "labour": "duration"}.get(column.role, column.role)
    return naming(column.title, f"{role} {unit}")


def _unit_in_title(table: Table) -> str | None:
    """From a line above the header such as `All times in minutes`."""
    above = [row for row in table.sheet.rows[:50] if row.number < table.header.number]
    said = [headers.understand(str(row(column))) for row in above for column in row.filled[:20]]
    units = {
        one.unit for one in said if one.has("time", "duration", "unit") and not one.has("numbered", "per")
    } - {None}
    return units.pop() if len(units) == 1 else None


def _time(amount: Amount, measure: Header | None, column: Column, erp: str, default: str | None) -> Time:
    """One cell as a time. What the cell says overrules its row's unit, and that overrules the header."""
    own = [one for one in (amount.measure, measure) if one]
    per = next(
        (one.per or "step" for one in own if one.per or one.has("total", "job", "order")), column.header.per
    )
    per = per or ("rate" if column.role == "rate" else None)
    stated = (measure.unit if measure else None) or column.header.unit
    value, unit = amount.value, amount.unit or stated or default
    if amount.form == "h:mm":
        is_settled = column.is_named or erp or "ss" in column.title.lower() or per
        if (stated == "minutes" and not is_settled) or (per == "piece" and not unit):
            raise InputError(
                "may be h:mm or m:ss: "
                f"add {_naming_unit(column, 'hours')} or {_naming_unit(column, 'minutes')}"
            )
        unit = (
            "minutes"
            if stated == "minutes" or (per == "piece" and unit in ("minutes", "seconds"))
            else "hours"
        )
    if amount.form and stated:
        value, unit = amounts.convert(value, unit, stated), stated
    if per == "rate":
        return Time(1 / Fraction(value) if value else 0, unit, "piece")
    pieces = next((one.number for one in (*own, column.header) if one.per == "piece" and one.number), 1)
    return Time(Fraction(value, pieces) if pieces > 1 else value, unit, per)


def _measures(table: Table, column: Column, found: Findings) -> list[Header | None] | None:
    """What the column of units that belongs to a column of times says in each row."""

    def measure(cell: Value) -> Header:
        if (known := contents.measure(cell, table.erp)) is None:
            raise InputError(f"{str(cell)[:40]!r} is no unit of time: write h, min or s")
        return known

    stated, times = column.header.unit, table.of(*_ROLES)
    if not (units := _unit_column(table, column)) or (stated and column.is_named):
        return None
    found.use(table, units, "unit")
    measures = parsed(table, units, "unit", measure)
    distinct = [one for one in set(measures) if one]
    if any(one.per for one in distinct):  # a setup is not per piece, nor are the hours beside a standard
        if (
            stated
            and any(one.unit for one in distinct)
            and any(not c.header.unit for c in table.of(*_RUN_ROLES))
        ):
            return None
        return measures if column.role in _RUN_ROLES or _is_labelled(units) else None
    if stated and any(one.unit not in (None, stated) for one in distinct):
        if any(other.header.unit != stated for other in times):
            return None  # the units are those of another column
        fix = f"rename the first, or add {ignoring(units.title)}"
        found.ask(
            table, f"the column {column.title!r} is in {stated}, but {units.title!r} says otherwise: {fix}"
        )
    return measures


def _unit_column(table: Table, column: Column) -> Column | None:
    """The one whose header names this kind of time, or that stands next to it, or that is the only one."""
    kind = column.header.concepts & _KINDS or {column.role} & _KINDS
    unnamed = [
        c for c in filled(table, "", "group") if all(contents.is_unit(cell) for cell in table.sample(c.index))
    ]
    unnamed = [] if column.header.unit else unnamed
    units = filled(table, "unit") + [
        c for c in unnamed if any(c.index == time.index + 1 for time in table.of(*_ROLES))
    ]
    mine = [
        one
        for one in units
        if (
            one.header.concepts & _KINDS == kind
            if _is_labelled(one)
            else len(units) == 1 or one.index == column.index + 1
        )
    ]
    return min(mine, key=lambda one: one.index != column.index + 1, default=None)


def _is_labelled(units: Column) -> bool:
    return units.header.has(*_KINDS, "run", "machine", "processing", "duration")
