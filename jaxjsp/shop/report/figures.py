"""The figures of a schedule that every report opens with."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.shop.report import machines, wording
from jaxjsp.shop.report.changes import Changes
from jaxjsp.shop.report.waits import WORK, Wait, Waits
from jaxjsp.shop.report.wording import Line
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time, from_ticks
from jaxjsp.support.phrases import counted


class Order(NamedTuple):
    job: int
    name: Name
    start: Time
    finish: Time
    due: Time | None
    lateness: Time
    """0 for an order that is on time."""


@dataclass(frozen=True)
class Report:
    """A schedule, with remarks on how its shop was read and the changes from the plan that it replaces."""

    schedule: Schedule
    remarks: Sequence[Line] = ()
    changes: Changes | None = None

    @property
    def shop(self) -> Instance:
        return self.schedule.instance

    @cached_property
    def orders(self) -> list[Order]:
        """The late orders, the latest first, and then the others as they finish."""
        starts = self.schedule.start_ticks[self.shop.first_operation].tolist()
        unit = self.schedule.ticks_per_unit
        orders = [
            Order(index, job.job, from_ticks(start, unit), job.finish, job.due, job.tardiness)
            for index, (job, start) in enumerate(zip(self.schedule.jobs, starts, strict=True))
        ]
        return sorted(orders, key=lambda order: (-order.lateness, order.finish))

    @property
    def late_orders(self) -> list[Order]:
        return [order for order in self.orders if order.lateness]

    @cached_property
    def setups(self) -> NDArray[np.number]:
        """[operations] the changeover before each step, in the shop's unit."""
        ticks, unit = self.schedule.setup_ticks, self.schedule.ticks_per_unit
        return ticks if unit == 1 else ticks / unit

    @cached_property
    def loads(self) -> list[machines.Load]:
        return machines.loads(self.schedule)

    @property
    def bottleneck(self) -> machines.Load:
        return max(self.loads, key=lambda load: load.share)

    @cached_property
    def waits(self) -> dict[int, list[Wait]]:
        """Where the time of each late job went."""
        now = round(self.changes.now * self.schedule.ticks_per_unit) if self.changes else 0
        waits = Waits(self.schedule, now)
        return {order.job: waits.of(order.job) for order in self.late_orders}

    def longest_wait(self, order: Order) -> str:
        """What a late order waited for most, in words."""
        if not order.lateness:
            return ""
        cause, time = next(iter(self.waits[order.job]), Wait(WORK, 0))
        if cause == WORK:
            return "nothing: its work does not fit before it is due"
        return f"{cause.partition(', behind ')[0]} ({wording.span(self.shop, time)})"

    @property
    def headlines(self) -> list[Line]:
        shop, schedule = self.shop, self.schedule
        lines = [("Orders", f"{shop.num_jobs:,}, with {counted(shop.num_operations, 'step')}")]
        if shop.has_due.any():
            lines.append(("Late orders", self.lateness_in_words))
        if shop.start is None:
            lines.append(("Makespan", wording.amount(shop, schedule.makespan)))
        else:
            lines.append(("First start", wording.when(shop, min(order.start for order in self.orders))))
            lines.append(("Last finish", wording.when(shop, schedule.makespan)))
        lines.append(("Bottleneck", self.bottleneck_in_words))
        if count := int((schedule.setup_ticks > 0).sum()):
            total = wording.amount(shop, schedule.costs["setup_time"])
            lines.append(("Changeovers", f"{count:,}, which take {total}"))
        return lines

    @property
    def lateness_in_words(self) -> str:
        if not (late := self.late_orders):
            return "none"
        total = from_ticks(sum(self.schedule.tardiness_ticks.tolist()), self.schedule.ticks_per_unit)
        return f"{len(late):,}, by {wording.span(self.shop, total)}{' in all' if late[1:] else ''}"

    @property
    def bottleneck_in_words(self) -> str:
        load = self.bottleneck
        return f"{wording.machine_name(self.shop, load.machine)}, busy for {load.share:.0%} of its open time"
