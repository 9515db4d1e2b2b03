"""Gantt charts in files, chosen by suffix."""

from typing import TYPE_CHECKING

from jaxjsp.plot import figures
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GANTT_SUFFIXES = (*figures.PICTURE_SUFFIXES, ".html")


def gantt(schedule: Schedule, *, critical_path: bool = False) -> "Figure":
    from jaxjsp.plot import picture

    return picture.draw(schedule, critical_path)


def write_gantt(schedule: Schedule, path: PathLike, critical_path: bool = False) -> None:
    if known_suffix(path, GANTT_SUFFIXES) == ".html":
        from jaxjsp.plot import page

        with atomic_write(path) as file:
            file.write(page.html(schedule, critical_path).encode())
    else:
        figures.save_figure(gantt(schedule, critical_path=critical_path), path)
