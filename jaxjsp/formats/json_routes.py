"""JSON that nests steps inside jobs: the project's own files, and the many like them.

A rule of a job or a machine may stand in its own object, or at the top in a mapping by name.
"""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from jaxjsp.formats import limits, precedences
from jaxjsp.formats.json_keys import Keys, as_list, brief, take
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name, checked_name, unpacked
from jaxjsp.shop.step import Step
from jaxjsp.shop.times import not_negative
from jaxjsp.support.errors import InputError, located

STEPS = ("steps", "operations", "tasks", "route")
DURATION = ("duration", "processing_time", "time")
_MACHINE = ("machine", "machine_id")
_OPTIONS = ("options", "alternatives", "machines", *_MACHINE)
_LABEL = ("label", "id", "operation_id", "operation", "name")
_BEFORE = ("predecessors", "after")
STEP_KEYS = {*_OPTIONS, *DURATION, *_LABEL, *_BEFORE, "family", "wait", "unbroken", "details"}
_JOB_RULES = {
    "release": ("release", "release_time", "release_date", "release_times", "release_dates"),
    "due": ("due", "due_time", "due_date", "due_times", "due_dates"),
    "weight": ("weight", "weights"),
    "after": _BEFORE,
    "details": ("details",),
}
_MACHINE_RULES = ("setups", "closed", "shifts")
_FRACTION = re.compile(r"(-?[0-9]{1,40})/([1-9][0-9]{0,39})")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


class Routes:
    """A shop as it is being read. JSON's keys are always text, so a name is known by its text."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._routes: dict[Name, list[Any]] = {}
        self._jobs: dict[str, Name] = {}
        self._machines: dict[str, Name] = {}
        self._rules: dict[str, dict[Any, Any]] = {rule: {} for rule in (*_JOB_RULES, *_MACHINE_RULES)}
        self._arcs: dict[Name, list[tuple[int, int]]] = {}
        """The precedences of each job that gives any, between places in its list of steps."""

    def read(self, jobs: object, shop: dict[str, Any], name: str, *, own_file: bool = False) -> Instance:
        """The shop of these jobs. What it takes from `shop` is removed there.

        In other programs' files, a list of machines, a unit or a start may mean something else, and is
        taken only where it plainly has this project's meaning.
        """
        machines = unit = start = None
        if "machines" in shop and (own_file or _holds_rules(shop["machines"])):
            machines = [self._add_machine(one) for one in as_list(shop.pop("machines"), "'machines'")]
        if own_file or shop.get("unit") in list(SECONDS):
            unit = shop.pop("unit", None)
            if own_file or _DATE.match(str(shop.get("start"))):
                start = _instant(shop.pop("start", None))
        operations = limits.operation_tally()
        for key, job in jobs.items() if isinstance(jobs, dict) else enumerate(as_list(jobs, "'jobs'")):
            operations.add(self._add_job(key, job, named=isinstance(jobs, dict)))
        self._add_rules(shop)
        routes, rules = self._split_jobs(), self._converted_rules()
        return Instance.from_jobs(routes, **rules, machines=machines, unit=unit, start=start, name=name)

    def _step(self, step: dict[str, Any]) -> Step:
        """A step from its object, out of which the keys that it uses are taken."""
        if isinstance(options := take(step, _OPTIONS), dict):
            pairs = list(options.items())
        elif options is None or (
            isinstance(options, list) and any(isinstance(one, list | dict) for one in options)
        ):
            pairs = [self._option(one) for one in options or []]
        else:
            duration = take(step, DURATION)
            pairs = [(one, duration) for one in (options if isinstance(options, list) else [options])]
        durations: dict[Name, Any] = {}
        for machine, value in pairs:
            name, time = self._machine(machine), not_negative(_number(value), "the duration")
            durations[name] = min(time, durations.get(name, time))
        return Step(
            durations,
            family=step.pop("family", None),
            wait=_number(step.pop("wait", 0) or 0),
            unbroken=step.pop("unbroken", None) or False,
            label=take(step, _LABEL),
            details=step.pop("details", None),
        )

    def _option(self, option: object) -> tuple[Any, ...]:
        if not isinstance(option, dict):
            return unpacked(option, "machine", "duration")
        fields = self._keys.fields(option, "an option")
        pair = take(fields, _MACHINE), take(fields, DURATION)
        self._keys.done(fields)
        return pair

    def _machine(self, name: object) -> Name:
        return self._machines.setdefault(str(name), checked_name(name, "the machine"))

    def _add_machine(self, machine: object) -> Name:
        if not isinstance(machine, dict):
            return self._machine(machine)
        fields = self._keys.fields(machine, "a machine")
        name = self._machine(take(fields, ("id", "name", *_MACHINE)))
        for rule in _MACHINE_RULES:
            if (value := fields.pop(rule, None)) is not None:
                self._rules[rule][name] = value
        self._keys.done(fields)
        return name

    def _add_job(self, key: Name, job: object, named: bool) -> int:
        fields = self._keys.fields(job, "a job") if isinstance(job, dict) else {"steps": job}
        given = None if named else take(fields, ("id", "job_id", "job", "name"))
        name = checked_name(key if given is None else given, "a job")
        if str(name) in self._jobs:
            raise InputError(f"two jobs are called {name!r}")
        self._jobs[str(name)] = name
        with located(f"job {name!r}"):
            steps = as_list(take(fields, STEPS), f"the route, under {' or '.join(map(repr, STEPS[:2]))},")
            limits.check_operations(len(steps))
            self._routes[name] = self._route(name, steps, take(fields, ("precedences",)))
        for rule, spellings in _JOB_RULES.items():
            if (value := take(fields, spellings)) is not None:
                self._rules[rule][name] = value
        self._keys.done(fields)
        return len(steps)

    def _route(self, job: Name, steps: list[Any], pairs: object) -> list[Any]:
        route: list[Any] = []
        predecessors = {}
        for place, step in enumerate(steps):
            if isinstance(step, list) and len(step) == 2 and not isinstance(step[0], list | dict):
                route.append((self._machine(step[0]), _number(step[1])))
                continue
            with located(f"step {place}"):
                fields = self._keys.fields({"options": step} if _is_options(step) else step, "a step")
                route.append(self._step(fields))
                if (before := take(fields, _BEFORE)) is not None:
                    predecessors[place] = before if isinstance(before, list) else [before]
                self._keys.done(fields)
        if pairs or any(predecessors.values()):
            self._arcs[job] = _arcs(route, as_list(pairs or [], "'precedences'"), predecessors)
        return route

    def _add_rules(self, shop: dict[str, Any]) -> None:
        for rule, spellings in (*_JOB_RULES.items(), *((rule, (rule,)) for rule in _MACHINE_RULES)):
            known = self._jobs if rule in _JOB_RULES else self._machines
            for key in spellings:
                values = shop.get(key)
                if isinstance(values, list) and rule in _JOB_RULES and len(values) == len(known):
                    values = dict(zip(known, values, strict=True))
                if isinstance(values, dict):
                    self._rules[rule].update({known.get(name, name): one for name, one in values.items()})
                    del shop[key]
                    break
        after = self._rules["after"]
        for job, earlier in after.items():
            names = earlier if isinstance(earlier, list) else [] if earlier is None else [earlier]
            after[job] = [self._jobs.get(str(one), checked_name(one, "a job in after")) for one in names]

    def _split_jobs(self) -> dict[Name, list[Any]]:
        """The routes, with each job whose steps branch or join cut into chains that follow one another."""
        routes: dict[Name, list[Any]] = {}
        links: dict[Name, list[Name]] = {}
        parts: dict[Name, list[Name]] = {}
        for job, route in self._routes.items():
            if job not in self._arcs:
                routes[job] = route
                continue
            steps = [_labelled(step, place) for place, step in enumerate(route)]
            with located(f"job {job!r}"):
                owner = dict.fromkeys(range(len(steps)), job)
                chains, after = precedences.chains([step.label for step in steps], self._arcs[job], owner)
                if len(chains) > 1 and (taken := self._jobs.keys() & chains.keys()):
                    raise InputError(f"a branch would be called {min(taken)!r}, as another job is: rename it")
            routes.update({part: [steps[place] for place in chain] for part, chain in chains.items()})
            links.update(after)
            if len(chains) > 1:
                parts[job] = list(chains)
                self._share_rules(job, parts[job], {one for earlier in after.values() for one in earlier})
        for job, earlier in self._rules["after"].items():
            links[job] = [*links.get(job, []), *(part for one in earlier for part in parts.get(one, [one]))]
        self._rules["after"] = links
        return routes

    def _share_rules(self, job: Name, parts: list[Name], followed: set[Name]) -> None:
        """Every chain gets the job's rules, but the due time and the weight belong to the last."""
        last = [part for part in parts if part not in followed]
        for rule in _JOB_RULES:
            if (value := self._rules[rule].pop(job, None)) is not None:
                if rule in ("due", "weight") and len(last) > 1:
                    raise InputError(f"job {job!r} has {len(last)} last steps, so it cannot have {rule!r}")
                self._rules[rule].update(dict.fromkeys(last if rule in ("due", "weight") else parts, value))

    def _converted_rules(self) -> dict[str, Any]:
        """The rules as `Instance.from_jobs` takes them."""
        rules = dict(self._rules)
        for rule, convert in (("release", _instant), ("due", _instant), ("weight", _number)):
            rules[rule] = {job: convert(value) for job, value in rules[rule].items()}
        rules["setups"] = {
            machine: _setups(rows) for machine, rows in self._rows("setups", "from", "to", "time")
        }
        rules["closed"] = {
            machine: [(_instant(begin), _instant(end)) for begin, end in rows]
            for machine, rows in self._rows("closed", "from", "to")
        }
        rules["shifts"] = {
            machine: [(days, _number(begin), _number(end)) for days, begin, end in rows]
            for machine, rows in self._rows("shifts", "days", "from", "to")
        }
        return rules

    def _rows(self, rule: str, *parts: str) -> Iterator[tuple[Name, list[tuple[Any, ...]]]]:
        for machine, rows in self._rules[rule].items():
            with located(f"{rule} of machine {machine!r}"):
                yield machine, [unpacked(row, *parts) for row in as_list(rows, "they")]


def _holds_rules(machines: object) -> bool:
    return isinstance(machines, list) and any(
        isinstance(machine, dict) and machine.keys() & _MACHINE_RULES for machine in machines
    )


def _is_options(step: object) -> bool:
    if isinstance(step, list) and not all(isinstance(option, list | dict) for option in step):
        raise InputError(f"expected (machine, duration), not {brief(step)}")
    return isinstance(step, list)


def _labelled(step: Step | tuple, place: int) -> Step:
    step = step if isinstance(step, Step) else Step(dict([step]))
    return replace(step, label=str(place if step.label is None else step.label))


def _arcs(route: list[Any], pairs: list[Any], predecessors: dict[int, list]) -> list[tuple[int, int]]:
    """Precedences name a step by its label or, if it has none, by its place from 0."""
    index = {str(_labelled(step, place).label): place for place, step in enumerate(route)}
    if len(index) < len(route):
        raise InputError("two steps have the same label, so the precedences cannot tell them apart")
    named = [[one.get("before"), one.get("after")] if isinstance(one, dict) else one for one in pairs]
    arcs = [
        (precedences.index_of(one, index), place) for place, names in predecessors.items() for one in names
    ]
    for before, after in (unpacked(pair, "before", "after") for pair in named):
        arcs.append((precedences.index_of(before, index), precedences.index_of(after, index)))
    return arcs


def _setups(rows: list[tuple[Any, ...]]) -> dict[tuple[Name | None, Name], Any]:
    setups: dict[tuple[Name | None, Name], Any] = {}
    for before, after, time in rows:
        pair = None if before is None else checked_name(before, "a family"), checked_name(after, "a family")
        if setups.setdefault(pair, _number(time)) != _number(time):
            raise InputError(f"the setup from {before!r} to {after!r} is given twice for one machine")
    return setups


def _number(value: Any) -> Any:
    """A fraction with endless decimals is written as text, such as "1/3"."""
    match = _FRACTION.fullmatch(value) if isinstance(value, str) else None
    return Fraction(int(match[1]), int(match[2])) if match else value


def _instant(value: Any) -> Any:
    if not isinstance(value, str) or _FRACTION.fullmatch(value):
        return _number(value)
    with suppress(ValueError):
        if _DATE.match(value):
            return (dt.date if _DATE.fullmatch(value) else dt.datetime).fromisoformat(value)
    raise InputError(f"{brief(value)} is not a date such as 2027-03-05 or 2027-03-05T08:00, nor a number")
