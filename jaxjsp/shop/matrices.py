"""Routes from a matrix of machines and a matrix of durations."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from jaxjsp.shop.names import is_list
from jaxjsp.support.errors import InputError


def routes_of_matrices(machines: Iterable[Iterable], durations: Iterable[Iterable]) -> list[list[Any]]:
    """Each job's `(machine, duration)` pairs, without the -1 that fills the rows of shorter routes."""
    machine_rows, duration_rows = _rows(machines, "machines"), _rows(durations, "durations")
    if len(machine_rows) != len(duration_rows):
        raise InputError(f"machines has {len(machine_rows)} jobs but durations has {len(duration_rows)}")
    routes = []
    for job, (route, times) in enumerate(zip(machine_rows, duration_rows, strict=True)):
        if len(route) != len(times):
            raise InputError(f"job {job} has {len(route)} machines but {len(times)} durations")
        routes.append(without_padding(list(zip(route, times, strict=True))))
    return routes


def without_padding(route: list[Any]) -> list[Any]:
    """Padding follows the last step. It has the machine -1, and the duration -1, 0 or none at all."""
    length = len(route)
    while length and _is_padding(*route[length - 1]):
        length -= 1
    return route[:length]


def _is_padding(machine: object, duration: object) -> bool:
    if not isinstance(machine, Real) or machine != -1 or not isinstance(duration, Real | None):
        return False
    return duration in (-1, 0, None) or duration != duration


def _rows(matrix: Iterable[Iterable], what: str) -> list[list]:
    if hasattr(matrix, "__array__"):  # a DataFrame would iterate over its column names
        matrix = np.atleast_1d(np.asarray(matrix))
    if not is_list(matrix) or not all(map(is_list, rows := list(matrix))):
        raise InputError(f"{what} must be a matrix with a row for each job")
    return [list(row) for row in rows]
