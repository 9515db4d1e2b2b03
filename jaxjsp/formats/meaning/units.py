"""The unit of each time, from its cell, a column of units, its header or the options."""

from fractions import Fraction
from statistics import median
from typing import NamedTuple

from jaxjsp.formats import amounts
from jaxjsp.formats.amounts import Amount
from jaxjsp.formats.headers import Header
from jaxjsp.formats.meaning.findings import Exact, Findings, filled, ignoring, naming, parsed
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.formats.vocabulary import SECONDS
from jaxjsp.support.errors import InputError

_KINDS = {"setup", "teardown", "wait", "move", "queue", "labour"}
_TIMES = (
    "duration",
    "time_left",
    "time_done",
    "setup",
    "setup_left",
    "setup_done",
    "teardown",
    "wait",
    "changeover",
    "labour",
    "queue",
    "rate",
)


class Time(NamedTuple):
    """A cell of a time column."""

    value: Exact
    unit: str | None
    per: str | None
    """What it is for: "step", "piece" or "batch", if anything says so."""


class Times(NamedTuple):
    table: Table
    column: Column
    cells: list[Time | None]

    @property
    def units(self) -> set[str | None]:
        """A zero needs none."""
        found = set(self.cells) - {None}
        return {time.unit for time in found if time and (time.value or time.unit)}

    def values(self, unit: str | None) -> list[Exact | None]:
        converted = {time: amounts.convert(time.value, time.unit, unit) for time in set(self.cells) if time}
        return [converted[time] if time else None for time in self.cells]


def read(table: Table, column: Column, what: str, found: Findings) -> Times:
    cells = found.amounts(table, column, what)
    measures = _measures(table, column, found) or [None] * len(cells)
    times: dict[tuple[Amount | None, Header | None], Time | None] = {}
    for row, pair in zip(table.rows, zip(cells, measures, strict=True), strict=True):
        if pair not in times:
            try:
                times[pair] = pair[0] and _time(pair[0], pair[1], column, table.erp, found)
            except InputError as error:
                raise table.sheet.fault(
                    row, column.index, f"the {what} {str(row(column.index))!r} {error}"
                ) from None
    return Times(table, column, [times[pair] for pair in zip(cells, measures, strict=True)])


def finest(units: set[str | None]) -> str | None:
    return min(filter(None, units), key=SECONDS.__getitem__, default=None)


def settled(times: Times, others: set[str | None], found: Findings, is_main: bool = False) -> Times:
    """Times with no unit take the one unit that the others have, unless their size makes that unlikely."""
    own, others = times.units, others - {None}
    if None not in own or not (others or own - {None}):
        return times
    unit, title = finest(others), times.column.title
    sizes = [float(time.value) for time in set(times.cells) if time and time.value and not time.unit]
    is_likely = {
        "minutes": median(sizes) >= 3 or times.column.header.per == "piece",
        "hours": median(sizes) < 10
        or (times.column.role == "wait" and all(size % 12 == 0 for size in sizes)),
    }.get(unit or "", False)
    if is_main or len(own) > 1 or len(others) > 1 or not is_likely:
        known = " and ".join(sorted(str(one) for one in (own | others) - {None}))
        fix = (
            "say which with --unit, "
            f"or for this column alone like {naming(title, f'{role_of(times.column)} minutes')}"
        )
        found.ask(times.table, f"{title!r} has times with no unit, beside others in {known}: {fix}")
    else:
        found.notes.append(
            f"{title!r} has no unit, and is taken in {unit} like the durations; --unit gives it another"
        )
    return times._replace(cells=[time and time._replace(unit=time.unit or unit) for time in times.cells])


def role_of(column: Column) -> str:
    """The name that options have for a time column's role."""
    return {"changeover": "setup", "teardown": "setup", "labour": "duration"}.get(column.role, column.role)


def _time(amount: Amount, measure: Header | None, column: Column, erp: str, found: Findings) -> Time:
    header = column.header
    sources = [one for one in (amount.measure, measure, header) if one]
    stated = next((one.unit for one in (measure, header) if one and one.unit), None)
    per = next(
        (
            one.per or "step"
            for one in sources
            if one.per or (one is not header and one.has("total", "job", "order"))
        ),
        None,
    )
    per = "rate" if column.role == "rate" and not per else per
    value, unit = amount.value, amount.unit or stated or found.options.get("unit")
    if amount.form == "h:mm":
        is_settled = column.is_named or erp or "ss" in column.title.lower() or (per and stated)
        if (stated == "minutes" and not is_settled) or (per == "piece" and not unit):
            hours, minutes = (
                naming(column.title, f"{role_of(column)} {one}") for one in ("hours", "minutes")
            )
            raise InputError(f"may be h:mm or m:ss: add {hours} or {minutes}")
        is_short = stated == "minutes" or (per == "piece" and unit in ("minutes", "seconds"))
        unit = "minutes" if is_short else "hours"
    if amount.form and stated:
        value, unit = amounts.convert(value, unit, stated), stated
    pieces = next((one.number for one in sources if one.per == "piece" and one.number), 1)
    if per == "rate":
        return Time(1 / Fraction(value) if value else 0, unit, "piece")
    return Time(Fraction(value, pieces) if pieces > 1 else value, unit, per)


def _measures(table: Table, column: Column, found: Findings) -> list[Header | None] | None:
    """The column of units that belongs to a column of times: by its header, by standing next to it, or by
    being alone.
    """
    times = table.of(*_TIMES)
    units = filled(table, "unit") + [
        c
        for c in filled(table, "")
        if _holds_only_units(table, c) and any(c.index == t.index + 1 for t in times)
    ]
    kind = column.header.concepts & _KINDS or {column.role} & _KINDS

    def is_labelled(unit: Column) -> bool:
        return bool(unit.header.concepts & _KINDS) or unit.header.has(
            "run", "machine", "processing", "duration"
        )

    def belongs(unit: Column) -> bool:
        if is_labelled(unit):
            return unit.header.concepts & _KINDS == kind
        return len(units) == 1 or unit.index == column.index + 1

    mine = sorted(filter(belongs, units), key=lambda unit: unit.index != column.index + 1)
    if not mine or (column.is_named and column.header.unit):
        return None
    unit = mine[0]
    found.use(table, unit, "unit")

    def measure(cell: Value) -> Header:
        if known := contents.measure(cell, table.erp):
            return known
        raise InputError(f"{str(cell)[:40]!r} is no unit of time: write h, min or s")

    if column.header.unit and any(not other.header.unit for other in times):
        return None  # the units are for the other column
    measures = parsed(table, unit, "unit", measure)
    if (
        column.role not in ("duration", "rate", "labour")
        and not is_labelled(unit)
        and any(one and one.per for one in set(measures))
    ):
        return None  # a setup is not per piece
    if column.header.unit and any(
        one and one.unit not in (None, column.header.unit) for one in set(measures)
    ):
        if len(times) > 1 and any(other.header.unit != column.header.unit for other in times):
            return None
        fix = f"rename the first, or add {ignoring(unit.title)}"
        found.ask(
            table,
            f"the column {column.title!r} is in {column.header.unit}, but {unit.title!r} says otherwise: "
            f"{fix}",
        )
    return measures


def _holds_only_units(table: Table, column: Column) -> bool:
    cells = table.sample(column.index)
    return contents.holds("units", cells) and all(contents.measure(cell) for cell in cells)
