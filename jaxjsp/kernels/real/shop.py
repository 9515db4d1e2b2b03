"""The shop as the kernel reads it. `packing` writes these tables into one buffer, in this order.

Operations are nodes, numbered along the routes, so that x - 1 and x + 1 are x's neighbours in its job. A
boundary node stands before and after each route. Three rules of a real shop are turned into plain nodes:

- A job that follows another is a machine of its own with two nodes of duration 0, one at the end of the
  earlier route and one at the start of the later. Jobs are numbered so that the earlier comes first.
- An option of duration 0 runs on a machine of its own, where it disturbs nothing.
- Kept steps are no nodes. They set each job's release, and each machine's free time and first family.
"""

import warp as wp

from jaxjsp.kernels.real.rows import Row, at, float_at, inline, long_at, part

NEVER = 1 << 30
"""Times stop here, so that the sum of two never overflows. A schedule that gets here ranks last."""

NOBODY = 0
"""The first boundary node, which also stands for "no node"."""


@wp.struct
class Shop:
    size: int  # nodes that are scheduled
    routes: int  # nodes in and between the routes; the machines' boundary nodes come after them
    real_machines: int  # the others stand for links and for options of duration 0
    has_setups: bool
    dense_setups: bool
    has_calendars: bool
    has_unbroken: bool
    has_lags: bool  # setups or waits
    has_due_times: bool  # that the objective counts

    makespan_rate: wp.int64  # cost per tick
    setup_rate: wp.int64
    fixed_cost: wp.int64
    cost_bound: wp.int64
    makespan_bound: wp.int64

    mean_duration: float
    mean_rate: float  # roughly what it costs to delay a late job by a tick
    typical_cost: float  # of a move; temperatures are multiples of it

    # By node
    operation: Row  # the problem's, or -1
    first_option: Row  # its options end where those of the next node begin
    wait_before: Row
    wait_after: Row
    unbroken: Row
    leader: Row  # the node of another job that it follows, or NOBODY
    follower: Row
    # By option
    option_machine: Row
    option_duration: Row
    option_real_machine: Row  # the problem's
    option_from: Row  # where the setups from its family begin in `setups`
    option_to: Row  # its family's number among those of its machine
    # By machine
    machine_free: Row
    machine_from: Row
    machine_calendar: Row  # its place in `calendars`, or 0 if it is always open
    machine_stretch: Row  # float: clock time per unit of open time, on average
    # By job
    job_first: Row
    job_last: Row
    release: Row
    due: Row
    tardiness_rate: Row  # 64 bits, like the next two
    flow_rate: Row
    late_fee: Row

    setups: Row
    calendars: Row


@inline
def _table(data: Row, number: int) -> Row:
    return part(data, at(data, 2 * number), at(data, 2 * number + 1))


@inline
def read_shop(data: Row) -> Shop:
    """The buffer begins with each table's start and length. The first three hold the single numbers."""
    ints = _table(data, 0)
    longs = _table(data, 1)
    floats = _table(data, 2)
    return Shop(
        at(ints, 0), at(ints, 1), at(ints, 2),
        at(ints, 3) > 0, at(ints, 4) > 0, at(ints, 5) > 0, at(ints, 6) > 0, at(ints, 7) > 0, at(ints, 8) > 0,
        long_at(longs, 0), long_at(longs, 1), long_at(longs, 2), long_at(longs, 3), long_at(longs, 4),
        float_at(floats, 0), float_at(floats, 1), float_at(floats, 2),
        _table(data, 3), _table(data, 4), _table(data, 5), _table(data, 6), _table(data, 7), _table(data, 8),
        _table(data, 9), _table(data, 10), _table(data, 11), _table(data, 12),
        _table(data, 13), _table(data, 14), _table(data, 15), _table(data, 16),
        _table(data, 17), _table(data, 18), _table(data, 19), _table(data, 20),
        _table(data, 21), _table(data, 22), _table(data, 23),
        _table(data, 24), _table(data, 25), _table(data, 26), _table(data, 27),
    )  # fmt: skip


@inline
def opening_node(shop: Shop, machine: int) -> int:
    """The boundary node before a machine's first operation."""
    return shop.routes + 3 * machine


@inline
def closing_node(shop: Shop, machine: int) -> int:
    """The boundary node after its last. The node between the two is its predecessor in a route of its own."""
    return shop.routes + 3 * machine + 2


@wp.func
def _listed_setup(setups: Row, start: int, family: int) -> int:
    """From `start` on lie a count, and that many pairs of a family and a time, sorted by family."""
    low = int(0)
    high = at(setups, start)
    while low < high:
        middle = (low + high) >> 1
        listed = at(setups, start + 1 + 2 * middle)
        if listed == family:
            return at(setups, start + 2 + 2 * middle)
        if listed < family:
            low = middle + 1
        else:
            high = middle
    return 0


@inline
def setup_time(shop: Shop, setup_from: int, setup_to: int) -> int:
    if not shop.has_setups:
        return 0
    if shop.dense_setups:
        return at(shop.setups, setup_from + setup_to)
    return _listed_setup(shop.setups, setup_from, setup_to)
