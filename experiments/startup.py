"""How soon a search starts: on many sizes of shop, as a command, and with empty caches."""

import argparse
import itertools
import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import jaxjsp
from experiments.common import apart, on_cores, peak_gib, print_table, processor
from experiments.shops import random_shop, standard_text

SHOPS = 40
MIXED = list(itertools.product(range(4, 12), range(4, 9)))  # 40 sizes, of 45 operations on average
ALIKE = [(8, 6)] * SHOPS
ROUNDS = 7


def solve_all(sizes: list[tuple[int, int]]) -> float:
    """Seconds for a loop of default solves, compiling included."""
    begun = time.perf_counter()
    for seed, (jobs, machines) in enumerate(sizes):
        jaxjsp.solve(random_shop(jobs, machines, seed))
    return time.perf_counter() - begun


def seconds_of(*command: object) -> tuple[float, str]:
    begun = time.perf_counter()
    output = on_cores(None, [sys.executable, *command])
    return time.perf_counter() - begun, output


def command_against_jax(folder: Path) -> tuple[float, float]:
    """The median seconds of a default solve on a size never seen before, and of starting JAX, by turns."""
    ours, jax = [], []
    for number in range(ROUNDS):
        file = folder / f"{number}.txt"
        file.write_text(standard_text(random_shop(3 + number, 9 - number, 0)))
        ours.append(seconds_of("-m", "jaxjsp", "solve", file)[0])
        jax.append(seconds_of("-c", "import jax; jax.devices()")[0])
    return statistics.median(ours), statistics.median(jax)


def first_and_second_run(algorithm: str) -> list[str]:
    cells = []
    for _ in range(2):
        seconds, output = seconds_of(
            "-m", "jaxjsp", "solve", "ft10", "--algorithm", algorithm, "--generations", 0, "--json"
        )
        cells += [f"{json.loads(output)['compile_seconds']:.1f}", f"{seconds:.1f}"]
    return cells


def many_sizes(algorithm: str, count: int) -> list[str]:
    """Memory mappings and peak GiB after half of `count` sizes, and after all."""
    cells, sizes = [], list(itertools.product(range(4, 54), range(4, 24)))[:count]
    for half in (sizes[::2], sizes[1::2]):
        shops = [random_shop(jobs, machines, 0) for jobs, machines in half]
        jaxjsp.sweep(shops, getattr(jaxjsp, algorithm)(population=2), generations=0)
        cells += [f"{len(Path('/proc/self/maps').read_text().splitlines()):,}", f"{peak_gib()}"]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", nargs=2, metavar=("ALGORITHM", "N"), help="only sweep N sizes, and show memory"
    )
    sizes = parser.parse_args().sizes
    print(processor(), end="\n\n")
    if sizes:
        header = [
            "sizes",
            "mappings at half",
            "peak GiB at half",
            "mappings at the end",
            "peak GiB at the end",
        ]
        return print_table(header, [[" ".join(sizes), *many_sizes(sizes[0], int(sizes[1]))]])

    with tempfile.TemporaryDirectory() as folder:
        os.environ["JAXJSP_CACHE_DIR"] = folder
        rows = [[algorithm, *first_and_second_run(algorithm)] for algorithm in ("memetic", "dmsxf")]
        print_table(["seconds", "empty caches: compile", "command", "full caches: load", "command"], rows)
        command, jax = command_against_jax(Path(folder))
        loops = []
        for shops in (MIXED, ALIKE):
            for entry in Path(folder, "xla").iterdir():
                entry.unlink()
            loops.append(apart(solve_all, shops))
    rows = [
        [
            f"{SHOPS} sizes against {SHOPS} shops of one size",
            *(f"{x:.1f}" for x in loops),
            f"{loops[0] / loops[1]:.2f}",
            "2",
        ],
        ["a command against starting JAX", f"{command:.2f}", f"{jax:.2f}", f"{command / jax:.2f}", "1.7"],
    ]
    print_table(["", "seconds", "against", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
