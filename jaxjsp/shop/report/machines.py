"""The machines of a schedule: the order in which to show them, their queues and their loads."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time, from_ticks


class Load(NamedTuple):
    """What one machine does between the plan's first start and its end."""

    machine: int
    steps: int
    work: Time
    setups: Time
    open_time: Time

    @property
    def share(self) -> float:
        """The part of its open time in which the machine works or is being set up."""
        return (self.work + self.setups) / self.open_time if self.open_time else 0.0


def display_order(shop: Instance) -> list[int]:
    """The machines in the order in which work flows through the shop.

    Machines whose names differ only from their first digit on stay together, with Lathe 2 before Lathe 10.
    """
    route_length = np.bincount(shop.job)[shop.job]
    progress = ((shop.step + 0.5) / route_length)[shop.option_operation]
    uses = np.bincount(shop.option_machine, minlength=shop.num_machines)
    total_progress = np.bincount(shop.option_machine, progress, minlength=shop.num_machines)
    groups = defaultdict(list)
    for machine, name in enumerate(shop.machine_names):
        groups[re.split(r"[0-9]", str(name), maxsplit=1)[0].casefold()].append(machine)

    def mean_progress(group: list[int]) -> float:
        return total_progress[group].sum() / uses[group].sum() if uses[group].any() else 1.0

    def natural(machine: int) -> list[str]:
        parts = re.split(r"([0-9]+)", str(shop.machine_names[machine]).casefold())
        return [part.zfill(30) if part.isdigit() else part for part in parts]

    return [m for group in sorted(groups.values(), key=mean_progress) for m in sorted(group, key=natural)]


def queues(schedule: Schedule) -> list[NDArray[np.intp]]:
    """Each machine's operations in order of time."""
    order = np.lexsort((schedule.end_ticks, schedule.start_ticks, schedule.machine))
    return np.split(order, np.searchsorted(schedule.machine[order], range(1, schedule.instance.num_machines)))


def first_start(schedule: Schedule) -> int:
    """The tick at which the plan's first step or setup begins."""
    return int(schedule.setup_start_ticks.min())


def loads(schedule: Schedule) -> list[Load]:
    """The load of each machine, in `display_order`."""
    shop, unit = schedule.shop_in_ticks, schedule.ticks_per_unit
    begin, end = first_start(schedule), int(schedule.finish_ticks.max())
    open_ticks = [calendar.worked(end) - calendar.worked(begin) for calendar in shop.calendars]
    by_machine = queues(schedule)
    return [
        Load(
            machine,
            steps=len(by_machine[machine]),
            work=from_ticks(schedule.duration_ticks[by_machine[machine]].sum(), unit),
            setups=from_ticks(schedule.setup_ticks[by_machine[machine]].sum(), unit),
            open_time=from_ticks(open_ticks[shop.calendar_index[machine]], unit),
        )
        for machine in display_order(shop)
    ]
