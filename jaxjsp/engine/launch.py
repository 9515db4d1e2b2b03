"""From the arguments that `solve` and `sweep` share to checked runs, and from those to results."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from jaxjsp.algorithms.base import Algorithm, Budget, plan_for
from jaxjsp.engine.calibration import assumed_speed, usable
from jaxjsp.engine.checkpoint import Checkpoint
from jaxjsp.engine.loop import Callback, Loop
from jaxjsp.engine.proving import Proving
from jaxjsp.engine.result import Result
from jaxjsp.engine.run import Run, Start
from jaxjsp.engine.stop import StopRules
from jaxjsp.engine.watch import Watch
from jaxjsp.runtime.devices import DeviceChoice, Devices
from jaxjsp.runtime.forks import refuse_if_forked
from jaxjsp.runtime.signals import stop_request
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError

_MOST_SCHEDULES = 10_000

Initial = Schedule | Iterable[Schedule] | None


class Request(NamedTuple):
    problem: Problem
    algorithm: Algorithm
    seed: int
    rules: StopRules


def launch(
    begun: float,
    requests: Sequence[Request],
    initial: Initial,
    checkpoint: PathLike | None,
    callback: Callback | None,
    device: DeviceChoice,
    memory_limit: int | None,
    schedules: int = 1,
    prove: bool = False,
) -> list[Result]:
    """`begun` is the time of the user's call, from which a time limit counts."""
    refuse_if_forked()
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    file = None if checkpoint is None else Checkpoint(settings.path("checkpoint", checkpoint))
    if memory_limit is not None:
        memory_limit = settings.whole("memory_limit", memory_limit, 1, 2**63)
    schedules = settings.whole("schedules", schedules, 1, _MOST_SCHEDULES)

    with stop_request() as interrupted:
        first = requests[0]
        devices = usable(Devices.choose(device), plan_for(first.algorithm, first.problem, Budget()).native)
        runs = _runs(requests, _schedules(initial, requests), devices)
        if file:
            file.restore(runs)
        proving = Proving(runs[0]) if settings.flag("prove", prove) else None
        watch, limit = Watch(begun, interrupted), first.rules.time_limit
        return Loop(
            runs, devices, device is None, watch, limit, callback, file, memory_limit, schedules, proving
        ).search()


def checked_algorithm(algorithm: object) -> Algorithm:
    if algorithm is None:
        from jaxjsp.algorithms.memetic import Memetic

        return Memetic()
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"algorithm must be one such as jaxjsp.Memetic() or jaxjsp.DMSXF(), not {algorithm!r}"
        )
    return algorithm


def _runs(requests: Sequence[Request], initial: list[Schedule], devices: Devices) -> list[Run]:
    starts: dict[Problem, Start] = {}
    runs = []
    for number, (problem, algorithm, seed, rules) in enumerate(requests):
        plan = plan_for(algorithm, problem, assumed_speed(devices).budget(rules, len(requests)))
        if problem not in starts:
            own = [schedule for schedule in initial if schedule.instance == problem.shop]
            starts[problem] = Start(plan.encoding(problem), own)
        seed = settings.whole("seed", seed, 0, 2**63 - 1)
        runs.append(
            Run(number, starts[problem], algorithm, plan, seed, rules or StopRules(**plan.default_stop))
        )
    return runs


def _schedules(initial: Initial, requests: Sequence[Request]) -> list[Schedule]:
    given: Any = initial
    schedules = [] if given is None else list(given) if settings.is_several(given) else [given]
    shops = {request.problem.shop for request in requests} if schedules else set()
    for number, schedule in enumerate(schedules):
        if not isinstance(schedule, Schedule):
            raise InputError(f"initial takes schedules, as from jaxjsp.read_schedule; not {schedule!r}")
        if schedule.instance not in shops:
            raise InputError(f"initial schedule {number} is for another shop: {schedule.instance!r}")
    return schedules
