"""Seconds to a proved optimum with `prove=True`, search included, beside CP-SAT alone. It resumes."""

import time
from functools import partial
from typing import Any

import jaxjsp
from experiments import cpsat
from experiments.common import Log, arguments, print_table, processor
from jaxjsp.runtime.limits import cores

SHOPS, SECONDS = ("ft10", "la24", "la25", "la40", "orb01", "ta01"), 20


def with_search(name: str, seed: int) -> dict[str, Any]:
    result = jaxjsp.solve(jaxjsp.load(name), time_limit=SECONDS, seed=seed, prove=True)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return {
        "makespan": result.makespan,
        "proved": result.stop_reason == "optimal",
        "took": round(result.seconds, 1),
    }


def alone(name: str) -> dict[str, Any]:
    begun = time.perf_counter()
    makespan, proved = cpsat.solve(jaxjsp.load(name), SECONDS, cores(), tuned=True)
    return {"makespan": makespan, "proved": proved, "took": round(time.perf_counter() - begun, 1)}


def main() -> None:
    args = arguments(__doc__, seeds=1).parse_args()
    log, rows = Log("proofs", args.results), []
    jaxjsp.solve(jaxjsp.load("ft06"), prove=True)  # imports and compiles off the clock
    for name in SHOPS:
        key = {"shop": name, "seconds": SECONDS}
        ours = [
            log.timed(partial(with_search, name, seed), solver="jaxjsp", seed=seed, **key)
            for seed in range(args.seeds)
        ]
        theirs = [log.timed(partial(alone, name), solver="cpsat", **key)]
        cells = (
            ", ".join(f"{run['took']} s" if run["proved"] else f"no proof; {run['makespan']}" for run in runs)
            for runs in (ours, theirs)
        )
        rows.append([name, jaxjsp.load(name).best_known, *cells])
    print(processor(), end="\n\n")
    print_table(["shop", "optimum", "prove=True", "CP-SAT alone"], rows)


if __name__ == "__main__":
    main()
