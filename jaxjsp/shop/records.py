"""A schedule from what a file claims about each operation. Every false claim is a violation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jaxjsp.shop import checker
from jaxjsp.shop.instance import Instance, Name
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, MAX_TICKS, exact, from_ticks
from jaxjsp.support.errors import InputError, InvalidSchedule

_ROUNDING = 10**13  # a time within one part in this many of a tick is that tick, printed as a float


class Record(NamedTuple):
    """The machine and the end follow from the shop, so they may be left out."""

    job: Name
    step: int
    machine: Name | None
    start: int | float
    end: int | float | None

    def __str__(self) -> str:
        machine = "" if self.machine is None else f" on machine {self.machine!r}"
        times = f"from {self.start}" if self.end is None else f"{self.start} to {self.end}"
        return f"job {self.job!r} step {self.step}{machine} ({times})"


def schedule_from_records(instance: Instance, records: Sequence[Record]) -> Schedule:
    placed, violations = _match(instance, records)
    starts = {operation: _ticks(instance, record.start) for operation, record in placed.items()}
    scale = math.lcm(*{start.denominator for start in starts.values()})
    if any(
        not -MAX_SCHEDULE_TICKS < time * scale < MAX_SCHEDULE_TICKS for time in (MAX_TICKS, *starts.values())
    ):
        raise InputError("the start times are too large, or have too many decimals, to be checked exactly")
    start = np.zeros(instance.num_operations, np.int64)
    start[list(starts)] = [int(time * scale) for time in starts.values()]
    present = np.isin(np.arange(instance.num_operations), list(placed))

    violations += _false_claims(instance, placed, starts)
    violations += [
        f"{checker.label(instance, operation)} is missing" for operation in np.flatnonzero(~present).tolist()
    ]
    if violations:
        raise InvalidSchedule(
            violations + checker.violations(instance, start, instance.ticks_per_unit * scale, present)
        )
    return Schedule(instance, start, instance.ticks_per_unit * scale)


def _match(instance: Instance, records: Sequence[Record]) -> tuple[dict[int, Record], list[str]]:
    """Each operation's record, and a violation for every other record."""
    bounds = np.searchsorted(instance.job, np.arange(instance.num_jobs + 1)).tolist()
    routes = {job: range(bounds[j], bounds[j + 1]) for j, job in enumerate(instance.job_names)}
    placed: dict[int, Record] = {}
    violations = []
    for record in records:
        if record.job not in routes:
            violations.append(f"{record} belongs to a job that the shop does not have")
        elif not 0 <= record.step < len(route := routes[record.job]):
            violations.append(f"{record} is not in the job's route, whose steps are 0 to {len(route) - 1}")
        elif route[record.step] in placed:
            violations.append(f"{record} repeats {placed[route[record.step]]}")
        else:
            placed[route[record.step]] = record
    return placed, violations


def _false_claims(
    instance: Instance, placed: dict[int, Record], starts: dict[int, int | Fraction]
) -> Iterator[str]:
    machines, durations = instance.machine.tolist(), instance.duration_ticks.tolist()
    for operation, record in placed.items():
        machine, duration = instance.machine_names[machines[operation]], durations[operation]
        if record.machine is not None and record.machine != machine:
            yield f"{record} belongs on machine {machine!r}"
        if record.end is not None and _ticks(instance, record.end) != starts[operation] + duration:
            yield f"{record} must have the duration {from_ticks(duration, instance.ticks_per_unit)}"


def _ticks(instance: Instance, time: int | float) -> int | Fraction:
    ticks = exact(time, "a time") * instance.ticks_per_unit
    if isinstance(ticks, Fraction) and abs(ticks - round(ticks)) * _ROUNDING <= abs(ticks):
        return round(ticks)
    return ticks
