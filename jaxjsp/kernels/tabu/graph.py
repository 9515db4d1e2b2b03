"""A schedule as a graph, with heads and tails kept over a topological order.

Nodes are numbered along the routes, so that x - 1 and x + 1 are x's neighbours in its job and cost no load.
Each route lies between two nodes of duration 0, and the first of those has the release time as its head.
Steps of length 0 are no nodes, so every operation here has a positive duration. The last node is "none".
"""

import warp as wp

from jaxjsp.kernels.native import Ints, at, store
from jaxjsp.kernels.tabu import team

FAR = 2**31 - 1


@wp.struct
class Shop:
    none: int
    size: int  # operations that take time
    jobs: int
    machines: int
    operation: Ints  # by node: its place in a row of positions
    machine: Ints
    first: Ints  # by job


@wp.struct
class Graph:
    """Heads and tails both include the operation's own duration."""

    step: int  # the direction of time, along routes and `order`: 1, or -1 in the mirror
    duration: Ints
    head: Ints
    tail: Ints
    machine_prev: Ints
    machine_next: Ints
    order: Ints
    place: Ints  # in `order`; -1 before a route, and FAR after it and for "none"
    mark: Ints
    spare: Ints


@wp.func
def mirror(g: Graph) -> Graph:
    """The same graph with time running backwards, so that each rule is written for one direction only."""
    return Graph(
        -g.step, g.duration, g.tail, g.head, g.machine_next, g.machine_prev, g.order, g.place, g.mark, g.spare
    )


@wp.func
def _head(g: Graph, x: int) -> int:
    return wp.max(at(g.head, x - g.step), at(g.head, at(g.machine_prev, x))) + at(g.duration, x)


@wp.func
def _sweep(g: Graph, start: int, stop: int) -> None:
    i = start
    while i != stop:
        store(g.head, at(g.order, i), _head(g, at(g.order, i)))
        i += g.step


@wp.func
def update_heads(g: Graph, start: int, stop: int) -> None:
    """Give new heads to the operations from `start` up to `stop` in the order. All lanes take part.

    Each lane takes one of the next operations, and all compute its head until none changes. The order
    follows time, so few of those operations depend on each other, and a few rounds suffice.
    """
    if team.lanes() == 1:
        _sweep(g, start, stop)
        return
    count = (stop - start) * g.step
    for done in range(0, count, team.lanes()):
        x = at(g.order, start + g.step * wp.min(done + team.lane(), count - 1))
        changed = bool(True)
        while changed:
            head = _head(g, x)
            changed = team.in_any_lane(head != at(g.head, x))
            store(g.head, x, head)
            team.sync()


@wp.func
def rebuild(shop: Shop, g: Graph) -> None:
    """Machine links, places, heads and tails from the order alone."""
    last = g.spare
    for m in range(shop.machines):
        store(last, m, shop.none)
    for i in range(shop.size):
        x = at(g.order, i)
        before = at(last, at(shop.machine, x))
        store(g.place, x, i)
        store(g.machine_prev, x, before)
        store(g.machine_next, before, x)
        store(g.machine_next, x, shop.none)
        store(last, at(shop.machine, x), x)
    _sweep(g, 0, shop.size)
    _sweep(mirror(g), shop.size - 1, -1)


@wp.func
def makespan(shop: Shop, g: Graph) -> int:
    longest = int(0)
    for job in range(shop.jobs):
        x = at(shop.first, job)
        longest = wp.max(longest, at(g.head, x - 1) + at(g.tail, x))
    return longest


@wp.func
def order_from(shop: Shop, g: Graph, positions: Ints, offset: Ints, front: Ints, served: Ints) -> None:
    """A topological order that follows the machine orders in `positions` wherever they are feasible.

    When every job waits, there is a cycle: the operation with the fewest others ahead of it jumps the queue.
    `offset` is each machine's first slot when all machine orders stand end to end.
    `front` gets each job's next operation, and `served` each machine's first position that is still open.
    """
    taken = g.spare  # by slot
    for i in range(shop.size + 1):
        store(taken, i, 0)
    for m in range(shop.machines):
        store(served, m, 0)
    for job in range(shop.jobs):
        store(front, job, at(shop.first, job))
    count = int(0)
    jumper = int(-1)
    while count < shop.size:
        before = count
        fewest = int(FAR)
        candidate = int(-1)
        for job in range(shop.jobs):
            x = at(front, job)
            while at(g.duration, x) > 0:
                m = at(shop.machine, x)
                position = at(positions, at(shop.operation, x))
                ahead = position - at(served, m)
                if ahead > 0 and x != jumper:
                    if ahead < fewest:
                        fewest = ahead
                        candidate = x
                    break
                store(g.order, count, x)
                count += 1
                store(taken, at(offset, m) + position, 1)
                while at(taken, at(offset, m) + at(served, m)) == 1:
                    store(served, m, at(served, m) + 1)
                x += 1
            store(front, job, x)
        if count == before:
            jumper = candidate


@wp.func
def positions_from(shop: Shop, g: Graph, order: Ints, end: Ints, positions: Ints) -> int:
    """Write the positions of any topological `order`, and give its makespan. The graph stays as it is."""
    free = g.spare  # by machine, followed by the operations that each has served
    for i in range(2 * shop.machines):
        store(free, i, 0)
    for i in range(positions.shape[0]):
        store(positions, i, 0)
    longest = int(0)
    for job in range(shop.jobs):
        before = at(shop.first, job) - 1
        store(end, before, at(g.head, before))
        longest = wp.max(longest, at(g.head, before))
    for i in range(shop.size):
        x = at(order, i)
        m = at(shop.machine, x)
        store(end, x, wp.max(at(end, x - 1), at(free, m)) + at(g.duration, x))
        store(free, m, at(end, x))
        longest = wp.max(longest, at(end, x))
        store(positions, at(shop.operation, x), at(free, shop.machines + m))
        store(free, shop.machines + m, at(free, shop.machines + m) + 1)
    return longest


@wp.func
def _time_bucket(g: Graph, x: int, length: int, scale: wp.int64) -> int:
    """Halfway between x's earliest and latest time, scaled to 0..size-1. It never falls along an arc."""
    return int(wp.int64(at(g.head, x) + length - at(g.tail, x)) * scale >> wp.int64(32))


@wp.func
def sort_by_time(shop: Shop, g: Graph, copy: Ints) -> None:
    """Make each stretch of the order a slice of time. A counting sort is stable, so it stays topological."""
    length = makespan(shop, g)
    scale = (wp.int64(shop.size) << wp.int64(32)) // wp.int64(2 * length + 1)
    start = g.spare
    for i in range(shop.size + 1):
        store(start, i, 0)
    for i in range(shop.size):
        store(copy, i, at(g.order, i))
        bucket = _time_bucket(g, at(g.order, i), length, scale) + 1
        store(start, bucket, at(start, bucket) + 1)
    for i in range(shop.size):
        store(start, i + 1, at(start, i + 1) + at(start, i))
    for i in range(shop.size):
        x = at(copy, i)
        bucket = _time_bucket(g, x, length, scale)
        store(g.order, at(start, bucket), x)
        store(g.place, x, at(start, bucket))
        store(start, bucket, at(start, bucket) + 1)


@wp.func
def move_behind(g: Graph, x: int, target: int, now: int) -> None:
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
    stop = at(g.place, target) + g.step
    store(g.mark, x, now)
    store(g.spare, 0, x)
    carried = int(1)
    i = slot + g.step
    while i != stop:
        y = at(g.order, i)
        # Both lists are written and one grows, since a branch here could not be predicted.
        follows = int(wp.max(at(g.mark, y - g.step), at(g.mark, at(g.machine_prev, y))) == now)
        store(g.mark, y, now * follows)
        store(g.spare, carried, y)
        store(g.order, slot, y)
        store(g.place, y, slot)
        carried += follows
        slot += g.step * (1 - follows)
        i += g.step
    k = int(0)
    while k < carried:
        y = at(g.spare, k)
        store(g.order, slot, y)
        store(g.place, y, slot)
        slot += g.step
        k += 1
