"""The public protocol for a user's own algorithm, and the program that runs it."""

from abc import abstractmethod
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.algorithms.base import Algorithm, Budget, paper_plan
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Program, Setting, State, Survivors
from jaxjsp.kernels import noise
from jaxjsp.kernels.decoder import decode_seconds, makespan_of, repair
from jaxjsp.kernels.packed import INFEASIBLE, PackedShop, Size, choose, iota
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

_GUESSED_DECODES = 20  # per child. The engine narrows its tiles if they turn out to be slow


@dataclass(frozen=True, kw_only=True)
class CustomAlgorithm(Algorithm):
    """Subclass this as a frozen dataclass and write `breed`, to use your algorithm with `solve` and `sweep`.

    Your fields are its parameters. They are plain Python values inside the methods, which run under `jit`.
    The first population holds the `initial` schedules, and random active ones.
    """

    population: int = 64

    @abstractmethod
    def breed(
        self, shop: PackedShop, parent: Array, partner: Array, key: Array, spent: Array
    ) -> tuple[Array, ArrayLike]:
        """One child's positions, and the number of candidates that you scored to get it.

        `parent` and `partner` are the positions of two individuals, and `spent` is the share of the budget
        that is gone. The engine times the child itself, and takes the parent for one that holds a cycle.
        """

    def survive(self, parents: Array, children: Array, key: Array) -> Array:
        """[P] the next population, given [P] makespans each. Child i has the number P + i.

        By default a child takes its parent's place unless it is worse.
        """
        return iota(len(parents)) + len(parents) * (children <= parents)

    def _plan(self, size: Size, budget: Budget) -> Plan:
        population = settings.whole("population", self.population, 1)
        try:
            hash(self)
        except TypeError as error:
            raise InputError(f"the parameters of {type(self).__name__} must be hashable: {error}") from None
        cost = Cost(_GUESSED_DECODES * decode_seconds(size), 48 * _GUESSED_DECODES * size.num_operations)
        return paper_plan(self, size, _Program(population, 0, self), (), cost)


@dataclass(frozen=True)
class _Program(Program):
    algorithm: CustomAlgorithm

    def begin(self, shop: PackedShop, mating: Mating) -> Child:
        start_seed, breed_seed = noise.bits(mating.seed, 2)
        parent, partner = mating.p1.positions, mating.p2.positions
        positions, evaluations = self.algorithm.breed(shop, parent, partner, _key(breed_seed), mating.spent)
        self._refuse_unless(positions, parent.shape, "breed must give a child's positions")
        self._refuse_unless(evaluations, (), "breed must give a count of evaluations")

        random = repair(shop, mating.origin(shop, start_seed), jnp.bool_(False)).positions
        positions = jnp.where(mating.restart, random, jnp.where(mating.fresh, parent, positions)).astype(
            jnp.int32
        )
        child = Individual(positions, makespan_of(shop, positions), jnp.bool_(False))
        child = choose(child.makespan == INFEASIBLE, mating.p1, child)
        return Child(child, jnp.where(mating.fresh, 1, evaluations).astype(jnp.int32))

    def child(self, work: Child) -> Child:
        return work

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        parents, offspring = state.population, children.individual
        seed = noise.fold(noise.fold(noise.seed_of(state.key), state.generation + 1), self.capacity + 1)
        chosen = self.algorithm.survive(parents.makespan, offspring.makespan, _key(seed))
        self._refuse_unless(chosen, (self.capacity,), "survive must give the survivors' numbers")
        chosen = jnp.where(
            state.generation < 0, self.capacity + iota(self.capacity), chosen % (2 * self.capacity)
        )
        return Survivors((parents, offspring), chosen, jnp.zeros_like(state.restart), state.memory)

    def _refuse_unless(self, value: ArrayLike, shape: tuple[int, ...], rule: str) -> None:
        if jnp.shape(value) != shape or not jnp.issubdtype(jnp.result_type(value), jnp.integer):
            name = type(self.algorithm).__name__
            raise InputError(f"{name}.{rule} as integers of shape {list(shape)}, not {jax.typeof(value)}")


def _key(seed: Array) -> Array:
    return jax.random.wrap_key_data(noise.bits(seed, 2), impl="threefry2x32")
