"""The two kernels: one prepares a schedule for its search, and one searches it for a span of iterations.

All that a search knows lies in its scratch row, so it can pause after any iteration with the same result.
"""

import warp as wp

from jaxjsp.kernels.native import Ints, Table, claim
from jaxjsp.kernels.real import progress as setting
from jaxjsp.kernels.real.annealing import anneal
from jaxjsp.kernels.real.dispatch import RULE_WORDS, Rule, dispatch, varied
from jaxjsp.kernels.real.exits import costly_place, find_latest_starts, makespan_outside, price_exits
from jaxjsp.kernels.real.graph import FAR, GRAPH_ROWS, Graph, empty_graph, node_row
from jaxjsp.kernels.real.individuals import Best, keep_best, load, return_to_best, write_best
from jaxjsp.kernels.real.prices import price_jobs, prices_in
from jaxjsp.kernels.real.progress import (
    PROGRESS_WORDS,
    TABU_SEARCH,
    Progress,
    progress_at,
    store_progress,
    store_score,
)
from jaxjsp.kernels.real.rows import (
    Row,
    at,
    below,
    fill,
    float_at,
    fold,
    inline,
    outline,
    part,
    row_of,
    store,
    store_float,
)
from jaxjsp.kernels.real.shop import Shop, read_shop
from jaxjsp.kernels.real.tabu import MOST_PAIRS, start_tabu_search, tabu_search
from jaxjsp.kernels.real.timing import WORST, Score, is_optimal, no_worse, score_of, update_tails
from jaxjsp.kernels.real.trials import ANNEALING_ROWS, start_trials
from jaxjsp.kernels.real.windows import DIGITS, close_window, open_window, sort_by_time, whole_graph

wp.set_module_options({"enable_backward": False})

_FRONT = PROGRESS_WORDS + RULE_WORDS + DIGITS
_LASTING_ROWS = GRAPH_ROWS + 2
_WINDOW_ITERATIONS = 2  # per operation in it; more on the largest shops, where opening one takes long


def scratch_words(nodes: int, options: int) -> int:
    """A scratch row holds a few numbers, the graph, the best schedule, and what one method needs."""
    return _FRONT + (_LASTING_ROWS + ANNEALING_ROWS) * nodes + 5 * options + MOST_PAIRS


@wp.struct
class Search:
    """The parts of a scratch row, and the settings."""

    settings: Row
    progress: Row
    rule: Row  # the best dispatch rule so far
    counts: Row  # for sorting
    graph: Row
    best: Best
    work: Row


@inline
def _search(shop: Shop, settings: Ints, scratch: Ints) -> Search:
    row = row_of(scratch)
    rows = part(row, _FRONT, _LASTING_ROWS * shop.wait_after.size)
    return Search(
        row_of(settings),
        part(row, 0, PROGRESS_WORDS),
        part(row, PROGRESS_WORDS, RULE_WORDS),
        part(row, _FRONT - DIGITS, DIGITS),
        part(rows, 0, GRAPH_ROWS * shop.wait_after.size),
        Best(node_row(rows, shop, GRAPH_ROWS), node_row(rows, shop, GRAPH_ROWS + 1)),
        part(row, _FRONT + rows.size, row.size - _FRONT - rows.size),
    )


@outline
def _settle(shop: Shop, graph: Graph, s: Search, progress: Progress) -> Progress:
    """Time the whole sequence, sort it by time, and keep it if it is the best so far."""
    p = progress
    g = whole_graph(shop, graph)
    if at(s.settings, setting.METHOD) == TABU_SEARCH:
        update_tails(shop, g, shop.size - 1)
    sort_by_time(shop, g, s.counts)
    p.count = g.count
    p.exit_count = g.exit_count
    p.noted = score_of(shop, g)
    if no_worse(p.noted, p.best) or at(s.settings, setting.WANDER) != 0:
        p.best = p.noted
        keep_best(shop, g, s.best)
    p.finished = p.finished or p.now >= at(s.settings, setting.ITERATIONS) or is_optimal(shop, p.best)
    return p


@wp.kernel(enable_backward=False)
def prepare_kernel(
    todo: Ints, shops: Table, shop_of: Ints, settings: Table, ranks: Table, machines: Table, scratch: Table
) -> None:
    row = wp.tid()
    if not claim(todo, row):
        return
    shop = read_shop(row_of(shops[shop_of[row]]))
    s = _search(shop, settings[row], scratch[row])
    fill(s.graph, 0)
    fill(s.rule, 0)
    g = empty_graph(shop, s.graph)
    if at(s.settings, setting.RESTART) != 0:
        dispatch(shop, g, s.work, Rule(), float_at(s.settings, setting.BLUR), at(s.settings, setting.SEED))
    else:
        load(shop, g, row_of(ranks[row]), row_of(machines[row]), s.counts)
    p = Progress()
    p.best = Score(WORST, FAR)
    p = _settle(shop, g, s, p)
    store_progress(s.progress, p)


@inline
def _try_rule(shop: Shop, g: Graph, s: Search, progress: Progress) -> Progress:
    """Dispatch by a variation of the best rule so far. This counts as many iterations as it takes time."""
    p = progress
    seed = at(s.settings, setting.SEED)
    rule = varied(s.rule, fold(seed, -1 - p.now))
    dispatch(shop, g, s.work, rule, float_at(s.settings, setting.BLUR), seed)
    p.now = wp.min(p.now + at(s.settings, setting.RULE_COST), at(s.settings, setting.RULES_UNTIL))
    if no_worse(score_of(shop, g), p.best):
        for k in range(RULE_WORDS):
            store_float(s.rule, k, rule[k])
    else:
        return_to_best(shop, g, s.best)
    return p


@inline
def _in_window(graph: Graph, p: Progress) -> Graph:
    g = graph
    g.count = p.count
    g.exit_count = p.exit_count
    return g


@outline
def _open(shop: Shop, whole: Graph, s: Search, progress: Progress) -> Progress:
    """Open the next window: anywhere for the tabu search, and where the prices are high for the annealing."""
    p = progress
    seed = fold(at(s.settings, setting.SEED), -1 - p.now)
    tabu = at(s.settings, setting.METHOD) == TABU_SEARCH
    width = wp.min(at(s.settings, setting.WINDOW), shop.size)
    p.shortening = p.now >= at(s.settings, setting.SHORTEN_FROM) or p.best.cost <= shop.cost_bound
    p.stop = at(s.settings, wp.where(tabu or p.shortening, setting.ITERATIONS, setting.SHORTEN_FROM))
    if width < shop.size or at(s.settings, setting.WANDER) != 0:
        p.stop = wp.min(p.stop, p.now + wp.max(_WINDOW_ITERATIONS * width, shop.size // 16))
    prices = prices_in(shop, s.work, p.shortening)
    middle = below(seed, -1, shop.size)
    if not tabu:
        critical = price_jobs(shop, whole, prices)
        middle = (
            costly_place(shop, whole, prices, critical, seed) + below(seed, -2, width // 2 + 1) - width // 4
        )
    p.low = wp.clamp(middle - width // 2, 0, shop.size - width)
    p.high = p.low + width
    if not tabu:
        find_latest_starts(shop, whole, prices, p.high, p.noted.makespan)
    g = open_window(shop, whole, p.low, p.high)
    if tabu:
        start_tabu_search(shop, g, s.work)
    else:
        g.count = price_exits(shop, g, prices, p.noted.makespan)
        p.makespan_outside = makespan_outside(shop, g)
        p.critical = -1
        start_trials(shop, g, s.work)
    p.count = g.count
    p.exit_count = g.exit_count
    return p


@wp.kernel(enable_backward=False)
def search_kernel(
    todo: Ints,
    shops: Table,
    shop_of: Ints,
    settings: Table,
    pause: Ints,  # the iteration at which to pause
    scratch: Table,
    ranks: Table,  # this and the rest describe the best schedule so far
    machines: Table,
    positions: Table,
    outcome: Table,  # the three words of its score, and the iterations made
) -> None:
    row = wp.tid()
    if not claim(todo, row):
        return
    shop = read_shop(row_of(shops[shop_of[row]]))
    s = _search(shop, settings[row], scratch[row])
    g = empty_graph(shop, s.graph)
    p = progress_at(s.progress)
    while p.now < pause[row] and not p.finished:
        if p.now < at(s.settings, setting.RULES_UNTIL):
            p = _settle(shop, g, s, _try_rule(shop, g, s, p))
            continue
        if p.now >= p.stop:
            p = _open(shop, _in_window(g, p), s, p)
        if at(s.settings, setting.METHOD) == TABU_SEARCH:
            p = tabu_search(shop, _in_window(g, p), s.work, s.settings, p, wp.min(p.stop, pause[row]))
        else:
            p = anneal(shop, _in_window(g, p), s.work, s.settings, p, wp.min(p.stop, pause[row]))
        if p.now >= p.stop:
            close_window(shop, g, p.low, p.high)
            p = _settle(shop, g, s, p)
    store_progress(s.progress, p)

    best = s.best
    if p.now < p.stop and p.high - p.low == shop.size:  # then the open window's best is known exactly
        best = Best(g.sequence, g.noted_option)
        p.best = p.noted
    write_best(shop, best, row_of(ranks[row]), row_of(machines[row]), row_of(positions[row]), g.spare)
    store_score(row_of(outcome[row]), 0, p.best)
    store(row_of(outcome[row]), 3, p.now)
