"""A planner's changes to a file that states each start in several places.

A dated plan has `start` and `start_at`, and a workbook has the work lists too. People change one of them. The
column `as_written` holds what the program wrote, and so whichever differs from it is the change.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from jaxjsp.formats.schedules.entries import Entry, Stated, Written
from jaxjsp.shop.clock import SECONDS, Clock
from jaxjsp.shop.records import Record
from jaxjsp.support.errors import InputError


def settled(entry: Entry, clock: Clock) -> Record:
    """What the planner means. An end that was not moved along with its step is left out."""
    written = entry.written or _first_stated(entry)
    machines = [name for name in entry.machines if str(name).strip() != written.machine.strip()]
    if len(set(machines)) > 1:
        raise InputError(
            f"{entry.starts[-1].place}: the step was moved to both {machines[0]!r} and {machines[-1]!r}"
        )
    start, end = _edited(entry.starts, written.start, clock), _edited(entry.ends, written.end, clock)
    if start is None and end is None and not machines:
        end = written.end
    machine = next(iter(machines + entry.machines), None)
    return Record(entry.job, entry.step, machine, written.start if start is None else start, end, entry.label)


def _first_stated(entry: Entry) -> Written:
    """What stands in for a missing `as_written`: the times as numbers, since people edit the dates."""
    machine = str(entry.machines[0]) if entry.machines else ""
    return Written(entry.starts[0].time, entry.ends[0].time if entry.ends else None, machine)


def _edited(times: Sequence[Stated], original: float | None, clock: Clock) -> float | None:
    """The time that differs from the original, if one does."""
    changed = [one for one in times if original is None or not _agrees(one, original, clock)]
    for other in changed[1:]:
        if not _agrees(other, changed[0].time, clock):
            raise InputError(
                f"{changed[0].place} and {other.place} were changed to different times: mend one"
            )
    return changed[0].time if changed else None


def _agrees(stated: Stated, time: float, clock: Clock) -> bool:
    """Files hold dates to the second. A spreadsheet that saves CSV may cut them to the minute."""
    if not stated.is_date or clock.unit is None:
        return abs(stated.time - time) <= 1e-13 * abs(time)
    seconds = (time - stated.time) * SECONDS[clock.unit]
    return abs(seconds) < 1 or (0 < seconds < 59.9 and not clock.date(stated.time).second)


def merged(entries: Iterable[Entry], listed: Iterable[Entry], machines: Collection[str]) -> Iterator[Entry]:
    """The entries of the sheet `Schedule`, each with what its row in the work lists says.

    `machines` still have their work list in the workbook. A step that was deleted from one is left out.
    """
    rows = defaultdict(list)
    for row in listed:
        rows[row.job, row.label].append(row)
    for entry in entries:
        if same := rows[entry.job, str(entry.step) if entry.label is None else entry.label]:
            start = (entry.written or _first_stated(entry)).start
            row = min(same, key=lambda row: abs(row.starts[0].time - start))  # a route may repeat a label
            same.remove(row)
            yield entry._replace(
                machines=entry.machines + row.machines,
                starts=entry.starts + row.starts,
                ends=entry.ends + row.ends,
            )
        elif entry.written is None or entry.written.machine not in machines:
            yield entry
    yield from (row for added in rows.values() for row in added)
