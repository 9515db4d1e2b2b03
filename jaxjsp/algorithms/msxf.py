"""A rival in the paper's Table 2: Yamada and Nakano's (1997) crossover MSXF with the mutation MSMF.

dMSXF is this walk without its temperature. docs/algorithms.md says which details are assumed.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.algorithms.base import Algorithm, Budget, paper_plan
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Program, Setting, Span, State, Survivors
from jaxjsp.kernels import noise
from jaxjsp.kernels.annealing import AWAY, NEUTRAL, TOWARDS, Heat, Walk, anneal
from jaxjsp.kernels.decoder import decode_seconds, evaluate
from jaxjsp.kernels.distance import disjunctive
from jaxjsp.kernels.packed import PackedShop, Size, iota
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

    def _plan(self, size: Size, budget: Budget) -> Plan:
        k_max = self.k_max or default_steps(size)
        heat = Heat(np.int32(k_max), *[np.float32(self.temperature)] * 2)
        program, parameters = (
            _Program(self.population, k_max, self.mu),
            _Parameters(heat, np.float32(self.threshold)),
        )
        return paper_plan(replace(self, k_max=k_max), size, program, parameters, step_cost(size, self.mu))


def default_steps(size: Size) -> int:
    """Fewer on large shops, where a generation would otherwise take minutes."""
    return min(1000, max(2, int(0.1 / decode_seconds(size))))


def step_cost(size: Size, mu: int) -> Cost:
    return Cost(4 * decode_seconds(size), 4 * size.num_operations * (6 * mu + 50))


class _Parameters(NamedTuple):
    heat: Heat
    threshold: Any


@dataclass(frozen=True)
class _Program(Program):
    mu: int

    def begin(self, shop: PackedShop, mating: Mating) -> tuple[Walk, Array]:
        """A walk from p1, and how it leans: towards p2 (MSXF), or away if they are close (MSMF)."""
        p1, p2, (start_seed, _) = mating.p1, mating.p2, noise.bits(mating.seed, 2)
        close = (
            disjunctive(shop, p1.positions, p2.positions) < mating.parameters.threshold * shop.num_operations
        )
        lean = jnp.where(mating.fresh, NEUTRAL, jnp.where(close, AWAY, TOWARDS))
        return Walk.at(evaluate(shop, mating.origin(shop, start_seed), p1.backward)), lean.astype(jnp.int32)

    def proceed(self, shop: PackedShop, mating: Mating, work: tuple[Walk, Array], span: Span) -> Any:
        (walk, lean), (_, seed) = work, noise.bits(mating.seed, 2)
        step = partial(anneal, shop, mating.p2.positions, lean, mating.parameters.heat, seed, self.mu)
        return lax.scan(span.limit(step), walk, iota(self.scan_length))[0], lean

    def child(self, work: tuple[Walk, Array]) -> Child:
        """The best point of the walk."""
        walk, _ = work
        return Child(Individual.of(walk.best), walk.evaluations)

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """A child replaces the worst member if it is better, unless a member has its makespan."""
        candidates = state.population, children.individual
        chosen = best_distinct(jnp.concatenate([one.makespan for one in candidates]), self.capacity)
        return Survivors(candidates, chosen, jnp.zeros_like(state.restart), state.memory)
