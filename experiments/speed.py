"""Decoding and tabu search on one core, beside a baseline program if one is given.

The baseline is run as `PROGRAM decode FILE SCHEDULES` and `PROGRAM tabu FILE ITERATIONS`, and prints its
rate as the first number that is followed by "per second" or "/s". Each rate is the best of three rounds.
"""

import argparse
import re
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jax

import jaxjsp
from experiments.common import apart, on_cores, print_table, processor
from jaxjsp import kernels

INSTANCES = Path(__file__).parents[1] / "instances"
ROUNDS = 3
TABU_ITERATIONS = 1_000_000


def decode_rate(name: str) -> float:
    shop, count = kernels.pack(jaxjsp.load(name)), 8960
    population = kernels.random_population(shop, jax.random.key(0), count)
    jax.block_until_ready(kernels.decode(shop, population))
    begun = time.perf_counter()
    for _ in range(5):
        jax.block_until_ready(kernels.decode(shop, population))
    return 5 * count / (time.perf_counter() - begun)


def tabu_rate(name: str) -> float:
    """Of a whole solve with the defaults for a minute, so the walk and the host loop count against it."""
    shop = jaxjsp.load(name)
    algorithm = jaxjsp.solve(shop, time_limit=60, generations=0).algorithm
    result = jaxjsp.solve(shop, algorithm, evaluations=2 * TABU_ITERATIONS)
    return result.evaluations / result.search_seconds


def baseline_rate(program: str | None, mode: str, name: str, count: int) -> float:
    if program is None:
        return 0.0
    output = on_cores(1, [program, mode, INSTANCES / f"{name}.txt", count])
    match = re.search(r"([\d.e+]+) [a-z ]*(per second|/s)", output)
    return float(match[1]) if match else sys.exit(f"{program} printed no rate: {output}")


def row(what: str, target: float, ours: Callable[[], float], theirs: Callable[[], float]) -> list[object]:
    """The two take turns, so that both meet the same load on the machine."""
    rate, other = map(max, zip(*((ours(), theirs()) for _ in range(ROUNDS)), strict=True))
    return [what, f"{rate:,.0f}", *([f"{other:,.0f}", f"{rate / other:.2f}"] if other else ["", ""]), target]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", metavar="PROGRAM")
    baseline = partial(baseline_rate, parser.parse_args().baseline)
    print(processor(), end="\n\n")

    rows = []
    for name, target in {"ft10": 2.5, "la38": 2.5, "abz7": 2.5, "ta41": 2}.items():
        ours = partial(apart, decode_rate, name, cores=1)
        rows.append(row(f"decode {name}, 1 core", target, ours, partial(baseline, "decode", name, 20_000)))
    for name in ("ta21", "ta41"):
        theirs = partial(baseline, "tabu", name, TABU_ITERATIONS)
        rows.append(row(f"tabu {name}, 1 core", 1.2, partial(apart, tabu_rate, name, cores=1), theirs))
    print_table(["per second", "jaxjsp", "baseline, 1 core", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
