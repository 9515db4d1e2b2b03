"""The tabu search loop. It can pause after any iteration, and go on later as if it had not.

The search works on one window of the order at a time: heads before it and tails after it are fixed, and still
exact. That makes an iteration cheaper, since it costs as much as the operations whose times it updates. It
also keeps a gain in one part of the schedule from being lost to random moves in another.

The lanes of a `team` share the work that grows with the window, and the first lane does the rest.
Loops inside an iteration use `while`: Warp's `range` tests its step's sign in every round.
"""

import warp as wp

from jaxjsp.kernels.native import Ints, at, mix, store
from jaxjsp.kernels.tabu import graph, team
from jaxjsp.kernels.tabu.graph import FAR, Graph, Shop, mirror, move_behind, update_heads
from jaxjsp.kernels.tabu.moves import NO_MOVE, Iteration, Path, choose_move, remember

SEED, ITERATIONS, TENURE, WINDOW, BOUND, SETTINGS = range(6)
"""The first words of a search's record, which do not change."""

TABU_MASK, MEAN_DURATION, NOW, LEFT, WINDOWS, WIDENING = range(SETTINGS, SETTINGS + 6)
"""Two facts about the shop, the iterations made and left, and the windows opened with their growth."""

STARTED, STOP, BEST, LOW, HIGH, JOB_ENTRIES, ALL_ENTRIES = range(WIDENING + 1, WIDENING + 8)
"""The open window: its first and last iteration, its best length, its bounds and its entries."""

_GOLDEN_SECTION = 40503  # of 2**16. Steps of this size spread the windows evenly over the order


@wp.struct
class Search:
    """All that a search keeps besides its graph."""

    record: Ints
    path: Ints
    penalised: Ints
    best_order: Ints
    entries: Ints  # the nodes through which a path can enter the window
    tabu: Ints


@wp.struct
class Window:
    low: int
    high: int
    entries: Ints
    job_entries: int  # first come operations inside whose job predecessor is not
    all_entries: int  # then operations before the window whose machine successor is inside


@wp.func
def _open_window(shop: Shop, g: Graph, s: Search) -> None:
    """Choose the next window, and note it in the record."""
    now = at(s.record, NOW)
    widening = at(s.record, WIDENING)
    window = at(s.record, WINDOW)
    width = wp.min(widening * window, shop.size)
    planned = (at(s.record, LEFT) + widening - 1) // widening
    if window < shop.size:  # short stays are best, but each ends with passes over the whole shop
        planned = wp.min(planned, wp.min(4 * window, shop.size // 4 + 8))
    graph.sort_by_time(shop, g, s.best_order)
    _copy(0, shop.size, 1, g.order, s.best_order)
    turn = (at(s.record, SEED) + (at(s.record, WINDOWS) & 0x3FFF) * _GOLDEN_SECTION) & 0xFFFF
    middle = int(wp.int64(turn) * wp.int64(shop.size) >> wp.int64(16))
    low = wp.clamp(middle - width // 2, 0, shop.size - width)
    store(s.record, WINDOWS, at(s.record, WINDOWS) + 1)
    store(s.record, STARTED, now)
    store(s.record, STOP, now + planned)
    store(s.record, BEST, FAR)
    store(s.record, LOW, low)
    store(s.record, HIGH, low + width)

    count = int(0)
    for i in range(low, low + width):
        if at(g.place, at(g.order, i) - 1) < low:
            store(s.entries, count, at(g.order, i))
            count += 1
    store(s.record, JOB_ENTRIES, count)
    for i in range(low, low + width):
        before = at(g.machine_prev, at(g.order, i))
        if at(g.place, before) < low:
            store(s.entries, count, before)
            count += 1
    store(s.record, ALL_ENTRIES, count)


@wp.func
def _close_window(shop: Shop, g: Graph, s: Search) -> None:
    """Go back to the best order that the window gave, and charge its iterations to the budget.

    A window that runs out of moves lies inside one long block, so the next one is twice as wide. Its
    iterations count twice against the budget, which keeps a search's time the same.
    """
    _copy(at(s.record, LOW), at(s.record, HIGH), 1, s.best_order, g.order)
    graph.rebuild(shop, g)
    widening = at(s.record, WIDENING)
    left = at(s.record, LEFT) - (at(s.record, NOW) - at(s.record, STARTED)) * widening
    was_whole = at(s.record, HIGH) - at(s.record, LOW) == shop.size
    ran_out = at(s.record, NOW) < at(s.record, STOP)
    store(s.record, LEFT, wp.where(was_whole and ran_out, 0, left))
    store(s.record, WIDENING, wp.where(ran_out, 2 * widening, wp.max(widening // 2, 1)))
    store(s.record, HIGH, 0)


@wp.func
def _entry(g: Graph, it: Iteration, before: int, x: int) -> wp.int64:
    """The longest path along an arc: its length, random bits to break ties, and the arc's end."""
    length = wp.int64(at(g.head, before) + at(g.tail, x))
    return length << wp.int64(32) | wp.int64((it.seed * (2 * x + 1) & 0x7F00) << 16 | x)


@wp.func
def _critical_path(g: Graph, window: Window, it: Iteration) -> Path:
    """Trace a longest path through the window, and list its blocks. Where it can, it follows a job."""
    top = wp.int64(-1)
    i = team.lane()
    while i < window.job_entries:
        top = wp.max(top, _entry(g, it, at(window.entries, i) - 1, at(window.entries, i)))
        i += team.lanes()
    while i < window.all_entries:
        top = wp.max(top, _entry(g, it, at(window.entries, i), at(g.machine_next, at(window.entries, i))))
        i += team.lanes()
    top = -team.least(-top)
    x = int(top & wp.int64(0xFFFFFF))  # from here on, all lanes do and write the same
    count = int(0)
    front = int(0)
    ends = int(0)
    while at(g.place, x) < window.high:  # masks stand in for branches, which could not be predicted here
        on_machine = at(g.machine_next, x)
        leaves = (
            at(g.tail, x) - at(g.duration, x) - at(g.tail, x + 1) - 1
        ) >> 31  # -1 if the block ends here
        store(it.path, count, x)
        store(it.blocks, ends, front)
        store(it.blocks, ends + 1, count)
        ends += leaves & (front - count) >> 31 & 2
        count += 1
        front = wp.max(front, count & leaves)
        x = on_machine ^ (on_machine ^ (x + 1)) & leaves
    team.sync()
    return Path(int(top >> wp.int64(32)), count, ends + wp.where(count - 1 > front, 2, 0))


@wp.func
def _copy(low: int, high: int, stride: int, source: Ints, copy: Ints) -> None:
    i = low
    while i < high:
        store(copy, i, at(source, i))
        i += stride


@wp.func
def _search_window(g: Graph, s: Search, pause: int) -> bool:
    """Iterate in the open window. True if it is done, and false if iteration `pause` came first."""
    record = s.record
    window = Window(
        at(record, LOW), at(record, HIGH), s.entries, at(record, JOB_ENTRIES), at(record, ALL_ENTRIES)
    )
    seed = at(record, SEED)
    tenure = at(record, TENURE)
    tabu_mask = at(record, TABU_MASK)
    mean_duration = at(record, MEAN_DURATION)
    bound = at(record, BOUND)
    stop = at(record, STOP)
    best = at(record, BEST)
    now = at(record, NOW)
    done = bool(True)
    while True:
        it = Iteration(
            s.path, g.spare, s.tabu, tabu_mask, s.penalised, mean_duration, now, best, mix(seed + now)
        )
        found = _critical_path(g, window, it)
        if found.length <= best:  # a tie moves on, so that the next search starts from new ground
            best = found.length
            it.best = best
            _copy(window.low + team.lane(), window.high, team.lanes(), g.order, s.best_order)
        if now >= stop or best <= bound:
            break
        if now >= pause:
            done = False
            break
        move = choose_move(g, it, found)
        if move.source == NO_MOVE:
            break
        now += 1
        x = at(s.path, move.source)
        target = at(s.path, move.target)
        low = wp.min(at(g.place, x), at(g.place, target))
        high = wp.max(at(g.place, x), at(g.place, target))
        team.sync()
        if team.lane() == 0:
            remember(it, move, now + tenure + (mix(it.seed) * tenure >> 14))
            if move.source < move.target:
                move_behind(g, x, target, now)
            else:
                move_behind(mirror(g), x, target, now)
        team.sync()
        # Only order[low..high] has changed: heads before it and tails after it still hold.
        update_heads(g, low, window.high)
        update_heads(mirror(g), high, window.low - 1)
    team.sync()
    store(record, NOW, now)
    store(record, BEST, best)
    team.sync()
    return done


@wp.func
def start(shop: Shop, g: Graph, s: Search) -> None:
    """Set up a search from the graph's order. The record already holds the settings."""
    table = int(1)
    while table <= 8 * (shop.none + 1) and table < s.tabu.shape[0]:  # by the shop's size without padding
        table *= 2
    for i in range(table):
        store(s.tabu, i, 0)
    work = wp.int64(0)
    for x in range(shop.none):
        store(s.penalised, x, 0)
        work += wp.int64(at(g.duration, x))
    store(s.record, TABU_MASK, table - 1)
    store(s.record, MEAN_DURATION, int(work // wp.int64(wp.max(shop.size, 1))))
    store(s.record, WINDOWS, 0)
    store(s.record, NOW, 0)
    store(s.record, LEFT, at(s.record, ITERATIONS))
    store(s.record, WIDENING, 1)
    store(s.record, HIGH, 0)
    graph.rebuild(shop, g)
    _copy(0, shop.size, 1, g.order, s.best_order)


@wp.func
def run(shop: Shop, g: Graph, s: Search, pause: int) -> None:
    """Search one window after another, until the budget is spent or iteration `pause` is reached."""
    while at(s.record, LEFT) > 0:
        if at(s.record, HIGH) == 0:
            if graph.makespan(shop, g) <= at(s.record, BOUND):
                break
            team.sync()
            if team.lane() == 0:
                _open_window(shop, g, s)
            team.sync()
        if not _search_window(g, s, pause):
            break
        if team.lane() == 0:
            _close_window(shop, g, s)
        team.sync()
