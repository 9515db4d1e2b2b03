"""Tabu search for the makespan, in a shop without calendars.

Loops inside an iteration use `while`: Warp's `range` tests its step's sign in every round.
"""

import warp as wp

from jaxjsp.kernels.real.graph import FAR, OUTSIDE, Graph, node_row, put_behind, ready_time, take_out
from jaxjsp.kernels.real.progress import SEED, TENURE, WORK_WEIGHT, Progress
from jaxjsp.kernels.real.rows import Row, at, below, fill, float_at, fold, inline, outline, part, store
from jaxjsp.kernels.real.shop import Shop, closing_node
from jaxjsp.kernels.real.tabu_moves import NO_MOVE, SAME_MACHINE, Iteration, Move, choose_move, forbid_undoing
from jaxjsp.kernels.real.timing import Score, update_ends, update_tails
from jaxjsp.kernels.real.windows import note_window

MOST_PAIRS = 1 << 14

# An operation that changes its machine may not do so again, and may not go back, for one to three times:
_STAY = 3
_STAY_AWAY = 6


@inline
def _longest_exit(shop: Shop, g: Graph, seed: int) -> wp.int64:
    """The longest path through the window: its length, random bits to break ties, and its last node."""
    top = wp.int64(-1)
    i = int(0)
    while i < g.exit_count:
        x = at(g.exits, i)
        rest = at(shop.wait_after, x) + at(g.tail, x + 1)
        if x >= shop.routes:
            rest = at(g.setup, x) + at(g.tail, x)
            x = at(g.machine_prev, x)
        length = wp.int64(at(g.end, x) + rest) << wp.int64(32)
        if length | wp.int64(0xFFFFFFFF) > top:  # this branch also keeps the compiler from using slow gathers
            top = wp.max(top, length | wp.int64((fold(seed, x) & 0x1F) << 26 | x))
        i += 1
    return top


@inline
def _trace_back(shop: Shop, g: Graph, last: int, path: Row, seed: int) -> int:
    """Write the critical path to `last` at the end of `path`, ties broken at random. Gives its start."""
    first = path.size
    x = last
    while at(g.place, x) != OUTSIDE:
        first -= 1
        store(path, first, x)
        before = at(g.machine_prev, x)
        coin = seed >> (first & 15) & 1
        # A mask stands in for a branch, which could not be predicted here.
        by_machine = (ready_time(shop, g, x) - at(g.end, before) - at(g.setup, x) - coin) >> 31
        x = (before & by_machine) | (x - 1 & ~by_machine)
    return first


@inline
def _make(shop: Shop, g: Graph, it: Iteration, move: Move) -> None:
    """Make the move, unless it closes a cycle, and update the heads and tails that it can have changed."""
    x = at(it.path, move.source)
    option = move.option
    before = move.target
    if move.option == SAME_MACHINE:
        option = at(g.option, x)
        before = at(it.path, move.target)
        if move.target < move.source:
            before = at(g.machine_prev, before)
    origin = at(g.machine_prev, x)
    low = wp.min(at(g.place, x), at(g.place, at(g.machine_next, before)))
    high = wp.max(at(g.place, x), at(g.place, before))
    take_out(shop, g, x)
    while not put_behind(shop, g, x, option, before):
        option = at(g.option, x)
        before = origin
    update_ends(shop, g, low)
    update_tails(shop, g, high)


@inline
def _iteration(shop: Shop, g: Graph, scratch: Row) -> Iteration:
    it = Iteration()
    it.path = node_row(scratch, shop, 0)
    it.machine_tabu = node_row(scratch, shop, 1)
    it.cursor = part(node_row(scratch, shop, 2), 0, shop.machine_free.size)
    pairs = int(256)
    while pairs < wp.min(8 * g.count, MOST_PAIRS):
        pairs *= 2
    it.pair_tabu = part(scratch, 3 * it.path.size, pairs)
    it.option_tabu = part(scratch, 3 * it.path.size + pairs, shop.option_machine.size)
    return it


@outline
def start_tabu_search(shop: Shop, g: Graph, scratch: Row) -> None:
    it = _iteration(shop, g, scratch)
    fill(it.pair_tabu, 0)
    fill(it.machine_tabu, 0)
    fill(it.option_tabu, 0)
    for m in range(shop.machine_free.size):
        store(g.end, closing_node(shop, m), FAR)


@outline
def tabu_search(
    shop: Shop, g: Graph, scratch: Row, settings: Row, progress: Progress, until: int
) -> Progress:
    """Search the open window up to iteration `until`, and note each best schedule."""
    p = progress
    it = _iteration(shop, g, scratch)
    it.work_weight = float_at(settings, WORK_WEIGHT)
    tenure = at(settings, TENURE)
    while True:
        it.seed = fold(at(settings, SEED), p.now)
        top = _longest_exit(shop, g, it.seed)
        length = int(top >> wp.int64(32))
        if length <= p.noted.makespan:  # a tie moves on, so that the next search starts on new ground
            p.noted = Score(shop.makespan_rate * wp.int64(length), length)
            note_window(g, p.low, p.high)
        if p.now >= until:
            break
        it.now = p.now
        it.best = p.noted.makespan
        it.first = _trace_back(shop, g, int(top & wp.int64(0x3FFFFFF)), it.path, it.seed)
        move = choose_move(shop, g, it)
        p.now += 1
        if move.source == NO_MOVE or wp.int64(it.best) <= shop.makespan_bound:
            p.now = wp.min(p.now + shop.size // 64, p.stop)  # for the time that the next window takes to open
            p.stop = p.now
            p.finished = p.high - p.low == shop.size
            break
        if move.option == SAME_MACHINE:
            forbid_undoing(it, move, p.now + tenure + below(it.seed, 1, 2 * tenure))
        else:
            x = at(it.path, move.source)
            store(it.machine_tabu, x, p.now + _STAY + below(it.seed, 1, 2 * _STAY))
            store(it.option_tabu, at(g.option, x), p.now + _STAY_AWAY + below(it.seed, 2, 2 * _STAY_AWAY))
        _make(shop, g, it, move)
    return p
