"""The paper's Table 2: the ten tough problems. The default is its whole protocol: days on a CPU."""

import statistics

import jaxjsp
from experiments.cells import Cell, cell
from experiments.common import Log, arguments, print_table
from experiments.quality import SUITES, memetic_run

SHOPS = SUITES["tough"]
MEMETIC_SECONDS, MEMETIC_SEEDS = 30, 3
METHODS = {  # the algorithm, the paper's runs per shop, and its best makespan on each
    "dmsxf": (
        jaxjsp.DMSXF(population=400, k_max=20, mu=20),
        30,
        [658, 668, 683, 1046, 935, 977, 1235, 1160, 1196, 1224],
    ),
    "msxf": (jaxjsp.MSXF(), 30, [678, 686, 697, 1046, 935, 977, 1235, 1166, 1196, 1224]),
    "edx": (jaxjsp.EDX(), 10, [670, 683, 686, 1046, 935, 977, 1236, 1167, 1196, 1224]),
}


def column(title: str, cells: list[Cell], paper: list[int]) -> list[str]:
    """Best makespans, with the runs that found the optimum; then how they compare."""
    excess = [min(c.makespans) / theirs - 1 for c, theirs in zip(cells, paper, strict=True)]
    return [
        title,
        *(f"{min(c.makespans)} ({c.hits})" for c in cells),
        f"{statistics.fmean(c.gap().value for c in cells):.2%}",
        f"{statistics.fmean(excess):+.2%}",
        f"{sum(share <= 0 for share in excess)} of {len(cells)}",
    ]


def memetic_cell(log: Log, name: str) -> Cell:
    rows = [memetic_run(log, name, MEMETIC_SECONDS, seed) for seed in range(MEMETIC_SEEDS)]
    optimum = int(jaxjsp.load(name).best_known or 0)
    hits = [row["evaluations"] for row in rows if row["makespan"] <= optimum]
    return Cell(optimum, [row["makespan"] for row in rows], hits)


def main() -> None:
    parser = arguments(__doc__, seeds=None)
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, "memetic"], default=[*METHODS, "memetic"])
    parser.add_argument("--evaluations", type=float, default=5e7, help="per run; default: 5e7")
    args = parser.parse_args()
    log, stop = Log("paper", args.results), {"stall": 200, "evaluations": int(args.evaluations)}
    summary = ["mean gap of all runs", "best against the paper's", "at or below the paper's"]
    columns = [
        ["", *SHOPS, *summary],
        ["optimum", *(jaxjsp.load(name).best_known for name in SHOPS), *[""] * len(summary)],
    ]
    for method in args.methods:
        if method == "memetic":
            cells = [memetic_cell(Log("quality", args.results), name) for name in SHOPS]
            columns.append(column(f"Memetic, {MEMETIC_SECONDS} s", cells, METHODS["dmsxf"][2]))
            continue
        algorithm, runs, paper = METHODS[method]
        cells = [cell(log, algorithm, name, args.seeds or runs, **stop) for name in SHOPS]
        columns.append(column(f"{type(algorithm).__name__}, {args.evaluations:,.0f}", cells, paper))
        columns.append([f"the paper, {runs} runs", *paper, *[""] * len(summary)])
    header, *rows = zip(*columns, strict=True)
    print_table(header, rows)


if __name__ == "__main__":
    main()
