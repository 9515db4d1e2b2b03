"""From the arguments that `solve` and `sweep` share to checked runs, and from those to results."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from jaxjsp.algorithms.base import Algorithm, Budget
from jaxjsp.engine import hosts
from jaxjsp.engine.checkpoint import Checkpoint
from jaxjsp.engine.devices import DeviceChoice, Devices
from jaxjsp.engine.loop import Callback, Loop
from jaxjsp.engine.result import Result
from jaxjsp.engine.run import Run, Start
from jaxjsp.engine.stop import StopRules
from jaxjsp.runtime.signals import stop_request
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError

Initial = Schedule | Iterable[Schedule] | None


class Request(NamedTuple):
    instance: Instance
    algorithm: Algorithm
    seed: int
    rules: StopRules


def launch(
    requests: Sequence[Request],
    initial: Initial,
    checkpoint: PathLike | None,
    callback: Callback | None,
    device: DeviceChoice,
    memory_limit: int | None,
) -> list[Result]:
    begun = time.monotonic()
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    file = None if checkpoint is None else Checkpoint(settings.path("checkpoint", checkpoint))
    if memory_limit is not None:
        memory_limit = settings.whole("memory_limit", memory_limit, 1, 2**63)

    with stop_request() as interrupted:
        first = requests[0]
        devices = Devices.choose(device, native=first.algorithm._native)
        starts = _starts([request.instance for request in requests], initial)
        workers = int(hosts.largest(devices.workers)[0]) * hosts.count()
        runs = [
            _run(number, request, starts[id(request.instance)], len(requests), workers)
            for number, request in enumerate(requests)
        ]
        if file:
            file.restore(runs)
        deadline = first.rules.time_limit
        return Loop(runs, devices, begun, deadline, interrupted, callback, file, memory_limit).search()


def checked_algorithm(algorithm: object) -> Algorithm:
    if algorithm is None:
        from jaxjsp.algorithms.memetic import Memetic

        return Memetic()
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"algorithm must be one such as jaxjsp.Memetic() or jaxjsp.DMSXF(), not {algorithm!r}"
        )
    return algorithm


def _run(number: int, request: Request, start: Start, count: int, workers: int) -> Run:
    instance, given, seed, rules = request
    rules = rules or StopRules(**given._default_stop(instance))
    budget = Budget(evaluations=rules.evaluations, generations=rules.generations)
    if rules.time_limit is not None:  # only then may a result depend on the machine
        budget = budget._replace(seconds=rules.time_limit / count, workers=workers)
    seed = settings.whole("seed", seed, 0, 2**63 - 1)
    return Run(number, start, given, given._complete(instance, budget), seed, rules)


def _starts(instances: Sequence[Instance], initial: Initial) -> dict[int, Start]:
    """Each shop with those of the `initial` schedules that are its own."""
    several = isinstance(initial, Iterable) and not isinstance(initial, str)
    given: Any = initial
    schedules = [] if given is None else list(given) if several else [given]
    shops = {id(instance): instance for instance in instances}
    for number, schedule in enumerate(schedules):
        if not isinstance(schedule, Schedule):
            raise InputError(f"initial takes schedules, as from jaxjsp.read_schedule; not {schedule!r}")
        if schedule.instance not in shops.values():
            raise InputError(f"initial schedule {number} is for another shop: {schedule.instance!r}")
    return {key: Start.of(shop, [s for s in schedules if s.instance == shop]) for key, shop in shops.items()}
