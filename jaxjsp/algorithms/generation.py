"""One generation of any program, as pure functions: mate, breed, and conclude with the survivors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxjsp.algorithms.encoding import Member
from jaxjsp.algorithms.program import Child, Mating, Program, Setting, Span, State, Survivors
from jaxjsp.kernels import noise
from jaxjsp.kernels.packed import choose, choose_rows, iota, pick, take
from jaxjsp.kernels.selection import first_best, is_better
from jaxjsp.kernels.shards import gather_rows


def blank_state(nobody: Member, population: int, key: Any) -> State:
    """The state before generation 0, in NumPy arrays that take no memory."""

    def for_each(value: Any) -> Any:
        return np.broadcast_to(value, (population, *np.shape(value)))

    rest: Any = np.int32(-1), for_each(np.int32(0)), for_each(True), np.float32(0), key
    return State(jax.tree.map(for_each, nobody), nobody, *rest)


def mate(
    program: Program,
    state: State,
    setting: Setting,
    spent: Array,
    places: Array,
    read: Callable[[Array], Member],
) -> Mating:
    """[T] the individuals at `places`, each with its partner.

    The state's population and restart flags are those of these places only, and `read` gives any others.
    """
    shared = state.generation + 1, spent, state.memory, state.key, setting.parameters, setting.population
    shared = jax.tree.map(lambda x: jnp.broadcast_to(x, (len(places), *jnp.shape(x))), shared)
    partners = read(program.partner(jnp.minimum(places, setting.population - 1), setting.population))
    return Mating(state.population, partners, state.restart, places, places < setting.population, *shared)


def breed(program: Program, shop: Any, mating: Mating) -> Child:
    """One child, with all its steps at once."""
    return program.child(program.proceed(shop, mating, program.begin(shop, mating), Span()))


def conclude(program: Program, state: State, children: Child, setting: Setting, spent: Array) -> State:
    """The next state: choose the survivors, note the best, and shuffle for the next pairing."""
    generation = state.generation + 1
    survivors = program.survive(state, children, setting, spent)
    leader = pick(gather_rows(children.individual, first_best(children.individual.score)[None]), 0)
    best = choose(is_better(leader.score, state.best.score), leader, state.best)

    seed = noise.fold(noise.fold(noise.seed_of(state.key), generation), setting.population)
    in_use = iota(program.capacity) < setting.population
    order = jnp.argsort(jnp.where(in_use, noise.bits(seed, program.capacity), np.uint32(2**32 - 1)))
    population, restart = _gather(survivors, order), take(survivors.restart, order)
    return State(population, best, generation, children.evaluations, restart, survivors.memory, state.key)


def _gather(survivors: Survivors, order: Array) -> Member:
    source, place = jnp.divmod(take(survivors.chosen, order).astype(jnp.int32), len(order))
    population, *others = (gather_rows(candidates, place) for candidates in survivors.candidates)
    for number, rows in enumerate(others, 1):
        population = choose_rows(source == number, rows, population)
    return population


@partial(jax.jit, static_argnums=0)
def advance(program: Program, shop: Any, state: State, setting: Setting, spent: Array) -> State:
    """One whole generation."""
    matings = mate(program, state, setting, spent, iota(program.capacity), partial(pick, state.population))
    children = jax.vmap(partial(breed, program, shop))(matings)
    return conclude(program, state, children, setting, spent)
