"""A shop: jobs, their routes over machines, and the rules that a schedule must keep."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop import bounds, building, catalogue, fingerprints, graphs, rescaling
from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.clock import Clock
from jaxjsp.shop.description import Description, Details, Routes
from jaxjsp.shop.matrices import routes_of_matrices
from jaxjsp.shop.names import NONE, Name
from jaxjsp.shop.relaxation import Relaxation
from jaxjsp.shop.step import Step
from jaxjsp.shop.times import Exact, Number, Time, from_ticks
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

Route = Iterable[tuple[Name, Number] | Step]
When = Number | dt.date

_CLASSIC: Any = None
"""The default of a field that `__post_init__` fills in as a classic shop of this size has it."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A shop. Build one with `from_jobs`, `from_matrices`, `jaxjsp.read` or `jaxjsp.load`.

    Operations are numbered job by job, each job in route order. Times are held exactly, as whole ticks.
    Two instances are equal when their names for jobs and machines, their routes and their rules are.
    """

    name: str
    job_names: tuple[Name, ...]
    machine_names: tuple[Name, ...]
    job: NDArray[np.int32]
    """[operations] index into `job_names`."""
    machine: NDArray[np.int32]
    """[operations] the step's fastest machine, as an index into `machine_names`."""
    duration_ticks: NDArray[np.int64]
    """[operations] the duration on that machine."""
    release_ticks: NDArray[np.int64]
    """[jobs]"""
    ticks_per_unit: int
    step: NDArray[np.int32] = field(init=False)
    """[operations] the place in the job's route, from 0."""

    option_offsets: NDArray[np.int32] = _CLASSIC
    """[operations + 1] where each step's options begin. They are in order of machine."""
    option_machine: NDArray[np.int32] = _CLASSIC
    """[options]"""
    option_ticks: NDArray[np.int64] = _CLASSIC
    """[options]"""
    family_names: tuple[Name, ...] = _CLASSIC
    family: NDArray[np.int32] = _CLASSIC
    """[operations] index into `family_names`."""
    wait_ticks: NDArray[np.int64] = _CLASSIC
    """[operations]"""
    unbroken: NDArray[np.bool_] = _CLASSIC
    """[operations] An unbroken step has only options on which it fits sooner or later."""
    due_ticks: NDArray[np.int64] = _CLASSIC
    """[jobs] 0 where there is none."""
    has_due: NDArray[np.bool_] = _CLASSIC
    """[jobs]"""
    weight: NDArray[np.int64] = _CLASSIC
    """[jobs] the user's weight times `weight_scale`."""
    weight_scale: int = 1
    links: NDArray[np.int32] = _CLASSIC
    """[links, 2] a job, and a job that starts only when the first is finished."""
    setups: NDArray[np.int64] = _CLASSIC
    """[setups, 4] sorted rows of the machine, the family before or `NONE`, the family after, and ticks."""
    calendars: tuple[Calendar, ...] = (Calendar(),)
    """The distinct calendars. The first is always open."""
    calendar_index: NDArray[np.int32] = _CLASSIC
    """[machines] index into `calendars`."""

    # The rest describes the shop, and does not affect a search.
    unit: str | None = None
    start: dt.datetime | None = None
    """The date of time 0."""
    rounded: bool = False
    """Whether times had too many decimals, and were rounded to whole ticks."""
    step_labels: tuple[str | None, ...] = _CLASSIC
    step_details: Details = field(default_factory=dict)
    job_details: Details = field(default_factory=dict)

    def __post_init__(self) -> None:
        operations, jobs = self.num_operations, self.num_jobs
        classic = {
            "step": (np.arange(operations) - np.searchsorted(self.job, self.job)).astype(np.int32),
            "option_offsets": np.arange(operations + 1, dtype=np.int32),
            "family_names": self.job_names,
            "family": self.job,
            "wait_ticks": np.zeros(operations, np.int64),
            "unbroken": np.zeros(operations, bool),
            "due_ticks": np.zeros(jobs, np.int64),
            "has_due": np.zeros(jobs, bool),
            "weight": np.ones(jobs, np.int64),
            "links": np.zeros((0, 2), np.int32),
            "setups": np.zeros((0, 4), np.int64),
            "calendar_index": np.zeros(self.num_machines, np.int32),
            "step_labels": (None,) * operations,
        }
        fields = vars(self)
        fields.update({name: value for name, value in classic.items() if fields.get(name) is None})
        if self.option_offsets[-1] == operations:
            fields.update(option_machine=self.machine, option_ticks=self.duration_ticks)
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        if len(self.links) and len(self.job_order) < jobs:
            members = [repr(self.job_names[job]) for job in graphs.circle(self.links, self.job_order)]
            raise InputError(f"these jobs form a circle, each coming after the next: {listing(members)}")

    @classmethod
    def from_jobs(
        cls,
        jobs: Iterable[Route] | Mapping[Any, Route],
        *,
        release: Iterable[When] | Mapping[Any, When] | None = None,
        name: str = "",
        due: Iterable[When | None] | Mapping[Any, When | None] | None = None,
        weight: Iterable[Number] | Mapping[Any, Number] | None = None,
        after: Mapping[Any, Iterable[Name]] | None = None,
        setups: Mapping[Any, Mapping[Any, Number]] | None = None,
        closed: Mapping[Any, Iterable[tuple[When, When]]] | None = None,
        shifts: Mapping[Any, Iterable[tuple[Any, Any, Any]]] | None = None,
        machines: Iterable[Name] | None = None,
        unit: str | None = None,
        start: dt.date | None = None,
        details: Mapping[Any, Mapping[str, object]] | None = None,
    ) -> Self:
        """A shop from one route per job: a list of `(machine, duration)` pairs and `Step`s.

        Give `jobs` as a mapping to name them; in a list they are numbered from 0. `release`, `due`,
        `weight`, `after` and `details` are mappings by job, or lists in the jobs' order. `setups`, `closed`
        and `shifts` are mappings by machine. docs/real-shops.md gives the rules.
        """
        per_job = {"release": release, "due": due, "weight": weight, "after": after, "details": details}
        rules = {**per_job, "setups": setups, "closed": closed, "shifts": shifts}
        description = Description(Routes(jobs, Clock.checked(unit, start)), machines, rules)
        return rescaling.in_coarsest_ticks(cls(name=str(name), **building.instance_fields(description)))

    @classmethod
    def from_matrices(
        cls,
        *,
        machines: Iterable[Iterable[Name]],
        durations: Iterable[Iterable[Number]],
        release: Iterable[Number] | None = None,
        name: str = "",
    ) -> Self:
        """A shop from two arrays, or lists of lists, with a row per job and a column per step.

        The row of a shorter route may be filled up with the machine -1 and the duration -1 or 0.
        """
        return cls.from_jobs(routes_of_matrices(machines, durations), release=release, name=name)

    def write(self, path: PathLike) -> None:
        """Save the whole shop as .json, which `jaxjsp.read` reads. The file appears whole or not at all."""
        from jaxjsp.formats.shop_json import write_shop

        write_shop(self, path)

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
        """The sum of the steps' durations, each on its fastest machine."""
        return from_ticks(self.duration_ticks.sum(), self.ticks_per_unit)

    @property
    def routes(self) -> dict[Name, list[Any]]:
        """Each job's steps as `from_jobs` takes them: `(machine, duration)`, or a `Step` with more rules."""
        routes: dict[Name, list[Any]] = {job: [] for job in self.job_names}
        is_pair = (np.diff(self.option_offsets) == 1) & (self.wait_ticks == 0) & ~self.unbroken
        columns = self.job, self.family, self.machine, self.duration_ticks, is_pair
        for one, (job, family, machine, ticks, plain) in enumerate(
            zip(*(c.tolist() for c in columns), strict=True)
        ):
            name = self.job_names[job]
            if plain and self.family_names[family] == name:
                routes[name].append((self.machine_names[machine], from_ticks(ticks, self.ticks_per_unit)))
            else:
                routes[name].append(self._as_step(one))
        return routes

    def _as_step(self, operation: int) -> Step:
        options, unit = range(*self.option_offsets[operation : operation + 2]), self.ticks_per_unit
        family = self.family_names[self.family[operation]]
        return Step(
            {
                self.machine_names[self.option_machine[i]]: from_ticks(self.option_ticks[i], unit)
                for i in options
            },
            family=None if family == self.job_names[self.job[operation]] else family,
            wait=from_ticks(self.wait_ticks[operation], unit),
            unbroken=bool(self.unbroken[operation]),
        )

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What this shop has that a classic job shop lacks."""
        used = {
            "alternative machines": len(self.option_machine) > self.num_operations,
            "setups": len(self.setups),
            "closed times": any(len(calendar.closed) for calendar in self.calendars),
            "weekly shifts": any(calendar.period for calendar in self.calendars),
            "unbroken steps": self.unbroken.any() and len(self.calendars) > 1,
            "waits": self.wait_ticks.any(),
            "jobs that follow others": len(self.links),
            "due times": self.has_due.any(),
            "weights": (self.weight != self.weight_scale).any(),
        }
        return tuple(feature for feature, is_used in used.items() if is_used)

    @property
    def is_classic(self) -> bool:
        return not self.features

    @cached_property
    def lower_bound_ticks(self) -> int:
        if self.is_classic:
            return bounds.lower_bound(self.job, self.machine, self.duration_ticks, self.release_ticks)
        return Relaxation.of_shop(self).makespan

    @property
    def lower_bound(self) -> Time:
        """No schedule is shorter: the longest job, or the work that some machines cannot avoid."""
        return from_ticks(self.lower_bound_ticks, self.ticks_per_unit)

    @property
    def best_known(self) -> int | None:
        """The best published makespan, if this shop has exactly a bundled benchmark's content."""
        entry = catalogue.find(self._fingerprint)
        return entry.best_known if entry else None

    def label_of(self, operation: int) -> str:
        """What the user calls the step, or else its place in the route."""
        label = self.step_labels[operation]
        return str(self.step[operation]) if label is None else label

    def date_of(self, time: Time) -> dt.datetime:
        """The date of a time in the shop's unit, to the second."""
        return Clock(self.unit, self.start).date(time)

    def time_of(self, date: dt.date) -> Exact:
        """The time of a date, in the shop's unit."""
        return Clock(self.unit, self.start).instant(date, "the time")

    @cached_property
    def first_operation(self) -> NDArray[np.int32]:
        """[jobs]"""
        return np.flatnonzero(self.step == 0).astype(np.int32)

    @cached_property
    def last_operation(self) -> NDArray[np.int32]:
        """[jobs]"""
        return np.append(self.first_operation[1:], self.num_operations).astype(np.int32) - 1

    @cached_property
    def job_order(self) -> list[int]:
        """The jobs, each after those that it follows."""
        return graphs.topological_order(self.num_jobs, self.links)

    @property
    def operation_order(self) -> list[int]:
        """The operations, each after those that its route and its job's links put before it."""
        return np.argsort(np.argsort(self.job_order)[self.job], kind="stable").tolist()

    @cached_property
    def precedences(self) -> NDArray[np.intp]:
        """[precedences, 2] an operation, and the next of its route or the first of a job that follows."""
        later = np.flatnonzero(self.step > 0)
        linked = self.last_operation[self.links[:, 0]], self.first_operation[self.links[:, 1]]
        return np.concatenate([np.stack([later - 1, later], 1), np.stack(linked, 1)])

    @property
    def option_operation(self) -> NDArray[np.intp]:
        """[options] the operation that each option belongs to."""
        return np.repeat(np.arange(self.num_operations), np.diff(self.option_offsets))

    @property
    def options(self) -> list[list[tuple[int, int]]]:
        """Each operation's (machine, ticks) pairs."""
        pairs = list(zip(self.option_machine.tolist(), self.option_ticks.tolist(), strict=True))
        offsets = self.option_offsets.tolist()
        return [pairs[offsets[i] : offsets[i + 1]] for i in range(self.num_operations)]

    def machines_of(self, operation: int) -> list[int]:
        begin, end = self.option_offsets[operation : operation + 2]
        return self.option_machine[begin:end].tolist()

    def durations_on(self, machine: ArrayLike) -> NDArray[np.int64]:
        """[operations] each step's ticks on the given machine, or `NONE` where it cannot run there."""
        if len(self.option_machine) == self.num_operations:
            return np.where(self.machine == machine, self.duration_ticks, NONE)
        operation = self.option_operation
        chosen = self.option_machine == np.asarray(machine)[operation]
        ticks = np.full(self.num_operations, NONE, np.int64)
        ticks[operation[chosen]] = self.option_ticks[chosen]
        return ticks

    def setup_ticks(self, machine: ArrayLike, before: ArrayLike, after: ArrayLike) -> NDArray[np.int64]:
        """The setups on machines between families. `before` is `NONE` for a machine's first step."""

        def key(machine: ArrayLike, before: ArrayLike, after: ArrayLike) -> NDArray[np.int64]:
            size = len(self.family_names) + 1
            return (np.asarray(machine, np.int64) * size + np.asarray(before) + 1) * size + np.asarray(after)

        known, wanted = np.append(key(*self.setups[:, :3].T), 2**63 - 1), key(machine, before, after)
        row = np.searchsorted(known, wanted)
        return np.where(known[row] == wanted, np.append(self.setups[:, 3], 0)[row], 0)

    def in_ticks(self, ticks_per_unit: int) -> Self:
        """The same shop in finer ticks, of which a whole number make one of its own."""
        return rescaling.in_finer_ticks(self, ticks_per_unit)

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprints.of_shop(self)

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
