"""A job shop: jobs, their routes over machines, and release times."""

import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import bounds, catalogue
from jaxjsp.shop.times import MAX_TICKS, Number, Time, exact, from_ticks
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

Name = str | int
Route = Iterable[tuple[Name, Number]]

_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")  # no schedule file could hold these


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A job shop. Build one with `from_jobs`, `from_matrices`, `jaxjsp.read` or `jaxjsp.load`.

    Operations are numbered job by job, each job in route order. Times are held exactly, as whole ticks.
    Two instances are equal when their names for jobs and machines, their routes and their times are.
    """

    name: str
    job_names: tuple[Name, ...]
    machine_names: tuple[Name, ...]
    job: NDArray[np.int32]
    """[operations] index into `job_names`."""
    machine: NDArray[np.int32]
    """[operations] index into `machine_names`."""
    duration_ticks: NDArray[np.int64]
    """[operations]"""
    release_ticks: NDArray[np.int64]
    """[jobs]"""
    ticks_per_unit: int
    step: NDArray[np.int32] = field(init=False)
    """[operations] the place in the job's route, from 0."""

    def __post_init__(self) -> None:
        step = np.arange(self.num_operations) - np.searchsorted(self.job, self.job)
        object.__setattr__(self, "step", step.astype(np.int32))
        for array in (self.job, self.machine, self.duration_ticks, self.release_ticks, self.step):
            array.setflags(write=False)

    @classmethod
    def from_jobs(
        cls,
        jobs: Iterable[Route] | Mapping[Name, Route],
        *,
        release: Iterable[Number] | Mapping[Name, Number] | None = None,
        name: str = "",
    ) -> Self:
        """A shop from one route of `(machine, duration)` pairs per job.

        Give `jobs` as a mapping to name them; in a list they are numbered from 0. `release` holds each
        job's earliest start: a list in the jobs' order, or a mapping in which missing jobs start at 0.
        """
        routes = _named_routes(jobs)
        job_names = tuple(routes)
        steps = [step for job, route in routes.items() for step in _steps(job, route)]
        machines, durations, places = zip(*steps, strict=True)
        machine_names = _machine_order(machines)
        index = {machine: i for i, machine in enumerate(machine_names)}
        job = np.cumsum(np.array(places) == 0, dtype=np.int32) - 1

        times = [*durations, *_release_times(release, job_names)]
        ticks_per_unit = math.lcm(*{time.denominator for time in times})
        ticks = [int(time * ticks_per_unit) for time in times]
        count = len(steps)
        if sum(ticks[:count]) + max(ticks[count:]) > MAX_TICKS or ticks_per_unit > 10**18:
            labels = [f"job {job_names[j]!r}, step {i}" for j, i in zip(job, places, strict=True)]
            labels += [f"the release time of job {job!r}" for job in job_names]
            raise InputError(_too_large(times, labels, ticks_per_unit))
        return cls(
            name=str(name),
            job_names=job_names,
            machine_names=machine_names,
            job=job,
            machine=np.array([index[machine] for machine in machines], np.int32),
            duration_ticks=np.array(ticks[:count], np.int64),
            release_ticks=np.array(ticks[count:], np.int64),
            ticks_per_unit=ticks_per_unit,
        )

    @classmethod
    def from_matrices(
        cls,
        *,
        machines: Iterable[Iterable[Name]],
        durations: Iterable[Iterable[Number]],
        release: Iterable[Number] | None = None,
        name: str = "",
    ) -> Self:
        """A shop from two arrays, or lists of lists, with a row per job and a column per step."""
        machine_rows, duration_rows = _rows(machines, "machines"), _rows(durations, "durations")
        if len(machine_rows) != len(duration_rows):
            raise InputError(f"machines has {len(machine_rows)} jobs but durations has {len(duration_rows)}")
        routes = []
        for job, (route, times) in enumerate(zip(machine_rows, duration_rows, strict=True)):
            if len(route) != len(times):
                raise InputError(f"job {job} has {len(route)} machines but {len(times)} durations")
            routes.append(zip(route, times, strict=True))
        return cls.from_jobs(routes, release=release, name=name)

    @property
    def num_jobs(self) -> int:
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        return len(self.job)

    @property
    def total_duration(self) -> Time:
        return from_ticks(self.duration_ticks.sum(), self.ticks_per_unit)

    @property
    def routes(self) -> dict[Name, list[tuple[Name, Time]]]:
        """Each job's `(machine, duration)` pairs, as `from_jobs` takes them."""
        routes: dict[Name, list[tuple[Name, Time]]] = {job: [] for job in self.job_names}
        for job, machine, ticks in np.stack([self.job, self.machine, self.duration_ticks], 1).tolist():
            step = self.machine_names[machine], from_ticks(ticks, self.ticks_per_unit)
            routes[self.job_names[job]].append(step)
        return routes

    @cached_property
    def lower_bound_ticks(self) -> int:
        return bounds.lower_bound(self.job, self.machine, self.duration_ticks, self.release_ticks)

    @property
    def lower_bound(self) -> Time:
        """No schedule is shorter: the longest job, or the preemptive one-machine bound."""
        return from_ticks(self.lower_bound_ticks, self.ticks_per_unit)

    @property
    def best_known(self) -> int | None:
        """The best published makespan, if this shop has exactly a bundled benchmark's content."""
        entry = catalogue.find(self._fingerprint)
        return entry.best_known if entry else None

    @cached_property
    def _fingerprint(self) -> str:
        """A digest of the routes and times. It ignores names, and so how machines are numbered."""
        _, first_use, machine = np.unique(self.machine, return_index=True, return_inverse=True)
        parts = [self.ticks_per_unit], self.job, first_use[machine], self.duration_ticks, self.release_ticks
        return hashlib.sha256(np.concatenate(parts).astype("<i8").tobytes()).hexdigest()[:24]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Instance)
            and self._fingerprint == other._fingerprint
            and (self.job_names, self.machine_names) == (other.job_names, other.machine_names)
            and np.array_equal(self.machine, other.machine)
        )

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def __repr__(self) -> str:
        counts = f"{self.num_jobs} jobs, {self.num_machines} machines, {self.num_operations} operations"
        return f"<Instance {self.name!r}: {counts}>" if self.name else f"<Instance: {counts}>"


def checked_shop(value: object) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(
            f"expected a shop from jaxjsp.read, jaxjsp.load or Instance.from_jobs, not {value!r}"
        )
    return value


def checked_shops(values: object) -> list[Instance]:
    """One shop or several, as a list."""
    several = [values] if isinstance(values, Instance) else settings.several("the shops", values)
    return [checked_shop(one) for one in several]


def printable(name: object) -> str:
    """A name for a terminal or a chart: control characters are spelt out."""
    return re.sub(
        r"[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda match: ascii(match[0])[1:-1], str(name)
    )


def _name(value: object, what: str) -> Name:
    if type(value) is int:
        return value
    if isinstance(value, str) and not _NOT_TEXT.search(value):
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and value.is_integer():  # a column of a float matrix
        return int(value)
    raise InputError(f"{what} must be named by text or a whole number, not {value!r}")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _rows(matrix: Iterable[Iterable], what: str) -> list[list]:
    if hasattr(matrix, "__array__"):  # a DataFrame would iterate over its column names
        matrix = np.atleast_1d(np.asarray(matrix))
    if not _is_list(matrix) or not all(map(_is_list, rows := list(matrix))):
        raise InputError(f"{what} must be a matrix with a row for each job")
    return [list(row) for row in rows]


def _named_routes(jobs: Iterable[Route] | Mapping[Name, Route]) -> dict[Name, Route]:
    if not isinstance(jobs, Mapping) and not _is_list(jobs):
        raise InputError(f"jobs must be a list of routes, or a mapping of names to routes, not {jobs!r}")
    pairs = jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs)
    routes = {_name(job, "a job"): route for job, route in pairs}
    if not routes:
        raise InputError("the shop is empty: it has no jobs")
    _refuse_lookalikes(routes, "jobs")
    return routes


def _steps(job: Name, route: Route) -> Iterator[tuple[Name, int | Fraction, int]]:
    """The machine, exact duration and place of each step."""
    if not _is_list(route):
        raise InputError(f"job {job!r}: a route is a list of (machine, duration) pairs, not {route!r}")
    place = -1
    for place, pair in enumerate(route):
        try:
            values = tuple(pair) if type(pair) is tuple or _is_list(pair) else ()
            if len(values) != 2:
                raise InputError(f"expected (machine, duration), not {pair!r}")
            yield _name(values[0], "the machine"), _time(values[1], "the duration"), place
        except InputError as error:
            raise InputError(f"job {job!r}, step {place}: {error}") from None
    if place < 0:
        raise InputError(f"job {job!r} has no steps")


def _time(value: object, what: str) -> int | Fraction:
    time = exact(value, what)
    if time < 0:
        raise InputError(f"{what} is negative: {value}")
    return time


def _machine_order(machines: Iterable[Name]) -> tuple[Name, ...]:
    """Numbered machines in rising order, named ones in the order of first use."""
    names = list(dict.fromkeys(machines))
    _refuse_lookalikes(names, "machines")
    return tuple(sorted(names) if all(isinstance(name, int) for name in names) else names)


def _refuse_lookalikes(names: Iterable[Name], what: str) -> None:
    """1 and "1" could not be told apart in a schedule file."""
    for a, b in pairwise(sorted(names, key=str)):
        if str(a) == str(b):
            raise InputError(f"the {what} {a!r} and {b!r} look the same: give both as text or as numbers")


def _release_times(
    release: Iterable[Number] | Mapping[Name, Number] | None, jobs: tuple[Name, ...]
) -> list[int | Fraction]:
    if release is None:
        return [0] * len(jobs)
    if isinstance(release, Mapping):
        if unknown := release.keys() - set(jobs):
            raise InputError(f"release names a job that the shop does not have: {min(unknown, key=str)!r}")
        release = [release.get(job, 0) for job in jobs]
    if not _is_list(release) or len(release := list(release)) != len(jobs):
        raise InputError(f"release must hold one time for each of the {len(jobs)} jobs")
    return [_time(time, f"job {job!r}: the release time") for job, time in zip(jobs, release, strict=True)]


def _too_large(times: list[int | Fraction], labels: list[str], ticks_per_unit: int) -> str:
    def show(index: int) -> str:
        return f"{Decimal(times[index].numerator) / times[index].denominator:g} ({labels[index]})"

    rule = f"the durations and the latest release time must add up to at most {MAX_TICKS:,}"
    largest = show(max(range(len(times)), key=times.__getitem__))
    if ticks_per_unit == 1:
        return (
            f"times are too large for 32-bit kernels: {rule}. The largest is {largest}. Use a coarser unit."
        )
    finest = show(max(range(len(times)), key=lambda index: times[index].denominator))
    return (
        f"times have too many decimals, or are too large, for 32-bit kernels: {rule} times their finest "
        f"decimal step. The finest is {finest} and the largest {largest}. Round to fewer decimals."
    )
