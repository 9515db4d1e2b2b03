"""Several processes under `jax.distributed`.

Every process holds the whole population and breeds a share of the children. Only children cross between
them, and the few numbers by which they agree when to stop. With one process, nothing here does any work.
"""

from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils

from jaxjsp.kernels.packed import Tree


def count() -> int:
    return jax.process_count()


def leading() -> bool:
    """True in the one process that writes files."""
    return jax.process_index() == 0


def share(rows: int) -> range:
    """This process's rows. All shares are equally long, so the last may reach past the end."""
    size = -(-rows // count())
    return range(size * jax.process_index(), size * (jax.process_index() + 1))


def gather(rows: Tree) -> Tree:
    """The rows of all processes, end to end."""
    return rows if count() == 1 else multihost_utils.process_allgather(rows, tiled=True)


def largest(*values: Any) -> list[Any]:
    """Each number's maximum over all processes."""
    if count() == 1:
        return list(values)
    return gather(np.array([values], np.float32)).max(axis=0).tolist()


def from_leader(data: bytes) -> bytes:
    """The leading process's `data`, in every process."""
    if count() == 1:
        return data
    size = int(multihost_utils.broadcast_one_to_all(np.uint32(len(data))))
    buffer = np.frombuffer(data, np.uint8) if leading() else np.zeros(size, np.uint8)
    return multihost_utils.broadcast_one_to_all(buffer).astype(np.uint8).tobytes() if size else b""
