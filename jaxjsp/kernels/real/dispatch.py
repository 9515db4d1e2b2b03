"""First schedules, by simulating the shop: a machine that falls free takes the most pressing step that waits.

The priority is in the manner of the rule ATCS (Lee, Bhaskaran and Pinedo, 1997). It rises with the job's
weight, and falls with its slack and with the time that the machine would waste: on a setup, on waiting for a
step that is still on its way, or by being slower than the step's fastest machine.
"""

from typing import TYPE_CHECKING, Any, TypeAlias

import warp as wp

from jaxjsp.kernels.real.calendars import clock_start, open_time
from jaxjsp.kernels.real.graph import FAR, Graph, assign, node_row, option_count, ready_time, setup_between
from jaxjsp.kernels.real.prices import FEE_SPREAD
from jaxjsp.kernels.real.queues import item_at, key_at, length, push, remove
from jaxjsp.kernels.real.rows import (
    Row,
    at,
    chance,
    fill,
    float_at,
    inline,
    long_at,
    outline,
    part,
    store,
    store_float,
)
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop, opening_node, setup_time
from jaxjsp.kernels.real.timing import time_node
from jaxjsp.kernels.real.windows import reset_boundaries

_CANDIDATES = 48  # of a long queue, only so many with early deadlines are compared

RULE_WORDS = 8
if TYPE_CHECKING:
    Rule: TypeAlias = Any
else:
    Rule = wp.types.vector(RULE_WORDS, float)

LEAD, PATIENCE, THRIFT, SLOWNESS, FORESIGHT, WEIGHT, LENGTH, BREVITY = range(RULE_WORDS)
"""A rule's parameters, in which a change of 1 is a large step. Their usual values are 0.

LEAD: the time that a job is expected to take per unit of its work. PATIENCE: the slack at which the priority
has fallen to a quarter. THRIFT: how much wasted time counts. SLOWNESS: the share of a slow machine's extra
time that is waste. FORESIGHT: how long before its arrival a step joins the queues. WEIGHT, LENGTH and
BREVITY: the powers of the job's weight, of its remaining work and of the step's duration.
"""


@wp.struct
class Simulation:
    """The first six rows are by node, the next two by machine."""

    deadline: Row  # when it should start
    remaining: Row  # float: the work that is left from its start on
    weight: Row  # float
    merit: Row  # float: its priority with no slack and no waste
    fastest: Row  # its shortest duration
    missing: Row  # its predecessors that are not scheduled; -1 once it is
    wakes: Row  # when it next chooses, or FAR while its queue is empty
    queue_start: Row
    node_of: Row  # by option
    queues: Row  # a heap of options for each machine, by deadline
    events: Row  # a heap by time: a node joins the queues, or machine m (as -1 - m) chooses


@inline
def _queue(sim: Simulation, machine: int) -> Row:
    start = at(sim.queue_start, machine)
    return part(sim.queues, start, at(sim.queue_start, machine + 1) - start)


@inline
def _simulation(shop: Shop, scratch: Row) -> Simulation:
    nodes = shop.wait_after.size
    options = shop.option_machine.size
    sim = Simulation(
        node_row(scratch, shop, 0), node_row(scratch, shop, 1), node_row(scratch, shop, 2),
        node_row(scratch, shop, 3), node_row(scratch, shop, 4), node_row(scratch, shop, 5),
        node_row(scratch, shop, 6), node_row(scratch, shop, 7),
        part(scratch, 8 * nodes, options), part(scratch, 8 * nodes + options, nodes + 2 * options),
        part(scratch, 9 * nodes + 3 * options, 2 * nodes + 2 * options),
    )  # fmt: skip
    fill(sim.queue_start, 0)
    for x in range(shop.routes):
        store(sim.fastest, x, NEVER)
        for option in range(at(shop.first_option, x), at(shop.first_option, x + 1)):
            store(sim.node_of, option, x)
            store(sim.fastest, x, wp.min(at(sim.fastest, x), at(shop.option_duration, option)))
            after = at(shop.option_machine, option) + 1
            store(sim.queue_start, after, at(sim.queue_start, after) + 2)
    for m in range(shop.machine_free.size):
        store(sim.queue_start, m + 1, at(sim.queue_start, m + 1) + at(sim.queue_start, m) + 1)
    return sim


@inline
def _rate_steps(shop: Shop, sim: Simulation, rule: Rule, blur: float, seed: int) -> None:
    """Each node's deadline and merit. A job inherits the haste of those that follow it."""
    lead = 1.3 * wp.exp(rule[LEAD])
    length_power = 0.5 * rule[LENGTH] + wp.where(shop.has_due_times, 0.0, -1.0)
    brevity_power = 0.5 * rule[BREVITY] + 0.4
    if 2.0 * float(shop.makespan_rate) > shop.mean_rate:  # then the job with the most work left goes first
        length_power += 4.0
        brevity_power -= 0.4
    for job in range(shop.job_last.size - 1, -1, -1):
        rate = float(long_at(shop.tardiness_rate, job) + long_at(shop.flow_rate, job) + shop.makespan_rate)
        weight = (
            rate + float(long_at(shop.late_fee, job)) / (FEE_SPREAD * shop.mean_duration)
        ) / shop.mean_rate + 1e-3
        luck = wp.exp(blur * (2.0 * chance(seed, job) - 1.0))
        deadline = float(at(shop.due, job))
        remaining = float(0.0)
        for x in range(at(shop.job_last, job), at(shop.job_first, job) - 1, -1):
            follower = at(shop.follower, x)
            if follower != NOBODY:
                deadline = wp.min(deadline, float(at(sim.deadline, follower)))
                remaining = wp.max(remaining, float_at(sim.remaining, follower))
                weight = wp.max(weight, float_at(sim.weight, follower))
            duration = float(at(sim.fastest, x))
            stretch = float_at(shop.machine_stretch, at(shop.option_machine, at(shop.first_option, x)))
            deadline -= lead * luck * stretch * duration + float(at(shop.wait_after, x))
            remaining += duration + float(at(shop.wait_after, x))
            merit = luck * wp.pow(weight, 0.9 + 0.4 * rule[WEIGHT])
            merit *= wp.pow(1.0 + remaining / shop.mean_duration, length_power)
            merit *= wp.pow(0.25 + duration / shop.mean_duration, -brevity_power)
            store_float(sim.remaining, x, remaining)
            store_float(sim.weight, x, weight)
            store_float(sim.merit, x, merit)
            key = wp.where(shop.has_due_times, deadline, -1e6 * wp.log(1.0 + merit))
            store(sim.deadline, x, int(wp.max(key, -float(NEVER - 64))))
            store(sim.missing, x, int(x > at(shop.job_first, job)) + int(at(shop.leader, x) != NOBODY))


@inline
def _arrival(shop: Shop, g: Graph, x: int) -> int:
    leader = at(shop.leader, x)
    return wp.min(wp.max(ready_time(shop, g, x), wp.where(leader == NOBODY, 0, at(g.end, leader))), NEVER)


@inline
def _wake(shop: Shop, g: Graph, sim: Simulation, machine: int, time: int) -> None:
    """Let the machine choose once it is free and open, and not before `time`."""
    calendar = at(shop.machine_calendar, machine)
    free = at(g.end, at(g.machine_prev, opening_node(shop, machine)))
    when = clock_start(shop.calendars, calendar, open_time(shop.calendars, calendar, wp.max(time, free)))
    if when < at(sim.wakes, machine):
        store(sim.wakes, machine, when)
        push(sim.events, 2 * wp.min(when, NEVER - 1) + 1, -1 - machine)


@inline
def _choose(shop: Shop, g: Graph, sim: Simulation, rule: Rule, machine: int, now: int) -> int:
    """The option of the highest priority in the machine's queue, or -1. Scheduled steps leave the queue."""
    queue = _queue(sim, machine)
    calendar = at(shop.machine_calendar, machine)
    before = at(g.machine_prev, opening_node(shop, machine))
    worked = open_time(shop.calendars, calendar, now)
    haste = 0.2 * wp.exp(-rule[PATIENCE]) / shop.mean_duration
    thrift = 6.0 * wp.exp(rule[THRIFT]) / shop.mean_duration
    slow = 0.6 * wp.exp(rule[SLOWNESS])
    chosen = int(-1)
    highest = float(-1.0)
    i = int(0)
    while i < wp.min(length(queue), _CANDIDATES):
        option = item_at(queue, i)
        x = at(sim.node_of, option)
        if at(sim.missing, x) < 0:
            remove(queue, i)
            continue
        start = at(g.worked, before) + setup_time(shop, at(g.setup_from, before), at(shop.option_to, option))
        if _arrival(shop, g, x) > now:
            start = wp.max(start, open_time(shop.calendars, calendar, _arrival(shop, g, x)))
        waste = float(wp.max(start - worked, 0)) + slow * float(
            at(shop.option_duration, option) - at(sim.fastest, x)
        )
        slack = float(wp.max(key_at(queue, i) - now, 0))
        discount = (1.0 + haste * slack) * (1.0 + thrift * waste)
        priority = float_at(sim.merit, x) / (discount * discount)
        if priority > highest or chosen < 0:
            highest = priority
            chosen = option
        i += 1
    return chosen


@inline
def _count_down(shop: Shop, g: Graph, sim: Simulation, x: int, now: int, foresight: int) -> None:
    """One more of x's predecessors is scheduled. After the last, x is announced to its machines."""
    if option_count(shop, x) > 0:
        store(sim.missing, x, at(sim.missing, x) - 1)
        if at(sim.missing, x) == 0:
            push(sim.events, 2 * wp.min(wp.max(_arrival(shop, g, x) - foresight, now), NEVER - 1), x)


@outline
def dispatch(shop: Shop, g: Graph, scratch: Row, rule: Rule, blur: float, seed: int) -> None:
    """Write a sequence and options into `g`. Meanwhile a machine's opening node links back to its last."""
    sim = _simulation(shop, scratch)
    reset_boundaries(shop, g)
    _rate_steps(shop, sim, rule, blur, seed)
    foresight = int(wp.min(0.3 * wp.exp(rule[FORESIGHT]) * shop.mean_duration, float(NEVER)))
    store(sim.events, 0, 0)
    for m in range(shop.machine_free.size):
        store(_queue(sim, m), 0, 0)
        store(sim.wakes, m, FAR)
        store(g.machine_prev, opening_node(shop, m), opening_node(shop, m))
    for job in range(shop.job_first.size):
        x = at(shop.job_first, job)
        store(sim.missing, x, at(sim.missing, x) + 1)
        _count_down(shop, g, sim, x, 0, foresight)

    count = int(0)
    while count < shop.size:
        now = key_at(sim.events, 0) >> 1
        x = item_at(sim.events, 0)
        remove(sim.events, 0)
        if x >= 0:
            for option in range(at(shop.first_option, x), at(shop.first_option, x + 1)):
                machine = at(shop.option_machine, option)
                push(_queue(sim, machine), at(sim.deadline, x), option)
                slower = at(shop.option_duration, option) - at(sim.fastest, x)
                _wake(shop, g, sim, machine, wp.min(_arrival(shop, g, x) + slower, NEVER))
            continue
        machine = -1 - x
        if wp.min(at(sim.wakes, machine), NEVER - 1) != now:
            continue  # it was woken sooner
        store(sim.wakes, machine, FAR)
        option = _choose(shop, g, sim, rule, machine, now)
        if option >= 0:
            x = at(sim.node_of, option)
            before = at(g.machine_prev, opening_node(shop, machine))
            assign(shop, g, x, option)
            store(g.machine_prev, x, before)
            store(g.setup, x, setup_between(shop, g, before, x))
            time_node(shop, g, x)
            store(g.machine_prev, opening_node(shop, machine), x)
            store(g.sequence, count, x)
            count += 1
            store(sim.missing, x, -1)
            _count_down(shop, g, sim, x + 1, now, foresight)
            _count_down(shop, g, sim, at(shop.follower, x), now, foresight)
            _wake(shop, g, sim, machine, now)


@inline
def varied(best: Row, seed: int) -> Rule:
    """The rule in a row of floats, with some of its parameters changed at random."""
    rule = Rule()
    for k in range(RULE_WORDS):
        step = (chance(seed, 2 * k) - 0.5) * 1.4 * float(chance(seed, 2 * k + 1) < 0.5)
        rule[k] = wp.clamp(float_at(best, k) + step, -3.0, 3.0)
    return rule
