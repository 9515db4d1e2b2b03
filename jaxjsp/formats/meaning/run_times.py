"""Which columns hold the run time, and whether it is for the whole step, a piece or a batch."""

from itertools import permutations, product
from statistics import median
from typing import NamedTuple

from jaxjsp.formats import amounts
from jaxjsp.formats.meaning import units
from jaxjsp.formats.meaning.findings import Exact, Findings, filled, ignoring, naming
from jaxjsp.formats.meaning.units import Time, Times
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError

_ROWS_COMPARED = 300
_ABSURD_HOURS, _SUSPECT_HOURS = 500, 0.25


class Run(NamedTuple):
    columns: list[Times]
    """These add up, as a time per piece and one per batch do."""
    has_setup: bool = False
    """Whether the setup time is in them already."""


def chosen(table: Table, setup: Times | None, quantity: list[Exact | None], found: Findings) -> Run:
    """Of several columns, the one that sums up the others. Those that do not agree are asked about."""
    named = [column for column in table.of("duration", "rate") if column.is_named]
    if not named and (left := found.take(table, "time_left", "remaining time")):
        for column in table.of("duration", "rate", "labour", "time_done"):
            found.use(table, column)
        return Run(
            [units.read(table, left, "remaining time", found)], not left.header.has("run", "processing")
        )
    every = filled(table, "duration", "rate")
    sure = (
        named
        or [column for column in every if not column.is_loose]
        or every
        or table.of("labour", "duration")[:1]
    )
    for column in every if named else sure:
        found.use(table, column)
    candidates = [units.read(table, column, "duration", found) for column in sure]
    candidates = [
        times for times in candidates if any(time and time.value for time in set(times.cells))
    ] or candidates[:1]
    candidates.sort(key=lambda times: (_is_scaled(times), not times.column.header.has("total")))
    run = _summary(candidates, setup, quantity, found)
    for column in every:
        if found.use_of(table, column) is None:
            _review_stranger(table, column, run.columns[0], quantity, found)
    return run


def with_basis(
    times: Times, quantity: list[Exact | None], is_routing: bool, is_proved: bool, found: Findings
) -> Times:
    """The times, each of which now says what it is for."""
    table, column = times.table, times.column
    per, default = found.options.get("time_per"), "step"
    is_open = any(time and not time.per for time in set(times.cells))
    if column.role == "time_left" or is_proved:
        per = "step"
    elif per or all(one in (None, 1) for one in quantity):
        pass
    elif is_open and filled(table, "base_quantity"):
        default = "piece"
    elif is_open and _may_be_per_piece(times, quantity, is_routing):
        choices = "--time-per piece, --time-per batch" if filled(table, "batch_size") else "--time-per piece"
        found.ask(
            table,
            f"there are quantities, and {column.title!r} may be the time of one piece or of them all: "
            f"add {choices} or --time-per step",
        )
    elif is_open and not column.header.has("total"):
        found.notes.append(
            f"{column.title!r} is taken as the time of the whole step, and not multiplied by the quantity; "
            "--time-per piece does that"
        )
    elif (
        not is_open
        and column.header.per == "piece"
        and filled(table, "batch_size")
        and "cycle" in column.title.lower()
    ):
        found.ask(
            table,
            f"{column.title!r} may be the time of one piece or of a batch: "
            "add --time-per piece or --time-per batch",
        )
    based = {time: time._replace(per=per or time.per or default) for time in set(times.cells) if time}
    return times._replace(cells=[time and based[time] for time in times.cells])


def _is_scaled(times: Times) -> bool:
    return any(time and time.per in ("piece", "batch") for time in set(times.cells))


def _summary(
    candidates: list[Times], setup: Times | None, quantity: list[Exact | None], found: Findings
) -> Run:
    first, *others = candidates
    table, header = first.table, first.column.header
    is_total = header.has("total") and not header.has("run", "processing")
    if not others:
        if (
            is_total
            and setup
            and any(
                a and b and _size(a, b.unit) < b.value for a, b in zip(first.cells, setup.cells, strict=True)
            )
        ):
            is_total = False
        return Run([first], is_total)
    if len(others) == 1 and {first.column.header.per, others[0].column.header.per} == {"piece", "batch"}:
        return Run(candidates)
    for whole, part in permutations(candidates, 2):
        rest = [times for times in candidates if times is not whole]
        if part is rest[0] and (not _is_scaled(whole) or _is_scaled(first)):
            formulas = [_formula(whole, times, setup, quantity) for times in rest]
            if None not in formulas:
                found.use(table, whole.column, "duration, in all" * (not _is_scaled(whole)))
                return Run([_completed(whole, part)], any(formulas))
    if not (header.has("total", "planned") and not _is_scaled(first) and all(map(_is_scaled, others))):
        found.choose(table, "duration", [times.column for times in candidates])
    return Run([first], is_total)


def _completed(whole: Times, part: Times) -> Times:
    """A row with no total falls back on its time per piece."""
    return whole._replace(
        cells=[a or (b if b and b.per else None) for a, b in zip(whole.cells, part.cells, strict=True)]
    )


def _size(time: Time, unit: str | None) -> float:
    return float(amounts.convert(time.value, time.unit, unit))


def _formula(whole: Times, part: Times, setup: Times | None, quantity: list[Exact | None]) -> bool | None:
    """Whether `whole` is `part`, perhaps times the quantity, with the setup (True), without it, or not at all
    (None).
    """
    setups = setup.cells if setup else [None] * len(quantity)
    rows = [row for row in zip(whole.cells, part.cells, setups, quantity, strict=True) if row[0] and row[1]]
    factors = (1, 60, 1 / 60, 1 / 3600) if None in whole.units | part.units else (1,)
    for has_setup, is_multiplied, factor in product((False, True), (False, True), factors):
        if is_multiplied != (_is_scaled(part) and not _is_scaled(whole)) and _is_scaled(part):
            continue
        for total, time, preparation, pieces in rows[:_ROWS_COMPARED]:
            assert total and time
            expected = _size(time, total.unit) * factor * float(pieces or 1 if is_multiplied else 1)
            if has_setup and preparation:
                expected += _size(preparation, total.unit) * (1 if preparation.unit else factor)
            if abs(expected - total.value) > max(0.02 * expected, 0.0051):
                break
        else:
            return has_setup if rows else None
    return None


def _review_stranger(
    table: Table, column: Column, run: Times, quantity: list[Exact | None], found: Findings
) -> None:
    """A further column of times, with a word that the vocabulary lacks, may be a wait or a setup."""
    found.use(table, column)
    try:
        times = units.read(table, column, "time", found)
    except InputError:
        return
    if any(time and time.value for time in set(times.cells)) and _formula(run, times, None, quantity) is None:
        fix = (
            f"add {naming(column.title, 'wait')}, {naming(column.title, 'setup')} or {ignoring(column.title)}"
        )
        found.ask(table, f"the column {column.title!r} holds times that may count: {fix}")


def _may_be_per_piece(times: Times, quantity: list[Exact | None], is_routing: bool) -> bool:
    header, table = times.column.header, times.table
    if header.has("total") or (header.has("per") and header.has("job", "order", "production_order", "step")):
        return False
    if is_routing or filled(table, "batch_size"):
        return True
    rows = [
        (time, pieces)
        for time, pieces in zip(times.cells, quantity, strict=True)
        if time and time.value and pieces
    ]
    if not rows:
        return False
    same_work = [
        table.cells(c.index)
        for c in (*table.of("machine", "centre")[:1], *table.of("step")[:1], *table.of("part")[:1])
    ]
    seen: dict[tuple, tuple[Time, Exact]] = {}
    pairs = []
    for time, pieces, *work in zip(times.cells, quantity, *same_work, strict=True):
        if (
            time
            and time.value
            and pieces
            and (other := seen.setdefault(tuple(work), (time, pieces)))[1] != pieces
        ):
            pairs.append((time.value == other[0].value, time.value * other[1] == other[0].value * pieces))
    if pairs and all(is_equal for is_equal, _ in pairs):
        return True
    if pairs and all(is_proportional for _, is_proportional in pairs):
        return False
    if None not in times.units:
        if median(_size(time, "hours") * float(pieces) for time, pieces in rows) > _ABSURD_HOURS:
            return False
        if (
            median(_size(time, "hours") for time, _ in rows) < _SUSPECT_HOURS
            and median(p for _, p in rows) >= 10
        ):
            return True
    is_long = times.units <= {"hours", "days", "weeks"}
    is_norm = header.has("standard") or (
        header.has("run") and not header.has("planned") and header.unit != "days"
    )
    return is_norm or not (is_long or header.has("duration", "planned", "required"))
