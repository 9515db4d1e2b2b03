"""The Gantt chart as one HTML page that holds Plotly itself, and so needs no network."""

from html import escape
from importlib.resources import files
from string import Template

import numpy as np
import plotly.graph_objects as go

from jaxjsp.plot.bars import INK, Bars, job_colours, short, title
from jaxjsp.shop.instance import printable
from jaxjsp.shop.schedule import Schedule

_MOST_LABELS = 5000  # Plotly measures every label on every zoom
_CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
}


def html(schedule: Schedule, critical_path: bool) -> str:
    shop = schedule.instance
    colours = job_colours(shop.num_jobs)
    figure = go.Figure(_trace(schedule, Bars.of(schedule, critical_path), colours), _layout(schedule))
    buttons = (
        f'<button aria-pressed="false"><i style="background:{colour}"></i>{escape(printable(job))}</button>'
        for job, colour in zip(shop.job_names, colours, strict=True)
    )
    return Template(files("jaxjsp.plot").joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title(schedule)),
        key="Outlined bars are on the critical path." if critical_path else "",
        chart=figure.to_html(config=_CONFIG, include_plotlyjs=True, full_html=False, div_id="chart"),
        jobs="\n".join(buttons),
    )


def _text(name: object) -> str:
    """Plotly draws some tags, and knows the entities for < > & but not those for quotes."""
    return escape(printable(name), quote=False)


def _trace(schedule: Schedule, bars: Bars, colours: list[str]) -> go.Bar:
    operations = [schedule.operations[operation] for operation in bars.operation]
    return go.Bar(
        orientation="h",
        base=bars.start.tolist(),
        x=bars.length.tolist(),
        y=bars.machine.tolist(),
        width=0.76,
        customdata=bars.job.tolist(),
        marker={
            "color": bars.job,  # numbers on a scale of the jobs' colours: a list of colours is slow to check
            "colorscale": [*zip(np.linspace(0, 1, len(colours) + 1), [*colours, INK], strict=True)],
            "cmin": 0,
            "cmax": len(colours),
            "line": {"color": INK, "width": np.where(bars.critical, 2, 0.2).tolist()},
        },
        unselected={"marker": {"opacity": 0.12}, "textfont": {"color": "#bbb"}},
        text=[_text(short(op.job)) for op in operations] if len(operations) <= _MOST_LABELS else None,
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        textfont={"color": INK},
        hoverinfo="text",
        hovertext=[
            f"<b>Job {_text(op.job)}</b>, step {op.step}<br>"
            f"Machine {_text(op.machine)}<br>{op.start} to {op.end}"
            for op in operations
        ],
    )


def _layout(schedule: Schedule) -> go.Layout:
    machines = schedule.instance.machine_names
    return go.Layout(
        template="none",
        height=110 + len(machines) * (50 if len(machines) <= 10 else 28),
        margin={"l": 60, "r": 20, "t": 34, "b": 60},
        font={"family": "system-ui, sans-serif", "color": INK},
        hovermode="closest",
        hoverlabel={"bgcolor": "white", "bordercolor": INK, "font": {"color": INK}},
        uniformtext={"mode": "hide", "minsize": 10},
        xaxis={
            "title": {"text": "Time", "standoff": 8},
            "range": [0, 1.005 * schedule.makespan or 1],
            "exponentformat": "none",
        },
        yaxis={
            "title": {"text": "Machine", "standoff": 14},
            "tickvals": [*range(len(machines))],
            "ticktext": [_text(short(machine)) for machine in machines],
            "range": [len(machines) - 0.5, -0.5],
            "ticklabelstandoff": 6,
            "automargin": True,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
    )
