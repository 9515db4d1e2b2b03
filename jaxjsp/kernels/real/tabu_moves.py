"""The moves of the tabu search, each rated by an estimate of the longest path through what it changes.

In a critical block these are the moves of N7, with the estimate of Balas and Vazacopoulos. Each critical
operation also tries the gaps on its other machines, as in Mastrolilli and Gambardella (2000).
"""

import warp as wp

from jaxjsp.kernels.real.graph import FAR, Graph, option_count, ready_time, setup_between
from jaxjsp.kernels.real.rows import Row, at, fold, inline, store
from jaxjsp.kernels.real.shop import Shop, opening_node, setup_time

NO_MOVE = -1
SAME_MACHINE = -1

_INNER_REACH = 6  # with setups, the most places that an operation moves between the ends of a block
_SLACK = 0.5  # in mean durations: how far a move may be rated below the path that it leaves behind
_SETUP_WEIGHT = 0.15  # the share of any added setup time that counts against a move


@wp.struct
class Iteration:
    path: Row  # a critical path, from `first` to the row's end
    first: int
    pair_tabu: Row  # by hashed pair of operations: until when they may not change order again
    machine_tabu: Row  # by node: until when it stays on its machine
    option_tabu: Row  # by option: until when its operation may not return to it
    cursor: Row  # by machine: the last node that ends by the time at which the path has arrived
    now: int
    best: int  # a move rated below this is allowed even if tabu
    seed: int
    work_weight: float  # the share of an added duration that counts against a move


@wp.struct
class Move:
    """The operation at `source` on the path moves past the one at `target`.

    If it takes another `option`, `target` is the node behind which it goes.
    """

    rank: wp.int64  # the estimate, then random bits to break ties
    source: int
    target: int
    option: int


@wp.struct
class Direction:
    """The graph with time running forwards or backwards, so that a rule is written only once."""

    step: int
    head: Row
    tail: Row
    machine_prev: Row
    machine_next: Row
    wait_before: Row
    wait_after: Row


@inline
def _pair(it: Iteration, x: int, y: int) -> int:
    return (wp.min(x, y) * 2731 + wp.max(x, y)) & (it.pair_tabu.size - 1)


@inline
def forbid_undoing(it: Iteration, move: Move, until: int) -> None:
    x = at(it.path, move.source)
    i = move.target
    while i != move.source:
        store(it.pair_tabu, _pair(it, x, at(it.path, i)), until)
        i += wp.where(move.target < move.source, 1, -1)


@inline
def _is_tabu(it: Iteration, source: int, target: int, option: int) -> bool:
    x = at(it.path, source)
    if option != SAME_MACHINE:
        return wp.max(at(it.machine_tabu, x), at(it.option_tabu, option)) > it.now
    until = int(0)
    i = target
    while i != source:
        until = wp.max(until, at(it.pair_tabu, _pair(it, x, at(it.path, i))))
        i += wp.where(target < source, 1, -1)
    return until > it.now


@inline
def _penalty(it: Iteration, duration: int, setups: int) -> int:
    """For the work that a move adds. Random rounding lets it count even where times are short."""
    share = it.work_weight * float(duration) + _SETUP_WEIGHT * float(setups)
    return int(wp.floor(share + float(it.seed & 255) / 256.0))


@inline
def _setup_penalty(shop: Shop, it: Iteration, setups: int) -> int:
    if shop.has_setups:
        return _penalty(it, 0, setups)
    return 0


@inline
def _rank(estimate: int) -> wp.int64:
    return wp.int64(estimate) << wp.int64(16)


@inline
def _better(
    it: Iteration, chosen: Move, estimate: int, extra: int, source: int, target: int, option: int
) -> Move:
    """The better of two moves. Tabu ones rank last, in random order; only a would-be winner is looked up."""
    rank = _rank(estimate + extra)
    if rank < chosen.rank:
        luck = wp.int64(fold(it.seed, source * 1021 + target) & 0xFFFF)
        rank |= luck
        if estimate >= it.best and _is_tabu(it, source, target, option):
            rank = _rank(FAR - 1) | luck
        if rank < chosen.rank:
            return Move(rank, source, target, option)
    return chosen


@inline
def _scan_block(
    shop: Shop, g: Graph, d: Direction, it: Iteration, front: int, stop: int, chosen: Move
) -> Move:
    """The operation u at `front` moves past each later one v, and each v moves in front of u.

    A move is left out if the heads and tails show that it is likely to close a cycle. In a shop with setups,
    time must run forwards.
    """
    u = at(it.path, front)
    before = at(d.machine_prev, u)
    free = at(d.head, before)
    u_ready = at(d.head, u - d.step) + at(d.wait_before, u)
    u_duration = at(g.duration, u)
    u_rest = at(d.tail, u + d.step) + at(d.wait_after, u)

    # The stretch after u, up to v, once u has left: when it ends, and the longest path that leaves it.
    end = free + setup_between(shop, g, before, at(d.machine_next, u)) - at(g.setup, at(d.machine_next, u))
    longest = int(0)
    without_u = end - free - at(g.setup, u)  # the setup time that its leaving adds
    # The stretch from u to before v, started at some time t: it ends at max(t + work, own_end), and the
    # longest path that leaves it is max(t + reach, own_longest).
    work = u_duration
    own_end = u_ready + u_duration
    reach = work + u_rest
    own_longest = own_end + u_rest

    result = chosen
    i = front + d.step
    while i != stop:
        v = at(it.path, i)
        after = at(d.machine_next, v)
        ready = at(d.head, v - d.step) + at(d.wait_before, v)
        duration = at(g.duration, v)
        setup = at(g.setup, v)
        rest = at(d.tail, v + d.step) + at(d.wait_after, v)
        behind = at(d.tail, after)
        swap = i == front + d.step
        other_job = v != u + d.step

        end = wp.max(end + setup, ready) + duration
        longest = wp.max(longest, end + rest)
        if other_job and (swap or at(d.tail, v) >= at(d.tail, u + d.step)):
            into = setup_between(shop, g, v, u)
            onward = setup_between(shop, g, u, after)
            u_end = wp.max(end + into, u_ready) + u_duration
            estimate = wp.max(longest, u_end + wp.max(u_rest, onward + behind))
            extra = _setup_penalty(shop, it, without_u + into + onward - at(g.setup, after))
            result = _better(it, result, estimate, extra, front, i, SAME_MACHINE)

        if other_job and not swap and at(d.head, u) >= at(d.head, v - d.step):
            into = setup_between(shop, g, before, v)
            onward = setup_between(shop, g, v, u)
            closing = setup_between(shop, g, at(d.machine_prev, v), after)
            v_end = wp.max(free + into, ready) + duration
            u_start = v_end + onward
            leaving = wp.max(wp.max(v_end + rest, u_start + reach), own_longest)
            estimate = wp.max(leaving, wp.max(u_start + work, own_end) + closing + behind)
            added = into + onward + closing - at(g.setup, u) - setup - at(g.setup, after)
            result = _better(it, result, estimate, _setup_penalty(shop, it, added), i, front, SAME_MACHINE)

        work += setup + duration
        own_end = wp.max(own_end + setup, ready) + duration
        reach = wp.max(reach, work + rest)
        own_longest = wp.max(own_longest, own_end + rest)
        i += d.step
    return result


@inline
def _scan_machines(shop: Shop, g: Graph, it: Iteration, source: int, chosen: Move) -> Move:
    """The operation at `source` tries the gaps on its other machines.

    It skips those that could close a cycle, or that cannot beat the gap beside them. Part of any added
    duration counts against a move, since the work has to be done somewhere.
    """
    x = at(it.path, source)
    ready = ready_time(shop, g, x)
    rest = at(g.tail, x + 1) + at(shop.wait_after, x)
    left = at(g.machine_prev, x)
    right = at(g.machine_next, x)
    closing = setup_between(shop, g, left, right)
    without_x = closing - at(g.setup, x) - at(g.setup, right)
    remaining = at(g.end, left) + closing + at(g.tail, right) - int(_SLACK * shop.mean_duration)
    limit = int(chosen.rank >> wp.int64(16))
    if at(it.machine_tabu, x) > it.now and limit < FAR - 1:
        limit = wp.min(limit, it.best)
    result = chosen
    option = at(shop.first_option, x)
    while option < at(shop.first_option, x + 1):
        duration = at(shop.option_duration, option)
        extra = _penalty(it, duration - at(g.duration, x), without_x)
        if wp.max(ready + duration + rest, remaining) + extra > limit:
            break  # the later options are slower still
        if option != at(g.option, x):
            machine = at(shop.option_machine, option)
            a = at(it.cursor, machine)
            b = at(g.machine_next, a)
            while at(g.end, b) <= ready:
                a = b
                b = at(g.machine_next, b)
            store(it.cursor, machine, a)
            while True:
                into = setup_time(shop, at(g.setup_from, a), at(shop.option_to, option))
                onward = setup_time(shop, at(shop.option_from, option), at(g.setup_to, b))
                estimate = (
                    wp.max(ready, at(g.end, a) + into) + duration + wp.max(rest, onward + at(g.tail, b))
                )
                if shop.has_setups:
                    extra = _penalty(
                        it, duration - at(g.duration, x), without_x + into + onward - at(g.setup, b)
                    )
                result = _better(it, result, wp.max(estimate, remaining), extra, source, a, option)
                if at(g.tail, b) <= rest or b >= shop.routes:
                    break
                a = b
                b = at(g.machine_next, b)
        option += 1
    return result


@inline
def _held_by_job(d: Direction, x: int) -> bool:
    """Unless a block's first operation waits for its job, no other could start the block sooner."""
    return at(d.head, x - d.step) + at(d.wait_before, x) > at(d.head, at(d.machine_prev, x))


@inline
def _scan_blocks(shop: Shop, g: Graph, it: Iteration) -> Move:
    forwards = Direction(1, g.end, g.tail, g.machine_prev, g.machine_next, shop.wait_before, shop.wait_after)
    backwards = Direction(
        -1, g.tail, g.end, g.machine_next, g.machine_prev, shop.wait_after, shop.wait_before
    )
    chosen = Move(_rank(FAR), NO_MOVE, NO_MOVE, SAME_MACHINE)
    front = it.first
    while front < it.path.size:
        machine = at(g.machine, at(it.path, front))
        stop = front + 1
        while stop < it.path.size and at(g.machine, at(it.path, stop)) == machine:
            stop += 1
        rear = stop - 1
        if rear > front and machine < shop.real_machines:
            if shop.has_setups:  # a new order inside the block can shorten it too
                i = front
                while i < rear:
                    until = wp.where(i == front, stop, wp.min(stop, i + 1 + _INNER_REACH))
                    chosen = _scan_block(shop, g, forwards, it, i, until, chosen)
                    i += 1
            else:
                unrated = front - 1
                if front > it.first or _held_by_job(forwards, at(it.path, front)):
                    chosen = _scan_block(shop, g, forwards, it, front, stop, chosen)
                    unrated = front  # moves across the whole block have been rated
                if stop < it.path.size or _held_by_job(backwards, at(it.path, rear)):
                    chosen = _scan_block(shop, g, backwards, it, rear, unrated, chosen)
        front = stop
    return chosen


@inline
def choose_move(shop: Shop, g: Graph, it: Iteration) -> Move:
    """The best move that is not tabu, else a random tabu one, else `NO_MOVE`."""
    chosen = _scan_blocks(shop, g, it)
    if shop.option_machine.size > shop.size:
        machine = int(0)
        while machine < it.cursor.size:
            store(it.cursor, machine, opening_node(shop, machine))
            machine += 1
        i = it.first
        while i < it.path.size:
            if option_count(shop, at(it.path, i)) > 1:
                chosen = _scan_machines(shop, g, it, i, chosen)
            i += 1
    return chosen
