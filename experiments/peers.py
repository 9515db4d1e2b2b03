"""jaxjsp against what a Python user would otherwise install: gap against time, and schedules per second.

The peers live in an environment of their own, made from experiments/peers.txt.
"""

import math
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.ticker import NullLocator, PercentFormatter

import jaxjsp
from experiments import peer_solvers
from experiments.common import Log, apart, arguments, print_table
from experiments.quality import cpsat_best, memetic_run
from experiments.speed import decode_rate
from jaxjsp.plot import new_figure, save_figure
from jaxjsp.runtime.limits import cores

SHOPS = ["la29", "abz8", "ta41", "ta46", "dmu44"]
SECONDS = [1, 3, 10, 30]
BATCHES = [16, 256]  # Jumanji gets the faster


def routes_of(name: str) -> peer_solvers.Routes:
    return [[(int(m), int(time)) for m, time in route] for route in jaxjsp.load(name).routes.values()]


def solvers(log: Log, python: str, seeds: int) -> dict[str, Callable[[str, int], float | None]]:
    """Each solver's makespan on a shop in so many seconds. Every limit is a run of its own."""

    def ours(name: str, seconds: int) -> float:
        return statistics.fmean(memetic_run(log, name, seconds, seed)["makespan"] for seed in range(seeds))

    def peer(solve: Callable[..., int | None], threads: int, name: str, seconds: int) -> int | None:
        run = partial(apart, solve, routes_of(name), seconds, threads, python=python)
        row = log.timed(lambda: {"makespan": run()}, solver=solve.__name__, shop=name, seconds=seconds)
        return row["makespan"]

    return {
        "JobShopLib annealing": partial(peer, peer_solvers.job_shop_lib, cores()),
        "PyJobShop": partial(peer, peer_solvers.pyjobshop, cores()),
        "OR-Tools CP-SAT": lambda name, seconds: cpsat_best(log, name, seconds, cores()),
        "jaxjsp": ours,
    }


def mean_gap(solve: Callable[[str, int], float | None], seconds: int) -> float:
    """NaN where some shop got no schedule in time."""
    ratios = [
        (solve(name, seconds) or math.nan) / (jaxjsp.load(name).best_known or math.nan) for name in SHOPS
    ]
    return statistics.fmean(ratios) - 1


def draw(gaps: dict[str, list[float]], path: Path) -> None:
    figure = new_figure(7, 3.8)
    axes = figure.add_subplot(xscale="log", xlabel="Seconds allowed", ylabel="Mean gap to the best known")
    for (solver, row), style in zip(gaps.items(), ("C7s--", "C1^--", "C2v--", "C0o-"), strict=True):
        axes.plot(SECONDS, row, style, label=f"{solver}: {row[-1]:.1%} in {SECONDS[-1]} s")
    axes.set_xticks(SECONDS, map(str, SECONDS))
    axes.set(ylim=(0, None), title=f"{', '.join(SHOPS)} on {cores()} CPU cores")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    save_figure(figure, path)


def rates(name: str, python: str) -> dict[str, float]:
    jumanji = partial(apart, peer_solvers.jumanji_rate, routes_of(name), cores=1, python=python)
    return {"jaxjsp": apart(decode_rate, name, cores=1), "jumanji": max(map(jumanji, BATCHES))}


def main() -> None:
    parser = arguments(__doc__, seeds=1)
    parser.add_argument("python", help="the interpreter of the peers' environment")
    args = parser.parse_args()
    log = Log("peers", args.results)
    gaps = {
        solver: [mean_gap(solve, seconds) for seconds in SECONDS]
        for solver, solve in solvers(log, args.python, args.seeds).items()
    }
    rows = [[solver, *(f"{gap:.2%}" for gap in row)] for solver, row in gaps.items()]
    print_table(["mean gap", *(f"{seconds} s" for seconds in SECONDS)], rows)
    draw(gaps, args.results / "gap-against-time.png")

    rows = []
    for name in ("ft10", "la38", "ta41"):
        row = log.timed(partial(rates, name, args.python), measure="schedules per second", shop=name)
        rows.append(
            [name, *(f"{x:,.0f}" for x in (row["jaxjsp"], row["jumanji"], row["jaxjsp"] / row["jumanji"]))]
        )
    print_table(["schedules per second, 1 core", "jaxjsp", "Jumanji", "ratio"], rows)


if __name__ == "__main__":
    main()
