"""The arguments of `Instance.from_jobs`, checked, with indices for names and exact numbers for times."""

import math
import unicodedata
from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from jaxjsp.shop.clock import Clock, is_date
from jaxjsp.shop.names import NONE, Name, checked_name, is_list, refuse_lookalikes, storable, unpacked
from jaxjsp.shop.step import Step
from jaxjsp.shop.times import Exact, not_negative, scalar
from jaxjsp.support.errors import InputError, located, log
from jaxjsp.support.phrases import listing

Detail = str | int | float | None
Details = dict[str, tuple[Detail, ...]]
"""For each descriptive column, a value per job or per operation."""


class Routes:
    """The jobs and their steps. Lists that start with `option_` have an entry per machine of each step."""

    def __init__(self, jobs: Any, clock: Clock) -> None:
        self.clock = clock
        if not isinstance(jobs, Mapping) and not is_list(jobs):
            raise InputError(f"jobs must be a list of routes, or a mapping of names to routes, not {jobs!r}")
        pairs = jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs)
        routes = {checked_name(job, "a job"): route for job, route in pairs}
        if not routes:
            raise InputError("the shop is empty: it has no jobs")
        refuse_lookalikes(routes, "jobs")
        self.job_names = tuple(routes)
        self.job: list[int] = []
        self.option_operation: list[int] = []
        self.option_machine: list[Name] = []
        self.option_time: list[Exact] = []
        # These hold only the operations that have such a thing.
        self.family: dict[int, Name] = {}
        self.wait: dict[int, Exact] = {}
        self.unbroken: list[int] = []
        self.label: dict[int, str] = {}
        self.details: dict[int, Mapping] = {}
        for job, route in enumerate(routes.values()):
            self._add_route(job, route)

    def place(self, operation: int) -> str:
        job = self.job[operation]
        return (
            f"job {self.job_names[job]!r}, step {self.label.get(operation, operation - self.job.index(job))}"
        )

    def families(self) -> tuple[tuple[Name, ...], list[int]]:
        """The names of the families, and each operation's index among them."""
        if not self.family:
            return self.job_names, self.job
        named = [self.family.get(operation, self.job_names[job]) for operation, job in enumerate(self.job)]
        by_text = {str(name): name for name in named}
        index = {text: i for i, text in enumerate(by_text)}
        return tuple(by_text.values()), [index[str(name)] for name in named]

    def _add_route(self, job: int, route: Any) -> None:
        name, first = self.job_names[job], len(self.job)
        if not is_list(route):
            raise InputError(f"job {name!r}: a route is a list of (machine, duration) pairs, not {route!r}")
        for operation, step in enumerate(route, first):
            self.job.append(job)
            try:
                if isinstance(step, Step):
                    self._add_step(operation, step)
                else:
                    self._add_option(operation, *unpacked(step, "machine", "duration"))
            except InputError as error:
                raise InputError(f"{self.place(operation)}: {error}") from None
        if len(self.job) == first:
            raise InputError(f"job {name!r} has no steps")

    def _add_step(self, operation: int, step: Step) -> None:
        if step.label is not None:
            self.label[operation] = storable(step.label)
        if not isinstance(step.options, Mapping):
            raise InputError(f"a Step takes a mapping of machines to durations, not {step.options!r}")
        if not step.options:
            raise InputError("the step has no machine to run on")
        for machine, duration in step.options.items():
            self._add_option(operation, machine, duration)
        if step.family is not None:
            self.family[operation] = checked_name(step.family, "the family")
        if wait := self.clock.length(step.wait, "the wait"):
            self.wait[operation] = wait
        if is_list(step.unbroken) or step.unbroken not in (True, False):
            raise InputError(f"unbroken must be true or false, not {step.unbroken!r}")
        if step.unbroken:
            self.unbroken.append(operation)
        if step.details is not None:
            self.details[operation] = checked_mapping(step.details, "details", "columns to values")

    def _add_option(self, operation: int, machine: object, duration: object) -> None:
        self.option_operation.append(operation)
        self.option_machine.append(checked_name(machine, "the machine"))
        self.option_time.append(self.clock.length(duration, "the duration"))


class Description:
    """Everything that a user says about a shop, before times become ticks."""

    def __init__(self, routes: Routes, machines: Any, rules: Mapping[str, Any]) -> None:
        self.routes, self.clock, self._rules = routes, routes.clock, rules
        self.machine_names = _machine_names(routes, machines)
        self.machine_index = {name: i for i, name in enumerate(self.machine_names)}
        self._job_index = {name: j for j, name in enumerate(routes.job_names)}
        self.family_names, self.family = routes.families()

        self.release = dict(self._release_times())
        self.due = dict(self._due_times())
        self.weight = {
            job: not_negative(value, f"{place}: the weight") for job, place, value in self._per_job("weight")
        }
        self.links = sorted(set(self._links()))
        self.setups = dict(self._setups())
        self.closed = dict(self._closed_times())
        self.shifts = dict(self._shifts())
        self.job_details = {
            job: checked_mapping(value, f"{place}: details", "columns to values")
            for job, place, value in self._per_job("details")
        }

    def _per_job(self, argument: str) -> Iterator[tuple[int, str, Any]]:
        """Each job's index, its place for a message, and its value. Jobs without a value are left out."""
        values, names = self._rules[argument], self.routes.job_names
        if values is None:
            return
        if isinstance(values, Mapping) or _is_series_by_name(values, self._job_index):
            pairs = [(self._job(job, argument), value) for job, value in values.items()]
        elif not is_list(values) or len(pairs := list(enumerate(values))) != len(names):
            kind = "time" if argument in ("release", "due") else "entry"
            raise InputError(f"{argument} must hold one {kind} for each of the {len(names)} jobs")
        yield from ((job, f"job {names[job]!r}", value) for job, value in pairs if value is not None)

    def _per_machine(self, argument: str) -> Iterator[tuple[int, str, Any]]:
        if self._rules[argument] is None:
            return
        for name, value in checked_mapping(
            self._rules[argument], argument, f"machines to their {argument}"
        ).items():
            if name not in self.machine_index:
                raise InputError(f"{argument} names a machine that the shop does not have: {name!r}")
            yield self.machine_index[name], f"{argument} of machine {name!r}", value

    def _job(self, name: object, argument: str) -> int:
        job = self._job_index.get(checked_name(name, f"a job in {argument}"))
        if job is None:
            raise InputError(f"{argument} names a job that the shop does not have: {name!r}")
        return job

    def _release_times(self) -> Iterator[tuple[int, Exact]]:
        for job, place, value in self._per_job("release"):
            what = f"{place}: the release time"
            yield (
                job,
                max(self.clock.instant(value, what), 0) if is_date(value) else not_negative(value, what),
            )

    def _due_times(self) -> Iterator[tuple[int, Exact]]:
        for job, place, value in self._per_job("due"):
            yield job, self.clock.instant(value, f"{place}: the due time", end_of_day=True)

    def _links(self) -> Iterator[tuple[int, int]]:
        for job, place, earlier in self._per_job("after"):
            with located(place):
                names = earlier if is_list(earlier) or isinstance(earlier, set) else [earlier]
                yield from [(self._job(name, "after"), job) for name in names]

    def _setups(self) -> Iterator[tuple[tuple[int, int, int], Exact]]:
        """Setups by machine and pair of families. Those that no plan could need are left out."""
        index = {str(name): i for i, name in enumerate(self.family_names)}
        named: set[str] = set()
        for machine, place, table in self._per_machine("setups"):
            with located(place):
                for pair, value in checked_mapping(table, "the setups", "(from, to) pairs to times").items():
                    before, after = unpacked(pair, "from", "to")
                    time = self.clock.length(value, f"the setup from {before!r} to {after!r}")
                    first = NONE if before is None else index.get(str(checked_name(before, "a family")))
                    second = index.get(str(checked_name(after, "a family")))
                    if time and first is not None and second is not None:
                        yield (machine, first, second), time
                    named.update(str(family) for family in (before, after) if family is not None)
        _warn_of_misspelt_families(named, index.keys())

    def _closed_times(self) -> Iterator[tuple[int, list[tuple[Exact, Exact]]]]:
        for machine, place, intervals in self._per_machine("closed"):
            with located(place):
                if not is_list(intervals):
                    raise InputError(f"expected a list of (from, to), not {intervals!r}")
                yield machine, [self._interval(*unpacked(pair, "from", "to")) for pair in intervals]

    def _interval(self, begin: object, end: object) -> tuple[Exact, Exact]:
        if isinstance(end, float) and end == math.inf:
            raise InputError(f"the machine never opens after {begin}. Give a time at which it opens again.")
        first, last = self.clock.instant(begin, "from"), self.clock.instant(end, "to", end_of_day=True)
        if last < first:
            raise InputError(f"the interval from {begin} to {end} ends before it begins")
        return first, last

    def _shifts(self) -> Iterator[tuple[int, list[tuple[Exact, Exact]]]]:
        for machine, place, rows in self._per_machine("shifts"):
            with located(place):
                if shifts := list(self.clock.shifts(rows)):
                    yield machine, shifts
                elif self.machine_names[machine] in self.routes.option_machine:
                    raise InputError("the machine has no shift, so it never opens")


def _warn_of_misspelt_families(in_setups: Set[str], in_steps: Set[str]) -> None:
    """Setups of families that no step has are dropped, which must not hide a slip in a name."""

    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))

    if not (unknown := sorted(in_setups - in_steps)):
        return
    by_letters = {letters(name): name for name in in_steps}
    if pairs := [
        f"{name!r} and {by_letters[letters(name)]!r}" for name in unknown if letters(name) in by_letters
    ]:
        log.warning("setups and steps spell families differently, so they do not match: %s", listing(pairs))
    elif len(unknown) == len(in_setups):
        log.warning("no step has any family that the setups name: %s", listing([*map(repr, unknown)]))


def _is_series_by_name(values: Any, jobs: Mapping[Name, int]) -> bool:
    """A pandas Series whose index holds the jobs' names need not be in the jobs' order."""
    return hasattr(values, "items") and all(isinstance(key, str) and key in jobs for key, _ in values.items())


def checked_mapping(value: object, what: str, content: str) -> Mapping:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a mapping of {content}, not {value!r}")
    return value


def columns(rows: Mapping[int, Mapping], count: int) -> Details:
    """Descriptive values by column, with None in the rows that lack one."""
    headers = dict.fromkeys(header for row in rows.values() for header in row)
    return {
        storable(header): tuple(_detail(rows[i].get(header)) if i in rows else None for i in range(count))
        for header in headers
    }


def _detail(value: object) -> Detail:
    value = scalar(value)
    if value is None or type(value) is int:
        return value
    if isinstance(value, np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Decimal) and not value.is_finite():
        return None
    if isinstance(value, Fraction | Decimal) and -(2**53) < value < 2**53:
        return int(value) if value == int(value) else float(value)
    return storable(value)


def _machine_names(routes: Routes, machines: Any) -> tuple[Name, ...]:
    """As listed. Without a list, numbered machines in rising order and named ones in the order of use."""
    names = list(dict.fromkeys(routes.option_machine))
    if machines is not None:
        if not is_list(machines):
            raise InputError(f"machines must be a list of names, not {machines!r}")
        listed = dict.fromkeys(checked_name(name, "a machine") for name in machines)
        if unknown := [name for name in names if name not in listed]:
            place = routes.place(routes.option_operation[routes.option_machine.index(unknown[0])])
            raise InputError(f"{place}: {unknown[0]!r} is not one of the shop's machines")
        names = list(listed)
    elif all(isinstance(name, int) for name in names):
        names.sort()
    refuse_lookalikes(names, "machines")
    return tuple(names)
