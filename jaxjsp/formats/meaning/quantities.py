"""How many pieces each step has, in batches of how many, and how many of them are done."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from jaxjsp.formats import amounts, headers, numbers
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.meaning.units import Times
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Cell, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

Numbers = list[Exact | None]

_WITH_WORD = re.compile(r"([0-9][0-9.,' ]*?) ?([^\W\d_]+)\.?")


class Quantities(NamedTuple):
    """Each list of numbers has an entry per row of the operations."""

    ordered: Numbers
    batch: Numbers
    base: Numbers
    """The number of pieces that a time per piece is given for."""
    share_left: list[Exact]
    are_of_routings: bool
    faults: list[str]
    """Why quantities could not be read, which matters only if a time may have to be multiplied."""
    tables: list[Table]

    @property
    def matter(self) -> bool:
        return bool(self.faults) or any(pieces not in (None, 1) for pieces in self.ordered) or any(self.base)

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
        bases = {time.per for time in times.distinct}
        found.doubts += self.faults
        roles = ["base_quantity"] + ["batch_size"] * ("batch" in bases or self.batch == self.ordered)
        for one in self.tables:
            for column in one.of(*roles):
                found.use(one, column, column.role.replace("_", " "))
        if "batch" in bases and not any(self.batch) and "time_per" in found.options:
            found.ask(
                table,
                f"{title!r} is per batch, but no column has its size: "
                f"name one with {naming('HEADER', 'batch_size')}",
            )
        if self.faults or "piece" not in bases:
            return
        if _is_empty(self.ordered):
            self._ask_for_column(times, found)
            return
        for row, time, pieces in zip(table.rows, times.cells, self.ordered, strict=True):
            if pieces is None and time and time.value and time.per == "piece":
                raise table.sheet.fault(
                    row, None, f"the quantity is missing, and {title!r} is a time per piece: fill it in"
                )

    def _ask_for_column(self, times: Times, found: Findings) -> None:
        likely = [
            column.title
            for table in self.tables
            for column in table.columns
            if _may_be_quantity(table, column)
        ]
        problem = f"{times.column.title!r} is a time per piece"
        if likely or "time_per" in found.options:
            hint = f" (likely {listing([*map(repr, likely)], most=4)})" if likely else ""
            fix = (
                f"name it with {naming('HEADER', 'quantity')}{hint}, "
                "or add --time-per step if each job is one piece"
            )
            found.ask(times.table, f"{problem}, but no column is known to hold the quantity: {fix}")
        else:
            found.notes.append(
                f"{problem} and there are no quantities, so each job is one piece; "
                "--with adds a file of orders"
            )


def read(table: Table, tasks: list[Task], found: Findings) -> Quantities:
    """The quantities in each row. `tasks` has the step of each row."""
    tables = job_tables.tables_of([task.job for task in tasks])
    are_of_routings = "job" not in (found.use_of(table, column) for column in table.columns)
    if are_of_routings and any(filled(orders, "quantity") for orders in tables[1:]):
        table = _without_own_quantity(table, found)
    asked = len(found.doubts)
    ordered, batch, base = (
        _numbers(table, tasks, role, found) for role in ("quantity", "batch_size", "base_quantity")
    )
    faults, found.doubts[asked:] = found.doubts[asked:], []
    done, left = (_numbers(table, tasks, role, found) for role in ("quantity_done", "quantity_left"))
    if any(counts := _numbers(table, tasks, "batch_count", found)) and not any(batch):
        ordered = [pieces or count for pieces, count in zip(ordered, counts, strict=True)]
        batch = [
            Fraction(pieces) / count if pieces and count else None
            for pieces, count in zip(ordered, counts, strict=True)
        ]
    # Without a quantity, a job is its one batch, or what is left of it.
    ordered = next((one for one in (ordered, batch, left) if not _is_empty(one)), ordered)
    if any(done) and not any(ordered):
        fix = f"name its column with {naming('HEADER', 'quantity')}"
        found.doubts += faults or [str(table.fault(f"pieces done need the quantity: {fix}"))]
    shares = [
        _share_left(*row) for row in zip(ordered, done, left, _shares_done(table, tasks, found), strict=True)
    ]
    return Quantities(ordered, batch, base, shares, are_of_routings, faults, tables)


def _is_empty(column: Numbers) -> bool:
    return all(number is None for number in column)


def _share_left(
    pieces: Exact | None, done: Exact | None, left: Exact | None, share_done: Exact | None
) -> Exact:
    if left is None and done and pieces:
        left = pieces - done
    if left is not None:
        return Fraction(max(left, 0)) / pieces if pieces else int(left > 0)
    return 1 - share_done if share_done else 1


def _without_own_quantity(routings: Table, found: Findings) -> Table:
    for column in filled(routings, "quantity"):
        if set(map(str, routings.sample(column.index))) != {"1"}:
            fix = (
                f"add {naming(column.title, 'base_quantity')} if the time is for that many pieces, "
                f"or {ignoring(column.title)}"
            )
            found.ask(
                routings, f"the routings have a quantity {column.title!r} beside that of the orders: {fix}"
            )
        found.use(routings, column)
        routings = routings.without(column)
    return routings


def _numbers(table: Table, tasks: list[Task], role: str, found: Findings) -> Numbers:
    """Each row's own number. An empty cell takes the job's, from its order or from its other rows."""
    own = _column(table, role, found) or [None] * len(tasks)
    if None not in own or (role in ("quantity_done", "quantity_left") and not _is_empty(own)):
        return own
    jobs = list(dict.fromkeys(task.job for task in tasks))
    operations = job_tables.tables_of(jobs)[0]

    def read_table(one: Table) -> Numbers | None:
        if one is operations:  # a finished row may be the only one that has the job's quantity
            return _column(one, role, found) if role == "quantity" and table.of(role) else None
        return _column(one, role, found)

    of_job = {}
    for job, source, values in job_tables.gathered(jobs, read_table):
        of_job[job] = values[min(values)]
        if source is not operations and len(values) > 1:
            problem = f"job {job.name!r} has several rows with a quantity: keep one"
            found.doubts.append(str(source.sheet.fault(source.rows[max(values)], None, problem)))
    return [
        of_job.get(task.job) if number is None else number for task, number in zip(tasks, own, strict=True)
    ]


def _column(table: Table, role: str, found: Findings) -> Numbers | None:
    if role in ("batch_size", "base_quantity"):  # these count as used only once a time is multiplied
        column = next((c for c in filled(table, role) if not c.is_loose), None)
    else:
        column = found.take(_with_exact_quantity(table, found) if role == "quantity" else table, role)
    if column:
        with found.collecting():
            bare = {cell: _bare(cell) for cell in set(table.cells(column.index))}
            if any(cell != number for cell, number in bare.items()):
                table = table.with_cells(column, [bare[cell] for cell in table.cells(column.index)])
            return found.numbers(
                table, column, "remaining quantity" if role == "quantity_left" else role.replace("_", " ")
            )
    return None


def _with_exact_quantity(table: Table, found: Findings) -> Table:
    """The quantity to make in a step is more exact than the quantity ordered."""
    columns = filled(table, "quantity")
    exact = [column for column in columns if column.header.has("step", "run", "total") or column.is_named]
    for column in columns if exact else ():
        if column not in exact:
            found.use(table, column)
            table = table.without(column)
    return table


def _bare(cell: Cell) -> Cell:
    """The cell without a word for pieces: `50 pcs` becomes `50`."""
    match = _WITH_WORD.fullmatch(cell[:40]) if isinstance(cell, str) else None
    return match[1] if match and headers.understand(match[2]).has("piece", "unit", "mass") else cell


def _shares_done(table: Table, tasks: list[Task], found: Findings) -> Numbers:
    def percent(cell: Value) -> Exact:
        number = cell.rstrip("% \uff05\xa0") if isinstance(cell, str) else cell
        if not 0 <= (value := amounts.read(number, "," if "," in str(cell) else ".").value) <= 1000:
            raise InputError(f"{cell!r} is not from 0 to 100")
        return value

    if not (column := found.take(table, "percent_done")):
        return [None] * len(tasks)
    values = parsed(table, column, "percentage done", percent)
    has_sign = any("%" in str(cell) for cell in table.sample(column.index))
    whole = 1 if max(value or 0 for value in values) <= 1 and not has_sign else 100
    if whole == 1 and any(values):
        found.notes.append(f"{column.title!r} is at most 1, so 1 is taken as 100%")
    return [min(Fraction(value) / whole, Fraction(1)) if value else None for value in values]


def _may_be_quantity(table: Table, column: Column) -> bool:
    cells = table.sample(column.index)
    is_unknown = column.role in ("", "quantity", "capacity", "release") or (
        column.is_loose and column.role not in ("unused", "duration")
    )
    return (
        is_unknown
        and bool(cells)
        and all(numbers.is_number(cell) or contents.is_nothing(cell) for cell in cells)
    )
