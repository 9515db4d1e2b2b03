"""The paper's rules, one by one."""

import jax
import numpy as np
import pytest

import jaxjsp
from jaxjsp import DMSXF, kernels
from jaxjsp.algorithms.base import with_parameters

SMALL = DMSXF(population=8, k_max=4, mu=3)


@pytest.fixture(scope="module")
def shop():
    return kernels.pack(jaxjsp.load("ft10"))


def evolved(algorithm, shop, generations):
    state = algorithm.init(shop, jax.random.key(0))
    for _ in range(generations):
        state = algorithm.step(shop, state)
    return state


def clones(state):
    return state._replace(population=jax.tree.map(lambda x: np.stack([x] * 8), state.best))


def test_it_finds_the_optimum_of_ft10():
    assert jaxjsp.solve(jaxjsp.load("ft10"), DMSXF(), target=930, stall=200).makespan == 930


def test_evaluations_are_the_candidates_scored(shop):
    algorithm = DMSXF(population=8, k_max=2, mu=3, l_max=5, lam=2, threshold=0)
    state = evolved(algorithm, shop, 0)
    assert state.evaluations.tolist() == [1 + 5 * 2] * 8  # x1, and a dMSMF walk
    assert set(with_parameters(algorithm, {"mutation": False}).step(shop, state).evaluations.tolist()) == {
        2 * 3
    }
    assert set(algorithm.step(shop, clones(state)).evaluations.tolist()) == {5 * 2}


def test_crossover_never_loses_ground_but_mutation_must_move(shop):
    state = evolved(SMALL, shop, 12)
    state = state._replace(restart=np.zeros(8, bool))
    crossed = with_parameters(SMALL, {"mutation": False}).step(shop, state).population.makespan
    mutated = with_parameters(SMALL, {"threshold": 100}).step(shop, state).population.makespan
    assert (np.sort(crossed) <= np.sort(state.population.makespan)).all()
    assert (np.sort(mutated) > np.sort(state.population.makespan)).any()


def test_identical_individuals_are_initialised_again(shop):
    alone = with_parameters(SMALL, {"mutation": False})
    state = alone.step(shop, clones(evolved(alone, shop, 0)))
    assert (state.restart.sum(), state.evaluations.sum()) == (7, 0)
    assert len(np.unique(alone.step(shop, state).population.positions, axis=0)) == 8


def test_the_nested_reading_gets_more_from_the_same_evaluations(shop):
    plain, nested = (evolved(with_parameters(SMALL, {"nested": nested}), shop, 0) for nested in (False, True))
    assert plain.evaluations.sum() == nested.evaluations.sum()
    assert nested.population.makespan.mean() < plain.population.makespan.mean()
    assert kernels.makespan(shop, nested.population.positions).tolist() == nested.population.makespan.tolist()


def test_the_smallest_settings_work(shop):
    state = evolved(DMSXF(population=2, k_max=1, mu=1), shop, 2)
    assert kernels.makespan(shop, state.best.positions) == state.best.makespan


@pytest.mark.parametrize(
    "bad",
    [{"mu": 0}, {"mu": None}, {"population": 1}, {"k_max": 2.5}, {"selection": "best"}, {"mutation": "no"}],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(jaxjsp.InputError, match=next(iter(bad))):
        DMSXF(**bad)
