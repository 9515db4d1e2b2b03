"""A schedule in a notebook: its chart and its first operations."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

from jaxjsp.plot.bars import title
from jaxjsp.plot.figures import render
from jaxjsp.plot.output import gantt
from jaxjsp.shop.names import printable
from jaxjsp.shop.schedule import Operation, Schedule

_ROWS = 10
_MOST_BARS = 20_000  # a larger chart would hold up every cell that ends in a schedule


def notebook_html(schedule: Schedule) -> str:
    shop = schedule.instance
    chart = ""
    if shop.num_operations <= _MOST_BARS:
        picture = b64encode(render(gantt(schedule), "png")).decode()
        chart = f'<img alt="Gantt chart" style="max-width:100%" src="data:image/png;base64,{picture}">'
    rows = [
        _row("th", Operation._fields),
        *(_row("td", operation) for operation in schedule.operations[:_ROWS]),
    ]
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'  # or the notebook would typeset a name such as $a$
        f"<p><b>{escape(title(schedule))}</b>, lower bound {shop.lower_bound}</p>{chart}"
        f"<table>{''.join(rows)}</table>"
        f"<p>{len(rows) - 1} of {shop.num_operations:,} operations</p></div>"
    )


def _row(tag: str, values: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(printable(value))}</{tag}>" for value in values) + "</tr>"
