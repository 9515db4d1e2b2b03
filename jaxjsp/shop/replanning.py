"""An earlier plan, matched to a shop that may have changed since, and the part of it that is kept."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import checker, open_time
from jaxjsp.shop.clock import SECONDS, Clock
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE, Name
from jaxjsp.shop.records import Record
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Exact, as_ticks
from jaxjsp.shop.timing import Machines
from jaxjsp.support.errors import InputError, listing


class OldPlan(NamedTuple):
    """A plan as a file gives it. It need not match any shop."""

    steps: Sequence[Record]
    unit: str | None = None
    start: dt.datetime | None = None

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


def match(shop: Instance, plan: OldPlan, now: Exact) -> dict[int, OldStep]:
    """The old plan's step for each operation that has one. `now` is in ticks."""
    factor, offset = _conversion(shop, plan)

    def in_ticks(record: Record) -> OldStep:
        times = record.start, record.start if record.end is None else record.end
        ticks = (as_ticks(time, factor.numerator) for time in times)
        start, end = (
            offset + (one if factor.denominator == 1 else Fraction(one, factor.denominator)) for one in ticks
        )
        return OldStep(record.machine, start, end)

    by_job = defaultdict(list)
    for record in plan.steps:
        by_job[str(record.job)].append(record)
    matched = {}
    for job, name in enumerate(shop.job_names):
        if records := sorted(by_job.get(str(name), []), key=lambda record: record.step):
            route = range(shop.first_operation[job], shop.last_operation[job] + 1)
            steps = [in_ticks(record) for record in records]
            begun = sum(step.start < now for step in steps)
            matched.update({one: steps[i] for one, i in _match_route(shop, route, records, begun)})
    return matched


def _conversion(shop: Instance, plan: OldPlan) -> tuple[Exact, Exact]:
    """The shop's ticks in one of the plan's units, and the plan's time 0 in the shop's ticks."""
    clock = Clock.checked(plan.unit or shop.unit, plan.start if plan.unit or shop.unit else None)
    ratio = Fraction(SECONDS[clock.unit], SECONDS[shop.unit]) if clock.unit and shop.unit else 1
    offset = shop.time_of(clock.start) * shop.ticks_per_unit if clock.start and shop.start else 0
    return ratio * shop.ticks_per_unit, int(offset) if offset.denominator == 1 else offset


def _match_route(
    shop: Instance, route: range, records: list[Record], begun: int
) -> Iterable[tuple[int, int]]:
    """Pairs of an operation and the index of its record."""
    if repeated := [step for step, count in Counter(record.step for record in records).items() if count > 1]:
        raise InputError(f"the kept plan has job {records[0].job!r} step {repeated[0]} more than once")
    old, new = [record.label for record in records], [shop.step_labels[one] for one in route]
    if all(None not in labels and len(set(labels)) == len(labels) for labels in (old, new)):
        index = {label: i for i, label in enumerate(old)}
        if pairs := [(one, index[label]) for one, label in zip(route, new, strict=True) if label in index]:
            return pairs

    lost = records[-1].step + 1 - len(route)
    from_the_start, from_the_end = (
        [
            (route[record.step - skip], i)
            for i, record in enumerate(records)
            if 0 <= record.step - skip < len(route)
        ]
        for skip in (0, lost)
    )
    if 0 < lost <= begun and all(_machine(shop, one, records[i].machine) != NONE for one, i in from_the_end):
        return from_the_end  # the shop has lost steps that are done
    return from_the_start


def _machine(shop: Instance, operation: int, name: Name | None) -> int:
    """The index of the step's machine with that name, or `NONE`."""
    machines = shop.option_machine[
        shop.option_offsets[operation] : shop.option_offsets[operation + 1]
    ].tolist()
    if name is None and len(machines) == 1:
        return machines[0]
    return next((machine for machine in machines if str(shop.machine_names[machine]) == str(name)), NONE)


@dataclass(frozen=True)
class Past:
    """What the old plan said of each operation, and which of them hold their machine and start."""

    old_machine: NDArray[np.int32]
    """[operations] `NONE` for a new step, and for one whose machine is no longer among its options."""
    old_start: NDArray[np.int64]
    old_end: NDArray[np.int64]
    known: NDArray[np.bool_]
    """[operations] whether the old plan has the step."""
    kept: NDArray[np.bool_]
    kept_start: NDArray[np.int64]
    kept_end: NDArray[np.int64]
    redone: NDArray[np.intp]
    """Operations that began before time 0 by the old plan, and are planned again from their beginning."""

    @classmethod
    def of(cls, shop: Instance, steps: dict[int, OldStep], now: Exact) -> Self:
        """`steps` and `now` are in the ticks of `shop`. A plan that contradicts the shop is refused."""
        size, operations = shop.num_operations, list(steps)
        machine, known, begun = np.full(size, NONE, np.int32), np.zeros(size, bool), np.zeros(size, bool)
        start, end = np.zeros(size, np.int64), np.zeros(size, np.int64)
        if any(max(abs(step.start), abs(step.end)) > 2**53 for step in steps.values()):
            raise InputError("the times of the kept plan are too far from time 0")
        known[operations] = True
        machine[operations] = [_machine(shop, one, step.machine) for one, step in steps.items()]
        start[operations] = [round(step.start) for step in steps.values()]
        end[operations] = [round(step.end) for step in steps.values()]
        begun[operations] = [step.start < now for step in steps.values()]

        kept = begun & (start >= 0)
        kept_start = np.where(kept, start, 0)
        for one, time in _running_at_time_0(shop, machine, start, end).items():
            kept[one], kept_start[one] = True, time
        _refuse_contradictions(shop, steps, kept, machine, kept_start)
        chosen = np.where(kept, machine, shop.machine)
        kept_end = open_time.ends(shop, chosen, kept_start, shop.durations_on(chosen)) * kept
        return cls(machine, start, end, known, kept, kept_start, kept_end, np.flatnonzero(begun & ~kept))


def _running_at_time_0(
    shop: Instance, machine: NDArray[np.int32], start: NDArray[np.int64], end: NDArray[np.int64]
) -> dict[int, int]:
    """The starts of the steps that go on first on their machines, because they were running at time 0.

    A step whose job the shop does not show as ready for it cannot have been running.
    """
    running = (start < 0) & (end > 0) & (machine != NONE) & (shop.release_ticks[shop.job] == 0)
    running[shop.precedences[:, 1]] = False
    if not running.any():
        return {}
    machines, duration = Machines(shop), shop.durations_on(machine).tolist()
    return {
        one: machines.run(one, int(machine[one]), duration[one], 0)[0]
        for one in np.flatnonzero(running).tolist()
    }


def _refuse_contradictions(
    shop: Instance,
    steps: dict[int, OldStep],
    kept: NDArray[np.bool_],
    machine: NDArray[np.int32],
    start: NDArray[np.int64],
) -> None:
    found = [
        f"{checker.step_label(shop, one)} began on machine {steps[one].machine!r}, "
        f"but {checker.where_it_belongs(shop, one)}"
        for one in np.flatnonzero(kept & (machine == NONE)).tolist()
    ]
    earlier, later = shop.precedences.T
    found += [
        f"{checker.step_label(shop, second)} has begun, "
        f"but {checker.step_label(shop, first)} comes before it and has not"
        for first, second in shop.precedences[kept[later] & ~kept[earlier]].tolist()
    ]
    placed = kept & (machine != NONE)
    if placed.any():
        found += checker.violations(
            shop, start, shop.ticks_per_unit, placed, np.where(placed, machine, shop.machine)
        )
    if found:
        raise InputError(f"the kept plan contradicts the shop: {listing(found, most=5, separator='; ')}")
