"""Hanada, Hiroyasu and Miki's GA: the crossover dMSXF with the mutation dMSMF.

Both are walks that move a job, list CB neighbours and go to the best one, so one `lax.scan` serves both.
The code follows one individual; the engine maps it over the population.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.algorithms.base import Algorithm, Budget, paper_plan
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Program, Setting, Span, State, Survivors
from jaxjsp.kernels import blocks, moves, noise
from jaxjsp.kernels.decoder import Decoded, decode_seconds, evaluate
from jaxjsp.kernels.distance import duplicates, i2, i2_per_job
from jaxjsp.kernels.packed import INFEASIBLE, PackedShop, Size, choose, iota, join, one_row, pick
from jaxjsp.support import settings


@dataclass(frozen=True, kw_only=True)
class DMSXF(Algorithm):
    """The paper's GA, in pure JAX. The defaults are those of its Table 1, with k_max near the job count."""

    population: int = 100
    k_max: int | None = None
    """Steps of a dMSXF walk. Default: the number of jobs, at most 50, and fewer on very large shops."""
    mu: int = 5
    """Candidates per dMSXF step."""
    l_max: int | None = None
    """Steps of a dMSMF walk. Default: `k_max`."""
    lam: int | None = None
    """Candidates per dMSMF step, the paper's lambda. Default: `mu`."""
    threshold: float = 0.1
    """dMSMF takes over where the parents' I2 distance is below this share of the number of operations."""
    selection: str = "rank"
    """The job to transplant: "rank" draws by 1/rank of its distance; or "uniform", or "largest"."""
    mutation: bool = True
    """False runs dMSXF alone. dMSMF then only initialises."""
    nested: bool = False
    """True reads "best of mu neighbours" as a further level inside every evaluation."""

    def __post_init__(self) -> None:
        self._check("population", settings.whole, 2)
        for name in ("k_max", "mu", "l_max", "lam"):
            self._check(name, settings.whole, 1, 10_000)
        self._check("threshold", settings.real, 0)
        self._check("selection", settings.one_of, moves.SELECTION_RULES)
        self._check("mutation", settings.flag)
        self._check("nested", settings.flag)

    def _plan(self, size: Size, budget: Budget) -> Plan:
        k_max = self.k_max or min(size.num_jobs, 50, max(2, int(0.1 / decode_seconds(size))))
        l_max, lam = self.l_max or k_max, self.lam or self.mu
        program = _Program(self.population, max(k_max, l_max), self.mu, lam, self.nested)
        parameters = _Parameters(
            k_max=np.int32(k_max),
            l_max=np.int32(l_max),
            selection=np.int32(moves.SELECTION_RULES.index(self.selection)),
            threshold=np.float32(self.threshold),
            mutation=np.bool_(self.mutation),
        )
        candidates = max(self.mu, lam) * (1 + self.mu * self.nested)
        cost = Cost(2 * candidates * decode_seconds(size), 4 * size.num_operations * (12 * candidates + 40))
        return paper_plan(replace(self, k_max=k_max, l_max=l_max, lam=lam), size, program, parameters, cost)


class _Parameters(NamedTuple):
    k_max: Any
    l_max: Any
    selection: Any
    threshold: Any
    mutation: Any


class _Walk(NamedTuple):
    x: Individual
    best: Individual
    evaluations: Array
    arrived: Array  # p2 has been among the candidates
    crossing: Array  # dMSXF, and not dMSMF


@dataclass(frozen=True)
class _Program(Program):
    mu: int
    lam: int
    nested: bool

    def begin(self, shop: PackedShop, mating: Mating) -> _Walk:
        """A walk from p1: towards p2 by dMSXF, or away by dMSMF. Its best point will replace p1."""
        p1, p2, parameters, fresh = mating.p1, mating.p2, mating.parameters, mating.fresh
        start_seed, _ = noise.bits(mating.seed, 2)

        # The trigger: dMSMF runs where the parents are close or equally good.
        distance = i2(p1.positions, p2.positions)
        close = distance.astype(jnp.float32) < parameters.threshold * shop.num_operations
        crossing = ~fresh & ~(parameters.mutation & (close | (p1.makespan == p2.makespan)))

        # Step 1: x1 = p1. Initialisation starts dMSMF from a random schedule.
        origin = mating.origin(shop, start_seed)
        x1 = choose(fresh, Individual.of(evaluate(shop, origin, jnp.bool_(False))), p1)
        # Step 5 counts x1 in dMSXF and in initialisation, but not in a mutation.
        best = x1._replace(makespan=jnp.where(crossing | fresh, x1.makespan, INFEASIBLE))
        return _Walk(x1, best, fresh.astype(jnp.int32), crossing & (distance == 0), crossing)

    def proceed(self, shop: PackedShop, mating: Mating, work: _Walk, span: Span) -> _Walk:
        parameters, (_, walk_seed) = mating.parameters, noise.bits(mating.seed, 2)

        def step(walk: _Walk, k: Array) -> _Walk:
            moved = self._step(shop, walk, mating.p2, parameters, noise.fold(walk_seed, k))
            going = (k < jnp.where(walk.crossing, parameters.k_max, parameters.l_max)) & ~walk.arrived
            return choose(going, moved, walk)

        return lax.scan(span.limit(step), work, iota(self.scan_length))[0]

    def child(self, work: _Walk) -> Child:
        return Child(work.best, work.evaluations)

    def _step(
        self, shop: PackedShop, walk: _Walk, p2: Individual, parameters: _Parameters, seed: Array
    ) -> _Walk:
        x, crossing = walk.x, walk.crossing
        job_seed, shift_seed, neighbour_seed, nested_seed = noise.bits(seed, 4)

        # Step 2: transplant one job from p2 (dMSXF) or shift one (dMSMF), and evaluate the result by LR.
        far_job = moves.draw_job(i2_per_job(shop, x.positions, p2.positions), parameters.selection, job_seed)
        any_job, places = moves.draw_shift(shop, shift_seed)
        job, donor = choose(
            crossing, (far_job, p2.positions), (any_job, moves.shifted(shop, x.positions, places))
        )
        centre = evaluate(shop, moves.transplant(shop, x.positions, donor, job), x.backward)

        # N(x): that point and its active CB neighbours, mu or lambda in all, each scored by LR.
        width, count = max(self.mu, self.lam), jnp.where(crossing, self.mu, self.lam)
        others, exists = blocks.neighbours(shop, centre, neighbour_seed, max(width - 1, 1))
        exists = jnp.append(exists & (iota(len(exists)) < count - 1), True)
        candidates = join(_score(shop, others, centre.backward), one_row(centre))
        if self.nested:
            candidates = jax.vmap(partial(self._best_nearby, shop))(
                candidates, noise.bits(nested_seed, len(exists))
            )

        # Step 3: move to the best candidate, even if it is worse than x.
        is_p2 = crossing & exists & (candidates.positions == p2.positions[None]).all(axis=1)
        scores = jnp.where(exists & ~is_p2, candidates.makespan, INFEASIBLE)
        y = pick(Individual.of(candidates), jnp.argmin(scores))
        # Steps 4 and 5: stop at p2, and keep the best point. Ties move on; p2 itself never replaces p1.
        best = choose(scores.min() <= walk.best.makespan, y, walk.best)
        return _Walk(y, best, walk.evaluations + exists.sum(dtype=jnp.int32), is_p2.any(), crossing)

    def _best_nearby(self, shop: PackedShop, candidate: Decoded, seed: Array) -> Decoded:
        """The best of mu CB neighbours of `candidate`, unless all are worse."""
        others, exists = blocks.neighbours(shop, candidate, seed, self.mu)
        scored = _score(shop, others, candidate.backward)
        scores = jnp.where(exists, scored.makespan, INFEASIBLE)
        return choose(scores.min() <= candidate.makespan, pick(scored, jnp.argmin(scores)), candidate)

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """Every child replaces its p1. Of identical ones, all but the first are initialised again."""
        offspring = children.individual
        return Survivors((offspring,), iota(self.capacity), duplicates(offspring.positions), state.memory)


def _score(shop: PackedShop, candidates: Array, backward: Array) -> Decoded:
    return jax.vmap(evaluate, (None, 0, None))(shop, candidates, backward)
