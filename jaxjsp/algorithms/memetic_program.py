"""What `Memetic` does alike on classic and real shops: when parents are too close, and who survives.

The distance that survivors must keep shrinks as the budget is spent, an idea of Constantino and Segura
(2022): the population explores first and converges just as the run ends.
"""

from abc import abstractmethod
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxjsp.algorithms.encoding import Member
from jaxjsp.algorithms.program import Child, Mating, Parameters, Program, Setting, State, Survivors
from jaxjsp.kernels.packed import choose, iota, pick
from jaxjsp.kernels.selection import GROUP, kept_apart
from jaxjsp.kernels.shards import gather_rows

STRIDE = 0.25
"""The share of the parents' distance that a walk covers."""

_NEAR = 0.8  # parents are too close within this share of the radius


@dataclass(frozen=True)
class MemeticProgram(Program):
    """Its parameters include `radius` and `threshold`. It remembers the first generation's spread."""

    @abstractmethod
    def distance(self, a: Member, b: Member) -> Array:
        """[...] int32, between individuals whose leading axes broadcast."""

    def too_close(self, mating: Mating, operations: Array) -> Array:
        """The distance up to which a walk leads away from p1, and not towards p2."""
        radius = _radius(mating.parameters, mating.memory, mating.spent)
        return jnp.maximum(mating.parameters.threshold * operations, _NEAR * radius)

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """The first generation survives whole, and its mean distance sets the scale of the radius."""
        first, young = state.generation < 0, children.individual
        spread = choose(first, self._spread(young, setting.population), state.memory)
        radius = _radius(setting.parameters, spread, spent).astype(jnp.int32) + 1
        chosen = kept_apart(young, state.population, setting.population, radius, self.distance)
        chosen = jnp.where(first, iota(self.capacity), chosen)
        return Survivors((young, state.population), chosen, jnp.zeros_like(state.restart), spread)

    def _spread(self, individuals: Member, population: Array) -> Array:
        """The mean distance between neighbours in an even sample. Integers add up alike on any device."""
        rows, count = iota(min(self.capacity, GROUP)), jnp.minimum(population, GROUP)
        sample = gather_rows(individuals, rows % count * population // count)
        distances = jnp.where(rows < count, self.distance(sample, pick(sample, (rows + 1) % count)), 0)
        return ((distances // count).sum() + (distances % count).sum() / count).astype(jnp.float32)


def _radius(parameters: Parameters, spread: Array, spent: Array) -> Array:
    return parameters.radius * spread * (1 - spent)
