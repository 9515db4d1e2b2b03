"""Digests by which a checkpoint knows its shop, and the catalogue a benchmark. Stored files hold them."""

import hashlib
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxjsp.shop.names import NONE

if TYPE_CHECKING:
    from jaxjsp.shop.instance import Instance


def of_shop(shop: "Instance") -> str:
    """A digest of the routes and rules. It ignores names, and how a classic shop numbers its machines."""
    _, first_use, machine = np.unique(shop.machine, return_index=True, return_inverse=True)
    parts = [shop.ticks_per_unit], shop.job, first_use[machine], shop.duration_ticks, shop.release_ticks
    classic = hashlib.sha256(np.concatenate(parts).astype("<i8").tobytes()).hexdigest()[:24]
    if shop.is_classic:
        return classic
    calendars = [part for one in shop.calendars for part in (one.period, one.shifts, one.closed)]
    steps = shop.option_offsets, shop.option_machine, shop.option_ticks, shop.wait_ticks, shop.unbroken
    jobs = shop.due_ticks, shop.has_due, shop.weight, shop.weight_scale, shop.links
    families = shop.family if len(shop.setups) else NONE
    return digest(classic, *steps, *jobs, families, shop.setups, shop.calendar_index, *calendars)


def digest(text: str, *arrays: ArrayLike) -> str:
    """A digest of a text and of arrays of whole numbers."""
    hashed = hashlib.sha256(text.encode())
    for array in arrays:
        hashed.update(np.append(np.size(array), array).astype("<i8").tobytes())
    return hashed.hexdigest()[:24]
