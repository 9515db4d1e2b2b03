"""Shops in JSON: which layout a document has, collections, and the layouts with matrices."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from jaxjsp.formats import json_graphs, limits, shop_json, sources
from jaxjsp.formats.flags import ignoring
from jaxjsp.formats.json_keys import Keys
from jaxjsp.formats.json_routes import DURATION, STEP_KEYS, STEPS, Routes
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables.sheet import Sheet
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.matrices import routes_of_matrices
from jaxjsp.support.errors import InputError, located
from jaxjsp.support.phrases import listing

_MACHINES = ("machines_matrix", "job_task_machine", "machines", "machine", "mc")
_DURATIONS = (
    "duration_matrix",
    "job_task_duration",
    "durations",
    "processing_times",
    "times",
    "d",
    *DURATION,
)
_RELEASE, _DUE = "release_dates_matrix", "due_dates_matrix"
_LISTS = ("data", "operations", "jobs")


def read(document: object, options: Options, name: str) -> list[Reading]:
    readings = []
    operations = limits.operation_tally()
    for key, shop in _shops(document, name):
        with located(f"shop {key!r}" if shop is not document and key != name else ""):
            readings.append(_read_shop(shop, options, key, "JSON"))
        operations.add(readings[-1].instance.num_operations)
    return readings


def read_minizinc(arrays: dict[str, Any], options: Options, name: str) -> list[Reading]:
    if not (arrays.keys() & _MACHINES and arrays.keys() & _DURATIONS) and "jobs" not in arrays:
        raise InputError(
            "expected MiniZinc data with arrays such as 'job_task_machine' and 'job_task_duration', "
            f"but its arrays are {listing([*map(repr, arrays)]) or 'none'}"
        )
    return [_read_shop(arrays, options, name, "MiniZinc data")]


def _shops(document: object, name: str) -> list[tuple[str, dict]]:
    if isinstance(document, dict) and _is_shop(document):
        return [(name, document)]
    if isinstance(document, dict) and _are_shops(document.values()):
        return list(document.items())
    if isinstance(document, list) and _are_shops(document):
        return [(f"{name}-{number}", shop) for number, shop in enumerate(document, 1)]
    if isinstance(document, list):
        return [(name, {"data": document})]
    if (
        isinstance(document, dict)
        and document
        and all(_is_job(one) or _is_route(one) for one in document.values())
    ):
        return [(name, {"jobs": document})]
    keys = (
        f", but its keys are {listing([*map(repr, document)]) or 'none'}"
        if isinstance(document, dict)
        else ""
    )
    raise InputError(
        "expected JSON with routes under 'jobs', 'machines_matrix' and 'duration_matrix', "
        f"or a list under 'data'{keys}"
    )


def _are_shops(values: Collection[object]) -> bool:
    return bool(values) and all(_is_shop(value) and not _is_job(value) for value in values)


def _is_shop(value: object) -> bool:
    if not isinstance(value, dict):
        return False
    shop = {key.lower(): item for key, item in value.items()}
    if shop.get("format") == shop_json.FORMAT or isinstance(shop.get("jobs"), dict):
        return True
    return _has_matrices(shop) or any(isinstance(shop.get(key), list) for key in _LISTS)


def _has_matrices(shop: dict[str, Any]) -> bool:
    both = all(any(_is_matrix(shop.get(key)) for key in keys) for keys in (_MACHINES, _DURATIONS))
    return both or _MACHINES[0] in shop or _DURATIONS[0] in shop


def _is_matrix(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _is_route(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(step, list | dict) for step in value)


def _is_job(value: object) -> bool:
    """Whether an object lists a job's steps. A shop's records would also say which job they belong to."""
    if not isinstance(value, dict) or not (routes := [value[key] for key in value if key.lower() in STEPS]):
        return False
    return _is_route(routes[0]) and all(
        {key.lower() for key in step} <= STEP_KEYS
        if isinstance(step, dict)
        else not any(isinstance(part, list) for part in step)
        for step in routes[0][:1]
    )


def _read_shop(document: dict, options: Options, name: str, language: str) -> Reading:
    keys = Keys(options)
    shop = keys.fields(document, "a shop")
    name = next((shop[key] for key in ("name", "instance") if isinstance(shop.get(key), str)), name)
    if shop.get("format") == shop_json.FORMAT:
        shop_json.check_version(shop.pop("format_version", None))
        rounded = shop.pop("rounded", None) is True
        instance = Routes(keys).read(shop.pop("jobs", None), shop, name, own_file=True)
        reading = Reading(replace(instance, rounded=True) if rounded else instance, "JSON, a shop of jaxjsp")
    elif _has_matrices(shop):
        layout = "JobShopLib's matrices" if _MACHINES[0] in shop else "machines and durations by job and step"
        reading = Reading(_read_matrices(shop, keys, name), f"{language}, {layout}")
    elif json_graphs.fits(shop):
        reading = Reading(json_graphs.read(shop, keys, name), f"{language}, operations and their precedences")
    else:
        reading = _read_list(shop, keys, options, name, language)
    keys.done(shop)
    return reading.noting(*keys.review())


def _read_list(shop: dict[str, Any], keys: Keys, options: Options, name: str, language: str) -> Reading:
    key = next((key for key in _LISTS if isinstance(shop.get(key), list)), "jobs")
    if not (items := shop.pop(key, None)):
        raise InputError("the shop is empty: it has no operations")
    if (
        isinstance(items, list)
        and all(isinstance(item, dict) for item in items)
        and not _lists_steps(items[0])
    ):
        limits.check_operations(len(items))
        reading = sources.read_sheets([Sheet.from_records(items, "JSON")], options, name)[0]
    else:
        reading = Reading(Routes(keys).read(items, shop, name), f"{language}, a route for each job")
    jobs, machines = reading.instance.num_jobs, reading.instance.num_machines
    if isinstance(shop.get("jobs"), int) and shop["jobs"] != jobs:
        raise InputError(f"'jobs' is {shop['jobs']}, but {key!r} holds {jobs}")
    if isinstance(shop.get("machines"), int) and shop["machines"] < machines:
        raise InputError(f"'machines' is {shop['machines']}, but {key!r} uses {machines}")
    return reading


def _lists_steps(item: dict) -> bool:
    return any(key.lower() in STEPS and isinstance(value, list) for key, value in item.items())


def _read_matrices(shop: dict[str, Any], keys: Keys, name: str) -> Instance:
    """A list in place of a machine holds machines that all take the step's duration."""
    machines, durations = (_matrix(shop, spellings) for spellings in (_MACHINES, _DURATIONS))
    jobs: list[dict[str, Any]] = [
        {
            "steps": [
                {"machines": on, "time": time} if isinstance(on, list) else [on, time] for on, time in route
            ]
        }
        for route in routes_of_matrices(machines, durations)
    ]
    for key, rule, find in ((_RELEASE, "release", _job_release), (_DUE, "due", _job_due)):
        if shop.get(key):
            if len(rows := _matrix(shop, (key,))) != len(jobs):
                raise InputError(f"{key!r} has {len(rows)} rows, but there are {len(jobs)} jobs")
            for number, (job, row) in enumerate(zip(jobs, rows, strict=True)):
                with located(f"{key!r}, job {number}"):
                    job[rule] = find(row[: len(job["steps"])] or [None])
    return Routes(keys).read(jobs, shop, name)


def _matrix(shop: dict[str, Any], spellings: tuple[str, ...]) -> list[list]:
    key = next((key for key in spellings if _is_matrix(shop.get(key))), None)
    if key is None:
        raise InputError(f"{spellings[0]!r} must be there, and hold a list for each job")
    limits.check_operations(sum(map(len, shop[key])))
    return shop.pop(key)


def _job_release(row: list) -> object:
    if any(time not in (None, 0, row[0]) for time in row):
        raise InputError("a job may have a release time, but single steps may not")
    return row[0]


def _job_due(row: list) -> object:
    if any(time not in (None, row[-1]) for time in row):
        raise InputError(
            "a job may have a due date, on its last step, but single steps may not. "
            f"To schedule without them, add {ignoring(_DUE)}"
        )
    return row[-1]
