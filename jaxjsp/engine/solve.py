"""Solve one shop."""

import time
from collections.abc import Mapping
from datetime import datetime

from jaxjsp.algorithms.base import Algorithm
from jaxjsp.engine.launch import Initial, Request, checked_algorithm, launch
from jaxjsp.engine.loop import Callback
from jaxjsp.engine.result import Result
from jaxjsp.engine.stop import StopRules
from jaxjsp.runtime.devices import DeviceChoice
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Number
from jaxjsp.support.atomic import PathLike


def solve(
    instance: Instance,
    algorithm: Algorithm | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    stall: int | None = None,
    target: Number | None = None,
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
    prove: bool = False,
) -> Result:
    """Search for the schedule with the lowest cost, by `Memetic()` unless told otherwise.

    The search ends at the first stop rule that is met, at the lower bound, or on Ctrl-C. With no rule,
    the algorithm's default applies. Without a time limit, the same seed gives the same schedule.

    Args:
        time_limit: Seconds from this call.
        generations: Generations after the initial one.
        evaluations: Candidates scored, checked after each generation.
        stall: Generations without a better schedule.
        target: A cost that is good enough.
        initial: Schedules to start from. The result is never worse than the best of them.
        checkpoint: A file that is saved every few seconds, and resumed if it exists.
        callback: Gets a `Progress` after each generation, and stops the run by returning true.
        device: "cpu", "gpu", "gpu:1", a JAX device, or a list. Default: all local devices.
        memory_limit: Bytes for populations and working arrays. Default: what is free.
        objective: "makespan", "tardiness", "late_jobs", "flow_time", "setup_time", or a mapping of these to
            weights. Default: the tardiness if the shop has due times, else the makespan.
        keep: An earlier plan. Its steps that start before `now` hold their machine and start.
        now: No other step starts before this time.
        stall_seconds: Seconds without a better schedule, checked after each generation.
        schedules: How many of the run's best different schedules `Result.schedules` is to hold.
        prove: Let OR-Tools CP-SAT work beside the search, to prove a schedule optimal or raise the bound.
            It goes on after the search until it is done, or until the time limit or a signal.
    """
    begun = time.monotonic()
    rules = StopRules(time_limit, generations, evaluations, stall, target, stall_seconds)
    request = Request(Problem(instance, objective, keep, now), checked_algorithm(algorithm), seed, rules)
    return launch(begun, [request], initial, checkpoint, callback, device, memory_limit, schedules, prove)[0]
