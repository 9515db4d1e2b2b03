"""How long each step takes: its setup and run time, less the work done, and the waits around it."""

from typing import NamedTuple

from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import quantities, run_times, units
from jaxjsp.formats.meaning.columns import filled
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.quantities import Quantities
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.meaning.units import Times
from jaxjsp.formats.tables.table import Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.phrases import counted


class Work(NamedTuple):
    time: Exact | None
    """None for a step with nothing left to do."""
    alternative: Exact | None
    """The time on the alternative machine, if that has one of its own."""
    wait_before: Exact
    wait: Exact
    is_begun: bool


class Columns(NamedTuple):
    """The columns of each kind add up."""

    run: list[Times]
    setup: list[Times]
    wait_before: list[Times]
    wait: list[Times]
    done: list[Times]
    alternative: list[Times]


def read(table: Table, tasks: list[Task], found: Findings) -> tuple[str | None, list[Work]]:
    """The shop's unit, and the work in each row. `tasks` has the step of each row."""
    pieces = quantities.read(table, tasks, found)
    unit, columns = _in_one_unit(_columns(table, pieces, found), found)
    _check_cells(table, columns)
    is_rest = columns.run[0].column.role == "time_left"
    has_alternative = [
        any(cells) for cells in zip(*(times.cells for times in columns.alternative), strict=True)
    ]
    sums = [_summed(group, pieces, unit, found) for group in columns]
    works = []
    for row, (run, setup, wait_before, wait, done, other) in enumerate(zip(*sums, strict=True)):
        share = 1 if is_rest else pieces.share_left[row]
        time = None if is_rest and run + setup <= 0 else _left(run, setup, done, share)
        alternative = _left(other, setup, done, share) if has_alternative and has_alternative[row] else None
        works.append(Work(time, alternative, wait_before, wait, bool(done) or pieces.share_left[row] != 1))
    _keep_overruns(works, tasks, pieces, found)
    if begun := sum(work.is_begun and work.time is not None for work in works):
        found.notes.append(f"work already done is taken off {counted(begun, 'step')}")
    return unit, works


def _left(run: Exact, setup: Exact, done: Exact, share_left: Exact) -> Exact | None:
    """Pieces done take off their share of the run time. The setup stays, as the rest may run later."""
    if share_left != 1:
        return setup + run * share_left if share_left > 0 else None
    whole = setup + run if setup else run
    return whole if not done else whole - done if done < whole else None


def _keep_overruns(works: list[Work], tasks: list[Task], pieces: Quantities, found: Findings) -> None:
    """A step that has used up its time is finished, unless a status or a count of pieces says otherwise."""
    if not found.has_use("status", "quantity done"):
        return
    over = [
        row
        for row, work in enumerate(works)
        if work.time is None and work.is_begun and pieces.share_left[row] > 0
    ]
    for row in over:
        works[row] = works[row]._replace(time=0)
    if over:
        example = f"job {tasks[over[0]].job.name!r}, step {tasks[over[0]].label}"
        found.not_modelled.append(
            f"the rest of {counted(len(over), 'open step')} with no planned time left, such as {example}"
        )


def _columns(table: Table, pieces: Quantities, found: Findings) -> Columns:
    setups = _setups(table, found)
    run, has_setup = run_times.read(table, setups[0] if setups else None, pieces, found)
    if has_setup and setups:
        found.notes.append(f"{run[0].column.title!r} is taken to include the setup time")
        setups = []
    alternatives = []
    if column := found.take(table, "alternative_time"):
        times = units.read(table, column, "duration", found)
        pairs = zip(times.cells, run[0].cells, strict=True)  # it is per piece if the usual time is
        cells = [
            time._replace(per=time.per or usual.per) if time and usual else time for time, usual in pairs
        ]
        alternatives.append(times._replace(cells=cells))
    return Columns(
        run,
        setups,
        _waits(table, "wait_before", found),
        _waits(table, "wait", found),
        _done(table, run[0], found),
        alternatives,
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
    columns = [column for column in (setup, found.take(table, "teardown")) if column]
    for column in filled(table, "setup") if setup and setup.is_named else ():
        if column not in columns and not column.is_loose:  # naming a further one leaves the known one in use
            found.use(table, column, "setup")
            columns.append(column)
    return [units.read(table, column, "setup time", found) for column in columns]


def _waits(table: Table, role: str, found: Findings) -> list[Times]:
    """The columns of waits, which add up. One that repeats another in a different unit is left out."""
    waits: list[Times] = []
    for column in filled(table, role):
        if column.is_loose and not (column.header.unit or column.header.has("time", "duration")):
            continue  # it is asked about later
        found.use(table, column, role.replace("_", " "))
        with found.collecting(column):
            times = units.read(table, column, "wait", found)
            if not any(
                times.units != one.units and times.values("seconds") == one.values("seconds") for one in waits
            ):
                waits.append(times)
    return waits


def _done(table: Table, run: Times, found: Findings) -> list[Times]:
    """The time worked so far. That of the machine overrules that of its operators."""
    done = []
    for role in ("time_done", "setup_done"):
        columns = table.of(role)
        has_machine_time = any(not column.header.has("labour") for column in columns)
        for column in columns:
            if (
                run.column.role == "time_left"
                or column.header.per
                or (column.header.has("labour") and has_machine_time)
            ):
                found.use(table, column)
                table = table.without(column)
        if taken := found.take(table, role):
            done.append(units.read(table, taken, "time done", found))
    if done and _is_history(done[0], found):
        for times in done:
            found.put_aside(table, times.column)
        fix = f"if that is work done, add {naming(done[0].column.title, 'time_done')}"
        found.left_out.append(
            f"{done[0].column.title!r}, which every step has, as in a record of the past; {fix}"
        )
        return []
    return done


def _is_history(done: Times, found: Findings) -> bool:
    is_actual = done.column.header.has("actual") and not done.column.is_named and not found.has_use("status")
    return is_actual and len(done.cells) > 1 and all(time and time.value for time in done.cells)


def _in_one_unit(columns: Columns, found: Findings) -> tuple[str | None, Columns]:
    """The finest unit of the run and setup times, and the columns with a unit for every time."""

    def units_of(*groups: list[Times]) -> set[str | None]:
        return {unit for group in groups for times in group for unit in times.units}

    stated = units_of(columns.run, columns.setup, columns.wait)
    run = [units.settled(times, stated, found, is_main=True) for times in columns.run]
    columns = Columns(
        run, *([units.settled(times, units_of(run), found) for times in group] for group in columns[1:])
    )
    of_work = units_of(columns.run, columns.setup) - {None}
    if "days" in of_work and len(of_work) > 1:
        found.notes.append("a day of work is taken as 24 hours")
    return units.finest(of_work) or found.options.get("unit"), columns


def _check_cells(table: Table, columns: Columns) -> None:
    """Only a row that is a wait, or a setup with a dash for its run time, may lack a duration."""
    index, merged = columns.run[0].column.index, table.sheet.merged
    for place, (row, time) in enumerate(zip(table.rows, columns.run[0].cells, strict=True)):
        if merged and (row.number, index) in merged:
            raise table.sheet.fault(
                row, index, "one duration is merged over several steps: give each its own"
            )
        if time or any(times.cells[place] for times in columns.run):
            continue
        has_machine = any(row(column.index) not in ("", "-") for column in table.of("machine", "centre"))
        is_wait = not has_machine and any(times.cells[place] for times in columns.wait)
        if not is_wait and not (
            row(index) == "-" and any(times.cells[place] for times in columns.setup + columns.wait)
        ):
            what = "remaining time" if columns.run[0].column.role == "time_left" else "duration"
            raise table.sheet.fault(row, index, f"the {what} is missing: fill it in, or delete the row")


def _summed(columns: list[Times], pieces: Quantities, unit: str | None, found: Findings) -> list[Exact]:
    """The columns' sum in each row, with each time multiplied by its pieces or batches."""
    total: list[Exact] = [0] * len(pieces.ordered)
    for times in columns:
        values = times.values(unit)
        if times.is_scaled:
            pieces.require(times, found)
            values = [
                value * pieces.factor(row, time.per) if value and time else 0
                for row, (time, value) in enumerate(zip(times.cells, values, strict=True))
            ]
        total = [a + b if a and b else a or b or 0 for a, b in zip(total, values, strict=True)]
    return total
