"""Generated shops, for fitting, tuning and the large benchmarks."""

import itertools

import numpy as np

from jaxjsp import Instance


def random_shop(jobs: int, machines: int, seed: int, longest: int = 99, stages: int = 1) -> Instance:
    """Taillard's kind: random routes and uniform durations. With 2 stages, the kind of dmu41-80."""
    random = np.random.default_rng([jobs, machines, seed])
    groups = np.array_split(np.arange(machines), stages)
    routes = [np.concatenate([random.permutation(group) for group in groups]) for _ in range(jobs)]
    durations = random.integers(1, longest + 1, (jobs, machines))
    return Instance.from_jobs(np.stack([routes, durations], -1).tolist(), name=f"random {jobs}x{machines}")


def workshop(jobs: int, machines: int, seed: int) -> Instance:
    """Short uneven routes with return visits, over machines of very unequal load."""
    random = np.random.default_rng([jobs, machines, seed])
    demand = random.dirichlet(np.full(machines, 0.5))
    routes = [
        np.stack([random.choice(machines, steps, p=demand), random.integers(1, 1000, steps)], -1).tolist()
        for steps in random.integers(2, 13, jobs)
    ]
    return Instance.from_jobs(routes, name=f"workshop {jobs}x{machines}")


def packed_shop(machines: int, operations: int, seed: int, makespan: int = 600_000) -> Instance:
    """Long jobs with a known optimum and no idle time, after Da Col and Teppan (2022).

    Each machine's time is cut into operations. Each operation's job goes on with the earliest later
    operation on another machine that no job has yet.
    """
    random = np.random.default_rng([machines, operations, seed])
    pieces = []
    for machine, count in enumerate(random.multinomial(operations - machines, [1 / machines] * machines)):
        cuts = [0, *sorted(random.choice(makespan - 1, count, replace=False) + 1), makespan]
        pieces += [(int(start), int(end), machine) for start, end in itertools.pairwise(cuts)]
    routes: list[list[tuple[int, int]]] = []
    ends: list[int] = []
    for start, end, machine in sorted(pieces):
        waiting = [job for job, route in enumerate(routes) if ends[job] <= start and route[-1][0] != machine]
        if not waiting:
            waiting, routes, ends = [len(routes)], [*routes, []], [*ends, 0]
        job = min(waiting, key=ends.__getitem__)
        routes[job].append((machine, end - start))
        ends[job] = end
    return Instance.from_jobs([routes[job] for job in random.permutation(len(routes))], name="packed")


def standard_text(shop: Instance) -> str:
    lines = (
        " ".join(f"{machine} {duration}" for machine, duration in route) for route in shop.routes.values()
    )
    return f"{shop.num_jobs} {shop.num_machines}\n" + "\n".join(lines) + "\n"
