"""The report as one HTML page that holds Plotly itself, and so needs no network."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from html import escape
from importlib.resources import files
from string import Template

from plotly.offline import get_plotlyjs

from jaxjsp.plot.bars import CLOSED, INK, LATE, SETUP, title
from jaxjsp.plot.page_data import chart_data
from jaxjsp.shop.names import printable
from jaxjsp.shop.report import tables, wording
from jaxjsp.shop.report.figures import Order, Report
from jaxjsp.shop.report.waits import Wait
from jaxjsp.shop.report.wording import Line
from jaxjsp.support.phrases import counted

_SCRIPTS = ("page_traces.js", "page.js")
_MOST_CAUSES = 4  # listed for one late order, beside closed hours and its own work
_HANDLING = (
    "Point at a bar for its times, and click it to follow its order. "
    "Drag to zoom, and double-click to zoom out."
)
_NIGHTS = " Nights in which every machine is closed are left out."
_DUE = " A diamond marks the due time, and a red line the time past it."
_PAGER = (
    '<p id="pager"><button id="earlier">Previous</button> <button id="later">Next</button> '
    '<span id="place"></span></p>'
)


def html(report: Report, critical_path: bool) -> str:
    folder = files("jaxjsp.plot")
    sections = [
        (heading.lower().replace(" ", "-"), heading, body)
        for heading, body in _sections(report, critical_path)
    ]
    data = json.dumps(chart_data(report, critical_path), separators=(",", ":"))
    return Template(folder.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=_text(title(report.schedule)),
        figures=_lines(report.headlines, 'id="figures"'),
        remarks=_lines(report.remarks, 'class="lines"'),
        links=" ".join(f'<a href="#{anchor}">{heading}</a>' for anchor, heading, _ in sections),
        sections="\n".join(
            f'<section id="{a}"><h2>{heading}</h2>\n{body}</section>' for a, heading, body in sections
        ),
        plan=data.replace("<", r"\u003c"),  # or a name such as </script> would end the element
        plotly=get_plotlyjs(),
        script="".join(folder.joinpath(name).read_text(encoding="utf-8") for name in _SCRIPTS),
    )


def _sections(report: Report, critical_path: bool) -> Iterator[tuple[str, str]]:
    """Each section's heading and its HTML."""
    shop = report.shop
    advice = _HANDLING + (_NIGHTS if shop.start and shop.calendar_index.all() else "")
    yield "By machine", f'<p>{advice}</p>{_key(report, critical_path)}<div id="machine-chart"></div>'
    advice = "Each machine has a colour." + (_DUE if shop.has_due.any() else "")
    yield "By order", f'<p>{advice}</p>{_PAGER}<div id="order-chart"></div>'
    if report.changes:
        lines = _lines(report.changes.in_words(), 'class="lines"')
        yield "Changes", lines + _listing(report, tables.moves(report.changes))
    if report.late_orders:
        rows = [_late_order(report, order) for order in report.late_orders]
        titles = ["Order", "Due", "Finish", "Late by", "What it waited for, from the start of the plan"]
        yield "Late orders", _table(titles, rows)
    yield "Orders", _listing(report, tables.orders(report))
    yield "Machine load", _listing(report, tables.machine_loads(report))


def _key(report: Report, critical_path: bool) -> str:
    """What the marks in the chart by machine mean, as far as it has them."""
    marks = [
        (report.late_orders, f"background:{LATE}", "late order"),
        (report.setups.any(), f"background:{SETUP}", "changeover"),
        (report.shop.calendar_index.any(), f"background:{CLOSED}", "closed"),
        (critical_path, f"outline:1.5px solid {INK}", "critical path"),
    ]
    entries = (f'<i style="{style}"></i>{meaning}' for is_drawn, style, meaning in marks if is_drawn)
    return f'<p class="key">{" ".join(entries)}</p>'


def _lines(lines: Sequence[Line], attributes: str) -> str:
    items = (
        f"<div><dt>{_text(label.capitalize())}</dt><dd>{_text(text)}</dd></div>" for label, text in lines
    )
    return f"<dl {attributes}>{''.join(items)}</dl>" if lines else ""


def _late_order(report: Report, order: Order) -> str:
    shop, waits = report.shop, report.waits[order.job]
    if len(rest := waits[_MOST_CAUSES:-2]) > 1:
        others = Wait(counted(len(rest), "shorter wait"), sum(wait.time for wait in rest))
        waits = [*waits[:_MOST_CAUSES], others, *waits[-2:]]
    items = "".join(
        f"<li><span>{wording.span(shop, time)}</span> {_text(cause)}</li>" for cause, time in waits
    )
    times = [wording.as_text(wording.due_moment(shop, order.due)), wording.when(shop, order.finish)]
    late = f'<span class="late">{wording.span(shop, order.lateness)}</span>'
    return _row([_text(order.name), *times, late, f"<ul>{items}</ul>"], order.job)


def _listing(report: Report, table: tables.Listing) -> str:
    def cell(value: object) -> str:
        if isinstance(value, tables.Share):
            return f'<meter value="{value:.3f}"></meter> {value:.0%}'
        if isinstance(value, tables.Lateness):
            return f'<span class="late">{wording.span(report.shop, float(value))}</span>'
        return wording.as_text(value) if isinstance(value, date | float | None) else _text(value)

    jobs: Sequence[int | None] = table.jobs or [None] * len(table.rows)
    rows = [_row([*map(cell, row)], job) for row, job in zip(table.rows, jobs, strict=True)]
    return _table(table.titles, rows) if rows else ""


def _table(titles: Sequence[str], rows: Iterable[str]) -> str:
    header = "".join(f"<th>{_text(title)}</th>" for title in titles)
    return f'<div class="scroll"><table><thead><tr>{header}</tr></thead>\n{"".join(rows)}</table></div>'


def _row(cells: list[str], job: int | None) -> str:
    """A row of cells that are HTML already. One about a job takes part in the search."""
    if job is not None:
        cells = [f"<button>{cells[0]}</button>", *cells[1:]]
    tag = "<tr>" if job is None else f'<tr data-job="{job}">'
    return tag + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n"


def _text(value: object) -> str:
    return escape(printable(value))
