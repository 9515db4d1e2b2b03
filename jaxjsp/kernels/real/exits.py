"""What the annealing of a window knows about the rest of the schedule.

An exit is a node through which a delay can leave the window. Its price is the cost of ending a tick later.
No exit may end later than the operations after the window can absorb at no cost, so the cost out there never
rises. Up to that limit an exit pays its price for each tick, which rewards gains for the late jobs behind it.
Prices alone are not enough: they miss the many paths that are nearly critical, and the cost runs away.
"""

import warp as wp

from jaxjsp.kernels.real.calendars import clock_start, open_time, unbroken_start
from jaxjsp.kernels.real.graph import OUTSIDE, Graph, ready_time
from jaxjsp.kernels.real.prices import Prices, ends_job, price_of, strictness, update_own_price
from jaxjsp.kernels.real.rows import at, chance, fill, float_at, inline, outline, store, store_float
from jaxjsp.kernels.real.shop import Shop
from jaxjsp.kernels.real.timing import finish_time, time_node

_FORBIDDING = 1e5  # the price of a tick beyond an exit's limit, in mean rates
_PRESSURE = 1.0  # the extra price of a machine's time where nothing after it has slack, in mean rates
_HALF_PRESSURE = 4.0  # the slack that halves it, in mean durations


@inline
def costly_place(shop: Shop, g: Graph, prices: Prices, critical: int, seed: int) -> int:
    """The place of one of the `critical` operations of the whole graph, drawn by the root of its price."""
    drawn = int(chance(seed, 0) * float(shop.size))
    total = float(0.0)
    for i in range(critical):
        x = at(prices.critical, i)
        weight = wp.sqrt(price_of(prices, x))
        total += weight
        if chance(seed, i + 1) * total <= weight:
            drawn = at(g.place, x)
    return drawn


@inline
def _latest_end(shop: Shop, g: Graph, prices: Prices, x: int, makespan: int) -> int:
    """In clock time, the latest end of x that its job allows at no cost."""
    if not ends_job(shop, x):
        arrival = clock_start(shop.calendars, at(g.calendar, x + 1), at(prices.latest, x + 1))
        return wp.max(arrival - at(shop.wait_after, x), at(g.end, x))
    limit = wp.where(float_at(prices.rate, x) > 0.0, 0, at(prices.limit, x))
    if prices.makespan_rate > 0.0:
        limit = wp.min(limit, makespan - at(shop.wait_after, x))
    return wp.max(limit, at(g.end, x))


@inline
def _fitting_start(shop: Shop, calendar: int, latest: int, duration: int) -> int:
    """A start for an unbroken step that is no later than `latest`: just before the next pause, or else 0."""
    fits = unbroken_start(shop.calendars, calendar, latest, duration)
    if fits == latest:
        return latest
    start = wp.min(latest, fits - duration)
    if start >= 0 and unbroken_start(shop.calendars, calendar, start, duration) == start:
        return start
    return 0


@outline
def find_latest_starts(shop: Shop, g: Graph, prices: Prices, high: int, makespan: int) -> None:
    """In open time, how late each node of the whole graph from place `high` on can start at no cost."""
    for i in range(shop.size - 1, high - 1, -1):
        x = at(g.sequence, i)
        after = at(g.machine_next, x)
        calendar = at(g.calendar, x)
        end = open_time(shop.calendars, calendar, _latest_end(shop, g, prices, x, makespan))
        if after < shop.routes:
            end = wp.min(end, at(prices.latest, after) - at(g.setup, after))
        start = wp.max(end - at(g.duration, x), 0)
        if calendar != 0 and at(shop.unbroken, x) != 0:
            start = _fitting_start(shop, calendar, start, at(g.duration, x))
        store(prices.latest, x, wp.max(start, at(g.worked, x) - at(g.duration, x)))


@inline
def _price_machine_exit(shop: Shop, g: Graph, prices: Prices, x: int, steep: float) -> None:
    """The closing node x ends when the operation that it stands for starts, in open time.

    Time that a busy machine saves is worth more than its price shows, as later windows will make use of it.
    """
    follower = at(g.spare, x)
    stretch = float_at(shop.machine_stretch, at(g.machine, x))
    store(g.end, x - 1, open_time(shop.calendars, at(g.calendar, follower), ready_time(shop, g, follower)))
    time_node(shop, g, x)
    slack = float(at(prices.latest, follower) - at(g.end, x)) / shop.mean_duration
    pressure = wp.where(prices.shortening, 0.0, _PRESSURE * shop.mean_rate / (1.0 + slack / _HALF_PRESSURE))
    store_float(prices.rate, x, stretch * (price_of(prices, follower) + pressure))
    store_float(prices.steep, x, stretch * steep)
    store(prices.limit, x, at(prices.latest, follower))


@inline
def _price_job_exit(shop: Shop, g: Graph, prices: Prices, x: int, steep: float, makespan: int) -> None:
    """The job gains nothing if x ends before the machine of its next step is free."""
    free = at(g.end, at(g.machine_prev, x + 1))
    store_float(prices.rate, x, float_at(prices.by_job, x + 1))
    store(prices.floor, x, wp.min(free - at(shop.wait_after, x), at(g.end, x)))
    store_float(prices.steep, x, steep)
    store(prices.limit, x, _latest_end(shop, g, prices, x, makespan))


@outline
def price_exits(shop: Shop, g: Graph, prices: Prices, makespan: int) -> int:
    """Price the exits of a new window. Its closing nodes join the order, and this gives the new length."""
    steep = _FORBIDDING * shop.mean_rate * strictness(shop, prices.shortening)
    count = g.count
    for i in range(g.exit_count):
        x = at(g.exits, i)
        if x >= shop.routes:
            _price_machine_exit(shop, g, prices, x, steep)
            store(g.order, count, x)
            store(g.place, x, count)
            count += 1
        elif not ends_job(shop, x):
            _price_job_exit(shop, g, prices, x, steep, makespan)
        update_own_price(shop, g, prices, x)
    fill(prices.by_job, 0)
    fill(prices.by_machine, 0)
    return count


@inline
def makespan_outside(shop: Shop, g: Graph) -> int:
    """The last finish of the jobs that do not end in the window."""
    last = int(0)
    for job in range(shop.job_last.size):
        if at(g.place, at(shop.job_last, job)) == OUTSIDE:
            last = wp.max(last, finish_time(shop, g, job))
    return last
