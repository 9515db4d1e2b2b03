"""Run shops x parameter settings x seeds as batches."""

import itertools
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from jaxjsp.algorithms.base import Algorithm, with_parameters
from jaxjsp.engine.launch import Initial, Request, checked_algorithm, launch
from jaxjsp.engine.loop import Callback
from jaxjsp.engine.stop import StopRules
from jaxjsp.engine.sweep_result import SweepResult, row_of
from jaxjsp.runtime.devices import DeviceChoice
from jaxjsp.shop.instance import Instance, checked_shops
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Number
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError


def sweep(
    instances: Instance | Iterable[Instance],
    algorithm: Algorithm | None = None,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    stall: int | None = None,
    target: Number | Iterable[Number | None] | None = None,
    initial: Initial = None,
    checkpoint: PathLike | None = None,
    callback: Callback | None = None,
    device: DeviceChoice = None,
    memory_limit: int | None = None,
    objective: str | Mapping[str, Number] | None = None,
    keep: Schedule | None = None,
    now: Number | datetime | None = None,
    stall_seconds: float | None = None,
    schedules: int = 1,
) -> SweepResult:
    """One run for each shop, each combination of the `grid`'s values and each seed.

    `seeds` is a list, or a count of seeds from 0. The other arguments are those of `solve`, and each run
    gives what it would give there. `time_limit` holds for the sweep as a whole, whose runs share it evenly.
    `target` is one value, or one per shop.
    """
    begun = time.monotonic()
    shops = checked_shops(instances)
    algorithm = checked_algorithm(algorithm)
    if not isinstance(grid, Mapping | None):
        raise InputError(f"grid must map parameter names to lists of values, not {grid!r}")
    axes = {name: settings.several(f"the grid's {name}", values) for name, values in (grid or {}).items()}
    variants = [
        with_parameters(algorithm, dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]
    if not settings.is_several(seeds):
        seeds = range(settings.whole("seeds", seeds, 1))
    seeds = settings.several("seeds", seeds)
    targets: list[Any] = (
        settings.several("target", target) if settings.is_several(target) else [target] * len(shops)
    )
    if len(targets) != len(shops):
        raise InputError(
            f"target must be one value, or one for each of the {len(shops)} shops; not {len(targets)}"
        )
    rules = [
        StopRules(time_limit, generations, evaluations, stall, target, stall_seconds) for target in targets
    ]

    problems = [Problem(shop, objective, keep, now) for shop in shops]
    cases = list(itertools.product(zip(problems, _labels(shops), rules, strict=True), variants, seeds))
    requests = [Request(problem, variant, seed, rule) for (problem, _, rule), variant, seed in cases]
    results = launch(begun, requests, initial, checkpoint, callback, device, memory_limit, schedules)
    rows = [
        row_of(label, tuple(axes), rule.target, result)
        for ((_, label, rule), _, _), result in zip(cases, results, strict=True)
    ]
    return SweepResult(rows=rows, results=results, parameters=tuple(axes))


def _labels(shops: list[Instance]) -> list[str]:
    """Each shop's name, with its place in the list where the name is missing or shared."""
    names = [shop.name for shop in shops]
    uses = Counter(names)
    return [name if name and uses[name] == 1 else f"{name or 'shop'} {i}" for i, name in enumerate(names)]
