"""`Memetic`'s parameters from a shop's size and a run's budget.

A tabu search settles after a number of iterations that grows with the square of the operations. So all
follows from the depth of the budget: its iterations divided by that square.
"""

import math
from typing import Any

from jaxjsp.algorithms.base import Budget
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.kernels.packed import Size
from jaxjsp.kernels.tabu import iteration_seconds

_DEFAULT_DEPTH = 200
_DEFAULT_SECONDS = 60  # of one core, the most that a run with no stop rule takes
_SHALLOW = 1.0  # below this depth a child could not recover from its walk
_WHOLE, _WINDOW = 2500, 1500  # operations: up to the first are searched at once, else the second at a time
_CHILD_SECONDS = 0.5  # a search cannot be interrupted


def default_evaluations(size: Size) -> int:
    return int(min(_DEFAULT_DEPTH * size.num_operations**2, _DEFAULT_SECONDS / _iteration_seconds(size)))


def default_parameters(size: Size, budget: Budget, population: int | None) -> dict[str, Any]:
    """A shallow budget goes into one line of search: every child goes on from one of the best so far."""
    total = _total_iterations(size, budget)
    depth = total / size.num_operations**2
    breeding = depth >= _SHALLOW
    if population is None:
        population = _rounded(min(max(2.2 * depth ** (1 / 3), 6), 256)) if breeding else 2
        population = budget.workers * math.ceil(population / budget.workers)
    if breeding:
        iterations = total / population / (50 * depth ** (1 / 6))
    else:  # long enough to tell which of the first schedules leads furthest
        iterations = min(total / population / 4, 10 * size.num_operations)
    iterations = min(iterations, _CHILD_SECONDS / _iteration_seconds(size))
    return {
        "population": population,
        "iterations": _rounded(max(iterations, 100)),
        "k_max": min(size.num_jobs // 3 + 2, 100) if breeding else 0,
        "radius": 0.45 if breeding else 0.0,
        "tenure": 3 if size.num_jobs < 30 else 4,
        "window": _window(size),
        "rule": shipped_rule(),
    }


def _total_iterations(size: Size, budget: Budget) -> float:
    limits: list[float] = [] if budget.evaluations is None else [budget.evaluations]
    if budget.seconds is not None:
        limits.append(budget.seconds * budget.workers / _iteration_seconds(size))
    return min(limits, default=default_evaluations(size))


def _window(size: Size) -> int:
    """Choosing a window takes a pass over the whole shop, so on the largest shops it is wider."""
    if size.num_operations <= _WHOLE:
        return size.num_operations
    return max(_WINDOW, 4 * math.isqrt(size.num_operations))


def _iteration_seconds(size: Size) -> float:
    return iteration_seconds(_window(size))


def _rounded(value: float) -> int:
    """To a step of 2, 3, 4, 6, 8, 12 and so on, so that similar budgets share a compiled program."""
    power = 2 ** int(math.log2(value) - 1)
    return round(value / power) * power
