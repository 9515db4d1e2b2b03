"""The tables that both the workbook and the page show, as rows of plain values."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.report.changes import Changes
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.report.wording import due_moment, moment

_MOST_DETAILS = 3  # of the user's own columns beside an order; the work lists have all


class Share(float):
    """A number to show as a percentage."""


class Lateness(float):
    """The time by which an order is late, in the shop's unit, to show in red."""


class Listing(NamedTuple):
    titles: Sequence[str]
    rows: Sequence[Sequence[object]]
    """Text, numbers, dates, and None for an empty cell."""
    jobs: Sequence[int] = ()
    """The job that each row is about, where rows are about jobs."""


def with_unit(title: str, shop: Instance) -> str:
    return f"{title} ({shop.unit})" if shop.unit else title


def time_title(title: str, shop: Instance) -> str:
    """The title of a column of `moment`s, which need their unit only if they are not dates."""
    return title if shop.start else with_unit(title, shop)


def orders(report: Report) -> Listing:
    shop, listed = report.shop, report.orders
    details = [*_order_details(shop).items()][:_MOST_DETAILS]
    columns: list[tuple[str, Sequence[object]]] = [
        ("Order", [order.name for order in listed]),
        *((title, [values[order.job] for order in listed]) for title, values in details),
        (time_title("Start", shop), [moment(shop, order.start) for order in listed]),
        (time_title("Finish", shop), [moment(shop, order.finish) for order in listed]),
    ]
    if shop.has_due.any():
        columns += [
            (time_title("Due", shop), [due_moment(shop, order.due) for order in listed]),
            ("Late by", [Lateness(order.lateness) if order.lateness else None for order in listed]),
        ]
    if report.late_orders:
        columns.append(("Waited longest for", [report.longest_wait(order) for order in listed]))
    return _of_columns(columns, [order.job for order in listed])


def _order_details(shop: Instance) -> dict[str, Sequence[object]]:
    """The descriptive columns of the orders, and those of the steps that only tell orders apart."""
    details: dict[str, Sequence[object]] = dict(shop.job_details)
    for title, values in shop.step_details.items():
        firsts = [values[operation] for operation in shop.first_operation.tolist()]
        is_constant = all(
            value in (None, firsts[job]) for value, job in zip(values, shop.job.tolist(), strict=True)
        )
        if is_constant and len(set(firsts)) > 1:
            details.setdefault(title, firsts)
    return details


def machine_loads(report: Report) -> Listing:
    shop, loads = report.shop, report.loads
    columns: list[tuple[str, Sequence[object]]] = [
        ("Machine", [shop.machine_names[load.machine] for load in loads]),
        ("Steps", [load.steps for load in loads]),
        (with_unit("Work", shop), [load.work for load in loads]),
    ]
    if report.setups.any():
        columns.append((with_unit("Changeovers", shop), [load.setups for load in loads]))
    columns += [
        (with_unit("Open", shop), [load.open_time for load in loads]),
        ("Load", [Share(load.share) for load in loads]),
    ]
    return _of_columns(columns)


def moves(changes: Changes) -> Listing:
    shop, rows = changes.schedule.instance, []
    for move in changes.moves:
        now = changes.schedule.operations[move.operation]
        was = shop.machine_names[move.old_machine] if move.old_machine >= 0 else None
        starts = moment(shop, move.old_start), moment(shop, now.start)
        rows.append((now.job, shop.label_of(move.operation), was, now.machine, *starts))
    titles = (
        "Order",
        "Step",
        "Old machine",
        "Machine",
        time_title("Old start", shop),
        time_title("Start", shop),
    )
    return Listing(titles, rows, [int(shop.job[move.operation]) for move in changes.moves])


def _of_columns(columns: Sequence[tuple[str, Sequence[object]]], jobs: Sequence[int] = ()) -> Listing:
    titles, values = zip(*columns, strict=True)
    return Listing(titles, list(zip(*values, strict=True)), jobs)
