"""A schedule as a graph over a topological order, and the one move that both searches make on it.

The move takes an operation off its machine and puts it behind another, on any of its machines.
"""

import warp as wp

from jaxjsp.kernels.real.rows import Row, at, inline, part, store
from jaxjsp.kernels.real.shop import NOBODY, Shop, setup_time

FAR = 2**31 - 1
OUTSIDE = -1

GRAPH_ROWS = 19


@wp.struct
class Graph:
    """Each row is by node, but for the lists `sequence`, `order` and `exits`."""

    sequence: Row  # the whole schedule, as a topological order
    noted_option: Row  # by place in the sequence, while a window is open
    option: Row
    machine: Row  # this and the next four are copied from the option
    duration: Row
    calendar: Row
    setup_from: Row
    setup_to: Row

    # The window, which is the part of the sequence that is being searched
    count: int
    order: Row
    place: Row  # in `order`; OUTSIDE for other nodes, and FAR for a closing node that is not in it
    exit_count: int
    exits: Row  # the nodes through which a delay can leave the window
    machine_prev: Row
    machine_next: Row
    setup: Row  # before the node

    end: Row  # in clock time
    worked: Row  # the end in the machine's open time; the same row as `end` in a shop without calendars
    tail: Row  # the longest path from the node's start
    mark: Row  # 0 between moves
    spare: Row


@inline
def node_row(scratch: Row, shop: Shop, number: int) -> Row:
    nodes = shop.wait_after.size
    return part(scratch, number * nodes, nodes)


@inline
def empty_graph(shop: Shop, scratch: Row) -> Graph:
    g = Graph()
    g.sequence = node_row(scratch, shop, 0)
    g.option = node_row(scratch, shop, 1)
    g.machine = node_row(scratch, shop, 2)
    g.duration = node_row(scratch, shop, 3)
    g.calendar = node_row(scratch, shop, 4)
    g.setup_from = node_row(scratch, shop, 5)
    g.setup_to = node_row(scratch, shop, 6)
    g.order = node_row(scratch, shop, 7)
    g.place = node_row(scratch, shop, 8)
    g.exits = node_row(scratch, shop, 9)
    g.machine_prev = node_row(scratch, shop, 10)
    g.machine_next = node_row(scratch, shop, 11)
    g.setup = node_row(scratch, shop, 12)
    g.end = node_row(scratch, shop, 13)
    g.worked = node_row(scratch, shop, wp.where(shop.has_calendars, 14, 13))
    g.tail = node_row(scratch, shop, 15)
    g.mark = node_row(scratch, shop, 16)
    g.spare = node_row(scratch, shop, 17)
    g.noted_option = node_row(scratch, shop, 18)
    return g


@inline
def assign(shop: Shop, g: Graph, x: int, option: int) -> None:
    machine = at(shop.option_machine, option)
    store(g.option, x, option)
    store(g.machine, x, machine)
    store(g.duration, x, at(shop.option_duration, option))
    store(g.calendar, x, at(shop.machine_calendar, machine))
    store(g.setup_from, x, at(shop.option_from, option))
    store(g.setup_to, x, at(shop.option_to, option))


@inline
def option_count(shop: Shop, x: int) -> int:
    return at(shop.first_option, x + 1) - at(shop.first_option, x)


@inline
def ready_time(shop: Shop, g: Graph, x: int) -> int:
    """When x's job lets it start."""
    return at(g.end, x - 1) + at(shop.wait_before, x)


@inline
def setup_between(shop: Shop, g: Graph, x: int, y: int) -> int:
    return setup_time(shop, at(g.setup_from, x), at(g.setup_to, y))


@inline
def join(shop: Shop, g: Graph, x: int, y: int) -> None:
    """Make y the next after x on their machine."""
    store(g.machine_next, x, y)
    store(g.machine_prev, y, x)
    store(g.setup, y, setup_between(shop, g, x, y))


@inline
def take_out(shop: Shop, g: Graph, x: int) -> None:
    join(shop, g, at(g.machine_prev, x), at(g.machine_next, x))
    store(g.machine_prev, x, NOBODY)
    store(g.machine_next, x, NOBODY)


@inline
def _carry_past(g: Graph, x: int, target: int, step: int, neighbour: Row) -> bool:
    """In the order, move x just past `target`, with all that must stay on that side of x.

    It fails if `target` is among those. The order is a topological one afterwards in either case.
    """
    slot = at(g.place, x)
    stop = at(g.place, target) + step
    store(g.mark, x, 1)
    store(g.spare, 0, x)
    carried = int(1)
    i = slot + step
    while i != stop:
        y = at(g.order, i)
        # Both lists are written and one grows, since a branch here could not be predicted.
        follows = at(g.mark, y - step) | at(g.mark, at(neighbour, y))
        store(g.mark, y, follows)
        store(g.spare, carried, y)
        store(g.order, slot, y)
        store(g.place, y, slot)
        carried += follows
        slot += step & follows - 1
        i += step
    passed = at(g.mark, target) == 0
    k = int(0)
    while k < carried:
        y = at(g.spare, k)
        store(g.mark, y, 0)
        store(g.order, slot, y)
        store(g.place, y, slot)
        slot += step
        k += 1
    return passed


@inline
def put_behind(shop: Shop, g: Graph, x: int, option: int, before: int) -> bool:
    """Put x, which is on no machine, behind `before`. If that would close a cycle, x stays out."""
    after = at(g.machine_next, before)
    if at(g.place, before) > at(g.place, x):
        if not _carry_past(g, x, before, 1, g.machine_prev):
            return False
    elif at(g.place, after) < at(g.place, x):  # noqa: SIM102
        if not _carry_past(g, x, after, -1, g.machine_next):
            return False
    assign(shop, g, x, option)
    join(shop, g, before, x)
    join(shop, g, x, after)
    return True
