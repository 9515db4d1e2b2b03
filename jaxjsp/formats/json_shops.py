"""Shops in JSON: JobShopLib's matrices, ScheduleOpt's records, plain routes, and collections of those."""

from collections.abc import Iterator

from jaxjsp.formats import headers, limits
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import columns, operation_rows
from jaxjsp.formats.tables.sheet import Sheet
from jaxjsp.shop.instance import Instance
from jaxjsp.support.errors import InputError, listing, located

_MATRICES = ("machines_matrix", "duration_matrix")
_RELEASE = "release_dates_matrix"
_LISTS = ("data", "operations", "jobs")
_DESCRIPTIVE = {"name", "instance", "metadata", "family", "family_long", "year", "jobs", "machines"}


def read(document: object, options: Options, name: str) -> list[Reading]:
    readings = []
    operations = 0
    for key, shop in _shops(document, name):
        with located(f"shop {key!r}" if shop is not document and key != name else ""):
            readings.append(_read_shop(shop, options, key))
        limits.check_operations(operations := operations + readings[-1].instance.num_operations)
    return readings


def _shops(document: object, name: str) -> list[tuple[str, dict]]:
    if isinstance(document, dict) and _is_shop(document):
        return [(name, document)]
    if isinstance(document, dict) and document and all(map(_is_shop, document.values())):
        return list(document.items())
    if isinstance(document, list) and document and all(map(_is_shop, document)):
        return [(f"{name}-{number}", shop) for number, shop in enumerate(document, 1)]
    if isinstance(document, list):
        return [(name, {"data": document})]
    keys = (
        f", but its keys are {listing([*map(repr, document)]) or 'none'}"
        if isinstance(document, dict)
        else ""
    )
    raise InputError(
        f"expected JSON with 'machines_matrix' and 'duration_matrix', or a list under 'data'{keys}"
    )


def _is_shop(value: object) -> bool:
    if not isinstance(value, dict):
        return False
    return any(
        key.lower() in _MATRICES or (key.lower() in _LISTS and isinstance(value[key], list)) for key in value
    )


def _read_shop(document: dict, options: Options, name: str) -> Reading:
    shop = {key.lower(): value for key, value in document.items()}
    name = next((shop[key] for key in ("name", "instance") if isinstance(shop.get(key), str)), name)
    if shop.keys() & _MATRICES:
        notes = [*_review_keys(shop, {*_MATRICES, _RELEASE}, options)]
        return _read_matrices(shop, options, name).noting(*notes)
    key = next(key for key in _LISTS if isinstance(shop.get(key), list))
    notes = [*_review_keys(shop, {key}, options)]
    reading = _read_list(shop[key], options, name)
    jobs, machines = reading.instance.num_jobs, reading.instance.num_machines
    if isinstance(shop.get("jobs"), int) and shop["jobs"] != jobs:
        raise InputError(f"'jobs' is {shop['jobs']}, but {key!r} holds {jobs}")
    if isinstance(shop.get("machines"), int) and shop["machines"] < machines:
        raise InputError(f"'machines' is {shop['machines']}, but {key!r} uses {machines}")
    return reading.noting(*notes)


def _read_list(items: list, options: Options, name: str) -> Reading:
    if not items:
        raise InputError("the shop is empty: it has no operations")
    if all(isinstance(item, dict) for item in items):
        limits.check_operations(len(items))
        return operation_rows.read(
            columns.find_table(Sheet.from_records(items, "JSON"), options), options, name
        )
    limits.check_operations(sum(len(route) for route in items if isinstance(route, list)))
    return Reading(Instance.from_jobs(items, name=name), "JSON, a list of [machine, duration] pairs per job")


def _read_matrices(shop: dict, options: Options, name: str) -> Reading:
    machines, durations = (_matrix(shop, key) for key in _MATRICES)
    machines = [
        [_one_machine(cell, job, step) for step, cell in enumerate(row)] for job, row in enumerate(machines)
    ]
    release = None
    if _holds_something(shop.get(_RELEASE)) and not _is_ignored(_RELEASE, options):
        release = [_job_release(row, job) for job, row in enumerate(_matrix(shop, _RELEASE))]
    instance = Instance.from_matrices(machines=machines, durations=durations, release=release, name=name)
    return Reading(instance, "JSON, JobShopLib's matrices")


def _matrix(shop: dict, key: str) -> list[list]:
    rows = shop.get(key)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{key!r} must be there, and hold a list for each job")
    limits.check_operations(sum(map(len, rows)))
    return rows


def _one_machine(cell: object, job: int, step: int) -> object:
    if isinstance(cell, list) and len(cell) > 1:
        raise InputError(
            f"job {job}, step {step} has {len(cell)} machines: alternative machines are not supported"
        )
    return cell[0] if isinstance(cell, list) and cell else cell


def _job_release(row: list, job: int) -> int | float:
    first, *later = [time or 0 for time in row] or [0]
    if any(time not in (0, first) for time in later):
        raise InputError(f"{_RELEASE!r}, job {job}: a job may have a release time, but single steps may not")
    return first


def _review_keys(shop: dict, used: set[str], options: Options) -> Iterator[str]:
    others = [key for key in shop if key not in used and _holds_something(shop[key])]
    others = [key for key in others if not _is_ignored(key, options)]
    for key in others:
        is_release = "release" in key and isinstance(shop[key], list | dict)
        if feature := "release times in this form" if is_release else headers.unsupported(key):
            raise InputError(
                f"{feature} (key {key!r}) are not supported. "
                f"To schedule without them, add --ignore-column {key!r}"
            )
    if unused := [key for key in others if key not in _DESCRIPTIVE or isinstance(shop[key], list)]:
        yield f"keys not used: {listing([*map(repr, unused)])}"


def _is_ignored(key: str, options: Options) -> bool:
    return headers.among(key, options.get("ignore_columns", ()))


def _holds_something(value: object) -> bool:
    """JobShopLib writes a matrix of nulls for a feature that a shop does not use."""
    return any(map(_holds_something, value)) if isinstance(value, list) else value not in (None, {}, "")
