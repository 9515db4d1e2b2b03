"""Making a move of the annealing on trial: retiming the schedule, and keeping or undoing the result."""

import warp as wp

from jaxjsp.kernels.real.graph import Graph, node_row, put_behind, take_out
from jaxjsp.kernels.real.prices import PRICE_ROWS
from jaxjsp.kernels.real.proposals import MOST_STEPS, Proposal
from jaxjsp.kernels.real.rows import Row, at, fill, inline, outline, part, store
from jaxjsp.kernels.real.shop import NOBODY, Shop
from jaxjsp.kernels.real.timing import time_node, update_ends

ANNEALING_ROWS = PRICE_ROWS + 4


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
def blank_trial(shop: Shop, scratch: Row) -> Trial:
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


@inline
def blank_proposal(shop: Shop, scratch: Row) -> Proposal:
    return Proposal(NOBODY, 0, _step_row(shop, scratch, 2), _step_row(shop, scratch, 3), 0.0)


@outline
def start_trials(shop: Shop, g: Graph, scratch: Row) -> None:
    t = blank_trial(shop, scratch)
    fill(t.stale, 0)
    for i in range(g.count):
        x = at(g.order, i)
        store(t.old_end, x, at(g.end, x))
        store(t.old_worked, x, at(g.worked, x))


@inline
def make(shop: Shop, g: Graph, move: Proposal, trial: Trial) -> Trial:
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
def undo(shop: Shop, g: Graph, move: Proposal, t: Trial) -> None:
    k = move.count - t.placed
    while k < move.count:
        take_out(shop, g, move.first + k)
        k += 1
    while k > 0:
        k -= 1
        put_behind(shop, g, move.first + k, at(t.old_options, k), at(t.old_behind, k))


@inline
def retime(shop: Shop, g: Graph, t: Trial) -> Row:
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
def keep_times(shop: Shop, g: Graph, t: Trial, retimed: Row) -> None:
    _copy_times(retimed, g.end, t.old_end)
    if shop.has_calendars:
        _copy_times(retimed, g.worked, t.old_worked)


@inline
def restore_times(shop: Shop, g: Graph, t: Trial, retimed: Row) -> None:
    _copy_times(retimed, t.old_end, g.end)
    if shop.has_calendars:
        _copy_times(retimed, t.old_worked, g.worked)
