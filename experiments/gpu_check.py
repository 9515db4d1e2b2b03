"""For a GPU's owner: check that the GPU gives the CPU's schedules, and time both."""

import argparse
import sys

import jaxjsp
from experiments.common import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="gpu", help="the device to compare with the CPU")
    parser.add_argument("--shop", default="la38", help="a bundled benchmark")
    parser.add_argument("--population", type=int, default=4096)
    args = parser.parse_args()
    shop = jaxjsp.load(args.shop)

    # The dispatch rule rounds floats, which devices do differently, so Memetic starts from given schedules.
    first = jaxjsp.sweep(shop, jaxjsp.DMSXF(population=2), seeds=range(64), generations=0, device="cpu")
    initial = [first.results[i % 64].schedule for i in range(args.population)]
    cases = [
        (jaxjsp.DMSXF(population=args.population), None),
        (jaxjsp.Memetic(population=args.population, iterations=1000, radius=0), initial),
    ]
    rows = []
    for algorithm, schedules in cases:
        other, cpu = (
            jaxjsp.solve(shop, algorithm, generations=3, initial=schedules, device=device)
            for device in (args.device, "cpu")
        )
        same = (other.schedule, other.evaluations) == (cpu.schedule, cpu.evaluations)
        rates = [f"{result.evaluations / result.search_seconds:,.0f}" for result in (cpu, other)]
        rows.append([type(algorithm).__name__, *rates, other.device, same])
    print_table(["algorithm", "CPU evaluations/s", "device evaluations/s", "device", "same result"], rows)
    sys.exit(0 if all(row[-1] for row in rows) else "the results differ")


if __name__ == "__main__":
    try:
        main()
    except jaxjsp.InputError as error:
        sys.exit(str(error))
