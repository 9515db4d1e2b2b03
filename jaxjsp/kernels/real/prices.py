"""What a delay costs: at the exits of a window, and from there back along the critical paths.

A node's price is its marginal cost, like a shadow price in linear programming: the cost of each tick by which
it ends later. That is the sum of the rates of the jobs whose critical path runs through it. Prices tell which
operations are worth moving, and estimate a move. A job's fee is what it costs to be late at all.
"""

import warp as wp

from jaxjsp.kernels.real.graph import Graph, node_row, option_count, ready_time
from jaxjsp.kernels.real.rows import Row, at, fill, float_at, inline, long_at, outline, store, store_float
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop

PRICE_ROWS = 10

FEE_SPREAD = 8.0
"""A late job is charged half its fee at once, and half of the rest after so many mean durations."""


@wp.struct
class Prices:
    # An exit that ends at t costs rate * max(t, floor) + steep * max(t - limit, 0), and `fee` after `limit`.
    rate: Row
    floor: Row
    steep: Row
    limit: Row
    fee: Row
    makespan_rate: float
    setup_rate: float
    shortening: bool

    own: Row  # the price that a node has as an exit
    by_job: Row  # its whole price if its job's previous step sets its start, else 0
    by_machine: Row  # its whole price if its machine does
    critical: Row  # the operations that have a price
    latest: Row  # by node after the window: its latest start that costs nothing


@wp.struct
class LastExit:
    makespan: int
    node: int  # that sets it, or NOBODY if it is set outside the window


@inline
def strictness(shop: Shop, shortening: bool) -> float:
    """While the makespan is being shortened, the least rise in cost outweighs any gain."""
    return wp.where(shortening, 8.0 * shop.mean_duration, 1.0)


@inline
def prices_in(shop: Shop, scratch: Row, shortening: bool) -> Prices:
    strict = strictness(shop, shortening)
    return Prices(
        node_row(scratch, shop, 0), node_row(scratch, shop, 1), node_row(scratch, shop, 2),
        node_row(scratch, shop, 3), node_row(scratch, shop, 4),
        strict * float(shop.makespan_rate) + float(shortening), strict * float(shop.setup_rate), shortening,
        node_row(scratch, shop, 5), node_row(scratch, shop, 6), node_row(scratch, shop, 7),
        node_row(scratch, shop, 8), node_row(scratch, shop, 9),
    )  # fmt: skip


@inline
def _fee_share(shop: Shop, tardiness: int) -> float:
    """Half a late job's fee is charged at once and the rest by degrees, which guides the search."""
    if tardiness == 0:
        return 0.0
    return 1.0 - 0.5 / (1.0 + float(tardiness) / (FEE_SPREAD * shop.mean_duration))


@inline
def exit_cost(shop: Shop, prices: Prices, x: int, old_end: int, end: int) -> float:
    """What it adds to the cost if x ends at `end` instead of `old_end`. It is 0 unless x is an exit."""
    floor = at(prices.floor, x)
    over = wp.max(end - at(prices.limit, x), 0)
    old_over = wp.max(old_end - at(prices.limit, x), 0)
    cost = float_at(prices.rate, x) * float(wp.max(end, floor) - wp.max(old_end, floor))
    cost += float_at(prices.steep, x) * float(over - old_over)
    if at(prices.fee, x) != 0:
        cost += float_at(prices.fee, x) * (_fee_share(shop, over) - _fee_share(shop, old_over))
    return cost


@inline
def ends_job(shop: Shop, x: int) -> bool:
    return x < shop.routes and option_count(shop, x + 1) == 0


@inline
def update_own_price(shop: Shop, g: Graph, prices: Prices, x: int) -> None:
    over = at(g.end, x) - at(prices.limit, x)
    price = float_at(prices.rate, x) * float(at(g.end, x) >= at(prices.floor, x))
    if prices.shortening:
        price *= float(not ends_job(shop, x))
    elif over > 0:
        price += float_at(prices.steep, x)
        if at(prices.fee, x) != 0:
            price += float_at(prices.fee, x) / (float(over) + FEE_SPREAD * shop.mean_duration)
    if x >= shop.routes:  # a closing node counts in open time
        price /= float_at(shop.machine_stretch, at(g.machine, x))
    store_float(prices.own, x, price)


@inline
def last_exit(shop: Shop, g: Graph, outside: int) -> LastExit:
    """`outside` is the last finish of the jobs that do not end in the window."""
    makespan = outside
    last = int(NOBODY)
    i = int(0)
    while i < g.exit_count:
        x = at(g.exits, i)
        finish = at(g.end, x) + at(shop.wait_after, x)
        if finish >= makespan and ends_job(shop, x):
            makespan = finish
            last = x
        i += 1
    return LastExit(makespan, last)


@inline
def price_of(prices: Prices, x: int) -> float:
    return float_at(prices.by_job, x) + float_at(prices.by_machine, x)


@inline
def job_price(prices: Prices, x: int) -> float:
    """The part of x's price that does not come from the next operation on its machine."""
    return float_at(prices.own, x) + float_at(prices.by_job, x + 1)


@inline
def update_prices(shop: Shop, g: Graph, prices: Prices, last: int) -> int:
    """Pass prices back from the exits, where `last` sets the makespan, and count the critical operations."""
    store_float(prices.by_job, last + 1, prices.makespan_rate * float(last != NOBODY))
    count = int(0)
    i = g.count - 1
    while i >= 0:
        x = at(g.order, i)
        before = at(g.machine_prev, x)
        price = job_price(prices, x) + float_at(prices.by_machine, at(g.machine_next, x))
        held = int(at(g.worked, before) + at(g.setup, x) >= at(g.worked, x) - at(g.duration, x))
        if shop.has_unbroken:
            held |= int(at(g.end, before) > ready_time(shop, g, x)) & at(shop.unbroken, x)
        store_float(prices.by_machine, x, price * float(held))
        store_float(prices.by_job, x, price * float(1 - held))
        store(prices.critical, count, x)
        count += int(price > 0.0) & int(x < shop.routes)
        i -= 1
    return count


@inline
def forget_makespan(prices: Prices, last: int) -> None:
    """The makespan's price lies on the boundary node after the job that sets it."""
    store_float(prices.by_job, last + 1, 0.0)


@outline
def price_jobs(shop: Shop, g: Graph, prices: Prices) -> int:
    """Price the whole graph by the objective, and count the critical operations."""
    fill(prices.rate, 0)
    fill(prices.floor, 0)
    fill(prices.steep, 0)
    fill(prices.limit, NEVER)
    fill(prices.fee, 0)
    fill(prices.own, 0)
    fill(prices.by_job, 0)
    fill(prices.by_machine, 0)
    strict = strictness(shop, prices.shortening)
    for job in range(shop.job_last.size):
        x = at(shop.job_last, job)
        store_float(prices.rate, x, strict * float(long_at(shop.flow_rate, job)))
        store_float(prices.steep, x, strict * float(long_at(shop.tardiness_rate, job)))
        store_float(prices.fee, x, strict * float(long_at(shop.late_fee, job)))
        store(prices.limit, x, at(shop.due, job) - at(shop.wait_after, x))
        update_own_price(shop, g, prices, x)
    last = last_exit(shop, g, 0).node
    count = update_prices(shop, g, prices, last)
    forget_makespan(prices, last)
    return count
