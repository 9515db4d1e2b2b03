"""The same shop in other ticks."""

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, TOO_FINE
from jaxjsp.support.errors import InputError

if TYPE_CHECKING:
    from jaxjsp.shop.instance import Instance

Shop = TypeVar("Shop", bound="Instance")

_TIMES = ("duration_ticks", "release_ticks", "option_ticks", "wait_ticks", "due_ticks")


def in_finer_ticks(shop: Shop, ticks_per_unit: int) -> Shop:
    factor, remainder = divmod(ticks_per_unit, shop.ticks_per_unit)
    if factor < 1 or remainder:
        raise InputError(f"ticks_per_unit must be a multiple of {shop.ticks_per_unit}")
    if factor == 1:
        return shop
    if max(longest_time(shop), int(np.abs(shop.due_ticks).max())) * factor > MAX_SCHEDULE_TICKS:
        raise InputError(TOO_FINE)
    return _rescaled(shop, factor, 1)


def in_coarsest_ticks(shop: Shop) -> Shop:
    """The shop in the largest ticks that hold its times. Rounding may have left them finer than needed."""
    if shop.ticks_per_unit == 1:
        return shop
    times = [*(getattr(shop, name) for name in _TIMES), shop.setups[:, 3], shop.ticks_per_unit]
    times += [part for one in shop.calendars for part in (one.period, one.shifts, one.closed)]
    common = int(np.gcd.reduce(np.concatenate(times, axis=None)))
    return shop if common == 1 else _rescaled(shop, 1, common)


def longest_time(shop: "Instance") -> int:
    """The longest step with its wait, setup or week, or the latest release, in ticks; at least 1."""
    periods = np.array([calendar.period for calendar in shop.calendars])
    steps = shop.option_ticks + shop.wait_ticks[shop.option_operation]
    return max(int(times.max(initial=1)) for times in (steps, shop.setups[:, 3], periods, shop.release_ticks))


def _rescaled(shop: Shop, factor: int, divisor: int) -> Shop:
    return replace(
        shop,
        **{name: getattr(shop, name) * factor // divisor for name in _TIMES},
        ticks_per_unit=shop.ticks_per_unit * factor // divisor,
        setups=np.column_stack([shop.setups[:, :3], shop.setups[:, 3] * factor // divisor]),
        calendars=tuple(calendar.scaled(factor, divisor) for calendar in shop.calendars),
    )
