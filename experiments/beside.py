"""This checkout's search speed beside that of another, such as the last release. They take turns.

mkdir other && git archive COMMIT | tar -x -C other && python -m experiments.beside other
"""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from experiments.common import print_table, processor

HERE = Path(__file__).parents[1]

# Both checkouts run this, so it uses the public interface alone.
WORKER = """
import json, sys, jaxjsp
for line in sys.stdin:
    shop, algorithm, parameters, stop = json.loads(line)
    result = jaxjsp.solve(jaxjsp.load(shop), getattr(jaxjsp, algorithm)(**parameters), **stop)
    if result.stop_reason == "interrupted":
        break
    rate = result.evaluations / max(result.search_seconds, 1e-9)
    print(json.dumps([rate, result.makespan, result.evaluations]), flush=True)
"""

CASES = [
    ("ft10", "DMSXF", {}, {"generations": 40}),
    ("la38", "DMSXF", {"population": 400, "k_max": 20, "mu": 20}, {"generations": 1}),
    ("ta41", "DMSXF", {}, {"generations": 3}),
    # These windows hold the whole shop, so that an iteration does the same work in any checkout.
    ("ta21", "Memetic", {"population": 16, "iterations": 32_768, "window": 400}, {"generations": 2}),
    ("ta41", "Memetic", {"population": 12, "iterations": 49_152, "window": 600}, {"generations": 1}),
    ("ft10", "Memetic", {}, {}),
]


class Checkout:
    """A process that solves with the jaxjsp in a folder."""

    def __init__(self, folder: Path) -> None:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, **pipes)

    def solve(self, *case: object) -> list[float]:
        """Evaluations per second, the makespan, and the evaluations."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps(case), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--algorithms", nargs="+", default=["DMSXF", "Memetic"])
    args = parser.parse_args()
    ours, theirs = Checkout(HERE), Checkout(args.other)
    print(processor(), end="\n\n")
    rows = []
    with ours.process, theirs.process:
        for case in (case for case in CASES if case[1] in args.algorithms):
            pairs = [(ours.solve(*case), theirs.solve(*case)) for _ in range(args.rounds)]
            rates = [f"{statistics.median(pair[side][0] for pair in pairs):,.0f}" for side in (0, 1)]
            ratio = statistics.median(mine[0] / other[0] for mine, other in pairs)
            rows.append([f"{case[1]}, {case[0]}", *rates, f"{ratio:.2f}", pairs[0][0][1] == pairs[0][1][1]])
    print_table(["evaluations per second", "this", "the other", "median ratio", "same makespan"], rows)


if __name__ == "__main__":
    main()
