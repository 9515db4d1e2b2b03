"""A large population, a batched sweep, and how soon a command on 100,000 operations ends when it should."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import jax

import jaxjsp
from experiments.common import apart, on_cores, peak_gib, print_table, processor
from experiments.shops import random_shop, standard_text
from jaxjsp.runtime.compiler import Executable

LARGE = 65_536
LIMIT = 10  # seconds


def population(size: int) -> tuple[float, float, float]:
    """Search seconds for the first two generations, the longest call, and peak memory. Walks are short."""
    call, seconds = Executable.__call__, []

    def timed(executable: Executable, *arguments: Any) -> Any:
        begun = time.perf_counter()
        outputs = jax.block_until_ready(call(executable, *arguments))
        seconds.append(time.perf_counter() - begun)
        return outputs

    Executable.__call__ = timed  # type: ignore[method-assign, assignment]
    result = jaxjsp.solve(jaxjsp.load("la38"), jaxjsp.DMSXF(population=size, k_max=2), generations=1)
    return result.search_seconds, max(seconds), peak_gib()


def sweep_and_loop() -> tuple[float, float]:
    """Seconds for 128 small runs as one sweep and as a loop of solves, both compiled beforehand."""
    shop, algorithm, seeds = jaxjsp.load("ft10"), jaxjsp.DMSXF(population=8), range(128)
    jaxjsp.sweep(shop, algorithm, seeds=seeds, generations=0)
    jaxjsp.solve(shop, algorithm, generations=0)
    begun = time.perf_counter()
    runs = jaxjsp.sweep(shop, algorithm, seeds=seeds, generations=10)
    between = time.perf_counter()
    alone = [jaxjsp.solve(shop, algorithm, seed=seed, generations=10) for seed in seeds]
    ended = time.perf_counter()
    assert [run.schedule for run in runs.results] == [run.schedule for run in alone]
    return between - begun, ended - between


def lateness(file: Path, algorithm: str, interrupt: bool) -> float:
    """Seconds from the time limit, or from a Ctrl-C at that time, until the command has ended."""
    plan = file.with_suffix(".csv")
    command = [sys.executable, "-m", "jaxjsp", "solve", str(file), "--algorithm", algorithm, "--json"]
    command += ["--output", str(plan), "--time-limit", str(10 * LIMIT if interrupt else LIMIT)]
    begun = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        if interrupt:
            time.sleep(LIMIT)
            process.send_signal(signal.SIGINT)
        output, _ = process.communicate()
    late = time.perf_counter() - begun - LIMIT
    reason = json.loads(output)["stop_reason"]
    assert reason == ("interrupted" if interrupt else "time_limit"), f"{algorithm} stopped for {reason}"
    return late


def main() -> None:
    # A shell's background job ignores Ctrl-C, and the commands that it starts would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print(processor(), end="\n\n")
    (tenth, _, _), (whole, longest, memory) = apart(population, LARGE // 10), apart(population, LARGE)
    batched, looped = apart(sweep_and_loop)
    rows = [
        [f"{LARGE:,} individuals of la38: peak memory", f"{memory} GiB", "at most 1"],
        ["their longest call", f"{longest:.2f} s", "about 1"],
        [
            "their time against a tenth's",
            f"{whole:.1f} s / {tenth:.1f} s = {whole / tenth:.1f}",
            "at most 12",
        ],
        [
            "128 solves against one sweep",
            f"{looped:.1f} s / {batched:.1f} s = {looped / batched:.1f}",
            "at least 3",
        ],
    ]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.txt")
        file.write_text(standard_text(random_shop(400, 250, 0)))
        for algorithm in ("memetic", "dmsxf"):
            solve = [sys.executable, "-m", "jaxjsp", "solve", file, "--algorithm", algorithm]
            on_cores(None, [*solve, "--time-limit", 0.01])  # fills the cache
            for event, interrupt, target in (("the time limit", False, 3), ("Ctrl-C", True, 2)):
                what = f"100,000 operations, {algorithm}: from {event} to the end"
                rows.append([what, f"{lateness(file, algorithm, interrupt):.1f} s", f"at most {target}"])
    print_table(["", "measured", "target"], rows)


if __name__ == "__main__":
    main()
