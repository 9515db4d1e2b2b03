"""What the page's script needs to draw a plan, as plain lists and dictionaries."""

from collections.abc import Mapping, Sequence
from typing import Any

from jaxjsp.plot import labels
from jaxjsp.plot.bars import (
    CLOSED,
    INK,
    LATE,
    SETUP,
    Bars,
    axis_title,
    closed_times,
    extent,
    job_colours,
    nights,
)
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.names import printable
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.report.machines import display_order

_MOST_DETAILS = 6  # in a bar's tooltip; the search knows all


def chart_data(report: Report, critical_path: bool) -> dict[str, Any]:
    """Times are in the shop's unit. `about` holds a tooltip's lines, and `words` what the search looks in."""
    schedule, shop, closed = report.schedule, report.shop, closed_times(report.schedule)
    return {
        "timeZero": shop.start and shop.start.isoformat(),
        "millisecondsPerUnit": shop.unit and 1000 * SECONDS[shop.unit],
        "axisTitle": axis_title(schedule),
        "extent": extent(schedule),
        "closed": [intervals.tolist() for intervals in closed],
        "nights": nights(shop, closed).tolist(),
        "colours": {"ink": INK, "late": LATE, "setup": SETUP, "closed": f"{CLOSED}d9"},
        "labelLengths": labels.LENGTHS,
        "order": [order.job for order in report.orders],
        "machines": _machines(report),
        "jobs": _jobs(report),
        "bars": _bars(report, Bars.of(schedule, critical_path)),
    }


def _machines(report: Report) -> list[dict[str, Any]]:
    """In the order of the chart's rows."""
    shop = report.shop
    order = display_order(shop)
    names = [shop.machine_names[machine] for machine in order]
    return [
        {**look, "calendar": calendar}
        for look, calendar in zip(_names_and_colours(names), shop.calendar_index[order].tolist(), strict=True)
    ]


def _jobs(report: Report) -> list[dict[str, Any]]:
    shop, jobs = report.shop, []
    for look, order in zip(_names_and_colours(shop.job_names), sorted(report.orders), strict=True):
        about, words = _details(shop.job_details, order.job)
        if order.due is not None:
            late = f", late by {wording.span(shop, order.lateness)}" if order.lateness else ""
            about.append(f"Due {wording.as_text(wording.due_moment(shop, order.due))}{late}")
        times = {"start": order.start, "finish": order.finish, "due": order.due, "late": order.lateness > 0}
        jobs.append({**look, **times, "about": about, "words": words})
    return jobs


def _bars(report: Report, bars: Bars) -> dict[str, Any]:
    """A list for each field, with an entry for each bar."""
    shop, operations = report.shop, bars.operation.tolist()
    details = [_details(shop.step_details, operation) for operation in operations]
    for (about, _), setup in zip(details, report.setups[bars.operation].tolist(), strict=True):
        if setup:
            about.append(f"After a changeover of {wording.span(shop, setup)}")
    return {
        "job": bars.job.tolist(),
        "row": bars.row.tolist(),
        "start": bars.start.tolist(),
        "end": bars.end.tolist(),
        "setupStart": bars.setup_start.tolist(),
        "critical": bars.critical.astype(int).tolist(),
        "label": [printable(shop.label_of(operation)) for operation in operations],
        "about": [about for about, _ in details],
        "words": [words for _, words in details],
    }


def _names_and_colours(names: Sequence[object]) -> list[dict[str, Any]]:
    return [
        {"name": printable(name), "short": labels.short(name), "labels": shortened, "colour": colour}
        for name, shortened, colour in zip(
            names, labels.shortened(names), job_colours(len(names)), strict=True
        )
    ]


def _details(columns: Mapping[str, Sequence[object]], index: int) -> tuple[list[str], list[str]]:
    """The tooltip's lines and the search's words for one row of descriptive columns."""
    filled = {title: values[index] for title, values in columns.items() if values[index] not in (None, "")}
    lines = [f"{labels.short(title)}: {labels.short(value, 60)}" for title, value in filled.items()]
    return lines[:_MOST_DETAILS], [printable(value) for value in filled.values()]
