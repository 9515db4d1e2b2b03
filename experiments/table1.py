"""The paper's Table 1: how often the optimum is found, and after how many evaluations."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import jaxjsp
from experiments.common import RESULTS, Log, print_table

SHOPS = ["ft10", "ft20", "abz5"]
ROWS = {  # the algorithm, and the paper's hits in 30 runs and mean evaluations on each shop
    "dMSXF + dMSMF": (jaxjsp.DMSXF(k_max=10), [(30, 1.0e5), (30, 5.7e5), (30, 1.3e5)]),
    "dMSXF": (jaxjsp.DMSXF(k_max=10, mutation=False), [(30, 1.1e5), (24, 7.7e5), (26, 1.0e5)]),
}


def cell(name: str, algorithm: jaxjsp.DMSXF, seeds: int) -> dict[str, Any]:
    """The optimum only ends a run early; the search is the same without it."""
    shop = jaxjsp.load(name)
    runs = jaxjsp.sweep(shop, algorithm, seeds=range(seeds), stall=200, target=shop.best_known)
    if any(row["stop_reason"] == "interrupted" for row in runs.rows):
        raise KeyboardInterrupt
    (summary,) = runs.summary()
    return {"hits": summary["hits"], "evaluations": round(summary["evaluations_to_target"] or 0)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--results", type=Path, default=RESULTS, help="the folder of saved runs")
    args = parser.parse_args()
    log, rows = Log("table1", args.results), []
    for method, (algorithm, paper) in ROWS.items():
        ours = [
            log.once(partial(cell, name, algorithm, args.seeds), method=method, shop=name, seeds=args.seeds)
            for name in SHOPS
        ]
        rows.append([method, *(f"{c['hits']}/{args.seeds} ({c['evaluations']:,})" for c in ours)])
        rows.append([f"{method}, the paper", *(f"{hits}/30 ({mean:,.0f})" for hits, mean in paper)])
    print_table(["optimum found (mean evaluations)", *SHOPS], rows)


if __name__ == "__main__":
    main()
