"""Several processes under `jax.distributed`. With one process, nothing here does any work.

All processes run the same calls in the same order, so whatever steers them is agreed on here first.
"""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils

from jaxjsp.support.errors import InputError


def count() -> int:
    return jax.process_count()


def leading() -> bool:
    """True in the one process that writes files."""
    return jax.process_index() == 0


def largest(*values: float) -> list[float]:
    """Each number's maximum over all processes."""
    if count() == 1:
        return list(values)
    words = np.array(values, np.float64).view(np.uint32)  # JAX would round the numbers to 32 bits
    return multihost_utils.process_allgather(words).view(np.float64).max(axis=0).tolist()


def least(value: int) -> int:
    return int(-largest(-value)[0])


def all_devices(local: Sequence[Any]) -> list[Any]:
    """The devices that all processes have chosen, process by process."""
    if count() == 1:
        return list(local)
    if least(len(local)) != largest(len(local))[0]:
        raise InputError("all processes must use the same number of devices: choose them with device")
    by_number = {device.id: device for device in jax.devices(local[0].platform)}
    numbers = multihost_utils.process_allgather(np.array([device.id for device in local], np.int32))
    return [by_number[number] for number in numbers.ravel().tolist()]


def from_leader(data: bytes) -> bytes:
    """The leading process's `data`, in every process."""
    if count() == 1:
        return data
    size = int(largest(len(data) if leading() else 0)[0])
    buffer = np.frombuffer(data, np.uint8) if leading() else np.zeros(size, np.uint8)
    return _broadcast(buffer, leading()).tobytes()


def download(array: jax.Array) -> np.ndarray:
    """A copy of a whole array on the host. Shards travel one at a time, so that no device holds them all."""
    if array.is_fully_addressable or array.is_fully_replicated:
        return np.array(array)
    whole = np.zeros(array.shape, array.dtype)
    for shard in array.addressable_shards:
        whole[shard.index] = shard.data
    shards: dict[Any, Any] = dict(array.sharding.devices_indices_map(array.shape))
    for device, index in sorted(shards.items(), key=lambda item: item[0].id):
        whole[index] = _broadcast(whole[index], device.process_index == jax.process_index())
    return whole


def _broadcast(array: np.ndarray, is_source: bool) -> np.ndarray:
    """In pieces of at most 64 MiB, since each passes through a device."""
    pieces = np.array_split(array.ravel(), 1 + array.nbytes // 2**26) if array.size else []
    received = [multihost_utils.broadcast_one_to_all(piece, is_source) for piece in pieces]
    return np.concatenate(received).astype(array.dtype).reshape(array.shape) if received else array
