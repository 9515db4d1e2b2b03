"""Solve one shop."""

from jaxjsp.algorithms.base import Algorithm
from jaxjsp.engine.devices import DeviceChoice
from jaxjsp.engine.launch import Initial, Request, checked_algorithm, launch
from jaxjsp.engine.loop import Callback
from jaxjsp.engine.result import Result
from jaxjsp.engine.stop import StopRules
from jaxjsp.shop.instance import Instance, checked_shop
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
) -> Result:
    """Search for the schedule with the shortest makespan, by `Memetic()` unless told otherwise.

    The search ends at the first stop rule that is met, at the lower bound, or on Ctrl-C. With no rule,
    the algorithm's default applies. Without a time limit, the same seed gives the same schedule.

    Args:
        time_limit: Seconds from this call.
        generations: Generations after the initial one.
        evaluations: Candidates scored, checked after each generation.
        stall: Generations without a better schedule.
        target: A makespan that is good enough.
        initial: Schedules to start from. The result is never worse than the best of them.
        checkpoint: A file that is saved every few seconds, and resumed if it exists.
        callback: Gets a `Progress` after each generation, and stops the run by returning true.
        device: "cpu", "gpu", "gpu:1", a JAX device, or a list. Default: all local devices.
        memory_limit: Bytes for populations and working arrays. Default: what is free.
    """
    rules = StopRules(time_limit, generations, evaluations, stall, target)
    request = Request(checked_shop(instance), checked_algorithm(algorithm), seed, rules)
    return launch([request], initial, checkpoint, callback, device, memory_limit)[0]
