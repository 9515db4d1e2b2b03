"""`Memetic` on real shops: the same walk and survival, with transplants that bring their machines along."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.algorithms.encoding import Encoding
from jaxjsp.algorithms.memetic_program import STRIDE, MemeticProgram
from jaxjsp.algorithms.memetic_real_defaults import Profile
from jaxjsp.algorithms.program import Child, Cost, Mating, Plan, Setting, Span, State, Survivors
from jaxjsp.kernels import moves, noise, real
from jaxjsp.kernels.packed import INFEASIBLE, Layout, choose, iota, take
from jaxjsp.kernels.real import RealIndividual, RealShop, transplants
from jaxjsp.kernels.selection import first_best
from jaxjsp.shop.orders import positions_by
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule

_WORD = 2**31
_BLUR = 0.5  # of the dispatch rule's priorities, in the population's last place
_CHILD_HOT, _CHILD_COLD = 1.3, 0.25  # a child's first and last temperature, at the start of a run
_COOLING = 0.3  # the factor on both at its end
_LINE_HOT, _LINE_COLD = 0.7, 0.04  # the first and last temperature of a run that is one annealing
_RULES, _RULES_IF_UNBRED = 0.2, 0.9  # the share of a first child's iterations that goes to dispatch rules
_SHORTENING, _SHORTENING_IF_TIED = 0.02, 0.5  # shares of a child's iterations
_ANNEALED = 8  # with setups, one child in so many is annealed where the others get a tabu search


class RealEncoding(Encoding):
    def pack(self, layout: Layout) -> RealShop:
        return real.pack(self.problem)

    def nobody(self, operations: int) -> RealIndividual:
        fields: Any = *np.zeros((3, operations), np.int32), np.full(3, INFEASIBLE, np.int32)
        return RealIndividual(*fields)

    def individual(self, schedule: Schedule) -> RealIndividual:
        free = ~self.problem.kept
        rows = np.where(free, np.stack([schedule.machine, np.argsort(schedule.order), schedule.positions]), 0)
        score = *divmod(self.problem.cost(schedule), _WORD), min(schedule.terms.makespan, INFEASIBLE)
        fields: Any = *rows.astype(np.int32), np.array(score, np.int32)
        return RealIndividual(*fields)

    def schedule(self, individual: RealIndividual) -> Schedule:
        kept = self.problem.kept
        machine = np.where(kept, self.problem.kept_machine, individual.machines)
        turn = np.where(kept, self.problem.kept_start, individual.ranks)
        kept_first = np.argsort(np.lexsort((turn, ~kept)))
        return self.problem.schedule(machine, positions_by(self.problem.instance, kept_first, machine))

    def cost_and_makespan(self, score: Sequence[int]) -> tuple[int, int]:
        return score[0] * _WORD + score[1], score[2]


def plan(full: Any, profile: Profile, problem: Problem, trial: Callable[[int], Any]) -> Plan:
    """The plan of a `Memetic` that has all its parameters filled in."""
    parameters = RealParameters(
        k_max=np.int32(full.k_max),
        selection=np.int32(moves.SELECTION_RULES.index(full.selection)),
        radius=np.float32(full.radius),
        threshold=np.float32(full.threshold),
        iterations=np.int32(full.iterations),
        tenure=np.int32(full.tenure),
        window=np.int32(full.window),
        work_weight=np.float32(profile.work_weight),
        tabu=np.bool_(profile.tabu),
        setups=np.bool_(profile.setups),
        ties=np.bool_(not problem.objective.is_makespan),
        one_line=np.bool_(full.k_max == 0 and not profile.tabu),
        rule_cost=np.int32(profile.rule_cost(full.window, full.iterations, full.k_max)),
    )
    words = max(128 * real.operation_class(problem.instance.num_operations), 1 << 17)
    return Plan(
        algorithm=full,
        program=RealProgram(profile.capacity(full.population), profile.walk_length(full.k_max)),
        setting=Setting(parameters, np.int32(full.population)),
        steps=full.iterations,
        cost=Cost(profile.iteration_seconds(full.window), 4 * words),
        encoding=RealEncoding,
        default_stop={"evaluations": profile.evaluations},
        trial=trial,
    )


class RealParameters(NamedTuple):
    k_max: Any
    selection: Any
    radius: Any
    threshold: Any
    iterations: Any
    tenure: Any
    window: Any
    work_weight: Any
    tabu: Any  # the problem suits the tabu search
    setups: Any  # the shop has some
    ties: Any  # equal costs can differ in their makespan
    one_line: Any  # the whole run is one annealing, which each generation continues
    rule_cost: Any  # the iterations that take as long as a dispatch


@dataclass(frozen=True)
class RealProgram(MemeticProgram):
    """A child's steps are the iterations of its tabu search or annealing."""

    def begin(self, shop: RealShop, mating: Mating) -> real.Search:
        walk_seed, search_seed = noise.bits(mating.seed, 2)
        origin = choose(mating.fresh, mating.p1, self._walk(shop, mating, walk_seed))
        return real.start(shop, origin, _effort(mating, search_seed), mating.active)

    def proceed(self, shop: RealShop, mating: Mating, work: real.Search, span: Span) -> real.Search:
        return real.proceed(shop, work, span.last, mating.active)

    def child(self, work: real.Search) -> Child:
        return Child(work.best, work.iterations + 1)

    def distance(self, a: RealIndividual, b: RealIndividual) -> Array:
        return transplants.distance(a, b)

    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """In one line of annealing, all go on from the best child, even if it is worse than its parent."""
        survivors = super().survive(state, children, setting, spent)
        in_use = iota(self.capacity) < setting.population
        leader = first_best(children.individual.score, in_use)
        return survivors._replace(
            chosen=jnp.where(setting.parameters.one_line & in_use, leader, survivors.chosen)
        )

    def native_kernels(self, shop: RealShop) -> Sequence[Any]:
        return real.KERNELS

    def _walk(self, shop: RealShop, mating: Mating, seed: Array) -> RealIndividual:
        """From p1 towards p2 by transplants. If p2 is too close, away from p1 by shifts."""
        p1, parameters = mating.p1, mating.parameters
        shift_seed, order_seed = noise.bits(seed, 2)
        distance = self.distance(p1, mating.p2).astype(jnp.float32)
        near = self.too_close(mating, shop.free_operations)
        crossing = distance > near
        donor = choose(crossing, mating.p2, transplants.shifted(shop, p1, shift_seed))
        goal = jnp.where(crossing, STRIDE * distance, near / 2)
        distances = transplants.per_job(shop, transplants.displacements(p1, donor))
        jobs = transplants.job_order(distances, parameters.selection, order_seed)

        def step(walk: tuple[RealIndividual, Array], k: Array) -> tuple[tuple[RealIndividual, Array], None]:
            x, covered = walk
            job = take(jobs, k)
            onward = transplants.transplant(shop, x, donor, job), covered + take(distances, job)
            return choose((covered <= goal) & (k < parameters.k_max), onward, walk), None

        steps = iota(min(self.scan_length, shop.num_operations))
        return lax.scan(step, (p1, jnp.int32(0)), steps)[0][0]


def _effort(mating: Mating, seed: Array) -> real.Effort:
    parameters = mating.parameters

    def share(fraction: Any) -> Array:
        return (fraction * parameters.iterations).astype(jnp.int32)

    # Where setups break the triangle inequality, an operation off the critical path may have to move.
    tabu = parameters.tabu & ~(parameters.setups & (noise.below(noise.fold(seed, 0), _ANNEALED) == 0))
    tied = (mating.p1.score[:2] == mating.p2.score[:2]).all() & ~mating.fresh & ~parameters.one_line
    shortening = jnp.where(tied, _SHORTENING_IF_TIED, _SHORTENING) * parameters.ties
    on_line = _LINE_HOT * (_LINE_COLD / _LINE_HOT) ** mating.spent
    cooled = _COOLING**mating.spent
    return real.Effort(
        seed=seed >> 1,
        method=jnp.where(tabu, real.TABU_SEARCH, real.ANNEALING),
        iterations=parameters.iterations,
        window=parameters.window,
        tenure=parameters.tenure,
        work_weight=parameters.work_weight * 2 ** (noise.unit(noise.fold(seed, 1)) - 0.5),
        shorten_from=parameters.iterations - share(shortening),
        hot=jnp.where(parameters.one_line, on_line, cooled * _CHILD_HOT),
        cold=jnp.where(parameters.one_line, on_line, cooled * _CHILD_COLD),
        wander=parameters.one_line,
        restart=mating.restart,
        blur=_BLUR * mating.place / mating.population * ~parameters.one_line,
        rules_until=share(mating.restart * jnp.where(parameters.k_max == 0, _RULES_IF_UNBRED, _RULES)),
        rule_cost=parameters.rule_cost,
    )
