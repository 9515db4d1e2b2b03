"""How many ticks make one unit of time: enough to hold every time exactly, if 32 bits allow it."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from jaxjsp.shop.times import MAX_TICKS, Exact, simplified

FINEST = 10**18
_TOLERANCE = 1000  # rounding may change the lengths, taken together, by one part in this many


class Resolution(NamedTuple):
    ticks_per_unit: int
    rounded: bool

    def ticks(self, times: Iterable[Exact]) -> list[int]:
        per_unit = self.ticks_per_unit
        return [time * per_unit if type(time) is int else round(time * per_unit) for time in times]

    def lengths(self, times: Sequence[Exact]) -> list[int]:
        """As `ticks`, but a length is never rounded to nothing."""
        ticks = self.ticks(times)
        if not self.rounded:
            return ticks
        return [tick or int(time > 0) for tick, time in zip(ticks, times, strict=True)]


def choose(lengths: Sequence[Exact], instants: Sequence[Exact], span: Exact, base: int = 1) -> Resolution:
    """The best resolution at which `span` is at most `MAX_TICKS`. If there is none, the exact one.

    Times are taken as written, else as the simple fractions that they stand for, and else rounded to
    `base` times a power of ten.
    """
    most = min(MAX_TICKS // span, FINEST) if span else FINEST
    fractions = [time for times in (lengths, instants) for time in times if time.denominator != 1]
    as_written = math.lcm(*{time.denominator for time in fractions})
    if as_written <= max(most, 1):
        return Resolution(as_written, False)

    simple = 1
    for time in set(fractions):
        simple = math.lcm(simple, simplified(time).denominator)
        if simple > FINEST:
            break
    if simple <= most:
        return Resolution(simple, False)

    per_unit = base if base <= most else 1
    while per_unit * 20 <= most:  # half of the range stays free for what rounding adds
        per_unit *= 10
    rounded = Resolution(per_unit, True)
    pairs = zip(rounded.lengths(lengths), lengths, strict=True)
    error = sum(abs(Fraction(ticks - time * per_unit)) for ticks, time in pairs)
    return rounded if error * _TOLERANCE <= sum(lengths) * per_unit else Resolution(simple, False)
