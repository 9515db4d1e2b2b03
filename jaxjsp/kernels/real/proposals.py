"""The moves of the annealing: one operation goes elsewhere, and may take the next steps of its job along.

A step that is put off would leave the job's next steps blocking their machines, so they give way too. A job
that is hurried goes to the front of the queues that it meets, as it would gain little from one alone.
"""

import warp as wp

from jaxjsp.kernels.real.calendars import open_time
from jaxjsp.kernels.real.estimates import arrival_of, cost_to_job, estimate_step, start_of
from jaxjsp.kernels.real.graph import OUTSIDE, Graph, option_count
from jaxjsp.kernels.real.prices import Prices, price_of
from jaxjsp.kernels.real.rows import Row, at, below, chance, float_at, fold, inline, store
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop, opening_node

MOST_STEPS = 16

# The chances that a move ...
_BLIND = 0.05  # is of any operation, critical or not
_UNCHECKED = 0.1  # if blind, is tried whatever its estimate
_OTHER_MACHINE = 0.3
_ALONG = 0.8  # takes the job's next steps along
_HURRY = 0.9  # if it does and goes earlier, hurries the job
_HURRY_FROM_ARRIVAL = 0.7  # if so, has its first step served on arrival
_HURRY_BACK = 0.55  # if so, begins one step sooner, again and again
_HURRY_ON = 0.8  # if hurried, goes on for one more step

# An arriving step goes before one that has done up to this share of its work.
_HASTE = 0.5
_HASTE_IF_HURRIED = 0.7


@wp.struct
class Proposal:
    """Steps `first` to `first + count` of a job each take an option, and go behind a node."""

    first: int
    count: int  # 0 if nothing would change
    options: Row
    behind: Row
    estimate: float


@wp.struct
class FirstStep:
    """How a move begins."""

    node: int  # NOBODY if no move was found
    option: int
    before: int  # the node that it goes behind, or NOBODY for its place in time
    lateness: int  # how long after its arrival that place is
    along: bool
    hurried: bool


@inline
def _is_movable(shop: Shop, g: Graph, x: int) -> bool:
    return at(g.place, x) != OUTSIDE and at(g.machine, x) < shop.real_machines


@inline
def _slot(shop: Shop, g: Graph, x: int, machine: int, time: int, haste: float) -> int:
    """The last node on `machine` that would have done the share `haste` of its work by that open time."""
    before = wp.where(machine == at(g.machine, x), at(g.machine_prev, x), opening_node(shop, machine))
    while before < shop.routes and start_of(g, before) + int(haste * float(at(g.duration, before))) >= time:
        before = at(g.machine_prev, before)
    y = at(g.machine_next, before)
    while y < shop.routes and (y == x or start_of(g, y) + int(haste * float(at(g.duration, y))) < time):
        before = wp.where(y == x, before, y)
        y = at(g.machine_next, y)
    return before


@inline
def _shifted(shop: Shop, g: Graph, x: int, later: bool, blind: bool, seed: int) -> int:
    """The node behind which x goes on its own machine, a random number of places away.

    Unless the move is blind, it goes no earlier than its arrival could make use of.
    """
    steps = 1 + below(seed, 0, 1 << below(seed, 1, 5))
    y = x
    if later:
        while steps > 0 and at(g.machine_next, y) < shop.routes:
            y = at(g.machine_next, y)
            steps -= 1
        return wp.where(y == x, at(g.machine_prev, x), y)
    arrival = wp.where(blind, -1, arrival_of(shop, g, x))
    while steps > 0 and at(g.machine_prev, y) < shop.routes and start_of(g, y) > arrival:
        y = at(g.machine_prev, y)
        steps -= 1
    return at(g.machine_prev, y)


@inline
def _draw_critical(shop: Shop, prices: Prices, count: int, seed: int) -> int:
    """A critical operation. One whose price is below the mean rate is drawn less often."""
    x = int(NOBODY)
    draws = int(0)
    while draws < 8:
        x = at(prices.critical, below(seed, 2 * draws, count))
        if price_of(prices, x) >= chance(seed, 2 * draws + 1) * shop.mean_rate:
            break
        draws += 1
    return x


@inline
def _first_step(shop: Shop, g: Graph, prices: Prices, x: int, blind: bool, seed: int) -> FirstStep:
    """An operation that waits for its machine goes earlier, and one that holds up another goes later."""
    waits = float_at(prices.by_machine, x) > 0.0
    holds = float_at(prices.by_machine, at(g.machine_next, x)) > 0.0
    later = wp.where(waits == holds, chance(seed, 0) < 0.5, holds)
    along = chance(seed, 1) < _ALONG
    move = FirstStep(x, at(g.option, x), NOBODY, 0, along, along and not later and chance(seed, 2) < _HURRY)
    if option_count(shop, x) > 1 and chance(seed, 3) < _OTHER_MACHINE:
        other = at(shop.first_option, x) + below(seed, 4, option_count(shop, x) - 1)
        move.option = other + int(other >= move.option)
        if later:
            reach = float(start_of(g, x) - arrival_of(shop, g, x)) + 2.0 * shop.mean_duration
            move.lateness = int(wp.min(chance(seed, 5) * reach, float(NEVER // 2)))
    elif not (_is_movable(shop, g, x) and (waits or holds or blind)):
        move.node = NOBODY
    elif move.hurried and chance(seed, 6) < _HURRY_FROM_ARRIVAL:
        first = x
        while _is_movable(shop, g, first - 1) and chance(seed, -first) < _HURRY_BACK:
            first -= 1
        move.node = first
        move.option = at(g.option, first)
    else:
        move.before = _shifted(shop, g, x, later, blind, fold(seed, 7))
    return move


@inline
def _follow_job(
    shop: Shop, g: Graph, prices: Prices, first: FirstStep, blank: Proposal, seed: int
) -> Proposal:
    """Place the move's steps one after another, each by its new arrival, and add up their estimates."""
    result = blank
    result.first = first.node
    haste = chance(seed, 0) * wp.where(first.hurried, _HASTE_IF_HURRIED, _HASTE)
    x = first.node
    option = first.option
    before = first.before
    lateness = first.lateness
    end = at(g.end, x - 1)
    changed = bool(False)
    while True:
        machine = at(shop.option_machine, option)
        arrival = open_time(shop.calendars, at(shop.machine_calendar, machine), end + at(shop.wait_before, x))
        in_time = result.count > 0 and arrival <= start_of(g, x)
        if in_time and not (first.hurried and chance(seed, x) < _HURRY_ON):
            break
        if before == NOBODY:
            before = _slot(shop, g, x, machine, arrival + lateness, haste)
        estimate = estimate_step(shop, g, prices, x, option, before, arrival)
        changed = changed or before != at(g.machine_prev, x)
        store(result.options, result.count, option)
        store(result.behind, result.count, before)
        result.count += 1
        result.estimate += estimate.cost
        end = estimate.end
        x += 1
        if not (first.along and result.count < MOST_STEPS and _is_movable(shop, g, x)):
            break
        option = at(g.option, x)
        before = NOBODY
        lateness = 0
    result.estimate += cost_to_job(shop, g, prices, x - 1, end)
    result.count *= int(changed)
    return result


@inline
def propose(
    shop: Shop, g: Graph, prices: Prices, critical: int, size: int, blank: Proposal, seed: int
) -> Proposal:
    """A move of one of the `critical` operations or, now and then, of any of the window's `size`."""
    blind = critical == 0 or chance(seed, 0) < _BLIND
    x = at(g.order, below(seed, 1, size))
    if not blind:
        x = _draw_critical(shop, prices, critical, seed + 1)
    first = _first_step(shop, g, prices, x, blind, seed + 2)
    if first.node == NOBODY:
        return blank
    result = _follow_job(shop, g, prices, first, blank, seed + 3)
    if blind and chance(seed, 2) < _UNCHECKED:
        result.estimate = 0.0
    return result
