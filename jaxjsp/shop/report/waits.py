"""Where an order's time went between its release and its finish."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxjsp.shop.report.machines import first_start, queues
from jaxjsp.shop.report.wording import machine_name
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time, from_ticks
from jaxjsp.support.phrases import listing

WORK = "its own work"
CLOSED = "closed hours"

_MOST_NAMED = 3  # of the orders ahead in a queue


class Wait(NamedTuple):
    cause: str
    time: Time


class Waits:
    """Splits the time of any job of one schedule by cause. The parts add up to the whole."""

    def __init__(self, schedule: Schedule, now: int = 0) -> None:
        """Free time before the tick `now` was past when the plan was made, so nothing could use it."""
        self._schedule, self._shop, self._now = schedule, schedule.shop_in_ticks, now
        self._begin = first_start(schedule)
        self._start, self._end = schedule.start_ticks, schedule.end_ticks
        self._queues = [queue[schedule.duration_ticks[queue] > 0] for queue in queues(schedule)]
        self._queue_ends = [self._end[queue] for queue in self._queues]
        self._earlier_jobs = defaultdict(list)
        for earlier, later in self._shop.links.tolist():
            self._earlier_jobs[later].append(earlier)

    def of(self, job: int) -> list[Wait]:
        """The job's waits since the plan's first start, the longest first, then closed hours and work."""
        shop, finish = self._shop, self._schedule.finish_ticks
        ticks: Counter[str] = Counter()
        ready = max(self._begin, int(shop.release_ticks[job]))
        ticks["its release"] = ready - self._begin
        earlier = max(self._earlier_jobs[job], key=finish.__getitem__, default=None)
        if earlier is not None and finish[earlier] > ready:
            ticks[f"order {shop.job_names[earlier]}, which comes before it"] = finish[earlier] - ready
            ready = int(finish[earlier])
        for operation in range(shop.first_operation[job], shop.last_operation[job] + 1):
            for cause, time in self._of_step(operation, ready):
                ticks[cause] += time
            ready = int(self._end[operation] + shop.wait_ticks[operation])
        causes = sorted(+ticks, key=lambda cause: (cause == WORK, cause == CLOSED, -ticks[cause]))
        return [Wait(cause, from_ticks(ticks[cause], self._schedule.ticks_per_unit)) for cause in causes]

    def _of_step(self, operation: int, ready: int) -> Iterator[tuple[str, int]]:
        """The time from the step's being `ready` until the job can go on."""
        schedule, shop = self._schedule, self._shop
        machine, duration = schedule.machine[operation], int(schedule.duration_ticks[operation])
        start, end = int(self._start[operation]), int(self._end[operation])
        yield WORK, duration
        yield f"the wait after step {shop.label_of(operation)}", int(shop.wait_ticks[operation])
        if not duration:
            yield "a later start than it needs", start - ready
            return

        worked, name = shop.calendars[shop.calendar_index[machine]].worked, machine_name(shop, machine)
        open_time = worked(start) - worked(ready)
        yield CLOSED, end - ready - open_time - duration

        first, place = np.searchsorted(self._queue_ends[machine], [ready, start], side="right")
        ahead = self._queues[machine][first:place]
        queue = 0
        if len(ahead):  # the first of them may have been running already, or been set up earlier
            head = ahead[0]
            whole = int((schedule.duration_ticks[ahead] + schedule.setup_ticks[ahead]).sum())
            began = worked(int(self._start[head])) - int(schedule.setup_ticks[head])
            queue = whole - max(0, worked(ready) - began)
            yield f"the queue at {name}, behind {self._orders(ahead)}", queue
        setup = min(int(schedule.setup_ticks[operation]), open_time - queue)
        yield f"the changeover on {name}", setup

        idle = open_time - queue - setup
        past = min(idle, max(0, worked(min(self._now, start)) - worked(ready)))
        yield "time that was past when the plan was made", past
        if shop.unbroken[operation]:
            yield f"an opening on {name} that is long enough for step {shop.label_of(operation)}", idle - past
        else:
            yield f"{name}, which stood idle for the orders planned ahead of it", idle - past

    def _orders(self, operations: np.ndarray) -> str:
        """The orders of these operations, those that held the machine longest first."""
        longest_first = operations[np.argsort(-self._schedule.duration_ticks[operations], kind="stable")]
        jobs = dict.fromkeys(self._shop.job[longest_first].tolist())
        return listing([self._shop.job_names[job] for job in jobs], most=_MOST_NAMED)
