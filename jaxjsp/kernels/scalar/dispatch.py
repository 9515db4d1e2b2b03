"""The dispatch rule of `kernels.dispatch`, which explains its features. Here only true rivals are scored."""

from typing import TYPE_CHECKING, Any, TypeAlias

import warp as wp
from jax import Array

from jaxjsp.kernels.dispatch import FEATURES, HIDDEN
from jaxjsp.kernels.native import Ints, Kernel, Table, Tables, at, claim, store
from jaxjsp.kernels.packed import NEVER, PackedShop
from jaxjsp.kernels.scalar.builder import (
    DURATION,
    FIRST_IN_QUEUE,
    FREE,
    JOB_FIELDS,
    MACHINE_FIELDS,
    NEXT_IN_QUEUE,
    NO_JOB,
    OPERATION,
    SERVED,
    Builder,
    conflict_machine,
    earliest_start,
    enqueue,
    is_rival,
    new_builder,
    of_job,
    of_machine,
    place,
    set_job,
    set_machine,
)
from jaxjsp.kernels.scalar.memory import Memory, scratch_address, scratch_shape

if TYPE_CHECKING:
    Floats: TypeAlias = Any
    FloatTable: TypeAlias = Any
    Seeds: TypeAlias = Any
    Features: TypeAlias = Any
else:
    Floats, FloatTable, Seeds = wp.array(dtype=float), wp.array2d(dtype=float), wp.array(dtype=wp.uint32)
    Features = wp.types.vector(FEATURES, float)

WORK, STEPS, ALL_JOB_FIELDS = range(JOB_FIELDS, JOB_FIELDS + 3)
"""More fields of a job: its remaining work and steps."""

LOAD, QUEUED, ALL_MACHINE_FIELDS = range(MACHINE_FIELDS, MACHINE_FIELDS + 3)
"""More fields of a machine: its remaining work, and the part of that which stands in its queue."""

_GOLDEN, _MURMUR_1, _MURMUR_2 = map(wp.uint32, (0x9E3779B9, 0x85EBCA6B, 0xC2B2AE35))


@wp.struct
class Rule:
    weights: Floats
    seed: wp.uint32
    spread: float
    mean: float  # of the durations


@wp.struct
class Conflict:
    """What the features of all rivals for one machine are measured against."""

    machine: int
    earliest: int
    longest_job: int
    most_steps: int
    largest_load: int


@wp.func
def _unit_noise(seed: wp.uint32, label: int) -> float:
    """`noise.unit(noise.fold(seed, label))`."""
    x = seed + wp.uint32(label + 1) * _GOLDEN
    x = (x ^ x >> wp.uint32(16)) * _MURMUR_1
    x = (x ^ x >> wp.uint32(13)) * _MURMUR_2
    return float((x ^ x >> wp.uint32(16)) >> wp.uint32(8)) / 16777216.0


@wp.func
def _share(part: int, whole: int) -> float:
    return float(part) * (1.0 / float(wp.max(whole, 1)))


@wp.func
def _in_steps(rule: Rule, time: int) -> float:
    return float(time) * (1.0 / rule.mean)


@wp.func
def _squashed(rule: Rule, time: int) -> float:
    return _in_steps(rule, time) / (wp.abs(_in_steps(rule, time)) + 2.0)


@wp.func
def _features(b: Builder, rule: Rule, c: Conflict, job: int) -> Features:
    start = earliest_start(b, job, c.machine)
    duration = of_job(b, DURATION, job)
    work = of_job(b, WORK, job)
    onward = at(b.successor, of_job(b, OPERATION, job))
    onward_load = int(0)
    onward_queue = int(0)
    onward_free = c.earliest
    if onward != b.none:
        m = at(b.machine, onward)
        onward_load = of_machine(b, LOAD, m)
        onward_queue = of_machine(b, QUEUED, m)
        onward_free = wp.max(of_machine(b, FREE, m), c.earliest) + onward_queue
    return Features(
        _in_steps(rule, start - c.earliest),
        _in_steps(rule, duration),
        _share(work, c.longest_job),
        _share(of_job(b, STEPS, job), c.most_steps),
        _share(of_machine(b, LOAD, c.machine), c.largest_load),
        _share(onward_load, c.largest_load),
        _squashed(rule, onward_queue),
        _share(c.longest_job, c.longest_job + c.largest_load),
        _squashed(rule, onward_free - start - duration),
        _in_steps(rule, at(b.duration, onward)),
        _squashed(rule, c.longest_job - work),
    )


@wp.func_native("return weights.data[i];")
def _weight(weights: Floats, i: int) -> float: ...  # type: ignore[empty-body]


@wp.func
def _dot(weights: Floats, first: int, features: Features) -> float:
    total = float(0.0)
    for i in range(FEATURES):
        total += _weight(weights, first + i) * features[i]
    return total


@wp.func
def _score(weights: Floats, features: Features) -> float:
    score = _dot(weights, 0, features)
    for unit in range(HIDDEN):
        first = FEATURES + unit * (FEATURES + 2)
        activation = wp.clamp(_dot(weights, first, features) + _weight(weights, first + FEATURES), -1.0, 1.0)
        score += _weight(weights, first + FEATURES + 1) * activation
    return score


@wp.func
def _choose(b: Builder, rule: Rule, m: int) -> int:
    """The rival for machine m that scores best; of equal ones, the first job."""
    c = Conflict(m, NEVER, 0, 0, 0)
    chosen = int(NO_JOB)
    rivals = int(0)
    job = of_machine(b, FIRST_IN_QUEUE, m)
    while job != NO_JOB:
        if is_rival(b, job, m):
            c.earliest = wp.min(c.earliest, earliest_start(b, job, m))
            chosen = job
            rivals += 1
        job = of_job(b, NEXT_IN_QUEUE, job)
    if rivals == 1:
        return chosen

    for other in range(b.jobs):
        c.longest_job = wp.max(c.longest_job, of_job(b, WORK, other))
        c.most_steps = wp.max(c.most_steps, of_job(b, STEPS, other))
    for machine in range(b.machines):
        c.largest_load = wp.max(c.largest_load, of_machine(b, LOAD, machine))
    best = float(-wp.inf)
    job = of_machine(b, FIRST_IN_QUEUE, m)
    while job != NO_JOB:
        if is_rival(b, job, m):
            blur = _unit_noise(rule.seed, job) + _unit_noise(rule.seed, of_job(b, OPERATION, job))
            score = _score(rule.weights, _features(b, rule, c, job)) + rule.spread * blur
            if score > best or (score == best and job < chosen):
                best = score
                chosen = job
        job = of_job(b, NEXT_IN_QUEUE, job)
    return chosen


@wp.func
def _add_work(b: Builder, job: int, operation: int, sign: int) -> None:
    """Count an operation among what its job and its machine have left to do, or with -1 take it off."""
    m = at(b.machine, operation)
    set_job(b, WORK, job, of_job(b, WORK, job) + sign * at(b.duration, operation))
    set_job(b, STEPS, job, of_job(b, STEPS, job) + sign)
    set_machine(b, LOAD, m, of_machine(b, LOAD, m) + sign * at(b.duration, operation))


@wp.func
def _add_queued(b: Builder, job: int, sign: int) -> None:
    """The same for the job's next operation and the work in that machine's queue."""
    operation = of_job(b, OPERATION, job)
    if operation != b.none:
        m = at(b.machine, operation)
        set_machine(b, QUEUED, m, of_machine(b, QUEUED, m) + sign * at(b.duration, operation))


@wp.kernel(enable_backward=False)
def dispatch_kernel(
    todo: Ints,
    shop_of: Ints,
    counts: Table,
    machine: Table,
    duration: Table,
    successor: Tables,
    first: Tables,
    release: Table,
    weights: FloatTable,
    seeds: Seeds,
    spreads: Floats,
    positions: Table,
    makespans: Ints,
    scratch: Table,
) -> None:
    row = wp.tid()
    if not claim(todo, row):
        return
    s = at(shop_of, row)
    memory = Memory(scratch_address(scratch, row), scratch.shape[1])
    b = new_builder(memory, ALL_MACHINE_FIELDS, counts[s], machine[s], duration[s], successor[s, 0])
    count = int(0)
    total = int(0)
    makespan = int(0)
    for job in range(b.jobs):
        set_job(b, WORK, job, 0)
        set_job(b, STEPS, job, 0)
        operation = at(first[s, 0], job)
        enqueue(b, job, operation, at(release[s], job))
        _add_queued(b, job, 1)
        while operation != b.none:
            _add_work(b, job, operation, 1)
            operation = at(b.successor, operation)
        count += of_job(b, STEPS, job)
        total += of_job(b, WORK, job)
        makespan = wp.max(makespan, at(release[s], job))
    for untimed in range(b.none):
        store(positions[row], untimed, 0)

    rule = Rule(weights[row], seeds[row], spreads[row], float(total) / float(wp.max(count, 1)) + 1e-9)
    for _step in range(count):
        m = conflict_machine(b)
        chosen = _choose(b, rule, m)
        store(positions[row], of_job(b, OPERATION, chosen), of_machine(b, SERVED, m))
        _add_work(b, chosen, of_job(b, OPERATION, chosen), -1)
        _add_queued(b, chosen, -1)
        makespan = wp.max(makespan, place(b, chosen, m))
        _add_queued(b, chosen, 1)
    store(makespans, row, makespan)


KERNEL = Kernel(dispatch_kernel, outputs=3)


def build(
    shops: PackedShop, shop_of: Array, todo: Array, *rule: Array, platform: str | None = None
) -> tuple[Array, Array]:
    """[T, O] positions and [T] makespans for the rows to do. `rule` is [T] weights, seeds and spreads."""
    tables = shops.counts, shops.machine, shops.duration, shops.successor, shops.first, shops.release
    words = ALL_JOB_FIELDS * shops.num_jobs + ALL_MACHINE_FIELDS * shops.num_machines
    outputs = (len(todo), shops.num_operations), todo.shape, scratch_shape(len(todo), words)
    positions, makespans, _ = KERNEL(todo, shop_of, *tables, *rule, outputs=outputs, platform=platform)
    return positions, makespans
