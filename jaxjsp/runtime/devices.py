"""The devices that a search runs on."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import jax
from jax.sharding import Mesh

from jaxjsp.runtime import hosts
from jaxjsp.runtime.limits import cores, free_memory
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import counted

DeviceChoice = str | Any | Sequence[Any] | None
"""A name such as "cpu", "gpu" or "gpu:1"; a JAX device; a list of either; or None for all local devices."""

AXIS = "population"
"""The name of the mesh's one axis."""


@dataclass(frozen=True)
class Devices:
    """Devices of one kind. Where there are several processes, each brings the same number of them."""

    local: tuple[Any, ...]
    mesh: Mesh  # those of all processes
    layout: Literal["cpu", "gpu"]
    cores: int = 1  # of the CPU, for each device; the same in all processes

    @classmethod
    def choose(cls, choice: DeviceChoice) -> "Devices":
        wanted = choice if isinstance(choice, list | tuple) else [choice]
        local = tuple(dict.fromkeys(device for one in wanted for device in _find(one)))
        if len({device.platform for device in local}) != 1:
            raise InputError(f"device must name one or more devices of one kind, not {choice!r}")
        mesh, share = Mesh(hosts.all_devices(local), (AXIS,)), max(hosts.least(cores()) // len(local), 1)
        return cls(local, mesh, "cpu" if local[0].platform == "cpu" else "gpu", share)

    @property
    def any(self) -> Any:
        return self.local[0]

    @property
    def count(self) -> int:
        return self.mesh.size

    @property
    def on_cpu(self) -> bool:
        """The devices are CPUs, and so share the host's cores and memory."""
        return self.any.platform == "cpu"

    def free_memory(self) -> int:
        """Bytes free for each device."""
        stats = [] if self.on_cpu else list(filter(None, (device.memory_stats() for device in self.local)))
        free = [one["bytes_limit"] - one["bytes_in_use"] for one in stats]
        return hosts.least(min(free) if free else free_memory() // len(self.local))

    def __str__(self) -> str:
        name = self.any.device_kind
        name = name if len(self.local) == 1 else f"{len(self.local)} x {name}"
        if self.on_cpu:
            name += f", {counted(cores(), 'core')}"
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
