"""An earlier plan, matched to a shop that may have changed since."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from jaxjsp.shop.clock import SECONDS, Clock
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name
from jaxjsp.shop.records import Record
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Exact, as_ticks
from jaxjsp.support.errors import InputError, log
from jaxjsp.support.phrases import listing


class OldPlan(NamedTuple):
    """A plan as a file gives it. It need not match any shop."""

    steps: Sequence[Record]
    unit: str | None = None
    start: dt.datetime | None = None
    begun: Collection[tuple[Name, str]] = ()
    """The job and label of each step of which the new shop holds only the work that is left."""

    @classmethod
    def of(cls, keep: object) -> "OldPlan":
        if isinstance(keep, OldPlan):
            return keep
        if not isinstance(keep, Schedule):
            raise InputError(f"keep must be a Schedule, such as an earlier result's, not {keep!r}")
        shop = keep.instance
        steps = [Record(*step, label) for step, label in zip(keep.operations, shop.step_labels, strict=True)]
        return cls(steps, shop.unit, shop.start)


class OldStep(NamedTuple):
    """A step of the old plan, in the shop's ticks from the shop's time 0. It may lie between two ticks."""

    machine: Name | None
    start: Exact
    end: Exact
    partly_done: bool = False

    def scaled(self, factor: int) -> "OldStep":
        return self._replace(start=self.start * factor, end=self.end * factor) if factor > 1 else self


def match(shop: Instance, plan: OldPlan, now: Exact) -> dict[int, OldStep]:
    """The old plan's step for each operation that has one. `now` is in ticks."""
    per_unit, offset = _conversion_to_ticks(shop, plan)

    def in_ticks(time: object) -> Exact:
        ticks = as_ticks(time, per_unit.numerator)
        return offset + (ticks if per_unit.denominator == 1 else Fraction(ticks, per_unit.denominator))

    by_job = defaultdict(list)
    for record in plan.steps:
        by_job[str(record.job)].append(record)
    partly_done = {(str(job), label) for job, label in plan.begun}
    matched = {}
    for job, name in enumerate(map(str, shop.job_names)):
        if records := sorted(by_job.get(name, []), key=lambda record: record.step):
            route = range(shop.first_operation[job], shop.last_operation[job] + 1)
            starts = [in_ticks(record.start) for record in records]
            for one, i in _match_route(shop, route, records, sum(start < now for start in starts)):
                end = starts[i] if records[i].end is None else in_ticks(records[i].end)
                is_begun = (name, shop.step_labels[one]) in partly_done
                matched[one] = OldStep(records[i].machine, starts[i], end, is_begun)
    if by_job and not matched:
        jobs = listing([repr(records[0].job) for records in by_job.values()], most=3)
        log.warning("the shop has no step of the kept plan, whose jobs are %s", jobs)
    return matched


def machine_named(shop: Instance, operation: int, name: Name | None) -> int:
    """The index of the step's machine with that name, or `NONE`."""
    machines = shop.machines_of(operation)
    if name is None and len(machines) == 1:
        return machines[0]
    return next((machine for machine in machines if str(shop.machine_names[machine]) == str(name)), NONE)


def conversion(clock: Clock, shop: Instance) -> tuple[Fraction, Fraction]:
    """The shop's units in one of a plan's, and that plan's time 0 in the shop's time."""
    factor = Fraction(SECONDS[clock.unit], SECONDS[shop.unit]) if clock.unit and shop.unit else Fraction(1)
    return factor, Fraction(shop.time_of(clock.start) if clock.start and shop.start else 0)


def _conversion_to_ticks(shop: Instance, plan: OldPlan) -> tuple[Exact, Exact]:
    """The shop's ticks in one of the plan's units, and the plan's time 0 in the shop's ticks."""
    unit = plan.unit or shop.unit
    clock = Clock.checked(unit, plan.start if unit else None)
    factor, offset = (value * shop.ticks_per_unit for value in conversion(clock, shop))
    return factor, int(offset) if offset.denominator == 1 else offset


def _match_route(shop: Instance, route: range, records: list[Record], started: int) -> list[tuple[int, int]]:
    """Pairs of an operation and the index of its record. The first `started` records begin before now."""
    old, new = [record.label for record in records], [shop.step_labels[one] for one in route]
    if all(None not in labels and len(set(labels)) == len(labels) for labels in (old, new)):
        index = {label: i for i, label in enumerate(old)}
        return [(one, index[label]) for one, label in zip(route, new, strict=True) if label in index]

    [(step, count)] = Counter(record.step for record in records).most_common(1)
    if count > 1:
        raise InputError(f"the kept plan has job {records[0].job!r} step {step} more than once")

    def without_the_first(lost: int) -> list[tuple[int, int]]:
        places = [record.step - lost for record in records]
        return [(route[place], i) for i, place in enumerate(places) if 0 <= place < len(route)]

    lost = records[-1].step + 1 - len(route)
    if 0 < lost <= started:  # the shop may have lost steps because they are done
        pairs = without_the_first(lost)
        if all(machine_named(shop, one, records[i].machine) != NONE for one, i in pairs):
            return pairs
    return without_the_first(0)
