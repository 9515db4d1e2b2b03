"""A rival in the paper's Table 2: Sakuma and Kobayashi's (2000) extrapolation-directed crossover, with JOX.

JOX searches between two parents, and EDX beyond them. docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxjsp.algorithms.base import Algorithm, Budget
from jaxjsp.algorithms.ccm import Families
from jaxjsp.algorithms.generation import Cost, Individual, Mating, Program
from jaxjsp.algorithms.msxf import default_steps, walk_cost
from jaxjsp.kernels import noise
from jaxjsp.kernels.annealing import AWAY, NEUTRAL, Heat, anneal
from jaxjsp.kernels.decoder import evaluate
from jaxjsp.kernels.packed import PackedShop, Size, join, one_row
from jaxjsp.support import settings


@dataclass(frozen=True, kw_only=True)
class EDX(Algorithm):
    """`CCM`, with one more child for each parent: the best point of an annealing walk away from the other."""

    population: int = 50
    children: int = 100
    """JOX children per pair of parents."""
    mutation_rate: float = 0.0
    """The share of those in which one job is shifted."""
    k_max: int | None = None
    """Steps of a walk. Default: 1,000, and fewer on large shops."""
    mu: int = 3
    """Neighbours drawn per step. The farthest from the other parent is scored."""
    temperature: float = 10.0
    """At the start of a walk, in the shop's time unit. It falls evenly to 0."""

    def __post_init__(self) -> None:
        self._check("population", settings.even, 2)
        self._check("children", settings.even, 2, 10_000)
        self._check("mutation_rate", settings.real, 0, 1)
        self._check("k_max", settings.whole, 1, 100_000)
        self._check("mu", settings.whole, 1, 10_000)
        self._check("temperature", settings.real, 0, 1e12)

    def _complete(self, size: Size, budget: Budget) -> Self:
        return replace(self, k_max=self.k_max or default_steps(size))

    def _plan(self) -> tuple[Program, "_Knobs"]:
        assert self.k_max
        heat = Heat(np.int32(self.k_max), np.float32(self.temperature), np.float32(0))
        program = _Program(self.population, self.k_max, self.children // 2, self.mu)
        return program, _Knobs(np.float32(self.mutation_rate), heat)


class _Knobs(NamedTuple):
    mutation_rate: Any
    heat: Heat


@dataclass(frozen=True)
class _Program(Families):
    mu: int

    def offspring(self, shop: PackedShop, mating: Mating, seed: Array) -> tuple[Individual, Array]:
        jox_seed, start_seed, walk_seed = noise.bits(seed, 3)
        between, evaluations = super().offspring(shop, mating, jox_seed)
        start = evaluate(shop, mating.origin(shop, start_seed), mating.p1.backward)
        lean, heat = jnp.where(mating.fresh, NEUTRAL, AWAY), mating.knobs.heat
        walk = anneal(shop, start, mating.p2.positions, lean, heat, walk_seed, self.scan_length, self.mu)
        return join(between, one_row(Individual.of(walk.best))), evaluations + walk.evaluations + 1

    def cost(self, size: Size, knobs: _Knobs) -> Cost:
        between, beyond = super().cost(size, knobs), walk_cost(size, self.steps, self.mu)
        return Cost(between.seconds + beyond.seconds, between.bytes + beyond.bytes)
