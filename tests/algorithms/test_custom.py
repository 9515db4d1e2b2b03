"""A user's own algorithm gets all that the engine offers."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import pytest

import jaxjsp
from jaxjsp import InputError, kernels, solve


@dataclass(frozen=True, kw_only=True)
class Transplants(jaxjsp.CustomAlgorithm):
    """Its children are not repaired, so many hold a cycle."""

    population: int = 6
    jobs: tuple = (0, 10)

    def breed(self, shop, parent, partner, key, spent):
        return kernels.transplant(shop, parent, partner, jax.random.randint(key, (), *self.jobs)), 2

    def survive(self, parents, children, key):
        return jnp.argsort(jnp.concatenate([parents, children]))[: len(parents)]


def test_it_solves_resumes_and_sweeps(tmp_path):
    shop = jaxjsp.load("ft10")
    solve(shop, Transplants(), generations=2, checkpoint=tmp_path / "run.npz")
    resumed = solve(shop, Transplants(), generations=5, checkpoint=tmp_path / "run.npz")
    (swept,) = jaxjsp.sweep(shop, Transplants(population=2), grid={"population": [6]}, generations=5).results
    assert (resumed.schedule, resumed.evaluations) == (swept.schedule, 6 + 5 * 6 * 2)
    assert resumed.makespan < resumed.history[0].makespan


def test_mistakes_are_named():
    class Floats(Transplants):
        def breed(self, shop, parent, partner, key, spent):
            return parent / 2, 1

    with pytest.raises(InputError, match=r"Floats\.breed must give a child's positions as integers"):
        solve(jaxjsp.load("ft10"), Floats())
    with pytest.raises(InputError, match="must be hashable"):
        solve(jaxjsp.load("ft10"), Transplants(jobs=[0, 10]))
