"""Lower bounds for real shops. Each drops some rules, and solves or bounds what is left."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.bounds import jackson
from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.names import NONE
from jaxjsp.shop.timing import Successors

if TYPE_CHECKING:
    from jaxjsp.shop.instance import Instance

_MOST_GROUPS = 200  # the groups of machines that are tried, since each looks at all the others


class _Visit(NamedTuple):
    """All the work of one job that only one machine can do."""

    job: int
    head: int
    work: int
    rest: int
    """The least time from the end of that work to the job's finish."""


class Relaxation:
    """A bound for each objective, under its name, in ticks and whole weights.

    A step's head is the earliest that it can start, and its tail the least time from its end to the
    makespan, if no step ever waits for a machine.
    """

    def __init__(self, shop: "Instance", ready: NDArray[np.int64], kept_machine: NDArray[np.int32]) -> None:
        self._shop, self._kept = shop, (kept_machine != NONE).tolist()
        self._calendars = [shop.calendars[index] for index in shop.calendar_index.tolist()]
        self._options = [
            options if kept == NONE else [option for option in options if option[0] == kept]
            for options, kept in zip(shop.options, kept_machine.tolist(), strict=True)
        ]
        self._work = [min(ticks for _, ticks in options) for options in self._options]
        self._job, self._wait = shop.job.tolist(), shop.wait_ticks.tolist()
        self._order = shop.operation_order
        self._successors = Successors(shop)
        self._head, done = self._heads(ready.tolist())
        self._finish = [done[last] for last in shop.last_operation.tolist()]

        self._groups: dict[frozenset[int], list[int]] = defaultdict(list)
        """The steps that surely take time, by the machines that can run them."""
        for one, options in enumerate(self._options):
            if self._work[one]:
                self._groups[frozenset(machine for machine, _ in options)].append(one)
        self._forced = {
            min(machines): steps for machines, steps in self._groups.items() if len(machines) == 1
        }
        """Each machine's steps that can run nowhere else."""

    @classmethod
    def of_shop(cls, shop: "Instance") -> Self:
        return cls(shop, shop.release_ticks[shop.job], np.full(shop.num_operations, NONE, np.int32))

    @cached_property
    def makespan(self) -> int:
        """The longest job, Jackson's preemptive schedule of each machine, and the load of each group."""
        head, work, tail = self._head, self._work, self._tails()
        bounds = [max(self._finish)]
        for steps in self._forced.values():
            bounds.append(jackson(sorted([head[one], work[one], tail[one]] for one in steps)))
        for machines, steps in self._machine_groups():
            done = _time_for(
                [self._calendars[machine] for machine in machines],
                begin=min(head[one] for one in steps),
                work=sum(work[one] for one in steps),
            )
            bounds.append(done + min(tail[one] for one in steps))
        for machine, setups in self._least_setups.items():
            steps = self._forced[machine]
            done = self._calendars[machine].end_at(setups + sum(work[one] for one in steps))
            bounds.append(done + min(tail[one] for one in steps))
        return max(bounds)

    @cached_property
    def tardiness(self) -> int:
        return self._sum_over_jobs(self._due, lambda lateness: max(lateness, 0), _least_tardiness)

    @cached_property
    def late_jobs(self) -> int:
        return self._sum_over_jobs(self._due, lambda lateness: int(lateness > 0), _fewest_late)

    @cached_property
    def flow_time(self) -> int:
        """A job's flow time is its tardiness if it is due at its release."""
        release = dict(enumerate(self._shop.release_ticks.tolist()))
        return self._sum_over_jobs(release, lambda lateness: lateness, _least_tardiness)

    @cached_property
    def setup_time(self) -> int:
        return sum(self._least_setups.values())

    def _heads(self, head: list[int]) -> tuple[list[int], list[int]]:
        """Each step's head, and the earliest end of its wait."""
        done, unbroken = [0] * len(head), self._shop.unbroken.tolist()
        for one in self._order:
            done[one] = self._wait[one] + min(
                _earliest_end(self._calendars[machine], head[one], ticks, unbroken[one])
                for machine, ticks in self._options[one]
            )
            for successor in self._successors.of(one):
                head[successor] = max(head[successor], done[one])
        return head, done

    def _tails(self) -> list[int]:
        tail = list(self._wait)
        for one in reversed(self._order):
            tail[one] += max(
                (self._work[later] + tail[later] for later in self._successors.of(one)), default=0
            )
        return tail

    def _machine_groups(self) -> Iterator[tuple[frozenset[int], list[int]]]:
        """Sets of machines, each with the steps that can run nowhere else."""
        largest = sorted(self._groups, key=lambda machines: -len(self._groups[machines]))[:_MOST_GROUPS]
        for machines in {*largest, frozenset().union(*self._groups)} - {frozenset()}:
            yield (
                machines,
                [one for group, steps in self._groups.items() if group <= machines for one in steps],
            )

    @cached_property
    def _least_setups(self) -> dict[int, int]:
        """A machine is set up at least once for each family that it must run, and only one can be first."""
        family = self._shop.family.tolist()
        possible = defaultdict(set)
        for one, options in enumerate(self._options):
            for machine, ticks in options:
                if ticks:
                    possible[machine].add(family[one])
        first, from_others = {}, defaultdict(list)
        for machine, before, after, ticks in self._shop.setups.tolist():
            if before == NONE:
                first[machine, after] = ticks
            elif before != after and before in possible[machine]:
                from_others[machine, after].append(ticks)

        least = {}
        for machine, steps in self._forced.items():
            total = saving = 0
            for one in {family[step] for step in steps}:
                as_first, listed = first.get((machine, one), 0), from_others[machine, one]
                all_listed = len(listed) == len(possible[machine]) - 1  # a missing pair costs nothing
                later = min(listed, default=as_first) if all_listed else 0
                total, saving = total + later, max(saving, later - as_first)
            least[machine] = total - saving
        return least

    @property
    def _due(self) -> dict[int, int]:
        return {job: int(self._shop.due_ticks[job]) for job in np.flatnonzero(self._shop.has_due).tolist()}

    @cached_property
    def _visits(self) -> dict[int, list[_Visit]]:
        shop = self._shop
        done = np.cumsum(np.array(self._work) + shop.wait_ticks)
        rest = (done[shop.last_operation[shop.job]] - done + shop.wait_ticks).tolist()
        visits = {}
        for machine, steps in self._forced.items():
            by_job: dict[int, _Visit] = {}
            for one in steps:
                if not self._kept[one]:
                    job = self._job[one]
                    _, head, work, _ = by_job.get(job, (job, self._head[one], 0, 0))
                    by_job[job] = _Visit(job, head, work + self._work[one], rest[one])
            visits[machine] = list(by_job.values())
        return visits

    def _sum_over_jobs(
        self,
        due: dict[int, int],
        penalty: Callable[[int], int],
        on_one_machine: Callable[[Calendar, int, list[int], list[int]], int],
    ) -> int:
        """What each job costs alone, plus the most that the queue at one machine must add to that."""
        weight = self._shop.weight.tolist()
        alone = {job: penalty(self._finish[job] - time) for job, time in due.items() if weight[job]}
        added = 0
        for machine, all_visits in self._visits.items():
            if visits := [visit for visit in all_visits if visit.job in alone]:
                together = on_one_machine(
                    self._calendars[machine],
                    min(visit.head for visit in visits),
                    [visit.work for visit in visits],
                    [due[visit.job] - visit.rest for visit in visits],
                )
                queueing = together - sum(alone[visit.job] for visit in visits)
                added = max(added, queueing * min(weight[visit.job] for visit in visits))
        return sum(weight[job] * cost for job, cost in alone.items()) + added


def _earliest_end(calendar: Calendar, ready: int, duration: int, unbroken: bool) -> int:
    if calendar.always_open or not duration:
        return ready + duration
    if unbroken and (start := calendar.fit(ready, duration)) is not None:
        return start + duration
    return calendar.end_at(calendar.worked(ready) + duration)


def _time_for(calendars: list[Calendar], begin: int, work: int) -> int:
    """The first time by which machines that start at `begin` can have shared out `work` among them."""
    target = work + sum(calendar.worked(begin) for calendar in calendars)
    low, high = begin, calendars[0].end_at(calendars[0].worked(begin) + work)
    while low < high:
        middle = (low + high) // 2
        if sum(calendar.worked(middle) for calendar in calendars) >= target:
            high = middle
        else:
            low = middle + 1
    return low


def _least_tardiness(calendar: Calendar, begin: int, work: list[int], due: list[int]) -> int:
    """The k-th job to end does so no sooner than the k shortest, and at best has the k-th due time."""
    ends = (calendar.end_at(calendar.worked(begin) + done) for done in accumulate(sorted(work)))
    return sum(max(end - time, 0) for end, time in zip(ends, sorted(due), strict=True))


def _fewest_late(calendar: Calendar, begin: int, work: list[int], due: list[int]) -> int:
    """Moore and Hodgson's rule: take jobs by due time, and drop the longest whenever one would be late."""
    on_time: list[int] = []
    worked = calendar.worked(begin)
    for time, ticks in sorted(zip(due, work, strict=True)):
        heapq.heappush(on_time, -ticks)
        worked += ticks
        if calendar.end_at(worked) > time:
            worked += heapq.heappop(on_time)
    return len(work) - len(on_time)
