"""What both kinds of Gantt chart draw: a bar per step of positive length, coloured by job."""

import colorsys
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.critical_path import critical_path
from jaxjsp.shop.instance import printable
from jaxjsp.shop.schedule import Schedule

INK = "#1a1a1a"

_PALETTE = "#7fb2e0 #f6ab62 #8ccb86 #ee8d8d #b9a0dc #e6d36a #7dd2cd #f0a9d2 #bf9f85 #bcc0c6"
_GOLDEN_TURN = 0.381966  # successive hues stay far apart, however many there are


class Bars(NamedTuple):
    operation: NDArray[np.intp]
    job: NDArray[np.int32]
    machine: NDArray[np.int32]
    start: NDArray[np.float64]
    length: NDArray[np.float64]
    critical: NDArray[np.bool_]

    @classmethod
    def of(cls, schedule: Schedule, mark_critical: bool) -> Self:
        shop = schedule.instance
        timed = np.flatnonzero(shop.duration_ticks > 0)
        return cls(
            operation=timed,
            job=shop.job[timed],
            machine=shop.machine[timed],
            start=schedule.start_ticks[timed] / schedule.ticks_per_unit,
            length=shop.duration_ticks[timed] / shop.ticks_per_unit,
            critical=np.isin(timed, critical_path(schedule) if mark_critical else []),
        )


def job_colours(count: int) -> list[str]:
    """Colours light enough for dark labels."""
    if count <= len(palette := _PALETTE.split()):
        return palette[:count]
    shades = (
        colorsys.hls_to_rgb(j * _GOLDEN_TURN % 1, (0.68, 0.78, 0.86)[j % 3], 0.62) for j in range(count)
    )
    return ["#" + bytes(round(255 * part) for part in shade).hex() for shade in shades]


def title(schedule: Schedule) -> str:
    name = short(schedule.instance.name, 60)
    return f"{name}: makespan {schedule.makespan}" if name else f"Makespan {schedule.makespan}"


def short(name: object, longest: int = 32) -> str:
    """A name cut in the middle, since similar names tend to differ at one end."""
    text = printable(name)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
