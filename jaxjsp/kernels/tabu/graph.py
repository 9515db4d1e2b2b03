"""A schedule as a graph, with heads and tails kept over a topological order.

Nodes 0..O-1 are operations, O is "none", and O+1+j is job j's release, whose head is its release time.
Steps of length 0 are in no route and no order, so every operation here has a positive duration.
"""

import warp as wp

from jaxjsp.kernels.tabu.runtime import Ints, at, store

FAR = 2**31 - 1


@wp.struct
class Shop:
    none: int
    size: int  # operations that take time
    duration: Ints
    machine: Ints
    first: Ints  # by job
    offset: Ints  # by machine: its first slot


@wp.struct
class Graph:
    """Heads and tails both include the operation's own duration."""

    duration: Ints
    head: Ints
    tail: Ints
    job_prev: Ints
    job_next: Ints
    machine_prev: Ints
    machine_next: Ints
    order: Ints
    place: Ints  # in `order`; FAR for "none"
    mark: Ints
    spare: Ints


@wp.func
def mirror(g: Graph) -> Graph:
    """The same graph with time running backwards, so that each rule is written for one direction only."""
    return Graph(
        g.duration, g.tail, g.head, g.job_next, g.job_prev, g.machine_next, g.machine_prev,
        g.order, g.place, g.mark, g.spare,
    )  # fmt: skip


@wp.func
def update_heads(g: Graph, start: int, stop: int, step: int) -> None:
    i = start
    while i != stop:
        x = at(g.order, i)
        ready = wp.max(at(g.head, at(g.job_prev, x)), at(g.head, at(g.machine_prev, x)))
        store(g.head, x, ready + at(g.duration, x))
        i += step


@wp.func
def rebuild(shop: Shop, g: Graph) -> None:
    """Machine links, places, heads and tails from the order alone."""
    last = g.spare
    for m in range(shop.offset.shape[0]):
        store(last, m, shop.none)
    for i in range(shop.size):
        x = at(g.order, i)
        before = at(last, at(shop.machine, x))
        store(g.place, x, i)
        store(g.machine_prev, x, before)
        store(g.machine_next, before, x)
        store(g.machine_next, x, shop.none)
        store(last, at(shop.machine, x), x)
    update_heads(g, 0, shop.size, 1)
    update_heads(mirror(g), shop.size - 1, -1, -1)


@wp.func
def makespan(shop: Shop, g: Graph) -> int:
    longest = int(0)
    for job in range(shop.first.shape[0]):
        longest = wp.max(longest, at(g.head, shop.none + 1 + job) + at(g.tail, at(shop.first, job)))
    return longest


@wp.func
def order_from(shop: Shop, g: Graph, positions: Ints, front: Ints, served: Ints) -> None:
    """A topological order that follows the machine orders in `positions` wherever they are feasible.

    When every job waits, there is a cycle: the operation with the fewest others ahead of it jumps the queue.
    `front` gets each job's next operation, and `served` each machine's first position that is still open.
    """
    taken = g.spare  # by slot
    for i in range(taken.shape[0]):
        store(taken, i, 0)
        store(served, i, 0)
    for job in range(shop.first.shape[0]):
        store(front, job, at(shop.first, job))
    count = int(0)
    jumper = int(-1)
    while count < shop.size:
        before = count
        fewest = int(FAR)
        candidate = int(-1)
        for job in range(shop.first.shape[0]):
            x = at(front, job)
            while x != shop.none:
                m = at(shop.machine, x)
                ahead = at(positions, x) - at(served, m)
                if ahead > 0 and x != jumper:
                    if ahead < fewest:
                        fewest = ahead
                        candidate = x
                    break
                store(g.order, count, x)
                count += 1
                store(taken, at(shop.offset, m) + at(positions, x), 1)
                while at(taken, at(shop.offset, m) + at(served, m)) == 1:
                    store(served, m, at(served, m) + 1)
                x = at(g.job_next, x)
            store(front, job, x)
        if count == before:
            jumper = candidate


@wp.func
def positions_from(shop: Shop, g: Graph, positions: Ints) -> None:
    for x in range(shop.none):
        store(positions, x, 0)
    for i in range(shop.size):
        x = at(g.order, i)
        if at(g.machine_prev, x) != shop.none:
            store(positions, x, at(positions, at(g.machine_prev, x)) + 1)


@wp.func
def _time_bucket(shop: Shop, g: Graph, x: int, length: int) -> int:
    """Halfway between x's earliest and latest time, scaled to 0..size-1. It never falls along an arc."""
    twice = wp.int64(at(g.head, x) + length - at(g.tail, x))
    return int(twice * wp.int64(shop.size) / wp.int64(2 * length + 1))


@wp.func
def sort_by_time(shop: Shop, g: Graph, copy: Ints) -> None:
    """Make each stretch of the order a slice of time. A counting sort is stable, so it stays topological."""
    length = makespan(shop, g)
    start = g.spare
    for i in range(shop.size + 1):
        store(start, i, 0)
    for i in range(shop.size):
        store(copy, i, at(g.order, i))
        bucket = _time_bucket(shop, g, at(g.order, i), length) + 1
        store(start, bucket, at(start, bucket) + 1)
    for i in range(shop.size):
        store(start, i + 1, at(start, i + 1) + at(start, i))
    for i in range(shop.size):
        x = at(copy, i)
        bucket = _time_bucket(shop, g, x, length)
        store(g.order, at(start, bucket), x)
        store(g.place, x, at(start, bucket))
        store(start, bucket, at(start, bucket) + 1)


@wp.func
def move_behind(g: Graph, x: int, target: int, step: int, now: int) -> None:
    """Put x just after `target` on its machine. In the order, whatever depends on x goes along."""
    before = at(g.machine_prev, x)
    after = at(g.machine_next, x)
    store(g.machine_next, before, after)
    store(g.machine_prev, after, before)
    after = at(g.machine_next, target)
    store(g.machine_next, target, x)
    store(g.machine_prev, x, target)
    store(g.machine_next, x, after)
    store(g.machine_prev, after, x)

    slot = at(g.place, x)
    stop = at(g.place, target) + step
    store(g.mark, x, now)
    store(g.spare, 0, x)
    carried = int(1)
    i = slot + step
    while i != stop:
        y = at(g.order, i)
        # Both lists are written and one grows, since a branch here could not be predicted.
        follows = int(wp.max(at(g.mark, at(g.job_prev, y)), at(g.mark, at(g.machine_prev, y))) == now)
        store(g.mark, y, now * follows)
        store(g.spare, carried, y)
        store(g.order, slot, y)
        store(g.place, y, slot)
        carried += follows
        slot += step * (1 - follows)
        i += step
    for k in range(carried):
        store(g.order, slot, at(g.spare, k))
        store(g.place, at(g.spare, k), slot)
        slot += step
