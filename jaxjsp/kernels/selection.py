"""Choosing among individuals: the best, and survivors that keep a population spread out."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.kernels.distance import digests
from jaxjsp.kernels.packed import INFEASIBLE, choose_rows, iota, join, pick, take
from jaxjsp.kernels.shards import gather_rows

GROUP = 32
"""The most survivors that are compared with each other, so that the cost is linear in the population."""


def first_best(scores: Array, among: Array | bool = True) -> Array:
    """The first of the lowest of [N, K] scores, which compare word by word. [N] flags may rule some out."""
    for word in scores.T:
        among = among & (word == jnp.where(among, word, INFEASIBLE).min())
    return jnp.argmax(among).astype(jnp.int32)


def is_better(score: Array, other: Array) -> Array:
    return first_best(jnp.stack([other, score])) == 1


def best_distinct(makespan: Array, count: int) -> Array:
    """[count] the best candidates with different makespans, the first of each. Repeats fill what is left."""
    order = jnp.argsort(makespan).astype(jnp.int32)
    ranked = take(makespan, order)
    repeat = jnp.append(False, ranked[1:] == ranked[:-1]) | (ranked == INFEASIBLE)
    return take(order, jnp.argsort(repeat)[:count])


def best_different(archive: Any, individuals: Any) -> Any:
    """The best of both with different schedules, as many as `archive` holds. Repeats fill what is left."""
    count = len(archive.score)
    scores = jnp.concatenate([archive.score, individuals.score])
    marks = jnp.concatenate([digests(archive.decisions), digests(individuals.decisions)], axis=1)
    order = jnp.lexsort((*marks, *scores.T[::-1])).astype(jnp.int32)
    repeat = jnp.append(False, (marks[:, order[1:]] == marks[:, order[:-1]]).all(axis=0))
    chosen = take(order, jnp.argsort(repeat)[:count])
    newcomers = gather_rows(individuals, jnp.maximum(chosen - count, 0))
    return choose_rows(chosen < count, pick(archive, jnp.minimum(chosen, count - 1)), newcomers)


def kept_apart(
    children: Any, parents: Any, population: Array, radius: Array, distance: Callable[[Any, Any], Array]
) -> Array:
    """[P] survivors among [P] children and [P] parents, of which the first `population` take part.

    Neighbouring places form a group, so a device needs no rows but its own. In each group the best goes
    first, then always the best that is at least `radius` from all chosen so far. When there is none, it is
    the one farthest from them.
    """
    capacity = len(children.score)
    size = min(capacity, GROUP)

    def grouped(x: Array) -> Array:
        return jnp.pad(x, [(0, -capacity % size)] + [(0, 0)] * (x.ndim - 1)).reshape(-1, size, *x.shape[1:])

    def select(children: Any, parents: Any, places: Array) -> Array:
        members, numbers = join((children, places), (parents, places + capacity))

        def choose_next(k: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
            clearance, chosen = so_far
            clear = clearance >= radius
            one = jnp.where(clear.any(), first_best(members.score, clear), jnp.argmax(clearance))
            clearance = jnp.minimum(clearance, distance(members, pick(members, one[None])))
            return jnp.where(iota(2 * size) == one, -1, clearance), chosen.at[k].set(take(numbers, one))

        clearance = jnp.where(jnp.tile(places < population, 2), jnp.int32(INFEASIBLE), -1)
        return lax.fori_loop(0, jnp.minimum(population, size), choose_next, (clearance, places))[1]

    places = iota(capacity + -capacity % size).reshape(-1, size)
    chosen = jax.vmap(select)(
        jax.tree.map(grouped, children), jax.tree.map(grouped, parents), places
    ).ravel()[:capacity]
    return jnp.where(iota(capacity) < population, chosen, iota(capacity))
