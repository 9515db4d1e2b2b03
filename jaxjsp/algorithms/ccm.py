"""The paper's rival in Table 1: the generation model CCM, with inter-machine JOX and job-based shift change.

Both are due to Ono and Kobayashi (1998). docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxjsp.algorithms.base import Algorithm, Budget, paper_plan
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Program, Setting, State, Survivors
from jaxjsp.kernels import moves, noise
from jaxjsp.kernels.decoder import decode_seconds, evaluate
from jaxjsp.kernels.packed import PackedShop, Size, iota, join, one_row, pick
from jaxjsp.kernels.selection import best_distinct
from jaxjsp.support import settings


@dataclass(frozen=True, kw_only=True)
class CCM(Algorithm):
    """Two parents make many children by JOX, and the family's best two replace them."""

    population: int = 100
    children: int = 20
    """Per pair of parents."""
    mutation_rate: float = 0.1
    """The share of children in which one job is shifted."""

    def __post_init__(self) -> None:
        self._check("population", settings.even, 2)
        self._check("children", settings.even, 2, 10_000)
        self._check("mutation_rate", settings.real, 0, 1)

    def _plan(self, size: Size, budget: Budget) -> Plan:
        program = Families(self.population, 0, self.children // 2)
        parameters = _Parameters(np.float32(self.mutation_rate))
        return paper_plan(self, size, program, parameters, jox_cost(size, program.jox_children))


def jox_cost(size: Size, jox_children: int) -> Cost:
    return Cost(3 * jox_children * decode_seconds(size), 4 * size.num_operations * (20 * jox_children + 20))


class _Parameters(NamedTuple):
    mutation_rate: Any


@dataclass(frozen=True)
class Families(Program):
    """Places 2i and 2i + 1 are a pair. Each parent breeds half of the family, and names its best two."""

    jox_children: int  # per parent

    def partner(self, place: Array, population: Array) -> Array:
        return place ^ 1

    def begin(self, shop: PackedShop, mating: Mating) -> Any:
        children, evaluations = self.offspring(shop, mating, mating.seed)
        return best_two(join(children, one_row(mating.p1)), evaluations)

    def child(self, work: Any) -> Child:
        return work

    def offspring(self, shop: PackedShop, mating: Mating, seed: Array) -> tuple[Individual, Array]:
        """p1's scored children, and the evaluations that they took. At the start, all are one schedule."""
        p1, p2 = mating.p1, mating.p2
        start_seed, children_seed = noise.bits(seed, 2)
        origin = mating.origin(shop, start_seed)

        def child(seed: Array) -> Individual:
            subset_seed, mutation_seed, shift_seed = noise.bits(seed, 3)
            crossed = moves.jox(shop, p2.positions, p1.positions, subset_seed)
            job, places = moves.draw_shift(shop, shift_seed)
            mutating = noise.unit(mutation_seed) < mating.parameters.mutation_rate
            mutated = moves.shift(shop, crossed, job, jnp.where(mutating, places, 0))
            return Individual.of(evaluate(shop, jnp.where(mating.fresh, origin, mutated), p1.backward))

        return jax.vmap(child)(noise.bits(children_seed, self.jox_children)), jnp.where(
            mating.fresh, 1, self.jox_children
        )

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """Each family's best two with different makespans."""
        candidates = children.individual, children.runner_up
        makespans = jnp.concatenate([individuals.makespan for individuals in candidates])
        pairs = iota(self.capacity).reshape(-1, 2)
        families = jnp.hstack([pairs, pairs + self.capacity])
        chosen = jax.vmap(lambda family: family[best_distinct(makespans[family], 2)])(families)
        return Survivors(candidates, chosen.ravel(), jnp.zeros_like(state.restart), state.memory)


def best_two(individuals: Individual, evaluations: Array) -> Child:
    best, second = best_distinct(individuals.makespan, 2)
    return Child(pick(individuals, best), evaluations, runner_up=pick(individuals, second))
