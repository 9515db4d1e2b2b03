"""A start time for every operation of a shop, known to be valid."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop import checker, orders
from jaxjsp.shop.instance import Instance, Name
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, Time, from_ticks
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError, InvalidSchedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Operation(NamedTuple):
    """One step of a job, placed in time. `step` is its place in the route, from 0."""

    job: Name
    step: int
    machine: Name
    start: Time
    end: Time


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """A schedule that has passed the checker: no other can be constructed."""

    instance: Instance
    start_ticks: NDArray[np.int64]
    """[operations]"""
    ticks_per_unit: int
    """The instance's, or a multiple of it where a file's start times are finer than the shop's times."""

    def __post_init__(self) -> None:
        start = np.asarray(self.start_ticks)
        if start.shape != (self.instance.num_operations,) or start.dtype.kind not in "iu":
            raise InputError(f"a schedule needs {self.instance.num_operations} start times in whole ticks")
        scale, remainder = divmod(self.ticks_per_unit, self.instance.ticks_per_unit)
        if scale < 1 or remainder:
            raise InputError(f"ticks_per_unit must be a multiple of {self.instance.ticks_per_unit}")
        longest = max(self.instance.duration_ticks.max(), self.instance.release_ticks.max(), 1)
        if max(int(start.max()), -int(start.min()), int(longest) * scale) > MAX_SCHEDULE_TICKS:
            raise InputError(
                "the start times are too large, or have too many decimals, to be checked exactly"
            )
        start = start.astype(np.int64)  # a copy, which no caller can change after the check
        start.setflags(write=False)
        object.__setattr__(self, "start_ticks", start)
        if violations := checker.violations(self.instance, start, self.ticks_per_unit):
            raise InvalidSchedule(violations)

    @classmethod
    def from_positions(cls, instance: Instance, positions: ArrayLike) -> Self:
        """The earliest-start schedule for the machine orders in `positions`, a row of a population."""
        return cls(instance, orders.earliest_starts(instance, positions), instance.ticks_per_unit)

    @property
    def positions(self) -> NDArray[np.int32]:
        """[operations] the place on the machine among steps of positive length; 0 for a step of length 0."""
        return orders.positions_by(self.instance, self.start_ticks)

    @property
    def end_ticks(self) -> NDArray[np.int64]:
        scale = self.ticks_per_unit // self.instance.ticks_per_unit
        return self.start_ticks + self.instance.duration_ticks * scale

    @property
    def makespan(self) -> Time:
        return from_ticks(self.end_ticks.max(), self.ticks_per_unit)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """Job by job, each in route order, in the user's names and units."""
        shop, unit = self.instance, self.ticks_per_unit
        columns = shop.job, shop.step, shop.machine, self.start_ticks, self.end_ticks
        return tuple(
            Operation(
                shop.job_names[job],
                step,
                shop.machine_names[machine],
                from_ticks(start, unit),
                from_ticks(end, unit),
            )
            for job, step, machine, start, end in zip(*(column.tolist() for column in columns), strict=True)
        )

    def write(self, path: PathLike) -> None:
        """Save as .csv, .json or .xlsx. The file appears whole or not at all."""
        from jaxjsp.formats import write_schedule

        write_schedule(self, path)

    def plot(self, path: PathLike | None = None, *, critical_path: bool = False) -> "Figure":
        """A Gantt chart as a Matplotlib figure. With `path`, also saved as .png, .svg, .pdf or .html."""
        from jaxjsp.plot import gantt, write_gantt

        if path is not None:
            write_gantt(self, path, critical_path)
        return gantt(self, critical_path=critical_path)

    def _repr_html_(self) -> str:
        from jaxjsp.plot import notebook_html

        return notebook_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self.instance, self.operations) == (
            other.instance,
            other.operations,
        )

    def __hash__(self) -> int:
        return hash((self.instance, self.makespan))

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance!r}, makespan {self.makespan}>"
