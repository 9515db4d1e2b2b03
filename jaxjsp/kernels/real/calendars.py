"""From clock time to a machine's open time and back, in constant time and in memory linear in its calendar.

Both directions are the same kind of map: a list of corners (x, y), with slope 1 after each corner until the
next one's y is reached. Buckets of equal width lead to the right corner, and beyond the last corner the map
repeats with the weekly shifts. `calendar_tables` builds the maps.
"""

import warp as wp

from jaxjsp.kernels.real.rows import Row, at, inline, outline
from jaxjsp.kernels.real.shop import NEVER

HEADER = 8
"""A calendar is the header of its map to open time, followed by that of its map to clock time."""

SHIFT, LAST_BUCKET, BUCKETS, FAST_LIMIT, PERIOD, RISE, THEN, LIMIT = range(HEADER)
"""A map's header.

A bucket is 2**SHIFT wide. From LIMIT on, each PERIOD of x adds RISE to y. The map at THEN, if any, is applied
to the result. Below FAST_LIMIT, neither of those two rules is needed.
"""


@inline
def _bucket(maps: Row, header: int, x: int) -> int:
    return at(maps, header + BUCKETS) + wp.min(x >> at(maps, header + SHIFT), at(maps, header + LAST_BUCKET))


@inline
def _from_corner(maps: Row, corner: int, x: int) -> int:
    return wp.min(at(maps, corner + 1) + (x - at(maps, corner)), at(maps, corner + 3))


@outline
def _convert_slowly(maps: Row, first: int, time: int) -> int:
    header = first
    x = time
    while header != 0:
        periods = int(0)
        if x >= at(maps, header + LIMIT):
            periods = (x - at(maps, header + LIMIT)) // at(maps, header + PERIOD) + 1
            x -= periods * at(maps, header + PERIOD)
        low = at(maps, _bucket(maps, header, x))
        high = at(maps, _bucket(maps, header, x) + 1)
        while low < high:
            middle = low + 2 * ((high - low + 2) >> 2)
            if at(maps, middle) <= x:
                low = middle
            else:
                high = middle - 2
        y = wp.int64(_from_corner(maps, low, x)) + wp.int64(periods) * wp.int64(at(maps, header + RISE))
        x = int(wp.min(y, wp.int64(NEVER)))
        header = at(maps, header + THEN)
    return x


@inline
def _convert(maps: Row, header: int, x: int) -> int:
    """Nearly always the corner is the bucket's own or the next, which takes no branch to tell apart."""
    corner = at(maps, _bucket(maps, header, x))
    corner += 2 * int(x >= at(maps, corner + 2))
    if x >= at(maps, header + FAST_LIMIT) or x >= at(maps, corner + 2):
        return _convert_slowly(maps, header, x)
    return _from_corner(maps, corner, x)


@inline
def open_time(maps: Row, calendar: int, clock: int) -> int:
    """The open time before `clock`."""
    if calendar == 0:
        return wp.min(clock, NEVER)
    return _convert(maps, calendar, wp.min(clock, NEVER))


@inline
def clock_start(maps: Row, calendar: int, worked: int) -> int:
    """When work starts that has so much open time before it."""
    if calendar == 0:
        return worked
    return wp.min(_convert(maps, calendar + HEADER, worked), NEVER)


@inline
def clock_end(maps: Row, calendar: int, worked: int) -> int:
    """When work ends that has so much open time before its end."""
    if calendar == 0:
        return worked
    return wp.min(_convert(maps, calendar + HEADER, wp.max(worked - 1, 0)), NEVER - 1) + 1


@outline
def _closed_before(maps: Row, calendar: int, worked: int) -> int:
    return clock_start(maps, calendar, worked) - worked


@outline
def unbroken_start(maps: Row, calendar: int, earliest: int, duration: int) -> int:
    """In open time, the first start from which `duration` passes without a pause."""
    start = earliest
    while start < NEVER - duration:
        last = start + duration - 1
        closed = _closed_before(maps, calendar, last)
        if closed + last >= NEVER or _closed_before(maps, calendar, start) == closed:
            break
        while start < last:  # find the end of the last pause on the way
            middle = (start + last) >> 1
            if _closed_before(maps, calendar, middle) == closed:
                last = middle
            else:
                start = middle + 1
    return start
