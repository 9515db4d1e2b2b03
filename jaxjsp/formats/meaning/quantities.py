"""How many pieces each step has, in batches of how many, and how many of them are done."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from jaxjsp.formats import amounts, headers, numbers
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.findings import Exact, Findings, filled, ignoring, naming, parsed
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.meaning.units import Times
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError

Numbers = list[Exact | None]


class Quantities(NamedTuple):
    """Each list has an entry per row of the operations."""

    ordered: Numbers
    batch: Numbers
    base: Numbers
    """The number of pieces that a time per piece is given for."""
    share_left: list[Exact]
    faults: list[str]
    """Why quantities could not be read, which matters only if a time is to be multiplied."""
    tables: list[Table]

    def factor(self, row: int, per: str | None) -> Exact:
        pieces = 1 if (ordered := self.ordered[row]) is None else ordered
        if per == "batch":
            return math.ceil(Fraction(pieces) / size) if (size := self.batch[row]) else 1
        if per == "piece":
            return Fraction(pieces) / base if (base := self.base[row]) else pieces
        return 1

    def require(self, times: Times, found: Findings) -> None:
        """Ask for what a column of times per piece or batch needs."""
        table, title = times.table, times.column.title
        pers = {time.per for time in set(times.cells) if time}
        found.doubts += self.faults
        for one in self.tables:
            for column in one.of("batch_size" if "batch" in pers else "base_quantity"):
                found.use(one, column, column.role.replace("_", " "))
        if "batch" in pers and not any(self.batch) and "time_per" in found.options:
            found.ask(
                table,
                f"{title!r} is per batch, but no column has its size: "
                f"name one with {naming('HEADER', 'batch_size')}",
            )
        if self.faults or "piece" not in pers:
            return
        if all(one is None for one in self.ordered):
            likely = [c.title for one in self.tables for c in one.columns if _may_be_quantity(one, c)]
            if likely or "time_per" in found.options:
                fix = (
                    f"add {naming(likely[0] if likely else 'HEADER', 'quantity')}, "
                    "or --time-per step if each job is one piece"
                )
                found.ask(
                    table,
                    f"{title!r} is a time per piece, but no column is known to hold the quantity: {fix}",
                )
            else:
                found.notes.append(
                    f"{title!r} is a time per piece and there are no quantities, so each job is one piece"
                )
            return
        for row, time, pieces in zip(table.rows, times.cells, self.ordered, strict=True):
            if pieces is None and time and time.value and time.per == "piece":
                raise table.sheet.fault(
                    row, None, f"the quantity is missing, and {title!r} is a time per piece: fill it in"
                )


def read(table: Table, lines: list[Line], is_routing: bool, found: Findings) -> Quantities:
    """`lines` has the step of each row."""
    reader = _Reader(table, lines, found)
    if is_routing and len(reader.tables) > 1 and filled(reader.tables[1], "quantity"):
        for column in filled(table, "quantity"):
            if set(map(str, table.sample(column.index))) != {"1"}:
                fix = (
                    f"add {naming(column.title, 'base_quantity')} if the time is for that many pieces, "
                    f"or {ignoring(column.title)}"
                )
                found.ask(
                    table, f"the routings have a quantity {column.title!r} beside that of the orders: {fix}"
                )
            found.use(table, column)
            reader.table = reader.table.without(column)
    before = len(found.doubts)
    ordered, batch, base = (reader.numbers(role) for role in ("quantity", "batch_size", "base_quantity"))
    faults, found.doubts[before:] = found.doubts[before:], []
    if not any(ordered) and any(batch):  # a job's one batch is its quantity
        ordered = batch
    share_left: list[Exact] = [1] * len(lines)
    done, left = reader.numbers("quantity_done"), reader.numbers("quantity_left")
    if all(one is None for one in ordered):
        ordered = left
    for row, (pieces, made, rest) in enumerate(zip(ordered, done, left, strict=True)):
        if rest is not None or (made and pieces):
            share_left[row] = Fraction(max(rest if rest is not None else pieces - made, 0)) / (pieces or 1)  # type: ignore[operator]
    if any(done) and not any(ordered):
        found.doubts += faults or [
            str(
                table.fault(
                    f"pieces done need the quantity: name its column with {naming('HEADER', 'quantity')}"
                )
            )
        ]
    if column := found.take(table, "percent_done"):
        share_left = [
            1 - share if share else old
            for share, old in zip(_shares(table, column, found), share_left, strict=True)
        ]
    return Quantities(ordered, batch, base, share_left, faults, reader.tables)


class _Reader:
    def __init__(self, table: Table, lines: list[Line], found: Findings) -> None:
        self.table, self.lines, self.found = table, lines, found
        self.jobs = list(dict.fromkeys(line.job for line in lines))
        self.tables = job_tables.tables_of(self.jobs)

    def numbers(self, role: str) -> Numbers:
        """Each row's own number. An empty cell takes the job's, from its order or from its other rows."""
        own = self._column(self.table, role) or [None] * len(self.lines)
        is_progress = role in ("quantity_done", "quantity_left")
        of_job = {}
        if role == "quantity" and None in own:
            of_job = {
                line.job: number
                for line, number in zip(reversed(self.lines), reversed(own), strict=True)
                if number is not None
            }
        if None in own and not (is_progress and any(one is not None for one in own)):
            for job, table, values in job_tables.gathered(
                self.jobs, lambda one: None if one is self.tables[0] else self._column(one, role)
            ):
                if len(values) > 1:
                    self.found.doubts.append(
                        str(
                            table.sheet.fault(
                                table.rows[max(values)],
                                None,
                                f"job {job.name!r} has several rows with a quantity: keep one",
                            )
                        )
                    )
                of_job[job] = values[min(values)]
        return [
            of_job.get(line.job) if number is None else number
            for line, number in zip(self.lines, own, strict=True)
        ]

    def _column(self, table: Table, role: str) -> Numbers | None:
        if role == "quantity":  # the step's own quantity is more exact than its order's
            columns = filled(table, role)
            for column in columns if any(c.header.has("step", "total") for c in columns) else ():
                if not column.header.has("step", "total") and not column.is_named:
                    self.found.use(table, column)
                    table = table.without(column)
        if role in ("batch_size", "base_quantity"):  # these count as used only once a time is multiplied
            column = next((c for c in filled(table, role) if not c.is_loose), None)
        else:
            column = self.found.take(table, role)
        if column:
            with self.found.collecting():
                return self.found.numbers(
                    _without_piece_words(table, column),
                    column,
                    {"quantity_left": "remaining quantity"}.get(role, role.replace("_", " ")),
                )
        return None


def _without_piece_words(table: Table, column: Column) -> Table:
    """50 pcs is 50."""
    bare = {
        cell: match[1]
        for cell in set(table.cells(column.index))
        if (match := re.fullmatch(r"([0-9][0-9.,' ]*?) ?([^\W\d_]+)\.?", str(cell)))
        and headers.understand(match[2]).has("piece", "unit")
    }
    return (
        table.with_cells(column, [bare.get(cell, cell) for cell in table.cells(column.index)])
        if bare
        else table
    )


def _shares(table: Table, column: Column, found: Findings) -> Numbers:
    def percent(cell: Value) -> Exact:
        value = amounts.read(
            cell.rstrip("% \uff05") if isinstance(cell, str) else cell, "," if "," in str(cell) else "."
        ).value
        if not 0 <= value <= 1000:
            raise InputError(f"{cell!r} is not from 0 to 100")
        return value

    values = parsed(table, column, "percentage done", percent)
    is_fraction = max(value or 0 for value in values) <= 1 and not any(
        "%" in str(cell) for cell in table.sample(column.index)
    )
    if is_fraction and any(values):
        found.notes.append(f"{column.title!r} is at most 1, so 1 is taken as 100%")
    return [value and min(Fraction(value) / (1 if is_fraction else 100), 1) for value in values]


def _may_be_quantity(table: Table, column: Column) -> bool:
    cells = table.sample(column.index)
    is_unknown = column.role in ("", "quantity", "capacity") or (column.is_loose and column.role != "unused")
    return (
        is_unknown
        and bool(cells)
        and all(numbers.is_number(cell) or contents.is_nothing(cell) for cell in cells)
    )
