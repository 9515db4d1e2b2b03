"""The N7 neighbourhood: in a critical block, an inner operation moves to an end, or an end one inwards.

Moves are rated by the estimate of Balas and Vazacopoulos, the longest path through the reordered stretch.
Running maxima give each estimate in constant time, so a block costs its length and not the square of it.

A few operations tend to trade places again and again at no gain, since such moves cost next to nothing. So
an operation that has just moved adds a penalty to its moves, which fades within some dozens of iterations.
"""

import warp as wp

from jaxjsp.kernels.native import Ints, at, mix, store
from jaxjsp.kernels.tabu import team
from jaxjsp.kernels.tabu.graph import FAR, Graph, mirror

NO_MOVE = -1

_FADING = 48  # iterations in which the penalty for one move fades
_PENALTY = 56  # per iteration of fading that is left, in 1/65,536 of the mean duration: 4% for one move
_MOST_FADING = 256 * _FADING


@wp.struct
class Iteration:
    """What one iteration knows."""

    path: Ints  # a critical path
    blocks: Ints  # the first and last index on it of each block of two or more operations
    tabu: Ints  # by hashed pair of operations: until when they may not change order again
    tabu_mask: int
    penalised: Ints  # by operation: the iteration in which its penalty will have faded
    mean_duration: int
    now: int
    best: int  # a move rated below this has no penalty, and is allowed even if tabu
    seed: int


@wp.struct
class Path:
    length: int  # in time
    count: int  # of operations
    ends: int  # entries in `blocks`


@wp.struct
class Move:
    """The operation at `source` on the path moves past the one at `target`."""

    rank: wp.int64  # the estimate and the penalty, times 65,536, plus random bits to break ties
    source: int
    target: int


@wp.func
def _pair(it: Iteration, x: int, y: int) -> int:
    return (wp.min(x, y) * 2731 + wp.max(x, y)) & it.tabu_mask


@wp.func
def _fading(it: Iteration, x: int) -> int:
    return wp.max(at(it.penalised, x) - it.now, 0)


@wp.func
def _penalise(it: Iteration, x: int) -> None:
    store(it.penalised, x, it.now + 1 + wp.min(_fading(it, x) + _FADING, _MOST_FADING))


@wp.func
def remember(it: Iteration, move: Move, until: int) -> None:
    """Make it tabu to undo the move, and penalise both of its operations."""
    x = at(it.path, move.source)
    _penalise(it, x)
    _penalise(it, at(it.path, move.target))
    i = move.target
    while i != move.source:
        store(it.tabu, _pair(it, x, at(it.path, i)), until)
        i += wp.where(move.target < move.source, 1, -1)


@wp.func
def _is_tabu(it: Iteration, source: int, target: int) -> bool:
    x = at(it.path, source)
    until = int(0)
    i = target
    while i != source:
        until = wp.max(until, at(it.tabu, _pair(it, x, at(it.path, i))))
        i += wp.where(target < source, 1, -1)
    return until > it.now


@wp.func
def _better(it: Iteration, chosen: Move, estimate: int, source: int, target: int) -> Move:
    """The better of two moves. Tabu ones rank last, in random order; only a would-be winner is looked up."""
    rank = wp.int64(estimate) << wp.int64(16)
    if rank < chosen.rank:
        luck = wp.int64(mix(it.seed + source * 1021 + target))
        if estimate >= it.best:
            fading = _fading(it, at(it.path, source)) + _fading(it, at(it.path, target))
            last = wp.int64(FAR - 1) << wp.int64(16)
            rank = wp.min(rank + wp.int64(fading * _PENALTY) * wp.int64(it.mean_duration), last)
            if rank + luck < chosen.rank and _is_tabu(it, source, target):
                rank = last
        if rank + luck < chosen.rank:
            return Move(rank + luck, source, target)
    return chosen


@wp.func
def _scan_from_front(g: Graph, it: Iteration, front: int, stop: int, chosen: Move) -> Move:
    """The block's first operation u moves past each later one v, and each v moves in front of u.

    A move is left out if it could close a cycle: if a path may lead from u's job successor to v, or from u
    to v's job predecessor. With positive durations, the tails and heads rule that out.
    """
    u = at(it.path, front)
    free = at(g.head, at(g.machine_prev, u))
    u_ready = at(g.head, u - g.step)
    u_duration = at(g.duration, u)
    u_rest = at(g.tail, u + g.step)

    # The stretch after u, up to v, once u has left: when it ends, and the longest path that leaves it.
    end = free
    longest = int(0)
    # The stretch from u to before v, started at some time t: it ends at max(t + work, own_end), and the
    # longest path that leaves it is max(t + reach, own_longest).
    work = u_duration
    own_end = u_ready + u_duration
    reach = work + u_rest
    own_longest = own_end + u_rest

    result = chosen
    i = front + g.step
    while i != stop:
        v = at(it.path, i)
        ready = at(g.head, v - g.step)
        duration = at(g.duration, v)
        rest = at(g.tail, v + g.step)
        behind = at(g.tail, at(g.machine_next, v))
        swap = i == front + g.step
        other_job = v != u + g.step

        end = wp.max(end, ready) + duration
        longest = wp.max(longest, end + rest)
        if other_job and (swap or at(g.tail, v) >= u_rest):
            u_end = wp.max(end, u_ready) + u_duration
            result = _better(it, result, wp.max(longest, u_end + wp.max(u_rest, behind)), front, i)

        if other_job and not swap and at(g.head, u) >= ready:
            v_end = wp.max(free, ready) + duration
            leaving = wp.max(v_end + wp.max(rest, reach), own_longest)
            result = _better(it, result, wp.max(leaving, wp.max(v_end + work, own_end) + behind), i, front)

        work += duration
        own_end = wp.max(own_end, ready) + duration
        reach = wp.max(reach, work + rest)
        own_longest = wp.max(own_longest, own_end + rest)
        i += g.step
    return result


@wp.func
def _held_by_job(g: Graph, x: int) -> bool:
    """Unless a block's first operation waits for its job, no other could start the block sooner."""
    return at(g.head, x - g.step) > at(g.head, at(g.machine_prev, x))


@wp.func
def _best_of_lanes(move: Move) -> Move:
    """A tie goes to the first lane, which has the earlier blocks, just as it does in one lane's scan."""
    if team.lanes() == 1:
        return move
    lanes = wp.int64(team.lanes())
    winner = int(team.least(move.rank * lanes + wp.int64(team.lane())) % lanes)
    source = int(team.from_lane(wp.int64(move.source), winner))
    target = int(team.from_lane(wp.int64(move.target), winner))
    return Move(team.from_lane(move.rank, winner), source, target)


@wp.func
def choose_move(g: Graph, it: Iteration, path: Path) -> Move:
    """The best move that is not tabu, else a random tabu one, else `NO_MOVE`. The lanes share the blocks."""
    chosen = Move(wp.int64(FAR) << wp.int64(16), NO_MOVE, NO_MOVE)
    share = (path.ends // 2 + team.lanes() - 1) // team.lanes() * 2
    i = team.lane() * share
    last = wp.min(i + share, path.ends)
    while i < last:
        front = at(it.blocks, i)
        rear = at(it.blocks, i + 1)
        i += 2
        stop = front - 1
        if front > 0 or _held_by_job(g, at(it.path, front)):
            chosen = _scan_from_front(g, it, front, rear + 1, chosen)
            stop = front  # moves across the whole block have been rated
        if rear + 1 < path.count or _held_by_job(mirror(g), at(it.path, rear)):
            chosen = _scan_from_front(mirror(g), it, rear, stop, chosen)
    return _best_of_lanes(chosen)
