"""A schedule as a workbook: a summary, a work list for each machine, and a sheet for programs."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import TYPE_CHECKING, BinaryIO

from jaxjsp.formats import limits
from jaxjsp.formats.schedules import columns
from jaxjsp.shop.names import Name, printable
from jaxjsp.shop.report import machines, tables, wording
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.report.tables import Lateness, Listing
from jaxjsp.shop.report.wording import Line
from jaxjsp.shop.schedule import Operation

if TYPE_CHECKING:
    from jaxjsp.formats.schedules.worksheet import Worksheet

_WORK_LIST = ("machine", "start", "end", "job", "step")
"""The first columns of a work list."""

OWN_SHEETS = ("Schedule", "Summary", "Changes")
SHARED_SHEET = "Work lists"

_MOST_SHEETS = 200  # more machines than this share one sheet
_FIRST_DETAILS = 3  # of the user's own columns, which come before the due date and so are surely printed
_LONGEST_TITLE = 31
_LONGEST_LINE = 100


def write_workbook(report: Report, file: BinaryIO) -> None:
    from jaxjsp.formats.schedules.worksheet import Book, Worksheet

    limits.at_most(report.shop.num_operations, limits.MAX_OPERATIONS, "operations for a sheet")
    book = Book(report.shop)
    # Programs read the first sheet. It is hidden, so that people neither open nor print it by mistake.
    everything = columns.table(report) | columns.as_written(report)
    Worksheet(book, "Schedule").write_data(Listing([*everything], [*zip(*everything.values(), strict=True)]))
    _write_summary(Worksheet(book, "Summary"), report)
    if report.changes and report.changes.moves:
        Worksheet(book, "Changes").write_list(tables.moves(report.changes))
    for title, work_list in _work_lists(report):
        Worksheet(book, title).write_list(work_list)
    file.write(book.closed())


def _write_summary(sheet: "Worksheet", report: Report) -> None:
    name = printable(report.shop.name)
    lines = [*report.headlines, *(report.changes.in_words() if report.changes else ())]
    listings = [("Orders", tables.orders(report)), ("Machine load", tables.machine_loads(report))]
    if report.shop.num_jobs > max(report.shop.num_machines, 25):  # or the loads would be many pages down
        listings.reverse()
    sheet.write_report(
        f"Plan for {name}" if name else "Plan", [*_wrapped(lines)], listings, [*_wrapped(report.remarks)]
    )


def _wrapped(lines: Iterable[Line]) -> Iterator[Line]:
    """A spreadsheet lets text run on over empty cells, but does not break it at the edge of the paper."""
    for label, text in lines:
        for number, part in enumerate(textwrap.wrap(printable(text), _LONGEST_LINE)):
            yield "" if number else label.capitalize(), part


def _work_lists(report: Report) -> Iterator[tuple[str, Listing]]:
    titles, values = zip(*_work_columns(report).items(), strict=True)
    rows = [*zip(*values, strict=True)]
    queues = machines.queues(report.schedule)
    lists = {
        report.shop.machine_names[machine]: [rows[operation] for operation in queues[machine].tolist()]
        for machine in machines.display_order(report.shop)
        if len(queues[machine])
    }
    if len(lists) > _MOST_SHEETS:
        lists = {SHARED_SHEET: [row for queue in lists.values() for row in queue]}
    for title, queue in zip(sheet_titles(lists), lists.values(), strict=True):
        yield title, _without_empty_columns(titles, queue)


def _work_columns(report: Report) -> columns.Columns:
    """What the shop floor needs to know of each operation, in its own labels and dates."""
    shop, schedule = report.shop, report.schedule
    job, _, machine, start, end = (columns.basic(report)[field] for field in Operation._fields)
    steps = [
        int(label) if re.fullmatch("0|[1-9][0-9]{0,8}", label) else label for label in columns.labels(shop)
    ]
    moments = ([wording.moment(shop, time) for time in times] for times in (start, end))
    found: columns.Columns = dict(zip(_WORK_LIST, (machine, *moments, job, steps), strict=True))
    if changes := report.changes:
        done, kept = set(changes.done.tolist()), changes.problem.kept.tolist()
        found["by now"] = [
            "done" if one in done else "begun" if held else None for one, held in enumerate(kept)
        ]
    if shop.unit:
        found[shop.unit] = (schedule.duration_ticks / schedule.ticks_per_unit).tolist()
    found["changeover"] = [setup or None for setup in report.setups.tolist()]
    due = [wording.due_moment(shop, job.due) for job in schedule.jobs]
    late = [Lateness(job.tardiness) if job.tardiness else None for job in schedule.jobs]
    urgency = {"due": columns.by_operation(shop, due), "late by": columns.by_operation(shop, late)}
    details = columns.descriptive(shop, taken=found | urgency)
    telling = [title for title, values in details.items() if len(set(values)) > 2] or [*details]
    return found | {title: details[title] for title in telling[:_FIRST_DETAILS]} | urgency | details


def _without_empty_columns(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> Listing:
    filled = [any(value is not None for value in column) for column in zip(*rows, strict=True)]
    return Listing([*compress(titles, filled)], [[*compress(row, filled)] for row in rows])


def sheet_titles(machines: Iterable[Name]) -> Sequence[str]:
    """Excel wants short titles without certain signs, which differ in more than case."""
    taken = {"history", *map(str.casefold, OWN_SHEETS)}
    titles = []
    for machine in machines:
        name = f"Machine {machine}" if isinstance(machine, int) else machine
        name = re.sub(r"[\\/*?:\[\]'\x00-\x1f\ufffe\uffff]", "_", name).strip() or "Machine"
        title, copy = name[:_LONGEST_TITLE], 1
        while title.casefold() in taken:
            copy += 1
            title = f"{name[: _LONGEST_TITLE - 6]} ({copy})"
        taken.add(title.casefold())
        titles.append(title)
    return titles
