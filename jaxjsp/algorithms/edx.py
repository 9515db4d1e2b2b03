"""A rival in the paper's Table 2: Sakuma and Kobayashi's (2000) extrapolation-directed crossover, with JOX.

JOX searches between two parents, and EDX beyond them. docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxjsp.algorithms.base import Algorithm, Budget, paper_plan
from jaxjsp.algorithms.ccm import Families, best_two, jox_cost
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.msxf import default_steps, step_cost
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Span
from jaxjsp.kernels import noise
from jaxjsp.kernels.annealing import AWAY, NEUTRAL, Heat, Walk, anneal
from jaxjsp.kernels.decoder import evaluate
from jaxjsp.kernels.packed import PackedShop, Size, iota, join, one_row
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

    def _plan(self, size: Size, budget: Budget) -> Plan:
        k_max = self.k_max or default_steps(size)
        program = _Program(self.population, k_max, self.children // 2, self.mu)
        heat = Heat(np.int32(k_max), np.float32(self.temperature), np.float32(0))
        parameters = _Parameters(np.float32(self.mutation_rate), heat)
        between, beyond = jox_cost(size, program.jox_children), step_cost(size, self.mu)
        cost = Cost(between.step_seconds + beyond.step_seconds, between.bytes + beyond.bytes)
        return paper_plan(replace(self, k_max=k_max), size, program, parameters, cost)


class _Parameters(NamedTuple):
    mutation_rate: Any
    heat: Heat


class _Work(NamedTuple):
    between: Child  # the best two by JOX
    beyond: Walk
    parent: Individual


@dataclass(frozen=True)
class _Program(Families):
    mu: int

    def begin(self, shop: PackedShop, mating: Mating) -> _Work:
        jox_seed, start_seed, _ = noise.bits(mating.seed, 3)
        start = evaluate(shop, mating.origin(shop, start_seed), mating.p1.backward)
        return _Work(best_two(*self.offspring(shop, mating, jox_seed)), Walk.at(start), mating.p1)

    def proceed(self, shop: PackedShop, mating: Mating, work: _Work, span: Span) -> _Work:
        lean, seed = jnp.where(mating.fresh, NEUTRAL, AWAY), noise.bits(mating.seed, 3)[2]
        step = partial(anneal, shop, mating.p2.positions, lean, mating.parameters.heat, seed, self.mu)
        return work._replace(beyond=lax.scan(span.limit(step), work.beyond, iota(self.scan_length))[0])

    def child(self, work: _Work) -> Child:
        between, beyond, parent = work
        half = between.individual, between.runner_up, Individual.of(beyond.best), parent
        return best_two(join(*map(one_row, half)), between.evaluations + beyond.evaluations)
