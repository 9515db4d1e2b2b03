"""From a schedule's sequence to the graph of all of it, or of one window of it.

A move costs as much as the nodes whose times it updates, so a large shop is searched one window at a time.
Each machine's opening node then stands for its last operation before the window, and its closing node for
its first one after it. The searches need not know the difference.
"""

import warp as wp

from jaxjsp.kernels.real.calendars import open_time
from jaxjsp.kernels.real.graph import FAR, OUTSIDE, Graph, assign, join
from jaxjsp.kernels.real.rows import Row, at, fill, inline, outline, store
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop, closing_node, opening_node
from jaxjsp.kernels.real.timing import time_all

DIGITS = 256


@outline
def sort_sequence(shop: Shop, g: Graph, key: Row, counts: Row) -> None:
    """A radix sort. It is stable, so the sequence stays topological if no key falls along an arc."""
    largest = int(0)
    for i in range(shop.size):
        largest = wp.max(largest, at(key, at(g.sequence, i)))
    shift = int(0)
    while shift < 32 and largest >> shift > 0:
        fill(counts, 0)
        for i in range(shop.size):
            x = at(g.sequence, i)
            digit = at(key, x) >> shift & DIGITS - 1
            store(g.order, i, x)
            store(counts, digit, at(counts, digit) + 1)
        total = int(0)
        for digit in range(DIGITS):
            total += at(counts, digit)
            store(counts, digit, total - at(counts, digit))
        for i in range(shop.size):
            x = at(g.order, i)
            digit = at(key, x) >> shift & DIGITS - 1
            store(g.sequence, at(counts, digit), x)
            store(counts, digit, at(counts, digit) + 1)
        shift += 8


@outline
def reset_boundaries(shop: Shop, g: Graph) -> None:
    """Set the boundary nodes to the shop as it is before any operation."""
    for job in range(shop.release.size):
        store(g.end, at(shop.job_first, job) - 1, at(shop.release, job))
    for m in range(shop.machine_free.size):
        first = opening_node(shop, m)
        last = closing_node(shop, m)
        free = at(shop.machine_free, m)
        store(g.end, first, free)
        store(g.worked, first, open_time(shop.calendars, at(shop.machine_calendar, m), free))
        store(g.setup_from, first, at(shop.machine_from, m))
        store(g.setup_to, last, 0)
        store(g.tail, last, 0)
        store(g.machine, first, m)
        store(g.machine, last, m)


@outline
def _link(shop: Shop, graph: Graph, low: int, high: int) -> Graph:
    """Make sequence[low:high] the window, and list the last node of each job in it as an exit."""
    g = graph
    g.count = high - low
    fill(g.place, OUTSIDE)
    for m in range(shop.machine_free.size):
        join(shop, g, opening_node(shop, m), closing_node(shop, m))
        store(g.place, closing_node(shop, m), FAR)
    for i in range(g.count):
        x = at(g.sequence, low + i)
        last = closing_node(shop, at(g.machine, x))
        store(g.order, i, x)
        store(g.place, x, i)
        join(shop, g, at(g.machine_prev, last), x)
        join(shop, g, x, last)
    exits = int(0)
    for i in range(g.count):
        store(g.exits, exits, at(g.order, i))
        exits += int(at(g.place, at(g.order, i) + 1) == OUTSIDE)
    g.exit_count = exits
    return g


@outline
def whole_graph(shop: Shop, graph: Graph) -> Graph:
    """The graph of the whole sequence, with its earliest times."""
    reset_boundaries(shop, graph)
    g = _link(shop, graph, 0, shop.size)
    time_all(shop, g)
    return g


@outline
def open_window(shop: Shop, graph: Graph, low: int, high: int) -> Graph:
    """The graph of sequence[low:high], cut out of the whole one.

    The closing nodes that stand for an operation are exits too, and `spare` tells which each stands for.
    """
    for m in range(shop.machine_free.size):
        store(graph.spare, closing_node(shop, m), NOBODY)
    for i in range(low):
        x = at(graph.sequence, i)
        first = opening_node(shop, at(graph.machine, x))
        store(graph.end, first, at(graph.end, x))
        store(graph.worked, first, at(graph.worked, x))
        store(graph.setup_from, first, at(graph.setup_from, x))
    for i in range(shop.size - 1, high - 1, -1):
        x = at(graph.sequence, i)
        last = closing_node(shop, at(graph.machine, x))
        store(graph.spare, last, x)
        store(graph.tail, last, at(graph.tail, x))
        store(graph.setup_to, last, at(graph.setup_to, x))
    g = _link(shop, graph, low, high)
    for m in range(shop.machine_free.size):
        last = closing_node(shop, m)
        used = m < shop.real_machines or at(g.machine_prev, last) != opening_node(shop, m)
        if used and at(g.spare, last) != NOBODY:
            store(g.exits, g.exit_count, last)
            g.exit_count += 1
    return g


@inline
def note_window(g: Graph, low: int, high: int) -> None:
    """Write the window's schedule back into the sequence."""
    i = low
    while i < high:
        x = at(g.order, i - low)
        store(g.sequence, i, x)
        store(g.noted_option, i, at(g.option, x))
        i += 1


@outline
def close_window(shop: Shop, g: Graph, low: int, high: int) -> None:
    """Go back to what `note_window` wrote last."""
    for i in range(low, high):
        assign(shop, g, at(g.sequence, i), at(g.noted_option, i))


@outline
def sort_by_time(shop: Shop, g: Graph, counts: Row) -> None:
    """Make each stretch of the sequence a slice of time: halfway between earliest start and latest end.

    Where no tails have been computed they are 0, and this is the order of the earliest ends.
    """
    longest = int(0)
    for i in range(shop.size):
        longest = wp.max(longest, at(g.tail, at(g.sequence, i)))
    for i in range(shop.size):
        x = at(g.sequence, i)
        lead = wp.where(longest > 0, longest - at(g.tail, x), -(at(g.duration, x) >> 1))
        store(g.spare, x, at(g.end, x) + wp.where(at(g.end, x) < NEVER, lead, 0))
    sort_sequence(shop, g, g.spare, counts)
    for i in range(shop.size):
        x = at(g.sequence, i)
        store(g.order, i, x)
        store(g.place, x, i)
        store(g.noted_option, i, at(g.option, x))
