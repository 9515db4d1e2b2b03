"""A machine and a start time for every operation of a shop, known to be valid."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop import checker, open_time, orders
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name
from jaxjsp.shop.objective import OBJECTIVES, Terms, term_scales
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, TOO_FINE, Time, from_ticks
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError, InvalidSchedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Operation(NamedTuple):
    """One step of a job, placed in time. `step` is its place in the route, from 0."""

    job: Name
    step: int
    machine: Name
    start: Time
    end: Time


class Job(NamedTuple):
    """How a job fares. It is finished when its last step has ended and that step's wait is over."""

    job: Name
    finish: Time
    due: Time | None
    tardiness: Time
    """By how much the finish is after the due time, or 0. The weight is not in it."""
    weight: int | float


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Schedule:
    """A schedule that has passed the checker: no other can be constructed."""

    instance: Instance
    start_ticks: NDArray[np.int64]
    """[operations]"""
    ticks_per_unit: int
    """The instance's, or a multiple of it where the start times are finer than the shop's times."""
    machine: NDArray[np.int32]
    """[operations] the chosen machine, as an index into the instance's `machine_names`."""

    def __init__(
        self,
        instance: Instance,
        start_ticks: ArrayLike,
        ticks_per_unit: int,
        machine: ArrayLike | None = None,
    ) -> None:
        start = np.asarray(start_ticks)
        if start.shape != (instance.num_operations,) or start.dtype.kind not in "iu":
            raise InputError(f"a schedule needs {instance.num_operations} start times in whole ticks")
        if max(int(start.max()), -int(start.min())) > MAX_SCHEDULE_TICKS:
            raise InputError(TOO_FINE)
        start = _frozen(start.astype(np.int64))  # a copy, which no caller can change after the check
        chosen = _frozen(orders.checked_machines(instance, machine))
        vars(self).update(instance=instance, start_ticks=start, ticks_per_unit=ticks_per_unit, machine=chosen)
        if violations := checker.violations(self.shop_in_ticks, start, ticks_per_unit, machine=chosen):
            raise InvalidSchedule(violations)

    @classmethod
    def from_positions(
        cls, instance: Instance, positions: ArrayLike, machine: ArrayLike | None = None
    ) -> Self:
        """The earliest-start schedule for the machine orders in `positions`, a row of a population.

        `machine` holds each operation's index into `machine_names`. By default each is on its fastest.
        """
        start = orders.earliest_starts(instance, positions, machine)
        return cls(instance, start, instance.ticks_per_unit, machine)

    @property
    def makespan(self) -> Time:
        """The time at which the last job is finished."""
        return from_ticks(self.finish_ticks.max(), self.ticks_per_unit)

    @property
    def costs(self) -> dict[str, Time]:
        """The value of each objective."""
        values = map(from_ticks, self.terms, term_scales(self.shop_in_ticks))
        return dict(zip(OBJECTIVES, values, strict=True))

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        """Each job's finish and tardiness, in the user's names and units."""
        shop, unit = self.shop_in_ticks, self.ticks_per_unit
        return tuple(
            Job(
                name,
                from_ticks(self.finish_ticks[job], unit),
                from_ticks(shop.due_ticks[job], unit) if shop.has_due[job] else None,
                from_ticks(self.tardiness_ticks[job], unit),
                from_ticks(shop.weight[job], shop.weight_scale),
            )
            for job, name in enumerate(shop.job_names)
        )

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """Job by job, each in route order, in the user's names and units."""
        shop, unit = self.instance, self.ticks_per_unit
        columns = shop.job, shop.step, self.machine, self.start_ticks, self.end_ticks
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

    @property
    def positions(self) -> NDArray[np.int32]:
        """[operations] the place on the machine among steps of positive length; 0 for a step of length 0."""
        return orders.positions_by(self.instance, self.start_ticks, self.machine)

    @property
    def order(self) -> NDArray[np.intp]:
        """The operations by start, each after all that it waits for."""
        job_rank = np.argsort(self.instance.job_order)
        return np.lexsort((job_rank[self.instance.job], self.start_ticks))

    @cached_property
    def shop_in_ticks(self) -> Instance:
        """The instance, with its times in this schedule's ticks."""
        return self.instance.in_ticks(self.ticks_per_unit)

    @cached_property
    def duration_ticks(self) -> NDArray[np.int64]:
        """[operations] the open time that each step takes on its machine."""
        return _frozen(self.shop_in_ticks.durations_on(self.machine))

    @cached_property
    def end_ticks(self) -> NDArray[np.int64]:
        """[operations]"""
        return _frozen(
            open_time.ends(self.shop_in_ticks, self.machine, self.start_ticks, self.duration_ticks)
        )

    @cached_property
    def finish_ticks(self) -> NDArray[np.int64]:
        """[jobs]"""
        return _frozen((self.end_ticks + self.shop_in_ticks.wait_ticks)[self.instance.last_operation])

    @cached_property
    def tardiness_ticks(self) -> NDArray[np.int64]:
        """[jobs]"""
        shop = self.shop_in_ticks
        return _frozen(np.maximum(self.finish_ticks - shop.due_ticks, 0) * shop.has_due)

    @cached_property
    def previous_on_machine(self) -> NDArray[np.intp]:
        """[operations] `NONE` for a machine's first step and for a step of length 0."""
        return _frozen(orders.machine_predecessors(self.instance, self.start_ticks, self.machine))

    @cached_property
    def setup_ticks(self) -> NDArray[np.int64]:
        """[operations] the setup before each step."""
        shop, previous = self.shop_in_ticks, self.previous_on_machine
        before = np.where(previous == NONE, NONE, shop.family[previous])
        return _frozen(shop.setup_ticks(self.machine, before, shop.family) * (self.duration_ticks > 0))

    @property
    def setup_start_ticks(self) -> NDArray[np.int64]:
        """[operations] the latest start of each setup. Where there is none, it is the step's own start."""
        worked = open_time.open_before(self.shop_in_ticks, self.machine, self.start_ticks) - self.setup_ticks
        start = open_time.open_tick(self.shop_in_ticks, self.machine, worked)
        return np.where(self.setup_ticks > 0, start, self.start_ticks)

    @cached_property
    def terms(self) -> Terms:
        """The five objectives in ticks and whole weights, as Python's integers, which never overflow."""
        shop = self.shop_in_ticks
        weight = shop.weight.astype(object)
        return Terms(
            makespan=int(self.finish_ticks.max()),
            tardiness=int(weight @ self.tardiness_ticks),
            late_jobs=int(weight @ (self.tardiness_ticks > 0)),
            flow_time=int(weight @ (self.finish_ticks - shop.release_ticks)),
            setup_time=sum(self.setup_ticks.tolist()),
        )

    def write(self, path: PathLike) -> None:
        """Save as .csv, .json or .xlsx. The file appears whole or not at all."""
        from jaxjsp.formats import write_schedule

        write_schedule(self, path)

    def plot(
        self, path: PathLike | None = None, *, critical_path: bool = False, ax: "Axes | None" = None
    ) -> "Figure":
        """A Gantt chart as a Matplotlib figure: a new one, or that of the axes `ax`, on which it is drawn.

        With `path`, the chart alone is also saved as .png, .svg, .pdf or .html.
        """
        from jaxjsp.plot import gantt, write_gantt

        if path is not None:
            write_gantt(self, path, critical_path)
        return gantt(self, critical_path=critical_path, ax=ax)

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


def _frozen(array: NDArray) -> NDArray:
    array.setflags(write=False)
    return array
