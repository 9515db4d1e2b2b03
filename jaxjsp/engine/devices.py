"""Where a search runs, and how much memory it has there."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import psutil
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxjsp.engine import hosts
from jaxjsp.kernels.packed import Layout
from jaxjsp.runtime.limits import cores
from jaxjsp.support.errors import InputError

DeviceChoice = str | Any | Sequence[Any] | None
"""A name such as "cpu", "gpu" or "gpu:1"; a JAX device; a list of either; or None for all local devices."""

_GPU_WORKERS = 2048  # children that a GPU is taken to breed side by side; a guess, not a measurement


@dataclass(frozen=True)
class Devices:
    """Local devices of one kind. Rows of work are sharded over them."""

    devices: tuple[Any, ...]
    native: bool  # the work calls Warp, which starts its own threads

    @classmethod
    def choose(cls, choice: DeviceChoice, *, native: bool) -> "Devices":
        """The devices asked for. `native` code runs on CPUs and CUDA only, and falls back to the CPU."""
        wanted = choice if isinstance(choice, list | tuple) else [choice]
        devices = tuple(dict.fromkeys(device for one in wanted for device in _find(one)))
        if len({device.platform for device in devices}) != 1:
            raise InputError(f"device must name one or more devices of one kind, not {choice!r}")
        if native:
            from jaxjsp.kernels.tabu import runs_on

            if not runs_on(devices[0]):
                message = f"the tabu search cannot run on {devices[0].device_kind}; using the CPU instead"
                warnings.warn(message, stacklevel=4)
                devices = tuple(jax.local_devices(backend="cpu"))
        return cls(devices, native)

    @property
    def layout(self) -> Layout:
        return "cpu" if self.devices[0].platform == "cpu" else "gpu"

    @property
    def threads(self) -> int:
        """Host threads that feed the devices. XLA gives a loop one core, so a CPU needs one per core."""
        return max(cores() // len(self.devices), 1) if self.layout == "cpu" else 1

    @property
    def workers(self) -> int:
        """Children that this process can breed at once."""
        return cores() if self.layout == "cpu" else _GPU_WORKERS * len(self.devices)

    @property
    def mesh(self) -> Mesh:
        return Mesh(self.devices, ("rows",))

    @property
    def everywhere(self) -> NamedSharding:
        return NamedSharding(self.mesh, PartitionSpec())

    def free_memory(self) -> int:
        """Bytes free on one device."""
        stats = self.devices[0].memory_stats() if self.layout == "gpu" else None
        return stats["bytes_limit"] - stats["bytes_in_use"] if stats else free_host_memory()

    def __str__(self) -> str:
        name = self.devices[0].device_kind
        name = name if len(self.devices) == 1 else f"{len(self.devices)} x {name}"
        if self.layout == "cpu":
            name += f", {cores()} core{'s' * (cores() > 1)}"
        return name if hosts.count() == 1 else f"{name}, in each of {hosts.count()} processes"


def _find(choice: Any) -> list[Any]:
    if choice is None:
        return jax.local_devices()
    if isinstance(choice, jax.Device):
        return [choice]
    if isinstance(choice, str) and (match := re.fullmatch(r"([a-z]+)(?::(\d+))?", choice.lower())):
        with suppress(RuntimeError, IndexError):
            devices = jax.local_devices(backend=match[1])
            return devices if match[2] is None else [devices[int(match[2])]]
    present = ", ".join(f"{device.platform}:{i}" for i, device in enumerate(jax.local_devices()))
    hint = '. An NVIDIA GPU needs the extra: pip install ".[cuda]"' * str(choice).startswith(("gpu", "cuda"))
    raise InputError(f"there is no device {choice!r}; JAX sees {present}{hint}")


def free_host_memory() -> int:
    """Bytes that this process can still get, within its container's limit if it has one."""
    free = psutil.virtual_memory().available
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            free = min(free, int(Path(limit).read_text()) - psutil.Process().memory_info().rss)
    return free
