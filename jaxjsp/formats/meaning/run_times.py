"""Which columns hold the run time, and whether it is for the whole step, a piece or a batch."""

from itertools import product
from statistics import median
from typing import NamedTuple

from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import units
from jaxjsp.formats.meaning.columns import filled
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.quantities import Numbers, Quantities
from jaxjsp.formats.meaning.units import Time, Times
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError

_ROWS_COMPARED = 300
_TOLERANCE = 0.02  # the share by which a total may differ from its parts
_PRINTED_DIGIT = 0.0051  # what rounding to two decimals can change
_ABSURD_HOURS = 500  # times are not per piece if a typical step would then take longer
_SUSPECT_HOURS, _MANY_PIECES = 0.25, 10  # a shorter time for so many pieces is likely to be per piece


class Run(NamedTuple):
    columns: list[Times]
    """These add up, as a time per piece and one per batch do."""
    has_setup: bool
    """Whether the setup time is in them already."""


def read(table: Table, setup: Times | None, pieces: Quantities, found: Findings) -> Run:
    """The run times, each marked as being for the whole step, for a piece or for a batch."""
    every = filled(table, "duration", "rate")
    every = [
        c for c in every if c.role == "duration" or c.header.unit or c.is_named or c.header.has("run")
    ] or every
    named = [column for column in table.of("duration", "rate") if column.is_named]
    if not named and (left := found.take(table, "time_left", "remaining time")):
        for column in every:
            found.use(table, column)
        times = _with_per(units.read(table, left, "remaining time", found), "step")
        return Run([times], not left.header.has("run", "processing"))

    sure = (
        named
        or [c for c in every if not c.is_loose]
        or every
        or table.of("labour", "duration", "time_left", "rate")[:1]
    )
    candidates = [units.read(table, column, "duration", found) for column in sure]
    candidates = [times for times in candidates if not times.is_zero] or candidates[:1]
    if not setup and not pieces.matter:  # then a total has nothing to add, and may be that of the job
        candidates = [times for times in candidates if not _is_bare_total(times.column)] or candidates
    candidates.sort(key=lambda times: (times.is_scaled, not times.column.header.has("total")))
    run = _summing_up(candidates, setup, pieces.ordered) or _likeliest(candidates, setup, pieces, found)
    for column in (*every, *sure):
        if column in sure or named:
            found.use(table, column)
        else:
            _review_loose_column(table, column, run.columns[0], pieces.ordered, found)
    for times in run.columns:
        per = next((time.per for time in times.cells if time and time.per != "step"), None)
        found.use(table, times.column, f"time per {per}" if per else "duration")
    return run


def _summing_up(candidates: list[Times], setup: Times | None, quantity: Numbers) -> Run | None:
    """The column of whole times that all the others agree with, if there are others."""
    for whole in candidates if len(candidates) > 1 else ():
        parts = [times for times in candidates if times is not whole]
        formulas = [_formula(whole, times, setup, quantity) for times in parts]
        if None in formulas or whole.is_scaled:
            continue
        is_multiplied = any(formula and formula.is_multiplied for formula in formulas)
        if is_multiplied or all(one in (None, 1) for one in quantity):
            # Rows with no total take the time per piece or batch.
            spare = next((times.cells for times in parts if times.is_scaled), whole.cells)
            cells = [a or b for a, b in zip(_with_per(whole, "step").cells, spare, strict=True)]
            return Run(
                [whole._replace(cells=cells)], any(formula and formula.has_setup for formula in formulas)
            )
    return None


def _likeliest(candidates: list[Times], setup: Times | None, pieces: Quantities, found: Findings) -> Run:
    first, *others = candidates
    header = first.column.header
    if len(others) == 1 and {header.per, others[0].column.header.per} == {"piece", "batch"}:
        return Run(candidates, has_setup=False)
    rivals = [times for times in others if _formula(first, times, None, [1] * len(first.cells)) is None]
    if rivals and not (
        header.has("total", "planned") and not first.is_scaled and all(times.is_scaled for times in rivals)
    ):
        found.choose(first.table, "duration", [times.column for times in (first, *rivals)])
    has_setup = _is_bare_total(first.column)
    if has_setup and setup:
        has_setup = not any(
            a and b and a.size(b.unit) < b.value for a, b in zip(first.cells, setup.cells, strict=True)
        )
    return Run([_with_basis(first, pieces, found)], has_setup)


class _Formula(NamedTuple):
    has_setup: bool
    is_multiplied: bool


def _formula(whole: Times, part: Times, setup: Times | None, quantity: Numbers) -> _Formula | None:
    """How `whole` follows from `part`, if it does: perhaps times the quantity, perhaps plus the setup."""
    setups = setup.cells if setup else [None] * len(quantity)
    rows = [
        (a, b, c, d) for a, b, c, d in zip(whole.cells, part.cells, setups, quantity, strict=True) if a and b
    ]
    factors = (1, 60, 1 / 60, 1 / 3600) if None in whole.units | part.units else (1,)
    multiplied = (not whole.is_scaled,) if part.is_scaled else (False, True)

    def fits(formula: _Formula, factor: float) -> bool:
        for total, time, preparation, pieces in rows[:_ROWS_COMPARED]:
            count = pieces if formula.is_multiplied and pieces and time.per not in ("step", "batch") else 1
            expected = time.size(total.unit) * factor * float(count)
            if formula.has_setup and preparation:
                expected += preparation.size(total.unit) * (1 if preparation.unit else factor)
            if abs(expected - total.value) > max(_TOLERANCE * expected, _PRINTED_DIGIT):
                return False
        return bool(rows)

    formulas = [_Formula(*pair) for pair in product((False, True), multiplied)]
    return next((formula for formula, factor in product(formulas, factors) if fits(formula, factor)), None)


def _review_loose_column(
    table: Table, column: Column, run: Times, quantity: Numbers, found: Findings
) -> None:
    """A further column of times, with a word that the vocabulary lacks, may be a wait or a setup."""
    found.use(table, column)
    try:
        times = units.read(table, column, "time", found)
    except InputError:
        return
    if not times.is_zero and _formula(run, times, None, quantity) is None:
        fix = (
            f"add {naming(column.title, 'wait')}, {naming(column.title, 'setup')} or {ignoring(column.title)}"
        )
        found.ask(table, f"the column {column.title!r} holds times that may count: {fix}")


def _with_per(times: Times, per: str | None, default: str = "step") -> Times:
    """`per` overrules what the times say, and `default` is for those that say nothing."""
    based = {id(time): time._replace(per=per or time.per or default) for time in times.distinct}
    return times._replace(cells=[based.get(id(time)) for time in times.cells])


def _with_basis(times: Times, pieces: Quantities, found: Findings) -> Times:
    table, title, per = times.table, times.column.title, found.options.get("time_per")
    if per or not pieces.matter:
        return _with_per(times, per)
    has_batches = any(pieces.batch) and pieces.batch != pieces.ordered
    if all(time.per for time in times.distinct):
        if has_batches and times.column.header.has("cycle"):
            fix = "add --time-per piece or --time-per batch"
            found.ask(table, f"{title!r} may be the time of one piece or of a batch: {fix}")
    elif any(pieces.base):
        return _with_per(times, None, "piece")
    elif not _says_whole(times.column) and (
        has_batches or pieces.are_of_routings or _may_be_per_piece(times, pieces.ordered)
    ):
        fix = f"add --time-per piece{', --time-per batch' * has_batches} or --time-per step"
        found.ask(
            table, f"there are quantities, and {title!r} may be the time of one piece or of them all: {fix}"
        )
    elif not _says_whole(times.column):
        found.notes.append(
            f"{title!r} is taken as the time of the whole step, and not multiplied by the quantity; "
            "--time-per piece does that"
        )
    return _with_per(times, None)


def _is_bare_total(column: Column) -> bool:
    return column.header.has("total") and not column.header.has("run", "processing")


def _says_whole(column: Column) -> bool:
    header = column.header
    return header.has("total") or (
        header.has("per") and header.has("job", "order", "production_order", "step")
    )


def _may_be_per_piece(times: Times, quantity: Numbers) -> bool:
    """Whether times that do not say so look like times per piece.

    That goes by how the time of like work varies with the quantity, or else by its size, or by its header.
    """
    rows = [
        (time, pieces)
        for time, pieces in zip(times.cells, quantity, strict=True)
        if time and time.value and pieces
    ]
    pairs = _like_work(times, quantity)
    if pairs and all(a.value == b.value for (a, _), (b, _) in pairs):
        return True
    if pairs and all(a.value * n == b.value * m for (a, m), (b, n) in pairs):
        return False
    if rows and None not in times.units:
        if median(time.size("hours") * float(pieces) for time, pieces in rows) > _ABSURD_HOURS:
            return False
        is_short = median(time.size("hours") for time, _ in rows) < _SUSPECT_HOURS
        if is_short and median(float(pieces) for _, pieces in rows) >= _MANY_PIECES:
            return True
    header = times.column.header
    is_norm = header.has("standard") or (
        header.has("run") and not header.has("planned") and header.unit != "days"
    )
    is_long = times.units <= {"hours", "days", "weeks"}
    is_small = bool(rows) and median(float(time.value / pieces) for time, pieces in rows) < 1 / _MANY_PIECES
    return is_norm or not (
        is_long or header.has("planned", "required") or (header.has("duration") and not is_small)
    )


def _like_work(times: Times, quantity: Numbers) -> list[tuple[tuple[Time, Exact], tuple[Time, Exact]]]:
    """Pairs of rows with the same machine, step and part, and different quantities."""
    table = times.table
    columns = [
        column for roles in (("machine", "centre"), ("step",), ("part",)) for column in table.of(*roles)[:1]
    ]
    first: dict[tuple, tuple[Time, Exact]] = {}
    pairs = []
    for time, pieces, *work in zip(
        times.cells, quantity, *(table.cells(c.index) for c in columns), strict=True
    ):
        if (
            time
            and time.value
            and pieces
            and (other := first.setdefault(tuple(work), (time, pieces)))[1] != pieces
        ):
            pairs.append((other, (time, pieces)))
    return pairs
