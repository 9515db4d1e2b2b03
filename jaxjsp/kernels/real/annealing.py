"""Simulated annealing on exact costs, for every objective and every rule.

An iteration draws moves until one passes its estimate, makes it, retimes the rest, and keeps or undoes it.
The rise in cost that it will accept is drawn first, so that the estimate can be held against it.
"""

import warp as wp

from jaxjsp.kernels.real.graph import Graph
from jaxjsp.kernels.real.prices import (
    LastExit,
    Prices,
    exit_cost,
    forget_makespan,
    last_exit,
    prices_in,
    update_own_price,
    update_prices,
)
from jaxjsp.kernels.real.progress import COLD, HOT, RULES_UNTIL, SEED, SHORTEN_FROM, WANDER, Progress
from jaxjsp.kernels.real.proposals import propose
from jaxjsp.kernels.real.rows import Row, at, chance, float_at, fold, inline, outline, part
from jaxjsp.kernels.real.shop import NOBODY, Shop
from jaxjsp.kernels.real.timing import is_optimal, no_worse, score_of
from jaxjsp.kernels.real.trials import (
    Trial,
    blank_proposal,
    blank_trial,
    keep_times,
    make,
    restore_times,
    retime,
    undo,
)
from jaxjsp.kernels.real.windows import note_window

_DRAWS = 8  # the most moves that an iteration estimates
_SAME_TEMPERATURE = 64  # iterations
_SHORTENING_TEMPERATURE = 0.1  # in mean durations


@inline
def _temperature(shop: Shop, settings: Row, p: Progress) -> float:
    if p.shortening:
        return _SHORTENING_TEMPERATURE * shop.mean_duration
    begin = at(settings, RULES_UNTIL)
    share = float(wp.max(p.now - p.now % _SAME_TEMPERATURE - begin, 0)) / float(
        wp.max(at(settings, SHORTEN_FROM) - begin, 1)
    )
    hot = float_at(settings, HOT)
    return shop.typical_cost * hot * wp.pow(float_at(settings, COLD) / hot, share)


@inline
def _last_exit(shop: Shop, g: Graph, prices: Prices, p: Progress) -> LastExit:
    """The makespan and the node that sets it, if it has a price."""
    if prices.makespan_rate > 0.0:
        return last_exit(shop, g, p.makespan_outside)
    return LastExit(0, NOBODY)


@inline
def _added_cost(shop: Shop, g: Graph, prices: Prices, t: Trial, exits: Row) -> float:
    """Apart from the makespan. `exits` must hold all exits that have moved, and may hold other nodes."""
    cost = prices.setup_rate * float(t.setups)
    i = int(0)
    while i < exits.size:
        x = at(exits, i)
        cost += exit_cost(shop, prices, x, at(t.old_end, x), at(g.end, x))
        i += 1
    return cost


@inline
def _update_own_prices(shop: Shop, g: Graph, prices: Prices, exits: Row) -> None:
    i = int(0)
    while i < exits.size:
        update_own_price(shop, g, prices, at(exits, i))
        i += 1


@inline
def _note_if_best(shop: Shop, g: Graph, progress: Progress) -> Progress:
    """At the lower bound the window closes, so that the rest of the search goes to the makespan."""
    p = progress
    score = score_of(shop, g)
    if no_worse(score, p.noted):
        p.noted = score
        note_window(g, p.low, p.high)
        if is_optimal(shop, score) or (score.cost <= shop.cost_bound and not p.shortening):
            p.stop = p.now
    return p


@outline
def anneal(shop: Shop, g: Graph, scratch: Row, settings: Row, progress: Progress, until: int) -> Progress:
    """Search the open window up to iteration `until`.

    If it is the whole shop, each best schedule is noted. Otherwise the window closes with its last.
    """
    p = progress
    prices = prices_in(shop, scratch, p.shortening)
    trial = blank_trial(shop, scratch)
    blank = blank_proposal(shop, scratch)
    noting = p.high - p.low == shop.size and at(settings, WANDER) == 0
    last = _last_exit(shop, g, prices, p)
    temperature = _temperature(shop, settings, p)
    while p.now < wp.min(until, p.stop):
        if p.critical < 0:
            p.critical = update_prices(shop, g, prices, last.node)
        if p.now % _SAME_TEMPERATURE == 0:
            temperature = _temperature(shop, settings, p)
        seed = fold(at(settings, SEED), p.now)
        p.now += 1
        allowed = -temperature * wp.log(chance(seed, 0))
        move = blank
        draws = int(0)
        while move.count == 0 and draws < _DRAWS:
            draws += 1
            move = propose(shop, g, prices, p.critical, p.high - p.low, blank, fold(seed, draws))
            move.count *= int(move.estimate <= allowed)
        if move.count == 0:
            continue

        t = make(shop, g, move, trial)
        if t.placed == move.count:
            retimed = retime(shop, g, t)
            exits = wp.where(retimed.size < g.exit_count, retimed, part(g.exits, 0, g.exit_count))
            new_last = _last_exit(shop, g, prices, p)
            longer = prices.makespan_rate * float(new_last.makespan - last.makespan)
            if _added_cost(shop, g, prices, t, exits) + longer <= allowed:
                keep_times(shop, g, t, retimed)
                _update_own_prices(shop, g, prices, exits)
                forget_makespan(prices, last.node)
                last = new_last
                p.critical = -1
                if noting:
                    p = _note_if_best(shop, g, p)
                continue
            restore_times(shop, g, t, retimed)
        undo(shop, g, move, t)
    if p.now >= p.stop and not noting:
        note_window(g, p.low, p.high)
    return p
