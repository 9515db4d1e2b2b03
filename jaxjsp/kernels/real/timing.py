"""The earliest times of a graph's nodes, and the exact cost of a schedule."""

import warp as wp

from jaxjsp.kernels.real.calendars import clock_end, open_time, unbroken_start
from jaxjsp.kernels.real.graph import Graph, ready_time
from jaxjsp.kernels.real.rows import at, inline, long_at, outline, store
from jaxjsp.kernels.real.shop import NEVER, Shop

WORST = wp.constant(wp.int64(2**62 - 1))


@wp.struct
class Score:
    cost: wp.int64
    makespan: int  # decides between equal costs


@inline
def no_worse(a: Score, b: Score) -> bool:
    return a.cost < b.cost or (a.cost == b.cost and a.makespan <= b.makespan)


@inline
def is_optimal(shop: Shop, score: Score) -> bool:
    return score.cost <= shop.cost_bound and wp.int64(score.makespan) <= shop.makespan_bound


@inline
def work_from(shop: Shop, x: int, calendar: int, earliest: int, duration: int) -> int:
    """In open time, when x ends if it starts as soon as it can."""
    start = earliest
    if shop.has_unbroken and calendar != 0 and at(shop.unbroken, x) != 0:
        start = unbroken_start(shop.calendars, calendar, earliest, duration)
    return wp.min(start, NEVER - duration) + duration


@inline
def time_node(shop: Shop, g: Graph, x: int) -> None:
    """Set x's end from those of its two predecessors, by all the rules."""
    calendar = at(g.calendar, x)
    arrival = open_time(shop.calendars, calendar, ready_time(shop, g, x))
    free = at(g.worked, at(g.machine_prev, x)) + at(g.setup, x)
    worked = work_from(shop, x, calendar, wp.max(arrival, free), at(g.duration, x))
    store(g.worked, x, worked)
    store(g.end, x, clock_end(shop.calendars, calendar, worked))


@inline
def update_ends(shop: Shop, g: Graph, start: int) -> None:
    """From place `start` on, in a shop without calendars."""
    i = start
    if shop.has_lags:
        while i < g.count:
            x = at(g.order, i)
            begin = wp.max(ready_time(shop, g, x), at(g.end, at(g.machine_prev, x)) + at(g.setup, x))
            store(g.end, x, wp.min(begin, NEVER - at(g.duration, x)) + at(g.duration, x))
            i += 1
    while i < g.count:
        x = at(g.order, i)
        begin = wp.max(at(g.end, x - 1), at(g.end, at(g.machine_prev, x)))
        store(g.end, x, wp.min(begin + at(g.duration, x), NEVER))
        i += 1


@inline
def update_tails(shop: Shop, g: Graph, start: int) -> None:
    """From place `start` back, in a shop without calendars where no path can reach NEVER."""
    i = start
    if shop.has_lags:
        while i >= 0:
            x = at(g.order, i)
            after = at(g.machine_next, x)
            rest = wp.max(at(g.tail, x + 1) + at(shop.wait_after, x), at(g.tail, after) + at(g.setup, after))
            store(g.tail, x, rest + at(g.duration, x))
            i -= 1
    while i >= 0:
        x = at(g.order, i)
        store(g.tail, x, wp.max(at(g.tail, x + 1), at(g.tail, at(g.machine_next, x))) + at(g.duration, x))
        i -= 1


@inline
def finish_time(shop: Shop, g: Graph, job: int) -> int:
    x = at(shop.job_last, job)
    return wp.min(at(g.end, x) + at(shop.wait_after, x), NEVER)


@inline
def score_of(shop: Shop, g: Graph) -> Score:
    """The cost of the whole schedule. Its times must be up to date."""
    cost = shop.fixed_cost
    makespan = int(0)
    job = int(0)
    while job < shop.job_last.size:
        finish = finish_time(shop, g, job)
        tardiness = wp.max(finish - at(shop.due, job), 0)
        makespan = wp.max(makespan, finish)
        cost += long_at(shop.flow_rate, job) * wp.int64(finish)
        cost += long_at(shop.tardiness_rate, job) * wp.int64(tardiness)
        cost += long_at(shop.late_fee, job) * wp.int64(wp.min(tardiness, 1))
        job += 1
    if shop.setup_rate > wp.int64(0):
        for i in range(shop.size):
            cost += shop.setup_rate * wp.int64(at(g.setup, at(g.sequence, i)))
    return Score(wp.where(makespan < NEVER, cost + shop.makespan_rate * wp.int64(makespan), WORST), makespan)


@outline
def time_all(shop: Shop, g: Graph) -> None:
    for i in range(g.count):
        time_node(shop, g, at(g.order, i))
