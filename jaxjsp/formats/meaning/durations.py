"""How long each step takes: its setup and run time for its quantity, less the work done, and the wait after
it.
"""

from typing import NamedTuple

from jaxjsp.formats.meaning import quantities, run_times, units
from jaxjsp.formats.meaning.findings import Exact, Findings, counted, filled, ignoring, naming
from jaxjsp.formats.meaning.quantities import Quantities
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.meaning.units import Times
from jaxjsp.formats.tables.table import Column, Table


class Durations(NamedTuple):
    """Each list has an entry per row of the table."""

    unit: str | None
    work: list[Exact | None]
    """None for a step with nothing left to do."""
    alternative: list[Exact | None]
    """The work on the alternative machine, if that has a time of its own."""
    wait: list[Exact]
    is_begun: list[bool]


def read(table: Table, lines: list[Line], is_routing: bool, found: Findings) -> Durations:
    """`lines` has the step of each row."""
    amount = quantities.read(table, lines, is_routing, found)
    setups = _setups(table, found)
    run = run_times.chosen(table, setups[0] if setups else None, amount.ordered, found)
    is_proved = found.use_of(table, run.columns[0].column) == "duration, in all"
    columns = [
        run_times.with_basis(times, amount.ordered, is_routing, is_proved and not _lacks_totals(times), found)
        for times in run.columns
    ]
    if run.has_setup and setups:
        found.notes.append(f"{columns[0].column.title!r} is taken to include the setup time")
        found.use(table, setups[0].column, "setup, included")
        setups = []
    waits = _waits(table, found)
    done = [
        units.read(table, c, "time done", found)
        for role in ("time_done", "setup_done")
        if (c := _time_done(table, role, columns, found))
    ]
    other = [units.read(table, c, "duration", found) for c in [found.take(table, "alternative_time")] if c]

    stated = {unit for times in (*columns, *setups, *waits) for unit in times.units}
    columns = [units.settled(times, stated, found, is_main=True) for times in columns]
    main = {unit for times in columns for unit in times.units}
    setups, waits, done, other = (
        [units.settled(times, main, found) for times in group] for group in (setups, waits, done, other)
    )
    unit = units.finest({unit for times in (*columns, *setups) for unit in times.units}) or found.options.get(
        "unit"
    )
    if "days" in main | {one for times in setups for one in times.units} and unit != "days":
        found.notes.append("a day of work is taken as 24 hours")
    for times in columns:
        per = next((time.per for time in times.cells if time and time.per != "step"), None)
        found.use(
            table,
            times.column,
            "remaining time"
            if times.column.role == "time_left"
            else f"time per {per}"
            if per
            else "duration",
        )
    _check_cells(table, columns, setups + waits)

    running, preparing, waiting, worked = (
        _summed(group, amount, unit, found) for group in (columns, setups, waits, done)
    )
    work = [_left(*row) for row in zip(running, preparing, worked, amount.share_left, strict=True)]
    if columns[0].column.role == "time_left":
        work = [time if time > 0 else None for time in map(sum, zip(running, preparing, strict=True))]
    alternative: list[Exact | None] = [None] * len(work)
    for times in other:
        cells = [
            time and time._replace(per=time.per or (own and own.per))
            for time, own in zip(times.cells, columns[0].cells, strict=True)
        ]
        sums = _summed([times._replace(cells=cells)], amount, unit, found)
        alternative = [
            time and _left(*row)
            for time, *row in zip(cells, sums, preparing, worked, amount.share_left, strict=True)
        ]  # type: ignore[misc]
    is_begun = [bool(time) or share < 1 for time, share in zip(worked, amount.share_left, strict=True)]
    _keep_overruns(table, lines, work, worked, amount, found)
    if begun := sum(is_on and time is not None for is_on, time in zip(is_begun, work, strict=True)):
        found.notes.append(f"work already done is taken off {counted(begun, 'step')}")
    return Durations(unit, work, alternative, waiting, is_begun)


def _lacks_totals(times: Times) -> bool:
    return any(time and time.per for time in set(times.cells))


def _left(run: Exact, setup: Exact, done: Exact, share_left: Exact) -> Exact | None:
    """Pieces done take off their share of the run time. The setup stays, as the rest may run later."""
    if share_left != 1:
        return setup + run * share_left if share_left > 0 else None
    if not done:
        return setup + run if setup else run
    return setup + run - done if done < setup + run else None


def _keep_overruns(
    table: Table,
    lines: list[Line],
    work: list[Exact | None],
    worked: list[Exact],
    amount: Quantities,
    found: Findings,
) -> None:
    """A step that has used up its time is finished, unless a status or a count of pieces says otherwise."""
    if not any(found.use_of(table, column) in ("status", "quantity done") for column in table.columns):
        return
    late = [
        row for row, time in enumerate(work) if time is None and worked[row] and amount.share_left[row] > 0
    ]
    for row in late:
        work[row] = 0
    if late:
        found.not_modelled.append(
            f"the rest of {counted(len(late), 'open step')} with no planned time left, "
            f"such as job {lines[late[0]].job.name!r}, step {lines[late[0]].label}"
        )


def _setups(table: Table, found: Findings) -> list[Times]:
    if left := found.take(table, "setup_left", "remaining setup"):
        for column in table.of("setup", "setup_done"):
            found.use(table, column)
        return [units.read(table, left, "remaining time", found)]
    setup = found.take(table, "setup", loosely=True)
    if not setup and (setup := found.take(table, "changeover", "setup")) and filled(table, "family"):
        fix = (
            f"add {naming(setup.title, 'setup')} if every step needs it, "
            f"or give a table of changeovers and {ignoring(setup.title)}"
        )
        found.ask(table, f"{setup.title!r} may be needed only where the family changes: {fix}")
    named = [column for column in filled(table, "setup") if column.is_named and column != setup]
    columns = [column for column in (setup, *named, found.take(table, "teardown")) if column]
    return [units.read(table, column, "setup time", found) for column in columns]


def _waits(table: Table, found: Findings) -> list[Times]:
    """Drying and transport add up. One wait given in two units does not."""
    waits: list[Times] = []
    for column in filled(table, "wait"):
        found.use(table, column, "wait")
        with found.collecting(column):
            times = units.read(table, column, "wait", found)
            if not any(
                times.units != other.units and times.values("seconds") == other.values("seconds")
                for other in waits
            ):
                waits.append(times)
    return waits


def _time_done(table: Table, role: str, columns: list[Times], found: Findings) -> Column | None:
    is_per_piece = any(column.header.per for column in table.of(role))
    if columns[0].column.role == "time_left" or is_per_piece:
        for column in table.of(role):
            found.use(table, column)
        return None
    labour = [column for column in table.of(role) if column.header.has("labour")]
    if labour and len(labour) < len(table.of(role)):
        found.use(table, labour[0])
        table = table.without(labour[0])
    return found.take(table, role)


def _check_cells(table: Table, columns: list[Times], others: list[Times]) -> None:
    index = columns[0].column.index
    for place, row in enumerate(table.rows):
        if columns[0].cells[place] is None and not any(times.cells[place] for times in columns[1:]):
            is_only_wait = any(
                times.cells[place] and times.column.role == "wait" for times in others
            ) and all(row(c.index) == "" for c in table.of("machine", "centre"))
            if not is_only_wait and not (row(index) == "-" and any(times.cells[place] for times in others)):
                raise table.sheet.fault(row, index, "the duration is missing: fill it in, or delete the row")
        if (row.number, index) in table.sheet.merged:
            raise table.sheet.fault(
                row, index, "one duration is merged over several steps: give each its own"
            )


def _summed(columns: list[Times], amount: Quantities, unit: str | None, found: Findings) -> list[Exact]:
    """The columns' sum in each row, with each time multiplied by its pieces or batches."""
    total: list[Exact] = [0] * len(amount.ordered)
    for times in columns:
        values = times.values(unit)
        if any(time and time.per in ("piece", "batch") for time in set(times.cells)):
            amount.require(times, found)
            values = [
                value and time and value * amount.factor(row, time.per)
                for row, (time, value) in enumerate(zip(times.cells, values, strict=True))
            ]  # type: ignore[misc]
        total = [a + b if a and b else a or b or 0 for a, b in zip(total, values, strict=True)]
    return total
