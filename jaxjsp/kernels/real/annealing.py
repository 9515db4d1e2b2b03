"""Simulated annealing on exact costs, for every objective and every rule.

An iteration draws moves until one passes its estimate, makes it, retimes the rest, and keeps or undoes it.
"""

import warp as wp

from jaxjsp.kernels.real.graph import Graph, node_row, put_behind, take_out
from jaxjsp.kernels.real.prices import (
    PRICE_ROWS,
    exit_cost,
    forget_makespan,
    last_exit,
    prices_in,
    update_own_price,
    update_prices,
)
from jaxjsp.kernels.real.progress import COLD, HOT, KNOBS, RULES_UNTIL, SEED, SHORTEN_FROM, WANDER, Progress
from jaxjsp.kernels.real.proposals import MOST_STEPS, Proposal, propose
from jaxjsp.kernels.real.rows import Row, at, chance, fill, float_at, fold, inline, outline, part, store
from jaxjsp.kernels.real.shop import NOBODY, Shop
from jaxjsp.kernels.real.timing import no_worse, score_of, time_node, update_ends
from jaxjsp.kernels.real.windows import note_window

ANNEALING_ROWS = PRICE_ROWS + 4

_DRAWS = 8  # the most moves that an iteration estimates
_SHORTENING_TEMPERATURE = 0.1  # in mean durations


@wp.struct
class Trial:
    """What it takes to undo a move."""

    old_end: Row  # by node: its times in the last schedule that was accepted
    old_worked: Row
    stale: Row  # by node: 1 if it has to be retimed
    retimed: Row  # a list of nodes
    old_options: Row  # by step of the move
    old_behind: Row
    low: int  # the first place that the move touches
    setups: int  # the setup time that it adds
    placed: int  # its steps that are on a machine again


@inline
def _trial(shop: Shop, scratch: Row) -> Trial:
    t = Trial()
    t.old_end = node_row(scratch, shop, PRICE_ROWS)
    t.old_worked = node_row(scratch, shop, PRICE_ROWS + 1)
    t.stale = node_row(scratch, shop, PRICE_ROWS + 2)
    t.retimed = node_row(scratch, shop, PRICE_ROWS + 3)
    t.old_options = _step_row(shop, scratch, 0)
    t.old_behind = _step_row(shop, scratch, 1)
    return t


@inline
def _step_row(shop: Shop, scratch: Row, number: int) -> Row:
    return part(scratch, ANNEALING_ROWS * shop.wait_after.size + number * MOST_STEPS, MOST_STEPS)


@outline
def start_annealing(shop: Shop, g: Graph, scratch: Row) -> None:
    t = _trial(shop, scratch)
    fill(t.stale, 0)
    for i in range(g.count):
        x = at(g.order, i)
        store(t.old_end, x, at(g.end, x))
        store(t.old_worked, x, at(g.worked, x))


@inline
def _make(shop: Shop, g: Graph, move: Proposal, trial: Trial) -> Trial:
    """Take all the move's steps out, and put them back, the last first, until one would close a cycle."""
    t = trial
    t.low = g.count
    k = int(0)
    while k < move.count:
        before = at(move.behind, k)
        while before >= move.first and before < move.first + move.count:  # a job's return visit
            before = at(g.machine_prev, before)
        store(move.behind, k, before)
        k += 1
    k = int(0)
    while k < move.count:
        x = move.first + k
        after = at(g.machine_next, x)
        store(t.old_options, k, at(g.option, x))
        store(t.old_behind, k, at(g.machine_prev, x))
        t.low = wp.min(t.low, at(g.place, x))
        t.setups -= at(g.setup, x) + at(g.setup, after)
        take_out(shop, g, x)
        t.setups += at(g.setup, after)
        store(t.stale, after, 1)
        k += 1
    while t.placed < move.count:
        k = move.count - 1 - t.placed
        x = move.first + k
        after = at(g.machine_next, at(move.behind, k))
        t.low = wp.min(t.low, at(g.place, after))
        t.setups -= at(g.setup, after)
        if not put_behind(shop, g, x, at(move.options, k), at(move.behind, k)):
            break
        t.setups += at(g.setup, x) + at(g.setup, after)
        store(t.stale, x, 1)
        store(t.stale, after, 1)
        t.placed += 1
    return t


@inline
def _undo(shop: Shop, g: Graph, move: Proposal, t: Trial) -> None:
    k = move.count - t.placed
    while k < move.count:
        take_out(shop, g, move.first + k)
        k += 1
    while k > 0:
        k -= 1
        put_behind(shop, g, move.first + k, at(t.old_options, k), at(t.old_behind, k))


@inline
def _retime(shop: Shop, g: Graph, t: Trial, knobs: Row) -> Row:
    """Update the times from the move on, and give the nodes whose times may have changed.

    Without calendars a node costs less to retime than to skip.
    """
    if not shop.has_calendars:
        update_ends(shop, g, t.low)
        return part(g.order, t.low, g.count - t.low)
    count = int(0)
    i = t.low
    while i < g.count:
        x = at(g.order, i)
        if at(t.stale, x) != 0:
            time_node(shop, g, x)
            changed = int(at(g.end, x) != at(t.old_end, x)) | int(at(g.worked, x) != at(t.old_worked, x))
            after = at(g.machine_next, x)
            store(t.stale, x, 0)
            store(t.stale, x + 1, at(t.stale, x + 1) | changed)
            store(t.stale, after, at(t.stale, after) | changed)
            store(t.retimed, count, x)
            count += changed
        i += 1
    return part(t.retimed, 0, count)


@inline
def _copy_times(nodes: Row, source: Row, copy: Row) -> None:
    i = int(0)
    while i < nodes.size:
        store(copy, at(nodes, i), at(source, at(nodes, i)))
        i += 1


@inline
def _temperature(shop: Shop, settings: Row, p: Progress) -> float:
    if p.shortening:
        return _SHORTENING_TEMPERATURE * shop.mean_duration
    begin = at(settings, RULES_UNTIL)
    share = float(wp.max((p.now & ~63) - begin, 0)) / float(wp.max(at(settings, SHORTEN_FROM) - begin, 1))
    hot = float_at(settings, HOT)
    return shop.typical_cost * hot * wp.pow(float_at(settings, COLD) / hot, share)


@outline
def anneal(shop: Shop, g: Graph, scratch: Row, settings: Row, progress: Progress, until: int) -> Progress:
    """Search the open window up to iteration `until`. If it is the whole shop, note each best schedule."""
    p = progress
    knobs = part(settings, KNOBS, 24)
    prices = prices_in(shop, scratch, p.shortening)
    trial = _trial(shop, scratch)
    blank = Proposal(NOBODY, 0, _step_row(shop, scratch, 2), _step_row(shop, scratch, 3), 0.0)
    size = p.high - p.low
    noting = size == shop.size and at(settings, WANDER) == 0
    last = wp.vec2i(0, NOBODY)
    if prices.makespan_rate > 0.0:
        last = last_exit(shop, g, p.makespan_outside)
    temperature = _temperature(shop, settings, p)
    while p.now < until:
        if p.retimed >= int(float_at(knobs, 19) * float(size)) + 1:
            p.retimed = 0
            p.critical = update_prices(shop, g, prices, last[1], 0.0)
        if p.now & 63 == 0:
            temperature = _temperature(shop, settings, p)
        seed = fold(at(settings, SEED), p.now)
        p.now += 1
        allowed = -temperature * wp.log(chance(seed, 0))
        move = blank
        draws = int(0)
        while move.count == 0 and draws < _DRAWS:
            draws += 1
            move = propose(shop, g, prices, p.critical, size, blank, fold(seed, draws), knobs)
            move.count *= int(move.estimate * float_at(knobs, 15) <= allowed)
        store(knobs, 20, at(knobs, 20) + draws)  # STATS
        if move.count == 0:
            continue

        t = _make(shop, g, move, trial)
        accepted = t.placed == move.count
        if accepted:
            retimed = _retime(shop, g, t, knobs)
            store(knobs, 21, at(knobs, 21) + 1)  # STATS
            store(knobs, 23, at(knobs, 23) + retimed.size // 8)  # STATS
            exits = wp.where(retimed.size < g.exit_count, retimed, part(g.exits, 0, g.exit_count))
            cost = prices.setup_rate * float(t.setups)
            i = int(0)
            while i < exits.size:
                x = at(exits, i)
                cost += exit_cost(shop, prices, x, at(t.old_end, x), at(g.end, x))
                i += 1
            new_last = last
            if prices.makespan_rate > 0.0:
                new_last = last_exit(shop, g, p.makespan_outside)
                cost += prices.makespan_rate * float(new_last[0] - last[0])
            accepted = cost <= allowed
            _copy_times(retimed, wp.where(accepted, g.end, t.old_end), wp.where(accepted, t.old_end, g.end))
            if shop.has_calendars:
                _copy_times(
                    retimed,
                    wp.where(accepted, g.worked, t.old_worked),
                    wp.where(accepted, t.old_worked, g.worked),
                )
            if accepted:
                store(knobs, 22, at(knobs, 22) + 1)  # STATS
                i = int(0)
                while i < exits.size:
                    update_own_price(shop, g, prices, at(exits, i))
                    i += 1
                forget_makespan(prices, last[1])
                last = new_last
                p.retimed += retimed.size + 8
                if noting:
                    score = score_of(shop, g)
                    if no_worse(score, p.noted):
                        p.noted = score
                        note_window(g, p.low, p.high)
                        if score.cost <= shop.cost_bound and not p.shortening:
                            p.stop = p.now
                            break
        if not accepted:
            _undo(shop, g, move, t)
    if p.now >= p.stop and not noting:
        note_window(g, p.low, p.high)
    return p
