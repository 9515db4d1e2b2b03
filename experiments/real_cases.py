"""The shops of the comparison on real shops, where they come from, and what is asked of each.

A folder of public files holds:

- benchmarks/NAME.fjs: the flexible shops, as in ScheduleOpt/benchmarks.
- factories/NAME.json.gz: shops with setups and factories, in the plain layout of experiments/real_peer.py.
- bounds.csv: a row for each benchmark, with the best known value of `name` under `upper`.

The figures of "the C program" are those of this project's prototype, which is not in the repository: the
same scheme as `Memetic` on one core, for the same time.
"""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jaxjsp
from experiments import factories
from jaxjsp import Instance
from jaxjsp.shop.problem import Problem


class Suite(NamedTuple):
    title: str
    shops: list[str]
    seconds: int


class Gaps(NamedTuple):
    """Mean gaps to the best known values."""

    target: float
    c_program: float


class Costs(NamedTuple):
    c_program: int
    share: float = 1  # the target, as a share of the C program's cost


GENERATED: dict[str, Callable[[], Instance]] = {
    "brandimarte-20x15": partial(factories.brandimarte_shop, 20, 15, 0),
    "dauzere-20x10": partial(factories.dauzere_shop, 20, 10, 0),
    "behnke-50x40": partial(factories.behnke_shop, 50, 40, 0),
    "brandimarte-20x15-setups": lambda: factories.with_setups(factories.brandimarte_shop(20, 15, 0), 0),
    "plant-20": partial(factories.factory, 20, 0),
    "plant-60": partial(factories.factory, 60, 0, weekly=True, assemblies=0.15, unbroken=0.1),
    "plant-200": partial(factories.factory, 200, 0),
    "plant-1000": partial(factories.factory, 1000, 0, weekly=True, assemblies=0.15, unbroken=0.1),
}
PUBLIC_SUITES = {
    "mk": Suite("mk01-10", [f"mk{number:02}" for number in range(1, 11)], 20),
    "dpp": Suite("dpp01a-18a", [f"dpp{number:02}a" for number in range(1, 19)], 20),
    "behnke": Suite("12 Behnke shops", [f"behnke{number}" for number in (*range(6, 57, 5), 60)], 20),
    "tardiness": Suite("tardiness, la22, 24 ... 40", [f"la{number}_f1.3" for number in range(22, 41, 2)], 20),
    "setups": Suite("shops with setups", ["ta11-setups", "mk10-setups"], 30),
    "factories": Suite("factories", [f"factory-{orders}" for orders in (20, 60, 200, 1000)], 30),
}
SUITES = PUBLIC_SUITES | {"generated": Suite("generated shops", list(GENERATED), 30)}
GAPS = {
    "mk": Gaps(0.0025, 0.0028),
    "dpp": Gaps(0.004, 0.0052),
    "behnke": Gaps(0, -0.0001),
    "tardiness": Gaps(0.003, 0.0053),
}
COSTS = {
    "ta11-setups": Costs(1698),
    "mk10-setups": Costs(253),
    "factory-20": Costs(377),
    "factory-60": Costs(32398),
    "factory-200": Costs(47378, 0.9),
    "factory-1000": Costs(108766, 0.7),
}


def load(name: str, folder: Path) -> Instance:
    if name in GENERATED:
        return GENERATED[name]()
    if name in COSTS:
        return jaxjsp.read(folder / "factories" / f"{name}.json.gz")
    if "_f" in name:
        benchmark, factor = name.split("_f")
        return factories.with_due_times(jaxjsp.load(benchmark), float(factor))
    return jaxjsp.read(folder / "benchmarks" / f"{name}.fjs")


def best_known(folder: Path) -> dict[str, float]:
    with (folder / "bounds.csv").open(newline="", encoding="utf-8") as file:
        return {row["name"]: float(row["upper"]) for row in csv.DictReader(file)}


def to_plain(shop: Instance) -> dict[str, Any]:
    """The shop as PyJobShop gets it. Weekly shifts are written out for twice the length of a first plan."""
    jobs, machines = list(map(str, shop.job_names)), list(map(str, shop.machine_names))
    families = [*shop.family_names, None]  # -1 stands for a machine's first step
    options = (step for route in factories.options_by_job(shop).values() for step in route)
    plain: dict[str, Any] = {key: {} for key in ("jobs", "after", "setups", "closed")}
    for op, durations in enumerate(options):
        step = {
            "options": {str(machine): ticks for machine, ticks in durations.items()},
            "family": families[shop.family[op]],
            "wait": int(shop.wait_ticks[op]),
            "unbroken": bool(shop.unbroken[op]),
        }
        plain["jobs"].setdefault(jobs[shop.job[op]], []).append(step)
    for earlier, later in shop.links:
        plain["after"].setdefault(jobs[later], []).append(jobs[earlier])
    for machine, before, behind, ticks in shop.setups.tolist():
        plain["setups"].setdefault(machines[machine], []).append([families[before], families[behind], ticks])
    horizon = 2 * int(Problem(shop).first_schedule.finish_ticks.max())
    for machine, index in zip(machines, shop.calendar_index, strict=True):
        calendar = shop.calendars[index]
        spans = calendar.closed_between(0, horizon) if calendar.period else calendar.closed
        plain["closed"][machine] = [[int(begin), int(end)] for begin, end in spans]
    return plain | {
        "release": dict(zip(jobs, shop.release_ticks.tolist(), strict=True)),
        "due": {
            job: int(due) for job, due, has in zip(jobs, shop.due_ticks, shop.has_due, strict=True) if has
        },
        "weight": dict(zip(jobs, shop.weight.tolist(), strict=True)),
    }
