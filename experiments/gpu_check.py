"""For a GPU's owner: check in a few minutes that every GPU path gives the CPU's results, and time both.

Please send us the table that it prints.
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np

import jaxjsp
from experiments.common import print_table, processor
from experiments.factories import brandimarte_shop, factory
from experiments.shops import random_shop
from jaxjsp import kernels
from jaxjsp.algorithms.base import Algorithm
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.kernels.dispatch import dispatch
from jaxjsp.runtime.devices import Devices

MAY_DIFFER = "no; it rounds floats"


def dispatched(shop: kernels.PackedShop, rows: jax.Array) -> Any:
    weights, seeds = jax.numpy.array(shipped_rule().weights, np.float32), rows[:, 0].astype(np.uint32)
    return jax.vmap(dispatch, (None, None, 0, None))(shop, weights, seeds, 1.0)


def kernel_row(
    name: str, kernel: Callable[..., Any], shop: jaxjsp.Instance, count: int, device: str
) -> list[str]:
    rows = np.asarray(kernels.random_population(kernels.pack(shop), jax.random.key(0), count))
    results, rates, jitted = [], [], jax.jit(kernel)
    for devices in map(Devices.choose, ("cpu", device)):
        arguments = jax.device_put((kernels.pack(shop, devices.layout), rows), devices.any)
        results.append(jax.tree.leaves(jax.block_until_ready(jitted(*arguments))))
        begun = time.perf_counter()
        jax.block_until_ready(jitted(*arguments))
        rates.append(count / (time.perf_counter() - begun))
    return row(name, rates, all(map(np.array_equal, *results)), exact=kernel is not dispatched)


def search_row(
    name: str, algorithm: Algorithm, shop: jaxjsp.Instance, exact: bool, device: str, **more: Any
) -> list[str]:
    cpu, other = (jaxjsp.solve(shop, algorithm, generations=2, device=one, **more) for one in ("cpu", device))
    rates = [result.evaluations / result.search_seconds for result in (cpu, other)]
    return row(name, rates, (cpu.schedule, cpu.evaluations) == (other.schedule, other.evaluations), exact)


def random_schedules(shop: jaxjsp.Instance, count: int) -> list[jaxjsp.Schedule]:
    rows = kernels.random_population(kernels.pack(shop), jax.random.key(0), 64)
    return ([jaxjsp.Schedule.from_positions(shop, row) for row in rows] * -(-count // 64))[:count]


def row(name: str, rates: list[float], same: bool, exact: bool) -> list[str]:
    verdict = "yes" if same else "NO" if exact else MAY_DIFFER
    return [name, *(f"{rate:,.0f}" for rate in rates), f"{rates[1] / rates[0]:.2f}", verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="gpu", help="the device to compare with the CPU")
    parser.add_argument("--shop", default="la38", help="a bundled benchmark")
    parser.add_argument("--population", type=int, default=4096)
    args = parser.parse_args()
    shop, size, device = jaxjsp.load(args.shop), args.population, args.device
    print(f"{Devices.choose(device)} against {processor()}; jax {jax.__version__}\n")

    # The dispatch rule rounds floats, which devices do differently, so Memetic starts from given schedules.
    large = random_shop(80, 80, 0)
    memetic, few = (jaxjsp.Memetic(population=count, iterations=500) for count in (size, max(size // 8, 2)))
    initial, large_initial = random_schedules(shop, size), random_schedules(large, max(size // 8, 2))
    rows = [
        kernel_row("decode", kernels.decode, shop, 16 * size, device),
        kernel_row("decode, too large for shared memory", kernels.decode, large, size, device),
        kernel_row("timing", kernels.makespan, shop, 16 * size, device),
        kernel_row("dispatch rule", dispatched, shop, size, device),
        search_row("DMSXF", jaxjsp.DMSXF(population=size), shop, True, device),
        search_row("CCM", jaxjsp.CCM(population=size), shop, True, device),
        search_row("MSXF", jaxjsp.MSXF(population=size, k_max=30), shop, False, device),
        search_row("EDX", jaxjsp.EDX(population=size, children=10, k_max=30), shop, False, device),
        search_row("Memetic", memetic, shop, True, device, initial=initial),
        search_row("Memetic, in windows", replace(memetic, window=50), shop, True, device, initial=initial),
        search_row("Memetic, too large for shared memory", few, large, True, device, initial=large_initial),
        search_row("Memetic, alternative machines", memetic, brandimarte_shop(20, 10, 0), False, device),
        search_row("Memetic, a factory", memetic, factory(30, 0), False, device),
    ]
    print_table(["evaluations per second", "CPU", "device", "ratio", "same result"], rows)
    sys.exit("the results differ" if any(row[-1] == "NO" for row in rows) else 0)


if __name__ == "__main__":
    try:
        main()
    except jaxjsp.InputError as error:
        sys.exit(str(error))
