"""Gantt charts in files, chosen by suffix."""

from typing import TYPE_CHECKING, cast

from jaxjsp.plot import figures
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix
from jaxjsp.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GANTT_SUFFIXES = (*figures.PICTURE_SUFFIXES, ".html")


def gantt(schedule: Schedule, *, critical_path: bool = False, ax: "Axes | None" = None) -> "Figure":
    """The chart on a new figure, or on the axes `ax` of a caller's figure."""
    from matplotlib.axes import Axes

    from jaxjsp.plot.picture import Chart

    if ax is None:
        return Chart(schedule, critical_path).figure()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    Chart(schedule, critical_path).draw_on(ax)
    return cast("Figure", ax.get_figure(root=True))


def write_gantt(plan: Schedule | Report, path: PathLike, critical_path: bool = False) -> None:
    report = plan if isinstance(plan, Report) else Report(plan)
    suffix = known_suffix(path, GANTT_SUFFIXES)
    if suffix == ".html":
        from jaxjsp.plot import page

        with atomic_write(path) as file:
            file.write(page.html(report, critical_path).encode())
    elif suffix == ".pdf":
        from jaxjsp.plot.picture import Chart

        figures.save_pages(Chart(report.schedule, critical_path).pages(), path)
    else:
        figures.save_figure(gantt(report.schedule, critical_path=critical_path), path)
