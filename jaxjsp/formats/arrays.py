"""NumPy's .npy, as learned dispatchers keep shops: [shops, 2, jobs, steps], durations then machines."""

import io
import math
import warnings

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from jaxjsp.formats import limits
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text.lines import visits_each_once
from jaxjsp.shop.instance import Instance
from jaxjsp.support.errors import InputError, located

MAGIC = b"\x93NUMPY"


def read(data: bytes, name: str) -> list[Reading]:
    shops = _array(data)
    durations, machines = shops[:, 0], shops[:, 1]
    most = _most_machines(machines)
    if not _all_visited(machines) and _all_visited(durations):
        durations, machines = machines, durations
    elif not -1 <= machines.min() <= machines.max() <= most:
        raise InputError(
            f"expected durations and then machines numbered up to {most}, but the second "
            f"matrix holds {machines.min()} to {machines.max()}. Load it and use Instance.from_matrices"
        )
    readings = []
    for i in range(len(shops)):
        with located(f"shop {i + 1}"):
            title = f"{name}-{i + 1}" if len(shops) > 1 else name
            shop = Instance.from_matrices(machines=machines[i], durations=durations[i], name=title)
        readings.append(Reading(shop, "NumPy array of durations and machines"))
    return readings


def _most_machines(machines: NDArray[np.number]) -> int:
    """Where rows are padded, even the longest route may miss some machines, but each machine is used."""
    steps = machines.shape[-1]
    return max(steps, len(np.unique(machines)) - 1) if machines.min() == -1 else steps


def _all_visited(machines: NDArray[np.number]) -> bool:
    return visits_each_once(machines.reshape(-1, machines.shape[-1]).tolist())


def _array(data: bytes) -> NDArray[np.number]:
    """Only the header is parsed, so nothing is unpickled. Its shape is checked before the data is read."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
            )
            shape, column_major, dtype = read_header(stream)
    except Exception:  # NumPy evaluates the header as a Python literal, which can fail in many ways
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "iuf":
        raise InputError(f"the array must hold plain numbers, not {dtype}; pickled objects are never opened")
    if len(shape) not in (3, 4) or shape[-3] != 2 or min(shape) < 1:
        raise InputError(f"expected the shape [shops, 2, jobs, steps] or [2, jobs, steps], not {list(shape)}")
    count = math.prod(shape)
    limits.check_operations(count // 2)
    if len(data) - stream.tell() != count * dtype.itemsize:
        raise InputError(f"the data does not match the shape {list(shape)}. Is the file cut short?")
    array = np.frombuffer(data, dtype, count, stream.tell())
    return array.reshape([*map(int, shape)], order="F" if column_major else "C").reshape(
        -1, *map(int, shape[-3:])
    )
