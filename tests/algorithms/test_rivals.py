"""The rules of CCM, MSXF and EDX, and the walk that the last two share."""

import jax
import numpy as np
import pytest

import jaxjsp
from jaxjsp import CCM, EDX, MSXF, Instance, kernels
from jaxjsp.algorithms.base import Budget
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.algorithms.generation import blank_state
from jaxjsp.algorithms.program import Child
from jaxjsp.kernels.annealing import AWAY, NEUTRAL, TOWARDS, Heat, Walk, anneal
from jaxjsp.kernels.packed import join

SMALL = [CCM(population=8, children=6), MSXF(population=4, k_max=4), EDX(population=4, children=4, k_max=4)]
STEPS = 60


@pytest.fixture(scope="module")
def shop():
    return kernels.pack(jaxjsp.load("ft10"))


@jax.jit
def walks(shop, lean, heat):
    """64 walks from random schedules, each with another as its guide."""
    starts = kernels.decode(shop, kernels.random_population(shop, jax.random.key(0), 64))
    guides = starts.positions[::-1]

    def walk(start, guide, seed):
        return jax.lax.fori_loop(
            0, STEPS, lambda k, x: anneal(shop, guide, lean, heat, seed, 3, x, k), Walk.at(start)
        )

    walked = jax.vmap(walk)(starts, guides, np.arange(64, dtype=np.uint32))
    return starts, walked, kernels.disjunctive(shop, walked.x.positions, guides).mean()


def test_a_walk_leans_as_told(shop):
    near, free, far = (walks(shop, lean, Heat(STEPS, 50.0, 50.0))[2] for lean in (TOWARDS, NEUTRAL, AWAY))
    assert near < free < far


def test_only_a_warm_walk_goes_uphill(shop):
    _, cold, _ = walks(shop, NEUTRAL, Heat(STEPS, 0.0, 0.0))
    starts, warm, _ = walks(shop, NEUTRAL, Heat(STEPS, 50.0, 50.0))
    _, cooled, _ = walks(shop, NEUTRAL, Heat(STEPS, 50.0, 0.0))
    assert (cold.x.makespan == cold.best.makespan).all()
    assert (
        0 < (cooled.x.makespan - cooled.best.makespan).mean() < (warm.x.makespan - warm.best.makespan).mean()
    )
    assert (warm.best.makespan <= starts.makespan).all() and (warm.evaluations == 1 + STEPS).all()


def test_the_temperature_is_in_the_users_unit(shop):
    whole = jaxjsp.load("ft10")
    steps = [(int(m), d / 10) for m, d in zip(whole.machine, whole.duration_ticks.tolist(), strict=True)]
    tenths = kernels.pack(Instance.from_jobs([steps[i : i + 10] for i in range(0, 100, 10)]))
    same, other = (walks(tenths, NEUTRAL, Heat(STEPS, t, t))[1].x.makespan.tolist() for t in (2.0, 20.0))
    assert same == walks(shop, NEUTRAL, Heat(STEPS, 20.0, 20.0))[1].x.makespan.tolist() != other


def marked(*makespans):
    """Individuals whose one position tells them apart: 100 times the makespan, and the place."""
    lengths = np.array(makespans, np.int32)
    return Individual((100 * lengths + np.arange(len(lengths)))[:, None], lengths, lengths < 0)


def survivors(algorithm, members, children):
    plan = algorithm._plan(jaxjsp.load("ft06"), Budget())
    state = blank_state(Individual.nobody(1), 4, None)._replace(population=members)
    candidates, chosen, _, _ = plan.program.survive(state, children, plan.setting, 0)
    return join(*candidates).positions[chosen].ravel().tolist()


def test_a_family_keeps_its_best_two_with_different_makespans():
    halves = Child(marked(5, 7, 3, 3), None, runner_up=marked(6, 8, 9, 4))
    assert survivors(CCM(population=4), None, halves) == [500, 600, 302, 403]


def test_a_child_replaces_the_worst_unless_a_member_has_its_makespan():
    children = Child(marked(5, 6, 6, 20), None)
    assert survivors(SMALL[1], marked(7, 9, 5, 8), children) == [502, 601, 700, 803]


@pytest.mark.parametrize(("algorithm", "first", "later"), [*zip(SMALL, (1, 5, 6), (3, 5, 7), strict=True)])
def test_evaluations_are_the_candidates_scored_and_the_best_survives(shop, algorithm, first, later):
    state = algorithm.init(shop, jax.random.key(0))
    assert set(state.evaluations.tolist()) == {first}
    for _ in range(10):
        before, state = state.best.makespan, algorithm.step(shop, state)
        assert before >= state.population.makespan.min() == state.best.makespan
    assert set(state.evaluations.tolist()) == {later}


@pytest.mark.parametrize(
    ("algorithm", "bad"),
    [
        (CCM, {"population": 5}),
        (CCM, {"mutation_rate": 2}),
        (MSXF, {"temperature": -1}),
        (MSXF, {"k_max": 0}),
        (EDX, {"children": 3}),
    ],
)
def test_bad_parameters_are_named(algorithm, bad):
    with pytest.raises(jaxjsp.InputError, match=next(iter(bad))):
        algorithm(**bad)
