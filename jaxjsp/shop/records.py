"""A schedule from what a file claims about each operation. Every false claim is a violation."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import checker, messages, open_time
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name, printable
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, MAX_TICKS, TOO_FINE, as_ticks
from jaxjsp.support.errors import InputError, InvalidSchedule
from jaxjsp.support.phrases import listing


class Record(NamedTuple):
    """The end follows from the shop and may be left out. So may the machine of a step that has only one."""

    job: Name
    step: int
    machine: Name | None
    start: int | float
    end: int | float | None
    label: str | None = None

    def in_words(self, shop: Instance) -> str:
        machine = "" if self.machine is None else f" on machine {self.machine!r}"
        start = messages.time_in_words(shop, self.start)
        times = (
            f"from {start}" if self.end is None else f"{start} to {messages.time_in_words(shop, self.end)}"
        )
        step = self.step if self.label is None else printable(self.label)
        return f"job {self.job!r} step {step}{machine} ({times})"


def schedule_from_records(instance: Instance, records: Sequence[Record]) -> Schedule:
    placed, violations = _match(instance, records)
    starts = [as_ticks(record.start, instance.ticks_per_unit) for record in placed.values()]
    scale = math.lcm(*{start.denominator for start in starts})
    if max([MAX_TICKS, *starts, -min(starts, default=0)]) * scale >= MAX_SCHEDULE_TICKS:
        raise InputError(TOO_FINE)
    shop = instance.in_ticks(instance.ticks_per_unit * scale)
    start = np.zeros(shop.num_operations, np.int64)
    start[list(placed)] = [int(time * scale) for time in starts]
    present = np.isin(np.arange(shop.num_operations), list(placed))

    machine, wrong_machines = _machines(shop, placed)
    judged = present & (machine != NONE)
    machine = np.where(judged, machine, shop.machine)
    violations += wrong_machines
    violations += _wrong_ends(shop, {one: placed[one] for one in placed if judged[one]}, machine, start)
    violations += [f"{messages.label(shop, one)} is missing" for one in np.flatnonzero(~present).tolist()]
    if violations:
        raise InvalidSchedule(
            violations + checker.violations(shop, start, shop.ticks_per_unit, judged, machine)
        )
    return Schedule(instance, start, shop.ticks_per_unit, machine)


def _match(instance: Instance, records: Sequence[Record]) -> tuple[dict[int, Record], list[str]]:
    """Each operation's record, and a violation for every other record."""
    bounds = np.searchsorted(instance.job, np.arange(instance.num_jobs + 1)).tolist()
    routes = {job: range(bounds[j], bounds[j + 1]) for j, job in enumerate(instance.job_names)}
    placed: dict[int, Record] = {}
    violations = []
    for record in records:
        if (route := routes.get(record.job)) is None:
            fault = "belongs to a job that the shop does not have"
        elif not 0 <= record.step < len(route):
            labels = listing([printable(instance.label_of(one)) for one in route])
            steps = f"0 to {len(route) - 1}" if record.label is None else labels
            fault = f"is not in the job's route, whose steps are {steps}"
        elif route[record.step] in placed:
            fault = f"repeats {placed[route[record.step]].in_words(instance)}"
        else:
            placed[route[record.step]] = record
            continue
        violations.append(f"{record.in_words(instance)} {fault}")
    return placed, violations


def _machines(shop: Instance, placed: dict[int, Record]) -> tuple[NDArray[np.int32], list[str]]:
    """Each operation's machine, or `NONE` where the record leaves it open, and the violations."""
    machine, violations = np.full(shop.num_operations, NONE, np.int32), []
    options = shop.options
    for operation, record in placed.items():
        allowed = {shop.machine_names[index]: index for index, _ in options[operation]}
        if record.machine in allowed:
            machine[operation] = allowed[record.machine]
            continue
        if len(allowed) == 1:
            machine[operation] = shop.machine[operation]
        if record.machine is not None or len(allowed) > 1:
            unnamed = "names no machine, and " if record.machine is None else ""
            belongs = messages.where_it_belongs(shop, operation)
            violations.append(f"{record.in_words(shop)} {unnamed}{belongs}")
    return machine, violations


def _wrong_ends(
    shop: Instance, placed: dict[int, Record], machine: NDArray[np.int32], start: NDArray[np.int64]
) -> Iterator[str]:
    duration = shop.durations_on(machine)
    end = open_time.ends(shop, machine, start, duration).tolist()
    for one, record in placed.items():
        if record.end is not None and as_ticks(record.end, shop.ticks_per_unit) != end[one]:
            length = messages.length_in_words(shop, duration[one])
            pauses = end[one] - start[one] > duration[one]
            rule = f"{record.in_words(shop)} must have the duration {length}{' in open time' * int(pauses)}"
            if pauses or shop.start:
                rule += f", and so end at {messages.tick_in_words(shop, end[one])}"
            yield rule
