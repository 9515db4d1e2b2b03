"""Memetic's gap in 20 s on hard classic shops, beside OR-Tools CP-SAT and another checkout. It resumes.

CP-SAT runs with its default settings and with the prover's, and its better result on each shop counts.
"""

import itertools
import math
import statistics
from functools import cache, partial
from pathlib import Path
from typing import Any

import jaxjsp
from experiments.beside import HERE, Checkout
from experiments.common import Log, apart, arguments, print_table, processor
from jaxjsp.runtime.limits import cores

SECONDS = 20
SUITES = {
    "tough": ["abz7", "abz8", "abz9", "la21", "la24", "la25", "la27", "la29", "la38", "la40"],
    "ta": [f"ta{number}" for number in range(41, 51)],
    "dmu": [f"dmu{number}" for number in range(44, 81, 4)],
}
COLUMNS = {"memetic": "Memetic", "other": "the other checkout", "cpsat": "CP-SAT"}

_checkout = cache(Checkout)  # its process ends with this one


def memetic_run(log: Log, name: str, seconds: int, seed: int) -> dict[str, Any]:
    return _run(log, "memetic", name, seconds, seed)


def _run(log: Log, solver: str, name: str, seconds: int, seed: int, folder: Path = HERE) -> dict[str, Any]:
    def run() -> dict[str, Any]:
        solve = partial(_checkout(folder).solve, name, "Memetic", {})
        solve({"time_limit": seconds, "generations": 0})  # compiles off the clock
        _, makespan, evaluations = solve({"time_limit": seconds, "seed": seed})
        return {"makespan": makespan, "evaluations": evaluations}

    return log.timed(run, solver=solver, shop=name, seconds=seconds, seed=seed)


def cpsat_best(log: Log, name: str, seconds: int, workers: int) -> int | None:
    """The better makespan of a run with each of the two settings."""
    key = {"solver": "cpsat", "shop": name, "seconds": seconds, "workers": workers}
    runs = [
        log.timed(partial(apart, cpsat, name, seconds, workers, tuned), **key, tuned=tuned)
        for tuned in (False, True)
    ]
    return min((run["makespan"] for run in runs if run["makespan"]), default=None)


def cpsat(name: str, seconds: int, workers: int, tuned: bool) -> dict[str, Any]:
    from experiments.cpsat import solve

    return {"makespan": solve(jaxjsp.load(name), seconds, workers, tuned)[0]}


def makespans(log: Log, solver: str, name: str) -> list[float]:
    runs = log.find(processor=processor(), solver=solver, shop=name, seconds=SECONDS)
    return [run["makespan"] for run in runs if run["makespan"]]


def gap(log: Log, solver: str, names: list[str]) -> float:
    """The mean gap, or NaN unless every shop has a run."""
    combine: Any = min if solver == "cpsat" else statistics.fmean
    found = {name: combine(makespans(log, solver, name) or [math.nan]) for name in names}
    return statistics.fmean(found[name] / jaxjsp.load(name).best_known for name in names) - 1


def report(log: Log, suites: dict[str, list[str]]) -> None:
    names = list(itertools.chain(*suites.values()))
    rows: list[list[object]] = [
        [name, jaxjsp.load(name).best_known, *(", ".join(map(str, makespans(log, s, name))) for s in COLUMNS)]
        for name in names
    ]
    for title, shops in (suites | {"all": names}).items():
        gaps = [gap(log, solver, shops) for solver in COLUMNS]
        rows.append([f"mean gap, {title}", "", *("" if math.isnan(one) else f"{one:.2%}" for one in gaps)])
    print(processor(), end="\n\n")
    print_table(["shop", "best known", *COLUMNS.values()], rows)


def main() -> None:
    parser = arguments(__doc__, seeds=2)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--other", type=Path, help="the folder of another checkout, which takes turns")
    parser.add_argument("--workers", nargs="*", type=int, default=[cores()], help="CP-SAT's; none skips it")
    args = parser.parse_args()
    log, suites = Log("quality", args.results), {suite: SUITES[suite] for suite in args.suites}
    names = list(itertools.chain(*suites.values()))
    for seed, name in itertools.product(range(args.seeds), names):
        memetic_run(log, name, SECONDS, seed)
        if args.other:
            _run(log, "other", name, SECONDS, seed, args.other)
    for workers, name in itertools.product(args.workers, names):
        cpsat_best(log, name, SECONDS, workers)
    report(log, suites)


if __name__ == "__main__":
    main()
