"""A learned dispatch rule: Giffler-Thompson, with each conflict going to the operation that scores best.

The score is a linear term and a few hidden units over features that do not depend on a shop's size or unit.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import noise
from jaxjsp.kernels.lanes import fused_scan, in_one_batch, native_on_cuda, one_by_one
from jaxjsp.kernels.packed import NEVER, PackedShop, iota, pick, put, take

FEATURES, HIDDEN = 11, 8
WEIGHTS = FEATURES + HIDDEN * (FEATURES + 2)
"""The linear term, then for each hidden unit its input weights, its bias and its output weight."""


class _Partial(NamedTuple):
    """A schedule that is partly built. Finished jobs stand at machine M."""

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
    return _dispatch_batch(shop, weights, seed, jnp.asarray(spread, jnp.float32))


@in_one_batch
def _dispatch_batch(shops: PackedShop, shop_of: Array, *rows: Array) -> tuple[Array, Array]:
    def reference(shops: PackedShop, shop_of: Array, *rows: Array) -> tuple[Array, Array]:
        def one(shop_of: Array, *row: Array) -> tuple[Array, Array]:
            return _build(pick(shops, shop_of), *row)

        return jax.vmap(one_by_one(shops, one))(shop_of, *rows)

    def native(platform: str, shops: PackedShop, shop_of: Array, *rows: Array) -> tuple[Array, Array]:
        from jaxjsp.kernels.scalar.dispatch import build

        return build(shops, shop_of, jnp.ones_like(shop_of), *rows, platform=platform)

    return native_on_cuda(shops.layout, reference, native, shops, shop_of, *rows)


def _build(shop: PackedShop, weights: Array, seed: Array, spread: Array) -> tuple[Array, Array]:
    none, jobs, machines = shop.num_operations, iota(shop.num_jobs), iota(shop.num_machines + 1)
    successor = shop.successor[0]
    mean = shop.duration.sum().astype(jnp.float32) / jnp.maximum(shop.load.sum(), 1) + 1e-9
    job_blur = noise.unit(noise.bits(seed, shop.num_jobs))

    def step(built: _Partial, _: None) -> tuple[_Partial, tuple[Array, Array]]:
        end = jnp.where(built.op == none, NEVER, built.start + built.duration)
        soonest = end.min()
        machine = jnp.where(end == soonest, built.machine, shop.num_machines).min()
        rivals = (built.machine == machine) & (built.start < soonest)
        blur = job_blur + noise.unit(noise.fold(seed, built.op))
        scores = jnp.where(
            rivals, _score(weights, _features(built, rivals, machine, mean)) + spread * blur, -jnp.inf
        )
        job = jnp.where(rivals & ~(scores < scores.max()), jobs, shop.num_jobs - 1).min()

        op, duration = take(built.op, job), take(built.duration, job)
        end = take(built.start, job) + duration
        new = take(successor, op)
        onward = take(successor, new)
        new_machine, new_duration = take(shop.machine, new), take(shop.duration, new)
        moved, used = jobs == job, machines == machine
        free = jnp.where(used & (op < none), end, built.free)
        start = jnp.where(
            (built.machine == machine) & (op < none), jnp.maximum(built.start, end), built.start
        )
        return _Partial(
            op=jnp.where(moved, new, built.op),
            machine=jnp.where(moved, new_machine, built.machine),
            onward=jnp.where(moved, take(shop.machine, onward), built.onward),
            start=jnp.where(moved, jnp.maximum(end, take(free, new_machine)), start),
            duration=jnp.where(moved, new_duration, built.duration),
            onward_duration=jnp.where(moved, take(shop.duration, onward), built.onward_duration),
            work=built.work - moved * duration,
            steps=built.steps - moved,
            free=free,
            load=built.load - used * duration,
            queue=built.queue - used * duration + (machines == new_machine) * new_duration,
            served=built.served + used,
        ), (op, take(built.served, machine))

    built, (ops, places) = fused_scan(shop, step, _opening(shop), none)
    return put(jnp.zeros(none, jnp.int32), ops, places), built.start.max()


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


def _opening(shop: PackedShop) -> _Partial:
    op = shop.first[0]
    onward = take(shop.successor[0], op)
    machine, duration = take(shop.machine, op), take(shop.duration, op)
    by_job, by_machine = jnp.zeros_like(shop.release), jnp.zeros_like(shop.load)
    return _Partial(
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


def _features(built: _Partial, rivals: Array, machine: Array, mean: Array) -> list[Array]:
    def share(part: Array, whole: Array) -> Array:
        return part.astype(jnp.float32) * (1 / jnp.maximum(whole, 1).astype(jnp.float32))

    def in_steps(time: Array) -> Array:
        return time.astype(jnp.float32) * (1 / mean)

    def squashed(time: Array) -> Array:
        return in_steps(time) / (jnp.abs(in_steps(time)) + 2)

    longest_job, largest_load = built.work.max(), built.load.max()
    earliest = jnp.where(rivals, built.start, NEVER).min()
    queue = take(built.queue, built.onward)
    onward_free = jnp.maximum(take(built.free, built.onward), earliest) + queue
    return [
        in_steps(built.start - earliest),  # how long the machine would stand idle
        in_steps(built.duration),
        share(built.work, longest_job),
        share(built.steps, built.steps.max()),
        share(take(built.load, machine), largest_load),
        share(take(built.load, built.onward), largest_load),
        squashed(queue),
        share(longest_job, longest_job + largest_load),
        squashed(onward_free - built.start - built.duration),  # how long the job would wait next
        in_steps(built.onward_duration),
        squashed(longest_job - built.work),
    ]


def _score(weights: Array, features: list[Array]) -> Array:
    """Written out term by term: XLA fuses that into one pass over the jobs, which it would not a matmul."""

    def dot(row: Array) -> Array:
        return sum((row[i] * feature for i, feature in enumerate(features)), jnp.float32(0))

    score = dot(weights)
    for unit in weights[FEATURES:].reshape(HIDDEN, FEATURES + 2):
        score += unit[-1] * jnp.clip(dot(unit) + unit[-2], -1, 1)
    return score
