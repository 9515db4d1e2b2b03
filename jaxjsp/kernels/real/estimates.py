"""What a move of the annealing will cost, estimated from the prices.

Only the stretch of a machine that the move reorders is retimed. That overlooks the paths that would become
critical, so it errs on the hopeful side, and a move that even the estimate rejects needs no exact cost.
"""

import warp as wp

from jaxjsp.kernels.real.calendars import clock_end, open_time
from jaxjsp.kernels.real.graph import OUTSIDE, Graph, ready_time
from jaxjsp.kernels.real.prices import Prices, exit_cost, job_price, price_of
from jaxjsp.kernels.real.rows import at, float_at, inline
from jaxjsp.kernels.real.shop import NEVER, Shop, setup_time
from jaxjsp.kernels.real.timing import work_from


@wp.struct
class Machine:
    """A machine that is being retimed."""

    free: int  # in open time
    setup_from: int
    delay: float  # the price of the changes so far, per unit of open time
    setups: int  # the setup time that they add


@inline
def arrival_of(shop: Shop, g: Graph, x: int) -> int:
    """Like all times here, in the open time of x's machine."""
    return open_time(shop.calendars, at(g.calendar, x), ready_time(shop, g, x))


@inline
def start_of(g: Graph, x: int) -> int:
    return at(g.worked, x) - at(g.duration, x)


@inline
def _stretch(shop: Shop, g: Graph, x: int) -> float:
    return float_at(shop.machine_stretch, at(g.machine, x))


@inline
def _resume(g: Graph, x: int, so_far: Machine) -> Machine:
    return Machine(at(g.worked, x), at(g.setup_from, x), so_far.delay, so_far.setups)


@inline
def _serve(shop: Shop, g: Graph, machine: Machine, y: int, price: float) -> Machine:
    """The machine once it has done y next."""
    setup = setup_time(shop, machine.setup_from, at(g.setup_to, y))
    start = wp.min(wp.max(arrival_of(shop, g, y), machine.free + setup), NEVER - at(g.duration, y))
    delay = machine.delay + price * float(start - start_of(g, y))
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
def estimate_step(
    shop: Shop, g: Graph, prices: Prices, x: int, option: int, before: int, arrival: int
) -> Estimate:
    """What it does to put x behind `before`, where it would arrive at that open time."""
    number = at(shop.option_machine, option)
    calendar = at(shop.machine_calendar, number)
    stretch = float_at(shop.machine_stretch, number)
    behind_x = at(g.machine_next, x)
    after = at(g.machine_next, before)
    machine = _resume(g, at(g.machine_prev, x), Machine(0, 0, 0.0, -at(g.setup, x)))
    earlier = number == at(g.machine, x) and at(g.place, before) < at(g.place, x)
    if number != at(g.machine, x):
        machine = _resume(g, before, _serve(shop, g, machine, behind_x, price_of(prices, behind_x)))
        machine.delay *= _stretch(shop, g, x) / stretch
    elif earlier:
        machine = _resume(g, before, machine)
    else:
        machine = _serve_until(shop, g, prices, machine, behind_x, after)

    setup = setup_time(shop, machine.setup_from, at(shop.option_to, option))
    end = work_from(
        shop, x, calendar, wp.max(arrival, machine.free + setup), at(shop.option_duration, option)
    )
    machine = Machine(end, at(shop.option_from, option), machine.delay, machine.setups + setup)

    if earlier:
        machine = _serve_until(shop, g, prices, machine, after, x)
        after = behind_x
    machine = _serve(shop, g, machine, after, price_of(prices, after))
    cost = machine.delay * stretch + prices.setup_rate * float(machine.setups)
    return Estimate(cost, clock_end(shop.calendars, calendar, end))


@inline
def cost_to_job(shop: Shop, g: Graph, prices: Prices, x: int, end: int) -> float:
    """What it does to the rest of x's job if x ends at `end`."""
    y = x + 1
    if at(g.place, y) == OUTSIDE:
        delay = float(end - at(g.end, x))
        return exit_cost(shop, prices, x, at(g.end, x), end) + float_at(prices.by_job, y) * delay
    arrival = open_time(shop.calendars, at(g.calendar, y), end + at(shop.wait_after, x))
    start = wp.max(arrival, at(g.worked, at(g.machine_prev, y)) + at(g.setup, y))
    return price_of(prices, y) * float(start - start_of(g, y)) * _stretch(shop, g, y)
