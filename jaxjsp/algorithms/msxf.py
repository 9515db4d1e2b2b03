"""A rival in the paper's Table 2: Yamada and Nakano's (1997) crossover MSXF with the mutation MSMF.

dMSXF is this walk without its temperature. docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxjsp.algorithms.base import Algorithm, Budget
from jaxjsp.algorithms.generation import Child, Cost, Individual, Mating, Program, State, Survivors
from jaxjsp.kernels import noise
from jaxjsp.kernels.annealing import AWAY, NEUTRAL, TOWARDS, Heat, anneal
from jaxjsp.kernels.decoder import decode_seconds, evaluate
from jaxjsp.kernels.distance import disjunctive
from jaxjsp.kernels.packed import PackedShop, Size, join, pick
from jaxjsp.kernels.selection import best_distinct
from jaxjsp.support import settings


@dataclass(frozen=True, kw_only=True)
class MSXF(Algorithm):
    """A Metropolis walk from one parent that leans towards the other."""

    population: int = 20
    k_max: int | None = None
    """Steps of a walk. Default: 1,000, and fewer on large shops."""
    mu: int = 3
    """Neighbours drawn per step. The one that suits the walk's direction best is scored."""
    temperature: float = 10.0
    """In the shop's time unit."""
    threshold: float = 0.1
    """MSMF takes over where the parents' disjunctive-graph distance is below this share of the operations."""

    def __post_init__(self) -> None:
        self._check("population", settings.whole, 2)
        self._check("k_max", settings.whole, 1, 100_000)
        self._check("mu", settings.whole, 1, 10_000)
        self._check("temperature", settings.real, 0, 1e12)
        self._check("threshold", settings.real, 0)

    def _complete(self, size: Size, budget: Budget) -> Self:
        return replace(self, k_max=self.k_max or default_steps(size))

    def _plan(self) -> tuple[Program, "_Knobs"]:
        assert self.k_max
        heat = Heat(np.int32(self.k_max), *[np.float32(self.temperature)] * 2)
        return _Program(self.population, self.k_max, self.mu), _Knobs(heat, np.float32(self.threshold))


def default_steps(size: Size) -> int:
    """A walk cannot be interrupted, so it should be short."""
    return min(1000, max(2, int(0.1 / decode_seconds(size))))


def walk_cost(size: Size, steps: int, mu: int) -> Cost:
    return Cost(4 * steps * decode_seconds(size), 4 * size.num_operations * (6 * mu + 50))


class _Knobs(NamedTuple):
    heat: Heat
    threshold: Any


@dataclass(frozen=True)
class _Program(Program):
    mu: int

    def breed(self, shop: PackedShop, mating: Mating) -> Child:
        """The best point of a walk from p1: towards p2 (MSXF), or away if they are close (MSMF)."""
        p1, p2, knobs = mating.p1, mating.p2, mating.knobs
        start_seed, walk_seed = noise.bits(mating.seed, 2)
        close = disjunctive(shop, p1.positions, p2.positions) < knobs.threshold * shop.num_operations
        lean = jnp.where(mating.fresh, NEUTRAL, jnp.where(close, AWAY, TOWARDS))
        start = evaluate(shop, mating.origin(shop, start_seed), p1.backward)
        walk = anneal(shop, start, p2.positions, lean, knobs.heat, walk_seed, self.scan_length, self.mu)
        return Child(Individual.of(walk.best), walk.evaluations + 1)

    def survive(self, state: State, children: Child, knobs: _Knobs, spent: Array) -> Survivors:
        """A child replaces the worst member if it is better, unless a member has its makespan."""
        pool = join(state.population, children.individual)
        chosen = best_distinct(pool.makespan, self.population)
        return Survivors(pick(pool, chosen), jnp.zeros_like(state.restart), state.memory)

    def cost(self, size: Size, knobs: _Knobs) -> Cost:
        return walk_cost(size, self.steps, self.mu)
