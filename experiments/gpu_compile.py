"""Compile for NVIDIA H100 cards with none present. That shows that the code compiles, not that it is fast.

It prints launches, memory and compile time, and fails if a target is missed.
Needs the extra: pip install ".[gpu-compile]"
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ["JAX_PLATFORMS"] = "cpu"  # before JAX starts: the CUDA plugin is to compile, not to run
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")  # it would remark again and again that it has no card

import jax
import numpy as np
import warp as wp
from jax.experimental import topologies
from jax.sharding import Mesh

import jaxjsp
from experiments import hlo
from experiments.common import print_table
from experiments.factories import factory
from jaxjsp.algorithms.base import Algorithm, Budget, plan_for
from jaxjsp.engine.batch import Batch
from jaxjsp.engine.run import Run, Start
from jaxjsp.engine.stop import StopRules
from jaxjsp.kernels import pack
from jaxjsp.kernels.selection import GROUP
from jaxjsp.runtime import native
from jaxjsp.runtime.compiler import Compiler
from jaxjsp.runtime.devices import AXIS, Devices
from jaxjsp.shop.problem import Problem

# XLA's GpuTargetConfigProto, with NVIDIA's published figures for the H100 SXM.
H100 = """
platform_name: "CUDA"
device_description_str: "NVIDIA H100 80GB HBM3"
dnn_version_info { major: 9 }
runtime_version { major: 12 minor: 8 }
gpu_device_info {
  cuda_compute_capability { major: 9 }
  core_count: 132  fpus_per_core: 128  clock_rate_ghz: 1.98
  threads_per_warp: 32  threads_per_block_limit: 1024  threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647  block_dim_limit_y: 65535  block_dim_limit_z: 65535
  registers_per_core_limit: 65536  registers_per_block_limit: 65536
  shared_memory_per_block: 49152  shared_memory_per_block_optin: 232448  shared_memory_per_core: 233472
  l2_cache_size: 52428800  device_memory_size: 85000000000  memory_bandwidth: 3350000000000
}
"""
MEMORY = 60 * 10**9  # JAX takes three quarters of a card
MOST_LAUNCHES, MOST_COMPILE_RATIO = 10_000, 3
MOST_MEMORY_SHARE = 0.7  # of what one card needs, on each of two


@cache
def cards() -> Sequence[Any]:
    return topologies.get_topology_desc(platform="cuda", target_config=H100, topology="1x1x2").devices


def public_step(population: int) -> tuple[int, float]:
    """The launches and the seconds of compiling for `jax.jit(algorithm.step)` on ta41."""
    algorithm, shop = jaxjsp.DMSXF(population=population), pack(jaxjsp.load("ta41"), "gpu")
    state = jax.eval_shape(algorithm.init, shop, jax.random.key(0))
    shaped = partial(jax.ShapeDtypeStruct, sharding=jax.sharding.SingleDeviceSharding(cards()[0]))
    arguments = jax.tree.map(lambda x: shaped(x.shape, x.dtype), (shop, state, np.float32(0)))
    lowered = jax.jit(algorithm.step).lower(*arguments)
    begun = time.perf_counter()
    compiled = lowered.compile()
    return hlo.launches(compiled.as_text() or ""), time.perf_counter() - begun


class Generation(NamedTuple):
    """The figures of `solve`'s own calls, for each card."""

    launches: int
    breeding_bytes: int
    survival_bytes: int
    compile_seconds: float
    kernels: Sequence[Any]

    def cells(self) -> list[str]:
        memory = (f"{size / 2**20:,.0f}" for size in (self.breeding_bytes, self.survival_bytes))
        return [f"{self.launches:,}", *memory, f"{self.compile_seconds:.1f}"]


def engine_generation(algorithm: Algorithm, shop: jaxjsp.Instance, count: int) -> Generation:
    devices, compiler = (
        Devices(tuple(cards()[:count]), Mesh(cards()[:count], (AXIS,)), "gpu"),
        Compiler(disk=False),
    )
    problem = Problem(shop)
    plan = plan_for(algorithm, problem, Budget())
    run = Run(0, Start(plan.encoding(problem), []), algorithm, plan, 0, StopRules())
    calls = {
        name: call.compiled.result()
        for name, call in Batch([run], devices, compiler, MEMORY).compile().items()
    }

    texts = [call.as_text() for call in calls.values()]
    if on_host := [name for text in texts for name in hlo.host_calls(text)]:
        sys.exit(f"{type(algorithm).__name__} calls the host: {on_host}")
    if max(map(hlo.largest_gather, texts)) >= plan.population * shop.num_operations:
        sys.exit(f"{type(algorithm).__name__} copies a whole population to every card")
    sizes = {name: call.memory_analysis() for name, call in calls.items()}
    peaks = {
        name: one.argument_size_in_bytes
        + one.output_size_in_bytes
        + one.temp_size_in_bytes
        - one.alias_size_in_bytes
        for name, one in sizes.items()
    }
    return Generation(
        sum(hlo.launches(text, open_loops=GROUP) for text in texts),  # only the choice of survivors has one
        sizes["conclude"].argument_size_in_bytes + max(peaks["begin"], peaks["proceed"]),
        peaks["conclude"],
        compiler.seconds,
        plan.program.native_kernels(run.start.packed("gpu")),
    )


def cubin_sizes(modules: Iterable[Any]) -> list[list[object]]:
    rows: list[list[object]] = []
    for module in modules:
        with tempfile.TemporaryDirectory() as folder, native.quiet():
            module.options["block_dim"] = native.BLOCK
            wp.compile_aot_module(module, arch=90, module_dir=folder, use_ptx=False)
            rows.append([module.name, f"{next(Path(folder).glob('*.cubin')).stat().st_size:,}"])
    return rows


def main() -> None:
    ta41 = jaxjsp.load("ta41")
    cases = {
        "DMSXF": (jaxjsp.DMSXF(population=65_536), ta41),
        "CCM": (jaxjsp.CCM(population=4096), ta41),
        "MSXF": (jaxjsp.MSXF(population=4096), ta41),
        "EDX": (jaxjsp.EDX(population=4096), ta41),
        "Memetic": (jaxjsp.Memetic(population=4096), ta41),
        "factory": (jaxjsp.Memetic(population=4096), factory(60, seed=0)),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="*", choices=["step", *cases], default=["step", *cases])
    chosen, missed = parser.parse_args().cases, []

    if "step" in chosen:
        (few, quick), (many, slow) = public_step(128), public_step(65_536)
        rows: list[list[object]] = [[128, f"{few:,}", f"{quick:.1f}"], ["65,536", f"{many:,}", f"{slow:.1f}"]]
        print_table(["DMSXF.step on ta41: population", "launches", "compile seconds"], rows)
        missed += [f"more than {MOST_LAUNCHES:,} launches"] * (max(few, many) > MOST_LAUNCHES)
        print(f"The compile takes {slow / quick:.2f} times as long; the target is {MOST_COMPILE_RATIO}.\n")

    rows = []
    modules: dict[Any, None] = {}
    for name, (algorithm, shop) in ((name, cases[name]) for name in chosen if name in cases):
        one, two = (engine_generation(algorithm, shop, count) for count in (1, 2))
        rows += [[name, 1, *one.cells()], [name, 2, *two.cells()]]
        modules |= {kernel.kernel.module: None for kernel in one.kernels}
        if two.breeding_bytes > MOST_MEMORY_SHARE * one.breeding_bytes:
            missed.append(f"{name}: a second card adds too little memory")
    print_table(
        ["a generation", "cards", "launches", "MiB breeding", "MiB in survival", "compile seconds"], rows
    )
    print_table(["Warp module", "bytes of its cubin for sm_90"], cubin_sizes(modules))
    sys.exit("; ".join(missed) or 0)


if __name__ == "__main__":
    main()
