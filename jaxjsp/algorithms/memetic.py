"""The default solver: the dMSXF walk makes a child, tabu search improves it, and survivors keep apart.

The distance that survivors must keep shrinks as the budget is spent, an idea of Constantino and Segura
(2022): the population explores first and converges just as the run ends.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.algorithms.base import Algorithm, Budget
from jaxjsp.algorithms.generation import Child, Cost, Individual, Mating, Program, State, Survivors
from jaxjsp.algorithms.memetic_defaults import default_evaluations, default_parameters
from jaxjsp.algorithms.rule import DispatchRule
from jaxjsp.kernels import moves, noise, tabu
from jaxjsp.kernels.dispatch import by_urgency, dispatch
from jaxjsp.kernels.distance import i2, i2_per_job
from jaxjsp.kernels.lanes import one_by_one
from jaxjsp.kernels.packed import PackedShop, Size, choose, iota, join, pick
from jaxjsp.kernels.selection import kept_apart
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

_BLUR = 4.0  # of the dispatch rule's scores, in the population's last place
_STRIDE = 0.25  # the share of the parents' distance that a walk covers
_NEAR = 0.8  # parents are too close within this share of the radius


@dataclass(frozen=True, kw_only=True)
class Memetic(Algorithm):
    """A GA with tabu search. What is left at None follows from the shop's size and the budget."""

    population: int | None = None
    iterations: int | None = None
    """Tabu iterations per child."""
    k_max: int | None = None
    """The most steps of a walk. With 0 there is no walk, and each individual is only searched further."""
    radius: float | None = None
    """The distance between survivors at the start, as a share of the first generation's mean distance."""
    threshold: float = 0.05
    """Parents count as too close below an I2 distance of this share of the operations, or near the radius."""
    selection: str = "rank"
    """The job to transplant, as in `DMSXF`."""
    tenure: int | None = None
    """The fewest iterations for which undoing a move is tabu."""
    window: int | None = None
    """The number of operations that the tabu search works on at a time."""
    rule: DispatchRule | None = None
    """Builds the first schedules. Default: the shipped rule."""

    _native = True

    def __post_init__(self) -> None:
        self._check("population", settings.whole, 1)
        self._check("iterations", settings.whole, 0, 10**9)
        self._check("k_max", settings.whole, 0, 10_000)
        self._check("radius", settings.real, 0, 100)
        self._check("threshold", settings.real, 0, 100)
        self._check("selection", settings.one_of, moves.SELECTION_RULES)
        self._check("tenure", settings.whole, 1, 10_000)
        self._check("window", settings.whole, 1, 10**8)
        if not isinstance(self.rule, DispatchRule | None):
            raise InputError(f"rule must come from jaxjsp.fit or DispatchRule.read, not {self.rule!r}")

    def _complete(self, size: Size, budget: Budget) -> Self:
        defaults = default_parameters(size, budget, self.population)
        return replace(self, **{name: x for name, x in defaults.items() if getattr(self, name) is None})

    def _plan(self) -> tuple[Program, "_Knobs"]:
        assert self.population and self.k_max is not None and self.rule
        knobs = _Knobs(
            k_max=np.int32(self.k_max),
            selection=np.int32(moves.SELECTION_RULES.index(self.selection)),
            radius=np.float32(self.radius),
            threshold=np.float32(self.threshold),
            effort=tabu.Effort(*np.array([self.iterations, self.tenure, self.window], np.int32)),
            weights=np.array(self.rule.weights, np.float32),
        )
        return _Program(self.population, self.k_max), knobs

    def _default_stop(self, size: Size) -> dict[str, Any]:
        return {"evaluations": default_evaluations(size)}


class _Knobs(NamedTuple):
    k_max: Any
    selection: Any
    radius: Any
    threshold: Any
    effort: tabu.Effort
    weights: Any


@dataclass(frozen=True)
class _Program(Program):
    def breed(self, shop: PackedShop, mating: Mating) -> Child:
        first_seed, walk_seed, tabu_seed = noise.bits(mating.seed, 3)
        first = one_by_one(shop, self._first_schedule)(shop, mating, first_seed)
        start = jnp.where(mating.restart, first, self._walk(shop, mating, walk_seed))
        positions, makespan, iterations = tabu.tabu_search(shop, start, tabu_seed, mating.knobs.effort)
        return Child(Individual(positions, makespan, jnp.bool_(False)), iterations + 1)

    def _first_schedule(self, shop: PackedShop, mating: Mating, seed: Array) -> Array:
        """By the dispatch rule, pure in place 0 and ever more blurred after it. Place 1 goes by urgency."""
        blur = _BLUR * mating.place.astype(jnp.float32) / self.population
        return lax.switch(
            jnp.where(mating.restart, jnp.where(mating.place == 1, 2, 1), 0),
            [
                lambda: mating.p1.positions,  # none is needed
                lambda: dispatch(shop, mating.knobs.weights, seed, blur)[0],
                lambda: by_urgency(shop),
            ],
        )

    def _walk(self, shop: PackedShop, mating: Mating, seed: Array) -> Array:
        """From p1 towards p2 by transplants. If p2 is too close, away from p1 by shifts."""
        p1, p2, knobs = mating.p1.positions, mating.p2.positions, mating.knobs
        distance = i2(p1, p2).astype(jnp.float32)
        radius = _radius(knobs, mating.memory, mating.spent)
        near = jnp.maximum(knobs.threshold * shop.num_operations, _NEAR * radius)
        crossing = distance > near

        def step(x: Array, k: Array) -> tuple[Array, None]:
            job_seed, shift_seed = noise.bits(noise.fold(seed, k), 2)
            far_job = moves.draw_job(i2_per_job(shop, x, p2), knobs.selection, job_seed)
            any_job, places = moves.draw_shift(shop, shift_seed)
            job, donor = choose(crossing, (far_job, p2), (any_job, moves.shifted(shop, p1, places)))
            going = jnp.where(crossing, i2(x, p2) > (1 - _STRIDE) * distance, i2(x, p1) <= near)
            going &= (k < knobs.k_max) & ~mating.fresh
            return jnp.where(going, moves.transplant(shop, x, donor, job), x), None

        return lax.scan(step, p1, iota(self.scan_length))[0]

    def survive(self, state: State, children: Child, knobs: _Knobs, spent: Array) -> Survivors:
        """The first generation survives whole, and its mean distance sets the scale of the radius."""
        first, young = state.generation < 0, children.individual
        spacing = i2(young.positions, jnp.roll(young.positions, 1, axis=0)).astype(jnp.float32).mean()
        memory = jnp.where(first, spacing, state.memory)
        pool = join(young, choose(first, young, state.population))
        radius = _radius(knobs, memory, spent).astype(jnp.int32) + 1
        chosen = jnp.where(first, iota(self.population), kept_apart(pool.positions, pool.makespan, radius))
        return Survivors(pick(pool, chosen), jnp.zeros_like(state.restart), memory)

    def cost(self, size: Size, knobs: _Knobs) -> Cost:
        row, table = tabu.scratch_size(size)
        seconds = int(knobs.effort.iterations) * tabu.iteration_seconds(min(int(knobs.effort.window), row))
        return Cost(seconds + 1e-4, 4 * (32 * row + table))


def _radius(knobs: _Knobs, spacing: Array, spent: Array) -> Array:
    return knobs.radius * spacing * (1 - spent)
