"""The paper's rival in Table 1: the generation model CCM, with inter-machine JOX and job-based shift change.

Both are due to Ono and Kobayashi (1998). docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxjsp.algorithms.base import Algorithm
from jaxjsp.algorithms.generation import Child, Cost, Individual, Mating, Program, State, Survivors
from jaxjsp.kernels import moves, noise
from jaxjsp.kernels.decoder import decode_seconds, evaluate
from jaxjsp.kernels.packed import PackedShop, Size, join, one_row, pick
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

    def _plan(self) -> tuple[Program, Any]:
        return Families(self.population, 0, self.children // 2), _Knobs(np.float32(self.mutation_rate))


class _Knobs(NamedTuple):
    mutation_rate: Any


@dataclass(frozen=True)
class Families(Program):
    """Places 2i and 2i + 1 are a pair. Each parent breeds half of the family, and names its best two."""

    litter: int  # JOX children per parent

    def partners(self) -> np.ndarray:
        return np.arange(self.population) ^ 1

    def breed(self, shop: PackedShop, mating: Mating) -> Child:
        children, evaluations = self.offspring(shop, mating, mating.seed)
        half = join(children, one_row(mating.p1))
        best, second = best_distinct(half.makespan, 2)
        return Child(pick(half, best), evaluations, runner_up=pick(half, second))

    def offspring(self, shop: PackedShop, mating: Mating, seed: Array) -> tuple[Individual, Array]:
        """p1's scored children, and the evaluations that they took. At the start, all are one schedule."""
        p1, p2 = mating.p1, mating.p2
        start_seed, litter_seed = noise.bits(seed, 2)
        origin = mating.origin(shop, start_seed)

        def child(seed: Array) -> Individual:
            subset_seed, mutation_seed, shift_seed = noise.bits(seed, 3)
            crossed = moves.jox(shop, p2.positions, p1.positions, subset_seed)
            job, places = moves.draw_shift(shop, shift_seed)
            mutating = noise.unit(mutation_seed) < mating.knobs.mutation_rate
            mutated = moves.shift(shop, crossed, job, jnp.where(mutating, places, 0))
            return Individual.of(evaluate(shop, jnp.where(mating.fresh, origin, mutated), p1.backward))

        return jax.vmap(child)(noise.bits(litter_seed, self.litter)), jnp.where(mating.fresh, 1, self.litter)

    def survive(self, state: State, children: Child, knobs: Any, spent: Array) -> Survivors:
        """Each family's best two with different makespans."""
        pool = join(children.individual, children.runner_up)
        pairs = np.arange(self.population).reshape(-1, 2)
        families = np.hstack([pairs, pairs + self.population])
        chosen = jax.vmap(lambda family: family[best_distinct(pool.makespan[family], 2)])(families)
        return Survivors(pick(pool, chosen.ravel()), jnp.zeros_like(state.restart), state.memory)

    def cost(self, size: Size, knobs: Any) -> Cost:
        return Cost(3 * self.litter * decode_seconds(size), 4 * size.num_operations * (20 * self.litter + 20))
