"""The project's own file for a shop: JSON that holds every rule exactly. `json_routes` reads it."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.clock import DAY, SECONDS, WEEKDAYS, Clock
from jaxjsp.shop.description import Details
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE
from jaxjsp.shop.times import exact
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix
from jaxjsp.support.errors import InputError

FORMAT = "jaxjsp shop"
VERSION = 1


def check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"'format_version' must be a whole number from 1 up, not {version!r}")
    if version > VERSION:
        raise InputError(
            f"the shop has format version {version}, and this jaxjsp reads {VERSION}: upgrade it"
        )


def write_shop(shop: Instance, path: PathLike) -> None:
    """A line for each machine and each job, so that the file can be read and compared."""
    known_suffix(path, (".json",))
    start = shop.start and shop.start.isoformat()
    head = {"format": FORMAT, "format_version": VERSION, "name": shop.name}
    head |= _given(unit=shop.unit, start=start, rounded=shop.rounded)
    lines = [f" {_text(key)}: {_text(value)}" for key, value in head.items()]
    for key, items in (("machines", _machines(shop)), ("jobs", _jobs(shop))):
        rows = ",\n".join(f"  {_text(item)}" for item in items)
        lines.append(f' "{key}": [\n{rows}\n ]')
    with atomic_write(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode(errors="replace"))


def _machines(shop: Instance) -> Iterator[dict[str, Any]]:
    unit, family = shop.ticks_per_unit, shop.family_names
    setups: list[list] = [[] for _ in shop.machine_names]
    for machine, before, after, ticks in shop.setups.tolist():
        setups[machine].append(
            [None if before == NONE else family[before], family[after], _number(ticks, unit)]
        )
    for machine, name in enumerate(shop.machine_names):
        calendar = shop.calendars[shop.calendar_index[machine]]
        closed = [[_number(time, unit) for time in interval] for interval in calendar.closed.tolist()]
        yield {"name": name} | _given(shifts=_shifts(shop, calendar), closed=closed, setups=setups[machine])


def _shifts(shop: Instance, calendar: Calendar) -> list[list]:
    """The shifts as rows of a weekday and two times of day, cut at each midnight."""
    if shop.unit is None:
        return []
    time_0, tick = (
        Clock(shop.unit, shop.start).second_of_the_week,
        Fraction(SECONDS[shop.unit], shop.ticks_per_unit),
    )
    rows = []
    for interval in calendar.shifts.tolist():
        begin, end = (time_0 + ticks * tick for ticks in interval)
        for day in range(begin // DAY, math.ceil(end / DAY)):
            rows.append((day % 7, max(begin - day * DAY, 0), min(end - day * DAY, DAY)))
    return [[WEEKDAYS[day][:3].title(), *map(_time_of_day, times)] for day, *times in sorted(rows)]


def _time_of_day(seconds: int | Fraction) -> object:
    if seconds % 60:
        return _number(seconds.numerator, seconds.denominator * 3600)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def _jobs(shop: Instance) -> Iterator[dict[str, Any]]:
    unit, steps = shop.ticks_per_unit, list(_steps(shop))
    after: list[list] = [[] for _ in shop.job_names]
    for earlier, later in shop.links.tolist():
        after[later].append(shop.job_names[earlier])
    for job, name in enumerate(shop.job_names):
        rules = {"name": name} | _given(release=_number(int(shop.release_ticks[job]), unit))
        if shop.has_due[job]:
            rules["due"] = _number(int(shop.due_ticks[job]), unit)
        if shop.weight[job] != shop.weight_scale:
            rules["weight"] = _number(int(shop.weight[job]), shop.weight_scale)
        route = steps[shop.first_operation[job] : shop.last_operation[job] + 1]
        yield rules | _given(after=after[job], details=_row(shop.job_details, job), steps=route)


def _steps(shop: Instance) -> Iterator[object]:
    """A pair for a step that is no more than that, and otherwise an object."""
    unit = shop.ticks_per_unit
    columns = shop.job.tolist(), shop.family.tolist(), shop.wait_ticks.tolist(), shop.unbroken.tolist()
    for one, (options, job, family, wait, unbroken) in enumerate(zip(shop.options, *columns, strict=True)):
        pairs = [[shop.machine_names[machine], _number(ticks, unit)] for machine, ticks in options]
        rules = _given(wait=_number(wait, unit), unbroken=unbroken, details=_row(shop.step_details, one))
        if shop.family_names[family] != shop.job_names[job]:
            rules["family"] = shop.family_names[family]
        if shop.step_labels[one] is not None:
            rules["label"] = shop.step_labels[one]
        yield {"options": pairs} | rules if rules or len(pairs) > 1 else pairs[0]


def _row(details: Details, index: int) -> dict[str, object]:
    """One job's or step's details. The first lists every column, even empty ones, to keep their order."""
    return {header: row[index] for header, row in details.items() if row[index] is not None or index == 0}


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _number(numerator: int, denominator: int) -> int | float | str:
    """A number if that is exact, and otherwise text such as "1/3"."""
    if numerator % denominator == 0:
        return numerator // denominator
    fraction = Fraction(numerator, denominator)
    return float(fraction) if exact(float(fraction), "a time") == fraction else str(fraction)


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
