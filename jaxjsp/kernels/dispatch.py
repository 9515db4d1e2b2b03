"""A learned dispatch rule: Giffler-Thompson, with each conflict going to the operation that scores best.

The score is a linear term and a few hidden units over features that do not depend on a shop's size or unit.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import noise
from jaxjsp.kernels.lanes import fused_scan
from jaxjsp.kernels.packed import NEVER, PackedShop, iota, put, take

FEATURES, HIDDEN = 11, 8
WEIGHTS = FEATURES + HIDDEN * (FEATURES + 2)
"""The linear term, then for each hidden unit its input weights, its bias and its output weight."""


class _Floor(NamedTuple):
    """The shop floor between two decisions. Finished jobs stand at machine M."""

    op: Array  # [J] each job's next operation
    machine: Array  # [J] its machine
    onward: Array  # [J] the machine after that
    start: Array  # [J] its earliest start
    duration: Array  # [J]
    onward_duration: Array  # [J]
    work: Array  # [J] the job's remaining work
    steps: Array  # [J] and steps
    free: Array  # [M+1] when each machine is free
    load: Array  # [M+1] its remaining work
    queue: Array  # [M+1] the part of that which stands before it now
    served: Array  # [M+1] its operations so far


def dispatch(shop: PackedShop, weights: Array, seed: Array, spread: Array | float) -> tuple[Array, Array]:
    """[O] positions and the makespan of one schedule. `spread` blurs the scores, by job and by step."""
    none, jobs, machines = shop.num_operations, iota(shop.num_jobs), iota(shop.num_machines + 1)
    successor = shop.successor[0]
    mean = shop.duration.sum().astype(jnp.float32) / jnp.maximum(shop.load.sum(), 1) + 1e-9
    whim = noise.unit(noise.bits(seed, shop.num_jobs))

    def step(floor: _Floor, _: None) -> tuple[_Floor, tuple[Array, Array]]:
        end = jnp.where(floor.op == none, NEVER, floor.start + floor.duration)
        soonest = end.min()
        machine = jnp.where(end == soonest, floor.machine, shop.num_machines).min()
        rivals = (floor.machine == machine) & (floor.start < soonest)
        blur = whim + noise.unit(noise.fold(seed, floor.op))
        scores = jnp.where(
            rivals, _score(weights, _features(floor, rivals, machine, mean)) + spread * blur, -jnp.inf
        )
        job = jnp.where(rivals & ~(scores < scores.max()), jobs, shop.num_jobs - 1).min()

        op, duration = take(floor.op, job), take(floor.duration, job)
        end = take(floor.start, job) + duration
        new = take(successor, op)
        onward = take(successor, new)
        new_machine, new_duration = take(shop.machine, new), take(shop.duration, new)
        moved, used = jobs == job, machines == machine
        free = jnp.where(used & (op < none), end, floor.free)
        start = jnp.where(
            (floor.machine == machine) & (op < none), jnp.maximum(floor.start, end), floor.start
        )
        return _Floor(
            op=jnp.where(moved, new, floor.op),
            machine=jnp.where(moved, new_machine, floor.machine),
            onward=jnp.where(moved, take(shop.machine, onward), floor.onward),
            start=jnp.where(moved, jnp.maximum(end, take(free, new_machine)), start),
            duration=jnp.where(moved, new_duration, floor.duration),
            onward_duration=jnp.where(moved, take(shop.duration, onward), floor.onward_duration),
            work=floor.work - moved * duration,
            steps=floor.steps - moved,
            free=free,
            load=floor.load - used * duration,
            queue=floor.queue - used * duration + (machines == new_machine) * new_duration,
            served=floor.served + used,
        ), (op, take(floor.served, machine))

    floor, (ops, places) = fused_scan(shop, step, _opening(shop), none)
    return put(jnp.zeros(none, jnp.int32), ops, places), floor.start.max()


def by_urgency(shop: PackedShop) -> Array:
    """[O] positions with each machine's operations ordered by the work that their jobs still have to do.

    Unlike a dispatch rule it lets machines wait, which is right where jobs are as long as the schedule.
    """
    duration, machine = shop.duration[:-1], shop.machine[:-1]
    done = jnp.cumsum(duration)
    job_done = jnp.zeros_like(shop.release).at[shop.job[:-1]].max(done)
    order = jnp.lexsort((done - duration // 2 - take(job_done, shop.job[:-1]), machine))
    slot = put(jnp.zeros_like(done), order, iota(shop.num_operations))
    return jnp.where(shop.timed, slot - take(shop.offset, machine), 0)


def _opening(shop: PackedShop) -> _Floor:
    op = shop.first[0]
    onward = take(shop.successor[0], op)
    machine, duration = take(shop.machine, op), take(shop.duration, op)
    by_job, by_machine = jnp.zeros_like(shop.release), jnp.zeros_like(shop.load)
    return _Floor(
        op=op,
        machine=machine,
        onward=take(shop.machine, onward),
        start=shop.release,
        duration=duration,
        onward_duration=take(shop.duration, onward),
        work=by_job.at[shop.job[:-1]].add(shop.duration[:-1]),
        steps=by_job.at[shop.job[:-1]].add(shop.timed.astype(jnp.int32)),
        free=by_machine,
        load=by_machine.at[shop.machine].add(shop.duration),
        queue=by_machine.at[machine].add(duration),
        served=by_machine,
    )


def _features(floor: _Floor, rivals: Array, machine: Array, mean: Array) -> list[Array]:
    def share(part: Array, whole: Array) -> Array:
        return part.astype(jnp.float32) * (1 / jnp.maximum(whole, 1).astype(jnp.float32))

    def in_steps(time: Array) -> Array:
        return time.astype(jnp.float32) * (1 / mean)

    def squashed(time: Array) -> Array:
        return in_steps(time) / (jnp.abs(in_steps(time)) + 2)

    longest_job, largest_load = floor.work.max(), floor.load.max()
    earliest = jnp.where(rivals, floor.start, NEVER).min()
    queue = take(floor.queue, floor.onward)
    onward_free = jnp.maximum(take(floor.free, floor.onward), earliest) + queue
    return [
        in_steps(floor.start - earliest),  # how long the machine would stand idle
        in_steps(floor.duration),
        share(floor.work, longest_job),
        share(floor.steps, floor.steps.max()),
        share(take(floor.load, machine), largest_load),
        share(take(floor.load, floor.onward), largest_load),
        squashed(queue),
        share(longest_job, longest_job + largest_load),
        squashed(onward_free - floor.start - floor.duration),  # how long the job would wait next
        in_steps(floor.onward_duration),
        squashed(longest_job - floor.work),
    ]


def _score(weights: Array, features: list[Array]) -> Array:
    """Written out term by term: XLA fuses that into one pass over the jobs, which it would not a matmul."""

    def dot(row: Array) -> Array:
        return sum((row[i] * feature for i, feature in enumerate(features)), jnp.float32(0))

    score = dot(weights)
    for unit in weights[FEATURES:].reshape(HIDDEN, FEATURES + 2):
        score += unit[-1] * jnp.clip(dot(unit) + unit[-2], -1, 1)
    return score
