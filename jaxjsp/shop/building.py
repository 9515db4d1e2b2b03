"""From a shop's description to the arrays of an `Instance`, in ticks that the kernels can hold."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import resolution
from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.description import Description, columns
from jaxjsp.shop.resolution import Resolution
from jaxjsp.shop.times import FARTHEST, MAX_TICKS, Exact, from_ticks
from jaxjsp.support.errors import InputError, log

_QUEUEING = 4  # a plan rarely takes longer than this many times its busiest machine and its longest job


def instance_fields(shop: Description) -> dict[str, Any]:
    routes = shop.routes
    jobs, operations = len(routes.job_names), len(routes.job)
    grid = _resolution(shop)
    option_ticks, release = grid.lengths(routes.option_time), grid.ticks(shop.release.values())
    _refuse_large_times(shop, grid, option_ticks, release)
    if grid.rounded:
        log.warning("times have too many decimals, and were rounded to steps of 1/%d", grid.ticks_per_unit)
    calendars, calendar_index = _calendars(shop, grid)
    setups = [(*key, ticks) for key, ticks in zip(shop.setups, grid.ticks(shop.setups.values()), strict=True)]
    return {
        "job_names": routes.job_names,
        "machine_names": shop.machine_names,
        "job": np.array(routes.job, np.int32),
        "ticks_per_unit": grid.ticks_per_unit,
        **_options(shop, grid, option_ticks, [calendars[i] for i in calendar_index]),
        "release_ticks": _spread(shop.release, release, jobs),
        "due_ticks": _spread(shop.due, grid.ticks(shop.due.values()), jobs),
        "has_due": _flags(shop.due, jobs),
        **_weights(shop),
        "links": np.array(shop.links, np.int32).reshape(-1, 2),
        "family_names": shop.family_names,
        "family": np.array(shop.family, np.int32),
        "wait_ticks": _spread(routes.wait, grid.ticks(routes.wait.values()), operations),
        "unbroken": _flags(routes.unbroken, operations),
        "setups": np.array(sorted(row for row in setups if row[-1]), np.int64).reshape(-1, 4),
        "calendars": calendars,
        "calendar_index": np.array(calendar_index, np.int32),
        "unit": shop.clock.unit,
        "start": shop.clock.start,
        "rounded": grid.rounded,
        "step_labels": tuple(map(routes.label.get, range(operations))),
        "step_details": columns(routes.details, operations),
        "job_details": columns(shop.job_details, jobs),
    }


def _spread(values: Mapping[int, object], ticks: Sequence[int], size: int) -> NDArray[np.int64]:
    """An array that holds `ticks` at the keys of `values`, and 0 elsewhere."""
    array = np.zeros(size, np.int64)
    array[list(values)] = ticks
    return array


def _flags(indices: Iterable[int], size: int) -> NDArray[np.bool_]:
    flags = np.zeros(size, bool)
    flags[list(indices)] = True
    return flags


def _is_classic(shop: Description) -> bool:
    routes = shop.routes
    rules = routes.wait, shop.due, shop.links, shop.setups, shop.closed, shop.shifts
    return len(routes.option_time) == len(routes.job) and not any(rules)


def _resolution(shop: Description) -> Resolution:
    routes = shop.routes
    weekly = [time for shifts in shop.shifts.values() for shift in shifts for time in shift]
    closed = [time for intervals in shop.closed.values() for interval in intervals for time in interval]
    work = sum(routes.option_time) if _is_classic(shop) else _likely_length(shop)
    return resolution.choose(
        lengths=[*routes.option_time, *routes.wait.values(), *shop.setups.values()],
        instants=[*shop.release.values(), *shop.due.values(), *weekly, *closed],
        span=max(shop.release.values(), default=0) + work,
        base=math.lcm(*{time.denominator for time in weekly}),
    )


def _likely_length(shop: Description) -> Exact:
    """A generous guess at a plan's length. A bound that held for any order would be far too long."""
    routes = shop.routes
    choices = Counter(routes.option_operation)
    longest_setup: dict[int, Exact] = {}
    for (machine, _, _), time in shop.setups.items():
        longest_setup[machine] = max(time, longest_setup.get(machine, 0))
    longest = max([*routes.option_time, *routes.wait.values(), *longest_setup.values()])
    if longest > MAX_TICKS:
        return longest

    machines = np.array([shop.machine_index[name] for name in routes.option_machine])
    setup, stretch = np.zeros(len(shop.machine_names)), np.ones(len(shop.machine_names))
    setup[list(longest_setup)] = [float(time) for time in longest_setup.values()]
    for one, shifts in shop.shifts.items():
        stretch[one] = max(shop.clock.week / sum(end - begin for begin, end in shifts), 1)
    share = (np.array(routes.option_time, float) + setup[machines]) * stretch[machines]
    share /= [choices[one] for one in routes.option_operation]
    per_job = np.bincount(np.array(routes.job)[routes.option_operation], share)
    for one, wait in routes.wait.items():
        per_job[routes.job[one]] += float(wait)
    length = _QUEUEING * (np.bincount(machines, share).max() + per_job.max())
    return max(Fraction(length), longest, 2 * shop.clock.week if shop.shifts else 0)


def _refuse_large_times(
    shop: Description, grid: Resolution, durations: list[int], release: list[int]
) -> None:
    routes = shop.routes
    if _is_classic(shop):
        rule = f"the durations and the latest release time must add up to at most {MAX_TICKS:,}"
        largest = sum(durations) + max(release, default=0)
    else:
        rule = f"no time may be more than {MAX_TICKS:,}"
        others = [*routes.wait.values(), *shop.setups.values(), shop.clock.week if shop.shifts else 0]
        largest = max(*durations, *release, *grid.ticks(others))
    if largest > MAX_TICKS or grid.ticks_per_unit > resolution.FINEST:
        raise InputError(_too_large(shop, rule, grid.ticks_per_unit))
    for job, time in shop.due.items():
        if not -FARTHEST <= time * grid.ticks_per_unit <= FARTHEST:
            raise InputError(f"job {routes.job_names[job]!r}: the due time is too far from time 0")


def _named_times(shop: Description) -> Iterator[tuple[Exact, str | int]]:
    """Each time that must fit the kernels, with its place or the operation that it belongs to."""
    routes = shop.routes
    yield from zip(routes.option_time, routes.option_operation, strict=True)
    yield from ((time, operation) for operation, time in routes.wait.items())
    for job, time in shop.release.items():
        yield time, f"the release time of job {routes.job_names[job]!r}"
    for (machine, _, _), time in shop.setups.items():
        yield time, f"a setup of machine {shop.machine_names[machine]!r}"
    if shop.shifts:
        yield shop.clock.week, "a week"


def _too_large(shop: Description, rule: str, ticks_per_unit: int) -> str:
    def show(time: Exact, place: str | int) -> str:
        where = place if isinstance(place, str) else shop.routes.place(place)
        return f"{Decimal(time.numerator) / time.denominator:g} ({where})"

    times = list(_named_times(shop))
    largest = show(*max(times, key=lambda pair: pair[0]))
    if ticks_per_unit == 1:
        return (
            f"times are too large for 32-bit kernels: {rule}. The largest is {largest}. Use a coarser unit."
        )
    finest = show(*max(times, key=lambda pair: pair[0].denominator))
    return (
        f"times have too many decimals, or are too large, for 32-bit kernels: {rule} times their finest "
        f"decimal step. The finest is {finest} and the largest {largest}. Round to fewer decimals."
    )


def _calendars(shop: Description, grid: Resolution) -> tuple[tuple[Calendar, ...], list[int]]:
    """The distinct calendars, of which the first is always open, and each machine's index among them."""

    def in_ticks(intervals: list[tuple[Exact, Exact]]) -> list[tuple[int, int]]:
        ticks = [min(tick, FARTHEST) for tick in grid.ticks(time for pair in intervals for time in pair)]
        return list(zip(ticks[::2], ticks[1::2], strict=True))

    distinct = {Calendar(): 0}
    index = [0] * len(shop.machine_names)
    for machine in sorted(shop.closed.keys() | shop.shifts.keys()):
        shifts = in_ticks(shop.shifts.get(machine, []))
        if shifts and all(begin == end for begin, end in shifts):
            raise InputError(f"machine {shop.machine_names[machine]!r} never opens: its shifts are too short")
        period = grid.ticks([shop.clock.week])[0] if shifts else 0
        calendar = Calendar(in_ticks(shop.closed.get(machine, [])), shifts, period)
        index[machine] = distinct.setdefault(calendar, len(distinct))
    return tuple(distinct), index


def _options(
    shop: Description, grid: Resolution, option_ticks: list[int], calendars: list[Calendar]
) -> dict[str, NDArray]:
    """Each step's machines in order, without those on which it could never run unbroken, and its fastest."""
    routes = shop.routes
    operation, ticks = np.array(routes.option_operation), np.array(option_ticks, np.int64)
    machine = np.array([shop.machine_index[name] for name in routes.option_machine], np.int32)
    opening = np.array([calendar.longest_opening for calendar in calendars])[machine]
    fits = (ticks <= opening) | ~_flags(routes.unbroken, len(routes.job))[operation]
    counts = np.bincount(operation[fits], minlength=len(routes.job))
    if not counts.all():
        option = routes.option_operation.index(int(counts.argmin()))
        duration, longest = (from_ticks(times[option], grid.ticks_per_unit) for times in (ticks, opening))
        raise InputError(
            f"{routes.place(int(counts.argmin()))} is unbroken and fits no opening: it takes {duration} on "
            f"machine {routes.option_machine[option]!r}, which is open for at most {longest} at a time"
        )
    operation, machine, ticks = operation[fits], machine[fits], ticks[fits]
    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    by_machine, fastest = np.lexsort((machine, operation)), np.lexsort((machine, ticks, operation))
    return {
        "option_offsets": offsets,
        "option_machine": machine[by_machine],
        "option_ticks": ticks[by_machine],
        "machine": machine[fastest[offsets[:-1]]],
        "duration_ticks": ticks[fastest[offsets[:-1]]],
    }


def _weights(shop: Description) -> dict[str, Any]:
    names = shop.routes.job_names
    weights = [shop.weight.get(job, 1) for job in range(len(names))]
    grid = resolution.choose(weights, [], span=sum(weights))
    whole = grid.lengths(weights)
    if max(whole) > FARTHEST or grid.ticks_per_unit > resolution.FINEST:
        heaviest = names[whole.index(max(whole))]
        raise InputError(f"job {heaviest!r}: the weight makes costs too large to hold. Use smaller weights.")
    common = math.gcd(grid.ticks_per_unit, *whole)
    return {"weight": np.array(whole, np.int64) // common, "weight_scale": grid.ticks_per_unit // common}
