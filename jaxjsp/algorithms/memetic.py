"""The default solver: the dMSXF walk makes a child, tabu search improves it, and survivors keep apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.algorithms import memetic_defaults as defaults
from jaxjsp.algorithms.base import Algorithm, Budget
from jaxjsp.algorithms.encoding import Individual, PaddedPositions
from jaxjsp.algorithms.memetic_program import STRIDE, MemeticProgram
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Setting, Span
from jaxjsp.algorithms.rule import DispatchRule
from jaxjsp.kernels import moves, noise, tabu
from jaxjsp.kernels.dispatch import by_urgency
from jaxjsp.kernels.distance import i2, i2_per_job
from jaxjsp.kernels.lanes import in_one_batch, one_by_one
from jaxjsp.kernels.packed import PackedShop, Size, choose, iota, size_class
from jaxjsp.kernels.scalar import dispatch
from jaxjsp.shop.problem import Problem
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

_BLUR = 4.0  # of the dispatch rule's scores, in the population's last place
_MOST_ITERATIONS = 10**9


@dataclass(frozen=True, kw_only=True)
class Memetic(Algorithm):
    """A GA with tabu search. What is left at None follows from the shop's size and the budget."""

    population: int | None = None
    iterations: int | None = None
    """Iterations of the local search per child: tabu search or, on some real shops, annealing."""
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
    """The number of operations that the local search works on at a time."""
    rule: DispatchRule | None = None
    """Builds the first schedules of a classic shop. Default: the shipped rule."""

    def __post_init__(self) -> None:
        self._check("population", settings.whole, 1)
        self._check("iterations", settings.whole, 0, _MOST_ITERATIONS)
        self._check("k_max", settings.whole, 0, 10_000)
        self._check("radius", settings.real, 0, 100)
        self._check("threshold", settings.real, 0, 100)
        self._check("selection", settings.one_of, moves.SELECTION_RULES)
        self._check("tenure", settings.whole, 1, 10_000)
        self._check("window", settings.whole, 1, 10**8)
        if not isinstance(self.rule, DispatchRule | None):
            raise InputError(f"rule must come from jaxjsp.fit or DispatchRule.read, not {self.rule!r}")

    def _plan(self, size: Size, budget: Budget) -> Plan:
        full = self._filled(defaults.parameters(size, budget, self.population))
        assert full.population and full.k_max is not None and full.iterations is not None
        assert full.window and full.rule
        parameters = _Parameters(
            k_max=np.int32(full.k_max),
            selection=np.int32(moves.SELECTION_RULES.index(full.selection)),
            radius=np.float32(full.radius),
            threshold=np.float32(full.threshold),
            effort=tabu.Effort(*np.array([full.iterations, full.tenure, full.window], np.int32)),
            weights=np.array(full.rule.weights, np.float32),
        )
        padded = size_class(size)
        seconds = defaults.iteration_seconds(min(full.window, size.num_operations))
        return Plan(
            algorithm=full,
            program=_Program(
                defaults.capacity(padded, full.population), defaults.walk_length(padded, full.k_max)
            ),
            setting=Setting(parameters, np.int32(full.population)),
            steps=full.iterations,
            cost=Cost(seconds, 4 * (tabu.scratch_words(padded) + 12 * padded.num_operations)),
            encoding=PaddedPositions,
            default_stop={"evaluations": defaults.evaluations(size)},
            trial=self._trial,
        )

    def _plan_real(self, problem: Problem, budget: Budget) -> Plan:
        from jaxjsp.algorithms import (
            memetic_real,  # importing its kernels would slow the start on classic shops
        )
        from jaxjsp.algorithms.memetic_real_defaults import Profile

        if self.rule is not None:
            raise InputError(
                f"a dispatch rule is for classic shops, and cannot honour {', '.join(problem.features)}; "
                "leave the rule out, and Memetic finds one for this shop"
            )
        profile = Profile.of(problem)
        full = self._filled(profile.parameters(budget, self.population))
        return memetic_real.plan(full, profile, problem, self._trial)

    def _filled(self, values: dict[str, Any]) -> Self:
        """The same algorithm with these values for the parameters that were left at None."""
        return replace(self, **{name: value for name, value in values.items() if getattr(self, name) is None})

    def _trial(self, children: int) -> Self:
        return replace(self, population=children, iterations=_MOST_ITERATIONS)


class _Parameters(NamedTuple):
    k_max: Any
    selection: Any
    radius: Any
    threshold: Any
    effort: tabu.Effort
    weights: Any


@dataclass(frozen=True)
class _Program(MemeticProgram):
    """A child's steps are the iterations of its tabu search."""

    def begin(self, shop: PackedShop, mating: Mating) -> tabu.Search:
        """First schedules follow the dispatch rule, pure in place 0 and ever more blurred after it.

        Only place 1 goes by urgency instead. All later children start with a walk.
        """
        first_seed, walk_seed, tabu_seed = noise.bits(mating.seed, 3)
        by_rule = mating.active & mating.restart & (mating.place != 1)
        blur = _BLUR * mating.place.astype(jnp.float32) / mating.population.astype(jnp.float32)
        built, _ = in_one_batch(dispatch.build)(shop, by_rule, mating.parameters.weights, first_seed, blur)
        start = jnp.where(by_rule, built, one_by_one(shop, self._walk_or_urgency)(shop, mating, walk_seed))
        return tabu.start(shop, start, tabu_seed, mating.parameters.effort, mating.active)

    def proceed(self, shop: PackedShop, mating: Mating, work: tabu.Search, span: Span) -> tabu.Search:
        return tabu.proceed(shop, work, span.last, mating.active)

    def child(self, work: tabu.Search) -> Child:
        return Child(Individual(work.positions, work.makespan, jnp.bool_(False)), work.iterations + 1)

    def distance(self, a: Individual, b: Individual) -> Array:
        return i2(a.positions, b.positions)

    def native_kernels(self, shop: PackedShop) -> Sequence[Any]:
        return dispatch.KERNEL, *tabu.kernels(shop)

    def _walk_or_urgency(self, shop: PackedShop, mating: Mating, seed: Array) -> Array:
        branch = jnp.select([mating.restart & (mating.place == 1), mating.active & ~mating.fresh], [2, 1], 0)
        ways = lambda: mating.p1.positions, lambda: self._walk(shop, mating, seed), lambda: by_urgency(shop)
        return lax.switch(branch, ways)

    def _walk(self, shop: PackedShop, mating: Mating, seed: Array) -> Array:
        """From p1 towards p2 by transplants. If p2 is too close, away from p1 by shifts."""
        p1, p2, parameters = mating.p1.positions, mating.p2.positions, mating.parameters
        distance, near = i2(p1, p2).astype(jnp.float32), self.too_close(mating, shop.counts[2])
        crossing = distance > near

        def move(x: Array, k: Array) -> tuple[Array, Array]:
            job_seed, shift_seed = noise.bits(noise.fold(seed, k), 2)
            far_job = moves.draw_job(i2_per_job(shop, x, p2), parameters.selection, job_seed)
            any_job, places = moves.draw_shift(shop, shift_seed)
            job, donor = choose(crossing, (far_job, p2), (any_job, moves.shifted(shop, p1, places)))
            y = moves.transplant(shop, x, donor, job)
            return y, jnp.where(crossing, i2(y, p2) > (1 - STRIDE) * distance, i2(y, p1) <= near)

        def step(walk: tuple[Array, Array], k: Array) -> tuple[tuple[Array, Array], None]:
            x, going = walk
            return lax.cond(going & (k < parameters.k_max), move, lambda *_: walk, x, k), None

        return lax.scan(step, (p1, jnp.bool_(True)), iota(self.scan_length))[0][0]
