"""The moves of the annealing: one operation goes elsewhere, and may take the next steps of its job along.

Each is first estimated from the prices, by retiming only the stretch of a machine that it reorders. That
overlooks the paths that would become critical, so it errs on the hopeful side, and a move that even the
estimate rejects needs no exact cost.
"""

import warp as wp

from jaxjsp.kernels.real.calendars import clock_end, open_time
from jaxjsp.kernels.real.graph import OUTSIDE, Graph, option_count, ready_time
from jaxjsp.kernels.real.prices import Prices, exit_cost, job_price, price_of
from jaxjsp.kernels.real.rows import Row, at, below, chance, float_at, inline, store
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop, opening_node, setup_time
from jaxjsp.kernels.real.timing import work_from

MOST_STEPS = 16


@wp.struct
class Proposal:
    """Steps `first` to `first + count` of a job each take an option, and go behind a node."""

    first: int
    count: int  # 0 if nothing would change
    options: Row
    behind: Row
    estimate: float


@wp.struct
class Machine:
    """A machine that is being retimed."""

    free: int  # in open time
    setup_from: int
    delay: float  # the price of the changes so far, per unit of open time
    setups: int  # the setup time that they add


@inline
def _arrival(shop: Shop, g: Graph, x: int) -> int:
    return open_time(shop.calendars, at(g.calendar, x), ready_time(shop, g, x))


@inline
def _start(g: Graph, x: int) -> int:
    return at(g.worked, x) - at(g.duration, x)


@inline
def _resume(g: Graph, x: int, so_far: Machine) -> Machine:
    return Machine(at(g.worked, x), at(g.setup_from, x), so_far.delay, so_far.setups)


@inline
def _serve(shop: Shop, g: Graph, machine: Machine, y: int, price: float) -> Machine:
    setup = setup_time(shop, machine.setup_from, at(g.setup_to, y))
    start = wp.min(wp.max(_arrival(shop, g, y), machine.free + setup), NEVER - at(g.duration, y))
    delay = machine.delay + price * float(start - _start(g, y))
    return Machine(
        start + at(g.duration, y), at(g.setup_from, y), delay, machine.setups + setup - at(g.setup, y)
    )


@inline
def _serve_until(shop: Shop, g: Graph, prices: Prices, machine: Machine, first: int, stop: int) -> Machine:
    result = machine
    y = first
    while y != stop:
        result = _serve(shop, g, result, y, job_price(prices, y))
        y = at(g.machine_next, y)
    return result


@wp.struct
class Estimate:
    cost: float  # to the other operations on the machines
    end: int  # of the one that moves


@inline
def _estimate(
    shop: Shop, g: Graph, prices: Prices, x: int, option: int, before: int, arrival: int
) -> Estimate:
    """What it does to put x behind `before`, where it would arrive at that open time."""
    number = at(shop.option_machine, option)
    calendar = at(shop.machine_calendar, number)
    left = at(g.machine_next, x)
    after = at(g.machine_next, before)
    machine = _resume(g, at(g.machine_prev, x), Machine(0, 0, 0.0, -at(g.setup, x)))
    earlier = number == at(g.machine, x) and at(g.place, before) < at(g.place, x)
    if number != at(g.machine, x):
        machine = _resume(g, before, _serve(shop, g, machine, left, price_of(prices, left)))
        machine.delay *= float_at(shop.machine_stretch, at(g.machine, x)) / float_at(
            shop.machine_stretch, number
        )
    elif earlier:
        machine = _resume(g, before, machine)
    else:
        machine = _serve_until(shop, g, prices, machine, left, after)

    setup = setup_time(shop, machine.setup_from, at(shop.option_to, option))
    end = work_from(
        shop, x, calendar, wp.max(arrival, machine.free + setup), at(shop.option_duration, option)
    )
    machine = Machine(end, at(shop.option_from, option), machine.delay, machine.setups + setup)

    if earlier:
        machine = _serve_until(shop, g, prices, machine, after, x)
        after = left
    machine = _serve(shop, g, machine, after, price_of(prices, after))
    cost = machine.delay * float_at(shop.machine_stretch, number) + prices.setup_rate * float(machine.setups)
    return Estimate(cost, clock_end(shop.calendars, calendar, end))


@inline
def _cost_to_job(shop: Shop, g: Graph, prices: Prices, x: int, end: int) -> float:
    """What it does to the rest of x's job if x ends at `end`."""
    y = x + 1
    if at(g.place, y) == OUTSIDE:
        delay = float(end - at(g.end, x))
        return exit_cost(shop, prices, x, at(g.end, x), end) + float_at(prices.by_job, y) * delay
    arrival = open_time(shop.calendars, at(g.calendar, y), end + at(shop.wait_after, x))
    start = wp.max(arrival, at(g.worked, at(g.machine_prev, y)) + at(g.setup, y))
    return (
        price_of(prices, y) * float(start - _start(g, y)) * float_at(shop.machine_stretch, at(g.machine, y))
    )


@inline
def _slot(shop: Shop, g: Graph, x: int, machine: int, time: int, haste: float) -> int:
    """The last node on `machine` that would have done the share `haste` of its work by that open time."""
    before = wp.where(machine == at(g.machine, x), at(g.machine_prev, x), opening_node(shop, machine))
    while before < shop.routes and _start(g, before) + int(haste * float(at(g.duration, before))) >= time:
        before = at(g.machine_prev, before)
    y = at(g.machine_next, before)
    while y < shop.routes and (y == x or _start(g, y) + int(haste * float(at(g.duration, y))) < time):
        before = wp.where(y == x, before, y)
        y = at(g.machine_next, y)
    return before


@inline
def _shifted(shop: Shop, g: Graph, x: int, later: bool, blind: bool, seed: int) -> int:
    """The node behind which x goes on its own machine, a random number of places away."""
    steps = 1 + below(seed, 0, 1 << below(seed, 1, 5))
    y = x
    if later:
        while steps > 0 and at(g.machine_next, y) < shop.routes:
            y = at(g.machine_next, y)
            steps -= 1
        return wp.where(y == x, at(g.machine_prev, x), y)
    arrival = wp.where(blind, -1, _arrival(shop, g, x))
    while steps > 0 and at(g.machine_prev, y) < shop.routes and _start(g, y) > arrival:
        y = at(g.machine_prev, y)
        steps -= 1
    return at(g.machine_prev, y)


@inline
def _draw_critical(shop: Shop, prices: Prices, count: int, seed: int, knobs: Row) -> int:
    """A critical operation, the more likely the higher its price, up to a point."""
    x = int(NOBODY)
    draws = int(0)
    while draws < 8:
        x = at(prices.critical, below(seed, 2 * draws, count))
        if price_of(prices, x) >= chance(seed, 2 * draws + 1) * float_at(knobs, 6) * shop.mean_rate:
            break
        draws += 1
    return x


@inline
def propose(
    shop: Shop, g: Graph, prices: Prices, critical: int, size: int, blank: Proposal, seed: int, knobs: Row
) -> Proposal:
    """A move of one of the `critical` operations or, now and then, of any of the window's `size`."""
    blind = critical == 0 or chance(seed, 0) < float_at(knobs, 7)
    x = at(g.order, below(seed, 1, size))
    if not blind:
        x = _draw_critical(shop, prices, critical, seed + 1, knobs)
    option = at(g.option, x)
    waits = float_at(prices.by_machine, x) > 0.0
    holds = float_at(prices.by_machine, at(g.machine_next, x)) > 0.0
    later = wp.where(waits == holds, chance(seed, 2) < 0.5, holds)
    along = chance(seed, 3) < float_at(knobs, 8)
    hurried = along and not later and chance(seed, 4) < float_at(knobs, 9)
    haste = chance(seed, 5) * wp.where(hurried, float_at(knobs, 12), float_at(knobs, 13))

    result = blank
    before = int(NOBODY)
    lateness = int(0)
    if option_count(shop, x) > 1 and chance(seed, 6) < float_at(knobs, 10):
        other = at(shop.first_option, x) + below(seed, 7, option_count(shop, x) - 1)
        option = other + int(other >= option)
        if later:
            queued = float(_start(g, x) - _arrival(shop, g, x))
            lateness = int(wp.min(chance(seed, 8) * (queued + 2.0 * shop.mean_duration), float(NEVER // 2)))
    elif at(g.machine, x) >= shop.real_machines or not (waits or holds or blind):
        return result
    elif hurried and chance(seed, 9) < float_at(knobs, 11):
        while (
            at(g.place, x - 1) != OUTSIDE
            and at(g.machine, x - 1) < shop.real_machines
            and chance(seed, 99 + x) < float_at(knobs, 18)
        ):
            x -= 1
        option = at(g.option, x)
    else:
        before = _shifted(shop, g, x, later, blind, seed + 2)

    result.first = x
    ready = ready_time(shop, g, x)
    end = int(0)
    changed = bool(False)
    while True:
        machine = at(shop.option_machine, option)
        arrival = open_time(shop.calendars, at(shop.machine_calendar, machine), ready)
        if (
            result.count > 0
            and arrival <= _start(g, x)
            and not (hurried and chance(seed, -x) < float_at(knobs, 14))
        ):
            break
        if before == NOBODY:
            before = _slot(shop, g, x, machine, arrival + lateness, haste)
        estimate = _estimate(shop, g, prices, x, option, before, arrival)
        changed = changed or before != at(g.machine_prev, x)
        store(result.options, result.count, option)
        store(result.behind, result.count, before)
        result.count += 1
        result.estimate += estimate.cost
        end = estimate.end
        ready = end + at(shop.wait_after, x)
        x += 1
        if (
            not along
            or result.count == MOST_STEPS
            or at(g.place, x) == OUTSIDE
            or at(g.machine, x) >= shop.real_machines
        ):
            break
        option = at(g.option, x)
        before = NOBODY
        lateness = 0
    result.estimate += _cost_to_job(shop, g, prices, result.first + result.count - 1, end)
    result.estimate *= float(not blind or chance(seed, 10) < 0.9)
    result.count *= int(changed)
    return result
