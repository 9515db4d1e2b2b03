"""Compile for an NVIDIA H100 with no card present. That shows that the code compiles, not that it is right.

Needs the extra: pip install ".[gpu-compile]"
"""

import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["JAX_PLATFORMS"] = "cpu"  # before JAX starts: the CUDA plugin is to compile, not to run

import jax
import numpy as np
import warp as wp
from jax.experimental import topologies

import jaxjsp
from jaxjsp.kernels import pack
from jaxjsp.kernels.tabu.runtime import quiet, start
from jaxjsp.kernels.tabu.search import search_kernel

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


def compile_generation() -> str:
    """XLA's optimised program for one `DMSXF` generation at the settings of the paper's Table 2."""
    card = topologies.get_topology_desc(platform="cuda", target_config=H100, topology="1x1x1").devices[0]
    algorithm = jaxjsp.DMSXF(population=400, k_max=20, mu=20)
    shop = pack(jaxjsp.load("la38"), "gpu")
    state = jax.eval_shape(algorithm.init, shop, jax.random.key(0))
    shaped = partial(jax.ShapeDtypeStruct, sharding=jax.sharding.SingleDeviceSharding(card))
    arguments = jax.tree.map(lambda x: shaped(x.shape, x.dtype), (shop, state, np.float32(0)))
    return jax.jit(algorithm.step).lower(*arguments).compile().as_text() or ""


def compile_tabu() -> int:
    """The size of the tabu kernel's cubin, in bytes."""
    start(search_kernel.module)
    with tempfile.TemporaryDirectory() as folder, quiet():
        wp.compile_aot_module(search_kernel.module, arch=90, module_dir=folder, use_ptx=False)
        (cubin,) = Path(folder).glob("*.cubin")
        return cubin.stat().st_size


def main() -> None:
    program = compile_generation()
    calls = set(re.findall(r'custom_call_target="([^"]*)"', program))
    on_host = [call for call in calls if "callback" in call.lower()]
    on_host += re.findall(r" (infeed|outfeed|send|recv)\(", program)
    loops = [line for line in program.splitlines() if " while(" in line]
    open_ended = sum("known_trip_count" not in line for line in loops)
    print(f"DMSXF generation: {program.count(' fusion(')} fused kernels, {len(loops)} loops")
    print(f"loops of unknown length: {open_ended}; host callbacks: {len(on_host)}")
    print(f"tabu kernel: a cubin of {compile_tabu():,} bytes for sm_90")
    if on_host or open_ended or not loops:
        sys.exit(f"a generation must be loops of known length, with no call to the host: {on_host}")


if __name__ == "__main__":
    main()
