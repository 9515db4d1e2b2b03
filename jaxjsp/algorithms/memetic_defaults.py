"""`Memetic`'s parameters from a shop's size and a run's budget.

A tabu search settles after a number of iterations that grows with the square of the operations. So all
follows from the depth of the budget: its iterations divided by that square.
"""

import math
from typing import Any

from jaxjsp.algorithms.base import Budget
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.kernels.packed import Size, size_class

_DEFAULT_DEPTH = 200
_DEFAULT_SECONDS = 60  # of one core, the most that a run with no stop rule takes
_SHALLOW = 1.0  # below this depth a child could not recover from its walk
_WHOLE, _WINDOW = 300, 1500  # operations: the most that are searched at once, and a large shop's window
_SHORT_CHILD = 2000  # iterations; with fewer, the calls of a generation take longer than its searches
_CHILD_SECONDS = 0.5  # so that checkpoints and callbacks, which wait for a generation, come often enough


def evaluations(size: Size) -> int:
    return int(min(_DEFAULT_DEPTH * size.num_operations**2, _DEFAULT_SECONDS / _iteration_seconds(size)))


def parameters(size: Size, budget: Budget, population: int | None) -> dict[str, Any]:
    """A shallow budget goes into one line of search: every child goes on from one of the best so far."""
    total = total_iterations(budget, _iteration_seconds(size), evaluations(size))
    depth = total / size.num_operations**2
    breeding = depth >= _SHALLOW
    if population is None:
        wanted = min(rounded(max(2.2 * depth ** (1 / 3), 6)), capacity(size_class(size))) if breeding else 2
        population, depth = for_workers(wanted, depth, budget.workers)
        breeding = depth >= _SHALLOW
    if breeding:
        iterations = total / population / (50 * depth ** (1 / 6))
        iterations = max(iterations, min(_SHORT_CHILD, total / population / 8))
    else:  # long enough to tell which of the first schedules leads furthest
        iterations = min(total / population / 4, 10 * size.num_operations)
    iterations = min(iterations, _CHILD_SECONDS / _iteration_seconds(size))
    return {
        "population": population,
        "iterations": rounded(max(iterations, 100)),
        "k_max": walk_length(size) if breeding else 0,
        "radius": 0.55 if breeding else 0.0,
        "tenure": 3,
        "window": _window(size),
        "rule": shipped_rule(),
    }


def capacity(padded: Size, population: int = 1) -> int:
    """The compiled program's places. Any default population fits the least, so budgets share a program."""
    least = 64 if padded.num_operations <= 2048 else 16 if padded.num_operations <= 16_384 else 8
    if population <= least:
        return least
    step = max(1 << (population - 1).bit_length() - 3, 8)  # four sizes to each doubling
    return step * math.ceil(population / step)


def walk_length(size: Size, k_max: int = 0) -> int:
    """The default `k_max`, or a longer one that the user gave."""
    return max(min(size.num_jobs // 3 + 2, 100), k_max)


def iteration_seconds(window: int) -> float:
    """Roughly what an iteration on so many operations takes on a fast CPU core."""
    return 0.3e-6 + 2.5e-9 * window


def total_iterations(budget: Budget, seconds_each: float, default: int) -> float:
    limits: list[float] = [] if budget.evaluations is None else [budget.evaluations]
    if budget.seconds is not None:
        limits.append(budget.seconds * budget.workers / seconds_each)
    return min(limits, default=default)


def for_workers(wanted: int, depth: float, workers: int) -> tuple[int, float]:
    """A population that keeps all workers busy, and the depth that counts with it.

    A wide device adds children but gives none of them more time, so its further iterations add no depth.
    """
    population = workers * math.ceil(wanted / workers)
    return population, depth * min(2 * wanted / population, 1)


def _window(size: Size) -> int:
    """At most half of the shop. Choosing a window takes a pass over it, so the largest get wider ones."""
    if size.num_operations <= _WHOLE:
        return size.num_operations
    return min(size.num_operations // 2, max(_WINDOW, 4 * math.isqrt(size.num_operations)))


def _iteration_seconds(size: Size) -> float:
    return iteration_seconds(_window(size))


def rounded(value: float) -> int:
    """To a step of 2, 3, 4, 6, 8, 12 and so on, so that similar budgets give the same parameters."""
    power = 2 ** int(math.log2(value) - 1)
    return round(value / power) * power
