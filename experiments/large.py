"""The default solver for a minute on each of four large generated shops, or on the files given."""

import argparse
from functools import partial

import jaxjsp
from experiments.common import apart, peak_gib, print_table, processor
from experiments.shops import packed_shop, random_shop, workshop

SHOPS = {
    "random, 100 x 100": partial(random_shop, 100, 100, 0, longest=1000),
    "random, 1000 x 100": partial(random_shop, 1000, 100, 0, longest=1000),
    "workshop, 600 x 50": partial(workshop, 600, 50, 0),
    "long jobs, no idle time": partial(packed_shop, 100, 10_000, 0),
}


def run(source: str, seed: int) -> list[object]:
    shop = SHOPS[source]() if source in SHOPS else jaxjsp.read(source)
    result = jaxjsp.solve(shop, time_limit=60, seed=seed)
    label = source if source in SHOPS else shop.name
    figures = result.makespan, result.lower_bound, result.stop_reason, round(result.seconds), peak_gib()
    return [label, f"{shop.num_operations:,}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", default=list(SHOPS))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(processor(), end="\n\n")
    header = ["shop", "operations", "makespan", "lower bound", "stop reason", "seconds", "GiB"]
    print_table(header, (apart(run, source, args.seed) for source in args.files))


if __name__ == "__main__":
    main()
