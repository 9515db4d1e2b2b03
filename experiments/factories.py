"""Generated real shops, for tuning and for benchmarks without files. The same seed gives the same shop."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from jaxjsp import Instance, Step

HOUR, DAY, WEEK = 60, 24 * 60, 7 * 24 * 60
FAMILIES = [f"Family {letter}" for letter in "ABCDEF"]
WORKING_HOURS = [(0, 24), (6, 22), (6, 22), (8, 16)]  # from Monday to Friday
MEAN_STEPS = 6


class Centre(NamedTuple):
    """A work centre. Its machines share their hours and changeovers, but some are slower than the first."""

    slowness: dict[str, float]
    hours: tuple[int, int]
    setups: dict[tuple[str | None, str], int]

    @property
    def minutes_a_week(self) -> float:
        """The work that it gets through, in minutes of its fastest machine."""
        return 5 * (self.hours[1] - self.hours[0]) * HOUR * sum(1 / slow for slow in self.slowness.values())


def factory(
    orders: int,
    seed: int,
    *,
    load: float = 0.8,
    weekly: bool = False,
    assemblies: float = 0,
    unbroken: float = 0,
) -> Instance:
    """A plant that makes to order, in minutes from a Monday, with six steps to an order on average.

    The due times spread over the weeks that the work takes when the machines are busy for the share `load`
    of their hours. Nights and weekends are weekly shifts if `weekly`, and otherwise closed times.
    `assemblies` is the share of orders that wait for others, and `unbroken` of steps that may not pause.
    """
    random = np.random.default_rng([orders, seed])
    centres = [_centre(random, number) for number in range(max(5, round(math.sqrt(orders))))]
    capacity = np.array([centre.minutes_a_week for centre in centres])
    demand = capacity * random.uniform(0.6, 1.2, len(centres))
    jobs = {
        f"Order {number + 1}": _route(random, centres, demand / demand.sum(), unbroken)
        for number in range(orders)
    }
    work = np.array([sum(min(step.options.values()) for step in route) for route in jobs.values()])
    horizon = WEEK * work.sum() / (load * capacity.sum())

    lead = 1.5 * work
    due = lead + random.uniform(0.1, 1, orders) * horizon
    release = np.where(random.random(orders) < 0.35, random.uniform(0, 0.7, orders) * (due - lead), 0)
    by_due = [name for _, name in sorted(zip(due, jobs, strict=True))]
    after = {  # an assembly's parts are due a little before it
        by_due[place]: [by_due[part] for part in random.choice(range(max(0, place - 20), place), 2)]
        for place in range(1, orders)
        if random.random() < assemblies
    }
    return Instance.from_jobs(
        jobs,
        release=dict(zip(jobs, _to_shift_change(release), strict=True)),
        due=dict(zip(jobs, _to_shift_change(due + 8 * HOUR), strict=True)),
        weight=dict(zip(jobs, random.choice([1, 2, 4], orders, p=[0.4, 0.4, 0.2]).tolist(), strict=True)),
        after={name: sorted(set(parts)) for name, parts in after.items()},
        setups={machine: centre.setups for centre in centres for machine in centre.slowness if centre.setups},
        machines=[machine for centre in centres for machine in centre.slowness],
        unit="minutes",
        name=f"plant-{orders}",
        **(_shifts(centres) if weekly else _closed_times(centres, math.ceil(2.5 * due.max() / WEEK))),
    )


def factory_with(operations: int, seed: int, **options: Any) -> Instance:
    """A factory of about so many operations."""
    return factory(math.ceil(operations / MEAN_STEPS), seed, **options)


def _centre(random: np.random.Generator, number: int) -> Centre:
    slowness = [1.0, *random.choice([1, 1.25, 1.5], random.integers(3)).tolist()]
    has_setups = random.random() < 0.5
    pairs = permutations(FAMILIES, 2) if has_setups else ()
    return Centre(
        {f"Centre {number + 1}{letter}": slow for letter, slow in zip("abc", slowness, strict=False)},
        WORKING_HOURS[random.integers(len(WORKING_HOURS))],
        {pair: int(random.choice([10, 15, 25, 40, 60, 90])) for pair in pairs},
    )


def _route(
    random: np.random.Generator, centres: list[Centre], demand: np.ndarray, unbroken: float
) -> list[Step]:
    """A route may come back to a centre. An unbroken step is short enough for the shortest shift."""
    count = random.integers(MEAN_STEPS - 3, MEAN_STEPS + 4)
    family = FAMILIES[random.integers(len(FAMILIES))]
    return [
        Step(
            {machine: round(minutes * slow) for machine, slow in centres[centre].slowness.items()},
            family=family,
            wait=wait,
            unbroken=draw < unbroken,
        )
        for centre, minutes, wait, draw in zip(
            random.choice(len(centres), count, p=demand).tolist(),
            random.integers(20, 321, count).tolist(),
            [*random.choice([0, 0, 0, 0, 20, 120], count - 1).tolist(), 0],
            random.random(count).tolist(),
            strict=True,
        )
    ]


def _to_shift_change(minutes: np.ndarray) -> list[int]:
    return (minutes // (8 * HOUR) * 8 * HOUR).astype(int).tolist()


def _shifts(centres: list[Centre]) -> dict[str, Any]:
    shifts = {machine: [("Mon-Fri", *centre.hours)] for centre in centres for machine in centre.slowness}
    return {"shifts": shifts}


def _closed_times(centres: list[Centre], weeks: int) -> dict[str, Any]:
    closed: dict[str, list[tuple[int, int]]] = {}
    for centre in centres:
        days = [day * DAY for day in range(7 * weeks + 1) if day % 7 < 5]
        opens, closes = ([day + hour * HOUR for day in days] for hour in centre.hours)
        pauses = [(begin, end) for begin, end in zip([0, *closes], opens, strict=False) if begin < end]
        closed |= dict.fromkeys(centre.slowness, pauses)
    return {"closed": closed}


def brandimarte_shop(
    jobs: int, machines: int, seed: int, steps: tuple[int, int] = (10, 15), most_options: int = 5
) -> Instance:
    """The kind of mk01-10: each step has a few machines, with short durations that are unrelated."""
    random = np.random.default_rng([jobs, machines, seed])

    def step() -> Step:
        options = random.choice(machines, random.integers(1, min(most_options, machines) + 1), replace=False)
        return Step({int(machine): int(random.integers(5, 20)) for machine in options})

    routes = [[step() for _ in range(count)] for count in random.integers(steps[0], steps[1] + 1, jobs)]
    return Instance.from_jobs(routes, name=f"brandimarte-{jobs}x{machines}")


def dauzere_shop(jobs: int, machines: int, seed: int, flexibility: float = 0.3, spread: int = 5) -> Instance:
    """The kind of dpp01a-18a, by Dauzère-Pérès and Paulli: long routes, and machines that are much alike.

    A machine can do a step with the chance `flexibility`. A step's durations differ by at most `spread`.
    """
    random = np.random.default_rng([jobs, machines, seed])

    def step() -> Step:
        options = np.flatnonzero(random.random(machines) < flexibility).tolist()
        least = random.integers(10, 101 - spread)
        return Step(
            {
                machine: int(least + random.integers(spread + 1))
                for machine in options or [int(random.integers(machines))]
            }
        )

    routes = [[step() for _ in range(count)] for count in random.integers(15, 26, jobs)]
    return Instance.from_jobs(routes, name=f"dauzere-{jobs}x{machines}")


def behnke_shop(jobs: int, machines: int, seed: int) -> Instance:
    """The kind of Behnke and Geiger: five steps, each on any machine of some of five work centres.

    Every job begins in the first centre and ends in the last. The other steps may use the three in between.
    """
    random = np.random.default_rng([jobs, machines, seed])
    centres = [centre.tolist() for centre in np.array_split(np.arange(machines), 5)]

    def step(chosen: Iterable[int]) -> Step:
        return Step(
            {machine: int(random.integers(10, 31)) for centre in chosen for machine in centres[centre]}
        )

    def middle_step() -> Step:
        return step(random.choice([1, 2, 3], random.integers(1, 4), replace=False))

    routes = [[step([0]), middle_step(), middle_step(), middle_step(), step([4])] for _ in range(jobs)]
    return Instance.from_jobs(routes, name=f"behnke-{jobs}x{machines}")


def with_setups(shop: Instance, seed: int, families: int = 8, share: float = 0.6) -> Instance:
    """The shop's routes with a family for each job, and setups of about `share` of the mean duration."""
    random = np.random.default_rng([shop.num_jobs, shop.num_machines, seed])
    names = [f"Family {number + 1}" for number in range(families)]
    longest = max(2, round(2 * share * shop.duration_ticks.mean()))
    jobs = {
        job: [Step(options, family=names[number % families]) for options in route]
        for number, (job, route) in enumerate(options_by_job(shop).items())
    }
    setups = {
        machine: {pair: int(random.integers(1, longest)) for pair in permutations(names, 2)}
        for machine in shop.machine_names
    }
    return Instance.from_jobs(jobs, setups=setups, name=f"{shop.name}-setups")


def with_due_times(shop: Instance, factor: float = 1.3) -> Instance:
    """The usual tardiness benchmark: each job is due at `factor` times its total duration, rounded down.

    The first fifth of the jobs weigh 4, the last fifth 1, and the others 2.
    """
    routes = options_by_job(shop)
    work = {job: sum(min(options.values()) for options in route) for job, route in routes.items()}
    fifths = {job: 5 * number // len(routes) for number, job in enumerate(routes)}
    return Instance.from_jobs(
        {job: [Step(options) for options in route] for job, route in routes.items()},
        due={job: math.floor(Fraction(str(factor)) * total) for job, total in work.items()},
        weight={job: (4, 2, 2, 2, 1)[fifth] for job, fifth in fifths.items()},
        name=f"{shop.name}_f{factor}",
    )


def options_by_job(shop: Instance) -> dict[Any, list[dict[Any, int]]]:
    """For each step of each job, the duration in ticks on each of its machines."""
    routes: dict[Any, list[dict[Any, int]]] = {job: [] for job in shop.job_names}
    for job, options in zip(shop.job, shop.options, strict=True):
        routes[shop.job_names[job]].append({shop.machine_names[machine]: ticks for machine, ticks in options})
    return routes
